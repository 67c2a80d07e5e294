//! Errors that name their file.

use crate::cause::{Cause, in_file_trait};
use std::io;
use std::path::{Path, PathBuf};

/// The result of work on a dataset.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why work on a dataset failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        r#source: io::Error,
    },
    /// A file's bytes break the format.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Codec {
        /// The file.
        path: PathBuf,
        /// The field and the offset.
        r#source: binspec_runtime::Error,
    },
    /// A file or segment cannot be used as it is.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Invalid {
        /// The file or segment.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// Nothing more can be done until [`Dataset::fix`](super::Dataset::fix) has run.
    #[error("{}: {reason}; run `fix` first", path.display())]
    #[non_exhaustive]
    NeedsFix {
        /// The file or dataset.
        path: PathBuf,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// The caller's writer failed.
    #[error(transparent)]
    Output(io::Error),
}

in_file_trait!(Error, Path);

impl Error {
    #[cold]
    fn caused(path: &Path, cause: Cause) -> Error {
        let path = path.into();
        match cause {
            Cause::Io(source) => Error::Io { path, source },
            Cause::Codec(source) => Error::Codec { path, source },
            Cause::Invalid(reason) => Error::Invalid { path, reason },
        }
    }

    pub(super) fn invalid(path: &Path, reason: impl ToString) -> Error {
        Error::Invalid { path: path.into(), reason: reason.to_string() }
    }

    pub(super) fn is_denied(&self) -> bool {
        matches!(self, Error::Io { source, .. } if source.kind() == io::ErrorKind::PermissionDenied)
    }

    /// Whether the fault is in what a file holds, so that trying again would not help.
    pub(super) fn is_damage(&self) -> bool {
        matches!(self, Error::Codec { .. } | Error::Invalid { .. })
    }
}

/// Takes a file's absence as an answer.
pub(super) fn if_found<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => Ok(None),
        other => other.map(Some),
    }
}
