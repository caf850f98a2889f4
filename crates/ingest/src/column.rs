//! A declared column: where its values come from, and how a text becomes one.

use std::borrow::Cow;

use arrow::datatypes::Field;
use chrono::format::{Item, StrftimeItems};
use chrono_tz::Tz;
use dumpmill_job::ColumnType;
use regex::Regex;

use crate::fields;
use crate::formats::trim;
use crate::survey::Survey;
use crate::values::{self, Buffer, Conventions, Fault, Separators, date, number};

pub(crate) struct Column {
    pub name: String,
    pub kind: ColumnType,
    pub required: bool,
    /// Whether a header must have it.
    pub in_header: bool,
    /// Best first.
    pub sources: Vec<Source>,
    /// Why a value out of range fails the run.
    pub refuse: Option<String>,
    nulls: Vec<String>,
    digits: Option<usize>,
    separators: Separators,
    range: Option<(f64, f64)>,
    date_format: Option<Vec<Item<'static>>>,
    time_zone: Option<Tz>,
}

#[derive(Default)]
pub(crate) struct Source {
    pub name: String,
    pub key: String,
    /// Counted from 0.
    pub position: Option<usize>,
    pattern: Option<Regex>,
}

impl Source {
    fn new(written: &dumpmill_job::Source) -> Result<Self, String> {
        use dumpmill_job::Source::{Name, Part, Position};
        Ok(match written {
            Name(name) => Self::named(name),
            Position(0) => return Err("positions in `from` count from 1".to_owned()),
            Position(position) => Self { position: Some(position - 1), ..Self::default() },
            Part { name, pattern } => {
                let pattern = Regex::new(pattern).map_err(|cause| cause.to_string())?;
                if pattern.captures_len() < 2 {
                    return Err("put the part of the pattern that is the value in parentheses".to_owned());
                }
                Self { pattern: Some(pattern), ..Self::named(name) }
            }
        })
    }

    fn named(name: &str) -> Self {
        Self { name: name.trim().to_owned(), key: fields::key(name), ..Self::default() }
    }

    pub fn is_named(&self, name: &str) -> bool {
        !name.is_empty() && self.name == name
    }

    pub fn has_key(&self, key: &str) -> bool {
        !key.is_empty() && self.key == key
    }

    pub fn is_part(&self) -> bool {
        self.pattern.is_some()
    }

    /// The column's part of a field's text, if it has one.
    #[inline]
    pub fn part<'t>(&self, text: &'t str) -> Option<&'t str> {
        match &self.pattern {
            None => Some(text),
            Some(pattern) => first_group(pattern, text),
        }
    }
}

#[inline(never)]
fn first_group<'t>(pattern: &Regex, text: &'t str) -> Option<&'t str> {
    Some(pattern.captures(text)?.get(1)?.as_str())
}

impl Column {
    pub fn new(name: &str, written: &dumpmill_job::Column, table_nulls: &[String]) -> Result<Self, String> {
        check_options(written)?;
        let mut sources = written.from.iter().map(Source::new).collect::<Result<Vec<_>, _>>()?;
        sources.push(Source::named(name));
        let date_format = |text: &String| {
            StrftimeItems::new(text).parse_to_owned().map_err(|_| format!("`{text}` is not a strftime pattern"))
        };
        let time_zone = |name: &String| name.parse().map_err(|_| format!("`{name}` is not a zone like Europe/Kyiv"));
        let range = (written.min.unwrap_or(f64::NEG_INFINITY), written.max.unwrap_or(f64::INFINITY));
        Ok(Self {
            name: name.to_owned(),
            kind: written.kind,
            required: written.required,
            in_header: written.required || written.in_header,
            sources,
            refuse: written.refuse.clone(),
            nulls: [&written.null, table_nulls].concat(),
            digits: written.digits,
            separators: Separators::new(written.separators.as_deref().unwrap_or_default()),
            range: written.min.or(written.max).map(|_| range),
            date_format: written.date_format.as_ref().map(date_format).transpose()?,
            time_zone: written.time_zone.as_ref().map(time_zone).transpose()?,
        })
    }

