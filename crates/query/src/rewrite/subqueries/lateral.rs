//! `LATERAL`, and `unnest` in `FROM`.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{NullHandling, internal_err, not_impl_err};
use datafusion::error::Result;
use datafusion::logical_expr::utils::split_conjunction;
use datafusion::logical_expr::{Expr, Join, JoinType, LogicalPlan, lit, when};

use super::outer::Outer;
use super::per_key::PerKey;
use super::references::substitute;
use super::{becomes_a_join, flatten};
use crate::rewrite::nodes::{Names, any_expr, any_node, any_part, columns, filter, named_as, project};

pub(super) fn is_lateral(table: &LogicalPlan) -> bool {
    match table {
        LogicalPlan::SubqueryAlias(_) | LogicalPlan::Projection(_) => is_lateral(table.inputs()[0]),
        _ => matches!(table, LogicalPlan::Subquery(_)),
    }
}

pub(super) fn join(node: LogicalPlan, names: &Names) -> Result<LogicalPlan> {
    let LogicalPlan::Join(Join { left, right, on, filter: condition, join_type, schema, .. }) = node else {
        return internal_err!("only a join is lateral");
    };
    let right = unwrapped(Arc::unwrap_or_clone(right))?;
    let mut conditions: Vec<_> = on.into_iter().map(|(left, right)| left.eq(right)).collect();
    conditions.extend(condition.iter().flat_map(split_conjunction).filter(|part| **part != lit(true)).cloned());
    let mut outer = Outer::new(Arc::unwrap_or_clone(left), names);

    if join_type == JoinType::Left && conditions.is_empty() && is_plain_unnest(&right) {
        let rows = PerKey::row_by_row(&keeping_empty_lists(right)?, &outer)?;
        return outer.finish(|_| project(rows, columns(&schema)));
    }
    if join_type == JoinType::Inner && reads_no_table(&right) {
        let rows = project(PerKey::row_by_row(&right, &outer)?, columns(&schema))?;
        return outer.finish(|_| Ok(flatten(filter(rows, conditions), names)?.data));
    }

    let inner = outer.joinable(&right)?;
    let left_columns = columns(outer.original.schema());
    if join_type == JoinType::Inner {
        outer.join(&inner, join_type, None)?;
        let values = named_as([left_columns, inner.values].concat(), &schema);
        return outer.finish(|rows| Ok(flatten(filter(project(rows, values)?, conditions), names)?.data));
    }
    if conditions.iter().any(|condition| any_part(condition, becomes_a_join)) {
        return not_impl_err!("a subquery in the ON of an outer LATERAL join; move it into the LATERAL query's WHERE");
    }
    let both = outer.original.schema().join(right.schema())?;
    let values = [left_columns.clone(), inner.values.clone()].concat();
    let condition = conditions.into_iter().reduce(Expr::and).map(|all| substitute(all, &both, &values)).transpose()?;
    outer.join(&inner, join_type, condition)?;
    let if_matched = |value: &Expr| when(inner.presence.clone(), value.clone()).end();
    let values = [left_columns, inner.values.iter().map(if_matched).collect::<Result<_>>()?].concat();
    outer.finish(|rows| project(rows, named_as(values, &schema)))
}

fn unwrapped(table: LogicalPlan) -> Result<LogicalPlan> {
    match table {
        LogicalPlan::Subquery(inner) => Ok(Arc::unwrap_or_clone(inner.subquery)),
        _ => Ok(table.map_children(|input| unwrapped(input).map(Transformed::yes))?.data),
    }
}

/// Whether it only makes rows of each outer row, as `unnest` and `VALUES` do. That needs no join, so a map task can do it.
fn reads_no_table(table: &LogicalPlan) -> bool {
    use LogicalPlan::{Filter, Projection, SubqueryAlias, Union, Unnest};
    match table {
        LogicalPlan::EmptyRelation(_) | LogicalPlan::Values(_) => true,
        Filter(_) | Projection(_) | SubqueryAlias(_) | Union(_) | Unnest(_) => {
            table.inputs().into_iter().all(reads_no_table)
        }
        _ => false,
    }
}

/// Whether its columns are just the items of lists.
fn is_plain_unnest(table: &LogicalPlan) -> bool {
    let drops_rows = |node: &LogicalPlan| !matches!(node, LogicalPlan::Projection(_) | LogicalPlan::EmptyRelation(_));
    match table {
        LogicalPlan::Unnest(unnest) => unnest.struct_type_columns.is_empty() && !any_node(&unnest.input, drops_rows),
        LogicalPlan::SubqueryAlias(_) | LogicalPlan::Projection(_) => {
            !any_expr(table, |part| !matches!(part, Expr::Column(_) | Expr::Alias(_)))
                && is_plain_unnest(table.inputs()[0])
        }
        _ => false,
    }
}

fn keeping_empty_lists(table: LogicalPlan) -> Result<LogicalPlan> {
    let changed = table.transform_up(|mut node| {
        let LogicalPlan::Unnest(unnest) = &mut node else { return Ok(Transformed::no(node)) };
        unnest.options.null_handling = NullHandling::PreserveAndExpandEmpty;
        Ok(Transformed::yes(node))
    })?;
    Ok(changed.data)
}
