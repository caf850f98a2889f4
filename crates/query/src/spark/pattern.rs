//! `LIKE` and regular expressions.
//!
//! Rust and Java read `\w`, `$`, `.` and `(?i)` differently. So a pattern is parsed as DataFusion parses it, and is
//! written out with every class and anchor made explicit.

use datafusion::logical_expr::Expr;
use regex_syntax::hir::{Class, Hir, HirKind, Look};

use super::expr::{Scope, constant_text};
use super::{Result, refuse, types};

pub(super) fn like(value: &str, pattern: &Expr, ignores_case: bool, scope: Scope) -> Result<String> {
    let pattern = match constant_text(pattern) {
        Some(text) if ignores_case || text.contains('\\') => text,
        None if ignores_case => return refuse("ILIKE with a pattern that is not a constant"),
        _ => return Ok(format!("({value} LIKE {})", scope.sql(pattern)?)),
    };
    let (mut regex, mut chars) = (String::new(), pattern.chars());
    while let Some(c) = chars.next() {
        regex += &match c {
            '%' => ".*".to_owned(),
            '_' => ".".to_owned(),
            '\\' => regex_syntax::escape(&chars.next().unwrap_or(c).to_string()),
            _ => regex_syntax::escape(&c.to_string()),
        };
    }
    let parsed = parse(&format!(r"\A{regex}\z"), if ignores_case { "is" } else { "s" })?;
    Ok(format!("({value} RLIKE {})", types::text(&java(&parsed)?)))
}

pub(super) fn matches(value: &str, pattern: &Expr, flags: &str) -> Result<String> {
    Ok(format!("({value} RLIKE {})", types::text(&java(&parse(constant(pattern)?, flags)?)?)))
}

/// `regexp_replace`, which replaces only the first match unless the flags hold `g`.
pub(super) fn replace(value: &str, pattern: &Expr, replacement: &Expr, flags: &str) -> Result<String> {
    let parsed = parse(constant(pattern)?, &flags.replace('g', ""))?;
    if parsed.properties().minimum_len() == Some(0) {
        return refuse("`regexp_replace` with a pattern that can match nothing");
    }
    let is_global = flags.contains('g');
    let (mut regex, mut with) = (java(&parsed)?, String::new());
    if !is_global {
        (regex, with) = (format!(r"\A(?<before>(?s:.*?)){regex}"), "${before}".to_owned());
    }
    let groups = parsed.properties().explicit_captures_len() as u32;
    let mut chars = constant(replacement)?.chars().peekable();
    while let Some(c) = chars.next() {
        if c != '\\' && c != '$' {
            with.push(c);
            continue;
        }
        match chars.next().and_then(|digit| digit.to_digit(10)) {
            Some(group @ 1..) if c == '\\' && group <= groups && !chars.peek().is_some_and(char::is_ascii_digit) => {
                with += &format!("${{group{group}}}");
            }
            _ => return refuse(r"a replacement with `$`, or with `\` other than before a group's number,"),
        }
    }
    Ok(format!("regexp_replace({value}, {}, {})", types::text(&regex), types::text(&with)))
}

/// `regexp_extract` or `regexp_extract_all`. In the list, Spark has an empty text for a group that took no part.
pub(super) fn extract(function: &str, value: &str, pattern: &Expr, group: i64, flags: &str) -> Result<String> {
    let parsed = parse(constant(pattern)?, flags)?;
    let properties = parsed.properties();
    let always_matches =
        group == 0 || properties.static_explicit_captures_len() == Some(properties.explicit_captures_len());
    if function == "regexp_extract_all" && (properties.minimum_len() == Some(0) || !always_matches) {
        return refuse("`regexp_extract_all` with a pattern or a group that can match nothing");
    }
    Ok(format!("{function}({value}, {}, {group})", types::text(&java(&parsed)?)))
}

/// A pattern for exactly this text.
pub(super) fn verbatim(text: &str) -> String {
    text.chars().map(character).collect()
}

fn constant(pattern: &Expr) -> Result<&str> {
    constant_text(pattern).map_or_else(|| refuse("a regular expression that is not a constant"), Ok)
}

fn parse(pattern: &str, flags: &str) -> Result<Hir> {
    let flagged = if flags.is_empty() { pattern.to_owned() } else { format!("(?{flags}){pattern}") };
    regex_syntax::parse(&flagged).or_else(|_| refuse(format!("the invalid regular expression `{flagged}`")))
}

fn java(pattern: &Hir) -> Result<String> {
    let each = |parts: &[Hir]| parts.iter().map(java).collect::<Result<Vec<_>>>();
    Ok(match pattern.kind() {
        HirKind::Empty => String::new(),
        HirKind::Literal(literal) => verbatim(&String::from_utf8_lossy(&literal.0)),
        HirKind::Class(Class::Unicode(class)) => ranges(class.iter().map(|range| (range.start(), range.end()))),
        HirKind::Class(Class::Bytes(class)) => {
            ranges(class.iter().map(|range| (range.start().into(), range.end().into())))
        }
        HirKind::Look(Look::Start) => r"\A".to_owned(),
        HirKind::Look(Look::End) => r"\z".to_owned(),
        HirKind::Look(Look::StartLF) => r"(?:\A|(?<=\n))".to_owned(),
        HirKind::Look(Look::EndLF) => r"(?=\n|\z)".to_owned(),
        HirKind::Look(Look::WordUnicode) => r"(?U:(?<=\w)(?!\w)|(?<!\w)(?=\w))".to_owned(),
        HirKind::Look(other) => return refuse(format!("the anchor {other:?} in a regular expression")),
        HirKind::Repetition(repeated) => {
            let most = repeated.max.map(|most| most.to_string()).unwrap_or_default();
            let lazy = if repeated.greedy { "" } else { "?" };
            // Java repeats a bare class in a loop, but a group by recursion.
            let is_class = matches!(repeated.sub.kind(), HirKind::Class(_));
            let unit = if is_class { java(&repeated.sub)? } else { format!("(?:{})", java(&repeated.sub)?) };
            format!("{unit}{{{},{most}}}{lazy}", repeated.min)
        }
        HirKind::Capture(group) => format!("(?<group{}>{})", group.index, java(&group.sub)?),
        HirKind::Concat(parts) => each(parts)?.concat(),
        HirKind::Alternation(parts) => format!("(?:{})", each(parts)?.join("|")),
    })
}

fn ranges(ranges: impl Iterator<Item = (char, char)>) -> String {
    let range =
        |(first, last)| if first == last { character(first) } else { character(first) + "-" + &character(last) };
    let ranges: String = ranges.map(range).collect();
    if ranges.is_empty() { r"[^\s\S]".to_owned() } else { format!("[{ranges}]") }
}

fn character(c: char) -> String {
    if c.is_alphanumeric() { c.to_string() } else { format!(r"\x{{{:X}}}", u32::from(c)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_anchors_and_letter_case_are_made_explicit() {
        let translated = java(&parse("^(я|b)[0-9]+?$", "i").unwrap()).unwrap();
        assert_eq!(translated, r"\A(?<group1>[BbЯя])[0-9]{1,}?\z");
    }
}
