//! Errors that name their file.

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
        source: io::Error,
    },
    /// A file's bytes break the format.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Codec {
        /// The file.
        path: PathBuf,
        /// The field and the offset.
        source: binspec_runtime::Error,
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

impl Error {
    pub(super) fn invalid(path: &Path, reason: impl ToString) -> Error {
        Error::Invalid { path: path.into(), reason: reason.to_string() }
    }

    /// Whether the fault is in what a file holds, so that trying again would not help.
    pub(super) fn is_damage(&self) -> bool {
        matches!(self, Error::Codec { .. } | Error::Invalid { .. })
    }
}

/// Adds the file to a failure.
pub(super) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io { path: path.into(), source })
    }
}

impl<T> At<T> for binspec_runtime::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|source| match source.io_error().map(io::Error::kind) {
            Some(kind) => Error::Io { path: path.into(), source: io::Error::new(kind, source) },
            None => Error::Codec { path: path.into(), source },
        })
    }
}

/// Takes a file's absence as an answer.
pub(super) fn if_found<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => Ok(None),
        other => other.map(Some),
    }
}
