//! Whole datasets over the generated codecs: a module and a cargo feature for each storage system.

#![warn(missing_docs)]
#![forbid(unsafe_code)]

mod storage;

pub use storage::Location;

// arkimet
#[cfg(feature = "arkimet")]
pub mod arkimet;

// CTDS
#[cfg(feature = "ctds")]
pub mod ctds;

// OpenSearch
#[cfg(feature = "opensearch")]
pub mod opensearch;

// Neuroglancer shards
#[cfg(feature = "sharded")]
pub mod sharded;

// TileDB
#[cfg(feature = "tiledb")]
pub mod tiledb;
