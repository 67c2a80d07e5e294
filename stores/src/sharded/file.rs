//! The file of a shard, or its obsolete pair of files, as one run of bytes.

use super::error::InFile;
use super::{Result, Store};
use crate::Location;
use crate::read_ahead::{Window, Windows};
use crate::storage::{Object, if_present};
use binspec_formats::sharded::{ENTRY_SIZE, FileName, FileNameParams, Part};
use binspec_runtime::Args;
use binspec_runtime::view::ReadAt;
use std::io;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

pub(super) fn parse_name(name: &str, shard_bits: u8) -> Option<FileName> {
    FileName::decode(name.as_bytes(), Args::new(FileNameParams::new(shard_bits))).ok()
}

/// Whether some sharding spec gives this name.
pub(super) fn is_shard_name(name: &str) -> bool {
    (4..=64).step_by(4).any(|shard_bits| parse_name(name, shard_bits).is_some())
}

/// A file's name, and the file.
pub(super) fn locate(folder: &Location, shard: u64, part: Part, shard_bits: u8) -> (String, Location) {
    let name = FileName::default().with_shard(shard).with_part(part).encode(Args::new(FileNameParams::new(shard_bits)));
    let name = String::from_utf8_lossy(&name.expect("a shard's number has at most `shard_bits` bits")).into_owned();
    let location = folder.join(&name);
    (name, location)
}

pub(super) struct ShardFile {
    name: String,
    pub location: Location,
    object: Box<dyn Object>,
    size: u64,
    /// Reads that fall within these are not made again.
    ahead: Mutex<Windows>,
}

impl ShardFile {
    /// `None` if the shard has no file. A `.shard` file comes before a pair, and half of a pair is an error.
    /// `minishard` is the one that will be read first.
    pub fn open(store: &Store, shard: u64, minishard: u64) -> Result<Option<ShardFile>> {
        ShardFile::open_in(&store.folder, store.sharding.shard_bits(), shard, minishard)
    }

    pub fn open_in(folder: &Location, shard_bits: u8, shard: u64, minishard: u64) -> Result<Option<ShardFile>> {
        let entry = minishard.saturating_mul(ENTRY_SIZE)..minishard.saturating_add(1).saturating_mul(ENTRY_SIZE);
        let (name, whole) = locate(folder, shard, Part::Whole, shard_bits);
        if let Some(object) = if_present(whole.open_at(entry.clone())).in_file(&whole)? {
            return ShardFile::new(name, whole, object).map(Some);
        }
        let ((name, index), (_, data)) =
            (locate(folder, shard, Part::Index, shard_bits), locate(folder, shard, Part::Data, shard_bits));
        let absent = |error: &io::Error| error.kind() == io::ErrorKind::NotFound;
        match (index.open_at(entry), data.open()) {
            (Err(first), Err(second)) if absent(&first) && absent(&second) => Ok(None),
            (first, second) => {
                let pair = Pair(first.in_file(&index)?, second.in_file(&data)?);
                ShardFile::new(name, index, Box::new(pair)).map(Some)
            }
        }
    }

    /// Opens a shard that was there a moment ago.
    pub fn open_listed(store: &Store, shard: u64) -> Result<ShardFile> {
        let file = ShardFile::open(store, shard, 0)?;
        file.ok_or(io::Error::from(io::ErrorKind::NotFound)).in_file(&store.file(shard, Part::Whole).1)
    }

    pub fn new(name: String, location: Location, object: Box<dyn Object>) -> Result<ShardFile> {
        let size = object.size().in_file(&location)?;
        Ok(ShardFile { name, location, object, size, ahead: Mutex::default() })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn path(&self) -> String {
        self.location.to_string()
    }

    pub fn stamp(&self) -> String {
        self.object.stamp()
    }

    pub fn len(&self) -> u64 {
        self.size
    }

    /// Reads those of `ranges` that lie within the file, in one batch, and those that touch as one.
    pub fn fetch(&self, mut ranges: Vec<Range<u64>>) -> Result<Windows> {
        ranges.retain(|range| range.end <= self.size);
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        let bytes = self.object.read_ranges(&ranges).in_file(&self.location)?;
        Ok(Windows(ranges.iter().zip(bytes).map(|(range, bytes)| Window { start: range.start, bytes }).collect()))
    }

    /// Fetches what a view is about to read.
    pub fn read_ahead(&self, ranges: Vec<Range<u64>>) -> Result<()> {
        *self.ahead.lock().unwrap_or_else(PoisonError::into_inner) = self.fetch(ranges)?;
        Ok(())
    }
}

impl ReadAt for ShardFile {
    fn size(&self) -> io::Result<u64> {
        Ok(self.size)
    }

    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        match self.ahead.lock().unwrap_or_else(PoisonError::into_inner).get(offset, buffer.len() as u64) {
            Some(bytes) => buffer.copy_from_slice(bytes),
            None => self.object.read_exact_at(offset, buffer)?,
        }
        Ok(())
    }
}

/// An `.index` file and then its `.data` file.
struct Pair(Box<dyn Object>, Box<dyn Object>);

impl ReadAt for Pair {
    fn size(&self) -> io::Result<u64> {
        Ok(self.0.size()?.saturating_add(self.1.size()?))
    }

    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let seam = self.0.size()?;
        let (first, second) = buffer.split_at_mut(seam.saturating_sub(offset).min(buffer.len() as u64) as usize);
        if !first.is_empty() {
            self.0.read_exact_at(offset, first)?;
        }
        if !second.is_empty() {
            self.1.read_exact_at(offset.saturating_sub(seam), second)?;
        }
        Ok(())
    }
}

impl Object for Pair {
    fn stamp(&self) -> String {
        format!("{} {}", self.0.stamp(), self.1.stamp())
    }
}
