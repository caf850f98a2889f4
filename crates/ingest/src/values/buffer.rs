use std::iter::repeat_n;
use std::ops::Range;
use std::sync::Arc;

use arrow::array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, Int32Array, Int64Array, ListArray, StringArray,
    TimestampMicrosecondArray,
};
use arrow::buffer::{NullBuffer, OffsetBuffer};
use arrow::datatypes::{DataType, Field};
use arrow::error::ArrowError;
use dumpmill_job::ColumnType;

/// A column's values, laid out as Arrow wants them. Unlike Arrow's builders, it can take back a row.
///
/// Only values are pushed. The rows that a column skips become nulls when [`Self::pad`] is called.
pub(crate) struct Buffer {
    kind: ColumnType,
    valid: Vec<bool>,
    /// Small integers, truth values and days; for a list, where each row's items begin.
    narrow: Vec<i32>,
    /// Large integers and microseconds.
    wide: Vec<i64>,
    floats: Vec<f64>,
    /// Where each text, or each item of a list, begins.
    starts: Vec<i32>,
    text: String,
}

impl Buffer {
    pub fn new(kind: ColumnType) -> Self {
        let (valid, narrow, wide, floats, starts, text) = Default::default();
        Self { kind, valid, narrow, wide, floats, starts, text }
    }

    /// Makes room for `factor` times what it holds, so that it need not be copied as it grows.
    pub fn grow(&mut self, factor: f64) {
        let more = |length: usize| (length as f64 * (factor - 1.0)) as usize;
        self.valid.reserve_exact(more(self.valid.len()));
        self.narrow.reserve_exact(more(self.narrow.len()));
        self.wide.reserve_exact(more(self.wide.len()));
        self.floats.reserve_exact(more(self.floats.len()));
        self.starts.reserve_exact(more(self.starts.len()));
        self.text.reserve_exact(more(self.text.len()));
    }

    pub fn len(&self) -> usize {
        self.valid.len()
    }

    pub fn has_values(&self, rows: Range<usize>) -> bool {
        self.valid.get(rows).is_some_and(|valid| !valid.contains(&false))
    }

    #[inline]
    pub fn push_narrow(&mut self, value: i32) {
        self.narrow.push(value);
        self.valid.push(true);
    }

    #[inline]
    pub fn push_wide(&mut self, value: i64) {
        self.wide.push(value);
        self.valid.push(true);
    }

    #[inline]
    pub fn push_float(&mut self, value: f64) {
        self.floats.push(value);
        self.valid.push(true);
    }

    #[inline(always)]
    pub fn push_text(&mut self, zeros: usize, text: &str) {
        self.push_item(zeros, text);
        self.valid.push(true);
    }

    pub fn start_list(&mut self) {
        self.push_narrow(self.starts.len() as i32);
    }

    /// Joins the list that was just started to the one before it.
    pub fn join_lists(&mut self) {
        self.narrow.pop();
        self.valid.pop();
    }

    #[inline(always)]
    pub fn push_item(&mut self, zeros: usize, text: &str) {
        self.starts.push(self.text.len() as i32);
        if zeros > 0 {
            self.text.extend(repeat_n('0', zeros));
        }
        self.text.push_str(text);
    }

    #[inline(always)]
    pub fn pad(&mut self, rows: usize) {
        if self.valid.len() < rows {
            self.push_nulls(rows);
        }
    }

    fn push_nulls(&mut self, rows: usize) {
        self.valid.resize(rows, false);
        match self.kind {
            ColumnType::String => self.starts.resize(rows, self.text.len() as i32),
            ColumnType::List => self.narrow.resize(rows, self.starts.len() as i32),
            ColumnType::Float64 => self.floats.resize(rows, 0.0),
            ColumnType::Int64 | ColumnType::Timestamp => self.wide.resize(rows, 0),
            ColumnType::Bool | ColumnType::Int32 | ColumnType::Date => self.narrow.resize(rows, 0),
        }
    }

    pub fn truncate(&mut self, rows: usize) {
        let texts = match self.kind {
            ColumnType::List => self.narrow.get(rows).map_or(self.starts.len(), |&first| first as usize),
            _ => rows,
        };
        if let Some(&start) = self.starts.get(texts) {
            self.text.truncate(start as usize);
        }
        self.starts.truncate(texts);
        self.narrow.truncate(rows);
        self.wide.truncate(rows);
        self.floats.truncate(rows);
        self.valid.truncate(rows);
    }

    pub fn finish(mut self, rows: usize) -> Result<ArrayRef, ArrowError> {
        self.pad(rows);
        let Self { kind, valid, narrow, wide, floats, mut starts, text } = self;
        let nulls = Some(NullBuffer::from(valid)).filter(|nulls| nulls.null_count() > 0);
        let items = starts.len() as i32;
        starts.push(text.len().try_into().map_err(|_| ArrowError::OffsetOverflowError(text.len()))?);
        let texts = |nulls: Option<NullBuffer>| {
            assert!(nulls.as_ref().is_none_or(|nulls| nulls.len() + 1 == starts.len()));
            // Arrow's own check would read the whole text again, and slowly where it is far from ASCII.
            // SAFETY: each start is a length that the `String` once had, and it is only ever cut at a start. So all
            // lie within it, between characters. `OffsetBuffer` checks their order.
            #[expect(unsafe_code)]
            unsafe {
                StringArray::new_unchecked(OffsetBuffer::new(starts.into()), text.into_bytes().into(), nulls)
            }
        };
        Ok(match kind {
            ColumnType::String => Arc::new(texts(nulls)),
            ColumnType::Bool => Arc::new(BooleanArray::new(narrow.iter().map(|&it| it != 0).collect(), nulls)),
            ColumnType::Int32 => Arc::new(Int32Array::new(narrow.into(), nulls)),
            ColumnType::Int64 => Arc::new(Int64Array::new(wide.into(), nulls)),
            ColumnType::Float64 => Arc::new(Float64Array::new(floats.into(), nulls)),
            ColumnType::Date => Arc::new(Date32Array::new(narrow.into(), nulls)),
            ColumnType::Timestamp => Arc::new(TimestampMicrosecondArray::new(wide.into(), nulls).with_timezone("UTC")),
            ColumnType::List => {
                let offsets = OffsetBuffer::new(narrow.into_iter().chain([items]).collect());
                let item = Arc::new(Field::new_list_field(DataType::Utf8, true));
                Arc::new(ListArray::try_new(item, offsets, Arc::new(texts(None)), nulls)?)
            }
        })
    }
}
