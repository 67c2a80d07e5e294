//! Codecs generated from the shipped specs: a module and a cargo feature for each storage system.

#![forbid(unsafe_code)]

use binspec_runtime::Extension;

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

/// The Rust side of each `extern` in the enabled systems' specs, by its name there. The interpreter takes these.
pub fn extensions() -> impl Iterator<Item = (&'static str, &'static dyn Extension)> {
    const SYSTEMS: &[&[(&str, &dyn Extension)]] = &[
        // arkimet
        #[cfg(feature = "arkimet")]
        arkimet::EXTENSIONS,
        // CTDS
        #[cfg(feature = "ctds")]
        ctds::EXTENSIONS,
        // OpenSearch
        #[cfg(feature = "opensearch")]
        opensearch::EXTENSIONS,
        // Neuroglancer shards
        #[cfg(feature = "sharded")]
        sharded::EXTENSIONS,
        // TileDB
        #[cfg(feature = "tiledb")]
        tiledb::EXTENSIONS,
    ];
    SYSTEMS.iter().flat_map(|system| system.iter().copied())
}
