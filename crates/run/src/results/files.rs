use arrow::compute::BatchCoalescer;
use arrow::datatypes::SchemaRef;
use bytes::Bytes;
use dumpmill_record::Object;
use dumpmill_store::Folder;
use futures::{StreamExt, TryStreamExt, stream};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::WriterProperties;

use super::{Batches, CsvWriter};
use crate::receipt::{Outputs, Reduced};
use crate::{Error, Result, layout};

/// A row group is held in memory until it is this large.
const ROW_GROUP_BYTES: usize = 32 << 20;
const PARTITION_ROWS: usize = 50_000;

/// Streams a result into its Parquet and CSV copies.
pub(crate) async fn store(tables: &Folder, id: &str, mut batches: Batches, outputs: &mut Outputs) -> Result<Reduced> {
    // Two attempts may give rows in different orders, and the later must not replace what a run has published.
    let attempt = format!("{id}-{:08x}", rand::random::<u32>());
    let (parquet_key, csv_key) = (layout::output(&attempt, "parquet"), layout::output(&attempt, "csv"));
    let (mut parquet_file, mut csv_file) = (tables.writer(&parquet_key), tables.writer(&csv_key));
    let mut rows = 0;
    let outcome: Result<()> = async {
        let properties = WriterProperties::builder().set_compression(Compression::ZSTD(ZstdLevel::default())).build();
        let mut parquet = ArrowWriter::try_new(Vec::new(), batches.schema.clone(), Some(properties))?;
        let (csv, mut text) = (CsvWriter::for_spreadsheets(), Vec::new());
        csv.header(&batches.schema, &mut text);
        while let Some(batch) = batches.stream.try_next().await? {
            rows += batch.num_rows() as u64;
            csv.rows(&batch, &mut text)?;
            parquet.write(&batch)?;
            if parquet.memory_size() > ROW_GROUP_BYTES {
                parquet.flush()?;
            }
            csv_file.write(std::mem::take(&mut text)).await?;
            parquet_file.write(std::mem::take(parquet.inner_mut())).await?;
        }
        csv_file.write(text).await?;
        Ok(parquet_file.write(parquet.into_inner()?).await?)
    }
    .await;
    let (parquet, csv) = futures::join!(parquet_file.written_if(outcome.clone()), csv_file.written_if(outcome));
    Ok(Reduced { rows, parquet: vec![outputs.add(parquet?)], csv: Some(outputs.add(csv?)) })
}

/// Cuts rows into partitions that depend only on the rows and their order, not on how they were batched.
pub(crate) async fn store_partitions(tables: &Folder, mut batches: Batches, outputs: &mut Outputs) -> Result<Reduced> {
    let mut cutter = BatchCoalescer::new(batches.schema.clone(), PARTITION_ROWS);
    let mut receipt = Reduced::default();
    let mut is_finished = false;
    while !is_finished {
        match batches.stream.try_next().await? {
            Some(batch) => cutter.push_batch(batch)?,
            None => {
                cutter.finish_buffered_batch()?;
                is_finished = true;
            }
        }
        while let Some(batch) = cutter.next_completed_batch() {
            receipt.rows += batch.num_rows() as u64;
            let parquet = dumpmill_ingest::write_partition(&batch)?;
            receipt.parquet.push(outputs.put(tables, layout::by_content(&parquet, "parquet"), parquet).await?);
        }
    }
    Ok(receipt)
}

pub(crate) async fn read(tables: &Folder, object: &Object) -> Result<Batches> {
    let reader = open(tables, object, tables.get(&object.key).await?)?;
    Ok(Batches { schema: reader.schema().clone(), stream: stream::iter(reader.build()?).err_into().boxed() })
}

pub(crate) async fn read_schema(tables: &Folder, object: &Object) -> Result<SchemaRef> {
    const USUAL_FOOTER: u64 = 64 << 10;
    let tail = tables.get_range(&object.key, object.size.saturating_sub(USUAL_FOOTER)..object.size).await?;
    match open(tables, object, tail) {
        Ok(reader) => Ok(reader.schema().clone()),
        Err(_) => Ok(read(tables, object).await?.schema),
    }
}

fn open(tables: &Folder, object: &Object, parquet: Bytes) -> Result<ParquetRecordBatchReaderBuilder<Bytes>> {
    ParquetRecordBatchReaderBuilder::try_new(parquet)
        .map_err(|cause| Error::from(cause).about(tables.location(&object.key)))
}
