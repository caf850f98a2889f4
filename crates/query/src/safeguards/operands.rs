//! Casts that decide an expression's type, and so must be there when the SQL is planned.

use arrow::datatypes::{DataType, TimeUnit};
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::error::Result;
use datafusion::logical_expr::expr::{WindowFunction, WindowFunctionParams};
use datafusion::logical_expr::planner::{ExprPlanner, PlannerResult, RawBinaryExpr, RawWindowExpr};
use datafusion::logical_expr::{Expr, ExprSchemable, cast};
use datafusion::sql::sqlparser::ast::BinaryOperator::{Divide, Minus, Modulo, Multiply, Plus};

use super::intervals::NANOS_PER_DAY;
use crate::rewrite::nodes::any_part;

#[derive(Debug)]
pub(crate) struct Operands;

impl ExprPlanner for Operands {
    fn plan_binary_op(&self, mut expr: RawBinaryExpr, schema: &DFSchema) -> Result<PlannerResult<RawBinaryExpr>> {
        if matches!(expr.op, Plus | Minus | Multiply | Divide | Modulo) {
            expr.left = widened(expr.left, &expr.right, schema);
            expr.right = widened(expr.right, &expr.left, schema);
        }
        Ok(PlannerResult::Original(expr))
    }

    /// A rank is a whole number like any other.
    fn plan_window(&self, call: RawWindowExpr) -> Result<PlannerResult<RawWindowExpr>> {
        if !["row_number", "rank", "dense_rank", "ntile"].contains(&call.func_def.name()) {
            return Ok(PlannerResult::Original(call));
        }
        let RawWindowExpr { func_def, args, partition_by, order_by, window_frame, filter, null_treatment, distinct } =
            call;
        let params =
            WindowFunctionParams { args, partition_by, order_by, window_frame, filter, null_treatment, distinct };
        Ok(PlannerResult::Planned(cast(WindowFunction { fun: func_def, params }.into(), DataType::Int64)))
    }
}

fn widened(operand: Expr, other: &Expr, schema: &DFSchema) -> Expr {
    match operand.get_type(schema) {
        // The length of a list is unsigned. A difference of two could not be negative, and half of one would be a decimal.
        Ok(own) if own.is_unsigned_integer() => cast(operand, DataType::Int64),
        // A date would lose the hours that are added to it.
        Ok(DataType::Date32) if has_time_of_day(other, schema) => {
            cast(operand, DataType::Timestamp(TimeUnit::Microsecond, None))
        }
        _ => operand,
    }
}

/// Whether it is an interval that may not be whole days.
fn has_time_of_day(expr: &Expr, schema: &DFSchema) -> bool {
    let is_interval = |part: &Expr| matches!(part.get_type(schema), Ok(DataType::Interval(_) | DataType::Duration(_)));
    is_interval(expr)
        && any_part(expr, |part| match part {
            Expr::Literal(ScalarValue::IntervalMonthDayNano(Some(written)), _) => {
                written.nanoseconds % NANOS_PER_DAY != 0
            }
            Expr::Column(_) | Expr::OuterReferenceColumn(..) | Expr::ScalarSubquery(_) => is_interval(part),
            _ => matches!(part.get_type(schema), Ok(DataType::Duration(_))),
        })
}
