//! Writing a whole store.

use super::error::InFile;
use super::sorter::{Group, Sorter, weight};
use super::{Encoding, Error, Result, Store, publish};
use crate::Location;
use binspec_formats::sharded::{Chunk, MeshManifest, Minishard, Part, Shard, Value};
use binspec_runtime::Limits;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::{fmt, io};

/// How much input is held before it goes to a temporary file.
const MEMORY: usize = 64 << 20;
/// Small shards are encoded side by side, up to this much input together.
const BATCH: usize = 16 << 20;
/// Every shard has an index of 16 bytes for each minishard, here 256 MiB, however few its keys.
const MOST_MINISHARD_BITS: u8 = 24;

/// Takes keys in any order and writes their shards, laid out as tensorstore does. From [`Store::writer`].
///
/// Nothing reaches the store before [`finish`](Self::finish). Input beyond 64 MiB waits in the system's temporary
/// folder, so memory grows with the largest shard and not with the store.
#[must_use = "nothing is written before `finish`"]
pub struct Writer {
    store: Store,
    sorter: Sorter,
    shards: BTreeSet<u64>,
    /// What would be left out, as long as every value is a mesh's manifest or empty.
    fragment_bytes: Option<u64>,
}

impl Writer {
    pub(super) fn new(store: Store) -> Result<Writer> {
        let bits = store.sharding.minishard_bits();
        if bits > MOST_MINISHARD_BITS {
            let reason = format!("expected at most {MOST_MINISHARD_BITS} minishard_bits for writing, found {bits}");
            return Err(Error::Limit { folder: store.folder.to_string(), reason });
        }
        publish::leftovers(&store.folder)?;
        Ok(Writer { store, sorter: Sorter::new(MEMORY), shards: BTreeSet::new(), fragment_bytes: Some(0) })
    }

    /// Adds a key. One that is added twice makes `finish` fail.
    pub fn insert(&mut self, key: u64, value: impl Into<Vec<u8>>) -> Result<()> {
        let (value, sharding, most) =
            (value.into(), &self.store.sharding, self.store.sharding.args().limits.decoded_size);
        // No reader would decode it.
        if sharding.data_encoding() == Encoding::Gzip && value.len() as u64 > most {
            let reason = format!("key {key}: expected a value of at most {most} bytes, found {}", value.len());
            return Err(Error::Limit { folder: self.store.folder.to_string(), reason });
        }
        if !value.is_empty() {
            self.fragment_bytes = self.fragment_bytes.and_then(|sum| Some(sum.saturating_add(fragment_bytes(&value)?)));
        }
        let shard = sharding.place(key).0;
        self.shards.insert(shard);
        self.sorter.push(shard, key, value).map_err(in_temporary_file)
    }

    /// Lets `finish` write the manifests of multi-resolution meshes, which it otherwise refuses: their fragments lie
    /// outside the values, so the meshes will have no geometry.
    pub fn without_fragments(mut self) -> Writer {
        self.fragment_bytes = None;
        self
    }

    /// Makes the folder if need be, and a file for each shard that has a key. On failure it removes all that it made. If
    /// the process is killed, the store is as it was or [unfinished](Error::Unfinished), and can be written again.
    pub fn finish(mut self) -> Result<()> {
        let folder = self.store.folder.clone();
        if let Some(bytes @ 1..) = self.fragment_bytes {
            return Err(Error::Fragments { folder: folder.to_string(), bytes });
        }
        let files = self.shards.iter().map(|&shard| self.store.file(shard, Part::Whole).0).collect();
        publish::publish(&folder, files, |into| self.write_all(into))
    }

    fn write_all(&mut self, into: &Location) -> Result<()> {
        loop {
            let (mut batch, mut size) = (Vec::new(), 0);
            while size < BATCH
                && let Some((shard, group)) = self.sorter.pop().map_err(in_temporary_file)?
            {
                size += group.iter().map(|(_, value)| weight(value)).sum::<usize>();
                size += size_of::<Minishard>() << self.store.sharding.minishard_bits();
                batch.push((shard, group));
            }
            if batch.is_empty() {
                return Ok(());
            }
            let write = |(shard, group)| write_shard(&self.store, into, shard, group);
            let outcomes: Vec<_> = into.concurrently(|| batch.into_par_iter().map(write).collect());
            outcomes.into_iter().collect::<Result<()>>()?;
        }
    }
}

fn write_shard(store: &Store, into: &Location, shard: u64, mut group: Group) -> Result<()> {
    let (sharding, (name, file)) = (&store.sharding, store.file(shard, Part::Whole));
    group.sort_unstable_by_key(|(key, _)| *key);
    if let Some(pair) = group.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(Error::Duplicate { file: store.folder.to_string(), key: pair[0].0 });
    }
    let mut minishards = vec![Minishard::default(); 1 << sharding.minishard_bits()];
    for (key, data) in group {
        let chunk = Chunk::default().with_key(key).with_value(Value::default().with_data(data));
        minishards[sharding.place(key).1 as usize].chunks.get_or_insert_default().push(chunk);
    }
    // Readers take a value at a time, so the limit is not for the shard as a whole.
    let args = sharding.args().with_limits(Limits::default().with_decoded_size(u64::MAX));
    let bytes = Shard::default().with_minishards(minishards).encode(args).in_file(&file)?;
    publish::put(into, &name, &bytes).in_file(&file)
}

/// The size of the fragments that a value lists, if it is a mesh's manifest.
fn fragment_bytes(value: &[u8]) -> Option<u64> {
    let levels = MeshManifest::from_bytes(value).ok()?.levels;
    Some(levels.iter().flat_map(|level| &level.sizes).map(|&size| u64::from(size)).sum())
}

fn in_temporary_file(source: io::Error) -> Error {
    Error::Io { file: format!("a temporary file in {}", std::env::temp_dir().display()), source }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("store", &self.store).finish_non_exhaustive()
    }
}
