//! Changing a dataset so that a crash loses nothing.
//!
//! Each change is logged in the journal first, and new files are made under hidden names and then renamed. The
//! manifest is saved once for many changes; until then, the journal holds what [`recovery`](super::recovery) needs to
//! finish or undo them.

use super::disk::{self, Disk};
use super::error::{Error, InFile, Result};
use super::index::open_metadata;
use super::lock::{Lock, Mode, Subject};
use super::maintenance::Observer;
use super::manifest::{Entry, Manifest};
use super::recovery::read_journal;
use super::retry::Imports;
use super::root::Root;
use super::segment::{Part, Presence, SEQUENCE, Segment, encode_sequence};
use super::spec::{Change, JournalLine};

pub(super) struct Writer<'a> {
    pub root: Root<'a>,
    pub disk: Disk,
    pub manifest: Manifest,
    /// `.archive/last`, while segments are moving there.
    last: Option<Box<Writer<'a>>>,
    /// Keeps queries out until the manifest is saved.
    positions: Option<Lock>,
    has_banned_repack: bool,
    _changes: Lock,
}

impl<'a> Writer<'a> {
    /// Waits for other writers, then deals with what an interrupted one left. A dry run must change nothing through it.
    pub fn open(root: Root<'a>, dry_run: bool, observer: &mut Observer) -> Result<Writer<'a>> {
        let changes = root.lock(Subject::Changes, if dry_run { Mode::Shared } else { Mode::Exclusive })?;
        let (disk, manifest) = (root.disk(), root.manifest()?);
        let mut writer =
            Writer { root, disk, manifest, last: None, positions: None, has_banned_repack: false, _changes: changes };
        let was_interrupted = disk::exists(&writer.root.journal())?;
        if was_interrupted && dry_run {
            observer.warn(
                writer.root.folder.display(),
                "the changes of an interrupted run would first be finished or undone",
            );
        } else if was_interrupted {
            writer.remove_caches()?;
            let message = match writer.recover()? {
                true => "an interrupted import may have stored messages; running it again stores only the rest",
                false => "the changes of an interrupted run were finished or undone",
            };
            observer.warn(writer.root.folder.display(), message);
        } else if !dry_run {
            Imports::read(&writer.root)?.settle()?;
        }
        Ok(writer)
    }

    /// Makes changes and commits them. If that fails, those begun are finished or undone as after a crash.
    pub fn transact<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let result = work(self).and_then(|value| self.commit().map(|()| value));
        if result.is_err() {
            // The first error is the one to tell. If this fails too, the journal stays for the next writer.
            let _ = self.recover();
        }
        result
    }

    pub fn log(&mut self, change: Change, segment: &Segment) -> Result<()> {
        let path = self.root.journal();
        let line = make!(JournalLine { change: change, segment: (&segment.name).into() }).to_bytes().in_file(&path)?;
        let mut journal = self.disk.append(&path)?;
        journal.write(&line)?;
        journal.finish()
    }

    /// Saves the manifest, and removes the journal with all that was staged.
    pub fn commit(&mut self) -> Result<()> {
        if let Some(last) = &mut self.last {
            last.commit()?;
        }
        let journal = read_journal(&self.root)?;
        if self.manifest.is_changed() {
            // Before, in case we stop here; after, in case one of arkimet's queries has just made a new one.
            self.remove_caches()?;
            self.manifest.save(self.disk)?;
            self.remove_caches()?;
        }
        (self.last, self.positions) = (None, None);
        for line in &journal {
            let segment = self.root.segment(&line.segment);
            // Only now, so that a query never finds a listed segment without them.
            if line.change == Change::Remove && !self.manifest.entries().contains_key(&segment.name) {
                self.remove_orphans(&segment)?;
            }
            self.discard_staged(&segment)?;
        }
        self.disk.remove(&self.manifest.staged_path())?;
        self.disk.remove(&self.root.journal())?;
        if std::mem::take(&mut self.has_banned_repack) {
            self.disk.remove(&self.root.repack_ban())?;
        }
        Ok(())
    }

