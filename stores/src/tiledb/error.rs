//! What can go wrong.

use crate::Location;
use crate::cause::{Cause, in_file_trait};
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
        r#source: std::io::Error,
    },
    /// A file's bytes break the spec.
    #[error("{file}: {source}")]
    #[non_exhaustive]
    Codec {
        /// The file.
        file: String,
        /// The field and offset, and what is wrong there.
        r#source: binspec_runtime::Error,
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
    #[cold]
    fn caused(file: &Location, cause: Cause) -> Error {
        let file = file.to_string();
        match cause {
            Cause::Io(source) => Error::Io { file, source },
            Cause::Codec(source) => Error::Codec { file, source },
            Cause::Invalid(reason) => Error::Invalid { file, reason },
        }
    }

    pub(super) fn invalid(file: &Location, reason: impl Display) -> Error {
        Error::Invalid { file: file.to_string(), reason: reason.to_string() }
    }

    pub(super) fn request(reason: impl Display) -> Error {
        Error::Request(reason.to_string())
    }
}

/// A result whose error is a sentence that does not yet say where.
pub(super) type Checked<T = ()> = Result<T, String>;

in_file_trait!(Error, Location);

pub(super) fn ensure(holds: bool, reason: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(reason()) }
}
