//! `0.06 + 0.01` is 0.07, and `qty * 0.1` is 0.3 for three.
//!
//! A written fraction is a `DOUBLE` to DataFusion, so its error would show in such sums. Arithmetic on written
//! fractions, whole numbers and decimals is therefore done in decimals, and only its result is rounded to a `DOUBLE`.
//!
//! A quotient or a mean of decimals is a `DOUBLE`. DataFusion would cut it off after four more places, so that one
//! in 30,000 is zero.

use arrow::datatypes::{DECIMAL128_MAX_PRECISION, DataType};
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::error::Result;
use datafusion::logical_expr::{
    BinaryExpr, Expr, ExprSchemable, LogicalPlan, LogicalPlanBuilder, Operator, binary_expr, cast, lit,
};

use super::nodes::{any_part, map_all_expressions};

/// A `DOUBLE` gives this many digits back as they were written.
const FAITHFUL_DIGITS: usize = 15;

/// Runs before types are coerced, while a written `CAST(qty AS DOUBLE)` can still be told from an added one.
pub(super) fn make_exact(plan: LogicalPlan) -> Result<LogicalPlan> {
    let exact = map_all_expressions(plan, |expr, schema| {
        let expr = expr.transform_up(|part| divide_as_doubles(part, schema))?;
        if !any_part(&expr.data, is_fraction) {
            return Ok(expr);
        }
        let exact_parts = |part: Expr| match in_decimals(&part, schema) {
            Some(exact) => Ok(Transformed::yes(cast(exact, DataType::Float64))),
            None => Ok(Transformed::no(part)),
        };
        expr.transform_data(|expr| expr.transform_down(exact_parts))
    })?;
    // `VALUES` states its types, where other nodes derive them.
    let retyped = |node| match node {
        LogicalPlan::Values(values) => LogicalPlanBuilder::values(values.values)?.build().map(Transformed::yes),
        _ => Ok(Transformed::no(node)),
    };
    Ok(if exact.transformed { exact.data.transform_up_with_subqueries(retyped)?.data } else { exact.data })
}

fn divide_as_doubles(mut expr: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    let operands = match &mut expr {
        Expr::BinaryExpr(BinaryExpr { left, op: Operator::Divide, right }) => vec![left.as_mut(), right.as_mut()],
        Expr::AggregateFunction(call) if call.func.name() == "avg" => call.params.args.iter_mut().collect(),
        Expr::WindowFunction(call) if call.fun.name() == "avg" => call.params.args.iter_mut().collect(),
        _ => Vec::new(),
    };
    let mut is_changed = false;
    for operand in operands.into_iter().filter(|operand| operand.get_type(schema).is_ok_and(|of| of.is_decimal())) {
        *operand = cast(std::mem::take(operand), DataType::Float64);
        is_changed = true;
    }
    Ok(Transformed::new_transformed(expr, is_changed))
}

/// Whole numbers such as `100.0` are exact as they are.
fn is_fraction(expr: &Expr) -> bool {
    matches!(expr, Expr::Literal(ScalarValue::Float64(Some(value)), _) if value.fract() != 0.0)
}

fn in_decimals(expr: &Expr, schema: &DFSchema) -> Option<Expr> {
    let is_computed = matches!(expr, Expr::BinaryExpr(_) | Expr::ScalarFunction(_));
    if !is_computed || !any_part(expr, is_fraction) || expr.get_type(schema).ok()? != DataType::Float64 {
        return None;
    }
    exact(expr, schema)
}

/// `None` if an operand is a `DOUBLE`, or the result might not fit a decimal.
fn exact(expr: &Expr, schema: &DFSchema) -> Option<Expr> {
    use Operator::{Minus, Modulo, Multiply, Plus};
    let data_type = expr.get_type(schema).ok()?;
    if data_type.is_integer() || data_type.is_decimal() {
        return Some(expr.clone());
    }
    let exact = match expr {
        Expr::Literal(ScalarValue::Float64(Some(value)), _) => lit(as_written(*value)?),
        Expr::Negative(operand) => -exact(operand, schema)?,
        // A remainder by zero is NaN for a `DOUBLE`, and an error for a decimal.
        Expr::BinaryExpr(BinaryExpr { op: Modulo, right, .. }) if !is_fraction(right) => return None,
        Expr::BinaryExpr(BinaryExpr { left, op: op @ (Plus | Minus | Multiply | Modulo), right }) => {
            binary_expr(exact(left, schema)?, *op, exact(right, schema)?)
        }
        Expr::ScalarFunction(call) if ["round", "abs"].contains(&call.name()) => {
            let (number, places) = call.args.split_first()?;
            places.iter().all(|places| places.as_literal().is_some()).then_some(())?;
            call.func.call([&[exact(number, schema)?], places].concat())
        }
        _ => return None,
    };
    matches!(exact.get_type(schema), Ok(DataType::Decimal128(..DECIMAL128_MAX_PRECISION, _))).then_some(exact)
}

fn as_written(value: f64) -> Option<ScalarValue> {
    let text = value.abs().to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let digits = format!("{}{fraction}", whole.trim_start_matches('0'));
    if digits.len() > FAITHFUL_DIGITS {
        return None;
    }
    let unscaled = format!("0{digits}").parse::<i128>().ok()? * value.signum() as i128;
    Some(ScalarValue::Decimal128(Some(unscaled), digits.len().max(1) as u8, fraction.len() as i8))
}
