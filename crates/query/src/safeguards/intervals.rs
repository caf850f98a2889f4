//! Intervals are compared by their length, with 24 hours to a day and 30 days to a month.
//!
//! DataFusion compares their months, then their days, then the rest. The difference of two timestamps has neither
//! months nor days, so a year of it would be less than `INTERVAL '1 day'`.

use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray};
use arrow::compute::cast as cast_array;
use arrow::datatypes::{
    DataType, DurationMicrosecondType, DurationSecondType, IntervalMonthDayNano, IntervalMonthDayNanoType,
    IntervalUnit, TimeUnit,
};
use arrow::error::ArrowError;
use datafusion::common::DFSchema;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::error::Result;
use datafusion::functions::expr_fn::coalesce;
use datafusion::logical_expr::{Cast, Expr, ExprSchemable, LogicalPlan, Operator, binary_expr, when};

use super::scalar::Safeguard;
use crate::rewrite::nodes::{columns, named_as, project};

pub(super) const LENGTH: DataType = DataType::Duration(TimeUnit::Microsecond);
pub(super) const INTERVAL: DataType = DataType::Interval(IntervalUnit::MonthDayNano);
const SECONDS: DataType = DataType::Duration(TimeUnit::Second);
const SECONDS_PER_DAY: i64 = 86_400;
pub(super) const NANOS_PER_DAY: i64 = SECONDS_PER_DAY * 1_000_000_000;
const DAYS_PER_MONTH: i64 = 30;

pub(super) fn is_interval(expr: &Expr, schema: &DFSchema) -> bool {
    matches!(expr.get_type(schema), Ok(DataType::Interval(_)))
}

/// What to compare in the expression's place.
pub(super) fn comparable(expr: Expr, schema: &DFSchema) -> Expr {
    match expr {
        _ if !is_interval(&expr, schema) => expr,
        Expr::Cast(Cast { expr, .. }) if expr.get_type(schema).is_ok_and(|from| from == LENGTH) => *expr,
        _ => Safeguard::Length.call(vec![expr]),
    }
}

/// The query with the length of each interval that it selects, since Parquet has no type for an interval.
pub(crate) fn storable(query: &LogicalPlan) -> Result<LogicalPlan> {
    let (schema, selected) = (query.schema(), columns(query.schema()));
    if !selected.iter().any(|column| is_interval(column, schema)) {
        return Ok(query.clone());
    }
    project(query.clone(), named_as(selected.into_iter().map(|column| comparable(column, schema)).collect(), schema))
}

/// Mends the expression if it is itself a comparison of intervals, or the days that are added to a date.
pub(super) fn guard(mut expr: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    use Operator::{Eq, Gt, GtEq, IsDistinctFrom, IsNotDistinctFrom, Lt, LtEq, NotEq};
    let length = |operand: &mut Expr| *operand = comparable(std::mem::take(operand), schema);
    let compared = match &mut expr {
        Expr::BinaryExpr(binary)
            if matches!(binary.op, Eq | NotEq | Lt | LtEq | Gt | GtEq | IsDistinctFrom | IsNotDistinctFrom) =>
        {
            &binary.left
        }
        Expr::Cast(Cast { expr: seconds, field })
            if *field.data_type() == INTERVAL && seconds.get_type(schema)? == SECONDS =>
        {
            return Ok(Transformed::yes(Safeguard::Days.call(vec![std::mem::take(seconds)])));
        }
        Expr::Between(between) => &between.expr,
        Expr::InList(list) => &list.expr,
        Expr::Case(case) if case.expr.as_ref().is_some_and(|value| is_interval(value, schema)) => {
            let tested = case.when_then_expr.iter_mut().map(|(when, _)| when);
            case.expr.iter_mut().chain(tested).for_each(|operand| length(operand));
            return Ok(Transformed::yes(expr));
        }
        Expr::ScalarFunction(call) if call.args.first().is_some_and(|first| is_interval(first, schema)) => {
            return Ok(spelt_out(call.name(), &call.args)?.map_or(Transformed::no(expr), Transformed::yes));
        }
        _ => return Ok(Transformed::no(expr)),
    };
    if !is_interval(compared, schema) {
        return Ok(Transformed::no(expr));
    }
    expr.map_children(|operand| Ok(Transformed::yes(comparable(operand, schema))))
}

/// A function that compares its arguments, as a `CASE`.
fn spelt_out(function: &str, arguments: &[Expr]) -> Result<Option<Expr>> {
    let beats = match (function, arguments) {
        ("greatest", _) => Operator::Gt,
        ("least", _) => Operator::Lt,
        ("nullif", [value, other]) => {
            return when(value.clone().eq(other.clone()).is_not_true(), value.clone()).end().map(Some);
        }
        _ => return Ok(None),
    };
    let mut best = arguments[0].clone();
    for next in &arguments[1..] {
        let is_better = binary_expr(next.clone(), beats, best.clone());
        best = when(is_better, next.clone()).otherwise(coalesce(vec![best, next.clone()]))?;
    }
    Ok(Some(best))
}

pub(super) fn lengths(intervals: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    let length = |interval: IntervalMonthDayNano| {
        let days = i64::from(interval.months) * DAYS_PER_MONTH + i64::from(interval.days);
        let micros =
            days.checked_mul(NANOS_PER_DAY / 1000).and_then(|whole| whole.checked_add(interval.nanoseconds / 1000));
        micros.ok_or_else(|| ArrowError::ComputeError("an interval is too long to be compared".to_owned()))
    };
    let intervals = cast_array(intervals, &INTERVAL)?;
    let intervals = intervals.as_primitive::<IntervalMonthDayNanoType>();
    Ok(Arc::new(intervals.try_unary::<_, DurationMicrosecondType, _>(length)?))
}

pub(super) fn of_seconds(seconds: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    let interval = |seconds: i64| {
        let days = i32::try_from(seconds / SECONDS_PER_DAY);
        let days = days.map_err(|_| ArrowError::ComputeError("too many days are added to a date".to_owned()))?;
        Ok::<_, ArrowError>(IntervalMonthDayNano::new(0, days, seconds % SECONDS_PER_DAY * 1_000_000_000))
    };
    Ok(Arc::new(seconds.as_primitive::<DurationSecondType>().try_unary::<_, IntervalMonthDayNanoType, _>(interval)?))
}

/// Counts 24 hours as a day, so that equal intervals have equal bits. Months stay, as 30 days added to a date are none.
pub(super) fn in_whole_days(intervals: &ArrayRef) -> ArrayRef {
    let carry = |interval: IntervalMonthDayNano| {
        let nanos = i128::from(interval.days) * i128::from(NANOS_PER_DAY) + i128::from(interval.nanoseconds);
        let rest = (nanos % i128::from(NANOS_PER_DAY)) as i64;
        let days = i32::try_from(nanos / i128::from(NANOS_PER_DAY));
        days.map_or(interval, |days| IntervalMonthDayNano::new(interval.months, days, rest))
    };
    Arc::new(intervals.as_primitive::<IntervalMonthDayNanoType>().unary::<_, IntervalMonthDayNanoType>(carry))
}
