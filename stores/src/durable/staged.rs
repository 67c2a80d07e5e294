//! Files and folders that appear whole or not at all.

use super::{Room, SYNCED, folder_of, step};
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

const PREFIX: &str = ".binspec-";

/// Whether a name is that of something staged: by a write that is under way, or by one that was killed.
pub(crate) fn is_staged(name: &str) -> bool {
    name.starts_with(PREFIX)
}

/// A hidden name. Whatever still has it is removed on drop.
struct Hidden(PathBuf);

impl Hidden {
    /// Unlike `tempfile`'s own files and folders, what `make` makes has the permissions of any new one.
    fn new<T>(folder: &Path, prefix: &str, make: fn(&Path) -> io::Result<T>) -> io::Result<(T, Hidden)> {
        step(Room::Needed)?;
        let (made, path) = tempfile::Builder::new().prefix(prefix).make_in(folder, make)?.keep()?;
        Ok((made, Hidden(path)))
    }
}

impl Drop for Hidden {
    fn drop(&mut self) {
        if let Ok(found) = fs::symlink_metadata(&self.0)
            && step(Room::NotNeeded).is_ok()
        {
            let _ = if found.is_dir() { fs::remove_dir_all(&self.0) } else { fs::remove_file(&self.0) };
        }
    }
}

/// A buffered file that gets its name on `publish`. Dropped before that, it leaves nothing.
pub(crate) struct StagedFile {
    file: BufWriter<File>,
    hidden: Hidden,
    target: PathBuf,
}

impl StagedFile {
    /// `staging` is a folder on the file system of `target`, as a rule the one that will hold it.
    pub fn new(target: &Path, staging: &Path) -> io::Result<StagedFile> {
        let (file, hidden) = Hidden::new(staging, PREFIX, |path| File::create_new(path))?;
        Ok(StagedFile { file: BufWriter::with_capacity(1 << 16, file), hidden, target: target.into() })
    }

    pub fn set_permissions(&self, permissions: Permissions) -> io::Result<()> {
        self.file.get_ref().set_permissions(permissions)
    }

    /// Replaces any file of the target's name.
    pub fn publish(self) -> io::Result<()> {
        step(Room::Needed)?;
        SYNCED.sync_file(&self.file.into_inner()?)?;
        SYNCED.rename(&self.hidden.0, &self.target)
    }
}

impl Write for StagedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// A folder that is filled beside its target, and gets its name on `publish`. Dropped before that, it leaves nothing.
pub(crate) struct StagedFolder {
    hidden: Hidden,
    target: PathBuf,
    /// Held while this process lives, where folders can be locked.
    _lock: Option<File>,
}

impl StagedFolder {
    /// Makes the folders above `target` if need be, and removes what a killed write of the same target left.
    pub fn new(target: &Path) -> io::Result<StagedFolder> {
        let target: PathBuf = std::path::absolute(target)?.components().collect();
        let name: String = target.file_name().unwrap_or_default().to_string_lossy().chars().take(50).collect();
        let (beside, prefix) = (folder_of(&target), format!("{PREFIX}{name}-"));
        SYNCED.create_folders(beside)?;
        remove_abandoned(beside, &prefix);
        let ((), hidden) = Hidden::new(beside, &prefix, |path| fs::create_dir(path))?;
        Ok(StagedFolder { _lock: lock(&hidden.0), hidden, target })
    }

    /// Where to write. Nothing in it needs syncing.
    pub fn path(&self) -> &Path {
        &self.hidden.0
    }

    /// Fails if the target is anything but absent or an empty folder.
    pub fn publish(self) -> io::Result<()> {
        SYNCED.sync_tree(self.path())?;
        SYNCED.rename(self.path(), &self.target)
    }
}

fn lock(folder: &Path) -> Option<File> {
    File::open(folder).ok().filter(|folder| folder.try_lock().is_ok())
}

/// Only room is at stake, so a failure is none of the write's.
fn remove_abandoned(folder: &Path, prefix: &str) {
    const RANDOM_LENGTH: usize = 6;
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let random = name.to_str().and_then(|name| name.strip_prefix(prefix));
        if random.is_some_and(|random| random.len() == RANDOM_LENGTH)
            && entry.file_type().is_ok_and(|kind| kind.is_dir())
            && let Some(_abandoned) = lock(&entry.path())
            && let Ok(((), trash)) = Hidden::new(folder, prefix, |path| fs::create_dir(path))
        {
            // A writer on another machine may hold a lock that is not seen here. Once its folder has another name it
            // fails, and cannot publish half of it.
            let _ = fs::rename(entry.path(), &trash.0);
        }
    }
}
