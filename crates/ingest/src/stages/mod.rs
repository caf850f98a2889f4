//! Work on a table's rows during convert, which SQL could not do on every engine.

mod html_text;
mod notes;
mod words;

use std::sync::Arc;

use arrow::array::{ArrayRef, RecordBatch};
use arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use arrow::error::ArrowError;
use dumpmill_job::{Job, Module, did_you_mean};
use indexmap::IndexMap;

pub use self::notes::Notes;

pub type StageError = Box<dyn std::error::Error + Send + Sync>;

pub trait Stage: Send + Sync {
    fn output(&self) -> SchemaRef;

    /// Called once for a chunk, with all its rows, unless it has none.
    ///
    /// It may return every row, and those that `notes` rejects or filters are then dropped, or only the others.
    /// With any other number of rows, the missing ones count as filtered and later rejects have no position.
    fn apply(&self, batch: RecordBatch, notes: &mut Notes) -> Result<RecordBatch, StageError>;

    /// Changes whenever the same options would give other output. It goes into the table's fingerprint.
    ///
    /// Give the hash of the stage's crate, which `dumpmill_code_hash` makes in a build script. The stages of this crate
    /// give nothing, as its hash is in the name of every partition.
    fn version(&self) -> String;
}

type Builder = dyn Fn(&Module, &SchemaRef, &Job) -> Result<Box<dyn Stage>, String> + Send + Sync;

/// The kinds of stage that a job may use.
#[derive(Clone)]
pub struct Stages {
    builders: IndexMap<String, Arc<Builder>>,
}

impl Stages {
    pub fn builtin() -> Self {
        let mut stages = Self { builders: IndexMap::new() };
        stages.register("html_text", |module, input, _| html_text::build(module, input));
        stages.register("words", |module, input, _| words::build(module, input));
        stages
    }

    /// `build` gets the stage's options and the schema before it. Its error names the option or column at fault.
    pub fn register(
        &mut self,
        kind: &str,
        build: impl Fn(&Module, &SchemaRef, &Job) -> Result<Box<dyn Stage>, String> + Send + Sync + 'static,
    ) {
        self.builders.insert(kind.to_owned(), Arc::new(build));
    }

    pub(crate) fn build(&self, module: &Module, input: &SchemaRef, job: &Job) -> Result<Box<dyn Stage>, String> {
        let unknown = || format!("there is no such kind; {}", did_you_mean(&module.kind, self.builders.keys()));
        self.builders.get(&module.kind).ok_or_else(unknown)?(module, input, job)
    }
}

/// The index of a stage's input column, which must hold text.
pub fn text_column(schema: &Schema, name: &str) -> Result<usize, String> {
    match schema.column_with_name(name) {
        Some((index, field)) if *field.data_type() == DataType::Utf8 => Ok(index),
        Some((_, field)) => Err(format!("the column `{name}` is {}, not text", field.data_type())),
        None => {
            let hint = did_you_mean(name, schema.fields().iter().map(|field| field.name()));
            Err(format!("there is no column `{name}` at this point; {hint}"))
        }
    }
}

/// The schema with a column added at its end, or put in place of the one of the same name.
pub fn with_column(schema: &Schema, name: &str, data_type: DataType) -> SchemaRef {
    let mut fields = schema.fields().to_vec();
    let field = Arc::new(Field::new(name, data_type, true));
    match schema.index_of(name) {
        Ok(index) => fields[index] = field,
        Err(_) => fields.push(field),
    }
    Arc::new(Schema::new(fields))
}

/// The batch for a schema that [`with_column`] made.
fn put_column(batch: &RecordBatch, output: &SchemaRef, name: &str, array: ArrayRef) -> Result<RecordBatch, ArrowError> {
    let mut columns = batch.columns().to_vec();
    match columns.get_mut(output.index_of(name)?) {
        Some(column) => *column = array,
        None => columns.push(array),
    }
    RecordBatch::try_new(output.clone(), columns)
}
