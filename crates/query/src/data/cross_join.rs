//! Puts lookups on the left of a join without equal keys. That side is held in memory and looped over.
//!
//! DataFusion goes by estimates. It has none after `unnest`, and takes a table that was joined with a lookup for as
//! small as the lookup.

use std::sync::Arc;

use datafusion::common::JoinType;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::execution::SessionStateBuilder;
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_optimizer::join_selection::JoinSelection;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::aggregates::AggregateExec;
use datafusion::physical_plan::joins::{CrossJoinExec, NestedLoopJoinExec};

use super::relation::reads_lookup;

type Operator = Arc<dyn ExecutionPlan>;

/// The rule runs right after DataFusion has chosen the sides, since later rules build on them.
pub(crate) fn hold_lookups(builder: &mut SessionStateBuilder) {
    let rules = &mut builder.physical_optimizers().get_or_insert_default().rules;
    if let Some(position) = rules.iter().position(|rule| rule.name() == JoinSelection::new().name()) {
        rules.insert(position + 1, Arc::new(HoldLookups));
    }
}

#[derive(Debug)]
struct HoldLookups;

impl PhysicalOptimizerRule for HoldLookups {
    fn optimize(&self, operators: Operator, _: &ConfigOptions) -> Result<Operator> {
        let swapped = operators.transform_up(|operator| {
            if !matches!(operator.children()[..], [left, right] if has_only_lookups(right) && may_be_large(left)) {
                return Ok(Transformed::no(operator));
            }
            match (operator.downcast_ref::<CrossJoinExec>(), operator.downcast_ref::<NestedLoopJoinExec>()) {
                (Some(join), _) => join.swap_inputs().map(Transformed::yes),
                (_, Some(join)) if *join.join_type() == JoinType::Inner => join.swap_inputs().map(Transformed::yes),
                _ => Ok(Transformed::no(operator)),
            }
        })?;
        Ok(swapped.data)
    }

    fn name(&self) -> &str {
        "hold_lookups"
    }

    fn schema_check(&self) -> bool {
        true
    }
}

fn has_only_lookups(operator: &Operator) -> bool {
    let inputs = operator.children();
    reads_lookup(operator) == Some(true) || (!inputs.is_empty() && inputs.into_iter().all(has_only_lookups))
}

/// Rows of a table that is no lookup reach the operator, neither grouped nor limited.
fn may_be_large(operator: &Operator) -> bool {
    let is_cut_down = operator.is::<AggregateExec>() || operator.fetch().is_some();
    reads_lookup(operator) == Some(false) || (!is_cut_down && operator.children().into_iter().any(may_be_large))
}
