//! The orchestrator for one machine.

use std::sync::Arc;
use std::time::Duration;

use dumpmill_record::{Record, Step};
use dumpmill_store::retrying;
use tokio::sync::Semaphore;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::steps::{self, Setting};
use crate::task::Task;
use crate::{Error, ErrorKind, Event, Mill, Request, Result, RunKey, converters, heap, plan};

/// The waits before each further attempt at what failed for a passing reason.
const BACKOFF: [Duration; 4] =
    [Duration::from_millis(10), Duration::from_millis(100), Duration::from_millis(500), Duration::from_secs(2)];

impl Mill {
    /// Does a whole run in this process. If `interrupt` completes first, the run fails.
    pub async fn run_locally(&self, request: &Request, interrupt: impl Future<Output = ()>) -> Result<Record> {
        // With a name, a start that is retried is the same run, and leaves no abandoned one behind.
        let request = Request { run: Some(request.run_name()), ..request.clone() };
        let interrupted = async {
            interrupt.await;
            Error::failed("interrupted; run it again to go on from here")
        };
        tokio::pin!(interrupted);
        let key = tokio::select! {
            key = retrying(&BACKOFF, || self.register(&request)) => key?,
            error = &mut interrupted => return Err(error),
        };
        let error = tokio::select! {
            outcome = self.drive(&key) => match outcome {
                Ok(record) => return Ok(record),
                Err(error) => error,
            },
            error = interrupted => error,
        };
        // The cause matters more than a failure to record it, as on a full disk.
        self.fail(&key, error.clone()).await.ok();
        Err(error)
    }

    async fn drive(&self, key: &RunKey) -> Result<Record> {
        retrying(&BACKOFF, || self.wait_for_gc(key)).await?;
        for number in 0.. {
            let (wave, tasks) =
                retrying(&BACKOFF, || async { plan::wave(&self.open(key).await?, number).await }).await?;
            self.progress.report(Event::Wave { step: wave.step, tasks: wave.tasks, bytes: source_bytes(&tasks) });
            if wave.step == Step::Publish {
                break;
            }
            heap::prepare_for(wave.step);
            self.run_wave(key, tasks).await?;
            converters::end_idle();
        }
        retrying(&BACKOFF, || self.publish(key)).await
    }

    async fn run_wave(&self, key: &RunKey, tasks: Vec<Task>) -> Result<()> {
        let workers = self.platform.workers;
        let is_shared = workers > 1 && tasks.len() > 1;
        let setting = Setting {
            resources: self.platform.resources(tasks.len()),
            deadline: None,
            converters: Some(Arc::new(Semaphore::new(workers))),
            cancelled: CancellationToken::new(),
        };
        let _cancel_on_return = setting.cancelled.clone().drop_guard();
        let (mut waiting, mut running) = (tasks.into_iter(), JoinSet::new());
        let mut too_large = Vec::new();
        loop {
            for task in waiting.by_ref().take(workers - running.len()) {
                let (mill, key, setting) = (self.clone(), key.clone(), setting.clone());
                running.spawn(async move { (mill.perform(&key, &task, &setting).await, task) });
            }
            match running.join_next().await.transpose()? {
                Some((Err(error), task)) if error.kind() == ErrorKind::TooLarge && is_shared => too_large.push(task),
                Some((outcome, _)) => outcome?,
                None => break,
            }
        }
        // What did not fit in a share of the memory may fit in all of it.
        for task in too_large {
            self.perform(key, &task, &Setting::alone(&self.platform, None)).await?;
        }
        Ok(())
    }

    pub(crate) async fn perform(&self, key: &RunKey, task: &Task, setting: &Setting) -> Result<()> {
        retrying(&BACKOFF, || async { steps::perform(&self.open(key).await?, task, setting).await }).await
    }
}

fn source_bytes(tasks: &[Task]) -> Option<u64> {
    let size = |task: &Task| if let Task::Extract(task) = task { task.source.size() } else { None };
    tasks.iter().map(size).sum::<Option<u64>>().filter(|bytes| *bytes > 0)
}
