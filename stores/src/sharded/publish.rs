//! Putting a store's shards in place, so that a write that is killed is invisible or marked, and can be run again.
//!
//! A new local folder appears whole. Any other gets a marker, which names the shards to come, until they are all there.

use super::error::InFile;
use super::{Error, Result, file};
use crate::Location;
use crate::durable::{Room, SYNCED, StagedFolder, UNSYNCED, step};
use crate::storage::{Entry, if_present};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io;
use std::time::SystemTime;

/// Not a hidden name, which many web servers refuse to serve.
pub(super) const MARKER: &str = "write.unfinished";
const NOTE: &str =
    "binspec is writing these files, or was killed while it did. The next write deletes them and starts anew.";

#[derive(Serialize, Deserialize)]
struct Marker {
    note: String,
    /// Tells one write from another.
    writer: String,
    files: BTreeSet<String>,
}

/// A writer that may not delete the marker empties it.
pub(super) fn is_marker(entry: &Entry) -> bool {
    entry.name == MARKER && entry.metadata.size > 0
}

/// The same, for a folder that perhaps cannot be listed.
pub(super) fn is_marked(folder: &Location) -> Result<bool> {
    let marker = folder.join(MARKER);
    Ok(if_present(marker.open().and_then(|file| file.size())).in_file(&marker)?.is_some_and(|size| size > 0))
}

/// The names of what an unfinished write left. Any other shard file is an error, even one of another sharding spec.
pub(super) fn leftovers(folder: &Location) -> Result<Vec<String>> {
    let (mut marked, mut names) = (None, Vec::new());
    for entry in if_present(folder.list("")).in_file(folder)?.into_iter().flatten() {
        let entry = entry.in_file(folder)?;
        if is_marker(&entry) {
            let marker = folder.join(MARKER);
            let read = marker.read().and_then(|bytes| Ok(serde_json::from_slice::<Marker>(&bytes)?));
            marked = Some(read.in_file(&marker)?.files);
        } else if file::is_shard_name(&entry.name) {
            names.push(entry.name);
        }
    }
    match names.iter().find(|name| !marked.as_ref().is_some_and(|files| files.contains(*name))) {
        Some(name) => Err(Error::Exists { file: folder.join(name).to_string() }),
        None => Ok(names),
    }
}

/// Puts a file in the folder that `publish` gave. A local one is hidden, and is synced as a whole.
pub(super) fn put(into: &Location, name: &str, bytes: &[u8]) -> io::Result<()> {
    match into.path() {
        Some(staged) => step(Room::Needed).and_then(|()| fs::write(staged.join(name), bytes)),
        None => into.join(name).put(bytes),
    }
}

/// `write` [`put`]s `files` in the folder that it is given. On failure, all that was made is removed.
pub(super) fn publish(
    folder: &Location,
    files: BTreeSet<String>,
    write: impl FnOnce(&Location) -> Result<()>,
) -> Result<()> {
    let is_absent = |folder: &Location| matches!(if_present(folder.metadata()), Ok(None));
    let Some(path) = folder.path().filter(|_| is_absent(folder)) else { return publish_marked(folder, files, write) };
    let upwards = std::iter::successors(folder.parent(), |(folder, _)| folder.parent());
    let new_parents: Vec<_> = upwards.map(|(parent, _)| parent).take_while(is_absent).collect();
    let published = StagedFolder::new(path).in_file(folder).and_then(|staged| {
        write(&staged.path().into())?;
        staged.publish().in_file(folder)
    });
    // The first error is the one to report.
    published.inspect_err(|_| new_parents.iter().for_each(|made| drop(made.delete())))
}

fn publish_marked(
    folder: &Location,
    files: BTreeSet<String>,
    write: impl FnOnce(&Location) -> Result<()>,
) -> Result<()> {
    let _lock = lock(folder)?;
    remove(folder, &leftovers(folder)?)?;
    let file = folder.join(MARKER);
    let marker = Marker { note: NOTE.into(), writer: format!("{} {:?}", std::process::id(), SystemTime::now()), files };
    let text = serde_json::to_vec(&marker).map_err(io::Error::from).in_file(&file)?;
    // Other software does not know the marker, so local shards get their names only once they are all written.
    let staged = folder.path().map(|path| StagedFolder::new(&path.join("shards"))).transpose().in_file(folder)?;
    let into = staged.as_ref().map_or_else(|| folder.clone(), |staged| staged.path().into());
    file.put_staged_in(&into, &text).in_file(&file)?;
    let written = write(&into).and_then(|()| move_in(&into, folder, &marker.files).in_file(folder));
    drop(staged);
    // An object store has no locks. The shards there are now the other writer's to keep or delete.
    if if_present(file.read()).in_file(&file)? != Some(text) {
        return Err(io::Error::other("another write began before this one ended; delete the shards and write again"))
            .in_file(folder);
    }
    match written {
        Ok(()) => unmark(folder),
        Err(error) => {
            // If a shard cannot be removed, the marker stays with it.
            let _ = leftovers(folder).and_then(|names| remove(folder, &names)).and_then(|()| unmark(folder));
            Err(error)
        }
    }
}

fn unmark(folder: &Location) -> Result<()> {
    let marker = folder.join(MARKER);
    match marker.delete() {
        // Keys that can add to a bucket often cannot delete from it.
        Err(_) if folder.is_remote() => marker.put(&[]),
        deleted => deleted.and_then(|()| folder.sync()),
    }
    .in_file(&marker)
}

fn move_in(staged: &Location, folder: &Location, files: &BTreeSet<String>) -> io::Result<()> {
    let Some((staged, folder)) = staged.path().zip(folder.path()) else { return Ok(()) };
    SYNCED.sync_tree(staged)?;
    for name in files {
        UNSYNCED.rename(&staged.join(name), &folder.join(name))?;
    }
    SYNCED.sync_folder(folder)
}

fn remove(folder: &Location, names: &[String]) -> Result<()> {
    for file in names.iter().map(|name| folder.join(name)) {
        if_present(file.delete()).in_file(&file)?;
    }
    folder.sync().in_file(folder)
}

/// Keeps a second writer from taking this one for killed, where folders can be locked.
fn lock(folder: &Location) -> Result<Option<File>> {
    let Some(file) = folder.path().and_then(|path| File::open(path).ok()) else { return Ok(None) };
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(io::Error::other("another process is writing this store")).in_file(folder),
        _ => Ok(Some(file)),
    }
}
