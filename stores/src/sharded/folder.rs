//! What a store's folder holds, and whether a shard that has no file there has no keys.

use super::error::InFile;
use super::{Error, Result, Store, file, fit, publish};
use crate::storage::Entry;
use std::collections::BTreeSet;
use std::io;

/// How many names a lookup sees before it trusts the folder: one page of an object store's.
const GLANCE: usize = 1000;

pub(super) struct Listed {
    pub shards: BTreeSet<u64>,
    /// The first `.shard` file that is not a shard.
    pub stray: Option<String>,
}

pub(super) fn list(store: &Store) -> Result<Listed> {
    sort_out(store, store.folder.list("").in_file(&store.folder)?)
}

fn sort_out(store: &Store, entries: impl Iterator<Item = io::Result<Entry>>) -> Result<Listed> {
    let (mut listed, mut misnamed) = (Listed { shards: BTreeSet::new(), stray: None }, Vec::new());
    for entry in entries {
        let entry = entry.in_file(&store.folder)?;
        if publish::is_marker(&entry) {
            return Err(unfinished(store));
        }
        match file::parse_name(&entry.name, store.sharding.shard_bits()) {
            _ if entry.metadata.is_folder => {}
            Some(name) => drop(listed.shards.insert(name.shard)),
            None => {
                listed.stray = listed.stray.or_else(|| entry.name.ends_with(".shard").then(|| entry.name.clone()));
                misnamed.extend(file::is_shard_name(&entry.name).then_some(entry));
            }
        }
    }
    misnamed.iter().try_for_each(|entry| fit::check_misnamed(store, entry, listed.shards.is_empty()))?;
    Ok(listed)
}

fn unfinished(store: &Store) -> Error {
    Error::Unfinished { file: store.folder.join(publish::MARKER).to_string() }
}

/// Fails if the file for `key` may be missing for another reason than that it would have no keys.
pub(super) fn confirm_absence(store: &Store, key: u64) -> Result<()> {
    if publish::is_marked(&store.folder)? {
        return Err(unfinished(store));
    }
    match store.folder.list("") {
        Ok(entries) => sort_out(store, entries.take(GLANCE)).map(drop),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            Err(io::Error::new(error.kind(), format!("key {key} not found, nor is this folder"))).in_file(&store.folder)
        }
        // Web servers and many public buckets cannot be listed, and have just said that the file is absent.
        Err(_) if store.folder.is_remote() => Ok(()),
        Err(error) => Err(error).in_file(&store.folder),
    }
}
