//! Turns correlated subqueries and `LATERAL` into joins.
//!
//! DataFusion does this for a few forms, and for some of those wrongly. This follows Neumann and Kemper's "Unnesting
//! Arbitrary Queries": a subquery is computed once for all values of the outer columns that it uses, and joined back
//! on them. Plain joins and aggregates come out, so the result splits and translates like any other plan.
//!
//! Inner subqueries go first. A column of a query further out stays a reference until that query has its turn.

mod joined;
mod lateral;
mod outer;
mod per_key;
mod references;
mod sorts;
mod values;

use std::sync::Arc;

use arrow::datatypes::DataType;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, not_impl_err};
use datafusion::error::Result;
use datafusion::logical_expr::utils::{conjunction, split_conjunction_owned};
use datafusion::logical_expr::{Expr, ExprSchemable, Filter, Join, JoinType, LogicalPlan, MaterializedCtePlan};
use outer::Outer;
use references::{is_correlated, subquery_of};
pub(super) use sorts::keep_columns_for_sorts;

use super::nodes::{
    Names, any_expr, any_part, coerce_again, columns, filter, input_schema, map_named, project, with_input,
};
use crate::guards;

pub(super) fn turn_into_joins(plan: LogicalPlan) -> Result<LogicalPlan> {
    let names = Names::new(&plan);
    coerce_again(plan.transform_up_with_subqueries(|node| flatten(node, &names))?)
}

/// A subquery that gives one value for all rows is run once instead.
pub(super) fn becomes_a_join(expr: &Expr) -> bool {
    match expr {
        Expr::ScalarSubquery(inner) => is_correlated(&inner.subquery),
        _ => subquery_of(expr).is_some(),
    }
}

/// DataFusion is right about an uncorrelated `IN` or `EXISTS` in `SELECT` and `WHERE`, and has quick joins for them.
fn is_ours(expr: &Expr, schema: &DFSchema) -> bool {
    match expr {
        Expr::SetComparison(_) => true,
        // Only a comparison that is spelt out gets its safeguard.
        Expr::InSubquery(test) if matches!(test.expr.get_type(schema), Ok(DataType::Interval(_))) => true,
        _ => subquery_of(expr).is_some_and(is_correlated),
    }
}

fn flatten(mut node: LogicalPlan, names: &Names) -> Result<Transformed<LogicalPlan>> {
    // DataFusion lists the references of a `LATERAL` inside it too, and they are gone by now.
    if let LogicalPlan::Subquery(inner) = &mut node
        && !inner.outer_ref_columns.is_empty()
        && !is_correlated(&inner.subquery)
    {
        inner.outer_ref_columns.clear();
        return Ok(Transformed::yes(node));
    }
    if matches!(&node, LogicalPlan::Join(join) if lateral::is_lateral(&join.right)) {
        return lateral::join(node, names).map(Transformed::yes);
    }
    if let LogicalPlan::MaterializedCte(MaterializedCtePlan::Cte(kept)) = &node {
        let body = (*kept.cte).clone().transform_up_with_subqueries(|step| join_single_values(step, names))?;
        let with_body =
            |body| MaterializedCtePlan::Cte(kept.with_new_inputs(Arc::new(body), Arc::clone(&kept.continuation)));
        return Ok(body.update_data(with_body).update_data(LogicalPlan::MaterializedCte));
    }
    if !any_expr(&node, becomes_a_join) {
        return Ok(Transformed::no(node));
    }
    let schema = input_schema(&node);
    let flat = match node {
        LogicalPlan::Filter(_) | LogicalPlan::Projection(_) if !any_expr(&node, |part| is_ours(part, &schema)) => {
            return Ok(Transformed::no(node));
        }
        LogicalPlan::Filter(filter) => flatten_filter(filter, names)?,
        LogicalPlan::Join(join) => flatten_join(join, names)?,
        _ if node.inputs().len() == 1 => join_to_input(node, names, |outer, expr| outer.replace_subqueries(expr))?,
        _ => return not_impl_err!("a subquery of this kind in VALUES or an ASOF JOIN; move it into a SELECT"),
    };
    Ok(Transformed::yes(flat))
}

