//! A task is a small JSON value, and running it is a function of that value and the store.

use std::collections::BTreeMap;

use dumpmill_archive::Position;
use dumpmill_ingest::{Checkpoint, Origin, Reading};
use dumpmill_record::{Object, Step};
use dumpmill_store::SourceFile;
use serde::{Deserialize, Serialize};

use crate::compiled::QueryName;
use crate::pipeline::Owner;
use crate::run::Run;
use crate::sources::Source;
use crate::spark::Spark;
use crate::{Result, code, layout};

/// The partitions of some tables, by table.
pub(crate) type Partitions = BTreeMap<String, Vec<Object>>;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Task {
    Extract(Extract),
    Convert(Convert),
    Map(Map),
    Reduce(Reduce),
    Fit(Fit),
    Apply(Apply),
    Spark(Spark),
}

impl Task {
    pub fn step(&self) -> Step {
        match self {
            Self::Extract(_) => Step::Extract,
            Self::Convert(_) => Step::Convert,
            Self::Map(_) => Step::Map,
            Self::Reduce(_) => Step::Reduce,
            Self::Fit(_) => Step::Fit,
            Self::Apply(_) => Step::Apply,
            Self::Spark(_) => Step::Spark,
        }
    }

    pub fn id(&self) -> &str {
        match self {
            Self::Extract(Extract { id, .. })
            | Self::Convert(Convert { id, .. })
            | Self::Map(Map { id, .. })
            | Self::Reduce(Reduce { id, .. })
            | Self::Fit(Fit { id, .. })
            | Self::Apply(Apply { id, .. })
            | Self::Spark(Spark { id, .. }) => id,
        }
    }

    pub fn label(&self) -> String {
        match self {
            Self::Extract(task) => task.source.label(),
            Self::Convert(task) => task.chunk.table.clone(),
            Self::Map(task) => task.table.clone(),
            Self::Reduce(task) => task.query.name().to_owned(),
            Self::Spark(task) => task.label(),
            Self::Fit(task) => task.model.clone(),
            Self::Apply(task) => task.table.clone(),
        }
    }
}

/// Cuts a source, or what an earlier task left of it, into chunks.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Extract {
    pub id: String,
    pub source: Source,
    pub from: Resume,
    /// Even the local runner must not convert its chunks from memory: only plan knows the ids of those that repeat.
    #[serde(default)]
    pub stores_chunks: bool,
}

/// Where in a source an extract begins. The default is the start.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Resume {
    /// The index of a file of the source.
    pub file: usize,
    pub within: Option<Within>,
    /// Chunks that earlier tasks made.
    pub chunks_before: usize,
    /// Stop at this chance to pause: the attempt that went past it ran out of time.
    pub last_pause: Option<u64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Within {
    Archive(Position),
    Loose(Checkpoint),
}

/// A piece of a source that ends on a record.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Chunk {
    pub table: String,
    /// Of its bytes. It is also its key in the raw area.
    pub hash: String,
    pub size: u64,
    /// Sorts a source's partitions.
    pub order: String,
    pub origin: Origin,
    /// Set when the chunk was not copied to the raw area, because it can be read from the source.
    pub range: Option<SourceRange>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct SourceRange {
    pub file: SourceFile,
    pub offset: u64,
}

impl Chunk {
    pub fn hash_of(bytes: &[u8]) -> String {
        blake3::hash(bytes).to_hex()[..32].to_owned()
    }
}

/// Turns a chunk into one Parquet partition and its rejects.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Convert {
    pub id: String,
    pub chunk: Chunk,
    pub reading: Reading,
}

impl Convert {
    /// The id follows the chunk's content and not the source's version, so what a new dump repeats is reused.
    pub fn new(run: &Run, chunk: Chunk, reading: Reading) -> Result<Self> {
        let (table, host) = (run.compiled.table(&chunk.table)?, run.host_fingerprint(Owner::Table(&chunk.table)));
        let id = layout::output_id(code::CONVERT, &(table.fingerprint(), host, &chunk.hash, &chunk.origin, &reading));
        Ok(Self { id, chunk, reading })
    }
}

/// Runs the map sides of queries over a group of one table's partitions.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Map {
    pub id: String,
    pub table: String,
    /// The group, and the lookup tables whole.
    pub inputs: Partitions,
    pub sides: Vec<Side>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Side {
    pub query: QueryName,
    pub index: usize,
    /// Where its partial goes. A partial has no receipt: it ends in a hash, which reduce checks.
    pub key: String,
}

/// Makes a query's result, and stores it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Reduce {
    pub id: String,
    pub query: QueryName,
    pub from: Rows,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Rows {
    /// What each map side shipped, in order, on which the rest of the query has yet to run.
    Mapped { partials: Vec<Vec<Object>>, lookups: Partitions },
    /// What Spark computed, which needs only the finishing step.
    Staged { parts: Vec<Object> },
}

/// Streams a view's rows to a program, and stores the model that it returns.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Fit {
    pub id: String,
    pub model: String,
    pub rows: u64,
    pub partitions: Vec<Object>,
}

/// Runs a program with a model on one partition, which gives one partition of `table`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Apply {
    pub id: String,
    pub table: String,
    pub model: Object,
    pub input: Object,
    /// Sorts the table's partitions.
    pub order: usize,
}
