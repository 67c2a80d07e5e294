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
mod index;
mod lookup;
mod sharding;
mod sorter;
mod values;
mod writer;

pub use binspec_formats::sharded::{Encoding, Hash};
pub use error::{Error, Result};
pub use sharding::Sharding;
pub use values::Values;
pub use writer::Writer;

use crate::Location;
use binspec_formats::sharded::Part;

use file::ShardFile;
use index::Slot;
use rayon::prelude::*;
use serde::Serialize;
use std::collections::BTreeSet;

/// A folder of shards. A shard that has no file has no keys.
#[derive(Debug, Clone)]
pub struct Store {
    folder: Location,
    sharding: Sharding,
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
    /// Takes the sharding spec from the folder's `info` file, or else from an `info` in a folder above it that has a
    /// scale or an annotation index for this folder. The folder itself need not exist yet.
    pub fn open(folder: impl Into<Location>) -> Result<Store> {
        let folder = folder.into();
        Ok(Store { sharding: lookup::find_sharding(&folder)?, folder })
    }

    /// Uses this sharding spec, and reads no `info`.
    pub fn with_sharding(folder: impl Into<Location>, sharding: Sharding) -> Store {
        Store { folder: folder.into(), sharding }
    }

    /// The sharding spec.
    pub fn sharding(&self) -> &Sharding {
        &self.sharding
    }

    /// The decoded value of a key. It reads one entry of the shard index, one minishard index and the value.
    pub fn get(&self, key: u64) -> Result<Option<Vec<u8>>> {
        let (shard, minishard) = self.sharding.place(key);
        let Some(file) = ShardFile::open(self, shard, minishard)? else { return Ok(None) };
        index::find(&file, &self.sharding, minishard, key)
    }

    /// The shards that have files, by ascending number. It reads every index.
    pub fn shards(&self) -> Result<Vec<ShardSummary>> {
        self.index_each(|shard, file, slots| ShardSummary {
            shard,
            file: file.name().into(),
            size: file.len(),
            keys: slots.len() as u64,
        })
    }

    /// Every key, ascending. It reads every index and no value.
    pub fn entries(&self) -> Result<impl ExactSizeIterator<Item = Entry> + use<>> {
        Ok(self.slots()?.into_iter().map(|slot| Entry { key: slot.key, size: slot.size }))
    }

    /// Every key, ascending, with its decoded value. It reads every index now, and values in batches as it goes.
    pub fn values(&self) -> Result<Values> {
        Ok(Values::new(self.clone(), self.slots()?))
    }

    /// Starts to write the whole store, which must have no shard files yet.
    pub fn writer(&self) -> Result<Writer> {
        Writer::new(self.clone())
    }

    fn slots(&self) -> Result<Vec<Slot>> {
        let by_shard = self.index_each(|_, _, slots| slots)?;
        let mut slots = Vec::with_capacity(by_shard.iter().map(Vec::len).sum());
        by_shard.into_iter().for_each(|of_shard| slots.extend(of_shard));
        match index::sort_by_key(&mut slots) {
            Some(key) => Err(Error::Duplicate { file: self.folder.to_string(), key }),
            None => Ok(slots),
        }
    }

    /// Reads the indexes of each shard, and reports the error of the first that has one.
    fn index_each<T: Send>(&self, keep: impl Fn(u64, &ShardFile, Vec<Slot>) -> T + Sync) -> Result<Vec<T>> {
        let mut shards = BTreeSet::new();
        for entry in self.folder.list("").map_err(Error::io(&self.folder))? {
            let entry = entry.map_err(Error::io(&self.folder))?;
            let name = file::parse_name(&entry.name, self.sharding.shard_bits());
            shards.extend(name.filter(|_| !entry.metadata.is_folder).map(|name| name.shard));
        }
        let index = |&shard: &u64| {
            let file = ShardFile::open_listed(self, shard)?;
            Ok(keep(shard, &file, index::slots(&file, &self.sharding, shard)?))
        };
        self.folder.concurrently(|| shards.par_iter().map(index).collect::<Vec<_>>()).into_iter().collect()
    }

    fn file(&self, shard: u64, part: Part) -> (String, Location) {
        let name = file::format_name(shard, part, self.sharding.shard_bits());
        let location = self.folder.join(&name);
        (name, location)
    }
}
