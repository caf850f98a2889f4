//! One [`Reader`] for each kind of file.

pub(crate) mod csv;
mod document;
pub(crate) mod jsonl;
mod lines;
pub(crate) mod parquet;
pub(crate) mod xlsx;
pub(crate) mod xml;

use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use bytes::Bytes;
use dumpmill_job::{Format, Limits, did_you_mean};
use encoding_rs::Encoding;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use crate::chunk::Layout;
use crate::encoding::{Decoded, Head};
use crate::rows::Rows;
use crate::survey::Survey;
use crate::{Origin, Reading, Table};

const KINDS: &[&str] = &["csv", "jsonl", "lines", "parquet", "xlsx", "xml", "document"];
const NO_BREAK: [char; 2] = ['\u{a0}', '\u{202f}'];

pub(crate) fn new(format: &Format) -> Result<Box<dyn Reader>, String> {
    Ok(match format.kind.as_str() {
        "csv" => Box::new(format.options::<csv::Csv>()?),
        "jsonl" => Box::new(format.options::<jsonl::JsonLines>()?),
        "lines" => Box::new(lines::Lines::new(format.options()?)?),
        "parquet" => Box::new(format.options::<parquet::Parquet>()?),
        "xlsx" => Box::new(xlsx::Xlsx::new(format.options()?)),
        "xml" => Box::new(format.options::<xml::Xml>()?),
        "document" => Box::new(format.options::<document::Document>()?),
        other => return Err(format!("there is no format `{other}`; {}", did_you_mean(other, KINDS))),
    })
}

/// The chunker calls `open`, then `boundary` and `survey` for each chunk, then `check_end`. `convert` calls `read`.
/// An error is a message about the file, without its name.
pub(crate) trait Reader: Send + Sync {
    /// Whether the file is for this table, and where its records begin.
    fn open(&self, head: &Head, table: &Table) -> Fit;

    /// Whether each file is one record. It then reaches `read` byte for byte, never cut.
    fn is_whole(&self) -> bool {
        false
    }

    /// For a binary format, what turns it into the text that the other methods read.
    fn unpacker(&self) -> Option<&dyn Unpacker> {
        None
    }

    /// The last place where `bytes` can be cut between records, or 0. They begin at such a place.
    fn boundary(&self, bytes: &[u8], reading: &Reading) -> usize {
        memchr::memrchr(reading.layout.newline, bytes).map_or(0, |at| at + 1)
    }

    /// Whether `survey` is implemented. If not, only the job can say how dates and numbers are written.
    fn surveys_values(&self) -> bool {
        false
    }

    /// Shows the survey a chunk's dates and numbers for as long as it is open.
    fn survey(&self, _bytes: &[u8], _line: u64, _table: &Table, _survey: &mut Survey) {}

    /// Fails if the last chunk shows that the file is cut short.
    fn check_end(&self, _bytes: &[u8], _reading: &Reading) -> Result<(), String> {
        Ok(())
    }

    fn read(&self, part: &Part, rows: &mut Rows) -> Result<(), String>;
}

pub(crate) enum Fit {
    /// The content is of this table. A higher score, from 1, is a better fit.
    ByContent { score: usize, opening: Opening },
    /// The content does not tell.
    ByName(Opening),
    /// The content is not of this table. The hint with the highest score is shown.
    No { score: usize, hint: String },
    /// The content is of no table in this format, which is an error when its name points here and no other table takes it.
    Broken(String),
}

#[derive(Default)]
pub(crate) struct Opening {
    /// Where in the head the first chunk begins.
    pub start: usize,
    pub layout: Layout,
    /// The encoding that the file declares, or that its format prescribes.
    pub encoding: Option<&'static Encoding>,
    pub warnings: Vec<String>,
}

impl Opening {
    /// For a format in which a file may have no bytes at all, as it also has after a failed export.
    fn warning_if_empty(head: &Head, layout: Layout) -> Self {
        let warnings = head.bytes.trim_ascii().is_empty().then(|| "the file is empty".to_owned()).into_iter().collect();
        Self { layout, warnings, ..Self::default() }
    }
}

pub(crate) trait Unpacker {
    fn recognises(&self, start: &[u8]) -> bool;

    /// What to say of a file that has the right name and is not recognised.
    fn misfit(&self) -> &'static str;

    fn unpack(&self, file: Bytes, limits: &Limits) -> Result<Vec<Sheet>, String>;

    fn wants(&self, _sheet: &Sheet) -> bool {
        true
    }
}

/// One table of a binary file, as UTF-8.
pub(crate) struct Sheet {
    pub name: Option<String>,
    /// Its errors hold a [`Damage`].
    pub content: Box<dyn Read>,
}

