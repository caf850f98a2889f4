//! Writes JSON in one way, so that equal values are equal texts.

use serde_json::value::RawValue;

/// Goes token by token, since a `serde_json::Value` would round long integers and limit the depth.
pub(super) fn compact(value: &RawValue) -> String {
    let (mut written, mut rest) = (String::new(), value.get());
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' => string_length(rest),
            '-' | '0'..='9' => rest.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let (token, after) = rest.split_at(length);
        let rewritten = match first {
            '"' if token.contains('\\') => {
                serde_json::from_str::<String>(token).and_then(|text| serde_json::to_string(&text)).ok()
            }
            '-' | '0'..='9' if token.contains(['.', 'e', 'E']) => token.parse().ok().and_then(fraction),
            _ => None,
        };
        written += rewritten.as_deref().unwrap_or(token.trim_ascii());
        rest = after;
    }
    written
}

/// With both quotes.
fn string_length(text: &str) -> usize {
    let mut position = 1;
    while let Some(&byte) = text.as_bytes().get(position) {
        if byte == b'"' {
            return position + 1;
        }
        position += if byte == b'\\' { 2 } else { 1 };
    }
    text.len()
}

fn fraction(number: f64) -> Option<String> {
    let is_plain = number == 0.0 || (1e-6..1e21).contains(&number.abs());
    number.is_finite().then(|| match is_plain {
        true if number.fract() == 0.0 => format!("{number}.0"),
        true => number.to_string(),
        false => format!("{number:e}"),
    })
}
