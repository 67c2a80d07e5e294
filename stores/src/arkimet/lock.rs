//! Locks on a dataset. On Linux they are arkimet's own, so both programs can work on it at once.

use super::error::{InFile, Result, if_found};
use crate::locks;
pub(super) use crate::locks::Mode;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::Path;

/// What is locked, by its byte of the `lock` file.
#[derive(Debug, Clone, Copy)]
pub(super) enum Subject {
    /// Where messages are. Queries share it; whoever moves messages holds it alone.
    Positions = 0,
    /// The right to change the dataset.
    Changes = 1,
}

impl Subject {
    fn byte(self) -> Range<u8> {
        self as u8..self as u8 + 1
    }

    /// Where bytes cannot be locked, each subject has a file, which keeps out only other runs of binspec.
    fn file_name(self) -> &'static str {
        match self {
            _ if locks::BY_RANGE => "lock",
            Subject::Positions => ".lock-positions",
            Subject::Changes => ".lock-changes",
        }
    }
}

/// Held until dropped.
#[derive(Debug, Default)]
pub(super) struct Lock {
    _file: Option<File>,
}

impl Lock {
    /// Waits for the lock. A shared one needs no right to write.
    pub fn acquire(folder: &Path, subject: Subject, mode: Mode) -> Result<Lock> {
        let path = folder.join(subject.file_name());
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
        let file = file.in_file(&path)?;
        locks::lock(&file, subject.byte(), mode, true).in_file(&path)?;
        Ok(Lock { _file: Some(file) })
    }

    /// Shares the lock, unless somebody holds it alone.
    pub fn try_share(folder: &Path, subject: Subject) -> Result<Option<Lock>> {
        let path = folder.join(subject.file_name());
        let Some(file) = if_found(File::open(&path)).in_file(&path)? else { return Ok(Some(Lock::default())) };
        let is_taken = locks::lock(&file, subject.byte(), Mode::Shared, false).in_file(&path)?;
        Ok(is_taken.then_some(Lock { _file: Some(file) }))
    }
}

fn is_read_only(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
}
