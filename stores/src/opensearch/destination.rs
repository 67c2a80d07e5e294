//! The local folder that a shard is restored to.
//!
//! Files are fetched and checked in a staging folder. Only when all are there does the destination change: its commit
//! point goes first and the new one comes last, so it never looks complete while it is not.

use super::error::{Error, InFile, Result, if_intact};
use super::folders::{entries, occupancy};
use super::lucene::Source;
use super::translog::{CURRENT_CHECKPOINT, Generation, TranslogReader, data_name, is_same_translog, read_checkpoint};
use crate::Location;
use crate::durable::{SYNCED, UNSYNCED, is_staged};
use crate::storage::if_present;
use binspec_formats::opensearch::{Checkpoint, CheckpointFile, SegmentFile, TranslogDataName, TranslogPart};
use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

const STAGING: &str = ".binspec-restore";
pub(super) const INDEX: &str = "index";
const TRANSLOG: &str = "translog";

/// How a file came to be ready.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    InPlace,
    /// By a run that was cut short.
    Staged,
    Fetched,
    /// From what the metadata or a checkpoint holds.
    Written,
}

/// A file that the destination is to have.
pub(super) struct Ready {
    folder: &'static str,
    name: String,
    pub origin: Origin,
}

/// An absolute path, so that nothing below it reads as a URL.
pub(super) struct Destination(PathBuf);

impl Destination {
    pub fn new(path: &Path) -> Result<Destination> {
        let given = Location::from(path);
        let Some(path) = given.path() else {
            return Err(Error::refused(given, "the destination must be a local folder"));
        };
        std::path::absolute(path).map(Destination).in_file(&given)
    }

    fn placed(&self, folder: &str, name: &str) -> PathBuf {
        self.0.join(folder).join(name)
    }

    fn staged(&self, folder: &str, name: &str) -> PathBuf {
        self.0.join(STAGING).join(folder).join(name)
    }

    /// It may hold what a restore that was cut short has left.
    pub fn expect_empty(&self) -> Result<()> {
        let (location, is_unfinished) = (Location::from(&self.0), self.is_unfinished()?);
        for entry in if_present(fs::read_dir(&self.0)).in_file(&location)?.into_iter().flatten() {
            let name = entry.in_file(&location)?.file_name();
            if name != STAGING && !(is_unfinished && (name == INDEX || name == TRANSLOG)) {
                return Err(Error::refused(location, "the destination is not empty; a delta restore would update it"));
            }
        }
        Ok(())
    }

    /// Whether a restore stopped while it moved files in. With no commit, no node can have used them since.
    fn is_unfinished(&self) -> Result<bool> {
        Ok(has_file(&self.0.join(STAGING).join(INDEX), is_commit)? && !has_file(&self.0.join(INDEX), is_commit)?)
    }

    /// For a shard whose translog was not found: the destination's may be the only one left.
    pub fn expect_no_translog(&self) -> Result<()> {
        let folder = self.0.join(TRANSLOG);
        if has_file(&folder, is_translog)? {
            let reason = "no translog was found to replace this one. Name its repository with --translog, or move this \
                          folder away";
            return Err(Error::refused(folder.display(), reason));
        }
        Ok(())
    }

    /// Looks for a copy that `check` accepts, and failing that calls `fetch`.
    fn obtain(
        &self,
        folder: &'static str,
        name: String,
        check: impl Fn(Source) -> Result<bool>,
        fetch: impl FnOnce(&Location) -> Result<()>,
    ) -> Result<Ready> {
        let staged = Location::from(self.staged(folder, &name));
        for (copy, origin) in [(&self.placed(folder, &name).into(), Origin::InPlace), (&staged, Origin::Staged)] {
            if if_intact(Source::open(copy).and_then(&check))? == Some(true) {
                return Ok(Ready { folder, name, origin });
            }
        }
        fetch(&staged)?;
        Ok(Ready { folder, name, origin: Origin::Fetched })
    }

    pub fn write(&self, folder: &'static str, name: String, bytes: &[u8]) -> Result<Ready> {
        let staged = Location::from(self.staged(folder, &name));
        staged.put(bytes).in_file(&staged)?;
        Ok(Ready { folder, name, origin: Origin::Written })
    }

    pub fn segment(&self, data: &Location, file: &SegmentFile) -> Result<Ready> {
        let check = |copy: Source| copy.check(file, |_| Ok(())).map(|()| true);
        let fetch = |staged: &Location| Source::open(&data.join(&file.uploaded_name))?.copy_checked(file, staged);
        self.obtain(INDEX, file.name.to_string(), check, fetch)
    }

