//! Finishing or undoing the changes in the journal.
//!
//! arkimet may have worked on the dataset since they were logged, so each step looks at what is on the disk, and leaves
//! alone whatever has been indexed. Each can be interrupted and run again.

use super::disk;
use super::error::{At, Error, Result, if_found};
use super::index::{Index, stage_summary};
use super::record::Place;
use super::root::Root;
use super::segment::{Data, Layout, Part, Presence, SEQUENCE, Segment, is_inside_dataset};
use super::spec::{Append, Change, Journal, JournalLine};
use super::writer::Writer;

pub(super) fn read_journal(root: &Root) -> Result<Vec<JournalLine>> {
    let path = root.journal();
    let lines = Journal::from_bytes(&if_found(std::fs::read(&path)).at(&path)?.unwrap_or_default()).at(&path)?.lines;
    match lines.iter().find(|line| !is_inside_dataset(&line.segment)) {
        Some(line) => Err(Error::invalid(&path, format!("{:?} is not a path inside the dataset", line.segment))),
        None => Ok(lines),
    }
}

impl Writer<'_> {
    pub fn recover(&mut self) -> Result<()> {
        // From the last, which may have filled the disk.
        for line in read_journal(&self.root)?.iter().rev() {
            let segment = self.root.segment(&line.segment);
            match &line.change {
                Change::Append(append) => self.recover_append(&segment, append)?,
                Change::Replace => self.recover_replace(&segment)?,
                Change::Archive => self.recover_archive(&segment)?,
                Change::Remove if matches!(segment.find()?, Presence::Absent) => self.manifest.remove(&segment.name),
                _ => {}
            }
            self.discard_staged(&segment)?;
        }
        self.commit()
    }

    /// An import counts once its `.metadata` is in place.
    fn recover_append(&mut self, segment: &Segment, append: &Append) -> Result<()> {
        let Presence::Here(data) = segment.find()? else { return Ok(()) };
        match Index::open(segment) {
            Ok(Some(index))
                if index
                    .rows
                    .iter()
                    .any(|row| row.place.offset >= append.start || is_across(row.place, &data, append.start)) =>
            {
                self.complete_index(segment)
            }
            Ok(index) if (index.is_some() || append.start == 0) && data.end() <= append.limit => {
                self.undo_append(segment, &data, append)
            }
            Err(error) if !error.is_damage() => Err(error),
            _ => Ok(()),
        }
    }

    fn undo_append(&mut self, segment: &Segment, data: &Data, append: &Append) -> Result<()> {
        let dated = match &data.layout {
            Layout::Concat { .. } if append.start == 0 => return self.disk.remove(&segment.path),
            Layout::Concat { size } if *size < append.start => return Ok(()),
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
        // Only a file's owner may set its time. Without that the segment is unaligned, and fix rescans it.
        match self.disk.set_modified(&dated, append.modified) {
            Err(Error::Io { source, .. }) if source.kind() == std::io::ErrorKind::PermissionDenied => Ok(()),
            other => other,
        }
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
            if disk::exists(&metadata)? && disk::exists(&segment.path)? {
                return Ok(());
            }
            self.swap_data(segment)?;
        }
        if disk::exists(&staged_metadata)? && !disk::exists(&metadata)? {
            self.disk.rename(&staged_metadata, &metadata)?;
        }
        self.discard_displaced(segment)?;
        self.complete_index(segment)
    }

    /// A move has begun once the data is in the archive.
    fn recover_archive(&mut self, segment: &Segment) -> Result<()> {
        let target = self.root.last_archive().segment(&segment.name);
        if disk::exists(&segment.path)? || !disk::exists(&target.path)? {
            return Ok(());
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

fn is_across(place: Place, data: &Data, offset: u64) -> bool {
    matches!(data.layout, Layout::Concat { .. }) && place.end() > offset
}
