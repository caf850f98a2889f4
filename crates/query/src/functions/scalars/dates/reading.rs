//! Dates from text and from numbers: `strptime`, `to_date` and `to_timestamp`.

use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, Int32Array, Int64Array};
use arrow::compute::kernels::cast_utils::string_to_datetime;
use arrow::compute::{cast, take};
use arrow::datatypes::{DataType, Decimal128Type, Int64Type, TimeUnit, TimestampMicrosecondType};
use chrono::Utc;
use datafusion::common::exec_err;
use datafusion::error::Result;

use super::writing::Format;
use super::{MICROS_PER_DAY, Pattern, TIMESTAMP, out_of_range, parser};
use crate::functions::scalars::definition::{Body, Definition, Types, compiled, strings, text, texts};

const TAKES: &str = "a text and one or more formats, such as (day, '%d/%m/%Y')";
/// Seconds, with a digit for each microsecond.
const SECONDS: DataType = DataType::Decimal128(24, 6);
const IN_SECONDS: DataType = DataType::Timestamp(TimeUnit::Second, None);
const IN_MILLIS: DataType = DataType::Timestamp(TimeUnit::Millisecond, None);

pub(in crate::functions::scalars) static ADDED: [Definition; 2] = [
    Definition {
        names: &["strptime"],
        takes: TAKES,
        types: strptime_types,
        body: Body::Computed(|arguments| strptime(arguments, Misfit::Fails)),
    },
    Definition {
        names: &["try_strptime"],
        takes: TAKES,
        types: strptime_types,
        body: Body::Computed(|arguments| strptime(arguments, Misfit::IsNull)),
    },
];

pub(in crate::functions::scalars) static STAND_INS: [Definition; 6] = [
    Definition {
        names: &["to_timestamp"],
        takes: TAKES,
        types: |given| match given {
            [number] if number.is_numeric() => Some((vec![SECONDS], TIMESTAMP)),
            [DataType::Date32 | DataType::Timestamp(..)] => Some((vec![TIMESTAMP], TIMESTAMP)),
            _ => from_texts(given, 1, TIMESTAMP),
        },
        body: Body::Computed(|arguments| counted(&micros(arguments)?, 1, &TIMESTAMP)),
    },
    Definition {
        names: &["to_timestamp_micros"],
        takes: TAKES,
        types: |given| from_texts(given, 1, TIMESTAMP),
        body: Body::Computed(|arguments| counted(&micros(arguments)?, 1, &TIMESTAMP)),
    },
    Definition {
        names: &["to_timestamp_millis"],
        takes: TAKES,
        types: |given| from_texts(given, 1, IN_MILLIS),
        body: Body::Computed(|arguments| counted(&micros(arguments)?, 1_000, &IN_MILLIS)),
    },
    Definition {
        names: &["to_timestamp_seconds"],
        takes: TAKES,
        types: |given| from_texts(given, 1, IN_SECONDS),
        body: Body::Computed(|arguments| counted(&micros(arguments)?, 1_000_000, &IN_SECONDS)),
    },
    Definition {
        names: &["to_unixtime"],
        takes: TAKES,
        types: |given| from_texts(given, 1, DataType::Int64),
        body: Body::Computed(|arguments| counted(&micros(arguments)?, 1_000_000, &DataType::Int64)),
    },
    Definition {
        names: &["to_date"],
        takes: TAKES,
        types: |given| from_texts(given, 2, DataType::Date32),
        body: Body::Computed(|arguments| counted(&micros(arguments)?, MICROS_PER_DAY, &DataType::Date32)),
    },
];

fn from_texts(given: &[DataType], fewest: usize, result: DataType) -> Option<Types> {
    Some((texts(given).filter(|all| all.len() >= fewest)?, result))
}

/// Several formats can also be given as a list.
fn strptime_types(given: &[DataType]) -> Option<Types> {
    match given {
        [written, DataType::List(item)] => {
            Some((vec![text(written)?, DataType::new_list(text(item.data_type())?, true)], TIMESTAMP))
        }
        _ => from_texts(given, 2, TIMESTAMP),
    }
}

fn strptime(arguments: &[ArrayRef], misfit: Misfit) -> Result<ArrayRef> {
    let mut arguments = arguments.to_vec();
    if let Some(lists) = arguments.pop_if(|last| last.data_type().is_list()) {
        let lists = lists.as_list::<i32>();
        for position in 0..lists.offsets().lengths().max().unwrap_or(0) as i32 {
            let nth = |(row, ends): (usize, &[i32])| {
                Some(ends[0] + position).filter(|nth| lists.is_valid(row) && *nth < ends[1])
            };
            let indices: Int32Array = lists.offsets().windows(2).enumerate().map(nth).collect();
            arguments.push(take(lists.values(), &indices, None)?);
        }
    }
    counted(&read_each(&arguments, |format| Pattern::strftime(format).map(Format::Pieces), misfit)?, 1, &TIMESTAMP)
}

/// Microseconds as whole units of the result.
fn counted(micros: &Int64Array, per_unit: i64, result: &DataType) -> Result<ArrayRef> {
    let units: ArrayRef = Arc::new(micros.unary::<_, Int64Type>(|micros| micros.div_euclid(per_unit)));
    Ok(cast(&units, result)?)
}

fn micros(arguments: &[ArrayRef]) -> Result<Int64Array> {
    match arguments {
        [moments] if let Some(moments) = moments.as_primitive_opt::<TimestampMicrosecondType>() => {
            Ok(moments.reinterpret_cast())
        }
        [seconds] if let Some(seconds) = seconds.as_primitive_opt::<Decimal128Type>() => {
            seconds.try_unary(|micros| i64::try_from(micros).map_err(|_| out_of_range()))
        }
        [texts] => {
            let read = |text| Ok(string_to_datetime(&Utc, text)?.timestamp_micros());
            strings(texts).map(|text| text.map(read).transpose()).collect()
        }
        _ => read_each(arguments, Format::of_to_char, Misfit::Fails),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Misfit {
    Fails,
    IsNull,
}

/// The first format that fits counts.
fn read_each<'a>(
    arguments: &'a [ArrayRef],
    compile: fn(&'a str) -> Result<Format<'a>>,
    misfit: Misfit,
) -> Result<Int64Array> {
    let formats =
        arguments[1..].iter().map(|formats| compiled(strings(formats), compile)).collect::<Result<Vec<_>>>()?;
    let read = |(row, text): (usize, Option<&str>)| {
        let Some(text) = text else { return Ok(None) };
        let moment = formats.iter().find_map(|formats| parser::read(text, formats[row].as_ref()?));
        match arguments[1..].iter().rfind(|formats| formats.is_valid(row)) {
            Some(last) if moment.is_none() && misfit == Misfit::Fails => exec_err!(
                "'{text}' is no date in the format '{}'; try_strptime gives null for such values",
                last.as_string::<i32>().value(row)
            ),
            _ => Ok(moment.map(|moment| moment.and_utc().timestamp_micros())),
        }
    };
    strings(&arguments[0]).enumerate().map(read).collect()
}