    pub fn checkpoint(&self, name: String, checkpoint: &Checkpoint) -> Result<Ready> {
        let placed = Location::from(self.placed(TRANSLOG, &name));
        if if_intact(read_checkpoint(&placed))?.as_ref() == Some(checkpoint) {
            return Ok(Ready { folder: TRANSLOG, name, origin: Origin::InPlace });
        }
        self.write(
            TRANSLOG,
            name,
            &CheckpointFile::default().with_checkpoint(checkpoint.clone()).to_bytes().in_file(&placed)?,
        )
    }

    pub fn generation(&self, data: &Location, generation: Generation) -> Result<(Ready, TranslogPart, Checkpoint)> {
        let source = Source::open(&data.join(&generation.path(TranslogPart::Operations)))?;
        let (part, checkpoint) = generation.checkpoint(data, Some(&source));
        let checkpoint = checkpoint?;
        let check = |copy: Source| {
            Ok(is_same_translog(&copy, &source)? && TranslogReader::new(copy, Some(&checkpoint)).map(|_| true)?)
        };
        let fetch = |staged: &Location| {
            source.copy(staged)?;
            // The copy is cheaper to read, but any damage is the original's.
            let copy = Source { location: source.location.clone(), ..Source::open(staged)? };
            TranslogReader::new(copy, Some(&checkpoint)).map(drop)
        };
        let ready = self.obtain(TRANSLOG, data_name(generation.number, TranslogPart::Operations), check, fetch)?;
        Ok((ready, part, checkpoint))
    }

    /// Deletes the files of `folder` that `is_stale` picks, and keeps a crash from undoing that.
    fn sweep(&self, folder: &str, is_stale: impl Fn(&str) -> bool) -> Result<()> {
        let location = Location::from(self.0.join(folder));
        for entry in entries(&location)? {
            let entry = entry?;
            if !entry.metadata.is_folder && (is_stale(&entry.name) || is_staged(&entry.name)) {
                let file = location.join(&entry.name);
                file.delete().in_file(&file)?;
            }
        }
        if_present(location.sync()).map(drop).in_file(&location)
    }

    /// The caller syncs the folder, once for all its files.
    fn place(&self, Ready { folder, name, .. }: &Ready) -> Result<()> {
        let (staged, placed) = (self.staged(folder, name), self.placed(folder, name));
        match SYNCED.create_folders(&self.0.join(folder)).and_then(|()| UNSYNCED.rename(&staged, &placed)) {
            // A translog often has a disk of its own.
            Err(error) if error.kind() == std::io::ErrorKind::CrossesDevices => {
                Source::open(&staged.into())?.copy(&placed.into())
            }
            moved => moved.in_file(&placed.into()),
        }
    }

    pub fn switch_to(&self, files: &[Ready], commit: &Ready) -> Result<()> {
        self.sweep(INDEX, is_commit)?;
        files.iter().filter(|file| file.origin != Origin::InPlace).try_for_each(|file| self.place(file))?;
        let wanted: HashSet<_> = files.iter().map(|file| (file.folder, file.name.as_str())).collect();
        // Only what Lucene or a translog could have left: anything else is someone's own.
        let is_lucene = |name: &str| name.starts_with('_') || name.starts_with("pending_segments_");
        self.sweep(INDEX, |name| is_lucene(name) && !wanted.contains(&(INDEX, name)))?;
        self.sweep(TRANSLOG, |name| is_translog(name) && !wanted.contains(&(TRANSLOG, name)))?;
        self.place(commit)?;
        let index = Location::from(self.0.join(INDEX));
        index.sync().in_file(&index)?;
        let staging = self.0.join(STAGING);
        fs::remove_dir_all(&staging).in_file(&staging.into())
    }
}

pub(super) fn is_commit(name: &str) -> bool {
    name.starts_with("segments_")
}

fn is_translog(name: &str) -> bool {
    name == CURRENT_CHECKPOINT || name.parse::<TranslogDataName>().is_ok()
}

fn has_file(folder: &Path, is_wanted: fn(&str) -> bool) -> Result<bool> {
    let folder = Location::from(folder);
    if occupancy(&folder)? != Some(true) {
        return Ok(false);
    }
    entries(&folder)?.try_fold(false, |found, entry| Ok(found || is_wanted(&entry?.name)))
}
