//! `days * INTERVAL '1 day'`.

use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, IntervalMonthDayNanoArray};
use arrow::compute::try_binary;
use arrow::datatypes::{DataType, Int64Type, IntervalMonthDayNano, IntervalMonthDayNanoType, IntervalUnit};
use arrow::error::ArrowError;
use datafusion::common::DFSchema;
use datafusion::error::Result;
use datafusion::logical_expr::planner::{ExprPlanner, PlannerResult, RawBinaryExpr};
use datafusion::logical_expr::{Expr, ExprSchemable};
use datafusion::sql::sqlparser::ast::BinaryOperator;

use crate::functions::scalars::definition::{Body, Definition, whole};

const INTERVAL: DataType = DataType::Interval(IntervalUnit::MonthDayNano);

static MULTIPLE: Definition = Definition {
    names: &["INTERVAL * n"],
    takes: "a whole number; for a fraction of a day, multiply INTERVAL '1 second'",
    types: |given| Some((vec![INTERVAL, whole(given.get(1)?)?], INTERVAL)),
    body: Body::Computed(multiply),
};

#[derive(Debug)]
pub(in crate::functions::scalars) struct Multiples;

impl ExprPlanner for Multiples {
    fn plan_binary_op(&self, expr: RawBinaryExpr, schema: &DFSchema) -> Result<PlannerResult<RawBinaryExpr>> {
        let is_interval = |operand: &Expr| matches!(operand.get_type(schema), Ok(DataType::Interval(_)));
        let operands = match expr.op {
            BinaryOperator::Multiply if is_interval(&expr.left) => vec![expr.left, expr.right],
            BinaryOperator::Multiply if is_interval(&expr.right) => vec![expr.right, expr.left],
            _ => return Ok(PlannerResult::Original(expr)),
        };
        Ok(PlannerResult::Planned(MULTIPLE.named(MULTIPLE.names[0]).call(operands)))
    }
}

fn multiply(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let multiple = |interval: IntervalMonthDayNano, times: i64| {
        let part = |count: i32| i32::try_from(i64::from(count).checked_mul(times)?).ok();
        Some(IntervalMonthDayNano::new(
            part(interval.months)?,
            part(interval.days)?,
            interval.nanoseconds.checked_mul(times)?,
        ))
    };
    let too_long = || ArrowError::ComputeError("a multiple of an interval is too long; count in days or months".into());
    let (intervals, times) =
        (arguments[0].as_primitive::<IntervalMonthDayNanoType>(), arguments[1].as_primitive::<Int64Type>());
    let multiples: IntervalMonthDayNanoArray =
        try_binary(intervals, times, |interval, times| multiple(interval, times).ok_or_else(too_long))?;
    Ok(Arc::new(multiples))
}
