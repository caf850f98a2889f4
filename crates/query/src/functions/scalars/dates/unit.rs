//! The units of `date_trunc` and `date_diff`.

use arrow::compute::DatePart;
use datafusion::common::exec_err;
use datafusion::error::Result;

use super::MICROS_PER_DAY;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    /// A day or less.
    Micros(i64),
    Week,
    /// Counted from the start of the year 0.
    Months(i64),
}

impl Unit {
    pub(crate) const DAY: Self = Self::Micros(MICROS_PER_DAY);

    pub(crate) fn parse(name: &str) -> Result<Self> {
        let name = name.to_lowercase();
        Ok(match (name.parse(), name.as_str()) {
            (Ok(DatePart::Microsecond), _) => Self::Micros(1),
            (Ok(DatePart::Millisecond), _) => Self::Micros(1_000),
            (Ok(DatePart::Second), _) => Self::Micros(1_000_000),
            (Ok(DatePart::Minute), _) => Self::Micros(60_000_000),
            (Ok(DatePart::Hour), _) => Self::Micros(3_600_000_000),
            (Ok(DatePart::Day), _) => Self::DAY,
            (Ok(DatePart::Week), _) => Self::Week,
            (Ok(DatePart::Month), _) => Self::Months(1),
            (Ok(DatePart::Quarter), _) => Self::Months(3),
            (Ok(DatePart::Year), _) => Self::Months(12),
            (_, "decade" | "decades") => Self::Months(120),
            (_, "century" | "centuries") => Self::Months(1_200),
            _ => {
                return exec_err!(
                    "'{name}' is no unit of time; there are century, decade, year, quarter, month, week, day, hour, \
                     minute, second, millisecond and microsecond"
                );
            }
        })
    }
}
