//! Neuroglancer's precomputed sharded format: a folder of shard files that maps 64-bit keys to bytes.
//!
//! ```
//! use binspec_stores::sharded::{Encoding, Hash, Sharding, Store};
//!
//! # let folder = tempfile::tempdir()?;
//! let sharding = Sharding::new(Hash::Murmur3, 0, 4, 2)?.with_data_encoding(Encoding::Gzip);
//! let store = Store::with_sharding(folder.path(), sharding);
//!
//! let mut writer = store.writer()?;
//! writer.insert(10, b"ten")?;
//! writer.insert(2, b"two")?;
//! writer.finish()?;
//!
//! assert_eq!(store.get(10)?.as_deref(), Some(&b"ten"[..]));
//! assert_eq!(store.entries()?.map(|entry| entry.key).collect::<Vec<_>>(), [2, 10]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod file;
mod fit;
mod folder;
mod index;
mod lookup;
mod publish;
mod sharding;
mod sorter;
#[cfg(test)]
mod tests;
mod values;
mod writer;

pub use binspec_formats::sharded::{Encoding, Hash};
pub use error::{Error, Result};
pub use sharding::Sharding;
pub use values::Values;
pub use writer::Writer;

use crate::Location;
use binspec_formats::sharded::Part;

use error::InFile;
use file::ShardFile;
use index::Contents;
use rayon::prelude::*;
use serde::Serialize;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A folder of shards. A shard that has no file has no keys.
#[derive(Debug, Clone)]
pub struct Store {
    folder: Location,
    sharding: Sharding,
    /// Whether a lookup has found the folder to be a whole store.
    is_confirmed: Arc<AtomicBool>,
}

/// A shard that has a file.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ShardSummary {
    /// The shard's number.
    pub shard: u64,
    /// The name of its `.shard` file, or of the `.index` file of an obsolete pair.
    pub file: String,
    /// Its size in bytes, both files of a pair together.
    pub size: u64,
    /// How many keys it has.
    pub keys: u64,
}

/// What the indexes tell of a key.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Entry {
    /// The key.
    pub key: u64,
    /// The stored size of its value, which is the compressed size under gzip.
    pub size: u64,
}

impl Store {
    /// Takes the sharding spec from the folder's `info` or `info.gz` file, or else from an `info` in a folder above it that has a
    /// scale or an annotation index for this folder. The folder itself need not exist yet.
    pub fn open(folder: impl Into<Location>) -> Result<Store> {
        let folder = folder.into();
        Ok(Store::with_sharding(&folder, lookup::find_sharding(&folder)?))
    }

    /// Uses this sharding spec, and reads no `info`.
    pub fn with_sharding(folder: impl Into<Location>, sharding: Sharding) -> Store {
        Store { folder: folder.into(), sharding, is_confirmed: Arc::default() }
    }

    /// The sharding spec.
    pub fn sharding(&self) -> &Sharding {
        &self.sharding
    }

    /// The decoded value of a key. It reads one entry of the shard index, one minishard index and the value.
    ///
    /// A key that is not found is an error, and not `None`, if the folder is absent or unfinished, or if what was read
    /// does not fit the sharding spec.
    pub fn get(&self, key: u64) -> Result<Option<Vec<u8>>> {
        let (shard, minishard) = self.sharding.place(key);
        let Some(file) = ShardFile::open(self, shard, minishard)? else {
            if !self.is_confirmed.load(Ordering::Relaxed) {
                folder::confirm_absence(self, key)?;
                self.is_confirmed.store(true, Ordering::Relaxed);
            }
            return Ok(None);
        };
        index::find(&file, &self.sharding, key)
    }

    /// The shards that have files, by ascending number. It reads every index.
    pub fn shards(&self) -> Result<Vec<ShardSummary>> {
        self.index_each(|shard, file, Contents { slots, .. }| ShardSummary {
            shard,
            file: file.name().into(),
            size: file.len(),
            keys: slots.len() as u64,
        })
    }

    /// Every key, ascending. It reads every index and no value.
    pub fn entries(&self) -> Result<impl ExactSizeIterator<Item = Entry> + use<>> {
        Ok(self.contents()?.0.slots.into_iter().map(|slot| Entry { key: slot.key, size: slot.size }))
    }

    /// Every key, ascending, with its decoded value. It reads every index now, and values in batches as it goes.
    pub fn values(&self) -> Result<Values> {
        let (contents, stamps) = self.contents()?;
        Ok(Values::new(self.clone(), contents, stamps))
    }

    /// Starts to write the whole store, which must have no shard files yet, but for those of an unfinished write.
    pub fn writer(&self) -> Result<Writer> {
        Writer::new(self.clone())
    }

    /// Checks that every key is where its hash puts it, that every value decodes, and that no `.shard` file has a name
    /// that the spec never gives. The error is the first fault.
    pub fn verify(&self) -> Result<()> {
        if let Some(name) = folder::list(self)?.stray {
            return fit::misnamed(self).in_file(&self.folder.join(&name));
        }
        self.values()?.try_for_each(|pair| pair.map(drop))
    }

    /// The contents of all shards together, and the stamp of each one's file.
    fn contents(&self) -> Result<(Contents, BTreeMap<u64, String>)> {
        let by_shard = self.index_each(|shard, file, contents| (shard, file.stamp(), contents))?;
        let slots = Vec::with_capacity(by_shard.iter().map(|(_, _, contents)| contents.slots.len()).sum());
        let (mut all, mut stamps) = (Contents { slots, unindexed: 0 }, BTreeMap::new());
        for (shard, stamp, contents) in by_shard {
            all.slots.extend(contents.slots);
            all.unindexed = all.unindexed.saturating_add(contents.unindexed);
            stamps.insert(shard, stamp);
        }
        match index::sort_by_key(&mut all.slots) {
            Some(key) => Err(Error::Duplicate { file: self.folder.to_string(), key }),
            None => Ok((all, stamps)),
        }
    }

    /// Reads the indexes of each shard, and reports the error of the first that has one.
    fn index_each<T: Send>(&self, keep: impl Fn(u64, &ShardFile, Contents) -> T + Sync) -> Result<Vec<T>> {
        let shards = folder::list(self)?.shards;
        let index = |&shard: &u64| {
            let file = ShardFile::open_listed(self, shard)?;
            Ok(keep(shard, &file, index::contents(&file, &self.sharding, Some(shard))?))
        };
        self.folder.concurrently(|| shards.par_iter().map(index).collect::<Vec<_>>()).into_iter().collect()
    }

    fn file(&self, shard: u64, part: Part) -> (String, Location) {
        file::locate(&self.folder, shard, part, self.sharding.shard_bits())
    }
}
