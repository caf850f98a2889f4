use std::sync::Arc;

use arrow::datatypes::{Schema, SchemaRef};
use dumpmill_job::{Error, Job, Limits, Result, check_snake_case, fingerprint};
use indexmap::IndexMap;

use crate::column::Column;
use crate::formats::Reader;
use crate::routing::Input;
use crate::{Stage, Stages};

/// A job's tables, checked and ready to read files.
pub struct Tables {
    tables: IndexMap<String, Table>,
    fingerprint: String,
}

pub struct Table {
    name: String,
    schema: SchemaRef,
    fingerprint: String,
    pub(crate) inputs: Vec<Input>,
    pub(crate) columns: Vec<Column>,
    /// Each with its kind.
    pub(crate) stages: Vec<(String, Box<dyn Stage>)>,
    pub(crate) limits: Limits,
}

impl Tables {
    pub fn new(job: &Job, stages: &Stages) -> Result<Self> {
        let mut tables = IndexMap::new();
        for (name, written) in &job.tables {
            let mut table = Table::new(name, written, &job.limits)?;
            table.add_stages(written, job, stages)?;
            tables.insert(name.clone(), table);
        }
        let routing = job.tables.iter().map(|(name, t)| (name, &t.files, &t.format, &t.also, &t.null, &t.columns));
        let fingerprint = fingerprint(&(routing.collect::<Vec<_>>(), reading_limits(&job.limits)));
        Ok(Self { tables, fingerprint })
    }

    pub(crate) fn of(table: Table) -> Self {
        Self { tables: IndexMap::from([(table.name.clone(), table)]), fingerprint: String::new() }
    }

    pub fn get(&self, name: &str) -> Option<&Table> {
        self.tables.get(name)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Table> {
        self.tables.values()
    }

    /// Covers all in the job that decides which table a file goes to and how it is cut.
    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }
}

impl Table {
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The columns that are left after the stages.
    pub fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    /// Covers all in the job that decides what [`Self::convert`] makes of a chunk.
    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    /// Takes any file and none of its fields, so that they can be profiled.
    pub(crate) fn without_columns(reader: Box<dyn Reader>) -> Self {
        let (name, fingerprint, columns, stages, limits) = Default::default();
        let (schema, inputs) = (Arc::new(Schema::empty()), vec![Input::for_any_file(reader)]);
        Self { name, schema, fingerprint, inputs, columns, stages, limits }
    }

    fn new(name: &str, written: &dumpmill_job::Table, limits: &Limits) -> Result<Self> {
        let at = |key: &str, message: String| Error::at_key(format!("tables.{name}.{key}"), message);
        if written.columns.is_empty() {
            return Err(at("columns", "declare at least one column, such as id = \"int64\"".to_owned()));
        }
        let mut columns = Vec::new();
        for (name, column) in &written.columns {
            columns.push(Column::new(name, column, &written.null).map_err(|m| at(&format!("columns.{name}"), m))?);
        }
        let mut inputs = vec![Input::new(&written.files, &written.format).map_err(|message| at("format", message))?];
        for input in &written.also {
            inputs.push(Input::new(&input.files, &input.format).map_err(|message| at("also", message))?);
        }
        Ok(Self {
            name: name.to_owned(),
            schema: Arc::new(Schema::new(columns.iter().map(Column::field).collect::<Vec<_>>())),
            fingerprint: fingerprint(&(name, written, reading_limits(limits))),
            inputs,
            columns,
            stages: Vec::new(),
            limits: limits.clone(),
        })
    }

    fn add_stages(&mut self, written: &dumpmill_job::Table, job: &Job, stages: &Stages) -> Result<()> {
        for (number, module) in (1..).zip(&written.stages) {
            let has_plain_names = |stage: Box<dyn Stage>| {
                stage.output().fields().iter().try_for_each(|field| check_snake_case(field.name())).map(|()| stage)
            };
            let stage = stages.build(module, &self.schema, job).and_then(has_plain_names).map_err(|message| {
                let message = format!("stage {number} (`{}`): {message}", module.kind);
                Error::at_key(format!("tables.{}.stages", self.name), message)
            })?;
            self.schema = stage.output();
            self.fingerprint = fingerprint(&(&self.fingerprint, stage.version()));
            self.stages.push((module.kind.clone(), stage));
        }
        Ok(())
    }
}

/// The limits that reading can meet, in bytes, since `ByteSize` would write a rounded text.
fn reading_limits(limits: &Limits) -> [u64; 4] {
    // Every field is named, so that a new limit has to be placed.
    let Limits {
        record_size,
        whole_file_size,
        columns,
        nesting,
        // Each run judges these anew.
        bad_share: _,
        bad_count: _,
        // These bound archives, and whoever unpacks one counts them.
        unpacked_size: _,
        unpacked_ratio: _,
        members: _,
        dictionary_size: _,
    } = limits;
    [record_size.as_u64(), whole_file_size.as_u64(), *columns as u64, *nesting as u64]
}
