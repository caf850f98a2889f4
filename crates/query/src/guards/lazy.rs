//! Makes `AND` and `OR` stop at the operand that decides them. This comes last, as the optimiser would undo it.

use std::sync::Arc;

use datafusion::common::DFSchema;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::error::Result;
use datafusion::logical_expr::utils::{split_binary_owned, split_conjunction_owned};
use datafusion::logical_expr::{Case, Expr, Filter, LogicalPlan, Operator, lit, when};

use super::risk::{can_fail, is_likely_to_fail};
use crate::rewrite::nodes::{filter, input_schema, map_named};
use crate::safeguards;

pub(crate) fn one_after_another(plan: LogicalPlan) -> Result<LogicalPlan> {
    let lazy = plan.transform_up_with_subqueries(|node| {
        let schema = input_schema(&node);
        match node {
            LogicalPlan::Filter(own) => stack(own).map(Transformed::yes),
            LogicalPlan::Join(ref join) if join.on.is_empty() => map_named(node, |condition| {
                short_circuit(condition, &schema)?.transform_data(|lazy| keep_in_the_loop(lazy, &schema))
            }),
            _ => map_named(node, |expr| short_circuit(expr, &schema)),
        }
    })?;
    Ok(lazy.data)
}

/// One filter for the conditions that cannot fail, and then one for each of the others.
fn stack(Filter { predicate, input, .. }: Filter) -> Result<LogicalPlan> {
    let schema = Arc::clone(input.schema());
    let (risky, safe): (Vec<_>, Vec<_>) =
        split_conjunction_owned(predicate).into_iter().partition(|part| can_fail(part, &schema));
    let mut rows = filter(Arc::unwrap_or_clone(input), safe);
    for condition in risky {
        rows = filter(rows, [safeguards::pinned(short_circuit(condition, &schema)?.data)]);
    }
    Ok(rows)
}

/// A join without keys would first compute, for all rows of a side, each part of its condition that uses only that side.
fn keep_in_the_loop(condition: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    if !is_likely_to_fail(&condition, schema) {
        return Ok(Transformed::no(condition));
    }
    condition.transform_up(|part| match part {
        Expr::Column(_) => Ok(Transformed::yes(safeguards::pinned(part))),
        _ => Ok(Transformed::no(part)),
    })
}

pub(crate) fn short_circuit(expr: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    let operator = match &expr {
        Expr::BinaryExpr(binary) if binary.op.is_logic_operator() => binary.op,
        _ => return expr.map_children(|operand| short_circuit(operand, schema)),
    };
    if !can_fail(&expr, schema) {
        return Ok(Transformed::no(expr));
    }
    let (risky, safe): (Vec<_>, Vec<_>) =
        split_binary_owned(expr, operator).into_iter().partition(|part| can_fail(part, schema));
    let mut operands = safe;
    for operand in risky {
        operands.push(short_circuit(operand, schema)?.data);
    }
    // `OR` is decided by a true operand, and `AND` by a false one. With none, a null makes the result null.
    let decider = operator == Operator::Or;
    let decides = |operand: &Expr| Box::new(if decider { operand.clone() } else { !operand.clone() });
    let decided = operands.iter().map(|operand| (decides(operand), Box::new(lit(decider)))).collect();
    let all_known = operands.into_iter().map(Expr::is_not_null).reduce(Expr::and).unwrap_or(lit(true));
    let undecided = when(all_known, lit(!decider)).end()?;
    Ok(Transformed::yes(Expr::Case(Case::new(None, decided, Some(Box::new(undecided))))))
}
