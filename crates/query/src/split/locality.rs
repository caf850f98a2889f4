//! Which parts of a plan a map task can compute.
//!
//! A plan is *local* if it reads one partitioned table once, and its rows are those it gives for each
//! partition, put together. A plan is *broadcast* if every task can compute the whole of it from lookups.

use std::collections::BTreeSet;
use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, Join, JoinType, LogicalPlan, Volatility};

use super::rename;
use crate::data::Relation;
use crate::rewrite::nodes::{any_expr, any_node};

/// Local plans whose rows together are the rows of `plan`, with its schema. A UNION ALL gives several.
pub(super) fn local_branches(plan: &LogicalPlan) -> Result<Option<Vec<LogicalPlan>>> {
    let partitioned_input = match plan {
        LogicalPlan::TableScan(scan) => {
            let is_partitioned = Relation::of(scan).is_some_and(|of| of.table_name().is_some() && !of.is_lookup);
            return Ok(is_partitioned.then(|| vec![plan.clone()]));
        }
        LogicalPlan::Union(union) => {
            let mut all = Vec::new();
            for input in &union.inputs {
                let Some(branches) = local_branches(input)? else { return Ok(None) };
                for branch in branches {
                    all.push(rename(branch, &union.schema)?);
                }
            }
            return Ok(Some(all));
        }
        LogicalPlan::Filter(_)
        | LogicalPlan::Projection(_)
        | LogicalPlan::SubqueryAlias(_)
        | LogicalPlan::Unnest(_) => 0,
        LogicalPlan::Join(join) if let Some(index) = partitioned_side(join) => index,
        _ => return Ok(None),
    };
    if !plan.expressions().iter().all(is_row_wise) {
        return Ok(None);
    }
    let Some(branches) = local_branches(plan.inputs()[partitioned_input])? else { return Ok(None) };
    branches.into_iter().map(|branch| with_input(plan, partitioned_input, &branch)).collect::<Result<_>>().map(Some)
}

/// The input that may be partitioned, as the other is broadcast.
///
/// A join that keeps or drops the broadcast rows by whether they found a match must see every partition.
fn partitioned_side(join: &Join) -> Option<usize> {
    use JoinType::{Inner, Left, LeftAnti, LeftMark, LeftSemi, Right, RightAnti, RightMark, RightSemi};
    match join.join_type {
        Inner | Left | LeftSemi | LeftAnti | LeftMark if is_broadcast(&join.right) => Some(0),
        Inner | Right | RightSemi | RightAnti | RightMark if is_broadcast(&join.left) => Some(1),
        _ => None,
    }
}

fn with_input(plan: &LogicalPlan, index: usize, input: &LogicalPlan) -> Result<LogicalPlan> {
    let mut position = 0;
    let replaced = plan.clone().map_children(|child| {
        position += 1;
        Ok(if position == index + 1 { Transformed::yes(input.clone()) } else { Transformed::no(child) })
    })?;
    Ok(replaced.data)
}

fn is_broadcast(plan: &LogicalPlan) -> bool {
    !any_node(plan, |node| match node {
        LogicalPlan::TableScan(scan) => !Relation::of(scan).is_some_and(|relation| relation.is_lookup),
        // Its body and its uses must stay in one plan.
        LogicalPlan::MaterializedCte(_) => true,
        _ => any_expr(node, varies),
    })
}

/// Whether every task gets the same value for a row, from that row and the lookups.
pub(super) fn is_row_wise(expr: &Expr) -> bool {
    let needs_reducer = |expr: &Expr| match expr {
        Expr::ScalarSubquery(subquery) => !subquery.outer_ref_columns.is_empty() || !is_broadcast(&subquery.subquery),
        Expr::Exists(_) | Expr::InSubquery(_) | Expr::SetComparison(_) | Expr::OuterReferenceColumn(..) => true,
        _ => varies(expr),
    };
    !expr.exists(|expr| Ok(needs_reducer(expr))).unwrap_or(true)
}

/// Whether the plan's result can change while its data does not.
pub(crate) fn is_volatile(plan: &LogicalPlan) -> bool {
    any_node(plan, |node| any_expr(node, varies))
}

fn varies(expr: &Expr) -> bool {
    matches!(expr, Expr::ScalarFunction(call) if call.func.signature().volatility != Volatility::Immutable)
}

/// The job's tables that the plan scans, sorted.
pub(crate) fn tables(plan: &LogicalPlan) -> Vec<String> {
    let mut names = BTreeSet::new();
    any_node(plan, |node| {
        if let LogicalPlan::TableScan(scan) = node {
            names.extend(Relation::of(scan).and_then(Relation::table_name).cloned());
        }
        false
    });
    names.into_iter().collect()
}

/// The plan under any aliases.
pub(super) fn without_aliases(mut plan: LogicalPlan) -> LogicalPlan {
    while let LogicalPlan::SubqueryAlias(alias) = plan {
        plan = Arc::unwrap_or_clone(alias.input);
    }
    plan
}
