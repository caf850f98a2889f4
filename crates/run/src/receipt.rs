//! What each task writes last, to say that it is done.

use bytes::Bytes;
use dumpmill_ingest::Reading;
use dumpmill_record::{Object, RejectCount, Step};
use dumpmill_store::{Folder, Written};
use serde::{Deserialize, Serialize};

use crate::task::{Chunk, Resume};
use crate::{Result, layout, sealed};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Extracted {
    pub chunks: Vec<(Chunk, Reading)>,
    pub unmatched: Unmatched,
    /// The size and hash of the source, if this task read all of it.
    pub content: Option<(u64, String)>,
    /// What is left for another task.
    pub rest: Option<Resume>,
}

/// Files that match no table.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Unmatched {
    pub count: u64,
    /// The first few, each with a hint where there is one.
    pub examples: Vec<String>,
}

impl Unmatched {
    const MOST_EXAMPLES: usize = 20;

    pub fn add(&mut self, count: u64, examples: impl IntoIterator<Item = String>) {
        self.count += count;
        self.examples.extend(examples.into_iter().take(Self::MOST_EXAMPLES - self.examples.len()));
    }
}

impl std::fmt::Display for Unmatched {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.examples.join(", "))?;
        match self.count - self.examples.len() as u64 {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}

/// Of a convert or an apply task.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Converted {
    pub partition: Object,
    pub rejects: Option<Object>,
    pub rows: u64,
    pub rejected: u64,
    pub filtered: u64,
    pub bad_values: u64,
    /// Records that were rejected or held a bad value.
    pub bad_records: u64,
    pub reasons: Vec<RejectCount>,
    /// Where the first bad record is and what it holds, for a run that fails on too many.
    pub first_reject: Option<String>,
    pub warnings: Vec<String>,
}

/// An analysis has one Parquet file and its CSV; a view that a program reads has partitions; a check has neither.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Reduced {
    pub rows: u64,
    pub parquet: Vec<Object>,
    pub csv: Option<Object>,
}

/// The files that a task has written. Every receipt lists them, and holds only while they are unchanged.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Outputs {
    pub written: Vec<Written>,
}

impl Outputs {
    pub async fn put(&mut self, tables: &Folder, key: String, bytes: Bytes) -> Result<Object> {
        Ok(self.add(tables.write(key, bytes).await?))
    }

    pub fn add(&mut self, written: Written) -> Object {
        self.written.push(written.clone());
        written.object
    }

    /// Writes the receipt, which ends the task.
    pub async fn finish(self, tables: &Folder, step: Step, id: &str, receipt: &impl Serialize) -> Result<()> {
        #[derive(Serialize)]
        struct Whole<R> {
            #[serde(flatten)]
            receipt: R,
            written: Vec<Written>,
        }
        sealed::write(tables, &layout::receipt(step, id), &Whole { receipt, written: self.written }).await
    }
}

/// What a reduce leaves in place of its receipt, so that plan has these partials made again.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct DamageReport {
    pub partials: Vec<String>,
}
