//! All that one statement can reach: the given tables and the built-in functions. No file, URL or variable.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use arrow::datatypes::{DataType, SchemaRef};
use datafusion::catalog::TableFunctionArgs;
use datafusion::common::{DFSchema, DFSchemaRef, TableReference, plan_datafusion_err};
use datafusion::config::ConfigOptions;
use datafusion::datasource::cte_worktable::CteWorkTable;
use datafusion::datasource::provider_as_source;
use datafusion::error::{DataFusionError, Result};
use datafusion::logical_expr::planner::{ContextProvider, ExprPlanner};
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::logical_expr::{
    AggregateUDF, EmptyRelation, Expr, HigherOrderUDF, LogicalPlan, ScalarUDF, TableSource, WindowUDF,
};
use datafusion::optimizer::simplify_expressions::ExprSimplifier;
use datafusion::sql::planner::SqlToRel;
use dumpmill_job::did_you_mean;

use super::resolve::Marks;
use crate::engine::{self, state};
use crate::guards;
use crate::rewrite::nodes::project;

#[derive(Default)]
pub(crate) struct Context {
    /// A name that did not resolve is an error only if it turns out to be used as a table.
    pub(super) tables: HashMap<TableReference, dumpmill_job::Result<Arc<dyn TableSource>>>,
}

impl Context {
    pub(crate) fn planner(&self) -> SqlToRel<'_, Self> {
        SqlToRel::new_with_options(self, (&self.options().sql_parser).into())
    }
}

/// Does for one expression what the optimiser does for a plan. Some functions, `coalesce` among them, need that to run.
pub(crate) fn simplify(expr: Expr, schema: &DFSchemaRef) -> Result<Expr> {
    let rows = LogicalPlan::EmptyRelation(EmptyRelation { produce_one_row: false, schema: Arc::clone(schema) });
    let analysed = engine::analyse(project(rows, vec![expr])?)?.expressions().swap_remove(0).unalias();
    let simplifier = ExprSimplifier::new(SimplifyContext::builder().with_schema(Arc::clone(schema)).build());
    Ok(guards::short_circuit(simplifier.simplify(analysed)?, schema)?.data)
}

impl ContextProvider for Context {
    fn get_table_source(&self, name: TableReference) -> Result<Arc<dyn TableSource>> {
        let found = self.tables.get(&name).ok_or_else(|| plan_datafusion_err!("there is no table `{name}` here"))?;
        found.clone().map_err(|mistake| DataFusionError::External(Box::new(mistake)))
    }

    fn get_table_function_source(&self, name: &str, arguments: Vec<Expr>) -> Result<Arc<dyn TableSource>> {
        let functions = state().table_functions();
        let function = functions.get(&name.to_lowercase()).ok_or_else(|| {
            let mut known: Vec<_> = functions.keys().collect();
            known.sort();
            plan_datafusion_err!("there is no table function `{name}`; {}", did_you_mean(name, known))
        })?;
        let no_columns = Arc::new(DFSchema::empty());
        let constants = arguments.into_iter().map(|given| simplify(given, &no_columns)).collect::<Result<Vec<_>>>()?;
        Ok(provider_as_source(function.create_table_provider_with_args(TableFunctionArgs::new(&constants, state()))?))
    }

    fn create_cte_work_table(&self, name: &str, schema: SchemaRef) -> Result<Arc<dyn TableSource>> {
        Ok(provider_as_source(Arc::new(CteWorkTable::new(name, schema))))
    }

    fn get_expr_planners(&self) -> &[Arc<dyn ExprPlanner>] {
        static PLANNERS: LazyLock<Vec<Arc<dyn ExprPlanner>>> =
            LazyLock::new(|| [&[Arc::new(Marks) as Arc<dyn ExprPlanner>], state().expr_planners()].concat());
        &PLANNERS
    }

    fn get_function_meta(&self, name: &str) -> Option<Arc<ScalarUDF>> {
        state().scalar_functions().get(name).cloned()
    }

    fn get_higher_order_meta(&self, name: &str) -> Option<Arc<HigherOrderUDF>> {
        state().higher_order_functions().get(name).cloned()
    }

    fn get_aggregate_meta(&self, name: &str) -> Option<Arc<AggregateUDF>> {
        state().aggregate_functions().get(name).cloned()
    }

    fn get_window_meta(&self, name: &str) -> Option<Arc<WindowUDF>> {
        state().window_functions().get(name).cloned()
    }

    fn get_variable_type(&self, _: &[String]) -> Option<DataType> {
        None
    }

    fn options(&self) -> &ConfigOptions {
        state().config_options()
    }

    fn udf_names(&self) -> Vec<String> {
        state().scalar_functions().keys().cloned().collect()
    }

    fn higher_order_function_names(&self) -> Vec<String> {
        state().higher_order_functions().keys().cloned().collect()
    }

    fn udaf_names(&self) -> Vec<String> {
        state().aggregate_functions().keys().cloned().collect()
    }

    fn udwf_names(&self) -> Vec<String> {
        state().window_functions().keys().cloned().collect()
    }
}
