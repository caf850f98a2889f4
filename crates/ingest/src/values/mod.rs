//! Texts to values, as programs and spreadsheets write them.

mod buffer;
pub(crate) mod date;
pub(crate) mod number;
mod separators;

use serde::{Deserialize, Serialize};

pub(crate) use self::buffer::Buffer;
pub(crate) use self::separators::Separators;

/// How a file writes its values. `None` where nothing has told.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Conventions {
    pub date_order: Option<DateOrder>,
    pub decimal: Option<Decimal>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

/// What one value says about a convention.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Evidence<T> {
    /// It means the same either way.
    None,
    Proves(T),
    /// It can be read either way, but custom favours one.
    Suggests(T),
    Either,
}

/// Why a text is not a value of its column.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    NotBoolean,
    NotNumber,
    NotWhole,
    TooLarge,
    Rounded,
    OutOfRange,
    NotCode,
    NotDate,
    OtherDateOrder,
    NoDateOrder,
    NoDecimal,
    SkippedTime,
}

impl Fault {
    pub fn reason(self) -> &'static str {
        match self {
            Self::NotBoolean => "not true or false",
            Self::NotNumber => "not a number",
            Self::NotWhole => "not a whole number",
            Self::TooLarge => "too large for the column's type",
            Self::Rounded => "a whole number that lost its last digits to scientific notation",
            Self::OutOfRange => "outside the column's range",
            Self::NotCode => "not a code of the column's number of digits",
            Self::NotDate => "not a date",
            Self::OtherDateOrder => "day and month are not in the order of the rest of the file",
            Self::NoDateOrder => "set `date_order` in the table's format to say whether the day or the month is first",
            Self::NoDecimal => "the decimal mark is not known; set `decimal` in the table's format",
            Self::SkippedTime => "a time that the column's time zone skips",
        }
    }
}

/// Whether a text that is no number, date or truth value is one of the usual ways to write none.
pub(crate) fn is_blank(text: &str) -> bool {
    const MARKERS: [&str; 10] = ["", "null", "none", "nan", "nat", "na", "n/a", "#n/a", "<na>", "\\N"];
    MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(text.trim()))
}

pub(crate) fn boolean(text: &str) -> Result<bool, Fault> {
    let is_any = |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_any(["false", "0", "no", "f", "n"]) {
        return Ok(false);
    }
    is_any(["true", "1", "yes", "t", "y"]).then_some(true).ok_or(Fault::NotBoolean)
}
