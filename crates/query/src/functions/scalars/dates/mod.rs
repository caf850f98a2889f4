//! Dates and times. All work in microseconds, since DataFusion's nanoseconds reach only from 1677 to 2262.

pub(super) mod buckets;
pub(super) mod difference;
pub(super) mod multiple;
mod parser;
pub(super) mod parts;
mod pattern;
mod postgres;
pub(super) mod reading;
pub(super) mod series;
mod unit;
pub(super) mod writing;

use arrow::array::timezone::Tz;
use arrow::array::{ArrayRef, AsArray};
use arrow::datatypes::{DataType, Time64MicrosecondType, TimeUnit, TimestampMicrosecondType};
use chrono::{DateTime, FixedOffset, Utc};
use datafusion::common::exec_datafusion_err;
use datafusion::error::{DataFusionError, Result};
pub(crate) use pattern::{Case, Field, Pattern, Piece, Word};
pub(crate) use unit::Unit;

use super::definition::text;

const TIMESTAMP: DataType = DataType::Timestamp(TimeUnit::Microsecond, None);
const TIME: DataType = DataType::Time64(TimeUnit::Microsecond);
const MICROS_PER_DAY: i64 = 86_400_000_000;

/// What a date, a timestamp or a text is cast to.
fn moment(given: &DataType) -> Option<DataType> {
    match given {
        DataType::Timestamp(_, zone) => Some(DataType::Timestamp(TimeUnit::Microsecond, zone.clone())),
        DataType::Date32 | DataType::Date64 => Some(TIMESTAMP),
        _ => text(given).map(|_| TIMESTAMP),
    }
}

/// A moment whose clock shows UTC, so that every day has 24 hours.
fn unzoned_moment(given: &DataType) -> Option<DataType> {
    let is_zoned = matches!(given, DataType::Timestamp(_, Some(zone)) if !["UTC", "+00:00"].contains(&&**zone));
    moment(given).filter(|_| !is_zoned)
}

fn time(given: &DataType) -> Option<DataType> {
    matches!(given, DataType::Time32(_) | DataType::Time64(_)).then_some(TIME)
}

fn out_of_range() -> DataFusionError {
    exec_datafusion_err!("a date is too far from the years 1 to 9999")
}

fn at(micros: i64) -> Result<DateTime<Utc>> {
    DateTime::from_timestamp_micros(micros).ok_or_else(out_of_range)
}

/// Timestamps as the clock of their zone shows them. A time of day falls on 1 January 1970.
fn clock_times(array: &ArrayRef) -> Result<Vec<Option<DateTime<FixedOffset>>>> {
    let (micros, zone) = match array.data_type() {
        DataType::Timestamp(_, zone) => (array.as_primitive::<TimestampMicrosecondType>().clone(), zone.as_deref()),
        _ => (array.as_primitive::<Time64MicrosecondType>().reinterpret_cast(), None),
    };
    let zone: Option<Tz> = zone.map(str::parse).transpose()?;
    let shown = |utc: DateTime<Utc>| zone.map_or(utc.fixed_offset(), |zone| utc.with_timezone(&zone).fixed_offset());
    micros.iter().map(|micros| micros.map(|micros| at(micros).map(shown)).transpose()).collect()
}
