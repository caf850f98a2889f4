//! What a job's programs take from the machine: their tools and their variables.
//!
//! The machine that starts a run notes its own in run.json, so that every plan gives a task the same name. A worker
//! refuses a task if it has others, since its output would be stored under the wrong name.

use std::collections::BTreeMap;

use dumpmill_job::{Job, fingerprint};
use dumpmill_program::Host;

use crate::pipeline::{Owner, programs};
use crate::run::Run;
use crate::task::Task;
use crate::{Error, Result};

/// One for each program, by the key in job.toml that names the programs.
pub(crate) type Hosts = BTreeMap<String, Vec<Host>>;

pub(crate) fn here(job: &Job) -> Hosts {
    let mut hosts = Hosts::new();
    for (owner, program) in programs(job) {
        hosts.entry(owner.to_string()).or_default().push(Host::here(&program));
    }
    hosts
}

impl Run {
    /// For the ids of the tasks that run the programs of `owner`.
    pub fn host_fingerprint(&self, owner: Owner) -> String {
        let hosts = self.hosts_of(owner);
        // In a cloud the workers alone may have the variable, and then nothing here tells when it changes.
        let is_unknown = !self.mill.platform.is_local() && hosts.iter().any(Host::lacks_variable);
        fingerprint(&(hosts, is_unknown.then_some(self.name())))
    }

    /// Fails if this machine would run the task's programs otherwise than the one that started the run.
    pub fn check_host(&self, task: &Task) -> Result<()> {
        let owner = match task {
            Task::Convert(task) => Owner::Table(&task.chunk.table),
            Task::Fit(task) => Owner::Fit(&task.model),
            Task::Apply(task) => Owner::Apply(&task.table),
            _ => return Ok(()),
        };
        let programs = programs(&self.compiled.job).into_iter().filter(|(of, _)| *of == owner);
        for (planned, (_, program)) in self.hosts_of(owner).iter().zip(programs) {
            if let Some(what) = planned.difference_from(&Host::here(&program)) {
                return Err(Error::failed(format!(
                    "{owner}: for `{}`, {what} is not the same here as where the run started; \
                     give every function the same tools and variables, and start a new run",
                    program.command.join(" ")
                )));
            }
        }
        Ok(())
    }

    fn hosts_of(&self, owner: Owner) -> &[Host] {
        self.spec.hosts.get(&owner.to_string()).map_or(&[], Vec::as_slice)
    }
}
