//! Makes rows of a chunk's records.
//!
//! Records are taken a block at a time. A block with nothing odd in it is stored column by column, which is several
//! times quicker, as the processor can then foresee what kind of value comes next. Any other goes record by record.

use std::borrow::Cow;
use std::ops::Range;

use super::scan::{Cell, Dialect, Record};
use super::{Csv, TOO_SHORT};
use crate::fields::Field;
use crate::formats::{Part, Text, tidy, too_wide};
use crate::rows::Rows;

/// Few enough for the block to stay in the nearest cache.
const BLOCK_CELLS: usize = 1024;

pub(super) fn read(csv: &Csv, part: &Part, rows: &mut Rows) -> Result<(), String> {
    let header = &part.reading.layout.header;
    if header.len() > rows.limits().columns {
        return Err(too_wide(rows.limits()));
    }
    let text = part.text()?;
    let file = File { csv, text: &text, header, least_width: csv.least_width(header), fields: rows.header(header) };
    let (mut block, mut records) = (Block::default(), text.records());
    while block.advance(csv.dialect(part.reading), text.as_str()) {
        let is_stored = file.store_columns(&block, rows);
        for (record, cells) in block.records() {
            if is_stored {
                records.close(record.span.clone(), None, rows)?;
            } else if !file.is_blank(cells) {
                let fault = file.fault(cells);
                if fault.is_none() {
                    file.store_record(record, cells, block.is_plain, rows);
                }
                records.close(record.span.clone(), fault, rows)?;
            }
        }
    }
    Ok(())
}

#[derive(Default)]
struct Block {
    span: Range<usize>,
    /// Each with the place of its cells.
    records: Vec<(Record, Range<usize>)>,
    cells: Vec<Cell>,
    /// Whether it is ASCII without a zero byte or a vertical tab, so that `trim_ascii` is all the tidying it needs.
    is_plain: bool,
}

impl Block {
    /// Becomes the next block, and tells whether there is one.
    fn advance(&mut self, dialect: Dialect, text: &str) -> bool {
        self.span.start = self.span.end;
        self.records.clear();
        self.cells.clear();
        while self.cells.len() < BLOCK_CELLS {
            let first = self.cells.len();
            let Some(record) = dialect.append_record(text.as_bytes(), self.span.end, &mut self.cells) else { break };
            self.span.end = record.span.end;
            self.records.push((record, first..self.cells.len()));
        }
        // Without an early exit, this is a few vector instructions.
        self.is_plain = text[self.span.clone()].bytes().fold(true, |all, byte| all & (byte as i8 > 0) & (byte != 0x0B));
        !self.records.is_empty()
    }

    fn records(&self) -> impl Iterator<Item = (&Record, &[Cell])> {
        self.records.iter().map(|(record, cells)| (record, &self.cells[cells.clone()]))
    }
}

struct File<'a> {
    csv: &'a Csv,
    text: &'a Text<'a>,
    header: &'a [String],
    least_width: usize,
    fields: Vec<Field>,
}

impl<'a> File<'a> {
    /// Stores the values of all the block's records, or of none.
    fn store_columns(&self, block: &Block, rows: &mut Rows) -> bool {
        let width = self.header.len();
        let is_ordinary = |(record, cells): (&Record, &[Cell])| {
            cells.len() == width && !record.has_stray_quote && !self.is_blank(cells) && self.fault(cells).is_none()
        };
        if self.csv.is_sheet || self.text.is_damaged(&block.span) || !block.records().all(is_ordinary) {
            return false;
        }
        let (count, text) = (block.records.len(), self.text.as_str());
        let column = |at: usize| block.cells.chunks_exact(width).map(move |record| &record[at]);
        if block.is_plain && self.csv.tidy && !block.records.iter().any(|(record, _)| record.has_doubled_quotes) {
            return rows
                .set_columns(&self.fields, count, |at| column(at).map(|cell| text[cell.span.clone()].trim_ascii()));
        }
        rows.set_columns(&self.fields, count, |at| column(at).map(|cell| self.value(cell, block.is_plain)))
    }

    fn store_record(&self, record: &Record, cells: &[Cell], is_plain: bool, rows: &mut Rows) {
        if self.has_more(cells) {
            rows.warn("cells to the right of the header are left out");
        }
        if record.has_stray_quote {
            rows.warn("a quote that is not closed at the end of its cell is kept as text");
        }
        for (cell, &field) in cells.iter().zip(&self.fields).filter(|(cell, _)| !cell.span.is_empty()) {
            if self.csv.is_number(cell) {
                rows.set_number(field, self.written(cell));
            } else {
                rows.set_unless_empty(field, &self.value(cell, is_plain));
            }
        }
    }

    fn fault(&self, cells: &[Cell]) -> Option<&'static str> {
        let names = cells.iter().map(|cell| self.written(cell).trim().trim_start_matches('\u{feff}'));
        match () {
            _ if cells.len() < self.least_width => Some(TOO_SHORT),
            _ if self.has_more(cells) && !self.csv.is_sheet => Some("more cells than the header has"),
            _ if self.csv.header && self.header.len() > 1 && names.eq(self.header) => Some("the header again"),
            _ => None,
        }
    }

    fn has_more(&self, cells: &[Cell]) -> bool {
        !self.is_blank(cells.get(self.header.len()..).unwrap_or_default())
    }

    fn is_blank(&self, cells: &[Cell]) -> bool {
        cells.iter().all(|cell| self.written(cell).trim_start().is_empty())
    }

    #[inline]
    fn written(&self, cell: &Cell) -> &'a str {
        &self.text.as_str()[cell.span.clone()]
    }

    #[inline]
    fn value(&self, cell: &Cell, is_plain: bool) -> Cow<'a, str> {
        if !is_plain || cell.has_doubled_quotes {
            return self.unusual_value(cell);
        }
        if self.csv.tidy { self.written(cell).trim_ascii().into() } else { self.written(cell).into() }
    }

    #[inline(never)]
    fn unusual_value(&self, cell: &Cell) -> Cow<'a, str> {
        match self.csv.unquote(self.written(cell), cell) {
            value if !self.csv.tidy => value,
            Cow::Borrowed(value) => tidy(value),
            Cow::Owned(value) => tidy(&value).into_owned().into(),
        }
    }
}
