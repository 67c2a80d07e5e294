//! Where the files of a spec come from.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

pub trait Store {
    /// The same for all paths to one file.
    fn identity(&self, path: &Path) -> io::Result<PathBuf>;
    /// Up to `most` bytes.
    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>>;
}

pub struct Disk;

impl Store for Disk {
    fn identity(&self, path: &Path) -> io::Result<PathBuf> {
        path.canonicalize()
    }

    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>> {
        // Opening a pipe could wait for ever.
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a file"));
        }
        let mut bytes = Vec::new();
        std::fs::File::open(path)?.take(most as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

/// The disk, with bytes that stand in for some files, by identity.
pub struct Overlaid<'a>(HashMap<PathBuf, &'a [u8]>);

impl<'a> Overlaid<'a> {
    pub fn new(files: impl Iterator<Item = (&'a Path, &'a [u8])>) -> Overlaid<'a> {
        Overlaid(files.map(|(path, bytes)| (identity_once_saved(path), bytes)).collect())
    }
}

impl Store for Overlaid<'_> {
    fn identity(&self, path: &Path) -> io::Result<PathBuf> {
        Some(identity_once_saved(path)).filter(|id| self.0.contains_key(id)).map_or_else(|| Disk.identity(path), Ok)
    }

    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>> {
        match self.0.get(&identity_once_saved(path)) {
            Some(bytes) => Ok(bytes[..most.min(bytes.len())].to_vec()),
            None => Disk.read(path, most),
        }
    }
}

/// Links are followed as far as the path exists.
fn identity_once_saved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let rooted = |folder: &Path| Some(folder.canonicalize().ok()?.join(path.strip_prefix(folder).ok()?));
    tidy(&path.ancestors().find_map(rooted).unwrap_or_else(|| path.clone()))
}

pub struct Memory<'a>(pub HashMap<PathBuf, &'a str>);

impl Store for Memory<'_> {
    fn identity(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(tidy(path))
    }

    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>> {
        let text = self.0.get(&tidy(path)).ok_or(io::ErrorKind::NotFound)?;
        Ok(text.bytes().take(most).collect())
    }
}

/// Without `.`, and without `..` where it follows a name.
pub fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidied.file_name().is_some() => drop(tidied.pop()),
            _ => tidied.push(part),
        }
    }
    tidied
}
