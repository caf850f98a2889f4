//! DataFusion computes every cast of a constant while it plans, so that `CASE WHEN $day <> '' THEN $day::date END`
//! would fail for an empty parameter. A branch that a constant condition rules out is dropped first.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchemaRef, ScalarValue};
use datafusion::error::Result;
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::logical_expr::{BinaryExpr, Expr, ExprSchemable, LogicalPlan, Operator, lit};
use datafusion::optimizer::simplify_expressions::ExprSimplifier;
use datafusion::optimizer::{OptimizerConfig, OptimizerRule};

use crate::rewrite::nodes::{any_expr, input_schema, map_named};

pub(super) fn simplify(
    rule: &dyn OptimizerRule,
    node: LogicalPlan,
    config: &dyn OptimizerConfig,
) -> Result<Transformed<LogicalPlan>> {
    if !any_expr(&node, |part| matches!(part, Expr::Cast(cast) if !cast.expr.any_column_refs())) {
        return rule.rewrite(node, config);
    }
    rule.rewrite(node.clone(), config).or_else(|_| {
        let schema = input_schema(&node);
        let pruned = map_named(node, |expr| expr.transform_down(|part| prune(part, &schema)))?;
        pruned.transform_data(|node| rule.rewrite(node, config))
    })
}

fn prune(mut expr: Expr, schema: &DFSchemaRef) -> Result<Transformed<Expr>> {
    match &mut expr {
        Expr::BinaryExpr(BinaryExpr { left, op, right }) if op.is_logic_operator() => {
            let decider = *op == Operator::Or;
            if [left, right].into_iter().any(|operand| constant(operand, schema) == Some(Some(decider))) {
                expr = lit(decider);
            }
        }
        Expr::Case(case) if case.expr.is_none() => {
            let drop = |branch: &mut Expr| -> Result<()> {
                *branch = lit(ScalarValue::try_from(branch.get_type(schema)?)?);
                Ok(())
            };
            let mut is_decided = false;
            for (condition, value) in &mut case.when_then_expr {
                if is_decided {
                    drop(condition)?;
                }
                match constant(condition, schema) {
                    Some(Some(true)) => is_decided = true,
                    Some(_) => drop(value)?,
                    None => {}
                }
            }
            case.else_expr.as_deref_mut().filter(|_| is_decided).map(drop).transpose()?;
        }
        _ => return Ok(Transformed::no(expr)),
    }
    Ok(Transformed::yes(expr))
}

/// True, false or null, if the condition is that for every row.
fn constant(condition: &Expr, schema: &DFSchemaRef) -> Option<Option<bool>> {
    let simplifier = ExprSimplifier::new(SimplifyContext::builder().with_schema(Arc::clone(schema)).build());
    let pruned = condition.clone().transform_down(|part| prune(part, schema)).ok()?.data;
    match simplifier.simplify(pruned).ok()? {
        Expr::Literal(ScalarValue::Boolean(value), _) => Some(value),
        _ => None,
    }
}
