//! Tidying segments, and applying the ages.

use super::check::{Finding, State, survey};
use super::data::Messages;
use super::dataset::Dataset;
use super::disk::{self, Disk};
use super::error::{Error, Result};
use super::index::{Index, IndexWriter, Row, not_before, stopper};
use super::maintenance::{Action, Event, Observer, Options};
use super::record::Place;
use super::segment::{Data, Folder, Layout, Part, Presence, SEQUENCE, Segment, encode_sequence};
use super::spec::Change;
use super::writer::Writer;

impl Dataset {
    /// Rewrites dirty segments, then archives or deletes those past an age. Archives are not visited.
    ///
    /// A corrupted, unaligned or unsupported segment is never touched, whatever its age. If an index file is damaged,
    /// the other segments are repacked and then its error is returned.
    pub fn repack(&self, options: &Options, mut observe: impl FnMut(Event)) -> Result<()> {
        let observer = &mut Observer(&mut observe);
        let mut writer = Writer::open(self.root(), options.dry_run, observer)?;
        if !writer.manifest.exists {
            return Err(Error::NeedsFix { path: writer.root.folder, reason: "there is no manifest" });
        }
        if disk::exists(&writer.root.repack_ban())? {
            return Err(Error::NeedsFix { path: writer.root.repack_ban(), reason: "the index may be incomplete" });
        }
        let findings = survey(&writer.root, &writer.manifest, options, observer)?;
        let (mut rewrites, mut removals) = (Vec::new(), Vec::new());
        for Finding { segment, condition, age } in &findings {
            match (condition.state, age) {
                (State::Missing, _) if !segment.lacks_only_sequence()? => removals.push((segment, Action::Deindexed)),
                (State::Deleted, _) | (State::Ok | State::Dirty, Some(State::DeleteAge)) => {
                    match foreign_file(segment)? {
                        Some(name) => {
                            observer.warn(&segment.label, format!("not deleted: {name} in its folder is no message"))
                        }
                        None => removals.push((segment, Action::Deleted)),
                    }
                }
                (State::Ok | State::Dirty, _) => {
                    rewrites.extend((condition.state == State::Dirty).then_some((segment, Action::Repacked)));
                    removals.extend(age.map(|_| (segment, Action::Archived)));
                }
                _ => observer.warn(&segment.label, format!("left as it is: {}", condition.reason)),
            }
        }
        // Queries wait for each rewrite's renames alone, but for all the removals and their one manifest together.
        for (stage, steps) in [("repacking", rewrites), ("archiving and deleting", removals)] {
            let mut take_all = |writer: &mut Writer| {
                for (done, &(segment, action)) in steps.iter().enumerate() {
                    observer.progress(stage, done, steps.len());
                    take(writer, segment, action, options.dry_run, observer)?;
                    observer.acted(&segment.label, action);
                }
                Ok(())
            };
            if options.dry_run { take_all(&mut writer) } else { writer.transact(take_all) }?;
        }
        findings.into_iter().find_map(|finding| finding.condition.damage).map_or(Ok(()), Err)
    }
}

fn foreign_file(segment: &Segment) -> Result<Option<String>> {
    let Presence::Here(Data { layout: Layout::Dir(folder), .. }) = segment.find()? else { return Ok(None) };
    Ok(folder.foreign_file().map(|name| name.display().to_string()))
}

fn take(writer: &mut Writer, segment: &Segment, action: Action, dry_run: bool, observer: &mut Observer) -> Result<()> {
    match action {
        Action::Repacked => {
            let (Presence::Here(data), Some(index)) = (segment.find()?, Index::open(segment)?) else {
                return Err(vanished(segment));
            };
            if !dry_run {
                rewrite(writer, segment, &data, &index)?;
            }
            if let Some(unindexed) = unindexed(segment, &data, &index) {
                let verb = if dry_run { "would drop" } else { "dropped" };
                observer.warn(&segment.label, format!("{verb} what no record described: {unindexed}"));
            }
            Ok(())
        }
        Action::Archived if dry_run => writer.archive_target(segment).map(drop),
        _ if dry_run => Ok(()),
        Action::Archived => writer.archive(segment),
        Action::Deleted => writer.delete(segment),
        _ => writer.deindex(segment),
    }
}

