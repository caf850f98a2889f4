use arrow::array::RecordBatch;
use bytes::Bytes;
use dumpmill_record::{RejectCount, Step};
use dumpmill_store::SourceReader;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use crate::receipt::{Converted, Outputs};
use crate::results::Cells;
use crate::run::Run;
use crate::task::{Chunk, Convert, SourceRange};
use crate::{Error, Result, converters, layout, sealed};

pub(super) async fn fetch_and_convert(run: &Run, task: &Convert) -> Result<()> {
    if is_done(run, task).await? {
        return Ok(());
    }
    match fetch(run, &task.chunk).await? {
        Some(bytes) => store(run, task, convert(run, task, bytes).await?).await,
        // The next plan finds no receipt and no chunk, and extracts it again.
        None => Ok(()),
    }
}

pub(super) async fn is_done(run: &Run, task: &Convert) -> Result<bool> {
    let tables = &run.store.tables;
    let key = layout::receipt(Step::Convert, &task.id);
    let Some(json) = sealed::read(tables, &key).await? else { return Ok(false) };
    for file in tables.parse_json::<Outputs>(&key, json.get().as_bytes())?.written {
        if !tables.holds(&file, tables.meta(&file.object.key).await?.as_ref()).await? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// None when the raw chunk has expired, is archived or is damaged.
async fn fetch(run: &Run, chunk: &Chunk) -> Result<Option<Bytes>> {
    if let Some(SourceRange { file, offset }) = &chunk.range {
        let bytes = SourceReader::read_range(&run.providers, file, *offset, chunk.size).await?;
        if Chunk::hash_of(&bytes) != chunk.hash {
            return Err(dumpmill_store::Error::Changed { location: file.location.to_string() }.into());
        }
        return Ok(Some(bytes));
    }
    match run.store.raw.get(&chunk.hash).await {
        Ok(bytes) if Chunk::hash_of(&bytes) == chunk.hash => Ok(Some(bytes)),
        Ok(_) | Err(dumpmill_store::Error::Archived { .. }) => {
            Ok(run.store.raw.delete([&chunk.hash]).await.map(|()| None)?)
        }
        Err(dumpmill_store::Error::NotFound { .. }) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

pub(super) async fn convert(run: &Run, task: &Convert, bytes: Bytes) -> Result<dumpmill_ingest::Converted> {
    let (compiled, Convert { chunk, reading, .. }) = (run.compiled.clone(), task.clone());
    let converting = move || Ok::<_, Error>(compiled.table(&chunk.table)?.convert(&bytes, &chunk.origin, &reading)?);
    converters::run(converting).await
}

pub(super) async fn store(run: &Run, task: &Convert, converted: dumpmill_ingest::Converted) -> Result<()> {
    let tables = &run.store.tables;
    let key = |table: &str| layout::partition(table, &task.chunk.order, &task.id);
    let mut outputs = Outputs::default();
    let (rejects, first_reject) = match converted.rejects {
        Some(parquet) => {
            (Some(outputs.put(tables, key(layout::REJECTS_TABLE), parquet.clone()).await?), first_reject(parquet)?)
        }
        None => (None, None),
    };
    let receipt = Converted {
        partition: outputs.put(tables, key(&task.chunk.table), converted.parquet).await?,
        rejects,
        rows: converted.rows,
        rejected: converted.rejected,
        filtered: converted.filtered,
        bad_values: converted.bad_values,
        bad_records: converted.bad_records,
        reasons: converted
            .reasons
            .into_iter()
            .map(|(column, reason, count)| RejectCount { column, reason, count })
            .collect(),
        first_reject,
        warnings: converted.warnings,
    };
    outputs.finish(tables, Step::Convert, &task.id, &receipt).await
}

fn first_reject(rejects: Bytes) -> Result<Option<String>> {
    const LONGEST_TEXT: usize = 200;
    let describe = |batch: RecordBatch| {
        let cell =
            |name| Cells::new(batch.column(batch.schema().index_of(name)?))?.text(0).map(Option::unwrap_or_default);
        let text: String = cell("text")?.chars().take(LONGEST_TEXT).collect();
        Ok(format!("{}, at {}: {}: {text:?}", cell("source_file")?, cell("position")?, cell("reason")?))
    };
    ParquetRecordBatchReaderBuilder::try_new(rejects)?
        .with_limit(1)
        .build()?
        .next()
        .transpose()?
        .map(describe)
        .transpose()
}
