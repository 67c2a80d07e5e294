//! Walking a shard's indexes through the generated view.

use super::file::ShardFile;
use super::{Error, Result, Sharding, fit};
use binspec_formats::sharded::{ENTRY_SIZE, Shard, ShardView};
use std::ops::Range;

/// How many minishard indexes are fetched together, and how many bytes of them.
const BATCH_COUNT: usize = 4096;
const BATCH_SIZE: u64 = 16 << 20;

/// Where a key's value is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slot {
    pub key: u64,
    pub shard: u64,
    pub offset: u64,
    pub size: u64,
}

impl Slot {
    pub fn range(&self) -> Range<u64> {
        self.offset..self.offset.saturating_add(self.size)
    }
}

fn damaged(file: &ShardFile, minishard: Option<u64>) -> impl Fn(binspec_runtime::Error) -> Error {
    move |source| Error::Index { file: file.path(), minishard, source }
}

pub(super) fn view<'a>(file: &'a ShardFile, sharding: &Sharding) -> Result<ShardView<'a>> {
    Shard::view(file, sharding.args()).map_err(damaged(file, None))
}

/// The value of a key whose hash picks this file.
pub(super) fn find(file: &ShardFile, sharding: &Sharding, key: u64) -> Result<Option<Vec<u8>>> {
    let place @ (_, minishard) = sharding.place(key);
    let damaged = damaged(file, Some(minishard));
    let Some(chunks) = view(file, sharding)?.minishards.get(minishard).map_err(&damaged)?.chunks else {
        return Ok(None);
    };
    let mut neighbour = None;
    for chunk in chunks.get().map_err(&damaged)?.iter() {
        let chunk = chunk.map_err(&damaged)?.value;
        if chunk.key == key {
            let value = chunk.value.get().map_err(|source| Error::Value { file: file.path(), key, source })?;
            return Ok(Some(value.data));
        }
        neighbour = neighbour.or_else(|| Some(chunk.key).filter(|&other| sharding.place(other) != place));
    }
    // If others are out of place, so may this one be.
    neighbour.map_or(Ok(()), |other| fit::check_place(file, sharding, other, place))?;
    Ok(None)
}

/// What the indexes of a shard tell.
pub(super) struct Contents {
    /// Ascending.
    pub slots: Vec<Slot>,
    /// How many bytes are neither an index nor a value.
    pub unindexed: u64,
}

/// Reads every index of the shard, and checks that it fits the spec. With no `shard`, keys may be anywhere, and each
/// slot has the shard that its hash picks.
pub(super) fn contents(file: &ShardFile, sharding: &Sharding, shard: Option<u64>) -> Result<Contents> {
    let shard_index =
        1u64.checked_shl(sharding.minishard_bits().into()).map_or(u64::MAX, |count| count.saturating_mul(ENTRY_SIZE));
    let (mut end, mut misplaced) = (shard_index, Ok(()));
    let mut minishards = view(file, sharding)?.minishards.iter().zip(0..).peekable();
    let (mut slots, mut indexed) = (Vec::<Slot>::new(), 0u64);
    let duplicate = |key| Error::Duplicate { file: file.path(), key };
    while minishards.peek().is_some() {
        let (mut batch, mut ranges, full) = (Vec::new(), Vec::new(), indexed.saturating_add(BATCH_SIZE));
        while batch.len() < BATCH_COUNT
            && indexed < full
            && let Some((entry, minishard)) = minishards.next()
        {
            let Some(chunks) = entry.map_err(damaged(file, Some(minishard)))?.value.chunks else { continue };
            let range = chunks.offset()..chunks.offset().saturating_add(chunks.stored_size().unwrap_or(0));
            // One that leaves the file is reported when it is followed.
            indexed += if range.end <= file.len() { range.end - range.start } else { 0 };
            // Otherwise a small file could name one large index any number of times.
            if indexed > file.len() {
                return Err(Error::Overlap { file: file.path(), minishard });
            }
            end = end.max(range.end);
            ranges.push(range);
            batch.push((minishard, chunks));
        }
        file.read_ahead(ranges)?;
        for (minishard, chunks) in batch {
            let damaged = damaged(file, Some(minishard));
            for chunk in chunks.get().map_err(&damaged)?.iter() {
                let chunk = chunk.map_err(&damaged)?.value;
                // Zeros read as one key over and over, so stop before they fill the memory.
                if slots.last().is_some_and(|last| last.key == chunk.key) {
                    return Err(duplicate(chunk.key));
                }
                if let Some(shard) = shard {
                    misplaced =
                        misplaced.and_then(|()| fit::check_place(file, sharding, chunk.key, (shard, minishard)));
                }
                let shard = shard.unwrap_or_else(|| sharding.place(chunk.key).0);
                slots.push(Slot { key: chunk.key, shard, offset: chunk.value.offset(), size: chunk.size });
            }
        }
    }
    // A wrong layout explains misplaced keys too, so it is named first.
    if slots.iter().map(|slot| slot.range().end).fold(end, u64::max) != file.len() {
        fit::check_layout(file, sharding)?;
    }
    misplaced?;
    sort_by_key(&mut slots).map(duplicate).map_or(Ok(()), Err)?;
    let rest = file.len().saturating_sub(shard_index).saturating_sub(indexed);
    Ok(Contents { unindexed: slots.iter().fold(rest, |rest, slot| rest.saturating_sub(slot.size)), slots })
}

