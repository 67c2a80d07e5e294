use crate::Location;
use std::io;

pub(super) type Result<T> = std::result::Result<T, Error>;

/// Why a sharded store could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields' names say it all")]
pub enum Error {
    /// A file or folder could not be reached.
    #[error("{file}: {source}")]
    #[non_exhaustive]
    Io { file: String, source: io::Error },

    /// No `info` gives the folder a sharding spec.
    #[error("{folder}: no sharding spec: {reason}")]
    #[non_exhaustive]
    NoSharding { folder: String, reason: String },

    /// The sharding spec is invalid. `file` is the `info` that it came from, if any.
    #[error("{}invalid sharding spec: {reason}", file.as_ref().map(|file| format!("{file}: ")).unwrap_or_default())]
    #[non_exhaustive]
    InvalidSharding { file: Option<String>, reason: String },

    /// The shard index, or the index of `minishard`, is damaged.
    #[error("{file}: {}{source}", minishard.map(|number| format!("minishard {number}: ")).unwrap_or_default())]
    #[non_exhaustive]
    Index { file: String, minishard: Option<u64>, source: binspec_runtime::Error },

    /// The minishard indexes of a shard add up to more than its file.
    #[error("{file}: minishard {minishard}: its index overlaps another")]
    #[non_exhaustive]
    Overlap { file: String, minishard: u64 },

    /// A value lies outside its file, or does not decode.
    #[error("{file}: key {key}: {source}")]
    #[non_exhaustive]
    Value { file: String, key: u64, source: binspec_runtime::Error },

    /// A key is stored twice, or was given to a writer twice.
    #[error("{file}: duplicate key {key}")]
    #[non_exhaustive]
    Duplicate { file: String, key: u64 },

    /// A writer found a shard file in its folder.
    #[error("{file}: shard files already exist; a store is written whole, into a folder that has none")]
    #[non_exhaustive]
    Exists { file: String },

    /// A writer was asked for more than it allows.
    #[error("{folder}: {reason}")]
    #[non_exhaustive]
    Limit { folder: String, reason: String },
}

impl Error {
    pub(super) fn io(file: &Location) -> impl Fn(io::Error) -> Error {
        move |source| Error::Io { file: file.to_string(), source }
    }
}
