use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;
use dumpmill_ingest::{Notes, Stage, StageError};
use dumpmill_job::{Job, Module, fingerprint};
use dumpmill_program::Transformer;

use crate::code;

struct ExecStage(Transformer);

pub(super) fn build(module: &Module, input: &SchemaRef, job: &Job) -> Result<Box<dyn Stage>, String> {
    Ok(Box::new(ExecStage(Transformer::new(&module.options()?, input, job)?)))
}

impl Stage for ExecStage {
    fn output(&self) -> SchemaRef {
        self.0.output()
    }

    fn apply(&self, batch: RecordBatch, _: &mut Notes) -> Result<RecordBatch, StageError> {
        Ok(self.0.run(&[batch], None)?)
    }

    fn version(&self) -> String {
        fingerprint(&(code::PROGRAM, self.0.fingerprint()))
    }
}
