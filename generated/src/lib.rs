//! Codecs generated from the shipped specs: a module and a cargo feature for each storage system.
//!
//! Each module has the types of its system's files and names. For whole datasets, see `binspec-stores`. The `serde` and
//! `arbitrary` features add those traits.
//!
//! ```
//! # #[cfg(feature = "sharded")] {
//! use binspec_formats::sharded::{FileName, FileNameParams, Part};
//! use binspec_runtime::Args;
//!
//! let with_8_shard_bits = Args::new(FileNameParams::new(8));
//! let name = FileName::decode(b"0a.shard", with_8_shard_bits)?;
//! assert_eq!((name.shard, &name.part), (10, &Part::Whole));
//! assert_eq!(name.with_shard(255).encode(with_8_shard_bits)?, b"ff.shard");
//! # }
//! # Ok::<(), binspec_runtime::Error>(())
//! ```

#![warn(missing_docs)]
#![forbid(unsafe_code)]

use binspec_runtime::Extension;

#[cfg(feature = "arkimet")]
pub mod arkimet;
#[cfg(feature = "ctds")]
pub mod ctds;
#[cfg(feature = "opensearch")]
pub mod opensearch;
#[cfg(feature = "sharded")]
pub mod sharded;
#[cfg(feature = "tiledb")]
pub mod tiledb;

/// The Rust side of each `extern` in the enabled systems' specs, by its name there. The interpreter takes these.
pub fn extensions() -> impl Iterator<Item = (&'static str, &'static dyn Extension)> {
    const SYSTEMS: &[&[(&str, &dyn Extension)]] = &[
        #[cfg(feature = "arkimet")]
        arkimet::EXTENSIONS,
        #[cfg(feature = "ctds")]
        ctds::EXTENSIONS,
        #[cfg(feature = "opensearch")]
        opensearch::EXTENSIONS,
        #[cfg(feature = "sharded")]
        sharded::EXTENSIONS,
        #[cfg(feature = "tiledb")]
        tiledb::EXTENSIONS,
    ];
    SYSTEMS.iter().flat_map(|system| system.iter().copied())
}
