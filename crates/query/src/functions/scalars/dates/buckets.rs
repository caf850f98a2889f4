//! The start of the period that a moment lies in: `date_trunc`, `date_bin` and `time_bucket`.

use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, TimestampMicrosecondArray};
use arrow::compute::cast;
use arrow::compute::kernels::numeric::{add, sub};
use arrow::datatypes::{
    DataType, IntervalMonthDayNano, IntervalMonthDayNanoType, IntervalUnit, TimestampMicrosecondType,
};
use chrono::{Datelike, Months, NaiveDate, NaiveTime};
use datafusion::common::exec_err;
use datafusion::error::Result;

use super::{MICROS_PER_DAY, TIMESTAMP, Unit, at, out_of_range, unzoned_moment};
use crate::functions::scalars::definition::{Body, Definition, Types, compiled, strings, text};

pub(super) const INTERVAL: DataType = DataType::Interval(IntervalUnit::MonthDayNano);
/// 1 January 2000, from which `time_bucket` counts months. It counts all else from the Monday after.
const YEAR_2000: i64 = 10_957 * MICROS_PER_DAY;
pub(crate) const A_MONDAY: i64 = YEAR_2000 + 2 * MICROS_PER_DAY;

pub(in crate::functions::scalars) static ADDED: [Definition; 1] = [Definition {
    names: &["time_bucket"],
    takes: "a width, a date or a timestamp in UTC, and perhaps an origin or an offset, as in \
            time_bucket(INTERVAL '15 minutes', placed)",
    types: bucket_types,
    body: Body::Computed(time_bucket),
}];

pub(in crate::functions::scalars) static STAND_INS: [Definition; 2] = [
    Definition {
        names: &["date_trunc"],
        takes: "a unit and a date or timestamp",
        types: |given| {
            let [unit, moment] = given else { return None };
            Some((vec![text(unit)?, unzoned_moment(moment)?], unzoned_moment(moment)?))
        },
        body: Body::Computed(date_trunc),
    },
    Definition {
        names: &["date_bin"],
        takes: "a width, a date or timestamp, and perhaps an origin",
        types: bin_types,
        body: Body::Computed(|arguments| {
            let origins = arguments.get(2).map(micros);
            each_bucket(&arguments[0], &arguments[1], |row, _| Ok(origins.as_ref().map_or(Some(0), |all| all[row])))
        }),
    },
];

pub(super) fn interval(given: &DataType) -> Option<DataType> {
    (matches!(given, DataType::Interval(_)) || text(given).is_some()).then_some(INTERVAL)
}

fn bin_types(given: &[DataType]) -> Option<Types> {
    let ([width, moment] | [width, moment, _]) = given else { return None };
    let mut wanted = vec![interval(width)?, unzoned_moment(moment)?];
    if let Some(origin) = given.get(2) {
        wanted.push(unzoned_moment(origin)?);
    }
    Some((wanted, unzoned_moment(moment)?))
}

/// The bucket of a date is a date.
fn bucket_types(given: &[DataType]) -> Option<Types> {
    let has_offset = matches!(given, [_, _, DataType::Interval(_)]);
    let (mut wanted, _) = bin_types(if has_offset { &given[..2] } else { given })?;
    wanted.extend(has_offset.then_some(INTERVAL));
    if given[1] == DataType::Date32 {
        wanted[1] = DataType::Date32;
    }
    let result = wanted[1].clone();
    Some((wanted, result))
}

fn micros(moments: &ArrayRef) -> Vec<Option<i64>> {
    moments.as_primitive::<TimestampMicrosecondType>().iter().collect()
}

fn like(moments: &ArrayRef, starts: impl Iterator<Item = Result<Option<i64>>>) -> Result<ArrayRef> {
    Ok(Arc::new(starts.collect::<Result<TimestampMicrosecondArray>>()?.with_data_type(moments.data_type().clone())))
}

fn date_trunc(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let rows = compiled(strings(&arguments[0]), Unit::parse)?.into_iter().zip(micros(&arguments[1]));
    like(
        &arguments[1],
        rows.map(|(unit, moment)| unit.zip(moment).map(|(unit, moment)| truncate(*unit, moment)).transpose()),
    )
}

