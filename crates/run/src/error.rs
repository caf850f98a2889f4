use std::any::Any;
use std::fmt::Display;
use std::io;

use serde::{Deserialize, Serialize};

pub type Result<T, E = Error> = std::result::Result<T, E>;

const ERROR_TYPE_PREFIX: &str = "Dumpmill.";

/// Why a task or a run failed. The message names the file, the cause and the fix.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What a caller can do about an error. The names are stable: retry rules match on them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ErrorKind {
    /// Trying again may help.
    Transient,
    /// The job or the request is wrong, whatever the data.
    InvalidJob,
    /// The data is missing, damaged, or fails the job's checks and limits.
    BadInput,
    /// The task needs more time or memory than it has here.
    TooLarge,
    /// Anything else that would happen again, such as a full disk or a missing permission.
    Failed,
}

impl ErrorKind {
    /// Its name to an orchestrator, such as `Dumpmill.Transient`.
    pub fn error_type(self) -> String {
        format!("{ERROR_TYPE_PREFIX}{self:?}")
    }

    pub fn from_error_type(name: &str) -> Option<Self> {
        serde_json::from_value(name.strip_prefix(ERROR_TYPE_PREFIX)?.into()).ok()
    }
}

impl Error {
    pub fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub(crate) fn bad_input(message: impl Display) -> Self {
        Self::new(ErrorKind::BadInput, message)
    }

    pub(crate) fn failed(message: impl Display) -> Self {
        Self::new(ErrorKind::Failed, message)
    }

    /// From what `catch_unwind` caught.
    pub fn from_panic(panic: Box<dyn Any + Send>) -> Self {
        let cause = dumpmill_query::panic_text(&*panic).lines().next().unwrap_or_default();
        Self::failed(format!("a fault in dumpmill: {cause}; please report it, with what DUMPMILL_LOG=debug prints"))
    }

    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Says which file or task the error belongs to.
    pub(crate) fn about(self, subject: impl Display) -> Self {
        Self::new(self.kind, format!("{subject}: {self}"))
    }
}

impl dumpmill_store::Transient for Error {
    fn is_transient(&self) -> bool {
        self.kind == ErrorKind::Transient
    }
}

impl From<dumpmill_job::Error> for Error {
    fn from(error: dumpmill_job::Error) -> Self {
        Self::new(ErrorKind::InvalidJob, error)
    }
}

impl From<dumpmill_store::Error> for Error {
    fn from(error: dumpmill_store::Error) -> Self {
        use dumpmill_store::Error as E;
        let kind = match &error {
            E::Unavailable { .. } | E::Conflict { .. } => ErrorKind::Transient,
            E::BadLocation { .. } => ErrorKind::InvalidJob,
            E::NotFound { .. } | E::Archived { .. } | E::NoFiles { .. } | E::Changed { .. } => ErrorKind::BadInput,
            E::Damaged { .. } | E::Refused { .. } => ErrorKind::Failed,
        };
        Self::new(kind, error)
    }
}

/// Readers and sinks pass this crate's errors and the store's through `io::Error`.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let stored = |error: io::Error| error.downcast::<dumpmill_store::Error>().map_or_else(Self::failed, Self::from);
        error.downcast::<Self>().unwrap_or_else(stored)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        // After `InvalidData` an archive checks whether its own damage was the cause.
        match error.kind {
            ErrorKind::BadInput => Self::new(io::ErrorKind::InvalidData, error),
            _ => Self::other(error),
        }
    }
}

impl From<dumpmill_archive::Error> for Error {
    fn from(error: dumpmill_archive::Error) -> Self {
        match error {
            dumpmill_archive::Error::Io(cause) => cause.into(),
            damage => Self::bad_input(damage),
        }
    }
}

impl From<dumpmill_ingest::Error> for Error {
    fn from(error: dumpmill_ingest::Error) -> Self {
        match error {
            dumpmill_ingest::Error::Io(cause) => cause.into(),
            dumpmill_ingest::Error::BadFile { .. } => Self::bad_input(error),
            _ => Self::failed(error),
        }
    }
}

impl From<dumpmill_query::Error> for Error {
    fn from(error: dumpmill_query::Error) -> Self {
        use dumpmill_query::Error as E;
        match error {
            E::Invalid(cause) => cause.into(),
            E::Store(cause) => dumpmill_store::Error::from_object_store("the tables area", &cause).into(),
            E::OutOfMemory { .. } => {
                let fix = "give it more memory (--memory-limit), or run it on Spark (--engine spark)";
                Self::new(ErrorKind::TooLarge, format!("{error}; {fix}"))
            }
            E::TooLargeToFinish { .. } => {
                let fix = "give it more memory (--memory-limit), or select fewer rows";
                Self::new(ErrorKind::TooLarge, format!("{error}; {fix}"))
            }
            _ => Self::failed(error),
        }
    }
}

impl From<dumpmill_program::Error> for Error {
    fn from(error: dumpmill_program::Error) -> Self {
        match error {
            dumpmill_program::Error::Input(cause) => cause.into(),
            _ => Self::failed(error),
        }
    }
}

impl From<arrow::error::ArrowError> for Error {
    fn from(error: arrow::error::ArrowError) -> Self {
        Self::failed(error)
    }
}

impl From<parquet::errors::ParquetError> for Error {
    fn from(error: parquet::errors::ParquetError) -> Self {
        Self::failed(error)
    }
}

impl From<tokio::task::JoinError> for Error {
    fn from(error: tokio::task::JoinError) -> Self {
        error.try_into_panic().map_or_else(Self::failed, Self::from_panic)
    }
}