/// How much a rewrite leaves behind.
fn unindexed(segment: &Segment, data: &Data, index: &Index) -> Option<String> {
    let indexed: u64 = index.rows.iter().map(|row| data.after(segment, row.place) - row.place.offset).sum();
    let (all, unit) = match &data.layout {
        Layout::Concat { size } => (*size, "bytes"),
        Layout::Dir(folder) => (folder.members.len() as u64, "files"),
    };
    (all > indexed).then(|| format!("{} of {all} {unit}", all - indexed))
}

fn vanished(segment: &Segment) -> Error {
    Error::invalid(&segment.path, "it changed during the repack")
}

fn rewrite(writer: &mut Writer, segment: &Segment, data: &Data, index: &Index) -> Result<()> {
    if disk::exists(&segment.displaced())? {
        let reason = format!("an earlier repack left it; remove it if {} is whole", segment.label);
        return Err(Error::invalid(&segment.displaced(), reason));
    }
    let rows = index.packed_order();
    writer.log(Change::Stage, segment)?;
    writer.discard_staged(segment)?;
    match &data.layout {
        Layout::Concat { .. } => stage_concat(writer.disk, segment, &rows)?,
        Layout::Dir(folder) => stage_folder(writer.disk, segment, folder, &rows)?,
    }
    let (mut output, mut offset) = (IndexWriter::create(writer.disk, segment)?, 0);
    index.for_each(&rows, |row, record| {
        let place = Place { offset, size: row.place.size };
        offset = data.after(segment, place);
        output.push(record, place)
    })?;
    let staged = segment.data_at(&segment.staged(Part::Data))?.ok_or_else(|| vanished(segment))?;
    let entry = output.finish(staged.modified)?;
    stage_stopper(writer.disk, segment, data.modified.max(staged.modified))?;
    writer.disk.sync_parent(&segment.path)?;
    writer.replace(segment, entry)
}

/// arkimet reads it only if it is as new as the data beside it.
fn stage_stopper(disk: Disk, segment: &Segment, data_time: i64) -> Result<()> {
    let path = segment.staged_stopper();
    let mut output = disk.create(&path, &segment.path_of(Part::Metadata))?;
    output.write(&stopper(&path)?)?;
    output.finish()?;
    not_before(disk, &path, data_time).map(drop)
}

fn stage_concat(disk: Disk, segment: &Segment, rows: &[Row]) -> Result<()> {
    let (mut messages, mut output) =
        (Messages::open(segment)?, disk.create(&segment.staged(Part::Data), &segment.path)?);
    for row in rows {
        // A wrong index would make the copy drop the real messages.
        messages.verify(row.place)?;
        messages.copy(row.place, &mut |bytes| output.write(bytes))?;
    }
    output.finish()
}

fn stage_folder(disk: Disk, segment: &Segment, folder: &Folder, rows: &[Row]) -> Result<()> {
    let staged = segment.staged(Part::Data);
    disk.create_folders(&staged)?;
    disk.copy_permissions(&segment.path, &staged)?;
    for (number, row) in (0..).zip(rows) {
        disk.link(&segment.member(row.place.offset), &staged.join(segment.member_name(number)))?;
    }
    folder.strangers.iter().try_for_each(|name| disk.link(&segment.path.join(name), &staged.join(name)))?;
    let sequence = staged.join(SEQUENCE);
    let mut output = disk.create(&sequence, &segment.path.join(SEQUENCE))?;
    output.write(&encode_sequence((rows.len() as u64).checked_sub(1), &sequence)?)?;
    output.finish()?;
    disk.sync_parent(&sequence)
}