fn truncate(unit: Unit, moment: i64) -> Result<i64> {
    match unit {
        Unit::Micros(size) => fixed_bucket(size, moment, 0),
        Unit::Week => fixed_bucket(7 * MICROS_PER_DAY, moment, A_MONDAY),
        Unit::Months(size) => {
            let month = month_number(&at(moment)?).div_euclid(size) * size;
            let first = NaiveDate::from_ymd_opt(month.div_euclid(12) as i32, month.rem_euclid(12) as u32 + 1, 1);
            Ok(first.ok_or_else(out_of_range)?.and_time(NaiveTime::MIN).and_utc().timestamp_micros())
        }
    }
}

fn time_bucket(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let (offsets, origins) = match arguments.get(2) {
        Some(offsets) if *offsets.data_type() == INTERVAL => (Some(offsets), None),
        origins => (None, origins.map(micros)),
    };
    let origin = |row: usize, width| match (origins.as_ref().map(|all| all[row]), width) {
        (None, Width::Months(_)) => Ok(Some(YEAR_2000)),
        (None, Width::Micros(_)) => Ok(Some(A_MONDAY)),
        (Some(Some(origin)), Width::Months(_)) => truncate(Unit::Months(1), origin).map(Some),
        (Some(origin), _) => Ok(origin),
    };
    let moments = cast(&arguments[1], &TIMESTAMP)?;
    let starts = match offsets {
        Some(offsets) => add(&each_bucket(&arguments[0], &sub(&moments, offsets)?, origin)?, offsets)?,
        None => each_bucket(&arguments[0], &moments, origin)?,
    };
    Ok(cast(&starts, arguments[1].data_type())?)
}

#[derive(Clone, Copy)]
pub(crate) enum Width {
    Micros(i64),
    Months(i64),
}

impl Width {
    pub(crate) fn of(interval: IntervalMonthDayNano) -> Result<Self> {
        let micros =
            i64::from(interval.days).saturating_mul(MICROS_PER_DAY).saturating_add(interval.nanoseconds / 1_000);
        match (interval.months, micros) {
            (0, 1..) => Ok(Self::Micros(micros)),
            (1.., 0) => Ok(Self::Months(interval.months.into())),
            _ => exec_err!("a bucket's width must be above zero, and either in months or in days and less"),
        }
    }
}

fn each_bucket(
    widths: &ArrayRef,
    moments: &ArrayRef,
    origin: impl Fn(usize, Width) -> Result<Option<i64>>,
) -> Result<ArrayRef> {
    let rows = widths.as_primitive::<IntervalMonthDayNanoType>().iter().zip(micros(moments)).enumerate();
    let starts = rows.map(|(row, (width, moment))| {
        let Some(width) = width.map(Width::of).transpose()? else { return Ok(None) };
        let Some((moment, origin)) = moment.zip(origin(row, width)?) else { return Ok(None) };
        match width {
            Width::Micros(size) => fixed_bucket(size, moment, origin).map(Some),
            Width::Months(size) => month_bucket(size, moment, origin).map(Some),
        }
    });
    like(moments, starts)
}

fn fixed_bucket(size: i64, moment: i64, origin: i64) -> Result<i64> {
    moment.checked_sub(origin).and_then(|since| moment.checked_sub(since.rem_euclid(size))).ok_or_else(out_of_range)
}

/// The origin's day and time may put the bucket of the moment's own month after the moment.
fn month_bucket(size: i64, moment: i64, origin: i64) -> Result<i64> {
    let origin = at(origin)?;
    let after = |months: i64| {
        let distance = Months::new(u32::try_from(months.unsigned_abs()).map_err(|_| out_of_range())?);
        let start = if months < 0 { origin.checked_sub_months(distance) } else { origin.checked_add_months(distance) };
        start.map(|start| start.timestamp_micros()).ok_or_else(out_of_range)
    };
    let months = (month_number(&at(moment)?) - month_number(&origin)).div_euclid(size) * size;
    let start = after(months)?;
    if start > moment { after(months - size) } else { Ok(start) }
}

pub(super) fn month_number(date: &impl Datelike) -> i64 {
    i64::from(date.year()) * 12 + i64::from(date.month0())
}
