//! Keeps the optimiser from parting a risky expression from the conditions that guard it.

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, DFSchemaRef};
use datafusion::error::Result;
use datafusion::logical_expr::utils::{conjunction, split_conjunction, split_conjunction_owned};
use datafusion::logical_expr::{Expr, Extension, Filter, Join, LogicalPlan, UserDefinedLogicalNodeCore, when};

use super::risk::{can_fail, equates_two_tables, is_likely_to_fail, lenient, must_stay_in_place};
use crate::rewrite::nodes::{any_node, filter, input_schema, map_named};

/// Before the optimiser.
pub(crate) fn hold(plan: LogicalPlan) -> Result<LogicalPlan> {
    let held = plan.transform_up_with_subqueries(|node| {
        let schema = input_schema(&node);
        match node {
            LogicalPlan::Filter(own) => Ok(hold_conditions(own)),
            LogicalPlan::Join(join) => guard_conditions(join, &schema),
            LogicalPlan::Aggregate(_) | LogicalPlan::Window(_) => {
                map_named(node, |expr| expr.transform_up(|call| guard_arguments(call, &schema)))
            }
            _ => Ok(Transformed::no(node)),
        }
    })?;
    Ok(held.data)
}

/// After the optimiser.
pub(crate) fn release(plan: LogicalPlan) -> Result<LogicalPlan> {
    let released = plan.transform_up_with_subqueries(|node| match &node {
        LogicalPlan::Extension(extension) if let Some(held) = extension.node.as_any().downcast_ref::<HeldFilter>() => {
            Ok(Transformed::yes(filter(held.input.clone(), [held.condition.clone()])))
        }
        _ => Ok(Transformed::no(node)),
    })?;
    Ok(released.data)
}

fn hold_conditions(own: Filter) -> Transformed<LogicalPlan> {
    let schema = Arc::clone(own.input.schema());
    let conditions = split_conjunction(&own.predicate).into_iter().cloned();
    let (risky, mut free): (Vec<_>, Vec<_>) = conditions.partition(|part| must_stay_in_place(part, &schema));
    if risky.is_empty() {
        return Transformed::no(LogicalPlan::Filter(own));
    }
    if any_node(&own.input, |node| matches!(node, LogicalPlan::Join(_))) {
        free.extend(risky.iter().filter_map(|condition| lenient(condition, &schema)));
    }
    let hold = |input, condition| LogicalPlan::Extension(Extension { node: Arc::new(HeldFilter { condition, input }) });
    Transformed::yes(risky.into_iter().fold(filter(Arc::unwrap_or_clone(own.input), free), hold))
}

/// In an `ON`, a risky condition takes in the safe ones, so that it cannot go where they do not.
fn guard_conditions(mut join: Join, schema: &DFSchema) -> Result<Transformed<LogicalPlan>> {
    let is_risky = |part: &Expr| is_likely_to_fail(part, schema) || part.is_volatile();
    let Some(all) = join.filter.take_if(|all| is_risky(all)) else {
        return Ok(Transformed::no(LogicalPlan::Join(join)));
    };
    let (risky, safe): (Vec<_>, Vec<_>) = split_conjunction_owned(all).into_iter().partition(is_risky);
    let keys = join.on.iter().map(|(left, right)| left.clone().eq(right.clone()));
    let mut conditions = safe.clone();
    for condition in risky {
        conditions.push(if equates_two_tables(&condition) {
            condition.map_children(|key| guard_key(key, &safe, &join, schema))?.data
        } else {
            only_if(keys.clone().chain(safe.iter().cloned()), condition)?
        });
    }
    Ok(Transformed::yes(LogicalPlan::Join(Join { filter: conjunction(conditions), ..join })))
}

/// A key is computed before the join, where only the conditions on its own side can guard it.
fn guard_key(key: Expr, safe: &[Expr], join: &Join, schema: &DFSchema) -> Result<Transformed<Expr>> {
    let is_on = |side: &LogicalPlan, expr: &Expr| expr.column_refs().iter().all(|used| side.schema().has_column(used));
    match [&join.left, &join.right].into_iter().find(|side| is_on(side, &key)) {
        Some(side) if is_likely_to_fail(&key, schema) => {
            only_if(safe.iter().filter(|condition| is_on(side, condition)).cloned(), key).map(Transformed::yes)
        }
        _ => Ok(Transformed::no(key)),
    }
}

/// DataFusion computes a window's arguments before it applies the `FILTER`, and constant ones while it plans.
fn guard_arguments(mut call: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    let (arguments, condition) = match &mut call {
        Expr::AggregateFunction(call) if !call.params.args.iter().any(Expr::any_column_refs) => {
            (&mut call.params.args, &call.params.filter)
        }
        Expr::WindowFunction(call) => (&mut call.params.args, &call.params.filter),
        _ => return Ok(Transformed::no(call)),
    };
    let Some(condition) = condition.as_deref().filter(|condition| !condition.is_volatile()) else {
        return Ok(Transformed::no(call));
    };
    // A further argument, such as a separator, may have to stay a constant.
    let values = arguments.iter_mut().enumerate().filter(|(index, argument)| *index == 0 || argument.any_column_refs());
    for (_, argument) in values.filter(|(_, argument)| can_fail(argument, schema)) {
        *argument = only_if([condition.clone()], std::mem::take(argument))?;
    }
    Ok(Transformed::yes(call))
}

fn only_if(conditions: impl IntoIterator<Item = Expr>, value: Expr) -> Result<Expr> {
    match conjunction(conditions) {
        Some(all) => when(all, value).end(),
        None => Ok(value),
    }
}

/// A filter that the optimiser does not know for one. Other conditions can still move past it.
#[derive(Debug, PartialEq, Eq, PartialOrd, Hash)]
struct HeldFilter {
    condition: Expr,
    input: LogicalPlan,
}

impl UserDefinedLogicalNodeCore for HeldFilter {
    fn name(&self) -> &str {
        "HeldFilter"
    }

    fn inputs(&self) -> Vec<&LogicalPlan> {
        vec![&self.input]
    }

    fn schema(&self) -> &DFSchemaRef {
        self.input.schema()
    }

    fn expressions(&self) -> Vec<Expr> {
        vec![self.condition.clone()]
    }

    fn fmt_for_explain(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "HeldFilter: {}", self.condition)
    }

    fn with_exprs_and_inputs(&self, mut exprs: Vec<Expr>, mut inputs: Vec<LogicalPlan>) -> Result<Self> {
        Ok(Self { condition: exprs.swap_remove(0).unalias_nested().data, input: inputs.swap_remove(0) })
    }

    fn prevent_predicate_push_down_columns(&self) -> HashSet<String> {
        HashSet::new()
    }

    fn necessary_children_exprs(&self, output_columns: &[usize]) -> Option<Vec<Vec<usize>>> {
        Some(vec![output_columns.to_vec()])
    }
}
