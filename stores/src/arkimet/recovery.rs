//! Finishing or undoing the changes in the journal.
//!
//! arkimet may have worked on the dataset since they were logged, so each step looks at what is on the disk, and leaves
//! alone whatever has been indexed. Each can be interrupted and run again.

use super::append::date_index_ahead;
use super::disk;
use super::error::{Error, InFile, Result, if_found};
use super::index::{Index, not_before, open_metadata, stage_summary};
use super::manifest::Entry;
use super::record::Place;
use super::retry::Imports;
use super::root::Root;
use super::segment::{Data, Layout, Part, Presence, SEQUENCE, Segment, is_inside_dataset};
use super::spec::{Append, Change, Journal, JournalLine};
use super::writer::Writer;

pub(super) fn read_journal(root: &Root) -> Result<Vec<JournalLine>> {
    let path = root.journal();
    let lines =
        Journal::from_bytes(&if_found(std::fs::read(&path)).in_file(&path)?.unwrap_or_default()).in_file(&path)?.lines;
    match lines.iter().find(|line| !is_inside_dataset(&line.segment)) {
        Some(line) => Err(Error::invalid(&path, format!("{:?} is not a path inside the dataset", line.segment))),
        None => Ok(lines),
    }
}

impl Writer<'_> {
    /// Tells whether the dataset may now hold messages of an import that did not reach its end.
    pub fn recover(&mut self) -> Result<bool> {
        let mut imports = Imports::read(&self.root)?;
        let (is_committed, mut is_indexed) = (imports.is_committed(), false);
        // From the last, which may have filled the disk.
        for line in read_journal(&self.root)?.iter().rev() {
            let segment = self.root.segment(&line.segment);
            match &line.change {
                Change::Append(append) => is_indexed |= !self.recover_append(&segment, append, is_committed)?,
                Change::Stage if is_committed => self.recover_new(&segment)?,
                Change::Replace => self.recover_replace(&segment)?,
                Change::Archive => self.recover_archive(&segment)?,
                Change::Remove if matches!(segment.find()?, Presence::Absent) => self.manifest.remove(&segment.name),
                _ => {}
            }
            self.discard_staged(&segment)?;
        }
        let is_stored = is_committed || is_indexed && imports.keep_begun()?;
        self.commit()?;
        imports.settle().map(|()| is_stored)
    }

    fn recover_new(&mut self, segment: &Segment) -> Result<()> {
        if matches!(segment.find()?, Presence::Absent) && disk::exists(&segment.staged(Part::Data))? {
            self.install_new(segment)?;
        }
        self.complete_index(segment)
    }

    /// Tells whether the messages are surely not in the dataset.
    fn recover_append(&mut self, segment: &Segment, append: &Append, is_committed: bool) -> Result<bool> {
        let Presence::Here(data) = segment.find()? else { return Ok(append.start == 0) };
        let index = match Index::open(segment) {
            Err(error) if error.is_damage() => return Ok(false),
            index => index?,
        };
        let places: Vec<_> = index.iter().flat_map(|index| &index.rows).map(|row| row.place).collect();
        if places.iter().any(|place| place.offset >= append.start || is_across(*place, &data, append.start)) {
            return self.complete_index(segment).map(|()| false);
        }
        if is_committed && is_staged_for(segment, &data, &places, append.start)? {
            not_before(self.disk, &segment.staged(Part::Metadata), data.modified)?;
            self.disk.rename(&segment.staged(Part::Metadata), &segment.path_of(Part::Metadata))?;
            return self.complete_index(segment).map(|()| false);
        }
        let (was_empty, has_shrunk) = match &data.layout {
            Layout::Concat { size } => (append.start == 0, *size < append.start),
            Layout::Dir(folder) => (folder.members.range(..append.start).next().is_none(), false),
        };
        if has_shrunk || data.end() > append.limit || index.is_none() && !was_empty {
            return Ok(false);
        }
        date_index_ahead(self, segment, &data)?;
        self.undo_append(segment, &data, append)?;
        self.realign(segment).map(|()| true)
    }

    fn undo_append(&mut self, segment: &Segment, data: &Data, append: &Append) -> Result<()> {
        let dated = match &data.layout {
            Layout::Concat { .. } if append.start == 0 && !self.manifest.entries().contains_key(&segment.name) => {
                return self.disk.remove(&segment.path);
            }
            Layout::Concat { size } => {
                if *size > append.start {
                    self.disk.truncate(&segment.path, append.start)?;
                }
                segment.path.clone()
            }
            Layout::Dir(folder) => {
                for (number, _) in folder.members.range(append.start..) {
                    self.disk.remove(&segment.member(*number))?;
                }
                if folder.sequence >= Some(append.start) {
                    self.set_sequence(segment, append.start.checked_sub(1))?;
                }
                segment.path.join(SEQUENCE)
            }
        };
        // Only a file's owner may set its time. Otherwise the index is given the new one.
        match self.disk.set_modified(&dated, append.modified) {
            Err(error) if error.is_denied() => Ok(()),
            other => other,
        }
    }

    /// Gives the index files, which the import had dated ahead, and the manifest the time of the data.
    fn realign(&mut self, segment: &Segment) -> Result<()> {
        let Some(Data { modified, .. }) = segment.data_at(&segment.path)? else { return Ok(()) };
        for path in Part::INDEX.map(|part| segment.path_of(part)) {
            if disk::modified(&path)?.is_some_and(|time| time != modified) {
                self.disk.redate(&path, &segment.staged_copy(), modified)?;
            }
        }
        if let Some(&entry) = self.manifest.entries().get(&segment.name).filter(|entry| entry.modified != modified) {
            self.manifest.set(&segment.name, Entry { modified, ..entry });
        }
        Ok(())
    }

    /// A replacement has begun once the old `.metadata` is gone.
    fn recover_replace(&mut self, segment: &Segment) -> Result<()> {
        self.exclude_queries()?;
        let (metadata, staged_metadata) = (segment.path_of(Part::Metadata), segment.staged(Part::Metadata));
        if disk::exists(&segment.staged(Part::Data))? {
            if disk::exists(&segment.path)? && segment.displaced().is_dir() {
                let reason = format!("it holds older messages of {}; import them and remove it", segment.label);
                return Err(Error::invalid(&segment.displaced(), reason));
            }
            if open_metadata(segment)?.is_some() && disk::exists(&segment.path)? {
                return Ok(());
            }
            self.swap_data(segment)?;
        }
        if disk::exists(&staged_metadata)? && open_metadata(segment)?.is_none() {
            self.disk.rename(&staged_metadata, &metadata)?;
        }
        self.discard_displaced(segment)?;
        self.complete_index(segment)
    }

    /// A move has begun once the data is in the archive.
    fn recover_archive(&mut self, segment: &Segment) -> Result<()> {
        let target = self.root.last_archive().segment(&segment.name);
        match (disk::exists(&segment.path)?, disk::exists(&target.path)?) {
            (false, true) => {}
            (true, false) if matches!(target.find()?, Presence::Absent) => {
                return Part::INDEX.iter().try_for_each(|part| self.disk.remove(&target.path_of(*part)));
            }
            _ => return Ok(()),
        }
        self.exclude_queries()?;
        for (from, to) in Part::INDEX.map(|part| (segment.path_of(part), target.path_of(part))) {
            if disk::exists(&to)? {
                self.disk.remove(&from)?;
            } else if disk::exists(&from)? {
                self.disk.rename(&from, &to)?;
            }
        }
        let entry = self.manifest.entries().get(&segment.name).copied();
        let last = self.last_archive()?;
        if let Some(entry) = entry.or(last.manifest.entries().get(&segment.name).copied()) {
            last.manifest.set(&segment.name, entry);
        }
        self.manifest.remove(&segment.name);
        Ok(())
    }

    /// Brings the summary and the manifest up to a `.metadata` that covers the data. Else the segment is left unaligned.
    fn complete_index(&mut self, segment: &Segment) -> Result<()> {
        let index = match Index::open(segment) {
            Err(error) if error.is_damage() => None,
            index => index?,
        };
        let (Presence::Here(data), Some(index)) = (segment.find()?, index) else { return Ok(()) };
        let written = disk::modified(&segment.path_of(Part::Metadata))?.filter(|time| *time >= data.modified);
        let end = index.rows.iter().map(|row| data.after(segment, row.place)).max();
        let Some(written) = written.filter(|_| end == Some(data.end())) else { return Ok(()) };
        let entry = stage_summary(self.disk, segment, &index.summary()?, data.modified, written)?;
        self.disk.rename(&segment.staged(Part::Summary), &segment.path_of(Part::Summary))?;
        self.manifest.set(&segment.name, entry);
        Ok(())
    }
}

/// Whether the staged index ends with the data and has just `places` before `start`, so that it drops and revives none.
fn is_staged_for(segment: &Segment, data: &Data, places: &[Place], start: u64) -> Result<bool> {
    let Some(staged) = Index::open_staged(segment)? else { return Ok(false) };
    let staged = staged.rows.iter().map(|row| row.place);
    Ok(staged.clone().map(|place| data.after(segment, place)).max() == Some(data.end())
        && staged.filter(|place| place.offset < start).eq(places.iter().copied()))
}

fn is_across(place: Place, data: &Data, offset: u64) -> bool {
    matches!(data.layout, Layout::Concat { .. }) && place.end() > offset
}
