//! Where a plan's rows come from, and the shape in which they leave.

mod cross_join;
mod parquet_file;
pub(crate) mod partial;
mod pruning;
mod relation;
pub(crate) mod shape;
pub(crate) mod shared_scan;
pub(crate) mod size;

use std::collections::HashMap;
use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;
pub(crate) use cross_join::hold_lookups;
use datafusion::error::Result as PlanResult;
use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt, stream};
use object_store::ObjectStore;
use object_store::path::Path;
pub(crate) use pruning::Pruning;
pub(crate) use relation::{Relation, Source};

/// A query's rows.
pub type Batches = BoxStream<'static, crate::Result<RecordBatch>>;

/// The Parquet files of each table. A table that is not here is empty.
pub type Inputs = HashMap<String, Files>;

/// Objects in one store, with their sizes.
#[derive(Debug, Clone)]
pub struct Files {
    pub store: Arc<dyn ObjectStore>,
    pub files: Vec<(Path, u64)>,
}

impl Files {
    fn bytes(&self) -> u64 {
        self.files.iter().map(|(_, size)| size).sum()
    }

    /// Every `parts`-th file, from the one at `part`.
    fn share(&self, part: usize, parts: usize) -> Self {
        Self { store: Arc::clone(&self.store), files: self.files.iter().skip(part).step_by(parts).cloned().collect() }
    }
}

/// The rows behind one [`Source`].
#[derive(Debug, Clone)]
pub(crate) enum Feed {
    Parquet(Files),
    Partials(Files),
    Shared(shared_scan::Tap),
}

impl Feed {
    fn bytes(&self) -> u64 {
        match self {
            Self::Parquet(files) | Self::Partials(files) => files.bytes(),
            Self::Shared(tap) => tap.bytes,
        }
    }

    /// Into how many streams it can be divided.
    fn most_parts(&self) -> usize {
        match self {
            Self::Parquet(files) | Self::Partials(files) => files.files.len().max(1),
            Self::Shared(_) => 1,
        }
    }

    pub(crate) fn read(
        &self,
        columns: SchemaRef,
        pruning: Pruning,
        part: usize,
        parts: usize,
    ) -> BoxStream<'static, PlanResult<RecordBatch>> {
        let batches = match self {
            Self::Parquet(files) => parquet_file::read(files.share(part, parts), Arc::clone(&columns), pruning),
            Self::Partials(files) => partial::read(files.share(part, parts)),
            Self::Shared(tap) => tap.read(),
        };
        batches.map(move |batch| shape::select(&batch?, &columns)).boxed()
    }
}

/// The data of one execution. A source with no feed is empty.
#[derive(Debug, Default)]
pub(crate) struct Feeds(HashMap<Source, Feed>);

impl Feeds {
    pub(crate) fn of_tables<'a>(names: impl IntoIterator<Item = &'a String>, inputs: &Inputs) -> Self {
        let feed = |name: &String| Some((Source::Table(name.clone()), Feed::Parquet(inputs.get(name)?.clone())));
        Self(names.into_iter().filter_map(feed).collect())
    }

    pub(crate) fn insert(&mut self, source: Source, feed: Feed) {
        self.0.insert(source, feed);
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.0.values().map(Feed::bytes).sum()
    }
}

/// Opens files in order, several at a time when they are small, to hide the store's latency.
fn open_ahead<F>(
    files: Files,
    open: impl Fn(Arc<dyn ObjectStore>, Path, u64) -> F + Send + 'static,
) -> BoxStream<'static, PlanResult<RecordBatch>>
where
    F: Future<Output = PlanResult<BoxStream<'static, PlanResult<RecordBatch>>>> + Send + 'static,
{
    const BYTES_AHEAD: u64 = 8 << 20;
    let Files { store, files } = files;
    let largest = files.iter().map(|(_, size)| *size).max().unwrap_or_default();
    let ahead = (BYTES_AHEAD / largest.max(1)).clamp(1, 16) as usize;
    stream::iter(files)
        .map(move |(path, size)| open(Arc::clone(&store), path, size))
        .buffered(ahead)
        .try_flatten()
        .boxed()
}

/// A reply that ends early is a fault of the store, which a retry can mend.
fn check_length(path: &Path, received: usize, expected: u64) -> object_store::Result<()> {
    if received as u64 == expected {
        return Ok(());
    }
    let message = format!("{path}: received {received} bytes of {expected}");
    Err(object_store::Error::Generic { store: "store", source: message.into() })
}
