//! `date_diff`, `date_bin` and `time_bucket`, as arithmetic on microseconds and months.

use arrow::datatypes::DataType;
use datafusion::common::ScalarValue;
use datafusion::logical_expr::Expr;

use crate::functions::{A_MONDAY, Unit, Width};
use crate::spark::Result;
use crate::spark::expr::{Scope, constant_text};

/// From the arguments as they are, since Spark has no value for a bucket's width.
pub(super) fn translate(name: &str, arguments: &[Expr], scope: Scope) -> Result<Option<String>> {
    Ok(match (name, arguments) {
        ("date_diff" | "datediff", [unit, start, end])
            if let Some(Ok(unit)) = constant_text(unit).map(Unit::parse)
                && matches!(scope.type_of(start)?, DataType::Timestamp(..)) =>
        {
            Some(difference(unit, &scope.sql(start)?, &scope.sql(end)?))
        }
        ("date_bin" | "time_bucket", [width, moment, origin @ ..]) => {
            let Some(ScalarValue::IntervalMonthDayNano(Some(width))) = width.as_literal() else { return Ok(None) };
            let moment = format!("timestamp({})", scope.sql(moment)?);
            match (Width::of(*width)?, origin) {
                (Width::Micros(size), []) => {
                    Some(bucket(size, &moment, &format!("{}L", if name == "date_bin" { 0 } else { A_MONDAY })))
                }
                (Width::Micros(size), [origin]) if matches!(scope.type_of(origin)?, DataType::Timestamp(..)) => {
                    Some(bucket(size, &moment, &format!("unix_micros({})", scope.sql(origin)?)))
                }
                (Width::Months(size), []) => {
                    let origin = if name == "date_bin" { 1970 } else { 2000 } * 12;
                    let back = format!("pmod({} - {origin}, {size})", month_number(&moment));
                    Some(format!("add_months(trunc(date({moment}), 'month'), -{back})"))
                }
                _ => None,
            }
        }
        _ => None,
    })
}

fn difference(unit: Unit, start: &str, end: &str) -> String {
    let periods = |count: String, size: i64| format!("({count} - pmod({count}, {size}L)) DIV {size}L");
    let number = |moment: &str| match unit {
        Unit::Micros(size) => periods(format!("unix_micros({moment})"), size),
        Unit::Months(size) => periods(month_number(moment), size),
        Unit::Week => format!("unix_date(date({moment}))"),
    };
    format!("({} - {}){}", number(end), number(start), if unit == Unit::Week { " DIV 7" } else { "" })
}

fn bucket(size: i64, moment: &str, origin: &str) -> String {
    format!("timestamp_micros(unix_micros({moment}) - pmod(unix_micros({moment}) - {origin}, {size}L))")
}

fn month_number(moment: &str) -> String {
    format!("(year({moment}) * 12 + month({moment}) - 1)")
}
