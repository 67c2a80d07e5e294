//! Reading messages, a piece at a time.

use super::disk;
use super::error::{Error, InFile, Result};
use super::format::Format;
use super::lines::LONGEST_LINE;
use super::record::Place;
use super::segment::{Presence, Segment};
use super::spec::{BufrFrame, GribFrame, Hdf5Frame, Vm2Line};
use crate::read_ahead::{Reach, ReadAhead};
use binspec_runtime::Args;
use binspec_runtime::view::ReadAt;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

/// A file that holds messages. Reading those that lie close together takes few system calls.
pub(super) struct MessageFile {
    file: File,
    ahead: ReadAhead,
    pub path: PathBuf,
    size: u64,
}

impl MessageFile {
    pub fn open(path: &Path) -> Result<MessageFile> {
        let file = disk::open_regular(path)?;
        let size = file.size().in_file(path)?;
        Ok(MessageFile { file, ahead: ReadAhead::default(), path: path.into(), size })
    }

    fn require(&self, place: Place) -> Result<()> {
        if place.end() <= self.size {
            return Ok(());
        }
        let Place { offset, size } = place;
        let reason = format!("expected {size} bytes at offset {offset}, but the file ends at {}", self.size);
        Err(Error::invalid(&self.path, reason))
    }

    pub fn copy(&mut self, place: Place, sink: &mut impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.require(place)?;
        for offset in (place.offset..place.end()).step_by(Reach::LOCAL.most as usize) {
            let size = (place.end() - offset).min(Reach::LOCAL.most);
            let fill = |at, buffer: io::Result<&mut [u8]>| self.file.read_exact_at(at, buffer?);
            sink(self.ahead.bytes(offset, size, self.size, fill).in_file(&self.path)?)?;
        }
        Ok(())
    }

    pub fn read(&mut self, place: Place) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(place.size.min(self.size) as usize);
        self.copy(place, &mut |piece| {
            bytes.extend_from_slice(piece);
            Ok(())
        })?;
        Ok(bytes)
    }

    /// The accurate check: whether the bytes start and end as a message of the format does.
    pub fn verify(&mut self, format: Option<Format>, place: Place) -> Result<()> {
        self.require(place)?;
        let window = Window { file: &self.file, place };
        let verdict = match format {
            Some(Format::Grib) => GribFrame::view(&window, Args::default()).map(drop),
            Some(Format::Bufr) => BufrFrame::view(&window, Args::default()).map(drop),
            Some(Format::Odim) => Hdf5Frame::view(&window, Args::default()).map(drop),
            Some(Format::Vm2) if place.size > LONGEST_LINE => {
                return Err(Error::invalid(&self.path, format!("the line at offset {} is too long", place.offset)));
            }
            Some(Format::Vm2) => Vm2Line::from_bytes(&self.read(place)?).map(drop),
            Some(Format::NetCdf | Format::Jpeg) | None => Ok(()),
        };
        verdict.map_err(|error| error.shifted(place.offset)).in_file(&self.path)
    }
}

/// One message of a file.
struct Window<'a> {
    file: &'a File,
    place: Place,
}

impl ReadAt for Window<'_> {
    fn size(&self) -> io::Result<u64> {
        Ok(self.place.size)
    }

    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.file.read_exact_at(self.place.offset + offset, buffer)
    }
}

/// The messages of a segment of either kind.
pub(super) struct Messages<'a> {
    segment: &'a Segment,
    is_dir: bool,
    file: Option<MessageFile>,
}

impl<'a> Messages<'a> {
    pub fn open(segment: &'a Segment) -> Result<Messages<'a>> {
        match disk::status(&segment.path)? {
            Some(found) => Ok(Messages { segment, is_dir: found.is_dir(), file: None }),
            None => Err(match segment.find()? {
                Presence::Packed(kind) => Error::invalid(&segment.path, format!("{kind} segments are not supported")),
                Presence::Displaced => {
                    Error::NeedsFix { path: segment.path.clone(), reason: "a repack was interrupted" }
                }
                _ => Error::invalid(&segment.path, "the segment is indexed, but its data is absent"),
            }),
        }
    }

    /// The file that holds a message, and the message's place in it.
    pub fn locate(&mut self, place: Place) -> Result<(&mut MessageFile, Place)> {
        let file = match self.file.take() {
            _ if self.is_dir => MessageFile::open(&self.segment.member(place.offset))?,
            Some(file) => file,
            None => MessageFile::open(&self.segment.path)?,
        };
        Ok((self.file.insert(file), if self.is_dir { Place { offset: 0, ..place } } else { place }))
    }

    /// Copies a message and its terminator.
    pub fn copy(&mut self, place: Place, sink: &mut impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let (file, place) = self.locate(place)?;
        file.copy(place, sink)?;
        sink(self.segment.terminator())
    }

    pub fn verify(&mut self, place: Place) -> Result<()> {
        let format = self.segment.format;
        let (file, place) = self.locate(place)?;
        file.verify(format, place)
    }
}
