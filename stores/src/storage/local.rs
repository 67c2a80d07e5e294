//! The local file system.

use super::unusable::Unusable;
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

impl From<fs::Metadata> for Metadata {
    fn from(found: fs::Metadata) -> Metadata {
        Metadata { is_folder: found.is_dir(), size: if found.is_file() { found.len() } else { 0 } }
    }
}

impl Local {
    /// What lies behind a broken link, as on a disk that is not mounted, is not absent.
    fn unless_linked<T>(&self, result: io::Result<T>) -> io::Result<T> {
        if result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
            && let Some(link) =
                self.0.ancestors().map(|path| path.components().as_path()).find(|path| path.symlink_metadata().is_ok())
            && link.is_symlink()
            && !link.exists()
        {
            return Err(io::Error::other(format!("the link {} leads nowhere", link.display())));
        }
        result
    }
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
        let (mut names, mut unusable) = (Vec::new(), Vec::new());
        for entry in self.unless_linked(fs::read_dir(&self.0))? {
            match entry?.file_name().into_string() {
                Ok(name) if name.starts_with(prefix) => names.push(name),
                Err(name) if name.as_encoded_bytes().starts_with(prefix.as_bytes()) => {
                    unusable.push(Err(Unusable(name.display().to_string()).into()));
                }
                _ => {}
            }
        }
        names.sort_unstable();
        let folder = self.0.clone();
        // A file may be deleted while the folder is listed. A broken link is listed as a file, which does not open.
        let entries = names.into_iter().filter_map(move |name| {
            let path = folder.join(&name);
            let found = if_present(fs::metadata(&path)).transpose();
            let found = found.or_else(|| if_present(fs::symlink_metadata(&path)).transpose())?;
            Some(found.map(|found| Entry { name, metadata: found.into() }))
        });
        Ok(Box::new(unusable.into_iter().chain(entries)))
    }

    fn resolved(&self) -> Option<Arc<dyn Storage>> {
        Some(Arc::new(Local(self.0.canonicalize().ok()?)))
    }

    fn is_occupied(&self) -> io::Result<bool> {
        Ok(self.unless_linked(fs::read_dir(&self.0))?.next().transpose()?.is_some())
    }

    fn metadata(&self) -> io::Result<Metadata> {
        Ok(self.unless_linked(fs::metadata(&self.0))?.into())
    }

    fn open(&self) -> io::Result<Box<dyn Object>> {
        // Opening a named pipe would wait for ever.
        let found = self.unless_linked(fs::metadata(&self.0))?;
        if !found.is_file() {
            let kind = if found.is_dir() { io::ErrorKind::IsADirectory } else { io::ErrorKind::InvalidInput };
            return Err(io::Error::new(kind, "not a regular file"));
        }
        let file = File::open(&self.0)?;
        Ok(Box::new(LocalObject { found: file.metadata()?, file }))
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
    found: fs::Metadata,
}

impl ReadAt for LocalObject {
    fn size(&self) -> io::Result<u64> {
        Ok(self.found.len())
    }

    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.file.read_exact_at(offset, buffer)
    }
}

impl Object for LocalObject {
    fn stamp(&self) -> String {
        format!("{} {:?}", self.found.len(), self.found.modified().ok())
    }
}

impl Upload for StagedFile {
    fn commit(self: Box<Self>) -> io::Result<()> {
        self.publish()
    }
}
