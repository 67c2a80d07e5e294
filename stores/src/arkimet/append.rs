//! Adding messages to one segment, so that no reader sees them yet and arkimet loses nothing if we are killed.

use super::data::MessageFile;
use super::disk;
use super::error::{Error, Result};
use super::format::Format;
use super::index::{Index, IndexWriter};
use super::manifest::Entry;
use super::record::Place;
use super::scan::{self, Found, Message};
use super::segment::{Data, Layout, Part, Presence, Segment};
use super::spec::{Append, Change};
use super::time::{Time, unix_seconds};
use super::writer::Writer;
use std::path::Path;
use std::time::SystemTime;

/// The messages for one segment, by the index of their file.
pub(super) struct Delivery {
    pub segment: Segment,
    pub format: Format,
    pub messages: Vec<(usize, Found)>,
}

impl Delivery {
    /// Reads each message from its file, and visits it with that file's index and its place there.
    pub fn read(&self, files: &[&Path], mut visit: impl FnMut(usize, Place, Message) -> Result<()>) -> Result<()> {
        for from_one_file in self.messages.chunk_by(|a, b| a.0 == b.0) {
            let mut input = MessageFile::open(files[from_one_file[0].0])?;
            for (file, found) in from_one_file {
                let message = scan::read_message(&mut input, self.format, found.place)?;
                if message.header.time != found.time {
                    return Err(Error::invalid(&input.path, "it changed during the import"));
                }
                visit(*file, found.place, message)?;
            }
        }
        Ok(())
    }
}

/// A segment whose new messages need only renames to show.
pub(super) struct Staged<'a> {
    segment: &'a Segment,
    entry: Entry,
    is_new: bool,
}

impl Staged<'_> {
    pub fn install(self, writer: &mut Writer) -> Result<()> {
        if !self.is_new {
            return writer.install_index(self.segment, self.entry);
        }
        writer.install_new(self.segment).map(|()| writer.manifest.set(&self.segment.name, self.entry))
    }
}

/// Adds to the data, and stages the index files. A new segment is staged whole.
pub(super) fn append<'a>(
    writer: &mut Writer,
    delivery: &'a Delivery,
    files: &[&Path],
    now: Time,
) -> Result<Staged<'a>> {
    let (segment, disk, terminator) = (&delivery.segment, writer.disk, delivery.format.terminator());
    let (data, is_new) = match segment.find()? {
        Presence::Here(data) => (data, false),
        _ => (Data { modified: 0, layout: Layout::Concat { size: 0 } }, true),
    };
    let mending = missing_terminator(segment, &data)?;
    let (path, mut offset) = match is_new {
        true => writer.log(Change::Stage, segment).map(|()| (segment.staged(Part::Data), 0))?,
        false => (segment.path.clone(), reserve(writer, delivery, &data, mending)?),
    };
    disk.create_parent(&path)?;
    let mut concat = match data.layout {
        Layout::Concat { .. } if is_new => Some(disk.create(&path, &segment.path)?),
        Layout::Concat { .. } => Some(disk.append(&path)?),
        Layout::Dir(_) => None,
    };
    let mut index = IndexWriter::create(disk, segment)?;
    if let Some(old) = Index::open(segment)? {
        old.for_each(&old.rows, |row, record| index.push(record, row.place))?;
    }
    concat.iter_mut().try_for_each(|output| output.write(mending))?;
    delivery.read(files, |file, source, message| {
        let place = Place { offset, size: message.bytes.len() as u64 };
        match &mut concat {
            Some(output) => [&message.bytes, terminator].iter().try_for_each(|bytes| output.write(bytes))?,
            None => {
                let mut output = disk.append(&segment.member(offset))?;
                output.write(&message.bytes)?;
                output.finish()?;
            }
        }
        offset = data.after(segment, place);
        let name = files[file].file_name().unwrap_or_default().to_string_lossy();
        index.push(message.header.into_record(&name, source, writer.root.config.small_files, now), place)
    })?;
    concat.map_or(Ok(()), |output| output.finish())?;
    let written = segment.data_at(&path)?.ok_or_else(|| Error::invalid(&path, "it vanished during the import"))?;
    let entry = index.finish(written.modified)?;
    disk.sync_parent(&path)?;
    Ok(Staged { segment, entry, is_new })
}

/// Makes it safe to write after the end of a segment, and gives the offset of the first new message.
fn reserve(writer: &mut Writer, delivery: &Delivery, data: &Data, mending: &[u8]) -> Result<u64> {
    let segment = &delivery.segment;
    let start = match &data.layout {
        Layout::Concat { size } => *size,
        Layout::Dir(folder) => data.end().max(folder.sequence.map_or(0, |last| last.saturating_add(1))),
    };
    let first = start.saturating_add(mending.len() as u64);
    let after = |offset, (_, found): &(usize, Found)| data.after(segment, Place { offset, ..found.place });
    let limit = delivery.messages.iter().fold(first, after);
    if limit == u64::MAX {
        return Err(Error::invalid(&segment.path, "its .sequence has no numbers left"));
    }
    writer.log(Change::Append(make!(Append { start: start, limit: limit, modified: data.modified })), segment)?;
    date_index_ahead(writer, segment, data)?;
    // To arkimet, files above the sequence are a reason to rescan, and its own import fails on them.
    if matches!(data.layout, Layout::Dir(_)) {
        writer.set_sequence(segment, limit.checked_sub(1))?;
    }
    Ok(first)
}

/// In seconds: more than appending to one segment takes, or a file server's clock is off by.
const AHEAD: i64 = 24 * 60 * 60;

/// From release 1.61, arkimet takes a segment whose data is newer than its `.metadata` for empty: its queries find
/// nothing there, and its import drops the old records. Writing renews the data's time, so the index goes first.
pub(super) fn date_index_ahead(writer: &Writer, segment: &Segment, data: &Data) -> Result<()> {
    let time = unix_seconds(SystemTime::now()).max(data.modified).saturating_add(AHEAD);
    for path in [Part::Summary, Part::Metadata].map(|part| segment.path_of(part)) {
        if disk::modified(&path)?.is_some_and(|dated| dated < time - AHEAD / 2) {
            writer.disk.redate(&path, &segment.staged_copy(), time)?;
        }
    }
    Ok(())
}

/// What must be added so that a new VM2 line does not join the last one.
fn missing_terminator(segment: &Segment, data: &Data) -> Result<&'static [u8]> {
    let (terminator, size) = (segment.terminator(), segment.terminator().len() as u64);
    if size == 0 || data.end() < size || matches!(data.layout, Layout::Dir(_)) {
        return Ok(b"");
    }
    let last = MessageFile::open(&segment.path)?.read(Place { offset: data.end() - size, size })?;
    Ok(if last == terminator { b"" } else { terminator })
}