    pub fn field(&self) -> Field {
        Field::new(&self.name, self.kind.data_type(), true)
    }

    /// Gives the buffer's last row the value of `text`. It stays null if that is what the text means, or on a fault.
    #[inline(always)]
    pub fn store(&self, text: &str, conventions: Conventions, buffer: &mut Buffer) -> Result<(), Fault> {
        self.store_as(self.kind, text, conventions, buffer)
    }

    /// Gives each row the value of its text, unless that is empty, and stops at the first fault.
    #[inline(never)]
    pub fn store_all(
        &self,
        rows: impl Iterator<Item = (usize, impl AsRef<str>)>,
        conventions: Conventions,
        buffer: &mut Buffer,
    ) -> Result<(), Fault> {
        // The commonest kinds are each compiled into a loop of their own, small enough to stay in registers.
        match self.kind {
            ColumnType::String => self.store_all_as(ColumnType::String, rows, conventions, buffer),
            ColumnType::Int32 => self.store_all_as(ColumnType::Int32, rows, conventions, buffer),
            kind => self.store_all_as(kind, rows, conventions, buffer),
        }
    }

    #[inline(always)]
    fn store_all_as(
        &self,
        kind: ColumnType,
        rows: impl Iterator<Item = (usize, impl AsRef<str>)>,
        conventions: Conventions,
        buffer: &mut Buffer,
    ) -> Result<(), Fault> {
        for (row, text) in rows {
            if !text.as_ref().is_empty() {
                buffer.pad(row);
                self.store_as(kind, text.as_ref(), conventions, buffer)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn store_as(
        &self,
        kind: ColumnType,
        text: &str,
        conventions: Conventions,
        buffer: &mut Buffer,
    ) -> Result<(), Fault> {
        if self.nulls.iter().any(|null| null == text) {
            return Ok(());
        }
        if kind == ColumnType::String && self.digits.is_none() {
            buffer.push_text(0, text);
            return Ok(());
        }
        self.parse(kind, text.trim_ascii(), conventions, buffer).or_else(|fault| match values::is_blank(text) {
            true => Ok(()),
            false => Err(fault),
        })
    }

    #[inline(always)]
    fn parse(&self, kind: ColumnType, text: &str, conventions: Conventions, buffer: &mut Buffer) -> Result<(), Fault> {
        match kind {
            ColumnType::String => self.push_code(text, conventions, |zeros, code| buffer.push_text(zeros, code))?,
            ColumnType::Bool => buffer.push_narrow(values::boolean(text)?.into()),
            ColumnType::Int32 => {
                let value = i32::try_from(number::integer(text, conventions.decimal)?).map_err(|_| Fault::TooLarge)?;
                self.check_range(value.into())?;
                buffer.push_narrow(value);
            }
            ColumnType::Int64 => {
                let value = number::integer(text, conventions.decimal)?;
                self.check_range(value as f64)?;
                buffer.push_wide(value);
            }
            ColumnType::Float64 => {
                let value = number::float(text, conventions.decimal)?;
                self.check_range(value)?;
                buffer.push_float(value);
            }
            ColumnType::Date => buffer.push_narrow(self.moment(text, conventions)?.days as i32),
            ColumnType::Timestamp => buffer.push_wide(self.moment(text, conventions)?.utc_micros(self.time_zone)?),
            ColumnType::List => self.push_list(text, conventions, buffer)?,
        }
        Ok(())
    }

    /// One bad item leaves the others in the list.
    fn push_list(&self, text: &str, conventions: Conventions, buffer: &mut Buffer) -> Result<(), Fault> {
        buffer.start_list();
        let mut outcome = Ok(());
        for item in self.separators.split(text).map(str::trim_ascii).filter(|item| !item.is_empty()) {
            outcome = outcome.and(self.push_code(item, conventions, |zeros, it| buffer.push_item(zeros, it)));
        }
        outcome
    }

    /// Hands `push` the text, and how many zeros it has lost.
    #[inline(always)]
    fn push_code(&self, text: &str, conventions: Conventions, push: impl FnOnce(usize, &str)) -> Result<(), Fault> {
        let Some(digits) = self.digits else {
            push(0, text);
            return Ok(());
        };
        let is_code = |text: &str| (1..=digits).contains(&text.len()) && text.bytes().all(|b| b.is_ascii_digit());
        if is_code(text) {
            push(digits - text.len(), text);
            return Ok(());
        }
        let number = number::integer(text, conventions.decimal).map(|number| number.to_string());
        let code = number.ok().filter(|code| is_code(code)).ok_or(Fault::NotCode)?;
        push(digits - code.len(), &code);
        Ok(())
    }

    fn moment(&self, text: &str, conventions: Conventions) -> Result<date::Moment, Fault> {
        match &self.date_format {
            Some(format) => date::parse_as(text, format),
            None => date::parse(text, conventions.date_order),
        }
    }

    fn check_range(&self, value: f64) -> Result<(), Fault> {
        if self.range.is_none_or(|(min, max)| (min..=max).contains(&value)) { Ok(()) } else { Err(Fault::OutOfRange) }
    }

    /// Whether its values can bear on a choice that the survey has not made.
    pub fn informs(&self, survey: &Survey) -> bool {
        match self.kind {
            ColumnType::Date | ColumnType::Timestamp => self.date_format.is_none() && survey.dates.is_open(),
            ColumnType::Int32 | ColumnType::Int64 | ColumnType::Float64 => survey.numbers.is_open(),
            ColumnType::String | ColumnType::List => self.digits.is_some() && survey.numbers.is_open(),
            ColumnType::Bool => false,
        }
    }

    pub fn inform(&self, field: &[u8], source: usize, line: impl Fn() -> u64 + Copy, survey: &mut Survey) {
        if field.iter().all(u8::is_ascii_digit) || !self.informs(survey) {
            return;
        }
        // In any code page, what stands beyond ASCII in a number is a space or a currency sign.
        let plain = |byte: &u8| if byte.is_ascii() { char::from(*byte) } else { ' ' };
        let field = str::from_utf8(field).map_or_else(|_| field.iter().map(plain).collect(), Cow::from);
        let text = self.sources[source].part(trim(&field)).map(trim);
        let Some(text) = text.filter(|text| !self.nulls.iter().any(|null| null == text)) else { return };
        let describe = || format!("`{text}` in column `{}` at line {}", self.name, line());
        if matches!(self.kind, ColumnType::Date | ColumnType::Timestamp) {
            return survey.dates.weigh(date::evidence(text), describe);
        }
        let is_whole = self.kind != ColumnType::Float64;
        for item in self.separators.split(text) {
            if survey.numbers.is_open() {
                survey.numbers.weigh(number::evidence(item, is_whole, survey.layout().separator), describe);
            }
        }
    }
}

fn check_options(column: &dumpmill_job::Column) -> Result<(), String> {
    use ColumnType::{Date, Float64, Int32, Int64, List, String, Timestamp};
    let has_range = column.min.or(column.max).is_some();
    let options: [(bool, &[ColumnType], &str); 5] = [
        (column.digits.is_some(), &[String, List], "`digits` is for string and list columns"),
        (column.separators.is_some(), &[List], "`separators` is for list columns"),
        (has_range, &[Int32, Int64, Float64], "`min` and `max` are for numbers"),
        (column.date_format.is_some(), &[Date, Timestamp], "`date_format` is for date and timestamp columns"),
        (column.time_zone.is_some(), &[Timestamp], "`time_zone` is for timestamp columns"),
    ];
    if let Some((.., message)) = options.iter().find(|(is_set, kinds, _)| *is_set && !kinds.contains(&column.kind)) {
        return Err((*message).to_owned());
    }
    if column.digits.is_some_and(|digits| !(1..=64).contains(&digits)) {
        return Err("`digits` is from 1 to 64".to_owned());
    }
    if column.refuse.is_some() && !has_range {
        return Err("`refuse` needs `min` or `max`".to_owned());
    }
    Ok(())
}
