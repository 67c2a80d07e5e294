//! What can go wrong.

use crate::Location;
use std::fmt::Display;

/// The result of using an array.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an array could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be reached.
    #[error("{file}: {source}")]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        file: String,
        /// What the storage said.
        source: std::io::Error,
    },
    /// A file's bytes break the spec.
    #[error("{file}: {source}")]
    #[non_exhaustive]
    Codec {
        /// The file.
        file: String,
        /// The field and offset, and what is wrong there.
        source: binspec_runtime::Error,
    },
    /// A file contradicts itself or another, or uses what is not supported.
    #[error("{file}: {reason}")]
    #[non_exhaustive]
    Invalid {
        /// The file or folder.
        file: String,
        /// What is wrong.
        reason: String,
    },
    /// The caller's schema, cells or query cannot be used.
    #[error("{0}")]
    Request(String),
}

impl Error {
    pub(super) fn invalid(file: &Location, reason: impl Display) -> Error {
        Error::Invalid { file: file.to_string(), reason: reason.to_string() }
    }

    pub(super) fn request(reason: impl Display) -> Error {
        Error::Request(reason.to_string())
    }
}

/// A result whose error is a sentence that does not yet say where.
pub(super) type Checked<T = ()> = Result<T, String>;

/// Names the file at fault.
pub(super) trait InFile<T> {
    fn in_file(self, file: &Location) -> Result<T>;
}

impl<T> InFile<T> for std::io::Result<T> {
    fn in_file(self, file: &Location) -> Result<T> {
        self.map_err(|source| Error::Io { file: file.to_string(), source })
    }
}

impl<T> InFile<T> for binspec_runtime::Result<T> {
    fn in_file(self, file: &Location) -> Result<T> {
        self.map_err(|source| Error::Codec { file: file.to_string(), source })
    }
}

impl<T> InFile<T> for Checked<T> {
    fn in_file(self, file: &Location) -> Result<T> {
        self.map_err(|reason| Error::invalid(file, reason))
    }
}

pub(super) fn ensure(holds: bool, reason: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(reason()) }
}
