//! What can go wrong, and with which file.

use crate::Location;
use std::io;

/// The result of using a store.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a sharded store could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or folder could not be reached.
    #[error("{file}: {source}")]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        file: String,
        /// What the system said.
        r#source: io::Error,
    },

    /// No `info` gives the folder a sharding spec.
    #[error("{folder}: no sharding spec: {reason}")]
    #[non_exhaustive]
    NoSharding {
        /// The store's folder.
        folder: String,
        /// What is wrong.
        reason: String,
    },

    /// The sharding spec is invalid. `file` is the `info` that it came from, if any.
    #[error("{}invalid sharding spec: {reason}", file.as_ref().map(|file| format!("{file}: ")).unwrap_or_default())]
    #[non_exhaustive]
    InvalidSharding {
        /// The file or folder.
        file: Option<String>,
        /// What is wrong.
        reason: String,
    },

    /// The shard index, or the index of `minishard`, is damaged.
    #[error("{file}: {}{source}", minishard.map(|number| format!("minishard {number}: ")).unwrap_or_default())]
    #[non_exhaustive]
    Index {
        /// The file or folder.
        file: String,
        /// The minishard's number.
        minishard: Option<u64>,
        /// The field and offset, and what is wrong there.
        r#source: binspec_runtime::Error,
    },

    /// The minishard indexes of a shard add up to more than its file.
    #[error("{file}: minishard {minishard}: its index overlaps another")]
    #[non_exhaustive]
    Overlap {
        /// The file or folder.
        file: String,
        /// The minishard's number.
        minishard: u64,
    },

    /// A value lies outside its file, or does not decode.
    #[error("{file}: key {key}: {source}")]
    #[non_exhaustive]
    Value {
        /// The file or folder.
        file: String,
        /// The key.
        key: u64,
        /// The field and offset, and what is wrong there.
        r#source: binspec_runtime::Error,
    },

    /// A key is stored twice, or was given to a writer twice.
    #[error("{file}: duplicate key {key}")]
    #[non_exhaustive]
    Duplicate {
        /// The file or folder.
        file: String,
        /// The key.
        key: u64,
    },

    /// A writer found a shard file in its folder.
    #[error("{file}: shard files already exist; a store is written whole, into a folder that has none")]
    #[non_exhaustive]
    Exists {
        /// The file or folder.
        file: String,
    },

    /// A writer was asked for more than it allows.
    #[error("{folder}: {reason}")]
    #[non_exhaustive]
    Limit {
        /// The store's folder.
        folder: String,
        /// What is wrong.
        reason: String,
    },
}

impl Error {
    pub(super) fn io(file: &Location) -> impl Fn(io::Error) -> Error {
        move |source| Error::Io { file: file.to_string(), source }
    }
}
