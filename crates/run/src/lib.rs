//! The tasks of a run, and the local runner.
//!
//! A [`Mill`] is a store, a [`Library`] of jobs and stages, and a [`Platform`]. Every orchestrator drives it the same
//! way: [`Mill::start`] takes a [`Request`]; [`Mill::plan`] gives the next [`Wave`]; [`Mill::work`] does each of the
//! wave's [`Ticket`]s; and when the wave's step is `publish`, [`Mill::publish`] makes the run the latest.
//! [`Mill::run_locally`] is that loop in one process. [`Published`] reads what a run left.
//!
//! A wave whose step is `spark` runs on a [`Cluster`]. An orchestrator calls [`Mill::advance`] until it is done.

mod code;
mod compiled;
mod converters;
mod error;
mod gc;
mod heap;
mod hosts;
mod infer;
mod latest;
mod layout;
mod library;
mod local;
mod log;
mod manifest;
mod mill;
mod partials;
mod pipeline;
mod plan;
mod platform;
mod progress;
mod protocol;
mod receipt;
mod results;
mod run;
mod sealed;
mod settings;
mod sources;
mod spark;
mod stages;
mod steps;
mod task;
#[cfg(test)]
mod tests;
mod trigger;
mod watch;

pub use compiled::Compiled;
pub use dumpmill_record::{Prices, Record, Step};
pub use error::{Error, ErrorKind, Result};
pub use gc::{Collected, GcOptions};
pub use infer::{Draft, infer_job};
pub use latest::Published;
pub use library::{Bundled, Library};
pub use mill::{Mill, Preview};
pub use platform::{Billing, Platform, runtime};
pub use progress::{Event, Progress};
pub use protocol::{Request, RunKey, Ticket, Wave};
pub use results::{Batches, Cells, CsvWriter};
pub use settings::Settings;
pub use spark::{Application, Cluster, ClusterState, Program, SparkSubmit};
pub use trigger::{Started, Trigger};
pub use watch::{Watch, WaveProgress};
