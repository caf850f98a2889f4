//! Reads one date by a format.

use arrow::array::timezone::Tz;
use chrono::format::{Fixed, Item, Parsed, StrftimeItems, parse, parse_and_remainder};
use chrono::{NaiveDateTime, TimeDelta, Weekday};

use super::writing::Format;
use super::{Field, Piece, Word};

/// In UTC, or `None` if the text does not fit.
pub(super) fn read(text: &str, format: &Format) -> Option<NaiveDateTime> {
    let mut parsed = Parsed::new();
    match format {
        Format::Chrono(items) if let [before @ .., Item::Space(_), Item::Fixed(Fixed::TimezoneName)] = &items[..] => {
            let (text, zone) = text.trim_end().rsplit_once(' ')?;
            parse(&mut parsed, text, before.iter()).ok()?;
            return Some(complete(parsed)?.and_local_timezone(zone.parse::<Tz>().ok()?).single()?.naive_utc());
        }
        // Anywhere else, chrono would skip the zone's name.
        Format::Chrono(items) if items.contains(&Item::Fixed(Fixed::TimezoneName)) => return None,
        Format::Chrono(items) => parse(&mut parsed, text, items.iter()).ok()?,
        Format::Pieces(pattern) => {
            let rest = pattern.0.iter().try_fold(text.trim(), |rest, piece| read_piece(rest, *piece, &mut parsed))?;
            rest.is_empty().then_some(())?;
        }
    }
    complete(parsed)
}

/// What the format leaves out is as early as it can be, in the year 1900.
fn complete(mut parsed: Parsed) -> Option<NaiveDateTime> {
    let offset = parsed.offset().unwrap_or(0);
    if parsed.timestamp().is_none() {
        let has_week = parsed.isoweek().or(parsed.week_from_mon()).or(parsed.week_from_sun()).is_some();
        if parsed.year().or(parsed.year_mod_100()).or(parsed.isoyear()).or(parsed.isoyear_mod_100()).is_none() {
            parsed.set_year(1900).ok()?;
        }
        // A setter leaves a part that is set already as it is.
        if has_week && parsed.day().is_none() {
            parsed.set_weekday(if parsed.week_from_sun().is_some() { Weekday::Sun } else { Weekday::Mon }).ok();
        } else if parsed.ordinal().is_none() {
            parsed.set_month(parsed.quarter().map_or(1, |quarter| i64::from(quarter) * 3 - 2)).ok();
            parsed.set_day(1).ok();
        }
        // A 12 without AM or PM is noon.
        parsed.set_ampm(parsed.hour_mod_12() == Some(0)).ok();
        parsed.set_hour12(12).ok();
        parsed.set_minute(0).ok();
        parsed.set_second(0).ok();
    }
    parsed.to_naive_datetime_with_offset(offset).ok()?.checked_sub_signed(TimeDelta::seconds(offset.into()))
}

/// Gives the rest of the text.
fn read_piece<'a>(text: &'a str, piece: Piece, parsed: &mut Parsed) -> Option<&'a str> {
    match piece {
        Piece::Character(space) if space.is_whitespace() => Some(text.trim_start()),
        Piece::Character(character) => text.strip_prefix(character),
        Piece::Number(field, _) => {
            let most = match field {
                Field::Year | Field::IsoYear => 4,
                Field::DayOfYear => 3,
                _ => 2,
            };
            let (digits, rest) = leading_digits(text, most);
            set(parsed, field, digits.parse().ok()?).map(|()| rest)
        }
        Piece::Fraction(most) => {
            let (digits, rest) = leading_digits(text, most as usize);
            let nanoseconds = digits.parse::<i64>().ok()? * 10_i64.pow(9 - digits.len() as u32);
            parsed.set_nanosecond(nanoseconds).ok().map(|()| rest)
        }
        Piece::Word(word, _, width) => {
            let mut names = (0..).map_while(|position| word.name(position)).enumerate();
            let (position, name) =
                names.find(|(_, name)| text.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name)))?;
            match word {
                Word::Month | Word::ShortMonth => parsed.set_month(position as i64 + 1).ok()?,
                Word::Weekday | Word::ShortWeekday => set(parsed, Field::IsoWeekday, position as i64 + 1)?,
                Word::Meridiem => parsed.set_ampm(position == 1).ok()?,
            }
            Some(if width > 0 { text[name.len()..].trim_start() } else { &text[name.len()..] })
        }
        Piece::Offset => parse_and_remainder(parsed, text, StrftimeItems::new("%#z")).ok(),
    }
}

fn leading_digits(text: &str, most: usize) -> (&str, &str) {
    text.split_at(text.bytes().take(most).take_while(u8::is_ascii_digit).count())
}

fn set(parsed: &mut Parsed, field: Field, number: i64) -> Option<()> {
    let weekday = |monday: i64, first: i64| {
        (first..first + 7).contains(&number).then(|| Weekday::try_from((number - monday).rem_euclid(7) as u8).ok())?
    };
    let outcome = match field {
        Field::Year => parsed.set_year(number),
        Field::YearOfCentury => parsed.set_year(number + if number < 69 { 2000 } else { 1900 }),
        Field::IsoYear => parsed.set_isoyear(number),
        Field::Quarter => parsed.set_quarter(number),
        Field::Month => parsed.set_month(number),
        Field::IsoWeek => parsed.set_isoweek(number),
        Field::WeekOfYear => parsed.set_ordinal(number * 7 - 6),
        Field::WeekOfMonth => parsed.set_day(number * 7 - 6),
        Field::WeekFromSunday => parsed.set_week_from_sun(number),
        Field::WeekFromMonday => parsed.set_week_from_mon(number),
        Field::Day => parsed.set_day(number),
        Field::DayOfYear => parsed.set_ordinal(number),
        Field::WeekdayFromSunday0 => parsed.set_weekday(weekday(1, 0)?),
        Field::WeekdayFromSunday1 => parsed.set_weekday(weekday(2, 1)?),
        Field::IsoWeekday => parsed.set_weekday(weekday(1, 1)?),
        Field::Hour => parsed.set_hour(number),
        Field::Hour12 => parsed.set_hour12(number),
        Field::Minute => parsed.set_minute(number),
        Field::Second if number == 60 => return None,
        Field::Second => parsed.set_second(number),
    };
    outcome.ok()
}
