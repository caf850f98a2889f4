//! Where an extract's chunks go: to the raw area, straight to a converter, or nowhere when they can be read by range.

use std::io;
use std::sync::Arc;

use bytes::Bytes;
use dumpmill_ingest::{Reading, Sink};
use dumpmill_job::fingerprint;
use dumpmill_record::Step;
use dumpmill_store::SourceFile;
use tokio::runtime::Handle;
use tokio::sync::Semaphore;
use tokio::task::JoinSet;

use super::clock::Clock;
use crate::log::Entry;
use crate::run::Run;
use crate::steps::{Setting, convert};
use crate::task::{Chunk, Convert, Extract, SourceRange};
use crate::{Error, Result};

/// Chunks on their way to the store at once. Each is held in memory.
const UPLOADS: usize = 3;

pub(super) struct Outlet<'a> {
    run: &'a Run,
    clock: &'a Clock,
    runtime: Handle,
    converts: bool,
    /// One for each chunk that is held.
    slots: Arc<Semaphore>,
    /// One for each converted chunk that is on its way to the store.
    uploads: Arc<Semaphore>,
    in_flight: JoinSet<Result<()>>,
    order_prefix: String,
    chunks_before: usize,
    /// Whether the file being read is neither an archive nor compressed.
    pub is_loose: bool,
    /// That file, if it is loose and cheap to read again by range.
    pub ranged: Option<SourceFile>,
    /// Each with its file's reading, once that is settled.
    chunks: Vec<(Chunk, Option<Reading>)>,
}

impl<'a> Outlet<'a> {
    pub fn new(run: &'a Run, task: &Extract, setting: &Setting, clock: &'a Clock, runtime: Handle) -> Self {
        Self {
            run,
            clock,
            runtime,
            converts: setting.converters.is_some(),
            slots: setting.converters.clone().unwrap_or_else(|| Arc::new(Semaphore::new(UPLOADS))),
            uploads: Arc::new(Semaphore::new(UPLOADS.max(setting.resources.threads))),
            in_flight: JoinSet::new(),
            order_prefix: fingerprint(&task.source.location.to_string())[..4].to_owned(),
            chunks_before: task.from.chunks_before,
            is_loose: false,
            ranged: None,
            chunks: Vec::new(),
        }
    }

    /// The chunks made so far, by this task and those before it.
    pub fn chunk_count(&self) -> usize {
        self.chunks_before + self.chunks.len()
    }

    /// Waits until every chunk has arrived.
    pub fn finish(mut self) -> Result<Vec<(Chunk, Reading)>> {
        while let Some(outcome) = self.runtime.block_on(self.in_flight.join_next()) {
            outcome??;
        }
        let settled = self.chunks.into_iter().map(|(chunk, reading)| Some((chunk, reading?)));
        settled.collect::<Option<_>>().ok_or_else(|| Error::failed("a file ended before its reading was settled"))
    }

    fn send(&mut self, chunk: Chunk, reading: Option<Reading>, bytes: Bytes) -> Result<()> {
        let task = reading.filter(|_| self.converts).map(|reading| Convert::new(self.run, chunk.clone(), reading));
        let task = task.transpose()?;
        let is_stored = chunk.range.is_none() && (task.is_none() || self.run.spec.keep_raw);
        if task.is_none() && !is_stored {
            return Ok(());
        }
        // Waiting here is what bounds memory: reading goes no faster than chunks leave.
        let slot = self.runtime.block_on(self.slots.clone().acquire_owned()).map_err(Error::failed)?;
        while let Some(outcome) = self.in_flight.try_join_next() {
            outcome??;
        }
        let (run, uploads) = (self.run.clone(), self.uploads.clone());
        let delivery = async move {
            if is_stored {
                run.store.raw.put(&chunk.hash, bytes.clone()).await?;
            }
            let Some(task) = task else { return Ok(()) };
            let run = &run.fork().await?;
            if convert::is_done(run, &task).await? {
                return Ok(());
            }
            let converted = convert::convert(run, &task, bytes).await?;
            // The next chunk need not wait for the store, unless the store falls behind.
            let _upload = uploads.acquire().await.map_err(Error::failed)?;
            drop(slot);
            convert::store(run, &task, converted).await?;
            Entry::new(run, Step::Convert, task.chunk.table.clone()).write(run, &task.id).await
        };
        self.in_flight.spawn_on(delivery, &self.runtime);
        Ok(())
    }
}

impl Sink for Outlet<'_> {
    fn chunk(&mut self, cut: dumpmill_ingest::Chunk) -> io::Result<()> {
        let chunk = Chunk {
            table: cut.table,
            hash: Chunk::hash_of(&cut.bytes),
            size: cut.bytes.len() as u64,
            order: format!("{}-{:06}", self.order_prefix, self.chunk_count()),
            origin: cut.origin,
            range: cut.verbatim_at.zip(self.ranged.clone()).map(|(offset, file)| SourceRange { file, offset }),
        };
        self.chunks.push((chunk.clone(), cut.reading.clone()));
        Ok(self.send(chunk, cut.reading, cut.bytes)?)
    }

    fn settle(&mut self, reading: Reading) -> io::Result<()> {
        for (_, waiting) in &mut self.chunks {
            waiting.get_or_insert_with(|| reading.clone());
        }
        Ok(())
    }

    fn should_pause(&mut self) -> bool {
        // Only a loose file can be entered at a byte offset.
        self.is_loose && self.clock.should_pause()
    }
}
