//! What can go wrong, and with which file.

use crate::Location;
use crate::cause::{Cause, in_file_trait};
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

    /// The shard files were not written with this sharding spec, so lookups would miss keys.
    #[error("{file}: does not fit the sharding spec: {reason}")]
    #[non_exhaustive]
    Misfit {
        /// The shard's file.
        file: String,
        /// What shows it.
        reason: String,
    },

    /// A write is under way, or was killed, so shards may be missing.
    #[error("{file}: the store is unfinished; if its write is no longer running, run that again")]
    #[non_exhaustive]
    Unfinished {
        /// The file that marks the store.
        file: String,
    },

    /// A writer was given the manifests of meshes, and not [told](super::Writer::without_fragments) to go on.
    #[error(
        "{folder}: the values are the manifests of multi-resolution meshes, whose {bytes} bytes of fragments lie outside them and would be left out"
    )]
    #[non_exhaustive]
    Fragments {
        /// The store's folder.
        folder: String,
        /// The size of the fragments that the manifests list.
        bytes: u64,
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

in_file_trait!(Error, Location);

impl Error {
    #[cold]
    fn caused(file: &Location, cause: Cause) -> Error {
        let file = file.to_string();
        match cause {
            Cause::Io(source) => Error::Io { file, source },
            Cause::Codec(source) => Error::Index { file, minishard: None, source },
            Cause::Invalid(reason) => Error::Misfit { file, reason },
        }
    }
}
