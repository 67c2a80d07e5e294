//! Locks on bytes of a file, which is how casacore and arkimet take turns. They belong to the open file, so they last
//! until it is closed, whatever else this process closes.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "arkimet"), allow(dead_code))]
pub(crate) enum Mode {
    Shared,
    Exclusive,
}

pub(crate) use platform::*;

#[cfg(target_os = "linux")]
mod platform {
    use super::Mode;
    use nix::errno::Errno;
    use nix::fcntl::{FcntlArg, fcntl};
    use nix::libc;
    use std::fs::File;
    use std::io;
    use std::ops::Range;

    /// Whether a lock covers only its bytes, and is seen by the formats' own software.
    #[cfg(feature = "arkimet")]
    pub const BY_RANGE: bool = true;

    /// Returns false if another holder is in the way, and `wait` is not set.
    pub fn lock(file: &File, bytes: Range<u8>, mode: Mode, wait: bool) -> io::Result<bool> {
        let range = libc::flock {
            l_type: if mode == Mode::Shared { libc::F_RDLCK } else { libc::F_WRLCK } as _,
            l_whence: libc::SEEK_SET as _,
            l_start: bytes.start.into(),
            l_len: (bytes.end - bytes.start).into(),
            l_pid: 0,
        };
        loop {
            match fcntl(file, if wait { FcntlArg::F_OFD_SETLKW(&range) } else { FcntlArg::F_OFD_SETLK(&range) }) {
                Err(Errno::EINTR) => {}
                Err(Errno::EAGAIN | Errno::EACCES) if !wait => return Ok(false),
                result => return Ok(result.map(|_| true)?),
            }
        }
    }
}

/// The standard library's lock on the whole file.
#[cfg(not(target_os = "linux"))]
mod platform {
    use super::Mode;
    use std::fs::{File, TryLockError};
    use std::io;
    use std::ops::Range;

    #[cfg(feature = "arkimet")]
    pub const BY_RANGE: bool = false;

    pub fn lock(file: &File, _: Range<u8>, mode: Mode, wait: bool) -> io::Result<bool> {
        let outcome = match (mode, wait) {
            (Mode::Shared, true) => file.lock_shared().map_err(TryLockError::Error),
            (Mode::Exclusive, true) => file.lock().map_err(TryLockError::Error),
            (Mode::Shared, false) => file.try_lock_shared(),
            (Mode::Exclusive, false) => file.try_lock(),
        };
        match outcome {
            Ok(()) => Ok(true),
            Err(TryLockError::WouldBlock) => Ok(false),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }
}
