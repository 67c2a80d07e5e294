//! Deleting what no kept metadata refers to.

use super::error::{Error, InFile, Result};
use super::folders::{Folder, LOCKS, METADATA, ShardPath, entries, occupancy};
use super::names::{Kind, MetadataName};
use super::references::listed_generations;
use super::shard::Shard;
use super::verify::lock;
use crate::Location;
use crate::storage::if_present;
use binspec_formats::opensearch::{LockName, PinName, TranslogPart};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;
use std::str::FromStr;
use std::sync::Mutex;
use std::time::{SystemTime, UNIX_EPOCH};

/// A pin may be dated up to five minutes ago, and take as long again to land.
const YOUNG_MILLIS: u64 = 10 * 60 * 1000;

/// What [`Shard::garbage`] keeps, beside metadata that is locked, pinned or under ten minutes old.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GcOptions {
    /// How many of the newest metadata files of each half.
    pub keep: NonZeroUsize,
    /// Also delete data files that no metadata refers to. They may be uploads in flight, so no writer may be running.
    pub orphans: bool,
}

impl GcOptions {
    /// Keeps orphans.
    pub fn new(keep: NonZeroUsize) -> GcOptions {
        GcOptions { keep, orphans: false }
    }

    /// Sets [`orphans`](Self::orphans).
    #[must_use]
    pub fn with_orphans(self, orphans: bool) -> GcOptions {
        GcOptions { orphans, ..self }
    }
}

/// What can be deleted from a shard. Paths are relative to it, without any hash.
#[derive(Debug, Default)]
pub struct Garbage {
    data: Vec<(String, Location)>,
    metadata: Vec<(String, Location)>,
    orphans: Vec<String>,
}

impl Garbage {
    /// The files that [`delete`](Self::delete) removes, sorted.
    pub fn files(&self) -> Vec<&str> {
        let mut paths: Vec<_> = self.data.iter().chain(&self.metadata).map(|(path, _)| path.as_str()).collect();
        paths.sort_unstable();
        paths
    }

    /// The data files that stay though no metadata refers to them, sorted.
    pub fn orphans(&self) -> &[String] {
        &self.orphans
    }

    /// Deletes the data, then the metadata, so that a run that is cut short can be repeated. Call it soon after
    /// [`Shard::garbage`]: it does not look for new locks or pins.
    pub fn delete(&self) -> Result<()> {
        for files in [&self.data, &self.metadata] {
            let Some((_, first)) = files.first() else { continue };
            first.concurrently(|| {
                files.par_iter().try_for_each(|(_, file)| if_present(file.delete()).map(drop).in_file(file))
            })?;
        }
        Ok(())
    }
}

impl Shard {
    /// Works out what can be deleted, and changes nothing. Any doubt is an error: metadata, a lock or a pin that cannot
    /// be read, or multiple writers.
    pub fn garbage(&self, options: &GcOptions) -> Result<Garbage> {
        let young_from = now_millis().saturating_sub(YOUNG_MILLIS);
        let mut garbage = Garbage::default();
        for kind in [Kind::Segments, Kind::Translog] {
            // In the order that a writer makes them, so that what protects a listed file is not missed.
            let (data, metadata) = (self.data_folder(kind)?, self.metadata_folder(kind));
            let mut files = BTreeMap::new();
            list_files(&data.location, "", usize::from(kind == Kind::Translog), &mut files)?;
            let names = self.list(kind)?;
            self.expect_one_writer(&names)?;
            self.expect_one_folder(kind, metadata)?;
            let kept = self.kept(kind, &names, options.keep.get(), young_from)?;
            self.mark(&names, &kept, &mut files)?;

            for (name, usage) in files {
                match usage {
                    Usage::Kept => {}
                    // With no metadata at all, it is likelier to be somewhere else than gone.
                    Usage::None if !options.orphans || names.is_empty() => garbage.orphans.push(data.path_of(&name)),
                    _ => garbage.data.push((data.path_of(&name), data.location.join(&name))),
                }
            }
            let stale = names.iter().zip(kept).filter(|(_, kept)| !kept);
            garbage.metadata.extend(stale.map(|(name, _)| (metadata.path_of(&name.name), self.metadata_file(name))));
        }
        garbage.orphans.sort_unstable();
        Ok(garbage)
    }

    fn expect_one_folder(&self, kind: Kind, found: &Folder) -> Result<()> {
        for other in self.path.candidates(kind, found.layout, METADATA).skip(1) {
            let other = other?.location;
            if occupancy(&other)? == Some(true) {
                return Err(Error::refused(other, format!("the shard also has metadata in {}", found.location)));
            }
        }
        Ok(())
    }