    pub fn remove_caches(&self) -> Result<()> {
        self.root.caches().iter().try_for_each(|cache| self.disk.remove(cache))
    }

    fn remove_orphans(&self, segment: &Segment) -> Result<()> {
        match segment.find()? {
            Presence::Here(data) if !data.is_empty() => Ok(()),
            Presence::Displaced | Presence::Packed(_) => Ok(()),
            _ => Part::INDEX.iter().try_for_each(|part| self.disk.remove(&segment.path_of(*part))),
        }
    }

    pub fn discard_staged(&self, segment: &Segment) -> Result<()> {
        let staged = Part::ALL.map(|part| segment.staged(part));
        let others = [segment.staged_sequence(), segment.staged_stopper(), segment.staged_copy(), segment.trash()];
        staged.iter().chain(&others).try_for_each(|path| self.disk.remove(path))
    }

    /// Before a first manifest is saved: if it will leave segments out, nobody may repack until a fix has added them.
    pub fn ban_repack_if_unlisted(&self) -> Result<()> {
        if self.manifest.exists || self.root.names_on_disk()?.is_empty() {
            return Ok(());
        }
        self.disk.append(&self.root.repack_ban())?.finish()
    }

    /// Until the commit. After a crash the ban stays, since arkimet's repack may delete a segment that lacks its index.
    fn ban_repack(&mut self) -> Result<()> {
        if !disk::exists(&self.root.repack_ban())? {
            self.has_banned_repack = true;
            self.disk.append(&self.root.repack_ban())?.finish()?;
        }
        Ok(())
    }

    /// Waits for running queries, and keeps new ones out until the commit or [`admit_queries`](Self::admit_queries).
    pub fn exclude_queries(&mut self) -> Result<()> {
        if self.positions.is_none() {
            self.positions = Some(self.root.lock(Subject::Positions, Mode::Exclusive)?);
        }
        Ok(())
    }

    fn admit_queries(&mut self) {
        self.positions = None;
    }

    /// Puts the staged index files in place.
    pub fn install_index(&mut self, segment: &Segment, entry: Entry) -> Result<()> {
        Part::INDEX.iter().try_for_each(|part| self.disk.rename(&segment.staged(*part), &segment.path_of(*part)))?;
        self.manifest.set(&segment.name, entry);
        Ok(())
    }

    pub fn set_sequence(&self, segment: &Segment, last: Option<u64>) -> Result<()> {
        self.stage_sequence(segment, last)?;
        self.disk.rename(&segment.staged_sequence(), &segment.path.join(SEQUENCE))
    }

    /// Gives the time that the segment will have with it.
    pub fn stage_sequence(&self, segment: &Segment, last: Option<u64>) -> Result<Option<i64>> {
        let (path, staged) = (segment.path.join(SEQUENCE), segment.staged_sequence());
        let mut output = self.disk.create(&staged, &path)?;
        output.write(&encode_sequence(last, &path)?)?;
        output.finish()?;
        disk::modified(&staged)
    }

    /// Puts a new segment in place. Its data comes last, so that it is never seen without its records.
    pub fn install_new(&self, segment: &Segment) -> Result<()> {
        for part in [Part::Metadata, Part::Summary, Part::Data] {
            if disk::exists(&segment.staged(part))? {
                self.disk.rename(&segment.staged(part), &segment.path_of(part))?;
            }
        }
        Ok(())
    }

    /// Puts staged data and its index files in place.
    pub fn replace(&mut self, segment: &Segment, entry: Entry) -> Result<()> {
        self.exclude_queries()?;
        self.ban_repack()?;
        self.log(Change::Replace, segment)?;
        self.swap_data(segment)?;
        self.install_index(segment, entry)?;
        self.admit_queries();
        self.discard_displaced(segment)?;
        self.disk.remove(&segment.trash())
    }