/// Returns a key that is there twice, if any is.
pub(super) fn sort_by_key(slots: &mut [Slot]) -> Option<u64> {
    // They come in long sorted runs, which this sort merges.
    slots.sort_by_key(|slot| slot.key);
    slots.windows(2).find(|pair| pair[0].key == pair[1].key).map(|pair| pair[0].key)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sharded::{Encoding, Hash, Store};
    use crate::storage::Object;
    use binspec_runtime::view::ReadAt;
    use std::sync::{Arc, Mutex};

    /// Notes the size of each read.
    struct Watched(Vec<u8>, Arc<Mutex<Vec<usize>>>);

    impl ReadAt for Watched {
        fn size(&self) -> std::io::Result<u64> {
            self.0.size()
        }

        fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> std::io::Result<()> {
            self.1.lock().unwrap().push(buffer.len());
            self.0.read_exact_at(offset, buffer)
        }
    }

    impl Object for Watched {}

    /// The sizes of the reads that find key 515, in a shard of `keys` values of `size` bytes.
    fn reads(sharding: Sharding, keys: u64, size: usize) -> Vec<usize> {
        let folder = tempfile::tempdir().unwrap();
        let mut writer = Store::with_sharding(folder.path(), sharding).writer().unwrap();
        (0..keys).for_each(|key| writer.insert(key, vec![key as u8; if key == 515 { size } else { 9 }]).unwrap());
        writer.finish().unwrap();
        let (path, reads) = (folder.path().join("0.shard"), Arc::default());
        let watched = Watched(std::fs::read(&path).unwrap(), Arc::clone(&reads));
        let file = ShardFile::new("0.shard".into(), path.into(), Box::new(watched)).unwrap();
        assert_eq!(find(&file, &sharding, 515).unwrap(), Some(vec![3; size]));
        reads.lock().unwrap().clone()
    }

    #[test]
    fn get_reads_one_entry_one_index_and_one_value() {
        let sharding = |minishard_bits| Sharding::new(Hash::Identity, 0, minishard_bits, 0).unwrap();
        assert_eq!(reads(sharding(8), 1024, 100), [16, 4 * 24, 100]);
        assert_eq!(reads(sharding(0), 50_000, 3 << 20), [16, 50_000 * 24, 3 << 20]);
        let gzip = sharding(8).with_minishard_index_encoding(Encoding::Gzip).with_data_encoding(Encoding::Gzip);
        assert!(matches!(reads(gzip, 1024, 1000)[..], [16, ..96, ..100]));
    }
}
