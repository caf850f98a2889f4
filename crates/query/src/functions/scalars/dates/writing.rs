//! Dates as text: `strftime` and `to_char`.

use std::fmt::{self, Write};
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, StringArray, StringBuilder};
use arrow::datatypes::DataType;
use arrow::util::display::{ArrayFormatter, DurationFormat, FormatOptions};
use chrono::format::{Item, StrftimeItems};
use chrono::{DateTime, Datelike, FixedOffset, Timelike};
use datafusion::common::{exec_datafusion_err, exec_err};
use datafusion::error::Result;

use super::{Case, Field, Pattern, Piece, TIME, Word, clock_times, moment, time};
use crate::functions::scalars::definition::{Body, Definition, Types, compiled, strings, text};

pub(in crate::functions::scalars) static ADDED: [Definition; 1] = [Definition {
    names: &["strftime"],
    takes: "a date or timestamp and a format, as in strftime(placed, '%Y-%m')",
    types: strftime_types,
    body: Body::Computed(|arguments| {
        let (moments, formats) = if arguments[0].data_type().is_string() { (1, 0) } else { (0, 1) };
        write_each(&arguments[moments], &arguments[formats], |format| Pattern::strftime(format).map(Format::Pieces))
    }),
}];

pub(in crate::functions::scalars) static STAND_INS: [Definition; 2] = [
    Definition {
        names: &["to_char"],
        takes: "a date, timestamp or time, and a format",
        types: |given| {
            let [value, format] = given else { return None };
            Some((vec![moment(value).or_else(|| time(value))?, text(format)?], DataType::Utf8))
        },
        body: Body::Computed(|arguments| write_each(&arguments[0], &arguments[1], Format::of_to_char)),
    },
    Definition {
        names: &["to_char"],
        takes: "a duration and a format",
        types: |given| {
            let [duration @ DataType::Duration(_), format] = given else { return None };
            Some((vec![duration.clone(), text(format)?], DataType::Utf8))
        },
        body: Body::Computed(write_durations),
    },
];

/// The format may come first, as in SQLite.
fn strftime_types(given: &[DataType]) -> Option<Types> {
    let wanted = match given {
        [format, value] if value.is_temporal() => vec![text(format)?, moment(value)?],
        [value, format] => vec![moment(value)?, text(format)?],
        _ => return None,
    };
    Some((wanted, DataType::Utf8))
}

pub(super) enum Format<'a> {
    Pieces(Pattern),
    /// In the functions that DataFusion has too, `%` means what it does there.
    Chrono(Vec<Item<'a>>),
}

impl<'a> Format<'a> {
    pub(super) fn of_to_char(format: &'a str) -> Result<Self> {
        if !format.contains('%') {
            return Pattern::postgres(format).map(Self::Pieces);
        }
        match StrftimeItems::new(format).parse() {
            Ok(items) => Ok(Self::Chrono(items)),
            Err(_) => exec_err!("a `%` in '{format}' is no part of a date; write %% for a percent sign"),
        }
    }
}

fn write_each<'a>(
    moments: &ArrayRef,
    formats: &'a ArrayRef,
    compile: fn(&'a str) -> Result<Format<'a>>,
) -> Result<ArrayRef> {
    let (is_time, mut texts) = (*moments.data_type() == TIME, StringBuilder::new());
    for (moment, format) in clock_times(moments)?.into_iter().zip(compiled(strings(formats), compile)?) {
        let Some((moment, format)) = moment.zip(format) else {
            texts.append_null();
            continue;
        };
        let outcome = match &*format {
            Format::Chrono(items) if is_time => write!(texts, "{}", moment.time().format_with_items(items.iter())),
            Format::Chrono(items) => write!(texts, "{}", moment.format_with_items(items.iter())),
            Format::Pieces(pattern) if is_time && pattern.0.iter().any(needs_date) => Err(fmt::Error),
            Format::Pieces(pattern) => pattern.0.iter().try_for_each(|piece| write_piece(&mut texts, *piece, &moment)),
        };
        outcome.map_err(|_| exec_datafusion_err!("the format asks for a part that a {} lacks", moments.data_type()))?;
        texts.append_value("");
    }
    Ok(Arc::new(texts.finish()))
}

