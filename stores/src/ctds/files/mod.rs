//! A table's files, wherever they are kept.

mod hdf5;
mod lock;
mod multifile;
mod reader;

pub(super) use lock::lock_for_reading;
pub use multifile::{Member, MultiFile};
pub(super) use reader::Reader;

use super::error::InFile;
use super::{Error, Result, Storage, paths};
use binspec_runtime::view::ReadAt;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Bytes that can be read at any offset.
trait Content: Send + Sync {
    /// The range is within the size.
    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()>;
}

/// An open file, or a member of a container.
#[derive(Clone)]
pub(super) struct DataFile {
    pub path: Arc<Path>,
    pub size: u64,
    content: Arc<dyn Content>,
}

struct Plain(File, Arc<Path>);

impl Content for Plain {
    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        ReadAt::read_exact_at(&self.0, offset, buffer).in_file(&self.1)
    }
}

/// Opening a pipe could block for ever, and a device could have no end.
fn open_regular(path: &Path) -> Result<File> {
    if !fs::metadata(path).in_file(path)?.is_file() {
        return Err(Error::invalid(path, "not a regular file"));
    }
    File::open(path).in_file(path)
}

impl DataFile {
    pub fn open(path: &Path) -> Result<DataFile> {
        DataFile::of(open_regular(path)?, path)
    }

    /// `None` if the file is absent or empty.
    pub fn open_optional(path: &Path) -> Result<Option<DataFile>> {
        let file = path.try_exists().in_file(path)?.then(|| DataFile::open(path)).transpose()?;
        Ok(file.filter(|file| file.size > 0))
    }

    fn of(file: File, path: &Path) -> Result<DataFile> {
        let (size, path) = (file.metadata().in_file(path)?.len(), Arc::<Path>::from(path));
        Ok(DataFile { path: path.clone(), size, content: Arc::new(Plain(file, path)) })
    }

    /// Fails unless the file has these bytes. Call it before making room for them.
    #[inline]
    pub fn expect(&self, what: &str, offset: u64, length: u64) -> Result<()> {
        if offset.checked_add(length).is_some_and(|end| end <= self.size) {
            return Ok(());
        }
        let size = self.size;
        Err(self
            .invalid(format_args!("{what} at offset {offset}: expected {length} bytes, but the file ends at {size}")))
    }

    pub fn read(&self, what: &str, offset: u64, length: u64) -> Result<Vec<u8>> {
        self.expect(what, offset, length)?;
        let (mut bytes, length) = (Vec::new(), usize::try_from(length).unwrap_or(usize::MAX));
        let no_room = |_| self.invalid(format_args!("there is no memory for {length} bytes at offset {offset}"));
        bytes.try_reserve_exact(length).map_err(no_room)?;
        bytes.resize(length, 0);
        self.content.fill(offset, &mut bytes)?;
        Ok(bytes)
    }

    pub fn decode_all<T>(&self, decode: impl FnOnce(&[u8]) -> binspec_runtime::Result<T>) -> Result<T> {
        decode(&self.read("the file", 0, self.size)?).in_file(&self.path)
    }

    #[cold]
    pub fn invalid(&self, message: impl std::fmt::Display) -> Error {
        Error::invalid(&self.path, message)
    }
}

/// Where the storage managers' files are.
pub(super) enum Container {
    Folder(PathBuf),
    MultiFile(MultiFile),
    Hdf5(hdf5::MultiHdf5),
}

impl Container {
    pub fn open(folder: &Path, storage: Storage) -> Result<Container> {
        Ok(match storage {
            Storage::Separate => Container::Folder(folder.into()),
            Storage::MultiFile => Container::MultiFile(MultiFile::open(folder.join(paths::MULTI_FILE))?),
            Storage::MultiHdf5 => Container::Hdf5(hdf5::MultiHdf5::open(&folder.join(paths::MULTI_HDF5_FILE))?),
        })
    }

    pub fn file(&self, name: &str) -> Result<DataFile> {
        match self {
            Container::Folder(folder) => DataFile::open(&folder.join(name)),
            Container::MultiFile(container) => Ok(container.member(name)?.file),
            Container::Hdf5(container) => container.file(name),
        }
    }
}
