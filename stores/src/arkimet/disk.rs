//! Every change to a dataset's files goes through here, so that tests can fail each in turn.

use super::error::{Error, InFile, Result, if_found};
use super::time::unix_seconds;
use crate::durable::{Durability, Room, folder_of, step};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

/// `None` only if there is no such file. A link that leads nowhere is an error: its disk may just not be mounted.
pub(super) fn status(path: &Path) -> Result<Option<fs::Metadata>> {
    if_absent(path, fs::metadata(path))
}

pub(super) fn open_if_there(path: &Path) -> Result<Option<File>> {
    if_absent(path, File::open(path))
}

fn if_absent<T>(path: &Path, result: io::Result<T>) -> Result<Option<T>> {
    let found = if_found(result).in_file(path)?;
    if found.is_none()
        && let Some(nearest) = path.ancestors().find(|above| above.symlink_metadata().is_ok())
        && let Ok(target) = nearest.read_link()
        && if_found(nearest.metadata()).in_file(nearest)?.is_none()
    {
        let reason = format!("it links to {}, which is not there; mount that, or remove the link", target.display());
        return Err(Error::invalid(nearest, reason));
    }
    Ok(found)
}

pub(super) fn exists(path: &Path) -> Result<bool> {
    Ok(status(path)?.is_some())
}

/// In Unix seconds.
pub(super) fn modified(path: &Path) -> Result<Option<i64>> {
    status(path)?.map(|status| status.modified().map(unix_seconds).in_file(path)).transpose()
}

/// Opens a file that is read at offsets, to which a pipe would seem empty.
pub(super) fn open_regular(path: &Path) -> Result<File> {
    if !fs::metadata(path).in_file(path)?.is_file() {
        return Err(Error::invalid(path, "not a regular file"));
    }
    File::open(path).in_file(path)
}

/// A folder's entries, in no order. An absent folder has none.
pub(super) fn list(folder: &Path) -> Result<Vec<fs::DirEntry>> {
    if_absent(folder, fs::read_dir(folder))?.into_iter().flatten().collect::<io::Result<_>>().in_file(folder)
}

/// Renames and removals are on the disk before they return, so that they happen in order.
#[derive(Debug, Clone, Copy)]
pub(super) struct Disk {
    pub durability: Durability,
}

impl Disk {
    /// Makes an empty file, with the permissions of the one that it will replace.
    pub fn create(self, path: &Path, replacing: &Path) -> Result<Output> {
        let file = step(Room::Needed).and_then(|()| File::create(path)).in_file(path)?;
        self.copy_permissions(replacing, path)?;
        Ok(Output { file, path: path.into(), buffer: Vec::new(), disk: self })
    }

    pub fn append(self, path: &Path) -> Result<Output> {
        let is_new = !exists(path)?;
        let file = step(Room::Needed).and_then(|()| File::options().append(true).create(true).open(path));
        let output = Output { file: file.in_file(path)?, path: path.into(), buffer: Vec::new(), disk: self };
        if is_new {
            self.sync_parent(path)?;
        }
        Ok(output)
    }

    /// Writes a file whole or not at all.
    pub fn replace(self, path: &Path, staged: &Path, bytes: &[u8]) -> Result<()> {
        let mut output = self.create(staged, path)?;
        output.write(bytes)?;
        output.finish()?;
        self.rename(staged, path)
    }

    pub fn copy_permissions(self, from: &Path, to: &Path) -> Result<()> {
        match status(from)?.zip(status(to)?) {
            Some((from, found)) if from.is_dir() == found.is_dir() && from.permissions() != found.permissions() => {
                step(Room::NotNeeded).and_then(|()| fs::set_permissions(to, from.permissions())).in_file(to)
            }
            _ => Ok(()),
        }
    }

    pub fn create_folders(self, path: &Path) -> Result<()> {
        if exists(path)? { Ok(()) } else { self.durability.create_folders(path).in_file(path) }
    }

