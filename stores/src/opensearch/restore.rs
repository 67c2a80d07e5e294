//! Restoring a shard to a local folder.

use super::busy::{ATTEMPTS, Pauses, outrun};
use super::coverage::lost_operations;
use super::destination::{Destination, INDEX, Origin, Ready, is_commit};
use super::error::{Damage, Error, Result};
use super::names::{Kind, MetadataName};
use super::references::needed_generations;
use super::shard::{Latest, Shard};
use super::translog::{CURRENT_CHECKPOINT, data_name};
use binspec_formats::opensearch::{Checkpoint, CommitName, SegmentFile, TranslogMetadata, TranslogPart};
use rayon::prelude::*;
use std::path::Path;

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
    /// Whether the store keeps the newest checkpoint as metadata of its `.tlog`. A node reads only the way that it writes,
    /// so a copy must keep to it.
    pub checkpoint_as_metadata: bool,
    /// What the result lacks or may lack, such as a translog, in words for people.
    pub warnings: Vec<String>,
}

/// The generations of a translog, oldest first.
#[derive(Default)]
struct FetchedTranslog {
    files: Vec<Ready>,
    /// With the names of their files.
    checkpoints: Vec<(String, Checkpoint)>,
    checkpoint_as_metadata: bool,
}

impl Shard {
    /// Writes the state that [`latest`](Self::latest) chooses to `index/` and `translog/` in a local folder, checking
    /// every file. It never falls back to older metadata, but goes on to newer if a node cleans up meanwhile. Look at
    /// the result's [`warnings`](Restored::warnings): a translog that was not found is no error.
    ///
    /// If a file cannot be fetched, those two folders are left as they were, and the next run reuses what was fetched.
    pub fn restore(&self, destination: impl AsRef<Path>, options: &RestoreOptions) -> Result<Restored> {
        let destination = Destination::new(destination.as_ref())?;
        let (mut chosen, mut missed) = (self.latest(options.at)?, Vec::new());
        loop {
            let error = match self.restore_state(&chosen, &destination, options) {
                Err(error) => error,
                done => return done,
            };
            let Error::Damaged { damage: Damage::Missing, file, .. } = &error else { return Err(error) };
            if options.at.is_some() {
                return Err(self.cleaned_up(&chosen, options.at)?.unwrap_or(error));
            }
            // A node deletes only what newer metadata does not need.
            let newest = self.latest(None)?;
            if missed.contains(file) || !is_newer(&newest, &chosen) {
                return Err(error);
            }
            missed.push(file.clone());
            if missed.len() == ATTEMPTS {
                return Err(outrun(&self.path.location));
            }
            chosen = newest;
        }
    }

    /// The error to give if `chosen` has been deleted, or is about to be.
    fn cleaned_up(&self, chosen: &Latest, at: Option<u64>) -> Result<Option<Error>> {
        let mut pauses = Pauses::default();
        loop {
            if self.latest(at)? != *chosen {
                let reason = "the state of that time was cleaned up while it was being restored";
                return Ok(Some(Error::refused(&self.path.location, reason)));
            }
            if !(self.is_busy()? && pauses.wait()) {
                return Ok(None);
            }
        }
    }

    fn restore_state(&self, chosen: &Latest, destination: &Destination, options: &RestoreOptions) -> Result<Restored> {
        let shard = &self.path.location;
        let when = options.at.map_or_else(String::new, |at| format!(" at or before {at}"));
        let no_segments = || Error::refused(shard, format!("there is no segment metadata{when}"));
        let segments = chosen.segments.clone().ok_or_else(no_segments)?;
        if !options.delta {
            destination.expect_empty()?;
        }
        let has_translog = chosen.translog.is_some() || (options.at.is_some() && self.latest(None)?.translog.is_some());
        if !has_translog {
            destination.expect_no_translog()?;
        }
        let metadata = segments.once_written(|name| self.segment_metadata(name))?;
        // A node keeps its translog for less long than its segments, so that comes first.
        let FetchedTranslog { mut files, checkpoints, checkpoint_as_metadata } = match &chosen.translog {
            Some(name) => self.fetch_translog(&name.once_written(|name| self.translog_metadata(name))?, destination)?,
            None => FetchedTranslog::default(),
        };
        files.extend(self.fetch_segments(&metadata.files, destination)?);
        let fetched = files.iter().filter(|file| file.origin == Origin::Fetched).count();
        let reused = files.len() - fetched;

        let mut warnings = Vec::from_iter(self.warning(Kind::Segments, true));
        warnings.extend(self.warning(Kind::Translog, has_translog));
        if has_translog && chosen.translog.is_none() {
            warnings.push(format!("{shard}: there is no translog{when}, so only the segments are restored"));
        }
        if let Some(lost) = lost_operations(&metadata, checkpoints.iter().map(|(_, checkpoint)| checkpoint)) {
            warnings.push(format!("{shard}: {lost}"));
        }

        let current = checkpoints.last().map(|(_, newest)| (CURRENT_CHECKPOINT.to_owned(), newest.clone()));
        for (name, checkpoint) in checkpoints.into_iter().chain(current) {
            files.push(destination.checkpoint(name, &checkpoint)?);
        }
        let commit = CommitName::default().with_generation(metadata.generation.cast_unsigned()).to_string();
        destination.switch_to(&files, &destination.write(INDEX, commit, &metadata.segment_infos)?)?;
        Ok(Restored { segments, translog: chosen.translog.clone(), fetched, reused, checkpoint_as_metadata, warnings })
    }

    fn fetch_segments(&self, listed: &[SegmentFile], destination: &Destination) -> Result<Vec<Ready>> {
        let data = &self.data_folder(Kind::Segments)?.location;
        let needed: Vec<_> = listed.iter().filter(|file| !is_commit(&file.name)).collect();
        let stage = self.stage("fetching segments", needed.len());
        data.concurrently(|| needed.par_iter().map(|file| stage.count(destination.segment(data, file))).collect())
    }

    fn fetch_translog(&self, metadata: &TranslogMetadata, destination: &Destination) -> Result<FetchedTranslog> {
        let (data, needed) = (&self.data_folder(Kind::Translog)?.location, needed_generations(metadata));
        let stage = self.stage("fetching translogs", needed.len());
        let fetch = |&generation| stage.count(destination.generation(data, generation));
        let generations: Vec<_> = data.concurrently(|| needed.par_iter().map(fetch).collect::<Result<_>>())?;
        let mut fetched = FetchedTranslog::default();
        for ((ready, part, checkpoint), generation) in generations.into_iter().zip(&needed) {
            fetched.files.push(ready);
            fetched.checkpoints.push((data_name(generation.number, TranslogPart::Checkpoint), checkpoint));
            fetched.checkpoint_as_metadata = part != TranslogPart::Checkpoint;
        }
        Ok(fetched)
    }
}

/// Whether a half has gone on, and neither has gone back.
fn is_newer(state: &Latest, old: &Latest) -> bool {
    let keeps_up = |name: &Option<MetadataName>, old: &Option<MetadataName>| {
        old.as_ref().is_none_or(|old| name.as_ref().is_some_and(|name| name.name <= old.name))
    };
    state != old && keeps_up(&state.segments, &old.segments) && keeps_up(&state.translog, &old.translog)
}
