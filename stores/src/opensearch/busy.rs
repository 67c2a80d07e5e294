//! Working beside a node that uploads and cleans up. It deletes data before the metadata that refers to it, and in a
//! folder its segment metadata can be seen half written. For a moment, both look like damage.

use super::error::{Damage, Error, Result};
use super::names::{Kind, MetadataName};
use super::shard::Shard;
use crate::Location;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// How often work starts again because a node has deleted what it was reading.
pub(super) const ATTEMPTS: usize = 10;
/// A node that has uploaded this near to now, by its own clock, may still be at work.
const RECENT_MILLIS: u64 = 10 * 60 * 1000;

pub(super) fn outrun(shard: &Location) -> Error {
    Error::refused(shard, format!("its files were cleaned up before they could be read, {ATTEMPTS} times in a row"))
}

/// Waits that double, for about six seconds in all.
#[derive(Default)]
pub(super) struct Pauses(u32);

impl Pauses {
    /// False if it has waited long enough.
    pub fn wait(&mut self) -> bool {
        if self.0 == 7 {
            return false;
        }
        std::thread::sleep(Duration::from_millis(50 << self.0));
        self.0 += 1;
        true
    }
}

impl MetadataName {
    pub(super) fn is_recent(&self) -> bool {
        self.timestamp.abs_diff(now_millis()) < RECENT_MILLIS
    }

    /// Reads the file, giving its writer time to finish it.
    pub(super) fn once_written<T>(&self, read: impl Fn(&MetadataName) -> Result<T>) -> Result<T> {
        let mut pauses = Pauses::default();
        loop {
            match read(self) {
                Err(error) if error.damage() == Some(Damage::Corrupt) && self.is_recent() && pauses.wait() => {}
                result => return result,
            }
        }
    }
}

impl Shard {
    /// Whether a node may be cleaning up, which it does after an upload.
    pub(super) fn is_busy(&self) -> Result<bool> {
        let heads = [self.names(Kind::Segments, true)?, self.names(Kind::Translog, true)?];
        Ok(heads.iter().flatten().any(MetadataName::is_recent))
    }
}

pub(super) fn now_millis() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |age| age.as_millis() as u64)
}
