//! All values in key order.
//!
//! Neighbouring keys lie far apart, but a stretch of keys is one run of bytes in each minishard. So values are fetched
//! a stretch at a time, in few reads, and decoded as they are asked for.

use super::error::InFile;
use super::file::ShardFile;
use super::index::{self, Contents, Slot};
use super::{Result, Store};
use crate::read_ahead::Windows;
use crate::storage::changed;
use binspec_formats::sharded::{Value, ValueParams};
use binspec_runtime::Args;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::{fmt, vec};

/// The stored bytes of one stretch, unless a single value has more.
const STRETCH: RangeInclusive<u64> = 1 << 20..=16 << 20;
/// A local read of this much costs little more for each byte than a long one.
const LOCAL_RUN: u64 = 4 << 10;

/// Each key with its decoded value, from [`Store::values`]. A value that is damaged is an error in its place, and the
/// rest follow.
pub struct Values {
    store: Store,
    slots: vec::IntoIter<Slot>,
    /// By shard, the stored values of the next `fetched` slots.
    blocks: BTreeMap<u64, Windows>,
    fetched: usize,
    /// By shard, which file the slots are of.
    stamps: BTreeMap<u64, String>,
    unindexed: u64,
}

impl Values {
    pub(super) fn new(store: Store, Contents { slots, unindexed }: Contents, stamps: BTreeMap<u64, String>) -> Values {
        Values { store, slots: slots.into_iter(), blocks: BTreeMap::new(), fetched: 0, stamps, unindexed }
    }

    /// How many bytes of the shard files are neither an index nor a value. A multi-resolution mesh has its fragments there.
    pub fn unindexed_bytes(&self) -> u64 {
        self.unindexed
    }

    fn reopen(&self, shard: u64) -> Result<ShardFile> {
        let file = ShardFile::open_listed(&self.store, shard)?;
        if self.stamps.get(&shard) == Some(&file.stamp()) { Ok(file) } else { Err(changed()).in_file(&file.location) }
    }

    /// A short stretch is still in the processor's cache when it is decoded, but takes more reads.
    fn stretch(&self) -> u64 {
        let Store { folder, sharding, .. } = &self.store;
        let runs = 2u64.saturating_pow((sharding.shard_bits() + sharding.minishard_bits()).into());
        if folder.is_remote() { u64::MAX } else { runs.saturating_mul(LOCAL_RUN) }
            .clamp(*STRETCH.start(), *STRETCH.end())
    }

    fn fetch_stretch(&mut self) {
        let (mut ranges, mut size, stretch) = (BTreeMap::<u64, Vec<_>>::new(), 0u64, self.stretch());
        for slot in self.slots.as_slice() {
            size = size.saturating_add(slot.size).saturating_add(size_of::<Slot>() as u64);
            if size > stretch && self.fetched > 0 {
                break;
            }
            ranges.entry(slot.shard).or_default().push(slot.range());
            self.fetched += 1;
        }
        self.blocks.clear();
        for (shard, ranges) in ranges {
            // After a failure each value is read alone, which puts the error with its key.
            if let Ok(blocks) = self.reopen(shard).and_then(|file| file.fetch(ranges)) {
                self.blocks.insert(shard, blocks);
            }
        }
    }

    fn decode(&self, slot: Slot) -> Result<Vec<u8>> {
        let stored = self.blocks.get(&slot.shard).and_then(|blocks| blocks.get(slot.offset, slot.size));
        let args = Args::new(ValueParams::new(self.store.sharding.data_encoding()));
        match stored.map(|stored| Value::decode(stored, args)) {
            Some(Ok(value)) => Ok(value.data),
            _ => self.read_alone(slot),
        }
    }

    /// As `get` does, so that both report damage in the same words.
    #[cold]
    fn read_alone(&self, Slot { shard, key, .. }: Slot) -> Result<Vec<u8>> {
        let file = self.reopen(shard)?;
        index::find(&file, &self.store.sharding, key)?.ok_or_else(changed).in_file(&file.location)
    }
}

impl Iterator for Values {
    type Item = Result<(u64, Vec<u8>)>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.fetched == 0 {
            self.fetch_stretch();
        }
        let slot = self.slots.next()?;
        self.fetched -= 1;
        Some(self.decode(slot).map(|value| (slot.key, value)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.slots.size_hint()
    }
}

impl ExactSizeIterator for Values {}

impl fmt::Debug for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Values").field("store", &self.store).field("left", &self.len()).finish_non_exhaustive()
    }
}
