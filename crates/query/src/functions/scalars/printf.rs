//! `printf`, with C's conversions and `,` for thousands.

use std::sync::{Arc, LazyLock};

use arrow::array::{Array, ArrayRef, AsArray, StringBuilder};
use arrow::datatypes::{DataType, Float64Type, Int64Type};
use datafusion::common::exec_err;
use datafusion::error::Result;
use regex::Regex;

use super::definition::{Body, Definition, Types, compiled, strings, text};

pub(super) static ADDED: [Definition; 1] = [Definition {
    names: &["printf"],
    takes: "a format and its values, as in printf('%s: %.1f', name, price)",
    types,
    body: Body::Computed(printf),
}];

fn types(given: &[DataType]) -> Option<Types> {
    let (format, values) = given.split_first()?;
    let widened = values.iter().map(|value| match value {
        _ if value.is_integer() || value.is_null() => DataType::Int64,
        _ if value.is_numeric() => DataType::Float64,
        _ => DataType::Utf8,
    });
    Some(([text(format)?].into_iter().chain(widened).collect(), DataType::Utf8))
}

enum Part<'a> {
    Text(&'a str),
    Value(Conversion<'a>),
}

struct Conversion<'a> {
    values: &'a ArrayRef,
    flags: &'a str,
    width: usize,
    precision: Option<usize>,
    letter: char,
}

fn printf(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let mut texts = StringBuilder::new();
    for (row, parts) in compiled(strings(&arguments[0]), |format| parse(format, &arguments[1..]))?.iter().enumerate() {
        let parts = parts.as_ref().filter(|_| arguments.iter().all(|argument| argument.is_valid(row)));
        let write = |part: &Part| match part {
            Part::Text(text) => (*text).to_owned(),
            Part::Value(conversion) => conversion.write(row),
        };
        texts.append_option(parts.map(|parts| parts.iter().map(write).collect::<String>()));
    }
    Ok(Arc::new(texts.finish()))
}

fn parse<'a>(format: &'a str, values: &'a [ArrayRef]) -> Result<Vec<Part<'a>>> {
    static PART: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"[^%]+|%(?:([1-9])\$)?([-+ 0,]*)([0-9]{0,3})(?:\.([0-9]{0,3}))?l{0,2}(?s:(.?))")
            .expect("it is valid")
    });
    let (mut parts, mut in_turn) = (Vec::new(), values.iter());
    for found in PART.captures_iter(format) {
        let (written, group) = (found.get_match().as_str(), |index| found.get(index).map(|part| part.as_str()));
        let Some(letter) = group(5).filter(|_| written != "%%") else {
            parts.push(Part::Text(if written == "%%" { "%" } else { written }));
            continue;
        };
        let numbered = group(1).and_then(|position| position.parse::<usize>().ok());
        let Some(values) = numbered.map_or_else(|| in_turn.next(), |position| values.get(position - 1)) else {
            return exec_err!("printf has no value for `{written}` in '{format}'; write %% for a percent sign");
        };
        let fits = match letter {
            "s" => true,
            "d" | "i" | "x" | "X" | "o" | "c" => values.data_type().is_integer(),
            "f" | "e" | "E" | "g" | "G" => values.data_type().is_numeric(),
            _ => return exec_err!("printf does not know `{written}`; it has %s, %d, %f, %e, %g, %x, %o, %c and %%"),
        };
        if !fits {
            return exec_err!("printf cannot write {} as `{written}`; %s takes any value", values.data_type());
        }
        parts.push(Part::Value(Conversion {
            values,
            flags: group(2).unwrap_or_default(),
            width: group(3).and_then(|digits| digits.parse().ok()).unwrap_or(0),
            precision: group(4).map(|digits| digits.parse().unwrap_or(0)),
            letter: letter.chars().next().unwrap_or_default(),
        }));
    }
    Ok(parts)
}

impl Conversion<'_> {
    fn write(&self, row: usize) -> String {
        match (self.values.data_type(), self.letter) {
            (DataType::Int64, letter) => {
                let (number, least) = (self.values.as_primitive::<Int64Type>().value(row), self.precision.unwrap_or(0));
                match letter {
                    'd' | 'i' => self.signed(number < 0, &format!("{:0least$}", number.unsigned_abs())),
                    'x' => self.signed(false, &format!("{number:0least$x}")),
                    'X' => self.signed(false, &format!("{number:0least$X}")),
                    'o' => self.signed(false, &format!("{number:0least$o}")),
                    'c' => self
                        .text(&u32::try_from(number).ok().and_then(char::from_u32).unwrap_or('\u{fffd}').to_string()),
                    's' => self.text(&number.to_string()),
                    _ => self.fraction(number as f64),
                }
            }
            (DataType::Float64, 's') => {
                self.text(&format!("{:?}", self.values.as_primitive::<Float64Type>().value(row)))
            }
            (DataType::Float64, _) => self.fraction(self.values.as_primitive::<Float64Type>().value(row)),
            _ => self.text(self.values.as_string::<i32>().value(row)),
        }
    }

    fn text(&self, text: &str) -> String {
        self.padded(&text.chars().take(self.precision.unwrap_or(usize::MAX)).collect::<String>())
    }

    fn padded(&self, text: &str) -> String {
        let width = self.width;
        if self.flags.contains('-') { format!("{text:<width$}") } else { format!("{text:>width$}") }
    }

    fn fraction(&self, number: f64) -> String {
        let (size, places) = (number.abs(), self.precision.unwrap_or(6));
        let digits = match self.letter.to_ascii_lowercase() {
            _ if !size.is_finite() => size.to_string().to_lowercase(),
            'f' => format!("{size:.places$}"),
            'e' => {
                let (digits, exponent) = scientific(size, places);
                format!("{digits}e{exponent:+03}")
            }
            _ => shortest(size, places.max(1)),
        };
        let digits = if self.letter.is_uppercase() { digits.to_uppercase() } else { digits };
        self.signed(number.is_sign_negative() && !number.is_nan(), &digits)
    }

    fn signed(&self, is_negative: bool, digits: &str) -> String {
        let positive = ["+", " "].into_iter().find(|flag| self.flags.contains(flag));
        let sign = if is_negative { "-" } else { positive.unwrap_or_default() };
        let mut digits = digits.to_owned();
        if self.flags.contains(',') {
            let whole = digits.find(|c: char| !c.is_ascii_digit()).unwrap_or(digits.len());
            (1..whole).rev().filter(|place| (whole - place) % 3 == 0).for_each(|place| digits.insert(place, ','));
        }
        let has_zeros = self.flags.contains('0') && !self.flags.contains('-');
        let width = if has_zeros { self.width.saturating_sub(sign.len()) } else { 0 };
        self.padded(&format!("{sign}{digits:0>width$}"))
    }
}

fn scientific(size: f64, places: usize) -> (String, i32) {
    let written = format!("{size:.places$e}");
    let (digits, exponent) = written.split_once('e').unwrap_or_default();
    (digits.to_owned(), exponent.parse().unwrap_or(0))
}

/// `%g`: so many significant digits, without zeros at the end.
fn shortest(size: f64, significant: usize) -> String {
    let trimmed = |digits: &str| {
        if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }.to_owned()
    };
    let (digits, exponent) = scientific(size, significant - 1);
    match usize::try_from(significant as i32 - 1 - exponent) {
        Ok(places) if exponent >= -4 => trimmed(&format!("{size:.places$}")),
        _ => format!("{}e{exponent:+03}", trimmed(&digits)),
    }
}
