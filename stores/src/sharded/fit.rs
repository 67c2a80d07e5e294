//! Noticing that shards were written with another sharding spec. The files do not say which one they have.

use super::error::InFile;
use super::file::{self, ShardFile};
use super::{Encoding, Error, Result, Sharding, Store, index};
use crate::storage::Entry;
use binspec_formats::sharded::ENTRY_SIZE;
use std::collections::BTreeMap;
use std::io;

/// `found` is the shard and the minishard that have the key.
#[inline]
pub(super) fn check_place(file: &ShardFile, sharding: &Sharding, key: u64, found: (u64, u64)) -> Result<()> {
    let (shard, minishard) = sharding.place(key);
    if (shard, minishard) == found {
        return Ok(());
    }
    let expected = format!("minishard {minishard} of shard {shard}");
    Err(format!("key {key} is in minishard {}, but its hash picks {expected}", found.1)).in_file(&file.location)
}

/// For a file that does not end where its indexes and values do. That may be padding or a damaged size, unless another
/// layout explains it.
pub(super) fn check_layout(file: &ShardFile, sharding: &Sharding) -> Result<()> {
    let larger = (sharding.minishard_bits().saturating_add(1)..60).take_while(|&bits| ENTRY_SIZE << bits < file.len());
    for other in larger.filter_map(|bits| sharding.with_bits(bits, 0)) {
        if ends_with_an_index(file, &other) == Some(true) {
            let (expected, found) = (sharding.minishard_bits(), other.minishard_bits());
            return Err(format!("expected {expected} minishard_bits, found {found}")).in_file(&file.location);
        }
    }
    let gzip = sharding.with_minishard_index_encoding(Encoding::Gzip);
    if *sharding != gzip && first_index_decodes(file, &gzip) == Some(true) {
        return Err("expected raw minishard indexes, found gzip".to_owned()).in_file(&file.location);
    }
    Ok(())
}

/// As the file of every known writer does. `None` if the shard index is not valid.
fn ends_with_an_index(file: &ShardFile, sharding: &Sharding) -> Option<bool> {
    let mut found = false;
    for entry in index::view(file, sharding).ok()?.minishards.iter() {
        let Some(chunks) = entry.ok()?.value.chunks else { continue };
        let end = chunks.offset().checked_add(chunks.stored_size()?).filter(|&end| end <= file.len())?;
        found |= end == file.len();
    }
    Some(found)
}

fn first_index_decodes(file: &ShardFile, sharding: &Sharding) -> Option<bool> {
    let chunks = index::view(file, sharding).ok()?.minishards.iter().find_map(|entry| entry.ok()?.value.chunks)?;
    Some(chunks.get().is_ok())
}

/// A file whose name only another `shard_bits` gives. It is passed over unless it has a key that the store otherwise lacks,
/// or cannot be read and there is no other shard.
pub(super) fn check_misnamed(store: &Store, entry: &Entry, is_alone: bool) -> Result<()> {
    let refuse = || misnamed(store).in_file(&store.folder.join(&entry.name));
    let other = (4..=64).step_by(4).find_map(|bits| Some((file::parse_name(&entry.name, bits)?.shard, bits)));
    let Some((number, shard_bits)) = other else { return Ok(()) };
    let slots_of = |file: ShardFile| Ok(index::contents(&file, &store.sharding, None)?.slots);
    let opened = ShardFile::open_in(&store.folder, shard_bits, number, 0);
    let slots = match opened.and_then(|file| file.map_or(Ok(Vec::new()), slots_of)) {
        Ok(slots) => slots,
        Err(Error::Io { file, source }) if source.kind() != io::ErrorKind::NotFound => {
            return Err(Error::Io { file, source });
        }
        Err(_) if is_alone && entry.metadata.size > ENTRY_SIZE => return refuse(),
        Err(_) => return Ok(()),
    };
    let mut by_shard = BTreeMap::<u64, Vec<u64>>::new();
    slots.iter().for_each(|slot| by_shard.entry(slot.shard).or_default().push(slot.key));
    for (shard, keys) in by_shard {
        let Some(file) = ShardFile::open(store, shard, 0)? else { return refuse() };
        let known = index::contents(&file, &store.sharding, Some(shard))?.slots;
        if keys.iter().any(|key| known.binary_search_by_key(key, |slot| slot.key).is_err()) {
            return refuse();
        }
    }
    Ok(())
}

pub(super) fn misnamed(store: &Store) -> Result<(), String> {
    Err(format!("no shard has this name with {} shard_bits", store.sharding.shard_bits()))
}
