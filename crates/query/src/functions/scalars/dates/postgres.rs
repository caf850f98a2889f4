//! Reads PostgreSQL's patterns for dates, such as `YYYY-MM-DD HH24:MI`.

use datafusion::common::exec_err;
use datafusion::error::Result;

use super::{Case, Field, Pattern, Piece, Word};

/// A longer name comes before one that it starts with.
const NAMES: [(&str, Piece); 28] = [
    ("YYYY", Piece::Number(Field::Year, 4)),
    ("YY", Piece::Number(Field::YearOfCentury, 2)),
    ("IYYY", Piece::Number(Field::IsoYear, 4)),
    ("IW", Piece::Number(Field::IsoWeek, 2)),
    ("ID", Piece::Number(Field::IsoWeekday, 1)),
    ("Q", Piece::Number(Field::Quarter, 1)),
    ("MONTH", Piece::Word(Word::Month, Case::Upper, 9)),
    ("MON", Piece::Word(Word::ShortMonth, Case::Upper, 0)),
    ("MM", Piece::Number(Field::Month, 2)),
    ("WW", Piece::Number(Field::WeekOfYear, 2)),
    ("W", Piece::Number(Field::WeekOfMonth, 1)),
    ("DAY", Piece::Word(Word::Weekday, Case::Upper, 9)),
    ("DY", Piece::Word(Word::ShortWeekday, Case::Upper, 0)),
    ("DDD", Piece::Number(Field::DayOfYear, 3)),
    ("DD", Piece::Number(Field::Day, 2)),
    ("D", Piece::Number(Field::WeekdayFromSunday1, 1)),
    ("HH24", Piece::Number(Field::Hour, 2)),
    ("HH12", Piece::Number(Field::Hour12, 2)),
    ("HH", Piece::Number(Field::Hour12, 2)),
    ("MI", Piece::Number(Field::Minute, 2)),
    ("SS", Piece::Number(Field::Second, 2)),
    ("MS", Piece::Fraction(3)),
    ("FF3", Piece::Fraction(3)),
    ("US", Piece::Fraction(6)),
    ("FF6", Piece::Fraction(6)),
    ("AM", Piece::Word(Word::Meridiem, Case::Upper, 0)),
    ("PM", Piece::Word(Word::Meridiem, Case::Upper, 0)),
    ("OF", Piece::Offset),
];

impl Pattern {
    /// Unlike PostgreSQL, this refuses a letter that is neither in a pattern nor in double quotes.
    pub(crate) fn postgres(format: &str) -> Result<Self> {
        let (mut pieces, mut rest) = (Vec::new(), format);
        while let Some(first) = rest.chars().next() {
            if let Some((quoted, after)) = rest.strip_prefix('"').and_then(|open| open.split_once('"')) {
                pieces.extend(quoted.chars().map(Piece::Character));
                rest = after;
            } else if let Some((piece, after)) = leading_piece(rest) {
                pieces.push(piece);
                rest = after;
            } else if first.is_ascii_alphabetic() || first == '"' {
                return exec_err!(
                    "`{rest}` in '{format}' is no part of a date; write it like 'YYYY-MM-DD HH24:MI:SS', \
                     with other letters in double quotes"
                );
            } else {
                pieces.push(Piece::Character(first));
                rest = &rest[first.len_utf8()..];
            }
        }
        if is_meant_for_java(format, &pieces) {
            return exec_err!("in '{format}', MM is the month and HH runs to 12; write a time as HH24:MI:SS");
        }
        Ok(Self(pieces))
    }
}

fn after<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    text.split_at_checked(name.len()).filter(|(start, _)| start.eq_ignore_ascii_case(name)).map(|(_, rest)| rest)
}

/// `FM` before a pattern takes its padding away. A word is written in the letter case of its pattern.
fn leading_piece(text: &str) -> Option<(Piece, &str)> {
    let (is_bare, text) = after(text, "FM").map_or((false, text), |rest| (true, rest));
    let (piece, rest) = NAMES.iter().find_map(|&(name, piece)| Some((piece, after(text, name)?)))?;
    // These are other languages' patterns, not two of ours.
    if ["MMMM", "DDDD", "SSSS"].iter().any(|foreign| after(text, foreign).is_some()) {
        return None;
    }
    let case = match text.as_bytes() {
        [b'a'..=b'z', ..] => Case::Lower,
        [_, b'a'..=b'z', ..] => Case::Title,
        _ => Case::Upper,
    };
    let piece = match piece {
        Piece::Number(field, _) if is_bare => Piece::Number(field, 0),
        Piece::Word(word, _, width) => Piece::Word(word, case, if is_bare { 0 } else { width }),
        other => other,
    };
    Some((piece, rest))
}

/// Spark's `yyyy-MM-dd HH:mm` is valid here too, but gives the month for the minute and 01 for 13.
fn is_meant_for_java(format: &str, pieces: &[Piece]) -> bool {
    let has_month_in_time = pieces.windows(3).any(|three| {
        matches!(
            three,
            [Piece::Number(Field::Hour | Field::Hour12, _), Piece::Character(':'), Piece::Number(Field::Month, _)]
                | [Piece::Number(Field::Month, _), Piece::Character(':'), Piece::Number(Field::Second, _)]
        )
    });
    let has_bare_hour = format.match_indices("HH").any(|(at, _)| !format[at + 2..].starts_with(['1', '2']));
    has_month_in_time || (has_bare_hour && format.contains("yyyy") && format.contains("MM"))
}
