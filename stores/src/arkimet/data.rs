//! Reading messages, a piece at a time.

use super::disk;
use super::error::{At, Error, Result};
use super::format::Format;
use super::lines::LONGEST_LINE;
use super::record::Place;
use super::segment::{Presence, Segment};
use super::spec::{BufrFrame, GribFrame, Hdf5Frame, Vm2Line};
use binspec_runtime::Args;
use binspec_runtime::view::ReadAt;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

/// A file that holds messages. Reading those that lie close together takes few system calls.
pub(super) struct MessageFile {
    reader: BufReader<File>,
    pub path: PathBuf,
    size: u64,
    position: u64,
}

impl MessageFile {
    pub fn open(path: &Path) -> Result<MessageFile> {
        let file = disk::open_regular(path)?;
        let size = file.size().at(path)?;
        Ok(MessageFile { reader: BufReader::with_capacity(64 << 10, file), path: path.into(), size, position: 0 })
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
        self.reader.seek_relative(place.offset as i64 - self.position as i64).at(&self.path)?;
        self.position = place.offset;
        while self.position < place.end() {
            let ready = self.reader.fill_buf().at(&self.path)?;
            let size = (ready.len() as u64).min(place.end() - self.position) as usize;
            if size == 0 {
                return Err(Error::invalid(&self.path, "it shrank while it was being read"));
            }
            sink(&ready[..size])?;
            self.reader.consume(size);
            self.position += size as u64;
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
        let window = Window { file: self.reader.get_ref(), place };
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
        verdict.map_err(|error| error.shifted(place.offset)).at(&self.path)
    }
}

/// One message of a file. Reading it leaves the file's position where it was.
struct Window<'a> {
    file: &'a File,
    place: Place,
}

impl ReadAt for Window<'_> {
    fn size(&self) -> io::Result<u64> {
        Ok(self.place.size)
    }

    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut file = self.file;
        let position = if cfg!(unix) { None } else { Some(io::Seek::stream_position(&mut file)?) };
        file.read_exact_at(self.place.offset + offset, buffer)?;
        position.map_or(Ok(()), |position| io::Seek::seek(&mut file, io::SeekFrom::Start(position)).map(drop))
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
