//! Compares a run with what the store holds, and finds the tasks that are missing.
//!
//! Each wave walks from the sources to the results, following receipts, and stops at the first step that has work
//! left. All that passes from one wave to the next is a copy of receipts that were read already.

mod models;
mod queries;
mod spark;
mod stored;
mod summary;
mod tables;
mod waves;

use dumpmill_record::Step;
use serde::de::DeserializeOwned;

pub(crate) use stored::Stored;
pub(crate) use waves::wave;

use crate::manifest::Manifest;
use crate::run::Run;
use crate::sources::Source;
use crate::spark::{Queries, gather_handed_over};
use crate::task::Task;
use crate::{Result, layout};

pub(crate) enum Next {
    Tasks(Step, Vec<Task>),
    Publish(Box<Manifest>),
}

pub(crate) async fn next(run: &Run, sources: &[Source], stored: &mut Stored) -> Result<Next> {
    let mut planner = Planner::new(run, stored);
    let mut tables = planner.tables(sources).await?;
    if planner.missing.is_empty() {
        planner.summarise(&tables)?;
        planner.stored.list([layout::PARTIALS.to_owned()].into()).await?;
        planner.models(&mut tables).await?;
        planner.results(&tables).await?;
        planner.finish_maps();
        planner.finish_spark();
    } else {
        gather_handed_over(run, &mut planner.missing).await?;
    }
    let Planner { mut missing, mut manifest, .. } = planner;
    let Some(step) = missing.iter().map(Task::step).min() else {
        manifest.record.warnings.extend(run.compiled.warnings(&run.mill.library).iter().map(ToString::to_string));
        return Ok(Next::Publish(Box::new(manifest)));
    };
    missing.retain(|task| task.step() == step);
    Ok(Next::Tasks(step, missing))
}

/// How far something that the run needs has come.
#[derive(Clone)]
enum State<T> {
    Ready(T),
    /// Tasks that lead to it are missing.
    Waiting,
    /// It cannot be had from these inputs, for this reason.
    Skipped(String),
}

impl<T> State<T> {
    fn and_then<U>(self, next: impl FnOnce(T) -> State<U>) -> State<U> {
        match self {
            Self::Ready(value) => next(value),
            Self::Waiting => State::Waiting,
            Self::Skipped(reason) => State::Skipped(reason),
        }
    }
}

struct Planner<'a> {
    run: &'a Run,
    stored: &'a mut Stored,
    missing: Vec<Task>,
    maps: queries::Maps,
    /// The queries that wait for Spark.
    for_spark: Queries,
    /// Complete only when nothing is missing.
    manifest: Manifest,
}

impl<'a> Planner<'a> {
    fn new(run: &'a Run, stored: &'a mut Stored) -> Self {
        Self {
            run,
            stored,
            missing: Vec::new(),
            maps: queries::Maps::new(),
            for_spark: Queries::default(),
            manifest: Manifest::default(),
        }
    }

    /// The receipt of each task that is done. The run is noted to rest on them all.
    async fn receipts<R: DeserializeOwned>(&mut self, step: Step, ids: Vec<String>) -> Result<Vec<Option<R>>> {
        let keys: Vec<_> = ids.iter().map(|id| layout::receipt(step, id)).collect();
        let mut receipts = Vec::new();
        for found in self.stored.receipts::<R>(step, &keys).await? {
            let (receipt, outputs) = found.unzip();
            self.manifest.keys.extend(outputs.unwrap_or_default().written.into_iter().map(|file| file.object.key));
            receipts.push(receipt);
        }
        self.manifest.keys.extend(keys);
        *self.manifest.tasks.entry(step).or_default() += ids.len() as u64;
        Ok(receipts)
    }
}