impl Sheet {
    pub fn location(&self, file: &str) -> String {
        self.name.as_ref().map_or_else(|| file.to_owned(), |name| format!("{file}#{name}"))
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Damage {
    pub message: String,
}

/// Runs a library's decoder, which may panic on damage that its authors did not foresee.
fn without_panic<T>(decode: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|_| Err("the file is corrupt; download it again".to_owned()))
}

/// A chunk, or one file of a pack.
pub(crate) struct Part<'a> {
    pub bytes: &'a [u8],
    pub origin: &'a Origin,
    pub reading: &'a Reading,
}

impl<'a> Part<'a> {
    pub fn text(&self) -> Result<Text<'a>, String> {
        // What a crash or an unfinished download leaves. It may stand where any number of records were.
        const HOLE: [u8; 512] = [0; 512];
        let layout = &self.reading.layout;
        let may_have_hole = self.bytes.iter().step_by(HOLE.len()).any(|&byte| byte == 0);
        if may_have_hole && let Some(at) = memchr::memmem::find(self.bytes, &HOLE) {
            let line = self.origin.line + layout.count_lines(&self.bytes[..at]);
            return Err(format!("the file is corrupt: line {line} holds a block of zero bytes; download it again"));
        }
        let encoding = self.reading.encoding();
        Ok(Text { decoded: Decoded::new(self.bytes, encoding), encoding, layout, first_line: self.origin.line })
    }
}

/// A part, decoded.
pub(crate) struct Text<'a> {
    decoded: Decoded<'a>,
    encoding: &'static Encoding,
    layout: &'a Layout,
    first_line: u64,
}

impl Text<'_> {
    pub fn as_str(&self) -> &str {
        &self.decoded.text
    }

    /// Whether bytes that could not be decoded stood in this span.
    pub fn is_damaged(&self, span: &Range<usize>) -> bool {
        self.decoded.is_damaged(span)
    }

    pub fn records(&self) -> Records<'_> {
        Records { text: self, counted: 0, line: self.first_line }
    }
}

/// Closes the records of a text, in order, and knows the line of each.
pub(crate) struct Records<'a> {
    text: &'a Text<'a>,
    counted: usize,
    line: u64,
}

impl Records<'_> {
    /// Makes a row of the values that were set, or rejects the record for `fault`.
    pub fn close(&mut self, span: Range<usize>, fault: Option<&str>, rows: &mut Rows) -> Result<(), String> {
        let all = self.text.as_str();
        self.line += self.text.layout.count_lines(&all.as_bytes()[self.counted..span.start]);
        self.counted = span.start;
        if span.len() as u64 > rows.limits().record_size.as_u64() {
            return Err(too_large(self.line, rows.limits()));
        }
        let record = &all[span.clone()];
        let record = record.strip_suffix(char::from(csv::ROW_END)).unwrap_or(record);
        if self.text.is_damaged(&span) {
            let reason =
                format!("bytes that are not valid {}; if all are so, set `encoding`", self.text.encoding.name());
            rows.reject(self.line, record, &reason);
        } else if let Some(reason) = fault {
            rows.reject(self.line, record.trim_ascii_end(), reason);
        } else {
            rows.end(self.line, record)?;
        }
        Ok(())
    }
}

/// The lines that are not blank, without their ends.
fn line_spans(text: &str, newline: char) -> impl Iterator<Item = Range<usize>> {
    let ends = text.match_indices(newline).map(|(end, _)| end).chain([text.len()]);
    let spans = ends.scan(0, |start, end| Some(std::mem::replace(start, end + 1)..end));
    spans.filter(|span| !text[span.clone()].trim_start().is_empty())
}

/// Makes texts that look equal compare equal: trims them, makes no-break spaces plain and joins accents to letters.
fn tidy(text: &str) -> Cow<'_, str> {
    let text = trim(text);
    if text.is_ascii() || (!text.contains(NO_BREAK) && is_nfc_quick(text.chars()) == IsNormalized::Yes) {
        return text.into();
    }
    text.nfc().map(|c| if NO_BREAK.contains(&c) { ' ' } else { c }).collect()
}

pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c == '\0')
}

pub(crate) fn too_large(line: u64, limits: &Limits) -> String {
    format!(
        "the record at line {line} is over {}; look there for a quote or tag that is never closed, \
         or raise `limits.record_size`",
        limits.record_size
    )
}

pub(crate) fn too_deep(limits: &Limits) -> String {
    format!("a record is nested over {} deep; raise `limits.nesting`", limits.nesting)
}

pub(crate) fn too_wide(limits: &Limits) -> String {
    format!("there are over {} fields; raise `limits.columns`", limits.columns)
}