    /// For each name, whether it stays.
    fn kept(&self, kind: Kind, names: &[MetadataName], newest: usize, young_from: u64) -> Result<Vec<bool>> {
        let locked = if kind == Kind::Segments { self.locked()? } else { BTreeSet::new() };
        let mut pins = self.pins()?;
        let kept = names.iter().enumerate().map(|(index, name)| {
            // This is the first name for each pin that it is not later than.
            let is_pinned = !pins.split_off(&name.timestamp).is_empty();
            // An id that holds the separator leaves a piece of itself on the name.
            let is_locked = locked.range(name.name.clone()..).next().is_some_and(|held| held.starts_with(&name.name));
            index < newest || name.timestamp >= young_from || is_pinned || is_locked
        });
        Ok(kept.collect())
    }

    fn locked(&self) -> Result<BTreeSet<String>> {
        let mut locked = BTreeSet::new();
        for folder in self.path.candidates(Kind::Segments, self.metadata_folder(Kind::Segments).layout, LOCKS) {
            let folder = folder?.location;
            for name in parse_names(&folder, "a lock")? {
                match name {
                    LockName::V1(lock) => locked.insert(lock.metadata.to_string()),
                    LockName::V2(lock) => locked.insert(lock.metadata.to_string()),
                    _ => return Err(Error::refused(folder, "a lock is of an unknown kind")),
                };
            }
        }
        Ok(locked)
    }

    fn pins(&self) -> Result<BTreeSet<u64>> {
        // The shard may have been named through a link from outside its repository.
        let resolved = self.path.location.resolved().map(ShardPath::new);
        let mut pins = BTreeSet::new();
        for base in [&self.path].into_iter().chain(&resolved).filter_map(ShardPath::base) {
            pins.extend(
                parse_names::<PinName>(&base.join("pinned_timestamps"), "a pin")?.iter().map(|pin| pin.timestamp),
            );
        }
        Ok(pins)
    }

    /// Reads every metadata file, and notes what it refers to.
    fn mark(&self, names: &[MetadataName], kept: &[bool], files: &mut BTreeMap<String, Usage>) -> Result<()> {
        let (files, stage) = (Mutex::new(files), self.stage("reading metadata", names.len()));
        self.path.location.concurrently(|| {
            names.par_iter().zip(kept).try_for_each(|(name, &kept)| {
                let (paths, usage) =
                    (stage.count(self.referenced(name))?, if kept { Usage::Kept } else { Usage::Stale });
                let mut files = lock(&files);
                for path in paths {
                    if let Some(known) = files.get_mut(&path) {
                        *known = usage.max(*known);
                    }
                }
                Ok(())
            })
        })
    }

    /// Relative to the data folder.
    fn referenced(&self, name: &MetadataName) -> Result<Vec<String>> {
        use TranslogPart::{Attributes, Checkpoint, Operations};
        Ok(match name.kind {
            Kind::Segments => {
                self.segment_metadata(name)?.files.iter().map(|file| file.uploaded_name.to_string()).collect()
            }
            Kind::Translog => listed_generations(&self.translog_metadata(name)?)
                .flat_map(|generation| [Operations, Checkpoint, Attributes].map(|part| generation.path(part)))
                .collect(),
        })
    }
}

/// The best metadata that refers to a data file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Usage {
    None,
    Stale,
    Kept,
}

/// Adds the files in `folder`, and in its folders down to `depth`.
fn list_files(folder: &Location, prefix: &str, depth: usize, files: &mut BTreeMap<String, Usage>) -> Result<()> {
    for entry in entries(folder)? {
        let entry = entry?;
        if !entry.metadata.is_folder {
            files.insert(format!("{prefix}{}", entry.name), Usage::None);
        } else if depth > 0 {
            list_files(&folder.join(&entry.name), &format!("{prefix}{}/", entry.name), depth - 1, files)?;
        }
    }
    Ok(())
}

/// All the names in a folder, but for hidden ones, which file managers leave.
fn parse_names<T: FromStr<Err = binspec_runtime::Error>>(folder: &Location, what: &str) -> Result<Vec<T>> {
    let mut parsed = Vec::new();
    for entry in entries(folder)? {
        let name = entry?.name;
        if !name.starts_with('.') {
            let doubt = |error| Error::corrupt(&folder.join(&name), format!("not the name of {what}: {error}"));
            parsed.push(name.parse().map_err(doubt)?);
        }
    }
    Ok(parsed)
}

pub(super) fn now_millis() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |age| age.as_millis() as u64)
}
