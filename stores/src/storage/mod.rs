//! Files and folders, wherever they are kept.

#![cfg_attr(
    not(all(feature = "opensearch", feature = "sharded", feature = "tiledb", feature = "object-store")),
    allow(dead_code, reason = "each system uses only a part")
)]

pub(crate) mod address;
mod local;
mod location;
pub(crate) mod pieces;
mod refused;
#[cfg(feature = "object-store")]
mod remote;
mod unusable;

pub use location::Location;

use binspec_runtime::view::ReadAt;
use std::fmt;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// One path in one kind of storage. Errors do not name the path; `NotFound` is only for what is known to be absent.
pub(crate) trait Storage: fmt::Display + Send + Sync {
    /// `name` is a single name.
    fn child(&self, name: &str) -> Arc<dyn Storage>;
    /// The folder above, and this one's name in it.
    fn parent(&self) -> Option<(Arc<dyn Storage>, String)>;
    fn list(&self, prefix: &str) -> io::Result<Listing>;
    fn metadata(&self) -> io::Result<Metadata>;
    fn open(&self) -> io::Result<Box<dyn Object>>;
    fn create(&self) -> io::Result<Box<dyn Upload>>;
    fn create_folder(&self) -> io::Result<()>;
    fn delete(&self) -> io::Result<()>;

    fn read(&self) -> io::Result<Vec<u8>> {
        let object = self.open()?;
        object.read_range(0..object.size()?)
    }

    fn create_staged_in(&self, _folder: &Path) -> io::Result<Box<dyn Upload>> {
        self.create()
    }

    fn create_empty(&self) -> io::Result<()> {
        self.create()?.commit()
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    fn path(&self) -> Option<&Path> {
        None
    }

    fn open_at(&self, _first: Range<u64>) -> io::Result<Box<dyn Object>> {
        self.open()
    }

    fn is_occupied(&self) -> io::Result<bool> {
        Ok(self.list("")?.next().transpose()?.is_some())
    }

    fn is_remote(&self) -> bool {
        false
    }

    fn resolved(&self) -> Option<Arc<dyn Storage>> {
        None
    }
}

/// The entries of a folder, fetched as they are asked for.
pub(crate) type Listing = Box<dyn Iterator<Item = io::Result<Entry>> + Send>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Entry {
    pub name: String,
    pub metadata: Metadata,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Metadata {
    pub is_folder: bool,
    /// Zero for a folder.
    pub size: u64,
}

/// An open file. A `&dyn Object` coerces to the `&dyn ReadAt` that views take.
pub(crate) trait Object: ReadAt {
    /// A range that is not within the file is an error, found before any memory is reserved.
    fn read_range(&self, range: Range<u64>) -> io::Result<Vec<u8>> {
        check_range(&range, self.size()?)?;
        let (start, length) = (range.start, range.end - range.start);
        let mut bytes = vec![0; usize::try_from(length).map_err(|_| io::ErrorKind::OutOfMemory)?];
        self.read_exact_at(start, &mut bytes)?;
        Ok(bytes)
    }

    /// Reads many ranges, in whatever way costs this storage least, and returns them in the order given.
    fn read_ranges(&self, ranges: &[Range<u64>]) -> io::Result<Vec<Vec<u8>>> {
        ranges.iter().map(|range| self.read_range(range.clone())).collect()
    }

    /// Differs between two openings if the file was replaced in between, as far as the storage can tell.
    fn stamp(&self) -> String {
        String::new()
    }

    /// An item of the user metadata that an object store keeps with the object.
    fn attribute(&self, _key: &'static str) -> Option<&str> {
        None
    }
}

pub(crate) fn changed() -> io::Error {
    io::Error::other("the file changed while it was read")
}

fn check_range(&Range { start, end }: &Range<u64>, size: u64) -> io::Result<()> {
    if start <= end && end <= size {
        return Ok(());
    }
    let message = format!("expected bytes {start}..{end}, found a file of {size} bytes");
    Err(io::Error::new(io::ErrorKind::UnexpectedEof, message))
}

/// A file being written. It appears whole on `commit`; dropped before that, it leaves nothing.
pub(crate) trait Upload: Write + Send {
    /// Adds user metadata, before the first write. False if this storage cannot keep it.
    fn set_attribute(&mut self, _key: &'static str, _value: &str) -> bool {
        false
    }

    /// Replaces any file of that name. The file and its name are on the disk before this returns.
    fn commit(self: Box<Self>) -> io::Result<()>;
}

/// Turns `NotFound` into `None`.
pub(crate) fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

#[cfg(test)]
mod tests;
