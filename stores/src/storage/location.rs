//! The handle on a file or folder that the stores use.

use super::address::{self, Address};
#[cfg(feature = "object-store")]
use super::remote;
use super::unusable::PassedOver;
use super::{Listing, Metadata, Object, Storage, Upload, local, refused};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, LazyLock};
use std::{fmt, io};

/// Where a dataset or one of its files is. Any path converts to one, and so does a URL that starts with `s3://`,
/// `gs://` or `gcs://`, `az://` or `azure://`, `http://`, `https://` or `file://`, perhaps after `precomputed://`. Any other
/// URL is refused on use. A remote one takes the `object-store` feature, and settings come from the environment. Calls
/// block, and may be made from any thread.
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
    /// Shared with every location that was reached from the same one.
    passed_over: Arc<PassedOver>,
}

impl Location {
    /// What the work so far on this location and its clones has left out, because no path can spell its name: a key with
    /// `//`, a name of `.` or `..` or a control character in an object store, or a local name that is not UTF-8.
    pub fn warnings(&self) -> Vec<String> {
        self.passed_over.warnings()
    }

    /// Why a listing of this folder has left something out, if one has.
    pub(crate) fn unlisted(&self) -> Option<String> {
        self.passed_over.in_folder(&self.to_string())
    }

    fn reach(&self, storage: Arc<dyn Storage>) -> Location {
        Location { storage, escapes: false, passed_over: self.passed_over.clone() }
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
            passed_over: folder.passed_over,
        })
    }

    /// The folder above, and this one's name in it.
    pub(crate) fn parent(&self) -> Option<(Location, String)> {
        self.storage().ok()?.parent().map(|(storage, name)| (self.reach(storage), name))
    }

    /// The files and folders directly in this folder whose names start with `prefix`, in byte order of their names.
    /// An object store sorts a folder as if its name ended in `/`, so there a folder may come a page late; and there an
    /// empty folder is an absent one. A name that cannot be used goes to [`warnings`](Self::warnings) instead.
    pub(crate) fn list(&self, prefix: &str) -> io::Result<Listing> {
        let (passed_over, folder) = (self.passed_over.clone(), self.to_string());
        Ok(Box::new(self.storage()?.list(prefix)?.filter_map(move |entry| match entry {
            Ok(entry) => Some(Ok(entry)),
            Err(error) => passed_over.note(&folder, error).map(Err),
        })))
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
        self.storage().ok()?.resolved().map(|storage| self.reach(storage))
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

    /// Writes a whole file atomically. A kill may leave a [staged](crate::durable::is_staged) file beside it, unless it is
    /// empty.
    pub(crate) fn put(&self, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() { self.storage()?.create_empty() } else { fill(self.create()?, bytes) }
    }

    /// The same for a folder in which other software takes every file for its own. A kill may leave a staged file in
    /// `staging` instead, which is on the same file system.
    pub(crate) fn put_staged_in(&self, staging: &Location, bytes: &[u8]) -> io::Result<()> {
        match staging.path() {
            Some(folder) => fill(self.storage()?.create_staged_in(folder)?, bytes),
            None => self.put(bytes),
        }
    }

    /// The path, if this is local.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.storage().ok()?.path()
    }

    /// Makes the deletions so far in this folder last, so that a power cut cannot undo them and keep what follows.
    pub(crate) fn sync(&self) -> io::Result<()> {
        self.storage()?.sync()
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

fn fill(mut upload: Box<dyn Upload>, bytes: &[u8]) -> io::Result<()> {
    upload.write_all(bytes)?;
    upload.commit()
}

impl<P: AsRef<Path>> From<P> for Location {
    fn from(path: P) -> Location {
        let path = path.as_ref();
        let refused = |kind, reason| Arc::new(refused::Refused { url: address::shown(path), kind, reason });
        let storage: Arc<dyn Storage> = match Address::of(path) {
            Address::Local(path) => Arc::new(local::Local(path)),
            #[cfg(feature = "object-store")]
            Address::Remote { scheme, rest } => Arc::new(remote::Remote::new(scheme, rest)),
            #[cfg(not(feature = "object-store"))]
            Address::Remote { .. } => {
                refused(io::ErrorKind::Unsupported, "this build lacks the `object-store` feature".into())
            }
            Address::Refused(reason) => refused(io::ErrorKind::InvalidInput, reason),
        };
        Location { storage, escapes: false, passed_over: Arc::default() }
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
