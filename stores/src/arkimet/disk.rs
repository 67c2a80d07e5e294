//! Every change to a dataset's files goes through here, so that tests can fail each in turn.

#[cfg(test)]
use super::crash_tests::faults::operation;
use super::error::{At, Error, Result, if_found};
use super::time::unix_seconds;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

/// Whether an operation can fail for want of room.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Room {
    Needed,
    NotNeeded,
}

#[cfg(not(test))]
fn operation(_: Room) -> io::Result<()> {
    Ok(())
}

pub(super) fn status(path: &Path) -> Result<Option<fs::Metadata>> {
    if_found(fs::metadata(path)).at(path)
}

pub(super) fn exists(path: &Path) -> Result<bool> {
    Ok(status(path)?.is_some())
}

/// In Unix seconds.
pub(super) fn modified(path: &Path) -> Result<Option<i64>> {
    status(path)?.map(|status| status.modified().map(unix_seconds).at(path)).transpose()
}

/// Opens a file that is read at offsets, to which a pipe would seem empty.
pub(super) fn open_regular(path: &Path) -> Result<File> {
    if !fs::metadata(path).at(path)?.is_file() {
        return Err(Error::invalid(path, "not a regular file"));
    }
    File::open(path).at(path)
}

/// A folder's entries, in no order. An absent folder has none.
pub(super) fn list(folder: &Path) -> Result<Vec<fs::DirEntry>> {
    if_found(fs::read_dir(folder)).at(folder)?.into_iter().flatten().collect::<io::Result<_>>().at(folder)
}

/// Renames and removals are on the disk before they return, so that they happen in order.
#[derive(Debug, Clone, Copy)]
pub(super) struct Disk {
    pub syncing: bool,
}

impl Disk {
    /// Makes an empty file, with the permissions of the one that it will replace.
    pub fn create(self, path: &Path, replacing: &Path) -> Result<Output> {
        let file = operation(Room::Needed).and_then(|()| File::create(path)).at(path)?;
        self.copy_permissions(replacing, path)?;
        Ok(Output { file, path: path.into(), buffer: Vec::new(), disk: self })
    }

    pub fn append(self, path: &Path) -> Result<Output> {
        let is_new = !exists(path)?;
        let file = operation(Room::Needed).and_then(|()| File::options().append(true).create(true).open(path));
        let output = Output { file: file.at(path)?, path: path.into(), buffer: Vec::new(), disk: self };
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
                operation(Room::NotNeeded).and_then(|()| fs::set_permissions(to, from.permissions())).at(to)
            }
            _ => Ok(()),
        }
    }

    pub fn create_folders(self, path: &Path) -> Result<()> {
        if path.as_os_str().is_empty() || exists(path)? {
            return Ok(());
        }
        self.create_parent(path)?;
        operation(Room::Needed).and_then(|()| fs::create_dir(path)).at(path)?;
        self.sync_parent(path)
    }

    pub fn create_parent(self, path: &Path) -> Result<()> {
        path.parent().map_or(Ok(()), |parent| self.create_folders(parent))
    }

    pub fn rename(self, from: &Path, to: &Path) -> Result<()> {
        operation(Room::Needed).and_then(|()| fs::rename(from, to)).at(to)?;
        if from.parent() != to.parent() {
            self.sync_parent(from)?;
        }
        self.sync_parent(to)
    }

    /// Copies the file where the file system has no hard links.
    pub fn link(self, from: &Path, to: &Path) -> Result<()> {
        operation(Room::Needed).at(to)?;
        if fs::hard_link(from, to).is_err() {
            fs::copy(from, to).at(from)?;
            self.sync(&File::open(to).at(to)?).at(to)?;
        }
        Ok(())
    }

    /// Removes a file or a whole folder, if it is there.
    pub fn remove(self, path: &Path) -> Result<()> {
        let Some(found) = if_found(fs::symlink_metadata(path)).at(path)? else { return Ok(()) };
        operation(Room::NotNeeded).at(path)?;
        if found.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }.at(path)?;
        self.sync_parent(path)
    }

    pub fn truncate(self, path: &Path, size: u64) -> Result<()> {
        self.alter(path, |file| file.set_len(size))
    }

    pub fn set_modified(self, path: &Path, seconds: i64) -> Result<()> {
        let distance = Duration::from_secs(seconds.unsigned_abs());
        let time = if seconds < 0 { UNIX_EPOCH.checked_sub(distance) } else { UNIX_EPOCH.checked_add(distance) };
        self.alter(path, |file| file.set_modified(time.ok_or(io::ErrorKind::InvalidInput)?))
    }

    fn alter(self, path: &Path, change: impl FnOnce(&File) -> io::Result<()>) -> Result<()> {
        let file = operation(Room::NotNeeded).and_then(|()| File::options().write(true).open(path)).at(path)?;
        change(&file).and_then(|()| self.sync(&file)).at(path)
    }

    /// Counts a change that a library makes.
    pub fn announce(self, path: &Path) -> Result<()> {
        operation(Room::Needed).at(path)
    }

    pub fn sync_parent(self, path: &Path) -> Result<()> {
        // Only Unix can open a folder.
        let Some(parent) = path.parent().filter(|_| cfg!(unix)) else { return Ok(()) };
        let parent = if parent.as_os_str().is_empty() { Path::new(".") } else { parent };
        File::open(parent).and_then(|folder| self.sync(&folder)).at(parent)
    }

    fn sync(self, file: &File) -> io::Result<()> {
        operation(Room::NotNeeded)?;
        if self.syncing { file.sync_all() } else { Ok(()) }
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
            operation(Room::Needed).and_then(|()| self.file.write_all(part)).at(&self.path)?;
        }
        self.buffer.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.disk.sync(&self.file).at(&self.path)
    }
}
