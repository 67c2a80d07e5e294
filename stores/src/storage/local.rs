//! The local file system.

use super::{Entry, Listing, Metadata, Object, Storage, Upload, if_present};
use crate::durable::{Room, SYNCED, StagedFile, folder_of, step};
use binspec_runtime::view::ReadAt;
use std::fmt;
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

pub(super) struct Local(pub PathBuf);

impl fmt::Display for Local {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.display().fmt(f)
    }
}

fn metadata(path: &Path) -> io::Result<Metadata> {
    let found = fs::metadata(path)?;
    Ok(Metadata { is_folder: found.is_dir(), size: if found.is_dir() { 0 } else { found.len() } })
}

impl Storage for Local {
    fn child(&self, name: &str) -> Arc<dyn Storage> {
        Arc::new(Local(self.0.join(name)))
    }

    fn parent(&self) -> Option<(Arc<dyn Storage>, String)> {
        let mut path = std::path::absolute(&self.0).ok()?;
        if path.ends_with(Component::ParentDir) {
            path = path.canonicalize().ok()?;
        }
        Some((Arc::new(Local(path.parent()?.to_owned())), path.file_name()?.to_string_lossy().into_owned()))
    }

    fn list(&self, prefix: &str) -> io::Result<Listing> {
        let mut names = Vec::new();
        for entry in fs::read_dir(&self.0)? {
            // No format here has a name that is not UTF-8.
            names.extend(entry?.file_name().into_string().ok().filter(|name| name.starts_with(prefix)));
        }
        names.sort_unstable();
        let folder = self.0.clone();
        // A file may be deleted while the folder is listed.
        Ok(Box::new(names.into_iter().filter_map(move |name| {
            let found = if_present(metadata(&folder.join(&name))).transpose()?;
            Some(found.map(|metadata| Entry { name, metadata }))
        })))
    }

    fn resolved(&self) -> Option<Arc<dyn Storage>> {
        Some(Arc::new(Local(self.0.canonicalize().ok()?)))
    }

    fn is_occupied(&self) -> io::Result<bool> {
        Ok(fs::read_dir(&self.0)?.next().transpose()?.is_some())
    }

    fn metadata(&self) -> io::Result<Metadata> {
        metadata(&self.0)
    }

    fn open(&self) -> io::Result<Box<dyn Object>> {
        // Opening a named pipe would wait for ever.
        let found = fs::metadata(&self.0)?;
        if !found.is_file() {
            let kind = if found.is_dir() { io::ErrorKind::IsADirectory } else { io::ErrorKind::InvalidInput };
            return Err(io::Error::new(kind, "not a regular file"));
        }
        let file = File::open(&self.0)?;
        Ok(Box::new(LocalObject { size: file.size()?, file }))
    }

    fn create(&self) -> io::Result<Box<dyn Upload>> {
        self.create_staged_in(folder_of(&self.0))
    }

    fn create_staged_in(&self, folder: &Path) -> io::Result<Box<dyn Upload>> {
        SYNCED.create_folders(folder_of(&self.0))?;
        SYNCED.create_folders(folder)?;
        Ok(Box::new(StagedFile::new(&self.0, folder)?))
    }

    fn create_empty(&self) -> io::Result<()> {
        SYNCED.create_folders(folder_of(&self.0))?;
        match step(Room::Needed).and_then(|()| File::create_new(&self.0)) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => self.create()?.commit(),
            file => SYNCED.sync_file(&file?).and_then(|()| SYNCED.sync_parent(&self.0)),
        }
    }

    fn create_folder(&self) -> io::Result<()> {
        SYNCED.create_folders(&self.0)
    }

    fn sync(&self) -> io::Result<()> {
        SYNCED.sync_folder(&self.0)
    }

    fn path(&self) -> Option<&Path> {
        Some(&self.0)
    }

    fn delete(&self) -> io::Result<()> {
        step(Room::NotNeeded)?;
        if fs::symlink_metadata(&self.0)?.is_dir() { fs::remove_dir(&self.0) } else { fs::remove_file(&self.0) }
    }
}

struct LocalObject {
    file: File,
    size: u64,
}

impl ReadAt for LocalObject {
    fn size(&self) -> io::Result<u64> {
        Ok(self.size)
    }

    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.file.read_exact_at(offset, buffer)
    }
}

impl Object for LocalObject {}

impl Upload for StagedFile {
    fn commit(self: Box<Self>) -> io::Result<()> {
        self.publish()
    }
}
