//! Runs a job's own programs, in any language, on Arrow streams.
//!
//! A [`Transformer`] turns rows into rows, with a model or without. An [`Estimator`] turns rows into a model, which is
//! opaque bytes. Either gets its rows as an Arrow IPC stream on standard input, in a scratch folder that holds the
//! job's `programs/`. docs/pipelines.md describes the protocol from the program's side.

mod environment;
mod estimator;
mod host;
mod launcher;
mod process;
mod returned;
mod transformer;

pub use environment::find;
pub use estimator::{Estimator, Fitted};
pub use host::Host;
pub use process::kill_all;
pub use transformer::Transformer;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The source of the rows failed. This is its own error, untouched.
    #[error(transparent)]
    Input(std::io::Error),
    #[error("`{command}` {problem}{}", quoted(.stderr))]
    Program { command: String, problem: String, stderr: String },
}

fn quoted(stderr: &str) -> String {
    match stderr.trim() {
        "" => String::new(),
        text => format!("\n  the end of its standard error:\n    {}", text.replace('\n', "\n    ")),
    }
}
