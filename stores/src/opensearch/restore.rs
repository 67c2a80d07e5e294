//! Restoring a shard to a local folder.
//!
//! Files are fetched and checked in a staging folder. Only when all are there does the destination change: its commit
//! point goes first and the new one comes last, so it never looks complete while it is not.

use super::error::{Error, InFile, Result, if_intact};
use super::folders::entries;
use super::lucene::Source;
use super::names::{Kind, MetadataName};
use super::references::needed_generations;
use super::shard::Shard;
use super::translog::{Generation, TranslogReader, data_name, is_same_translog, read_checkpoint};
use crate::Location;
use crate::storage::if_present;
use binspec_formats::opensearch::{
    Checkpoint, CheckpointFile, CommitName, SegmentFile, TranslogDataName, TranslogPart,
};
use rayon::prelude::*;
use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

const STAGING: &str = ".binspec-restore";
const INDEX: &str = "index";
const TRANSLOG: &str = "translog";
const COMMIT_PREFIX: &str = "segments_";
pub(super) const CURRENT_CHECKPOINT: &str = "translog.ckp";

/// What [`Shard::restore`] restores, and onto what.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RestoreOptions {
    /// The time to go back to, in milliseconds since the epoch. The default is the newest state.
    pub at: Option<u64>,
    /// Let the destination hold another state of the shard. Files that are right stay; others are replaced or deleted.
    pub delta: bool,
}

impl RestoreOptions {
    /// Sets [`at`](Self::at).
    #[must_use]
    pub fn with_at(self, at: impl Into<Option<u64>>) -> RestoreOptions {
        RestoreOptions { at: at.into(), ..self }
    }

    /// Sets [`delta`](Self::delta).
    #[must_use]
    pub fn with_delta(self, delta: bool) -> RestoreOptions {
        RestoreOptions { delta, ..self }
    }
}

/// What [`Shard::restore`] did.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Restored {
    /// The segment metadata that it followed.
    pub segments: MetadataName,
    /// The translog metadata, if there was any.
    pub translog: Option<MetadataName>,
    /// How many segment and `.tlog` files it fetched.
    pub fetched: usize,
    /// How many it already had.
    pub reused: usize,
}

/// How a file came to be ready.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    InPlace,
    /// By a run that was cut short.
    Staged,
    Fetched,
    /// From what the metadata or a checkpoint holds.
    Written,
}

/// A file that the destination is to have.
struct Ready {
    folder: &'static str,
    name: String,
    origin: Origin,
}

/// An absolute path, so that nothing below it reads as a URL.
struct Destination(PathBuf);

impl Destination {
    fn placed(&self, folder: &str, name: &str) -> PathBuf {
        self.0.join(folder).join(name)
    }

    fn staged(&self, folder: &str, name: &str) -> PathBuf {
        self.0.join(STAGING).join(folder).join(name)
    }

