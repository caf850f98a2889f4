//! One part of a date, as a function of its own.

use std::sync::Arc;

use arrow::array::{ArrayRef, Date32Array};
use arrow::datatypes::{DataType, Date32Type};
use chrono::Datelike;
use datafusion::error::Result;
use datafusion::functions::datetime::date_part;
use datafusion::logical_expr::{Expr, lit};

use super::{clock_times, moment, time, writing};
use crate::functions::scalars::definition::{Body, Definition, Types};

const TAKES_DATE: &str = "one date or timestamp";

pub(in crate::functions::scalars) static ADDED: [Definition; 5] = [
    Definition {
        names: &[
            "year",
            "isoyear",
            "quarter",
            "month",
            "week",
            "weekofyear",
            "day",
            "dayofmonth",
            "dayofweek",
            "weekday",
            "isodow",
            "dayofyear",
        ],
        takes: TAKES_DATE,
        types: |given| one(given, dated, DataType::Int32),
        body: Body::Rewritten(part),
    },
    Definition {
        names: &["hour", "minute", "second"],
        takes: "one timestamp or time; for the time between two, use date_diff or epoch",
        types: |given| one(given, |only| dated(only).or_else(|| time(only)), DataType::Int32),
        body: Body::Rewritten(part),
    },
    Definition {
        names: &["epoch"],
        takes: "one date, timestamp, time or interval",
        types: |given| one(given, |only| only.is_temporal().then(|| only.clone()).or(moment(only)), DataType::Float64),
        body: Body::Rewritten(part),
    },
    Definition {
        names: &["dayname", "monthname"],
        takes: TAKES_DATE,
        types: |given| one(given, moment, DataType::Utf8),
        body: Body::Rewritten(|name, mut arguments, _| {
            arguments.push(lit(if name == "dayname" { "%A" } else { "%B" }));
            writing::ADDED[0].named("strftime").call(arguments)
        }),
    },
    Definition {
        names: &["last_day"],
        takes: TAKES_DATE,
        types: |given| one(given, moment, DataType::Date32),
        body: Body::Computed(last_day),
    },
];

fn one(given: &[DataType], wanted: fn(&DataType) -> Option<DataType>, result: DataType) -> Option<Types> {
    let [only] = given else { return None };
    Some((vec![wanted(only)?], result))
}

/// A date stays one, so that `year(day) = 2024` can become a range of days.
fn dated(given: &DataType) -> Option<DataType> {
    if *given == DataType::Date32 { Some(DataType::Date32) } else { moment(given) }
}

fn part(name: &str, mut arguments: Vec<Expr>, _: &[DataType]) -> Expr {
    let unit = match name {
        "weekofyear" => "week",
        "dayofmonth" => "day",
        "dayofweek" | "weekday" => "dow",
        "dayofyear" => "doy",
        _ => name,
    };
    arguments.insert(0, lit(unit));
    date_part().call(arguments)
}

fn last_day(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let days = clock_times(&arguments[0])?.into_iter().map(|moment| {
        let day = moment?.date_naive();
        day.with_day(day.num_days_in_month().into()).map(Date32Type::from_naive_date)
    });
    Ok(Arc::new(days.collect::<Date32Array>()))
}
