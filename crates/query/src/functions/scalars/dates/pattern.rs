//! A date's format as a list of pieces, whichever language it was written in. This file reads `strftime`'s.

use datafusion::common::exec_err;
use datafusion::error::Result;

#[derive(Debug)]
pub(crate) struct Pattern(pub(crate) Vec<Piece>);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Piece {
    Character(char),
    /// With zeros before it, up to this width.
    Number(Field, usize),
    /// With spaces after it, up to this width.
    Word(Word, Case, usize),
    /// So many digits of the second's fraction.
    Fraction(u32),
    /// From UTC, as `+01` or `+05:30`.
    Offset,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Field {
    Year,
    YearOfCentury,
    IsoYear,
    Quarter,
    Month,
    IsoWeek,
    /// Weeks of seven days from 1 January.
    WeekOfYear,
    WeekOfMonth,
    /// The days before the year's first Sunday are week 0.
    WeekFromSunday,
    WeekFromMonday,
    Day,
    DayOfYear,
    WeekdayFromSunday0,
    WeekdayFromSunday1,
    IsoWeekday,
    Hour,
    Hour12,
    Minute,
    Second,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Word {
    Month,
    ShortMonth,
    Weekday,
    ShortWeekday,
    Meridiem,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Case {
    Upper,
    Title,
    Lower,
}

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
const WEEKDAYS: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

impl Word {
    /// The word for the month, the weekday or the half of the day with this number, from 0.
    pub(super) fn name(self, number: usize) -> Option<&'static str> {
        match self {
            Self::Month => MONTHS.get(number).copied(),
            Self::ShortMonth => MONTHS.get(number).map(|name| &name[..3]),
            Self::Weekday => WEEKDAYS.get(number).copied(),
            Self::ShortWeekday => WEEKDAYS.get(number).map(|name| &name[..3]),
            Self::Meridiem => ["AM", "PM"].get(number).copied(),
        }
    }
}

impl Pattern {
    /// The specifiers mean what they do in DuckDB.
    pub(crate) fn strftime(format: &str) -> Result<Self> {
        if !format.contains('%') {
            return exec_err!("the format '{format}' has no `%`; write it like '%Y-%m-%d %H:%M:%S'");
        }
        let (mut pieces, mut characters) = (Vec::new(), format.chars().peekable());
        while let Some(character) = characters.next() {
            if character != '%' {
                pieces.push(Piece::Character(character));
                continue;
            }
            let is_bare = characters.next_if_eq(&'-').is_some();
            let letter = characters.next().unwrap_or(' ');
            match (shorthand(letter), specifier(letter)) {
                (Some(longer), _) => pieces.extend(Self::strftime(longer)?.0),
                (_, Some(Piece::Number(field, _))) if is_bare => pieces.push(Piece::Number(field, 0)),
                (_, Some(piece)) => pieces.push(piece),
                _ => return exec_err!("`%{letter}` in '{format}' is no part of a date; write %% for a percent sign"),
            }
        }
        Ok(Self(pieces))
    }
}

fn shorthand(letter: char) -> Option<&'static str> {
    match letter {
        'c' => Some("%Y-%m-%d %H:%M:%S"),
        'x' | 'F' => Some("%Y-%m-%d"),
        'X' | 'T' => Some("%H:%M:%S"),
        _ => None,
    }
}

fn specifier(letter: char) -> Option<Piece> {
    let name = |word| Piece::Word(word, Case::Title, 0);
    Some(match letter {
        '%' => Piece::Character('%'),
        'Y' => Piece::Number(Field::Year, 4),
        'y' => Piece::Number(Field::YearOfCentury, 2),
        'G' => Piece::Number(Field::IsoYear, 4),
        'm' => Piece::Number(Field::Month, 2),
        'V' => Piece::Number(Field::IsoWeek, 2),
        'U' => Piece::Number(Field::WeekFromSunday, 2),
        'W' => Piece::Number(Field::WeekFromMonday, 2),
        'd' => Piece::Number(Field::Day, 2),
        'j' => Piece::Number(Field::DayOfYear, 3),
        'w' => Piece::Number(Field::WeekdayFromSunday0, 1),
        'u' => Piece::Number(Field::IsoWeekday, 1),
        'H' => Piece::Number(Field::Hour, 2),
        'I' => Piece::Number(Field::Hour12, 2),
        'M' => Piece::Number(Field::Minute, 2),
        'S' => Piece::Number(Field::Second, 2),
        'g' => Piece::Fraction(3),
        'f' => Piece::Fraction(6),
        'B' => name(Word::Month),
        'b' | 'h' => name(Word::ShortMonth),
        'A' => name(Word::Weekday),
        'a' => name(Word::ShortWeekday),
        'p' => Piece::Word(Word::Meridiem, Case::Upper, 0),
        'z' => Piece::Offset,
        _ => return None,
    })
}
