//! Finds the records and cells of separated values.
//!
//! A quote opens a quoted cell only at the cell's start, and only if it is closed at a cell's end. Any other quote is
//! text, so a stray one cannot swallow the records after it.

use std::ops::Range;

use memchr::{memchr, memchr2, memrchr, memrchr_iter};

use super::marks::Marks;

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub separator: u8,
    pub newline: u8,
    pub quote: Option<u8>,
}

pub(super) struct Cell {
    /// Without its quotes.
    pub span: Range<usize>,
    pub is_quoted: bool,
    pub has_doubled_quotes: bool,
}

pub(super) struct Record {
    /// With its line end.
    pub span: Range<usize>,
    pub has_doubled_quotes: bool,
    pub has_stray_quote: bool,
    /// Whether it opens a quote that nothing after it could close.
    pub has_open_quote: bool,
}

enum Quoted {
    Closed { close: usize, end: usize, has_doubled_quotes: bool },
    Stray,
    Open,
}

impl Dialect {
    /// Reads the record at `start` into `cells`. There is none at the end of the bytes.
    pub fn record(self, bytes: &[u8], start: usize, cells: &mut Vec<Cell>) -> Option<Record> {
        cells.clear();
        self.append_record(bytes, start, cells)
    }

    pub fn append_record(self, bytes: &[u8], start: usize, cells: &mut Vec<Cell>) -> Option<Record> {
        bytes.get(start)?;
        let mut record = Record {
            span: start..bytes.len(),
            has_doubled_quotes: false,
            has_stray_quote: false,
            has_open_quote: false,
        };
        let mut marks = Marks::new(bytes, start, [self.separator, self.newline, self.quote.unwrap_or(self.newline)]);
        let mut at = start;
        loop {
            let mut end = marks.next_or_end();
            if self.quote.is_some() && bytes.get(end).copied() == self.quote {
                end = self.cell_with_quote(bytes, at, cells, &mut record);
                marks.skip_to(end + 1);
            } else {
                cells.push(self.unquoted(bytes, at..end));
            }
            at = end + 1;
            if bytes.get(end) != Some(&self.separator) {
                record.span.end = at.min(bytes.len());
                return Some(record);
            }
        }
    }

    /// Adds the cell at `at`, and gives its end.
    fn cell_with_quote(self, bytes: &[u8], at: usize, cells: &mut Vec<Cell>, record: &mut Record) -> usize {
        let first = at + bytes[at..].iter().take_while(|&&byte| self.is_padding(byte)).count();
        let quoted = (bytes.get(first).copied() == self.quote).then(|| self.quoted(bytes, first));
        if let Some(Quoted::Closed { close, end, has_doubled_quotes }) = quoted {
            cells.push(Cell { span: first + 1..close, is_quoted: true, has_doubled_quotes });
            record.has_doubled_quotes |= has_doubled_quotes;
            return end;
        }
        record.has_stray_quote |= quoted.is_some();
        record.has_open_quote |= matches!(quoted, Some(Quoted::Open));
        let end = memchr2(self.separator, self.newline, &bytes[first..]).map_or(bytes.len(), |found| first + found);
        cells.push(self.unquoted(bytes, at..end));
        end
    }

    #[inline]
    fn unquoted(self, bytes: &[u8], mut span: Range<usize>) -> Cell {
        if bytes.get(span.end) != Some(&self.separator) && bytes[span.clone()].ends_with(b"\r") {
            span.end -= 1;
        }
        Cell { span, is_quoted: false, has_doubled_quotes: false }
    }

    /// The end of the last whole record, or 0.
    ///
    /// A quote between an ordinary character and a cell's end leaves no quote open, whatever came before it. So only
    /// the bytes after the last such quote need a close look.
    pub fn boundary(self, mut bytes: &[u8]) -> usize {
        let Some(quote) = self.quote else { return memrchr(self.newline, bytes).map_or(0, |at| at + 1) };
        loop {
            let is_ordinary = |byte: u8| !self.ends_cell(byte) && byte != quote && !self.is_padding(byte);
            let settles = |&at: &usize| {
                at > 0 && is_ordinary(bytes[at - 1]) && bytes.get(at + 1).is_some_and(|&next| self.ends_cell(next))
            };
            let settled = memrchr_iter(quote, bytes).find(settles);
            match (self.last_line_end(bytes, settled.map_or(0, |at| at + 1), quote), settled) {
                (0, Some(at)) => bytes = &bytes[..at],
                (end, _) => return end,
            }
        }
    }

    /// `at` is outside quotes.
    fn last_line_end(self, bytes: &[u8], mut at: usize, quote: u8) -> usize {
        let mut last = 0;
        loop {
            let next = memchr(quote, &bytes[at..]).map(|found| at + found);
            last = memrchr(self.newline, &bytes[at..next.unwrap_or(bytes.len())]).map_or(last, |end| at + end + 1);
            let Some(next) = next else { return last };
            let before = bytes[..next].iter().rev().find(|&&byte| !self.is_padding(byte));
            at = match before.is_none_or(|&byte| self.ends_cell(byte)).then(|| self.quoted(bytes, next)) {
                Some(Quoted::Closed { end, .. }) => end,
                Some(Quoted::Open) => return last,
                Some(Quoted::Stray) | None => next + 1,
            };
        }
    }

    fn quoted(self, bytes: &[u8], open: usize) -> Quoted {
        let (mut close, mut has_doubled_quotes) = (open + 1, false);
        loop {
            let Some(found) = memchr(bytes[open], &bytes[close..]) else { return Quoted::Open };
            close += found;
            if bytes.get(close + 1) != Some(&bytes[open]) {
                break;
            }
            (close, has_doubled_quotes) = (close + 2, true);
        }
        let mut end = close + 1;
        while let Some(&byte) = bytes.get(end).filter(|&&byte| !self.ends_cell(byte)) {
            if !self.is_padding(byte) && byte != b'\r' {
                return Quoted::Stray;
            }
            end += 1;
        }
        Quoted::Closed { close, end, has_doubled_quotes }
    }

    #[inline]
    fn ends_cell(self, byte: u8) -> bool {
        byte == self.separator || byte == self.newline
    }

    /// What may stand around a quoted cell. Where lines end in CR, that includes the LF of a line that ends in both.
    #[inline]
    fn is_padding(self, byte: u8) -> bool {
        (byte == b' ' || byte == b'\n') && !self.ends_cell(byte)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const DIALECT: Dialect = Dialect { separator: b',', newline: b'\n', quote: Some(b'"') };

    fn records(text: &str) -> Vec<Vec<&str>> {
        let (mut records, mut cells, mut at) = (Vec::new(), Vec::new(), 0);
        while let Some(record) = DIALECT.record(text.as_bytes(), at, &mut cells) {
            records.push(cells.iter().map(|cell| &text[cell.span.clone()]).collect());
            at = record.span.end;
        }
        records
    }

    #[test]
    fn a_stray_quote_costs_no_other_record() {
        let expected = [["5\" pipe", "a,\nb"], ["\"Weird", "1"], ["x", "y"]];
        assert_eq!(records("5\" pipe, \"a,\nb\"\r\n\"Weird,1\n\"x\",y"), expected);
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_cut_at_a_boundary_changes_no_record(text in "[a\",\n\r ]{0,150}", seen in 0..150_usize) {
            let (before, after) = text.split_at(DIALECT.boundary(&text.as_bytes()[..seen.min(text.len())]));
            prop_assert_eq!([records(before), records(after)].concat(), records(&text));
        }
    }
}
