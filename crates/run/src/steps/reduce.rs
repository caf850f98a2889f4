use dumpmill_job::Query;
use dumpmill_query::Resources;
use dumpmill_record::Step;
use futures::{StreamExt, TryStreamExt};

use crate::compiled::QueryName;
use crate::receipt::{DamageReport, Outputs, Reduced};
use crate::results::{self, Batches, CsvWriter};
use crate::run::{Run, query_files, query_inputs};
use crate::task::{Reduce, Rows};
use crate::{Error, ErrorKind, Result, layout, partials, sealed};

pub(super) async fn reduce(run: &Run, task: &Reduce, resources: &Resources) -> Result<()> {
    let Err(error) = compute(run, task, resources).await else { return Ok(()) };
    let (ErrorKind::Failed | ErrorKind::BadInput, Rows::Mapped { partials, .. }) = (error.kind(), &task.from) else {
        return Err(error);
    };
    // The query stopped at the first damaged partial, if that was the cause. One wave is to mend them all.
    let tables = &run.store.tables;
    let partials = partials::damaged(tables, partials.iter().flatten().map(|file| file.key.clone()).collect()).await?;
    if partials.is_empty() {
        return Err(error);
    }
    for key in &partials {
        tracing::warn!("{} is damaged, and is made again", tables.location(key));
    }
    sealed::write(tables, &layout::damage_report(&task.id), &DamageReport { partials }).await
}

async fn compute(run: &Run, task: &Reduce, resources: &Resources) -> Result<()> {
    let tables = &run.store.tables;
    let (query, _) = run.compiled.query(&task.query)?;
    let file = query.file.clone();
    let fault = move |cause: dumpmill_query::Error| Error::from(cause).about(&file);
    let prepared = run.compiled.prepared(&task.query).await?;
    let rows = match &task.from {
        Rows::Mapped { partials, lookups } => {
            let partials = partials.iter().map(|objects| query_files(tables, objects)).collect();
            prepared.reduce(partials, &query_inputs(tables, lookups), resources).await
        }
        Rows::Staged { parts } => prepared.finish_from_spark(query_files(tables, parts), resources).await,
    }
    .map_err(&fault)?;
    let batches = Batches { schema: prepared.schema(), stream: rows.map_err(fault).boxed() };
    let mut outputs = Outputs::default();
    let receipt = match task.query {
        QueryName::Check(_) => expect_no_rows(query, batches).await?,
        QueryName::View(_) => results::store_partitions(tables, batches, &mut outputs).await?,
        QueryName::Analysis(_) => results::store(tables, &task.id, batches, &mut outputs).await?,
    };
    outputs.finish(tables, Step::Reduce, &task.id, &receipt).await
}

async fn expect_no_rows(check: &Query, mut batches: Batches) -> Result<Reduced> {
    const EXAMPLES: usize = 5;
    while let Some(batch) = batches.stream.try_next().await? {
        if batch.num_rows() > 0 {
            let mut text = Vec::new();
            CsvWriter::exact().header(&batches.schema, &mut text);
            CsvWriter::exact().rows(&batch.slice(0, batch.num_rows().min(EXAMPLES)), &mut text)?;
            let examples = String::from_utf8_lossy(&text).trim_end().replace('\n', "\n    ");
            let Query { file, description, .. } = check;
            return Err(Error::bad_input(format!(
                "the check {file} failed. {description}\n  its first rows:\n    {examples}"
            )));
        }
    }
    Ok(Reduced::default())
}
