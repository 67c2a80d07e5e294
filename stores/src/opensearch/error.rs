//! What can go wrong, and with which file.

use crate::Location;
use crate::cause::{Cause, in_file_trait};
use serde::Serialize;
use std::{fmt, io};

/// The result of working on a remote store.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why work on a remote store failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The storage failed.
    #[error("{file}: {source}")]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        file: String,
        /// The storage's error.
        r#source: io::Error,
    },
    /// A file is absent, or is not what it should be.
    #[error("{file}: {detail}")]
    #[non_exhaustive]
    Damaged {
        /// The file.
        file: String,
        /// The kind of damage.
        damage: Damage,
        /// What was expected and found.
        detail: String,
    },
    /// Two nodes both wrote as the primary, so it is not known whose files to trust.
    #[error("{folder}: multiple writers: {} and {}", names[0], names[1])]
    #[non_exhaustive]
    MultipleWriters {
        /// The metadata folder.
        folder: String,
        /// The names that conflict.
        names: [String; 2],
    },
    /// What was asked for cannot be done, or not safely.
    #[error("{subject}: {reason}")]
    #[non_exhaustive]
    Refused {
        /// The file, folder or value.
        subject: String,
        /// Why not.
        reason: String,
    },
}

/// What is wrong with a file. Where several apply, the least is reported.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Damage {
    /// There is no such file.
    Missing,
    /// Its length is not the recorded one.
    Length,
    /// It does not parse, or its checksum is wrong.
    Corrupt,
}

impl Error {
    pub(super) fn damaged(file: &Location, damage: Damage, detail: impl fmt::Display) -> Error {
        Error::Damaged { file: file.to_string(), damage, detail: detail.to_string() }
    }

    pub(super) fn corrupt(file: &Location, detail: impl fmt::Display) -> Error {
        Error::damaged(file, Damage::Corrupt, detail)
    }

    pub(super) fn refused(subject: impl fmt::Display, reason: impl fmt::Display) -> Error {
        Error::Refused { subject: subject.to_string(), reason: reason.to_string() }
    }

    pub(super) fn unreadable(file: &Location, source: io::Error) -> Error {
        use io::ErrorKind::{IsADirectory, NotADirectory, NotFound};
        match source.kind() {
            NotFound | NotADirectory | IsADirectory => Error::damaged(file, Damage::Missing, "the file is missing"),
            _ => Error::caused(file, Cause::Io(source)),
        }
    }

    #[cold]
    fn caused(file: &Location, cause: Cause) -> Error {
        match cause {
            Cause::Io(source) => Error::Io { file: file.to_string(), source },
            Cause::Codec(fault) => Error::corrupt(file, fault),
            Cause::Invalid(fault) => Error::corrupt(file, fault),
        }
    }

    pub(super) fn damage(&self) -> Option<Damage> {
        match self {
            Error::Damaged { damage, .. } => Some(*damage),
            _ => None,
        }
    }
}

in_file_trait!(Error, Location);

/// For reading a file that should be there. In an object store it can go at any time.
pub(super) fn required<T>(result: io::Result<T>, file: &Location) -> Result<T> {
    result.map_err(|error| Error::unreadable(file, error))
}

/// Turns damage into `None`, and keeps a failure of the storage.
pub(super) fn if_intact<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Damaged { .. }) => Ok(None),
        result => result.map(Some),
    }
}
