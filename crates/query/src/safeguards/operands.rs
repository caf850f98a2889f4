//! Changes to operators and windows that decide an expression's type, and so are made as the SQL is planned.

use arrow::datatypes::{DataType, TimeUnit};
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::error::Result;
use datafusion::logical_expr::expr::NullTreatment::IgnoreNulls;
use datafusion::logical_expr::expr::{WindowFunction, WindowFunctionParams};
use datafusion::logical_expr::planner::{ExprPlanner, PlannerResult, RawBinaryExpr, RawWindowExpr};
use datafusion::logical_expr::{Expr, ExprSchemable, cast, lit, when};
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

    fn plan_window(&self, call: RawWindowExpr) -> Result<PlannerResult<RawWindowExpr>> {
        let planned = match (call.func_def.name(), &call.args[..]) {
            // A rank is a whole number like any other.
            ("row_number" | "rank" | "dense_rank" | "ntile", _) => cast(window(&call, &call.args), DataType::Int64),
            // DataFusion takes only a constant for where there is no such row.
            ("lag" | "lead", [value, rows, otherwise]) if otherwise.any_column_refs() => {
                let marker = if call.null_treatment == Some(IgnoreNulls) { value.clone() } else { lit(true) };
                let is_beyond = window(&call, &[marker, rows.clone()]).is_null();
                when(is_beyond, otherwise.clone()).otherwise(window(&call, &[value.clone(), rows.clone()]))?
            }
            _ => return Ok(PlannerResult::Original(call)),
        };
        Ok(PlannerResult::Planned(planned))
    }
}

fn window(call: &RawWindowExpr, arguments: &[Expr]) -> Expr {
    let RawWindowExpr { func_def, partition_by, order_by, window_frame, filter, null_treatment, distinct, .. } =
        call.clone();
    let args = arguments.to_vec();
    let params = WindowFunctionParams { args, partition_by, order_by, window_frame, filter, null_treatment, distinct };
    WindowFunction { fun: func_def, params }.into()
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
