//! Adding messages from files.

use super::check::{State, inspect};
use super::data::MessageFile;
use super::dataset::Dataset;
use super::disk;
use super::error::{Error, Result};
use super::format::Format;
use super::index::{Index, IndexWriter};
use super::maintenance::{Event, Observer, Options};
use super::manifest::Entry;
use super::record::Place;
use super::rescan::rescan;
use super::scan::{self, Found, Piece};
use super::segment::{Data, Layout, Part, Presence, Segment};
use super::spec::{Append, Change, SegmentName};
use super::step::Interval;
use super::time::Time;
use super::writer::Writer;
use std::collections::BTreeMap;
use std::path::Path;

/// What became of the messages of an import.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Imported {
    /// How many are now in the dataset.
    pub imported: u64,
    /// How many were past the delete age.
    pub discarded: u64,
    /// How many were past the archive age.
    pub refused: u64,
}

/// The messages for one segment, by the index of their file.
struct Delivery {
    segment: Segment,
    format: Format,
    messages: Vec<(usize, Found)>,
}

impl Dataset {
    /// Appends the messages of GRIB, BUFR and VM2 files, whose extensions tell their format. Duplicates are kept, and
    /// the `filter` setting is not applied.
    ///
    /// All the files are scanned before anything is changed. An unaligned segment is rescanned before it is added to,
    /// and a corrupted one is an error.
    pub fn import(
        &self,
        files: &[impl AsRef<Path>],
        options: &Options,
        mut observe: impl FnMut(Event),
    ) -> Result<Imported> {
        let (files, observer) = (files.iter().map(AsRef::as_ref).collect::<Vec<_>>(), &mut Observer(&mut observe));
        let now = options.time();
        let (deliveries, counts) = self.sort_messages(&files, now, observer)?;
        let mut writer = Writer::open(self.root(), options.dry_run, observer)?;
        let mut states = Vec::new();
        for Delivery { segment, .. } in &deliveries {
            states.push(state_for_import(&writer, segment)?);
        }
        if options.dry_run || deliveries.is_empty() {
            return Ok(counts);
        }
        writer.ban_repack_if_unlisted()?;
        // Appending to a segment whose index is stale would hide its unindexed messages from fix, but not from repack.
        writer.transact(|writer| {
            deliveries.iter().zip(states).try_for_each(|(Delivery { segment, .. }, state)| match state {
                Some(State::Unaligned) => rescan(writer, segment, options, observer).map(drop),
                Some(State::Missing | State::Deleted) => writer.deindex(segment),
                _ => Ok(()),
            })
        })?;
        // Nothing shows until all that needs room is written, so that a full disk undoes the whole import.
        writer.transact(|writer| {
            let mut entries = Vec::new();
            for delivery in &deliveries {
                observer.progress("importing", entries.len(), deliveries.len());
                entries.push(append(writer, delivery, &files, now)?);
            }
            deliveries
                .iter()
                .zip(entries)
                .try_for_each(|(delivery, entry)| writer.install_index(&delivery.segment, entry))
        })?;
        Ok(counts)
    }

    fn sort_messages(&self, files: &[&Path], now: Time, observer: &mut Observer) -> Result<(Vec<Delivery>, Imported)> {
        let (step, limits) = (self.config.step, self.config.age_limits(now));
        let mut groups = BTreeMap::<(Interval, Format), Vec<(usize, Found)>>::new();
        let mut counts = Imported::default();
        for (file, path) in files.iter().enumerate() {
            observer.progress("scanning", file, files.len());
            scan_input(path, observer, |format, found| {
                let is_before = |limit: Option<Time>| limit.is_some_and(|limit| found.time < limit);
                if is_before(limits.delete) {
                    counts.discarded += 1;
                } else if is_before(limits.archive) {
                    counts.refused += 1;
                } else {
                    counts.imported += 1;
                    groups.entry((step.interval_at(found.time), format)).or_default().push((file, found));
                }
            })?;
        }
        let deliveries = groups.into_iter().map(|((interval, format), mut messages)| {
            messages.sort_by_key(|(file, found)| (*file, found.time));
            let name = make!(SegmentName { stem: step.stem(interval).into(), extension: format.name().into() });
            Delivery { segment: self.root().segment(&name.to_string()), format, messages }
        });
        Ok((deliveries.collect(), counts))
    }
}

/// How many skipped lines of a file get a warning each.
const LINE_WARNINGS: u64 = 10;

