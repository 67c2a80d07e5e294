//! Whole datasets over the generated codecs: a module and a cargo feature for each storage system.
//!
//! Each module's page shows its use. With the `object-store` feature, a [`Location`] may be in S3, GCS, Azure or on the web.
//!
//! ```
//! # #[cfg(feature = "sharded")] {
//! use binspec_stores::sharded::{Hash, Sharding, Store};
//!
//! let folder = tempfile::tempdir()?;
//! let store = Store::with_sharding(folder.path(), Sharding::new(Hash::Identity, 0, 0, 0)?);
//! let mut writer = store.writer()?;
//! writer.insert(10, b"ten")?;
//! writer.finish()?;
//! assert_eq!(store.get(10)?, Some(b"ten".to_vec()));
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs, missing_debug_implementations)]
#![forbid(unsafe_code)]

#[allow(dead_code, reason = "each system uses only a part")]
mod cause;
#[allow(dead_code, unused_imports, reason = "each system uses only a part")]
mod durable;
#[cfg(any(feature = "arkimet", feature = "ctds"))]
mod locks;
#[allow(dead_code, reason = "each system uses only a part")]
mod read_ahead;
mod storage;
#[cfg(any(feature = "arkimet", feature = "opensearch", feature = "sharded"))]
mod text;

pub use storage::Location;

/// For the `binspec` command alone. It may change in any release.
#[doc(hidden)]
pub mod for_commands {
    pub use crate::durable::{create_folders, write_file};
    pub use crate::storage::address::{local_path, shown};
    #[cfg(feature = "sharded")]
    pub use crate::text::decompressed;
}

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
