//! Streaming a file, and checking a Lucene file's checksum on the way.

use super::error::{Damage, Error, InFile, Result, required};
use crate::Location;
use crate::storage::Object;
use binspec_formats::opensearch::{CHECKSUM_SIZE, FOOTER_SIZE, Footer, SegmentFile};
use binspec_runtime::view::ReadAt;
use std::ops::Range;

const CHUNK: u64 = 256 << 10;

/// An open file, with its name for errors.
pub(super) struct Source {
    pub location: Location,
    pub object: Box<dyn Object>,
    pub size: u64,
}

impl Source {
    pub fn open(location: &Location) -> Result<Source> {
        let object = required(location.open(), location)?;
        Ok(Source { location: location.clone(), size: object.size().in_file(location)?, object })
    }

    pub fn bytes(&self) -> &dyn ReadAt {
        &*self.object
    }

    pub fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        required(self.object.read_range(range), &self.location)
    }

    /// Hands the first `length` bytes to `take`, a chunk at a time.
    pub fn stream(&self, length: u64, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut buffer = vec![0; length.min(CHUNK) as usize];
        (0..length).step_by(CHUNK as usize).try_for_each(|offset| {
            let chunk = &mut buffer[..(length - offset).min(CHUNK) as usize];
            required(self.object.read_exact_at(offset, chunk), &self.location)?;
            take(chunk)
        })
    }

    /// The footer at the end, unchecked.
    pub fn footer(&self) -> Result<Footer> {
        let start = self.size.saturating_sub(FOOTER_SIZE);
        Footer::from_bytes(&self.read(start..self.size)?).map_err(|error| error.shifted(start)).in_file(&self.location)
    }

    /// Streams a Lucene file to `take`, and returns its checksum if the footer has it right.
    pub fn checksum(&self, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<u64> {
        let (mut crc, mut to_cover) = (crc32fast::Hasher::new(), self.size.saturating_sub(CHECKSUM_SIZE));
        self.stream(self.size, |chunk| {
            let covered = to_cover.min(chunk.len() as u64);
            crc.update(&chunk[..covered as usize]);
            to_cover -= covered;
            take(chunk)
        })?;
        self.expect_checksum(crc.finalize().into(), self.footer()?.checksum, "in the footer")
    }

    pub fn expect_checksum(&self, computed: u64, stored: u64, place: &str) -> Result<u64> {
        if computed != stored {
            return Err(Error::corrupt(&self.location, format!("the checksum is {computed}, but {stored} {place}")));
        }
        Ok(computed)
    }

    /// Streams a segment file to `take`, and checks it against its metadata.
    pub fn check(&self, recorded: &SegmentFile, take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        if self.size != recorded.length {
            let detail = format!("the length is {}, but {} in the metadata", self.size, recorded.length);
            return Err(Error::damaged(&self.location, Damage::Length, detail));
        }
        self.expect_checksum(self.checksum(take)?, recorded.checksum, "in the metadata").map(drop)
    }

    pub fn copy(&self, target: &Location) -> Result<()> {
        let mut upload = target.create().in_file(target)?;
        self.stream(self.size, |chunk| upload.write_all(chunk).in_file(target))?;
        upload.commit().in_file(target)
    }

    /// Copies a segment file, which appears only if it passes `check`.
    pub fn copy_checked(&self, recorded: &SegmentFile, target: &Location) -> Result<()> {
        let mut upload = target.create().in_file(target)?;
        self.check(recorded, |chunk| upload.write_all(chunk).in_file(target))?;
        upload.commit().in_file(target)
    }
}
