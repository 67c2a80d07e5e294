//! Casacore's shared lock on `table.lock`.

use super::{DataFile, open_regular};
use crate::ctds::error::InFile;
use crate::ctds::{Error, Result};
use crate::locks::{self, Mode};
use std::fs::File;
use std::path::Path;
use std::time::{Duration, Instant};

/// Opens the lock file, if there is one. With a time to `wait` for a writer, it is locked until it is dropped.
pub fn lock_for_reading(path: &Path, wait: Option<Duration>) -> Result<Option<DataFile>> {
    if !path.try_exists().in_file(path)? {
        return Ok(None);
    }
    let (file, start) = (open_regular(path)?, Instant::now());
    while let Some(wait) = wait
        && writer_refuses_lock(&file)
    {
        if start.elapsed() >= wait {
            return Err(Error::Locked { path: path.into() });
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    DataFile::of(file, path).map(Some)
}

/// Takes the lock unless a writer has it. On a file system with no locks, reading goes on without.
fn writer_refuses_lock(file: &File) -> bool {
    // The first byte guards the data, and the second says that the table is open.
    matches!(locks::lock(file, 0..2, Mode::Shared, false), Ok(false))
}
