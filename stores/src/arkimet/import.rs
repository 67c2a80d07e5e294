//! Adding messages from files.

use super::append::{Delivery, append};
use super::check::{State, inspect};
use super::dataset::Dataset;
use super::disk;
use super::error::{Error, InFile, Result};
use super::format::Format;
use super::maintenance::{Event, Observer, Options};
use super::rescan::rescan;
use super::retry::{Fingerprint, Imports, leave_out_stored};
use super::scan::{self, Found, Piece};
use super::segment::{Part, Presence, Segment};
use super::spec::SegmentName;
use super::step::Interval;
use super::time::Time;
use super::writer::Writer;
use crate::storage::address::local_path;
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

impl Dataset {
    /// Appends the messages of GRIB, BUFR and VM2 files, whose extensions tell their format. Duplicates are kept, and
    /// the `filter` setting is not applied.
    ///
    /// All the files are scanned before anything is changed. An unaligned segment is rescanned before it is added to,
    /// and a corrupted one is an error.
    ///
    /// An import that fails or is killed can be run again: the messages that it has stored are not stored twice.
    pub fn import(
        &self,
        files: &[impl AsRef<Path>],
        options: &Options,
        mut observe: impl FnMut(Event),
    ) -> Result<Imported> {
        let paths =
            files.iter().map(|file| local_path(file.as_ref()).in_file(file.as_ref())).collect::<Result<Vec<_>>>()?;
        let (files, observer) = (paths.iter().map(AsRef::as_ref).collect::<Vec<_>>(), &mut Observer(&mut observe));
        let now = options.time();
        let (mut deliveries, counts) = self.sort_messages(&files, now, observer)?;
        let inputs = files.iter().map(|path| Fingerprint::of(path)).collect::<Result<Vec<_>>>()?;
        let mut writer = Writer::open(self.root(), options.dry_run, observer)?;
        let mut states = Vec::new();
        for Delivery { segment, .. } in &deliveries {
            states.push(state_for_import(&writer, segment)?);
        }
        if options.dry_run || deliveries.is_empty() {
            return Ok(counts);
        }
        writer.ban_repack_if_unlisted()?;
        writer.transact(|writer| {
            let mut states = deliveries.iter().zip(states);
            states.try_for_each(|(delivery, state)| prepare(writer, &delivery.segment, state, options, observer))
        })?;
        let mut imports = Imports::read(&writer.root)?;
        let retried: Vec<_> = inputs.iter().map(|input| imports.is_stored(*input)).collect();
        deliveries.iter_mut().try_for_each(|delivery| leave_out_stored(delivery, &files, &retried, observer))?;
        deliveries.retain(|delivery| !delivery.messages.is_empty());
        // Nothing shows until all that needs room is written, so that a full disk undoes the whole import.
        writer.transact(|writer| {
            imports.begin(&inputs)?;
            let mut staged = Vec::new();
            for delivery in &deliveries {
                observer.progress("importing", staged.len(), deliveries.len());
                staged.push(append(writer, delivery, &files, now)?);
            }
            imports.commit()?;
            writer.remove_caches()?;
            staged.into_iter().try_for_each(|staged| staged.install(writer))
        })?;
        imports.end(&inputs)?;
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
    let (mut messages, mut skipped, mut other_bytes) = (0, 0, 0);
    scan::scan_file(path, format, |piece| {
        match piece {
            Piece::Message(found) => {
                messages += 1;
                visit(format, found);
            }
            Piece::Skipped { place, ends_like_a_message, is_padding } => {
                skipped += 1;
                other_bytes += if is_padding || ends_like_a_message { 0 } else { place.size };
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
    if other_bytes > 0 {
        observer.warn(path.display(), format!("skipped {other_bytes} bytes that are in no {} message", format.name()));
    }
    if format == Format::Bufr && messages > 0 {
        let dated = "BUFR messages are dated by their headers, where arkimet prefers the data section's time";
        let risk = "any whose two times differ are filed under the wrong one, unless arki-bufr-prepare is run first";
        observer.warn(path.display(), format!("{dated}; {risk}"));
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

/// Brings a segment's index in line with its data.
fn prepare(
    writer: &mut Writer,
    segment: &Segment,
    state: Option<State>,
    options: &Options,
    observer: &mut Observer,
) -> Result<()> {
    match state {
        // Appending to it would hide its unindexed messages from fix, but not from repack.
        Some(State::Unaligned) => rescan(writer, segment, options, observer).map(drop),
        Some(State::Missing) => {
            observer.warn(&segment.label, "its data was absent, so its old records are dropped");
            writer.deindex(segment)
        }
        // One that was emptied keeps its removed messages, out of the index, until a repack.
        Some(State::Deleted) if matches!(segment.find()?, Presence::Here(data) if data.is_empty()) => {
            writer.deindex(segment)
        }
        _ => Ok(()),
    }
}
