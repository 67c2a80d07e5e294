//! Locks on a dataset. On Linux they are arkimet's own, so both programs can work on it at once.

use super::error::{At, Result};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

/// What is locked, by its byte of the `lock` file.
#[derive(Debug, Clone, Copy)]
pub(super) enum Subject {
    /// Where messages are. Queries share it; whoever moves messages holds it alone.
    Positions = 0,
    /// The right to change the dataset.
    Changes = 1,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Shared,
    Exclusive,
}

/// Held until dropped.
#[derive(Debug, Default)]
pub(super) struct Lock {
    _file: Option<File>,
}

impl Lock {
    /// Waits for the lock. A shared one needs no right to write.
    pub fn acquire(folder: &Path, subject: Subject, mode: Mode) -> Result<Lock> {
        let path = folder.join(platform::file_name(subject));
        let create = || File::options().read(true).write(true).create(true).truncate(false).open(&path);
        let file = match mode {
            Mode::Exclusive => create(),
            Mode::Shared => match File::open(&path) {
                Err(error) if error.kind() == ErrorKind::NotFound => match create() {
                    Err(error) if is_read_only(&error) => return Ok(Lock::default()),
                    created => created,
                },
                opened => opened,
            },
        };
        let file = file.at(&path)?;
        platform::wait_for(&file, subject, mode).at(&path)?;
        Ok(Lock { _file: Some(file) })
    }
}

fn is_read_only(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
}

/// Open-file-description locks on single bytes.
#[cfg(target_os = "linux")]
mod platform {
    use super::{File, Mode, Subject, io};
    use nix::errno::Errno;
    use nix::fcntl::{FcntlArg, fcntl};
    use nix::libc;

    pub fn file_name(_: Subject) -> &'static str {
        "lock"
    }

    pub fn wait_for(file: &File, subject: Subject, mode: Mode) -> io::Result<()> {
        let range = libc::flock {
            l_type: if mode == Mode::Shared { libc::F_RDLCK } else { libc::F_WRLCK } as _,
            l_whence: libc::SEEK_SET as _,
            l_start: subject as _,
            l_len: 1,
            l_pid: 0,
        };
        loop {
            match fcntl(file, FcntlArg::F_OFD_SETLKW(&range)) {
                Err(Errno::EINTR) => {}
                result => return result.map(drop).map_err(io::Error::from),
            }
        }
    }
}

/// A whole file for each subject, which keeps out only other runs of binspec.
#[cfg(not(target_os = "linux"))]
mod platform {
    use super::{File, Mode, Subject, io};

    pub fn file_name(subject: Subject) -> &'static str {
        match subject {
            Subject::Positions => ".lock-positions",
            Subject::Changes => ".lock-changes",
        }
    }

    pub fn wait_for(file: &File, _: Subject, mode: Mode) -> io::Result<()> {
        if mode == Mode::Shared { file.lock_shared() } else { file.lock() }
    }
}
