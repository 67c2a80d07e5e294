//! Casacore's shared lock on `table.lock`.

use super::{DataFile, open_regular};
use crate::ctds::error::InFile;
use crate::ctds::{Error, Result};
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
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn writer_refuses_lock(file: &File) -> bool {
    use nix::errno::Errno;
    use nix::fcntl::{FcntlArg, fcntl};
    use nix::libc;

    // The first byte guards the data, and the second says that the table is open.
    let shared =
        libc::flock { l_type: libc::F_RDLCK as _, l_whence: libc::SEEK_SET as _, l_start: 0, l_len: 2, l_pid: 0 };
    // A lock of the open file survives the closing of the same table elsewhere in this process.
    #[cfg(target_os = "linux")]
    let request = FcntlArg::F_OFD_SETLK(&shared);
    #[cfg(not(target_os = "linux"))]
    let request = FcntlArg::F_SETLK(&shared);
    matches!(fcntl(file, request), Err(Errno::EAGAIN | Errno::EACCES))
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn writer_refuses_lock(_: &File) -> bool {
    false
}
