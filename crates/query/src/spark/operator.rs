//! Operators. Most of the engines' differences are here, and depend on the operands' types.

use arrow::datatypes::{DataType, IntervalMonthDayNano, TimeUnit};
use datafusion::common::ScalarValue;
use datafusion::logical_expr::{BinaryExpr, Cast, Expr, Operator};

use super::expr::{Scope, negate_if};
use super::{Result, pattern, refuse, types};

const SECONDS_PER_DAY: i64 = 86_400;
const MICROS_PER_DAY: i64 = SECONDS_PER_DAY * 1_000_000;

pub(super) fn translate(binary: &BinaryExpr, result: &DataType, scope: Scope) -> Result<String> {
    use Operator as O;
    let BinaryExpr { left, op, right } = binary;
    match (op, interval(left), interval(right)) {
        (O::Plus, Some(by), None) => return shifted(right, 1, by, scope),
        (O::Plus, None, Some(by)) => return shifted(left, 1, by, scope),
        (O::Minus, None, Some(by)) => return shifted(left, -1, by, scope),
        _ => {}
    }
    if *result == DataType::Date32 {
        match (op, seconds_in(left), seconds_in(right)) {
            (O::Plus, Some(seconds), None) => return days_later(right, 1, seconds, scope),
            (O::Plus, None, Some(seconds)) => return days_later(left, 1, seconds, scope),
            (O::Minus, None, Some(seconds)) => return days_later(left, -1, seconds, scope),
            _ => {}
        }
    }
    let (left_type, right_type) = (scope.type_of(left)?, scope.type_of(right)?);
    let (a, b) = (scope.sql(left)?, scope.sql(right)?);
    let infix = |symbol: &str| format!("({a} {symbol} {b})");
    let refusal = || refuse(format!("the operator `{op}` on {left_type} and {right_type}"));
    let sql = match op {
        O::Eq | O::NotEq | O::Lt | O::LtEq | O::Gt | O::GtEq | O::And | O::Or => return Ok(infix(&op.to_string())),
        O::IsDistinctFrom | O::IsNotDistinctFrom => return Ok(negate_if(*op == O::IsDistinctFrom, infix("<=>"))),
        O::RegexMatch | O::RegexIMatch | O::RegexNotMatch | O::RegexNotIMatch => {
            let flags = if matches!(op, O::RegexIMatch | O::RegexNotIMatch) { "i" } else { "" };
            negate_if(matches!(op, O::RegexNotMatch | O::RegexNotIMatch), pattern::matches(&a, right, flags)?)
        }
        O::LikeMatch | O::ILikeMatch | O::NotLikeMatch | O::NotILikeMatch => {
            let matches = pattern::like(&a, right, matches!(op, O::ILikeMatch | O::NotILikeMatch), scope)?;
            negate_if(matches!(op, O::NotLikeMatch | O::NotILikeMatch), matches)
        }
        O::StringConcat if result.is_string() => infix("||"),
        O::BitwiseAnd | O::BitwiseOr if result.is_integer() => infix(&op.to_string()),
        O::BitwiseXor if result.is_integer() => infix("^"),
        O::BitwiseShiftRight if result.is_integer() => format!("shiftright({a}, CAST({b} AS INT))"),
        O::BitwiseShiftLeft if result.is_integer() => format!("shiftleft({a}, CAST({b} AS INT))"),
        O::Minus if left_type.is_temporal() => match (&left_type, &right_type, result) {
            (DataType::Date32, DataType::Date32, DataType::Int64) => format!("datediff({a}, {b})"),
            (_, DataType::Timestamp(..), DataType::Duration(unit @ (TimeUnit::Microsecond | TimeUnit::Nanosecond))) => {
                format!("(unix_micros({a}) - unix_micros({b})) * {}", types::per_second(*unit) / 1_000_000)
            }
            _ => return refusal(),
        },
        _ if !left_type.is_numeric() || !right_type.is_numeric() => return refusal(),
        O::Plus | O::Minus | O::Multiply => infix(&op.to_string()),
        O::Divide if result.is_integer() => infix("DIV"),
        O::Divide if result.is_floating() => divide_floats(&a, &b),
        O::Modulo if result.is_floating() => format!("{a} % CASE WHEN {b} = 0 THEN {} ELSE {b} END", types::NAN),
        O::Modulo => infix("%"),
        _ => return refusal(),
    };
    Ok(format!("CAST({sql} AS {})", types::name(result)?))
}

/// Spark refuses to divide by zero. The reciprocal of a zero is the infinity of its sign, which gives IEEE's answer.
pub(super) fn divide_floats(a: &str, b: &str) -> String {
    format!("coalesce(try_divide({a}, {b}), {a} * pow({b}, -1))")
}

fn interval(expr: &Expr) -> Option<IntervalMonthDayNano> {
    match expr.as_literal()? {
        ScalarValue::IntervalMonthDayNano(interval) => *interval,
        _ => None,
    }
}

/// DataFusion plans `date + days` as a date plus a number of seconds that is cast to an interval.
fn seconds_in(interval: &Expr) -> Option<&Expr> {
    let Expr::ScalarFunction(call) = interval else { return None };
    let ("as_interval", [Expr::Cast(Cast { expr, field })]) = (call.name(), &call.args[..]) else { return None };
    (*field.data_type() == DataType::Duration(TimeUnit::Second)).then_some(expr)
}

fn days_later(date: &Expr, sign: i64, seconds: &Expr, scope: Scope) -> Result<String> {
    Ok(format!("date_add({}, int({} DIV {}))", scope.sql(date)?, scope.sql(seconds)?, sign * SECONDS_PER_DAY))
}

/// Both engines add the months first, and keep to the month's last day.
fn shifted(moment: &Expr, sign: i64, by: IntervalMonthDayNano, scope: Scope) -> Result<String> {
    let (months, days) = (sign * i64::from(by.months), sign * i64::from(by.days));
    let (micros, is_whole) = (sign * (by.nanoseconds / 1000), by.nanoseconds % 1000 == 0);
    let sql = scope.sql(moment)?;
    match scope.type_of(moment)? {
        DataType::Date32 if is_whole && micros % MICROS_PER_DAY == 0 => {
            Ok(format!("date_add(add_months({sql}, {months}), {})", days + micros / MICROS_PER_DAY))
        }
        DataType::Timestamp(TimeUnit::Microsecond | TimeUnit::Nanosecond, _) if is_whole => {
            Ok(format!("timestamp_micros(unix_micros({sql} + make_interval(0, {months}, 0, {days})) + {micros}L)"))
        }
        other => refuse(format!("adding an interval that is finer than a {other}")),
    }
}
