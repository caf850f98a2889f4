//! Text with a record on each line. A pattern's named groups are the fields.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::Encoding;
use regex::Regex;
use serde::Deserialize;

use super::{Fit, NO_BREAK, Opening, Part, Reader, Records, tidy};
use crate::chunk::Layout;
use crate::encoding::{self, Head};
use crate::fields::{Field, match_header};
use crate::rows::Rows;
use crate::survey::Survey;
use crate::{Reading, Table};

/// How many lines are tried to tell whether a file is the table's.
const FIRST_LINES: usize = 100;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Options {
    pattern: String,
    /// The group that a line which does not match is added to.
    continues: Option<String>,
}

pub(super) struct Lines {
    pattern: Regex,
    groups: Vec<String>,
    continues: Option<String>,
}

impl Lines {
    pub fn new(Options { pattern, continues }: Options) -> Result<Self, String> {
        let pattern = Regex::new(&pattern).map_err(|cause| format!("`pattern`: {cause}"))?;
        let groups: Vec<String> = pattern.capture_names().flatten().map(str::to_owned).collect();
        if groups.is_empty() {
            return Err("`pattern` needs a named group for each field, such as (?<code>\\d+)".to_owned());
        }
        if let Some(name) = continues.as_ref().filter(|name| !groups.contains(name)) {
            return Err(format!("`continues`: the pattern has no group `{name}`"));
        }
        Ok(Self { pattern, groups, continues })
    }

    fn matches(&self, line: &str) -> bool {
        self.pattern.is_match(&plain(line))
    }

    /// The last place after which no line can continue an earlier record, or 0. With no encoding, only a line in
    /// ASCII is sure to begin one.
    fn last_cut(&self, bytes: &[u8], newline: u8, encoding: Option<&'static Encoding>) -> usize {
        let mut end = memchr::memrchr(newline, bytes).map_or(0, |at| at + 1);
        while self.continues.is_some() && end > 0 {
            let start = memchr::memrchr(newline, &bytes[..end - 1]).map_or(0, |at| at + 1);
            let written = &bytes[start..end];
            let (line, _) = encoding.unwrap_or(encoding::UTF_8).decode_without_bom_handling(written);
            end = start;
            if (encoding.is_some() || written.is_ascii()) && !line.trim().is_empty() && self.matches(&line) {
                break;
            }
        }
        end
    }

    /// `record` is a line and those that continue it.
    fn store(&self, record: &str, newline: char, fields: &[Field], rows: &mut Rows) -> Option<()> {
        let mut lines = record.split(newline).map(str::trim_end);
        let line = plain(lines.next()?);
        let captures = self.pattern.captures(&line)?;
        for (group, &field) in self.groups.iter().zip(fields) {
            let first = captures.name(group).map_or("", |found| found.as_str());
            let mut value = tidy(first);
            for line in lines.clone().filter(|line| !line.is_empty() && self.continues.as_ref() == Some(group)) {
                value.to_mut().extend([" ", &tidy(line)]);
            }
            rows.set_unless_empty(field, value.trim_start());
        }
        Some(())
    }
}

/// A line as the pattern sees it. Files joined with `cat` have byte-order marks in the middle.
fn plain(line: &str) -> Cow<'_, str> {
    let line = line.trim_start_matches('\u{feff}').trim_end();
    if line.is_ascii() || !line.contains(NO_BREAK) { line.into() } else { line.replace(NO_BREAK, " ").into() }
}

impl Reader for Lines {
    fn open(&self, head: &Head, table: &Table) -> Fit {
        let layout = Layout { newline: head.newline(), separator: b' ', ..Layout::default() };
        let reading = Reading { encoding: head.encoding.map(|it| it.name().to_owned()), ..Reading::default() };
        let lines = head.bytes.split(|&byte| byte == layout.newline).filter(|line| !line.trim_ascii().is_empty());
        let matches: Vec<bool> = lines.take(FIRST_LINES).map(|line| self.matches(&reading.decode(line))).collect();
        let opening = Opening::warning_if_empty(head, layout);
        match matches.first() {
            None => Fit::ByName(opening),
            // One line of a README may match by chance.
            Some(false) if matches.iter().filter(|&&it| it).count() * 4 < matches.len() => {
                let hint = format!("too few of its first lines match the pattern of table `{}`", table.name());
                Fit::No { score: 0, hint }
            }
            Some(_) => Fit::ByContent { score: 1, opening },
        }
    }

    fn boundary(&self, bytes: &[u8], reading: &Reading) -> usize {
        const ENOUGH_TO_GUESS: usize = 1 << 20;
        let (newline, known) = (reading.layout.newline, reading.known_encoding());
        match self.last_cut(bytes, newline, known) {
            0 if known.is_none() && bytes.len() >= ENOUGH_TO_GUESS => {
                self.last_cut(bytes, newline, Some(encoding::guess(&bytes[..ENOUGH_TO_GUESS])))
            }
            cut => cut,
        }
    }

    fn surveys_values(&self) -> bool {
        true
    }

    fn survey(&self, bytes: &[u8], first_line: u64, table: &Table, survey: &mut Survey) {
        let (reading, targets) = (survey.reading(), match_header(&self.groups, &table.columns));
        for (number, line) in (first_line..).zip(bytes.split(|&byte| byte == reading.layout.newline)) {
            if !table.columns.iter().any(|column| column.informs(survey)) {
                return;
            }
            let line = reading.decode(line);
            let line = plain(&line);
            let Some(captures) = self.pattern.captures(&line) else { continue };
            for (found, targets) in
                self.groups.iter().zip(&targets).flat_map(|(it, all)| Some((captures.name(it)?, all)))
            {
                for target in targets {
                    table.columns[target.column].inform(found.as_str().as_bytes(), target.source, || number, survey);
                }
            }
        }
    }

    fn read(&self, part: &Part, rows: &mut Rows) -> Result<(), String> {
        let decoded = part.text()?;
        let (text, newline) = (decoded.as_str(), char::from(part.reading.layout.newline));
        let (mut records, fields) = (decoded.records(), rows.header(&self.groups));
        let mut close = |span: Range<usize>, records: &mut Records| {
            let fault = self.store(&text[span.clone()], newline, &fields, rows).is_none();
            records.close(span, fault.then_some("the line does not match the pattern"), rows)
        };
        // The record so far, and whether later lines can continue it.
        let mut open: Option<(Range<usize>, bool)> = None;
        for span in super::line_spans(text, newline) {
            let can_go_on = self.continues.is_some() && self.matches(&text[span.clone()]);
            match &mut open {
                Some((record, true)) if !can_go_on => record.end = span.end,
                _ => open.replace((span, can_go_on)).map_or(Ok(()), |(record, _)| close(record, &mut records))?,
            }
        }
        open.map_or(Ok(()), |(record, _)| close(record, &mut records))
    }
}
