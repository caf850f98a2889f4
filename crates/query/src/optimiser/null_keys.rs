//! Joins on `IS NOT DISTINCT FROM`.
//!
//! A join has one setting for whether null keys match. DataFusion adds further keys to a join and merges inner joins
//! with no regard to it. So these conditions become keys only after all other steps.

use datafusion::common::NullEquality::{NullEqualsNothing, NullEqualsNull};
use datafusion::common::tree_node::Transformed;
use datafusion::error::Result;
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{Join, LogicalPlan, Operator, binary_expr};
use datafusion::optimizer::extract_equijoin_predicate::ExtractEquijoinPredicate;
use datafusion::optimizer::{OptimizerConfig, OptimizerRule};

pub(super) fn into_conditions(plan: LogicalPlan) -> Result<LogicalPlan> {
    Ok(plan.transform_up_with_subqueries(|node| Ok(without_null_keys(node)))?.data)
}

pub(super) fn extract_only_plain_keys(
    rule: &dyn OptimizerRule,
    node: LogicalPlan,
    config: &dyn OptimizerConfig,
) -> Result<Transformed<LogicalPlan>> {
    Ok(rule.rewrite(node, config)?.update_data(|node| without_null_keys(node).data))
}

pub(super) fn from_conditions(plan: LogicalPlan, config: &dyn OptimizerConfig) -> Result<LogicalPlan> {
    Ok(plan.transform_up_with_subqueries(|node| ExtractEquijoinPredicate::new().rewrite(node, config))?.data)
}

fn without_null_keys(node: LogicalPlan) -> Transformed<LogicalPlan> {
    match node {
        LogicalPlan::Join(join) if join.null_equality == NullEqualsNull => {
            let keys = join.on.into_iter().map(|(left, right)| binary_expr(left, Operator::IsNotDistinctFrom, right));
            let filter = conjunction(keys.chain(join.filter));
            Transformed::yes(LogicalPlan::Join(Join {
                on: Vec::new(),
                filter,
                null_equality: NullEqualsNothing,
                ..join
            }))
        }
        _ => Transformed::no(node),
    }
}
