//! What can go wrong with a table.

use crate::cause::{Cause, in_file_trait};
use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

/// The result of reading or writing a table.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a table could not be read or written. A member of a container has a path such as `table.mf/table.f0`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be opened, read or written.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        r#source: io::Error,
    },
    /// A file's bytes, or a value to write, break the spec.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Codec {
        /// The file or folder.
        path: PathBuf,
        /// The field and offset, and what is wrong there.
        r#source: binspec_runtime::Error,
    },
    /// A file disagrees with itself or with the rest of the table, or a request does not suit the table.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Invalid {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong.
        reason: String,
    },
    /// Another process is writing the table.
    #[error("{}: another process holds the write lock", path.display())]
    #[non_exhaustive]
    Locked {
        /// The file or folder.
        path: PathBuf,
    },
    /// The table has no such column.
    #[error("{}: there is no column {column:?}", path.display())]
    #[non_exhaustive]
    NoSuchColumn {
        /// The file or folder.
        path: PathBuf,
        /// The column's name.
        column: String,
    },
    /// The column's values cannot be computed. The other columns can still be read.
    #[error("{}: column {column:?} cannot be read: {reason}", path.display())]
    #[non_exhaustive]
    Unsupported {
        /// The file or folder.
        path: PathBuf,
        /// The column's name.
        column: String,
        /// What is wrong.
        reason: String,
    },
    /// A cell to write does not suit its column.
    #[error("row {row}, column {column:?}: {reason}")]
    #[non_exhaustive]
    Cell {
        /// The row's number.
        row: u64,
        /// The column's name.
        column: String,
        /// What is wrong.
        reason: String,
    },
}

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

    #[cold]
    pub(super) fn invalid(path: &Path, reason: impl Display) -> Error {
        Error::Invalid { path: path.into(), reason: reason.to_string() }
    }
}

in_file_trait!(Error, Path);