fn scan_input(path: &Path, observer: &mut Observer, mut visit: impl FnMut(Format, Found)) -> Result<()> {
    let format = path.extension().and_then(|extension| Format::of_extension(extension.to_str()?));
    let unknown = || Error::invalid(path, "expected a name that ends in .grib, .grib1, .grib2, .bufr or .vm2");
    let format = format.filter(|format| format.can_be_scanned()).ok_or_else(unknown)?;
    let (mut messages, mut skipped) = (0, 0);
    scan::scan_file(path, format, |piece| {
        match piece {
            Piece::Message(found) => {
                messages += 1;
                visit(format, found);
            }
            Piece::Skipped { place, ends_like_a_message } => {
                skipped += 1;
                if format == Format::Vm2 && skipped <= LINE_WARNINGS {
                    observer
                        .warn(path.display(), format!("skipped the line at offset {}: it is not VM2", place.offset));
                } else if ends_like_a_message {
                    observer
                        .warn(path.display(), format!("skipped the end of a message, up to offset {}", place.end()));
                }
            }
        }
        Ok(())
    })?;
    if messages == 0 && skipped > 0 {
        return Err(Error::invalid(path, format!("no {} message from offset 0 to the end", format.name())));
    }
    if format == Format::Vm2 && skipped > LINE_WARNINGS {
        observer.warn(path.display(), format!("skipped {skipped} lines in all"));
    }
    Ok(())
}

/// `None` for a segment of which there is no trace.
fn state_for_import(writer: &Writer, segment: &Segment) -> Result<Option<State>> {
    let entry = writer.manifest.entries().get(&segment.name);
    let condition = inspect(segment, entry, writer.root.config.step, false)?;
    match condition.state {
        State::Corrupted | State::Unsupported => {
            Err(Error::invalid(&segment.path, format!("nothing can be added to it: {}", condition.reason)))
        }
        State::Missing if disk::exists(&segment.path)? => Err(Error::invalid(&segment.path, "it has no .sequence")),
        State::Missing if entry.is_none() && !disk::exists(&segment.path_of(Part::Metadata))? => Ok(None),
        state => Ok(Some(state)),
    }
}

/// Adds to the data, and stages the index files.
fn append(writer: &mut Writer, delivery: &Delivery, files: &[&Path], now: Time) -> Result<Entry> {
    let Delivery { segment, format, messages } = delivery;
    let (disk, terminator) = (writer.disk, format.terminator());
    let data = match segment.find()? {
        Presence::Here(data) => data,
        _ => Data { modified: 0, layout: Layout::Concat { size: 0 } },
    };
    let start = match &data.layout {
        Layout::Concat { size } => *size,
        Layout::Dir(folder) => data.end().max(folder.sequence.map_or(0, |last| last.saturating_add(1))),
    };
    let mending = missing_terminator(segment, &data)?;
    let mut offset = start.saturating_add(mending.len() as u64);
    let limit = messages.iter().fold(offset, |offset, (_, found)| data.after(segment, Place { offset, ..found.place }));
    if limit == u64::MAX {
        return Err(Error::invalid(&segment.path, "its .sequence has no numbers left"));
    }
    writer.log(Change::Append(make!(Append { start: start, limit: limit, modified: data.modified })), segment)?;

    disk.create_parent(&segment.path)?;
    let mut index = IndexWriter::create(disk, segment)?;
    if let Some(old) = Index::open(segment)? {
        old.for_each(&old.rows, |row, record| index.push(record, row.place))?;
    }
    let mut concat = matches!(data.layout, Layout::Concat { .. }).then(|| disk.append(&segment.path)).transpose()?;
    concat.iter_mut().try_for_each(|output| output.write(mending))?;
    for from_one_file in messages.chunk_by(|a, b| a.0 == b.0) {
        let path = files[from_one_file[0].0];
        let (mut input, name) = (MessageFile::open(path)?, path.file_name().unwrap_or_default().to_string_lossy());
        for (_, found) in from_one_file {
            let message = scan::read_message(&mut input, *format, found.place)?;
            if message.header.time != found.time {
                return Err(Error::invalid(path, "it changed during the import"));
            }
            let place = Place { offset, size: message.bytes.len() as u64 };
            match &mut concat {
                Some(output) => [&message.bytes, terminator].iter().try_for_each(|bytes| output.write(bytes))?,
                None => {
                    let mut output = disk.append(&segment.member(offset))?;
                    output.write(&message.bytes)?;
                    output.finish()?;
                }
            }
            index.push(message.header.into_record(&name, found.place, writer.root.config.small_files, now), place)?;
            offset = data.after(segment, place);
        }
    }
    match concat {
        Some(output) => output.finish()?,
        None => writer.set_sequence(segment, offset.checked_sub(1))?,
    }
    let vanished = || Error::invalid(&segment.path, "it vanished during the import");
    index.finish(segment.data_at(&segment.path)?.ok_or_else(vanished)?.modified)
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