    /// The old records go first, so that they are never beside the new data. The summary holds for both.
    pub fn swap_data(&self, segment: &Segment) -> Result<()> {
        if disk::exists(&segment.staged_stopper())? {
            self.disk.rename(&segment.staged_stopper(), &segment.path_of(Part::Metadata))?;
        } else if open_metadata(segment)?.is_some() {
            self.disk.remove(&segment.path_of(Part::Metadata))?;
        }
        if segment.path.is_dir() {
            self.disk.rename(&segment.path, &segment.displaced())?;
        }
        self.disk.rename(&segment.staged(Part::Data), &segment.path)
    }

    /// A rename first, so that a half-removed folder never has a name that means "the old data".
    pub fn discard_displaced(&self, segment: &Segment) -> Result<()> {
        if segment.path.is_dir() && disk::exists(&segment.displaced())? {
            self.disk.rename(&segment.displaced(), &segment.trash())?;
        }
        Ok(())
    }

    /// Takes a segment without data off the list. Its index files go at the commit.
    pub fn deindex(&mut self, segment: &Segment) -> Result<()> {
        self.log(Change::Remove, segment)?;
        self.manifest.remove(&segment.name);
        Ok(())
    }

    pub fn delete(&mut self, segment: &Segment) -> Result<()> {
        self.exclude_queries()?;
        self.log(Change::Remove, segment)?;
        self.disk.rename(&segment.path, &segment.trash())?;
        self.manifest.remove(&segment.name);
        Ok(())
    }

    /// The writer of `.archive/last`, with queries kept out of both folders.
    pub fn last_archive(&mut self) -> Result<&mut Writer<'a>> {
        self.exclude_queries()?;
        let last = match self.last.take() {
            Some(last) => last,
            None => {
                let root = self.root.last_archive();
                self.disk.create_folders(&root.folder)?;
                let mut last = Writer::open(root, false, &mut Observer(&mut |_| {}))?;
                last.exclude_queries()?;
                Box::new(last)
            }
        };
        Ok(self.last.insert(last))
    }

    /// The place in `.archive/last` for a segment, if it is free.
    pub fn archive_target(&self, segment: &Segment) -> Result<Segment> {
        let last = self.root.last_archive();
        let target = last.segment(&segment.name);
        let refuse =
            |path, fault| Err(Error::invalid(path, format!("{fault}, so {} cannot be archived", segment.label)));
        if disk::exists(&last.offline_summary())? {
            return refuse(&last.folder, "it is offline");
        }
        if disk::exists(&target.path)? || !matches!(target.find()?, Presence::Absent) {
            return refuse(&target.path, "it exists");
        }
        if segment.path.read_link().is_ok_and(|link| link.is_relative()) {
            return refuse(&segment.path, "it is a relative link");
        }
        Ok(target)
    }

    pub fn archive(&mut self, segment: &Segment) -> Result<()> {
        let unlisted = || Error::invalid(&segment.path, "it is not in the manifest");
        let entry = *self.manifest.entries().get(&segment.name).ok_or_else(unlisted)?;
        let (disk, target) = (self.disk, self.archive_target(segment)?);
        let last = self.last_archive()?;
        if last.manifest.entries().contains_key(&segment.name) {
            return Err(Error::NeedsFix { path: target.path, reason: "it is indexed, but its data is absent" });
        }
        if !last.manifest.exists {
            last.ban_repack_if_unlisted()?;
            last.manifest.save(disk)?;
        }
        disk.create_parent(&target.path)?;
        self.ban_repack()?;
        self.log(Change::Archive, segment)?;
        // The index files are in both places while the data moves, so that it is never without its records.
        for part in Part::INDEX {
            disk.remove(&target.path_of(part))?;
            disk.link(&segment.path_of(part), &target.path_of(part))?;
        }
        disk.sync_parent(&target.path)?;
        disk.rename(&segment.path, &target.path)?;
        Part::INDEX.iter().try_for_each(|part| disk.remove(&segment.path_of(*part)))?;
        self.last_archive()?.manifest.set(&segment.name, entry);
        self.manifest.remove(&segment.name);
        Ok(())
    }
}