    pub fn create_parent(self, path: &Path) -> Result<()> {
        self.create_folders(folder_of(path))
    }

    pub fn rename(self, from: &Path, to: &Path) -> Result<()> {
        self.durability.rename(from, to).in_file(to)
    }

    /// Copies the file where the file system has no hard links.
    pub fn link(self, from: &Path, to: &Path) -> Result<()> {
        step(Room::Needed).in_file(to)?;
        if fs::hard_link(from, to).is_err() {
            fs::copy(from, to).in_file(from)?;
            self.durability.sync_file(&File::open(to).in_file(to)?).in_file(to)?;
        }
        Ok(())
    }

    /// Removes a file or a whole folder, if it is there.
    pub fn remove(self, path: &Path) -> Result<()> {
        let Some(found) = if_found(fs::symlink_metadata(path)).in_file(path)? else { return Ok(()) };
        step(Room::NotNeeded).in_file(path)?;
        if found.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }.in_file(path)?;
        self.sync_parent(path)
    }

    /// Removes a file as the very last step of a command, so that nothing can fail after it.
    pub fn remove_at_end(self, path: &Path) -> Result<()> {
        step(Room::NotNeeded).and_then(|()| fs::remove_file(path)).in_file(path)
    }

    pub fn truncate(self, path: &Path, size: u64) -> Result<()> {
        self.alter(path, |file| file.set_len(size))
    }

    pub fn set_modified(self, path: &Path, seconds: i64) -> Result<()> {
        let distance = Duration::from_secs(seconds.unsigned_abs());
        let time = if seconds < 0 { UNIX_EPOCH.checked_sub(distance) } else { UNIX_EPOCH.checked_add(distance) };
        self.alter(path, |file| file.set_modified(time.ok_or(io::ErrorKind::InvalidInput)?))
    }

    /// Only a file's owner may set its time, so another's is replaced by a copy.
    pub fn redate(self, path: &Path, staged: &Path, seconds: i64) -> Result<()> {
        match self.set_modified(path, seconds) {
            Err(error) if error.is_denied() => {
                let mut copy = step(Room::Needed).and_then(|()| File::create(staged)).in_file(staged)?;
                File::open(path).and_then(|mut file| io::copy(&mut file, &mut copy)).in_file(path)?;
                self.set_modified(staged, seconds)?;
                self.copy_permissions(path, staged)?;
                self.rename(staged, path)
            }
            other => other,
        }
    }

    fn alter(self, path: &Path, change: impl FnOnce(&File) -> io::Result<()>) -> Result<()> {
        let file = step(Room::NotNeeded).and_then(|()| File::options().write(true).open(path)).in_file(path)?;
        change(&file).and_then(|()| self.durability.sync_file(&file)).in_file(path)
    }

    /// Counts a change that a library makes.
    pub fn announce(self, path: &Path) -> Result<()> {
        step(Room::Needed).in_file(path)
    }

    pub fn sync_parent(self, path: &Path) -> Result<()> {
        self.durability.sync_parent(path).in_file(folder_of(path))
    }
}

/// A buffered file. Dropping it writes nothing more.
pub(super) struct Output {
    file: File,
    path: PathBuf,
    buffer: Vec<u8>,
    disk: Disk,
}

const BUFFER_SIZE: usize = 256 << 10;

impl Output {
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        for piece in bytes.chunks(BUFFER_SIZE) {
            self.buffer.extend_from_slice(piece);
            if self.buffer.len() >= BUFFER_SIZE {
                self.flush()?;
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        // Tests write in two parts, to leave files that end inside a message or a line.
        let (first, second) = self.buffer.split_at(if cfg!(test) { self.buffer.len() * 2 / 3 } else { 0 });
        for part in [first, second].into_iter().filter(|part| !part.is_empty()) {
            step(Room::Needed).and_then(|()| self.file.write_all(part)).in_file(&self.path)?;
        }
        self.buffer.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.disk.durability.sync_file(&self.file).in_file(&self.path)
    }
}