    fn expect_empty(&self) -> Result<()> {
        let location = Location::from(&self.0);
        for entry in if_present(fs::read_dir(&self.0)).in_file(&location)?.into_iter().flatten() {
            if entry.in_file(&location)?.file_name() != STAGING {
                return Err(Error::refused(location, "the destination is not empty; a delta restore would update it"));
            }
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

    fn write(&self, folder: &'static str, name: String, bytes: &[u8]) -> Result<Ready> {
        let staged = Location::from(self.staged(folder, &name));
        staged.put(bytes).in_file(&staged)?;
        Ok(Ready { folder, name, origin: Origin::Written })
    }

    fn segment(&self, data: &Location, file: &SegmentFile) -> Result<Ready> {
        let check = |copy: Source| copy.check(file, |_| Ok(())).map(|()| true);
        let fetch = |staged: &Location| Source::open(&data.join(&file.uploaded_name))?.copy_checked(file, staged);
        self.obtain(INDEX, file.name.to_string(), check, fetch)
    }

    fn checkpoint(&self, name: String, checkpoint: &Checkpoint) -> Result<Ready> {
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

    fn generation(&self, data: &Location, generation: Generation) -> Result<(Ready, Checkpoint)> {
        let source = Source::open(&data.join(&generation.path(TranslogPart::Operations)))?;
        let checkpoint = generation.checkpoint(data, Some(&source)).1?;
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
        Ok((ready, checkpoint))
    }

    /// Deletes the files of `folder` that `is_stale` picks.
    fn sweep(&self, folder: &str, is_stale: impl Fn(&str) -> bool) -> Result<()> {
        let location = Location::from(self.0.join(folder));
        for entry in entries(&location)? {
            let entry = entry?;
            if !entry.metadata.is_folder && is_stale(&entry.name) {
                let file = location.join(&entry.name);
                file.delete().in_file(&file)?;
            }
        }
        self.sync(folder)
    }

    /// Keeps a crash from reordering the changes to a folder.
    fn sync(&self, folder: &str) -> Result<()> {
        let path = self.0.join(folder);
        if cfg!(unix) && path.is_dir() {
            fs::File::open(&path).and_then(|folder| folder.sync_all()).in_file(&path.into())?;
        }
        Ok(())
    }

    fn place(&self, Ready { folder, name, .. }: &Ready) -> Result<()> {
        let (staged, placed) = (self.staged(folder, name), self.placed(folder, name));
        match fs::create_dir_all(self.0.join(folder)).and_then(|()| fs::rename(&staged, &placed)) {
            // A translog often has a disk of its own.
            Err(error) if error.kind() == std::io::ErrorKind::CrossesDevices => {
                Source::open(&staged.into())?.copy(&placed.into())
            }
            moved => moved.in_file(&placed.into()),
        }
    }

    fn switch_to(&self, files: &[Ready], commit: &Ready) -> Result<()> {
        self.sweep(INDEX, |name| name.starts_with(COMMIT_PREFIX))?;
        files.iter().filter(|file| file.origin != Origin::InPlace).try_for_each(|file| self.place(file))?;
        let wanted: HashSet<_> = files.iter().map(|file| (file.folder, file.name.as_str())).collect();
        // Only what Lucene or a translog could have left: anything else is someone's own.
        let is_lucene = |name: &str| name.starts_with('_') || name.starts_with("pending_segments_");
        let is_translog = |name: &str| name == CURRENT_CHECKPOINT || name.parse::<TranslogDataName>().is_ok();
        self.sweep(INDEX, |name| is_lucene(name) && !wanted.contains(&(INDEX, name)))?;
        self.sweep(TRANSLOG, |name| is_translog(name) && !wanted.contains(&(TRANSLOG, name)))?;
        self.place(commit)?;
        self.sync(INDEX)?;
        let staging = self.0.join(STAGING);
        fs::remove_dir_all(&staging).in_file(&staging.into())
    }
}

impl Shard {
    /// Writes the state that [`latest`](Self::latest) chooses to `index/` and `translog/` in a local folder, checking
    /// every file. It never falls back to older metadata.
    ///
    /// If a file cannot be fetched, those two folders are left as they were, and the next run reuses what was fetched.
    pub fn restore(&self, destination: impl AsRef<Path>, options: &RestoreOptions) -> Result<Restored> {
        let given = Location::from(destination.as_ref());
        if given.is_remote() {
            return Err(Error::refused(given, "the destination must be a local folder"));
        }
        let destination = Destination(std::path::absolute(destination).in_file(&given)?);
        let chosen = self.latest(options.at)?;
        let segments = chosen.segments.ok_or_else(|| {
            let when = options.at.map_or_else(String::new, |at| format!(" at or before {at}"));
            Error::refused(&self.path.location, format!("there is no segment metadata{when}"))
        })?;
        if !options.delta {
            destination.expect_empty()?;
        }
        let metadata = self.segment_metadata(&segments)?;
        let translog = chosen.translog.as_ref().map(|name| self.translog_metadata(name)).transpose()?;

        let data = &self.data_folder(Kind::Segments)?.location;
        let listed: Vec<_> = metadata.files.iter().filter(|file| !file.name.starts_with(COMMIT_PREFIX)).collect();
        let stage = self.stage("fetching segments", listed.len());
        let fetch = |file: &&SegmentFile| stage.count(destination.segment(data, file));
        let mut files: Vec<_> = data.concurrently(|| listed.par_iter().map(fetch).collect::<Result<_>>())?;
        let mut checkpoints = Vec::new();
        if let Some(translog) = &translog {
            let (data, needed) = (&self.data_folder(Kind::Translog)?.location, needed_generations(translog));
            let stage = self.stage("fetching translogs", needed.len());
            let fetch = || {
                needed
                    .par_iter()
                    .map(|&each| stage.count(destination.generation(data, each)))
                    .collect::<Result<Vec<_>>>()
            };
            for ((ready, checkpoint), generation) in data.concurrently(fetch)?.into_iter().zip(&needed) {
                files.push(ready);
                checkpoints.push((data_name(generation.number, TranslogPart::Checkpoint), checkpoint));
            }
            checkpoints.extend(checkpoints.last().map(|(_, newest)| (CURRENT_CHECKPOINT.to_owned(), newest.clone())));
        }
        let fetched = files.iter().filter(|file| file.origin == Origin::Fetched).count();
        let reused = files.len() - fetched;
        for (name, checkpoint) in checkpoints {
            files.push(destination.checkpoint(name, &checkpoint)?);
        }
        let commit = CommitName::default().with_generation(metadata.generation.cast_unsigned()).to_string();
        destination.switch_to(&files, &destination.write(INDEX, commit, &metadata.segment_infos)?)?;
        Ok(Restored { segments, translog: chosen.translog, fetched, reused })
    }
}
