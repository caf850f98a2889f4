//! A date as text, piece by piece: Spark's own patterns lack weeks, and pad differently.

use arrow::datatypes::DataType;

use super::Call;
use crate::functions::{Case, Field, Pattern, Piece, Word};
use crate::spark::expr::constant_text;
use crate::spark::{Result, types};

/// In `to_char`, these mean something else than in `strftime`.
const OF_CHRONO: [&str; 5] = ["%c", "%f", "%g", "%x", "%z"];

pub(super) fn translate(call: &Call) -> Result<Option<String>> {
    let ("strftime" | "to_char", [first, _]) = (call.name, &call.types[..]) else { return Ok(None) };
    let (moment, format) = if first.is_string() { (1, 0) } else { (0, 1) };
    let is_timestamp = matches!(call.types[moment], DataType::Timestamp(..));
    let Some(format) = constant_text(&call.arguments[format]).filter(|_| is_timestamp) else { return Ok(None) };
    let pattern = match call.name {
        "to_char" if !format.contains('%') => Pattern::postgres(format),
        "to_char" if OF_CHRONO.iter().any(|specifier| format.replace("%-", "%").contains(specifier)) => {
            return Ok(None);
        }
        _ => Pattern::strftime(format),
    };
    let Ok(Pattern(pieces)) = pattern else { return Ok(None) };
    let moment = &call.values[moment];
    let parts: Vec<String> = pieces.into_iter().map(|piece| written(piece, moment)).collect();
    Ok(Some(format!("if({moment} IS NULL, NULL, concat({}))", parts.join(", "))))
}

fn written(piece: Piece, moment: &str) -> String {
    match piece {
        Piece::Character(character) => types::text(&character.to_string()),
        Piece::Number(field, width) => format!("format_string('%0{}d', int({}))", width.max(1), number(field, moment)),
        Piece::Fraction(digits) => format!("left(date_format({moment}, 'SSSSSS'), {digits})"),
        Piece::Offset => "'+00'".to_owned(),
        Piece::Word(word, case, width) => {
            let pattern = match word {
                Word::Month => "MMMM",
                Word::ShortMonth => "MMM",
                Word::Weekday => "EEEE",
                Word::ShortWeekday => "EEE",
                Word::Meridiem => "a",
            };
            let name = format!("date_format({moment}, '{pattern}')");
            let name = match case {
                Case::Upper => format!("upper({name})"),
                Case::Title => name,
                Case::Lower => format!("lower({name})"),
            };
            if width > 0 { format!("rpad({name}, {width}, ' ')") } else { name }
        }
    }
}

fn number(field: Field, moment: &str) -> String {
    let sql = match field {
        Field::Year => "year(@)",
        Field::YearOfCentury => "abs(year(@)) % 100",
        Field::IsoYear => "extract(YEAROFWEEK FROM @)",
        Field::Quarter => "quarter(@)",
        Field::Month => "month(@)",
        Field::IsoWeek => "weekofyear(@)",
        Field::WeekOfYear => "(dayofyear(@) + 6) DIV 7",
        Field::WeekOfMonth => "(day(@) + 6) DIV 7",
        Field::WeekFromSunday => "(dayofyear(@) + 7 - dayofweek(@)) DIV 7",
        Field::WeekFromMonday => "(dayofyear(@) + 6 - weekday(@)) DIV 7",
        Field::Day => "day(@)",
        Field::DayOfYear => "dayofyear(@)",
        Field::WeekdayFromSunday0 => "dayofweek(@) - 1",
        Field::WeekdayFromSunday1 => "dayofweek(@)",
        Field::IsoWeekday => "weekday(@) + 1",
        Field::Hour => "hour(@)",
        Field::Hour12 => "(hour(@) + 11) % 12 + 1",
        Field::Minute => "minute(@)",
        Field::Second => "second(@)",
    };
    sql.replace('@', moment)
}
