//! Intervals are compared by their length, with 24 hours to a day and 30 days to a month.
//!
//! DataFusion compares their months, then their days, then the rest. The difference of two timestamps has neither
//! months nor days, so a year of it would be less than `INTERVAL '1 day'`.

use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray};
use arrow::compute::{CastOptions, cast as cast_array, cast_with_options};
use arrow::datatypes::{
    DataType, DurationMicrosecondType, IntervalMonthDayNano, IntervalMonthDayNanoType, IntervalUnit, TimeUnit,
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
const MICROS_PER_DAY: i64 = 86_400_000_000;
pub(super) const NANOS_PER_DAY: i64 = MICROS_PER_DAY * 1000;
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

/// Mends the expression if it is itself a comparison of intervals, or a cast to one.
pub(super) fn guard(mut expr: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    use Operator::{Eq, Gt, GtEq, IsDistinctFrom, IsNotDistinctFrom, Lt, LtEq, NotEq};
    let length = |operand: &mut Expr| *operand = comparable(std::mem::take(operand), schema);
    let compared = match &mut expr {
        Expr::BinaryExpr(binary)
            if matches!(binary.op, Eq | NotEq | Lt | LtEq | Gt | GtEq | IsDistinctFrom | IsNotDistinctFrom) =>
        {
            &binary.left
        }
        Expr::Cast(Cast { expr: duration, field })
            if *field.data_type() == INTERVAL && matches!(duration.get_type(schema)?, SECONDS | LENGTH) =>
        {
            return Ok(Transformed::yes(Safeguard::AsInterval.call(vec![std::mem::take(duration)])));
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
        let micros = days.checked_mul(MICROS_PER_DAY).and_then(|whole| whole.checked_add(interval.nanoseconds / 1000));
        micros.ok_or_else(|| ArrowError::ComputeError("an interval is too long to be compared".to_owned()))
    };
    let intervals = cast_array(intervals, &INTERVAL)?;
    let intervals = intervals.as_primitive::<IntervalMonthDayNanoType>();
    Ok(Arc::new(intervals.try_unary::<_, DurationMicrosecondType, _>(length)?))
}

/// As DataFusion's cast does, but in days where its nanoseconds would overflow.
pub(super) fn of_durations(durations: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    let interval = |micros: i64| {
        let (days, rest) = ((micros / MICROS_PER_DAY) as i32, micros % MICROS_PER_DAY * 1000);
        let in_days = IntervalMonthDayNano::new(0, days, rest);
        micros.checked_mul(1000).map_or(in_days, |nanos| IntervalMonthDayNano::new(0, 0, nanos))
    };
    let micros = cast_with_options(durations, &LENGTH, &CastOptions { safe: false, ..CastOptions::default() })?;
    Ok(Arc::new(micros.as_primitive::<DurationMicrosecondType>().unary::<_, IntervalMonthDayNanoType>(interval)))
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
