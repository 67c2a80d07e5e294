//! Changes to local files that survive a power cut, in the order in which they were made.
//!
//! New content is staged under a hidden name, synced, and renamed; then the folder that holds the name is synced.
//! Errors do not name the path.

#[cfg(test)]
pub(crate) mod faults;
mod staged;
#[cfg(test)]
mod tests;

#[cfg(test)]
pub(crate) use faults::step;
pub(crate) use staged::{StagedFile, StagedFolder, is_staged};

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

/// Whether a step can fail for want of room.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Room {
    Needed,
    NotNeeded,
}

/// Comes before each change to a file, so that tests can fail each in turn.
#[cfg(not(test))]
pub(crate) fn step(_: Room) -> io::Result<()> {
    Ok(())
}

/// The steps of publishing. Each is on the disk before it returns, if `syncing`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Durability {
    pub syncing: bool,
}

pub(crate) const SYNCED: Durability = Durability { syncing: true };
/// For many renames into a folder that is then synced once.
pub(crate) const UNSYNCED: Durability = Durability { syncing: false };

impl Durability {
    pub fn sync_file(self, file: &File) -> io::Result<()> {
        step(Room::NotNeeded)?;
        if self.syncing { file.sync_all() } else { Ok(()) }
    }

    /// Makes the names in a folder last: those that were added, renamed and removed.
    pub fn sync_folder(self, folder: &Path) -> io::Result<()> {
        step(Room::NotNeeded)?;
        // Only Unix can open a folder.
        if !self.syncing || cfg!(not(unix)) {
            return Ok(());
        }
        #[cfg(test)]
        faults::note_synced(folder);
        // A drop box cannot be opened, and some network file systems have no way to sync a folder.
        let cannot = [ErrorKind::PermissionDenied, ErrorKind::InvalidInput, ErrorKind::Unsupported];
        match File::open(folder).and_then(|folder| folder.sync_all()) {
            Err(error) if cannot.contains(&error.kind()) => Ok(()),
            synced => synced,
        }
    }

    pub fn sync_parent(self, path: &Path) -> io::Result<()> {
        self.sync_folder(folder_of(path))
    }

    /// Syncs every file and folder in `folder`, and then itself.
    pub fn sync_tree(self, folder: &Path) -> io::Result<()> {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let kind = entry.file_type()?;
            if kind.is_dir() {
                self.sync_tree(&entry.path())?;
            } else if kind.is_file() {
                // Windows syncs only what is open for writing.
                self.sync_file(&File::options().read(true).write(cfg!(windows)).open(entry.path())?)?;
            }
        }
        self.sync_folder(folder)
    }

    /// Makes a folder and those above it that are missing.
    pub fn create_folders(self, folder: &Path) -> io::Result<()> {
        let is_there = |path: &Path| path.as_os_str().is_empty() || path.is_dir();
        let missing: Vec<_> = folder.ancestors().take_while(|path| !is_there(path)).collect();
        for path in missing.into_iter().rev() {
            match step(Room::Needed).and_then(|()| fs::create_dir(path)) {
                // Another thread or process came first.
                Err(error) if error.kind() == ErrorKind::AlreadyExists && path.is_dir() => {}
                Err(error) if error.kind() == ErrorKind::AlreadyExists => return Err(ErrorKind::NotADirectory.into()),
                made => made?,
            }
            self.sync_parent(path)?;
        }
        Ok(())
    }

    /// `from` must have been synced. Replaces a file at `to`.
    pub fn rename(self, from: &Path, to: &Path) -> io::Result<()> {
        step(Room::Needed)?;
        fs::rename(from, to)?;
        self.sync_parent(to)?;
        if folder_of(from) == folder_of(to) { Ok(()) } else { self.sync_parent(from) }
    }
}

/// The folder that has the name `path`.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes a file whole or not at all, in a folder that exists. A link is followed, and permissions are kept.
pub fn write_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = crate::storage::if_present(fs::metadata(path))?;
    // A device or a pipe must not be renamed over.
    if existing.as_ref().is_some_and(|found| !found.is_file()) {
        return fs::write(path, bytes);
    }
    // The links end, or `metadata` would have failed. The last may lead to no file yet.
    let mut path = path.to_owned();
    while let Ok(target) = fs::read_link(&path) {
        path = folder_of(&path).join(target);
    }
    let mut staged = StagedFile::new(&path, folder_of(&path))?;
    if let Some(existing) = existing {
        staged.set_permissions(existing.permissions())?;
    }
    staged.write_all(bytes)?;
    staged.publish()
}

/// Makes a folder and those above it that are missing.
pub fn create_folders(folder: &Path) -> io::Result<()> {
    SYNCED.create_folders(folder)
}
