//! A subquery in `ORDER BY` may use a column that the `SELECT` has dropped. DataFusion keeps such a column for a plain
//! key, but does not look into a subquery.

use std::sync::Arc;

use datafusion::common::tree_node::Transformed;
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlan, Sort};

use super::references::{Scope, subquery_of};
use crate::rewrite::nodes::{any_expr, any_node, columns, project};

pub(in crate::rewrite) fn keep_columns_for_sorts(plan: LogicalPlan) -> Result<LogicalPlan> {
    Ok(plan.transform_up_with_subqueries(keep_columns)?.data)
}

fn keep_columns(node: LogicalPlan) -> Result<Transformed<LogicalPlan>> {
    let LogicalPlan::Sort(sort) = &node else { return Ok(Transformed::no(node)) };
    let LogicalPlan::Projection(selected) = sort.input.as_ref() else { return Ok(Transformed::no(node)) };
    let (kept, available) = (Scope(&selected.schema), Scope(selected.input.schema()));
    let mut values = selected.expr.clone();
    let mut note = |part: &Expr| {
        if let Expr::OuterReferenceColumn(_, column) = part
            && available.holds(column)
            && !kept.holds(column)
            && !values.contains(&Expr::Column(column.clone()))
        {
            values.push(Expr::Column(column.clone()));
        }
        false
    };
    any_expr(&node, |part| subquery_of(part).is_some_and(|inner| any_node(inner, |step| any_expr(step, &mut note))));
    if values.len() == selected.expr.len() {
        return Ok(Transformed::no(node));
    }
    let input = Arc::new(project((*selected.input).clone(), values)?);
    project(LogicalPlan::Sort(Sort { input, ..sort.clone() }), columns(&selected.schema)).map(Transformed::yes)
}
