//! An aggregate with no `GROUP BY` has a row even for no input, and so has a `ROLLUP`. DataFusion moves a condition that
//! names no column below it all the same, so that `HAVING now() < '2000-01-01'` would give a count of 0, not no row.

use datafusion::common::tree_node::Transformed;
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlan};
use datafusion::optimizer::{OptimizerConfig, OptimizerRule};

pub(super) fn push_down_filter(
    rule: &dyn OptimizerRule,
    node: LogicalPlan,
    config: &dyn OptimizerConfig,
) -> Result<Transformed<LogicalPlan>> {
    if has_a_total(&node) { Ok(Transformed::no(node)) } else { rule.rewrite(node, config) }
}

fn has_a_total(plan: &LogicalPlan) -> bool {
    match plan {
        LogicalPlan::Filter(filter) => has_a_total(&filter.input),
        LogicalPlan::Aggregate(aggregate) => matches!(aggregate.group_expr[..], [] | [Expr::GroupingSet(_)]),
        _ => false,
    }
}
