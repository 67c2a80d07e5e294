//! Rebuilding a segment's index from its data.

use super::check::{State, inspect};
use super::data::Messages;
use super::error::{Error, Result};
use super::format::Format;
use super::index::{BATCH, Index, IndexWriter, Row};
use super::maintenance::{Action, Observer, Options};
use super::record::Place;
use super::scan::{self, Found, Piece};
use super::segment::{Data, Folder, Layout, Presence, Segment};
use super::spec::Change;
use super::writer::Writer;
use std::path::Path;

/// An error that [is damage](Error::is_damage) means that the index is as it was, and that a person must look.
pub(super) fn rescan(
    writer: &mut Writer,
    segment: &Segment,
    options: &Options,
    observer: &mut Observer,
) -> Result<Action> {
    let is_displaced = matches!(segment.find()?, Presence::Displaced);
    if is_displaced && !options.dry_run {
        writer.disk.rename(&segment.displaced(), &segment.path)?;
        let entry = writer.manifest.entries().get(&segment.name);
        if matches!(inspect(segment, entry, writer.root.config.step, false)?.state, State::Ok | State::Dirty) {
            return Ok(Action::Rescanned);
        }
    }
    let path = if is_displaced && options.dry_run { segment.displaced() } else { segment.path.clone() };
    let data = segment.data_at(&path)?.ok_or_else(|| Error::invalid(&path, "it has no .sequence"))?;
    let old = Index::open(segment)?;
    let mut old_rows = old.as_ref().map_or(Vec::new(), |index| index.rows.clone());
    if data.is_empty() && old_rows.is_empty() {
        return if options.dry_run { Ok(()) } else { writer.deindex(segment) }.map(|()| Action::Deindexed);
    }
    let unscannable = || Error::invalid(&path, "only GRIB, BUFR and VM2 can be scanned; arkimet can rescan it");
    let format = segment.format.filter(|format| format.can_be_scanned()).ok_or_else(unscannable)?;
    let found = match &data.layout {
        Layout::Concat { .. } => scan_concat(&path, format, observer)?,
        Layout::Dir(folder) => scan_folder(segment, &path, folder, format, observer)?,
    };
    if found.is_empty() {
        return Err(Error::invalid(&path, "it holds no message"));
    }
    old_rows.sort_by_key(|row| row.place);
    if let Some(row) = old_rows.iter().find(|row| is_unaccounted_for(row.place, &found, &data)) {
        return Err(Error::invalid(&path, format!("the indexed message at offset {} does not scan", row.place.offset)));
    }
    if options.dry_run {
        return Ok(Action::Rescanned);
    }

    writer.log(Change::Stage, segment)?;
    if let Layout::Dir(folder) = &data.layout
        && folder.highest() > folder.sequence
    {
        writer.set_sequence_as_unaligned(segment, folder.highest())?;
    }
    let mut output = IndexWriter::create(writer.disk, segment)?;
    let merge =
        Merge { segment, format, old: old.as_ref(), old_rows: &old_rows, small_files: writer.root.config.small_files };
    let kept = merge.write(&found, options, &mut output)?;
    let entry = output.finish(segment.data_at(&path)?.map_or(data.modified, |data| data.modified))?;
    writer.install_index(segment, entry)?;
    if kept < found.len() {
        let made = format!("{} of {} records were made from headers alone", found.len() - kept, found.len());
        observer.warn(&segment.label, format!("{made}, and lack {}", scan::lacks(format)));
    }
    if kept < old_rows.len() {
        observer.warn(&segment.label, format!("{} old records no longer matched a message", old_rows.len() - kept));
    }
    Ok(Action::Rescanned)
}

fn scan_concat(path: &Path, format: Format, observer: &mut Observer) -> Result<Vec<Found>> {
    let (mut found, mut skipped) = (Vec::new(), 0);
    scan::scan_file(path, format, |piece| {
        match piece {
            Piece::Message(message) => found.push(message),
            // Repack would drop it.
            Piece::Skipped { place, ends_like_a_message: true } => {
                return Err(Error::invalid(
                    path,
                    format!("a message that ends at offset {} has lost its start", place.end()),
                ));
            }
            Piece::Skipped { place, .. } => skipped += place.size,
        }
        Ok(())
    })?;
    if skipped > 0 && !found.is_empty() {
        observer.warn(path.display(), format!("{skipped} bytes are no messages, and a repack will drop them"));
    }
    Ok(found)
}