fn join_to_input(
    node: LogicalPlan,
    names: &Names,
    replace: impl Fn(&mut Outer, Expr) -> Result<Transformed<Expr>>,
) -> Result<LogicalPlan> {
    let own_columns = columns(node.schema());
    let mut outer = Outer::new(node.inputs()[0].clone(), names);
    let node = map_named(node, |expr| replace(&mut outer, expr))?.data;
    outer.finish(|rows| project(with_input(node, rows)?, own_columns))
}

/// DataFusion starts all of a query's uncorrelated subqueries at once. One that reads a kept `WITH` query would find
/// the values of those inside it missing, so these become joins too.
fn join_single_values(node: LogicalPlan, names: &Names) -> Result<Transformed<LogicalPlan>> {
    if node.inputs().len() != 1 || !any_expr(&node, |part| matches!(part, Expr::ScalarSubquery(_))) {
        return Ok(Transformed::no(node));
    }
    let replace = |outer: &mut Outer, expr: Expr| {
        expr.transform_up(|part| match &part {
            Expr::ScalarSubquery(inner) => outer.only_value(&inner.subquery).map(Transformed::yes),
            _ => Ok(Transformed::no(part)),
        })
    };
    join_to_input(node, names, replace).map(Transformed::yes)
}

/// The plain conditions go first, so that the subqueries are computed only for the rows that pass them.
fn flatten_filter(Filter { predicate, input, .. }: Filter, names: &Names) -> Result<LogicalPlan> {
    let schema = Arc::clone(input.schema());
    let waits = |condition: &Expr| {
        // A constant one stays beside the constant casts that it may guard.
        let is_constant = !condition.any_column_refs() && !any_part(condition, becomes_a_join);
        is_constant
            || any_part(condition, |part| is_ours(part, &schema))
            || guards::must_stay_in_place(condition, &schema)
    };
    let (late, early): (Vec<_>, Vec<_>) = split_conjunction_owned(predicate).into_iter().partition(waits);
    let mut outer = Outer::new(filter(Arc::unwrap_or_clone(input), early), names);
    let mut left_over = Vec::new();
    for condition in late {
        if !outer.keep_if(&condition)? {
            left_over.push(outer.replace_subqueries(condition)?.data);
        }
    }
    outer.finish(|rows| project(filter(rows, left_over), columns(&schema)))
}

/// The `ON` of an inner join is a filter. In any other, a subquery is joined to the side whose columns it uses.
fn flatten_join(mut join: Join, names: &Names) -> Result<LogicalPlan> {
    let conditions = join.filter.take().map(split_conjunction_owned).unwrap_or_default();
    if join.join_type == JoinType::Inner {
        let (late, early): (Vec<_>, Vec<_>) = conditions.into_iter().partition(|part| any_part(part, becomes_a_join));
        let joined = LogicalPlan::Join(Join { filter: conjunction(early), ..join });
        return Ok(flatten(filter(joined, late), names)?.data);
    }
    let own_columns = columns(&join.schema);
    let (mut left, mut right) = (Outer::new((*join.left).clone(), names), Outer::new((*join.right).clone(), names));
    let on_its_side = |part: Expr| match (left.is_used_by(&part), right.is_used_by(&part)) {
        _ if !becomes_a_join(&part) => Ok(Transformed::no(part)),
        (_, false) => left.replace_subqueries(part),
        (false, true) => right.replace_subqueries(part),
        (true, true) => not_impl_err!("a subquery that uses both sides of an outer join; write it as a further join"),
    };
    let condition = conjunction(conditions).map(|all| all.transform_up(on_its_side)).transpose()?;
    left.finish(|left| {
        right.finish(|right| {
            let (left, right, filter) = (Arc::new(left), Arc::new(right), condition.map(|changed| changed.data));
            project(LogicalPlan::Join(Join { left, right, filter, ..join }).recompute_schema()?, own_columns)
        })
    })
}
