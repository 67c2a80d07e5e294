//! Files and folders, wherever they are kept.

#![cfg_attr(
    not(all(feature = "opensearch", feature = "sharded", feature = "tiledb", feature = "object-store")),
    allow(dead_code, reason = "each system uses only a part")
)]

mod local;
pub(crate) mod pieces;
#[cfg_attr(not(feature = "object-store"), path = "unsupported.rs")]
mod remote;

use binspec_runtime::view::ReadAt;
use std::fmt;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, LazyLock};

/// Where a dataset or one of its files is. Any path converts to one, and so does a URL that starts with `s3://`,
/// `gs://`, `az://`, `http://` or `https://`. Using a URL takes the `object-store` feature, and settings come from the
/// environment. Calls block, and may be made from any thread.
///
/// ```
/// let location = binspec_stores::Location::from("volume/8_8_8");
/// assert_eq!(location.to_string(), "volume/8_8_8");
/// ```
#[derive(Clone)]
pub struct Location {
    storage: Arc<dyn Storage>,
    /// Names come from files, so one that leads out of its folder is refused on use.
    escapes: bool,
}

/// One path in one kind of storage. Errors do not name the path; an absent file is `NotFound`.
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

    /// An item of the user metadata that an object store keeps with the object.
    fn attribute(&self, _key: &'static str) -> Option<&str> {
        None
    }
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

    /// Replaces any file of that name.
    fn commit(self: Box<Self>) -> io::Result<()>;
}

impl Location {
    pub(crate) fn new(storage: Arc<dyn Storage>) -> Location {
        Location { storage, escapes: false }
    }

    fn storage(&self) -> io::Result<&dyn Storage> {
        if self.escapes {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "the name leads out of its folder"));
        }
        Ok(&*self.storage)
    }

    /// What lies below this folder at `relative`, whose names are joined by `/`.
    pub(crate) fn join(&self, relative: &str) -> Location {
        let names = relative.split('/').filter(|name| !matches!(*name, "" | "."));
        names.fold(self.clone(), |folder, name| Location {
            storage: folder.storage.child(name),
            escapes: folder.escapes || name == ".." || (cfg!(windows) && name.contains(['\\', ':'])),
        })
    }

    /// The folder above, and this one's name in it.
    pub(crate) fn parent(&self) -> Option<(Location, String)> {
        self.storage().ok()?.parent().map(|(storage, name)| (Location::new(storage), name))
    }

    /// The files and folders directly in this folder whose names start with `prefix`, in byte order of their names.
    /// An object store sorts a folder as if its name ended in `/`, so there a folder may come a page late; and there an
    /// empty folder is an absent one.
    pub(crate) fn list(&self, prefix: &str) -> io::Result<Listing> {
        self.storage()?.list(prefix)
    }

    pub(crate) fn metadata(&self) -> io::Result<Metadata> {
        self.storage()?.metadata()
    }

    pub(crate) fn open(&self) -> io::Result<Box<dyn Object>> {
        self.storage()?.open()
    }

    /// Opens a file of which `first` is about to be read. In an object store, the two take one request.
    pub(crate) fn open_at(&self, first: Range<u64>) -> io::Result<Box<dyn Object>> {
        self.storage()?.open_at(first)
    }

    /// Whether this folder holds anything.
    pub(crate) fn is_occupied(&self) -> io::Result<bool> {
        self.storage()?.is_occupied()
    }

    /// The same place with all links followed, if the storage has links and it exists.
    pub(crate) fn resolved(&self) -> Option<Location> {
        self.storage().ok()?.resolved().map(Location::new)
    }

    /// Whether each call is a request over a network.
    pub(crate) fn is_remote(&self) -> bool {
        self.storage.is_remote()
    }

    /// Runs work that uses rayon to read or write many files. Requests mostly wait, so they get more threads than cores.
    pub(crate) fn concurrently<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        static WAITERS: LazyLock<Option<rayon::ThreadPool>> =
            LazyLock::new(|| rayon::ThreadPoolBuilder::new().num_threads(8).build().ok());
        match self.is_remote().then(|| WAITERS.as_ref()).flatten() {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// The whole file.
    pub(crate) fn read(&self) -> io::Result<Vec<u8>> {
        self.storage()?.read()
    }

    /// Starts a file, making the folders above it if need be.
    pub(crate) fn create(&self) -> io::Result<Box<dyn Upload>> {
        self.storage()?.create()
    }

    /// Writes a whole file atomically.
    pub(crate) fn put(&self, bytes: &[u8]) -> io::Result<()> {
        let mut upload = self.create()?;
        upload.write_all(bytes)?;
        upload.commit()
    }

    /// Makes this folder and those above it, where the storage has folders.
    pub(crate) fn create_folder(&self) -> io::Result<()> {
        self.storage()?.create_folder()
    }

    /// Deletes a file or an empty folder.
    pub(crate) fn delete(&self) -> io::Result<()> {
        self.storage()?.delete()
    }
}

/// Turns `NotFound` into `None`.
pub(crate) fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

impl<P: AsRef<Path>> From<P> for Location {
    fn from(path: P) -> Location {
        let path = path.as_ref();
        Location::new(match path.to_str().and_then(|text| text.split_once("://")) {
            Some((scheme @ ("s3" | "gs" | "az" | "http" | "https"), rest)) => {
                Arc::new(remote::Remote::new(scheme, rest))
            }
            _ => Arc::new(local::Local(path.to_owned())),
        })
    }
}

impl From<&Location> for Location {
    fn from(location: &Location) -> Location {
        location.clone()
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.storage.fmt(f)
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Location").field(&self.to_string()).finish()
    }
}

#[cfg(test)]
mod tests;
