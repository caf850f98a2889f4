use std::io;

use crate::Transient;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    /// The user wrote something that cannot name a place.
    #[error("{location}: {message}")]
    BadLocation { location: String, message: String },
    #[error("{location} does not exist")]
    NotFound { location: String },
    #[error("{location} is archived in cold storage, such as S3 Glacier; restore it and run again")]
    Archived { location: String },
    #[error("{location} holds no files")]
    NoFiles { location: String },
    #[error("{location} changed while it was being read; run again once it is complete")]
    Changed { location: String },
    /// Another writer got there first.
    #[error("{location} was written by someone else at the same time")]
    Conflict { location: String },
    #[error("{location} is damaged: {cause}; delete it and run again")]
    Damaged { location: String, cause: String },
    /// A fault that will happen again: no permission, a full disk.
    #[error("{location}: {cause}")]
    Refused { location: String, cause: String },
    /// A fault that may pass: a dropped connection, a busy server.
    #[error("{location}: {cause}")]
    Unavailable { location: String, cause: String },
}

impl Transient for Error {
    fn is_transient(&self) -> bool {
        matches!(self, Self::Unavailable { .. } | Self::Conflict { .. })
    }
}

impl Error {
    /// A backend that can say more than `object_store`'s variants do gives one of these errors as its cause.
    pub fn from_object_store(location: impl ToString, error: &object_store::Error) -> Self {
        use object_store::Error as E;
        if let Some(own) = causes(error).find_map(|cause| cause.downcast_ref::<Self>()) {
            return own.clone();
        }
        let location = location.to_string();
        match error {
            E::NotFound { .. } => Self::NotFound { location },
            E::AlreadyExists { .. } | E::Precondition { .. } => Self::Conflict { location },
            E::Generic { source, .. } => match lasting_io_fault(source.as_ref()) {
                Some(cause) => Self::from_io(location, cause),
                None => Self::Unavailable { location, cause: describe(source.as_ref()) },
            },
            E::JoinError { .. } => Self::Unavailable { location, cause: describe(error) },
            _ => Self::Refused { location, cause: describe(error) },
        }
    }

    pub(crate) fn cut_short(location: impl ToString, received: u64, size: u64) -> Self {
        Self::Unavailable { location: location.to_string(), cause: format!("received {received} of {size} bytes") }
    }

    pub(crate) fn from_io(location: impl ToString, error: &io::Error) -> Self {
        let location = location.to_string();
        match error.kind() {
            io::ErrorKind::NotFound => Self::NotFound { location },
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                Self::Refused { location, cause: format!("{error}; make room, and run again to go on from here") }
            }
            _ => Self::Refused { location, cause: error.to_string() },
        }
    }
}

fn causes<'a>(
    error: &'a (dyn std::error::Error + 'static),
) -> impl Iterator<Item = &'a (dyn std::error::Error + 'static)> {
    std::iter::successors(Some(error), |error| error.source())
}

fn lasting_io_fault<'a>(error: &'a (dyn std::error::Error + 'static)) -> Option<&'a io::Error> {
    use io::ErrorKind::*;
    causes(error).filter_map(|cause| cause.downcast_ref::<io::Error>()).find(|cause| {
        matches!(
            cause.kind(),
            StorageFull | QuotaExceeded | FileTooLarge | PermissionDenied | ReadOnlyFilesystem | NotADirectory
        )
    })
}

/// An error with its causes, each said once.
pub fn describe(error: &(dyn std::error::Error + 'static)) -> String {
    causes(error).map(ToString::to_string).fold(String::new(), |text, cause| match text.as_str() {
        "" => cause,
        said if said.contains(&cause) => text,
        said => format!("{said}: {cause}"),
    })
}
