//! The files of a table that is being written.

use crate::ctds::error::InFile;
use crate::ctds::spec::FileRole;
use crate::ctds::{Endian, Result, paths};
use binspec_runtime::Args;
use std::fs::{self, File};
use std::io::{BufWriter, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

/// Files are written in `scratch`, but errors name them as in `target`.
#[derive(Clone)]
pub struct Folder {
    pub scratch: PathBuf,
    pub target: PathBuf,
    pub endian: Endian,
}

impl Folder {
    /// Opens a file, which is made if it does not exist.
    pub fn open(&self, name: &str) -> Result<Output> {
        let path = self.target.join(name);
        let file = File::options().read(true).write(true).create(true).truncate(false).open(self.scratch.join(name));
        Ok(Output {
            file: BufWriter::with_capacity(1 << 16, file.in_file(&path)?),
            position: 0,
            path,
            endian: self.endian,
        })
    }

    pub fn manager_file(&self, sequence_number: u32, role: FileRole) -> Result<Output> {
        self.open(&paths::manager_file(sequence_number, role))
    }

    pub fn write(&self, name: &str, encoded: binspec_runtime::Result<Vec<u8>>) -> Result<()> {
        let path = self.target.join(name);
        fs::write(self.scratch.join(name), encoded.in_file(&path)?).in_file(&path)
    }

    /// The names of the files so far, sorted.
    pub fn names(&self) -> Result<Vec<String>> {
        let names = fs::read_dir(&self.scratch).in_file(&self.target)?;
        let names = names.map(|entry| Ok(entry.in_file(&self.target)?.file_name().to_string_lossy().into_owned()));
        let mut names = names.collect::<Result<Vec<_>>>()?;
        names.sort();
        Ok(names)
    }
}

/// A file that is written at any offset, and buffered while writes follow each other.
pub struct Output {
    file: BufWriter<File>,
    position: u64,
    pub path: PathBuf,
    pub endian: Endian,
}

impl Output {
    /// For a type with no parameters.
    pub fn args(&self) -> Args {
        Args::default().with_endian(self.endian)
    }

    /// Writes bytes, and tells where they end.
    pub fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<u64> {
        if offset != self.position {
            self.file.seek(SeekFrom::Start(offset)).in_file(&self.path)?;
        }
        self.file.write_all(bytes).in_file(&self.path)?;
        self.position = offset + bytes.len() as u64;
        Ok(self.position)
    }

    /// Writes what a codec gave, and tells where it ends.
    pub fn put(&mut self, offset: u64, encoded: binspec_runtime::Result<Vec<u8>>) -> Result<u64> {
        let bytes = encoded.in_file(&self.path)?;
        self.write_at(offset, &bytes)
    }

    /// The buffer is left as it is past the end of the file.
    pub fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.file.seek(SeekFrom::Start(offset)).in_file(&self.path)?;
        self.position = offset + self.file.get_mut().read(buffer).in_file(&self.path)? as u64;
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.file.flush().in_file(&self.path)
    }

    /// Pads the file with zeros to its final size.
    pub fn finish(mut self, size: u64) -> Result<()> {
        self.flush()?;
        self.file.get_ref().set_len(size).in_file(&self.path)
    }
}
