//! Drops an `ORDER BY` that nothing above it can observe, as that of a view whose rows are then grouped.
//!
//! DataFusion's own rule drops that of every subquery, so `FROM (… ORDER BY x) LIMIT 3` would give any three rows.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::error::Result;
use datafusion::logical_expr::LogicalPlan;

pub(super) fn remove(plan: LogicalPlan) -> Result<LogicalPlan> {
    let trimmed = plan.transform_down_with_subqueries(|node| match node {
        LogicalPlan::Aggregate(_)
        | LogicalPlan::Distinct(_)
        | LogicalPlan::Join(_)
        | LogicalPlan::Sort(_)
        | LogicalPlan::Union(_) => node.map_children(unordered),
        _ => Ok(Transformed::no(node)),
    })?;
    Ok(trimmed.data)
}

fn unordered(plan: LogicalPlan) -> Result<Transformed<LogicalPlan>> {
    match plan {
        LogicalPlan::Sort(sort) if sort.fetch.is_none() => {
            Ok(Transformed::yes(unordered(Arc::unwrap_or_clone(sort.input))?.data))
        }
        LogicalPlan::Filter(_)
        | LogicalPlan::Projection(_)
        | LogicalPlan::SubqueryAlias(_)
        | LogicalPlan::Unnest(_) => plan.map_children(unordered),
        _ => Ok(Transformed::no(plan)),
    }
}
