//! Writing a whole store.

use super::sorter::{Group, Sorter, weight};
use super::{Encoding, Error, Result, Store, file};
use crate::Location;
use crate::storage::if_present;
use binspec_formats::sharded::{Chunk, Minishard, Part, Shard, Value};
use binspec_runtime::Limits;
use rayon::prelude::*;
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
}

impl Writer {
    pub(super) fn new(store: Store) -> Result<Writer> {
        let bits = store.sharding.minishard_bits();
        if bits > MOST_MINISHARD_BITS {
            let reason = format!("expected at most {MOST_MINISHARD_BITS} minishard_bits for writing, found {bits}");
            return Err(Error::Limit { folder: store.folder.to_string(), reason });
        }
        refuse_shards(&store.folder)?;
        Ok(Writer { store, sorter: Sorter::new(MEMORY) })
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
        self.sorter.push(sharding.place(key).0, key, value).map_err(in_temporary_file)
    }

    /// Makes the folder if need be and puts each shard that has a key in place atomically. On failure it removes all
    /// that it made.
    pub fn finish(mut self) -> Result<()> {
        let folder = self.store.folder.clone();
        refuse_shards(&folder)?;
        let upwards = std::iter::successors(Some(folder.clone()), |folder| Some(folder.parent()?.0));
        let new_folders: Vec<_> =
            upwards.take_while(|folder| matches!(if_present(folder.metadata()), Ok(None))).collect();
        let mut written = Vec::new();
        folder.create_folder().map_err(Error::io(&folder)).and_then(|()| self.write_all(&mut written)).inspect_err(
            |_| {
                let files = written.iter().map(|&shard| self.store.file(shard, Part::Whole).1);
                // The first error is the one to report.
                files.chain(new_folders).for_each(|made| drop(made.delete()));
            },
        )
    }

    fn write_all(&mut self, written: &mut Vec<u64>) -> Result<()> {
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
            let write = |(shard, group)| write_shard(&self.store, shard, group).map(|()| shard);
            let outcomes: Vec<Result<u64>> =
                self.store.folder.concurrently(|| batch.into_par_iter().map(write).collect());
            written.extend(outcomes.iter().flatten());
            outcomes.into_iter().try_for_each(|outcome| outcome.map(drop))?;
        }
    }
}

fn write_shard(store: &Store, shard: u64, mut group: Group) -> Result<()> {
    let (sharding, (_, file)) = (&store.sharding, store.file(shard, Part::Whole));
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
    let bytes = Shard::default().with_minishards(minishards).encode(args);
    let bytes = bytes.map_err(|source| Error::Index { file: file.to_string(), minishard: None, source })?;
    file.put(&bytes).map_err(Error::io(&file))
}

/// Those of another sharding spec count too.
fn refuse_shards(folder: &Location) -> Result<()> {
    for entry in if_present(folder.list("")).map_err(Error::io(folder))?.into_iter().flatten() {
        let name = entry.map_err(Error::io(folder))?.name;
        if (4..=64).step_by(4).any(|shard_bits| file::parse_name(&name, shard_bits).is_some()) {
            return Err(Error::Exists { file: folder.join(&name).to_string() });
        }
    }
    Ok(())
}

fn in_temporary_file(source: io::Error) -> Error {
    Error::Io { file: format!("a temporary file in {}", std::env::temp_dir().display()), source }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("store", &self.store).finish_non_exhaustive()
    }
}
