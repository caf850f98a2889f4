use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;
use dumpmill_ingest::{Notes, Stage, StageError};
use dumpmill_job::{Job, Module, fingerprint};
use dumpmill_query::RowExpressions;

use crate::code;

struct SqlStage(RowExpressions);

pub(super) fn build(module: &Module, input: &SchemaRef, job: &Job) -> Result<Box<dyn Stage>, String> {
    Ok(Box::new(SqlStage(RowExpressions::new(module, input, &job.parameters)?)))
}

impl Stage for SqlStage {
    fn output(&self) -> SchemaRef {
        self.0.schema()
    }

    fn apply(&self, batch: RecordBatch, notes: &mut Notes) -> Result<RecordBatch, StageError> {
        let (batch, keep) = self.0.apply(batch)?;
        if let Some(keep) = keep {
            (!keep.values()).set_indices().for_each(|row| notes.filter(row));
        }
        Ok(batch)
    }

    fn version(&self) -> String {
        fingerprint(&(code::QUERY, self.0.version()))
    }
}