/// DataFusion would pass over a pattern, and write the duration in words.
fn write_durations(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let writers = compiled(strings(&arguments[1]), |format| {
        let style = match format.to_lowercase().as_str() {
            "iso8601" => DurationFormat::ISO8601,
            "pretty" | "" => DurationFormat::Pretty,
            _ => {
                return exec_err!(
                    "to_char writes a duration only as 'pretty' or 'iso8601'; for its seconds, use epoch"
                );
            }
        };
        Ok(ArrayFormatter::try_new(&arguments[0], &FormatOptions::new().with_duration_format(style))?)
    })?;
    let texts = writers.into_iter().enumerate().map(|(row, writer)| {
        writer.filter(|_| arguments[0].is_valid(row)).map(|writer| writer.value(row).try_to_string()).transpose()
    });
    Ok(Arc::new(texts.collect::<Result<StringArray, _>>()?))
}

fn needs_date(piece: &Piece) -> bool {
    match piece {
        Piece::Number(field, _) => !matches!(field, Field::Hour | Field::Hour12 | Field::Minute | Field::Second),
        Piece::Word(word, ..) => *word != Word::Meridiem,
        _ => false,
    }
}

fn write_piece(to: &mut impl Write, piece: Piece, moment: &DateTime<FixedOffset>) -> fmt::Result {
    match piece {
        Piece::Character(character) => to.write_char(character),
        Piece::Number(field, width) => write!(to, "{:0width$}", number(field, moment)),
        Piece::Fraction(digits) => write!(to, "{:01$}", moment.nanosecond() / 10_u32.pow(9 - digits), digits as usize),
        Piece::Offset => to.write_str(moment.offset().to_string().trim_end_matches(":00")),
        Piece::Word(word, case, width) => {
            let position = match word {
                Word::Month | Word::ShortMonth => moment.month0(),
                Word::Weekday | Word::ShortWeekday => moment.weekday().num_days_from_monday(),
                Word::Meridiem => moment.hour() / 12,
            };
            let name = word.name(position as usize).ok_or(fmt::Error)?;
            match case {
                Case::Upper => write!(to, "{:width$}", name.to_uppercase()),
                Case::Title => write!(to, "{name:width$}"),
                Case::Lower => write!(to, "{:width$}", name.to_lowercase()),
            }
        }
    }
}

fn number(field: Field, moment: &DateTime<FixedOffset>) -> i64 {
    let weekday = || moment.weekday();
    i64::from(match field {
        Field::Year => return moment.year().into(),
        Field::IsoYear => return moment.iso_week().year().into(),
        Field::YearOfCentury => moment.year().unsigned_abs() % 100,
        Field::Quarter => moment.quarter(),
        Field::Month => moment.month(),
        Field::IsoWeek => moment.iso_week().week(),
        Field::WeekOfYear => moment.ordinal0() / 7 + 1,
        Field::WeekOfMonth => moment.day0() / 7 + 1,
        Field::WeekFromSunday => (moment.ordinal0() + 7 - weekday().num_days_from_sunday()) / 7,
        Field::WeekFromMonday => (moment.ordinal0() + 7 - weekday().num_days_from_monday()) / 7,
        Field::Day => moment.day(),
        Field::DayOfYear => moment.ordinal(),
        Field::WeekdayFromSunday0 => weekday().num_days_from_sunday(),
        Field::WeekdayFromSunday1 => weekday().number_from_sunday(),
        Field::IsoWeekday => weekday().number_from_monday(),
        Field::Hour => moment.hour(),
        Field::Hour12 => moment.hour12().1,
        Field::Minute => moment.minute(),
        Field::Second => moment.second(),
    })
}
