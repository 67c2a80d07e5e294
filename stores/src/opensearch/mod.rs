//! OpenSearch's remote store: the segments and translog of one shard in a repository.
//!
//! ```no_run
//! use binspec_stores::opensearch::{RestoreOptions, Shard};
//!
//! let shard = Shard::open("s3://bucket/base/k2ijhe877d7yuhx7/0")?;
//! let restored = shard.restore("data/0", &RestoreOptions::default().with_delta(true))?;
//! println!("fetched {} files", restored.fetched);
//! # Ok::<(), binspec_stores::opensearch::Error>(())
//! ```

mod busy;
mod coverage;
#[cfg(test)]
mod crash_tests;
mod destination;
mod error;
mod file;
mod folders;
mod garbage;
mod gc;
mod holds;
mod lucene;
mod names;
mod progress;
mod references;
mod restore;
mod shard;
mod shard_path;
mod translog;
mod upload;
mod upload_data;
mod verify;
mod verify_holds;

pub use error::{Damage, Error, Result};
pub use file::File;
pub use folders::{HashAlgorithm, PathType};
pub use garbage::Garbage;
pub use gc::GcOptions;
pub use names::{Kind, MetadataName};
#[doc(hidden)]
pub use progress::Progress;
pub use restore::{RestoreOptions, Restored};
pub use shard::{Latest, Shard};
pub use translog::TranslogReader;
pub use upload::Writer;
pub use verify::{Problem, Verification};
