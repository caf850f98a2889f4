use std::io;

use arrow::array::RecordBatch;
use dumpmill_job::fingerprint;
use dumpmill_record::{Model, Step, Training};
use futures::{StreamExt, TryStreamExt, stream};
use tokio::runtime::Handle;

use crate::receipt::{Converted, Outputs};
use crate::run::Run;
use crate::task::{Apply, Fit};
use crate::{Error, Result, layout, results};

pub(super) async fn fit(run: &Run, task: &Fit) -> Result<()> {
    let tables = run.store.tables.clone();
    // One partition is in memory at a time, fetched when the program has read the one before.
    let read = move |object| {
        let tables = tables.clone();
        async move { results::read(&tables, &object).await.map(|batches| batches.stream) }
    };
    let mut rows = stream::iter(task.partitions.clone()).then(read).try_flatten().boxed();
    let (compiled, name, runtime) = (run.compiled.clone(), task.model.clone(), Handle::current());
    let training = move || {
        let batches = std::iter::from_fn(|| runtime.block_on(rows.next())).map(|batch| batch.map_err(io::Error::from));
        compiled.pipeline.estimators[&name].run(batches)
    };
    let fitted = tokio::task::spawn_blocking(training).await?;
    let fitted = fitted.map_err(|cause| Error::from(cause).about(format!("fit.{}", task.model)))?;

    let training = Training {
        run: run.name().to_owned(),
        rows: task.rows,
        data_hash: fingerprint(&task.partitions),
        parameters: fitted.parameters,
        metrics: fitted.metrics,
    };
    let tables = &run.store.tables;
    let mut outputs = Outputs::default();
    let file = outputs.put(tables, layout::by_content(&fitted.model, "model"), fitted.model.into()).await?;
    outputs.finish(tables, Step::Fit, &task.id, &Model { file, training: Some(training) }).await
}

pub(super) async fn apply(run: &Run, task: &Apply) -> Result<()> {
    let tables = &run.store.tables;
    let model = tables.get(&task.model.key).await?;
    let input: Vec<RecordBatch> = results::read(tables, &task.input).await?.stream.try_collect().await?;
    let rows_read: usize = input.iter().map(RecordBatch::num_rows).sum();
    let (compiled, table) = (run.compiled.clone(), task.table.clone());
    let applying = move || {
        let output = compiled.pipeline.transformers[&table].run(&input, Some(&model))?;
        Ok::<_, Error>((output.num_rows(), dumpmill_ingest::write_partition(&output)?))
    };
    let (rows, parquet) =
        tokio::task::spawn_blocking(applying).await?.map_err(|cause| cause.about(format!("apply.{}", task.table)))?;
    let key = layout::partition(&task.table, &format!("{:06}", task.order), &task.id);
    let mut outputs = Outputs::default();
    let receipt = Converted {
        partition: outputs.put(tables, key, parquet).await?,
        rows: rows as u64,
        filtered: rows_read.saturating_sub(rows) as u64,
        ..Converted::default()
    };
    outputs.finish(tables, Step::Apply, &task.id, &receipt).await
}
