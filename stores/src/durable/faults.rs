//! Failing the file operations of this thread.

use super::Room;
use std::cell::{Cell, RefCell};
use std::io;
use std::path::{Path, PathBuf};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// No later operation happens, as when the process is killed.
    Crash,
    /// Later operations fail if they need room.
    FullDisk,
    /// Later operations succeed.
    Once,
}

thread_local! {
    /// The fault, and how many operations are left before it. It has struck once that is negative.
    static PLAN: Cell<Option<(Fault, i64)>> = const { Cell::new(None) };
    static SYNCED: RefCell<Vec<PathBuf>> = const { RefCell::new(Vec::new()) };
}

pub fn step(room: Room) -> io::Result<()> {
    let Some((fault, left)) = PLAN.get() else { return Ok(()) };
    PLAN.set(Some((fault, left - 1)));
    let fails = left == 0 || left < 0 && (fault == Fault::Crash || fault == Fault::FullDisk && room == Room::Needed);
    if fails { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
}

/// Runs `work` with a fault at its operation number `at`. `None` if it has fewer.
pub fn with_fault<T>(fault: Fault, at: i64, work: impl FnOnce() -> T) -> Option<T> {
    PLAN.set(Some((fault, at)));
    let result = work();
    PLAN.take().filter(|(_, left)| *left < 0).map(|_| result)
}

pub(super) fn note_synced(folder: &Path) {
    SYNCED.with_borrow_mut(|synced| synced.push(folder.into()));
}

/// The folders that `work` syncs on this thread, in order.
pub fn synced_folders(work: impl FnOnce()) -> Vec<PathBuf> {
    SYNCED.take();
    work();
    SYNCED.take()
}
