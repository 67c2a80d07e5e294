//! Rebuilding a segment's index from its data.

use super::check::{State, inspect};
use super::data::Messages;
use super::error::{Error, Result};
use super::format::Format;
use super::index::{BATCH, Index, IndexWriter, Row};
use super::maintenance::{Action, Observer, Options};
use super::record::{Place, Record};
use super::removed::left_out_before;
use super::scan::{self, Found, Header, Piece};
use super::segment::{Data, Folder, Layout, Presence, SEQUENCE, Segment};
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
    let mut found = match &data.layout {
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
    let merge = Merge { segment, format, old: old.as_ref(), old_rows: &old_rows };
    let limit = left_out_before(segment, writer.manifest.entries().get(&segment.name), &data, &old_rows)?;
    let is_removed = |message: &Found| message.place.offset < limit && merge.old_row(message).is_none();
    let removed = found.iter().filter(|message| is_removed(message)).count();
    // Old records that are wrong tell nothing of the other messages either.
    if removed > 0 && (is_displaced && options.dry_run || merge.pair(&found, |_, _, _| Ok(()))? == old_rows.len()) {
        let advice = "a repack will drop them, unless the .metadata is removed and fix is run";
        observer.warn(&segment.label, format!("{removed} messages whose records were removed stay out; {advice}"));
        found.retain(|message| !is_removed(message));
    }
    if !options.dry_run {
        let kept = reindex(writer, &merge, &data, &found, options)?;
        report(&merge, found.len(), kept, observer);
    }
    Ok(Action::Rescanned)
}

/// Tells how many records are old ones.
fn reindex(writer: &mut Writer, merge: &Merge, data: &Data, found: &[Found], options: &Options) -> Result<usize> {
    let (segment, small_files, now) = (merge.segment, writer.root.config.small_files, options.time());
    writer.log(Change::Stage, segment)?;
    let new_sequence_time = match &data.layout {
        Layout::Dir(folder) if folder.highest() > folder.sequence => {
            writer.stage_sequence(segment, folder.highest())?
        }
        _ => None,
    };
    let mut output = IndexWriter::create(writer.disk, segment)?;
    let kept = merge.pair(found, |place, header, old| {
        output.push(old.unwrap_or_else(|| header.into_record(segment.base_name(), place, small_files, now)), place)
    })?;
    let entry = output.finish(new_sequence_time.unwrap_or(data.modified))?;
    writer.install_index(segment, entry)?;
    // Last, or after a crash the old index would be stale, and the files that it lacks would count as removed.
    if new_sequence_time.is_some() {
        writer.disk.rename(&segment.staged_sequence(), &segment.path.join(SEQUENCE))?;
    }
    Ok(kept)
}

fn report(merge: &Merge, all: usize, kept: usize, observer: &mut Observer) {
    let label = &merge.segment.label;
    if kept < all {
        let made = format!("{} of {all} records were made from headers alone", all - kept);
        let revived = "if any of those messages had been removed, they are back";
        observer.warn(label, format!("{made}, and lack {}; {revived}", scan::lacks(merge.format)));
    }
    if kept < merge.old_rows.len() {
        observer.warn(label, format!("{} old records no longer matched a message", merge.old_rows.len() - kept));
    }
}

fn scan_concat(path: &Path, format: Format, observer: &mut Observer) -> Result<Vec<Found>> {
    let (mut found, mut skipped) = (Vec::new(), 0);
    scan::scan_file(path, format, |piece| {
        match piece {
            Piece::Message(message) => found.push(message),
            // Repack would drop it.
            Piece::Skipped { place, ends_like_a_message: true, .. } => {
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

    /// Visits each message, with its old record if that is still right, and tells how many are.
    fn pair(
        &self,
        found: &[Found],
        mut visit: impl FnMut(Place, Header, Option<Record>) -> Result<()>,
    ) -> Result<usize> {
        let (mut messages, mut kept) = (Messages::open(self.segment)?, 0);
        let times_must_match = self.times_must_match(found);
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
                visit(message.place, header, old)?;
            }
        }
        Ok(kept)
    }
}
