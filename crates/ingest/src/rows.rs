//! Where readers put what they read: values go straight into column buffers, and faults into rejects.

use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::datatypes::Schema;
use arrow::error::ArrowError;
use dumpmill_job::{ColumnType, Limits};
use foldhash::HashSet;

use crate::column::Column;
use crate::fields::{Field, Fields, Target, key, match_header};
use crate::formats::too_wide;
use crate::init::Profile;
use crate::rejects::{Log, Place};
use crate::values::{Buffer, Conventions, Decimal, Fault};
use crate::{Origin, Reading, Table};

/// A reader sets the fields of a record, in any order, and then ends or rejects it.
pub(crate) struct Rows<'a> {
    table: &'a Table,
    fields: Fields,
    buffers: Vec<Buffer>,
    required: Vec<usize>,
    conventions: Conventions,
    /// The bad values of the open record, with their columns.
    faults: Vec<(usize, Fault, String)>,
    places: Vec<Place>,
    log: Log,
    /// Until the buffers have been sized for the chunk.
    forecast: Option<Forecast>,
    /// Gets the values that no column takes.
    profile: Option<&'a mut Profile>,
}

struct Forecast {
    chunk_bytes: usize,
    bytes_read: usize,
}

impl<'a> Rows<'a> {
    pub fn new(table: &'a Table) -> Self {
        Self {
            table,
            fields: Fields::default(),
            buffers: table.columns.iter().map(|column| Buffer::new(column.kind)).collect(),
            required: (0..table.columns.len()).filter(|&column| table.columns[column].required).collect(),
            conventions: Conventions::default(),
            faults: Vec::new(),
            places: Vec::new(),
            log: Log::default(),
            forecast: None,
            profile: None,
        }
    }

    pub fn for_chunk(table: &'a Table, chunk_bytes: usize) -> Self {
        Self { forecast: Some(Forecast { chunk_bytes, bytes_read: 0 }), ..Self::new(table) }
    }

    pub fn profiling(table: &'a Table, profile: &'a mut Profile) -> Self {
        Self { profile: Some(profile), ..Self::new(table) }
    }

