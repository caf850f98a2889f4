//! Asks DataFusion's planner what a part of a query gives.
//!
//! A stand-in has the columns of a subquery and none of its plan, so that what is in it is not planned again for
//! each query around it.

use std::sync::Arc;

use datafusion::common::{DFSchemaRef, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::{EmptyRelation, Expr, LogicalPlan, LogicalPlanBuilder};
use datafusion::sql::planner::PlannerContext;
use datafusion::sql::sqlparser::ast::{self, Query, Statement, TableAlias, TableAliasColumnDef, TableFactor};

use super::{Resolver, tree};

impl Resolver<'_> {
    /// The expression, as it is planned in the `SELECT` at hand.
    pub(super) fn plan(&self, expr: &ast::Expr) -> Result<Expr> {
        self.context.planner().sql_to_expr(expr.clone(), &self.scope.schema, &mut self.surroundings())
    }

    /// `query` can name each of `parts` as `stand_in(position)`.
    pub(super) fn columns_of(&self, query: Query, parts: &[&DFSchemaRef]) -> Result<DFSchemaRef> {
        let mut surroundings = self.surroundings();
        surroundings.append_outer_query_schema(Arc::clone(&self.scope.schema));
        for (position, schema) in parts.iter().enumerate() {
            surroundings.insert_cte(stand_in_name(position), no_rows(schema)?);
        }
        let statement = Statement::Query(Box::new(query));
        let plan = self.context.planner().sql_statement_to_plan_with_context(statement, &mut surroundings)?;
        Ok(Arc::clone(plan.schema()))
    }

    pub(super) fn columns_of_table(&self, table: TableFactor, parts: &[&DFSchemaRef]) -> Result<DFSchemaRef> {
        self.columns_of(tree::query(tree::select(vec![tree::star()], table)), parts)
    }

    /// The columns under `alias`. If that names only the first of them, it is given the names of the rest.
    pub(super) fn rename(&self, schema: &DFSchemaRef, alias: &mut TableAlias) -> Result<DFSchemaRef> {
        let (named, all) = (alias.columns.len(), schema.fields().len());
        if named > all {
            return plan_err!("`{}` names {named} columns, but has only {all}", alias.name);
        }
        for field in schema.fields().iter().skip(named).filter(|_| named > 0) {
            let is_taken = |name: &str| alias.columns.iter().any(|column| tree::name(&column.name) == name);
            let name = tree::quoted(&tree::free_name(field.name(), is_taken));
            alias.columns.push(TableAliasColumnDef { name, data_type: None });
        }
        self.columns_of_table(tree::table(&stand_in_name(0), Some(alias.clone())), &[schema])
    }

    fn surroundings(&self) -> PlannerContext {
        let mut surroundings = self.ctes.stand_ins.clone();
        for scope in &self.outer {
            surroundings.append_outer_query_schema(Arc::clone(&scope.schema));
        }
        surroundings
    }
}

pub(super) fn stand_in(position: usize) -> TableFactor {
    tree::table(&stand_in_name(position), None)
}

fn stand_in_name(position: usize) -> String {
    format!("__part_{position}")
}

/// Without the limit, the planner takes this for a missing `FROM`.
pub(super) fn no_rows(schema: &DFSchemaRef) -> Result<LogicalPlan> {
    let empty = LogicalPlan::EmptyRelation(EmptyRelation { produce_one_row: false, schema: Arc::clone(schema) });
    LogicalPlanBuilder::from(empty).limit(0, Some(0))?.build()
}
