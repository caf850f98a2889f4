//! DataFusion makes an aggregate's accumulator when the first row comes, and only then says that it has none.

use std::sync::Arc;

use datafusion::common::plan_err;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::logical_expr::DistinctHandling;
use datafusion::physical_expr::window::{PlainAggregateWindowExpr, SlidingAggregateWindowExpr, WindowExpr};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::aggregates::AggregateExec;
use datafusion::physical_plan::windows::{BoundedWindowAggExec, WindowAggExec};

/// Fails if the run would for lack of an accumulator.
pub(crate) fn check_accumulators(operators: &Arc<dyn ExecutionPlan>) -> Result<()> {
    let checked = operators.apply(|operator| {
        if let Some(aggregate) = operator.downcast_ref::<AggregateExec>() {
            for call in aggregate.aggr_expr() {
                // Left to itself, the accumulator would count repeats.
                if call.is_distinct() && call.fun().distinct_handling() == DistinctHandling::Unsupported {
                    let name = call.fun().name();
                    return plan_err!(
                        "`{name}` cannot take both DISTINCT and an order; use SELECT DISTINCT in a subquery"
                    );
                }
                if call.groups_accumulator_supported() && !aggregate.group_expr().is_empty() {
                    call.create_groups_accumulator()?;
                } else {
                    call.create_accumulator()?;
                }
            }
        } else if let Some(window) = operator.downcast_ref::<WindowAggExec>() {
            window.window_expr().iter().try_for_each(check_window)?;
        } else if let Some(window) = operator.downcast_ref::<BoundedWindowAggExec>() {
            window.window_expr().iter().try_for_each(check_window)?;
        }
        Ok(TreeNodeRecursion::Continue)
    });
    checked.map(drop)
}

fn check_window(call: &Arc<dyn WindowExpr>) -> Result<()> {
    if let Some(moving) = call.as_any().downcast_ref::<SlidingAggregateWindowExpr>() {
        moving.get_aggregate_expr().create_sliding_accumulator()?;
    } else if let Some(growing) = call.as_any().downcast_ref::<PlainAggregateWindowExpr>() {
        growing.get_aggregate_expr().create_accumulator()?;
    }
    Ok(())
}