    pub fn limits(&self) -> &'a Limits {
        &self.table.limits
    }

    pub fn start_file(&mut self, origin: &Origin, reading: &Reading) {
        self.conventions = reading.conventions;
        self.log.start_file(&origin.location);
        reading.warnings.iter().for_each(|warning| self.warn(warning));
    }

    pub fn warn(&mut self, message: impl AsRef<str>) {
        match &mut self.profile {
            Some(profile) => profile.warn(message.as_ref()),
            None => self.log.warn(message.as_ref()),
        }
    }

    #[inline]
    pub fn field(&mut self, name: &str) -> Field {
        self.fields.named(name, &self.table.columns)
    }

    /// The fields of a file whose records all have these, in this order.
    pub fn header(&mut self, names: &[String]) -> Vec<Field> {
        if let Some(profile) = &mut self.profile {
            return profile.header(names).iter().map(|name| self.fields.add(name, Vec::new())).collect();
        }
        let (table, targets) = (self.table, match_header(names, &self.table.columns));
        let found: HashSet<usize> = targets.iter().flatten().map(|target| target.column).collect();
        let absent = table.columns.iter().enumerate().filter(|(index, _)| !found.contains(index));
        let absent = absent.map(|(_, column)| column.name.as_str()).collect();
        let (mut fields, mut seen, mut repeated, mut unknown) =
            (Vec::new(), HashSet::default(), Vec::new(), Vec::new());
        for (number, (name, targets)) in (1..).zip(names.iter().zip(targets)) {
            if name.is_empty() {
                // An unnamed column is worth a warning only when a value turns up in it.
                fields.push(self.fields.add(&format!("#{number}"), targets));
                continue;
            }
            let list = if seen.insert(key(name)) { &mut unknown } else { &mut repeated };
            list.extend(targets.is_empty().then_some(name.as_str()));
            let field = self.fields.add(name, targets);
            self.fields.get_mut(field).is_lost = true;
            fields.push(field);
        }
        let table = table.name();
        for (names, what) in [
            (repeated, "the header repeats these names, and the first of each is used".to_owned()),
            (unknown, format!("table `{table}` has no column for these fields, which are left out")),
            (absent, format!("the file lacks these columns of table `{table}`, which are null")),
        ] {
            if !names.is_empty() {
                self.warn(format!("{what}: `{}`", names.join("`, `")));
            }
        }
        fields
    }

    /// Whether a column may take a field that is nested in this one.
    pub fn looks_inside(&self, field: Field) -> bool {
        let entry = self.fields.get(field);
        self.profile.as_ref().map_or(entry.has_parts, |profile| profile.looks_inside(&entry.name))
    }

    /// For formats that cannot tell an empty text from none.
    #[inline]
    pub fn set_unless_empty(&mut self, field: Field, text: &str) {
        if !text.is_empty() {
            self.set(field, text);
        }
    }

    /// For a value that the format itself marks as a number, which has a decimal point in any file.
    pub fn set_number(&mut self, field: Field, text: &str) {
        let decimal = self.conventions.decimal.replace(Decimal::Point);
        self.set(field, text);
        self.conventions.decimal = decimal;
    }

    /// Whether a column takes the field.
    pub fn takes(&self, field: Field) -> bool {
        !self.fields.get(field).targets.is_empty()
    }

    /// Whether a list column takes the field.
    pub fn takes_items(&self, field: Field) -> bool {
        let is_list = |target: &Target| self.table.columns[target.column].kind == ColumnType::List;
        self.profile.is_some() || self.fields.get(field).targets.iter().any(is_list)
    }

    /// A field that is set again adds to a list column. Any other column keeps its first value.
    #[inline]
    pub fn set(&mut self, field: Field, text: &str) {
        let row = self.places.len();
        let entry = self.fields.get_mut(field);
        let mut is_repeated = false;
        for &Target { column: index, source } in &entry.targets {
            let (column, buffer) = (&self.table.columns[index], &mut self.buffers[index]);
            let Some(text) = column.sources[source].part(text) else { continue };
            if buffer.len() > row && column.kind != ColumnType::List {
                is_repeated = true;
                continue;
            }
            buffer.pad(row);
            if let Err(fault) = column.store(text, self.conventions, buffer) {
                self.faults.push((index, fault, text.to_owned()));
            }
            if buffer.len() > row + 1 {
                buffer.join_lists();
            }
        }
        if (entry.targets.is_empty() && !entry.is_lost) || (is_repeated && !entry.is_repeated) {
            self.note_loss(field, text, is_repeated);
        }
    }

    /// Sets the fields of a header for the next `count` records, each of which must then be ended. `texts` gives the
    /// values of the field at a position, where an empty one is none.
    ///
    /// If there would be anything to report, it sets nothing and returns false.
    pub fn set_columns<Texts: Iterator<Item: AsRef<str>>>(
        &mut self,
        fields: &[Field],
        count: usize,
        texts: impl Fn(usize) -> Texts,
    ) -> bool {
        let first = self.places.len();
        let is_clean = fields.iter().enumerate().all(|(at, &field)| {
            let entry = self.fields.get(field);
            if entry.targets.is_empty() {
                return entry.is_lost || texts(at).all(|text| text.as_ref().is_empty());
            }
            entry.targets.iter().all(|&Target { column: index, source }| {
                let (column, buffer) = (&self.table.columns[index], &mut self.buffers[index]);
                let source = &column.sources[source];
                let mut rows = (first..).zip(texts(at));
                if !source.is_part() {
                    return column.store_all(rows, self.conventions, buffer).is_ok();
                }
                rows.all(|(row, text)| {
                    let part = Some(text.as_ref()).filter(|text| !text.is_empty()).and_then(|text| source.part(text));
                    buffer.pad(row);
                    part.is_none_or(|part| column.store(part, self.conventions, buffer).is_ok())
                })
            })
        });
        let is_clean = is_clean && self.required.iter().all(|&it| self.buffers[it].has_values(first..first + count));
        if !is_clean {
            self.take_back();
        }
        is_clean
    }

    #[cold]
    fn note_loss(&mut self, field: Field, text: &str, is_repeated: bool) {
        let entry = self.fields.get_mut(field);
        if let Some(profile) = &mut self.profile {
            return profile.see(&entry.name, text);
        }
        let (name, table) = (&entry.name, self.table.name());
        let message = if is_repeated {
            entry.is_repeated = true;
            format!("`{name}` repeats in a record and the first is used; a `list` column would keep all")
        } else {
            entry.is_lost = true;
            format!("table `{table}` has no column for the field `{name}`, which is left out")
        };
        self.warn(message);
    }

    /// Makes a row of the values that were set, unless a required one is missing.
    #[inline]
    pub fn end(&mut self, position: u64, text: &str) -> Result<(), String> {
        let row = self.places.len();
        let missing = self.required.iter().copied().find(|&column| self.buffers[column].len() <= row);
        if self.fields.count_named() > self.limits().columns {
            return Err(too_wide(self.limits()));
        }
        if let Some(profile) = &mut self.profile {
            profile.end_record(None);
        }
        self.size_buffers(text.len());
        if missing.is_none() && self.faults.is_empty() {
            self.places.push(self.log.place(position));
            return Ok(());
        }
        self.end_with_faults(position, text, missing)
    }

    /// Takes the first sixteenth of the chunk as a sample of the rest.
    #[inline]
    fn size_buffers(&mut self, record_bytes: usize) {
        const MARGIN: f64 = 1.15;
        let Some(Forecast { chunk_bytes, bytes_read }) = &mut self.forecast else { return };
        *bytes_read += record_bytes;
        if *bytes_read > *chunk_bytes / 16 {
            let factor = MARGIN * *chunk_bytes as f64 / *bytes_read as f64;
            self.buffers.iter_mut().for_each(|buffer| buffer.grow(factor));
            self.forecast = None;
        }
    }

    #[cold]
    fn end_with_faults(&mut self, position: u64, text: &str, missing: Option<usize>) -> Result<(), String> {
        let columns = &self.table.columns;
        for (column, fault, value) in &self.faults {
            if let (Column { name, refuse: Some(why), .. }, Fault::OutOfRange) = (&columns[*column], fault) {
                return Err(format!("`{name}` is {value} at line {position}: {why}"));
            }
        }
        let mut place = self.log.place(position);
        if let Some(missing) = missing {
            let fault = self.faults.iter().find(|(column, ..)| *column == missing);
            let reason = fault.map_or("a required value is missing", |(_, fault, _)| fault.reason());
            self.log.reject(place, Some(&columns[missing].name), reason, text);
            self.take_back();
            return Ok(());
        }
        for (column, fault, value) in self.faults.drain(..) {
            self.log.bad_value(&mut place, &columns[column].name, fault.reason(), &value);
        }
        self.places.push(place);
        Ok(())
    }

    pub fn reject(&mut self, position: u64, text: &str, reason: &str) {
        if let Some(profile) = &mut self.profile {
            profile.end_record(Some(reason));
        }
        self.log.reject(self.log.place(position), None, reason, text);
        self.take_back();
    }

    /// Forgets the values that are in no row yet.
    fn take_back(&mut self) {
        self.buffers.iter_mut().for_each(|buffer| buffer.truncate(self.places.len()));
        self.faults.clear();
    }

    pub fn finish(self) -> Result<(RecordBatch, Vec<Place>, Log), ArrowError> {
        let schema = Schema::new(self.table.columns.iter().map(Column::field).collect::<Vec<_>>());
        let arrays = self.buffers.into_iter().map(|buffer| buffer.finish(self.places.len()));
        Ok((RecordBatch::try_new(Arc::new(schema), arrays.collect::<Result<_, _>>()?)?, self.places, self.log))
    }
}
