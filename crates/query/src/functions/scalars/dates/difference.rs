//! `date_diff`: how many boundaries of a unit lie between two moments.

use std::sync::Arc;

use arrow::array::{ArrayRef, Int64Array};
use arrow::datatypes::DataType;
use chrono::{DateTime, Datelike, FixedOffset};
use datafusion::error::Result;

use super::buckets::month_number;
use super::{TIME, Unit, clock_times, moment, time};
use crate::functions::scalars::definition::{Body, Definition, Types, compiled, strings, text};

pub(in crate::functions::scalars) static ADDED: [Definition; 1] = [Definition {
    names: &["date_diff", "datediff"],
    takes: "a unit, a start and an end, as in date_diff('day', placed, shipped)",
    types,
    body: Body::Computed(date_diff),
}];

fn types(given: &[DataType]) -> Option<Types> {
    let [unit, start, end] = given else { return None };
    let (start, end) = time(start).and(time(end)).map(|_| (TIME, TIME)).or_else(|| moment(start).zip(moment(end)))?;
    Some((vec![text(unit)?, start, end], DataType::Int64))
}

fn date_diff(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let units = compiled(strings(&arguments[0]), Unit::parse)?;
    let rows = units.into_iter().zip(clock_times(&arguments[1])?).zip(clock_times(&arguments[2])?);
    Ok(Arc::new(rows.map(|((unit, start), end)| Some(between(*unit?, start?, end?))).collect::<Int64Array>()))
}

fn between(unit: Unit, start: DateTime<FixedOffset>, end: DateTime<FixedOffset>) -> i64 {
    let days = || i64::from(end.num_days_from_ce() - start.num_days_from_ce());
    match unit {
        Unit::DAY => days(),
        // DuckDB counts whole weeks, not Mondays.
        Unit::Week => days() / 7,
        Unit::Micros(size) => period_number(end, size) - period_number(start, size),
        Unit::Months(size) => month_number(&end).div_euclid(size) - month_number(&start).div_euclid(size),
    }
}

/// In some zones, an hour starts at half past one of UTC's.
fn period_number(moment: DateTime<FixedOffset>, size: i64) -> i64 {
    let shift = (i64::from(moment.offset().local_minus_utc()) * 1_000_000).rem_euclid(size);
    (moment.timestamp_micros() + shift).div_euclid(size)
}
