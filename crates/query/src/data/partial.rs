//! A partial's format: an Arrow IPC stream, compressed with LZ4, and then a hash of its file name and that stream.

use std::io::Cursor;

use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;
use arrow::ipc::CompressionType;
use arrow::ipc::reader::StreamReader;
use arrow::ipc::writer::{IpcWriteOptions, StreamWriter};
use datafusion::error::{DataFusionError, Result};
use datafusion::execution::SendableRecordBatchStream;
use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt, stream};
use object_store::ObjectStoreExt;
use object_store::path::Path;

use super::{Files, check_length, open_ahead, shape};

/// The partial's bytes, and how many rows they hold.
pub(crate) async fn encode(
    mut batches: SendableRecordBatchStream,
    schema: &SchemaRef,
    path: &Path,
) -> Result<(Vec<u8>, u64)> {
    let options = IpcWriteOptions::default().try_with_compression(Some(CompressionType::LZ4_FRAME))?;
    let mut writer = StreamWriter::try_new_with_options(Vec::new(), schema, options)?;
    let mut rows = 0;
    while let Some(batch) = batches.try_next().await? {
        rows += batch.num_rows() as u64;
        writer.write(&shape::conform(&batch, schema)?)?;
    }
    let mut bytes = writer.into_inner()?;
    bytes.extend(seal(path, &bytes).as_bytes());
    Ok((bytes, rows))
}

pub(super) fn read(files: Files) -> BoxStream<'static, Result<RecordBatch>> {
    open_ahead(files, |store, path, _| async move {
        let found = store.get(&path).await?;
        let (size, bytes) = (found.meta.size, found.bytes().await?);
        check_length(&path, bytes.len(), size)?;
        if !is_whole_partial(&path, &bytes) {
            // As with one that is gone, no retry helps: it must be made again.
            return Err(object_store::Error::NotFound { path: path.to_string(), source: "it is damaged".into() }.into());
        }
        let unreadable = move |cause| DataFusionError::Execution(format!("{path} cannot be read: {cause}"));
        let batches = StreamReader::try_new(Cursor::new(bytes), None).map_err(&unreadable)?;
        Ok(stream::iter(batches).map_err(unreadable).boxed())
    })
}

/// Whether these are the bytes that a map task wrote to `path`. Arrow alone reads a stream that is cut short as whole.
pub fn is_whole_partial(path: &Path, bytes: &[u8]) -> bool {
    bytes.split_last_chunk().is_some_and(|(stream, hash)| seal(path, stream) == blake3::Hash::from_bytes(*hash))
}

/// The folder is left out, so that a store can be moved.
fn seal(path: &Path, stream: &[u8]) -> blake3::Hash {
    blake3::Hasher::new().update(path.filename().unwrap_or_default().as_bytes()).update(stream).finalize()
}
