//! The parser as stages that job.toml can name, and the example of extending dumpmill in Rust.
//!
//! A stage is built from its options and the schema before it, says what schema comes out, and turns one batch of
//! rows into another.

mod decision;
mod export;

use arrow::datatypes::{DataType, SchemaRef};
use dumpmill_ingest::{Stages, with_column};

pub fn register(stages: &mut Stages) {
    stages.register("court_decision", |module, input, _| decision::build(module, input));
    stages.register("court_keys", |module, input, _| export::court_keys(module, input));
    stages.register("judge_list", |module, input, _| export::judge_list(module, input));
}

/// From build.rs: any edit to a rule or a word list makes a new version.
fn version() -> String {
    env!("PARSER_CODE").to_owned()
}

/// The schema with more columns at its end.
fn with_columns(
    input: &SchemaRef,
    added: impl IntoIterator<Item = (&'static str, DataType)>,
) -> Result<SchemaRef, String> {
    added.into_iter().try_fold(input.clone(), |schema, (name, data_type)| match schema.index_of(name) {
        Ok(_) => Err(format!("it adds the column `{name}`, which the table has already; rename that one")),
        Err(_) => Ok(with_column(&schema, name, data_type)),
    })
}