fn scan_folder(
    segment: &Segment,
    path: &Path,
    folder: &Folder,
    format: Format,
    observer: &mut Observer,
) -> Result<Vec<Found>> {
    let mut found = Vec::new();
    for &number in folder.members.keys() {
        let (member, mut messages) = (path.join(segment.member_name(number)), Vec::new());
        let scanned = scan::scan_file(&member, format, |piece| {
            if let Piece::Message(message) = piece {
                messages.push(message);
            }
            Ok(())
        });
        let is_whole = |place: Place| {
            let rest = folder.members[&number].saturating_sub(place.size);
            place.offset == 0 && (rest == 0 || rest == format.terminator().len() as u64)
        };
        match (scanned, messages.as_slice()) {
            (Err(error), _) if !error.is_damage() => return Err(error),
            (_, []) => observer.warn(member.display(), "it holds no whole message, and a repack will drop it"),
            (Ok(()), [message]) if is_whole(message.place) => {
                found.push(Found { place: Place { offset: number, ..message.place }, ..*message });
            }
            _ => {
                return Err(Error::invalid(
                    &member,
                    "it holds a message and other bytes, which no record can describe",
                ));
            }
        }
    }
    Ok(found)
}

/// Whether an old record points at bytes that are still there but in no message, which repack would then drop.
fn is_unaccounted_for(place: Place, found: &[Found], data: &Data) -> bool {
    match &data.layout {
        Layout::Concat { size } => {
            let next = found.get(found.partition_point(|message| message.place.end() <= place.offset));
            place.offset < *size && next.is_none_or(|message| message.place.offset >= place.end())
        }
        Layout::Dir(folder) => {
            folder.members.contains_key(&place.offset)
                && found.binary_search_by_key(&place.offset, |message| message.place.offset).is_err()
        }
    }
}

/// Pairs the messages on the disk with the old records.
struct Merge<'a> {
    segment: &'a Segment,
    format: Format,
    old: Option<&'a Index>,
    /// Sorted by place.
    old_rows: &'a [Row],
    small_files: bool,
}

impl Merge<'_> {
    fn old_row(&self, message: &Found) -> Option<Row> {
        self.old_rows.binary_search_by_key(&message.place, |row| row.place).ok().map(|at| self.old_rows[at])
    }

    /// arkimet dates a BUFR message by its data section, so a record's time may rightly differ from the header's. But
    /// if the records have just the headers' times, a difference means that messages have changed places.
    fn times_must_match(&self, found: &[Found]) -> bool {
        self.format != Format::Bufr || {
            let pairs = found.iter().filter_map(|message| Some((self.old_row(message)?.time, Some(message.time))));
            let (mut old, mut new): (Vec<_>, Vec<_>) = pairs.unzip();
            old.sort_unstable();
            new.sort_unstable();
            old == new
        }
    }

    /// Writes a record for each message, and tells how many are old ones.
    fn write(&self, found: &[Found], options: &Options, output: &mut IndexWriter) -> Result<usize> {
        let (mut messages, mut kept) = (Messages::open(self.segment)?, 0);
        let (times_must_match, now) = (self.times_must_match(found), options.time());
        for batch in found.chunks(BATCH) {
            let rows: Vec<_> = batch.iter().filter_map(|message| self.old_row(message)).collect();
            let mut records = self.old.map_or(Ok(Vec::new()), |index| index.records(&rows))?.into_iter();
            for message in batch {
                let (file, place) = messages.locate(message.place)?;
                let header = scan::read_message(file, self.format, place)?.header;
                let old = self.old_row(message).and_then(|_| records.next()).filter(|old| {
                    old.reftime().is_some_and(|time| time == header.time || !times_must_match)
                        && header.agrees_with(old)
                });
                kept += usize::from(old.is_some());
                let record = old.unwrap_or_else(|| {
                    header.into_record(self.segment.base_name(), message.place, self.small_files, now)
                });
                output.push(record, message.place)?;
            }
        }
        Ok(kept)
    }
}
