//! Finding what no kept metadata refers to.

use super::busy::{ATTEMPTS, now_millis, outrun};
use super::error::{Error, Result};
use super::folders::{entries, expect_all_listed};
use super::garbage::Garbage;
use super::holds::{HoldFolders, Holds};
use super::names::{Kind, MetadataName};
use super::references::listed_generations;
use super::shard::Shard;
use super::translog::is_missing;
use super::verify::lock;
use crate::Location;
use binspec_formats::opensearch::TranslogPart;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::Mutex;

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

/// What one half's folders hold.
struct Half {
    kind: Kind,
    /// Relative to the data folder.
    files: BTreeMap<String, Usage>,
    names: Vec<MetadataName>,
}

impl Shard {
    /// Works out what can be deleted, and changes nothing. Any doubt is an error: metadata, a lock or a pin that cannot
    /// be read, multiple writers, or a sign that the shard's locks and pins are out of sight.
    pub fn garbage(&self, options: &GcOptions) -> Result<Garbage> {
        for path in [Kind::Segments, Kind::Translog].map(|kind| self.path_of(kind)) {
            if let Some((given, _)) = &path.on_disk {
                let reason = format!("this is only one of the shard's hashed folders; the shard is {}", path.location);
                return Err(Error::refused(given, reason));
            }
        }
        // Metadata that was listed goes missing when a node cleans up.
        for _ in 0..ATTEMPTS {
            let found = self.find_garbage(options);
            if !is_missing(&found) {
                return found;
            }
        }
        Err(outrun(&self.path.location))
    }

    fn find_garbage(&self, options: &GcOptions) -> Result<Garbage> {
        let young_from = now_millis().saturating_sub(YOUNG_MILLIS);
        // Data, metadata, then holds: the order that a writer makes them in, so that what protects a file is not missed.
        let halves = [self.half(Kind::Segments)?, self.half(Kind::Translog)?];
        self.expect_pins_in_sight(&halves[0])?;
        let mut garbage = Garbage { hold_folders: self.all_hold_folders()?, ..Garbage::default() };
        let holds = garbage.hold_folders.read_all()?;
        self.expect_locked_metadata(&holds, &halves[0].names)?;

        for Half { kind, mut files, names } in halves {
            let stays = |(index, (name, holder)): (usize, (&MetadataName, Option<_>))| {
                index < options.keep.get() || name.timestamp >= young_from || holder.is_some()
            };
            let kept: Vec<_> = names.iter().zip(holds.holders(&names)).enumerate().map(stays).collect();
            self.mark(&names, &kept, &mut files)?;

            let (data, metadata) = (self.data_folder(kind)?, self.metadata_folder(kind));
            for (name, usage) in files {
                match usage {
                    Usage::Kept => {}
                    // With no metadata at all, it is likelier to be somewhere else than gone.
                    Usage::None if !options.orphans || names.is_empty() => garbage.orphans.push(data.path_of(&name)),
                    _ => garbage.data.push((data.path_of(&name), data.location.join(&name))),
                }
            }
            let stale = names.iter().zip(&kept).filter(|(_, kept)| !**kept);
            garbage.metadata.extend(stale.map(|(name, _)| (metadata.path_of(&name.name), self.metadata_file(name))));
            if names.is_empty() {
                garbage.warnings.extend(self.warning(kind, false));
            }
            garbage.halves.push((names, kept));
        }
        garbage.orphans.sort_unstable();
        Ok(garbage)
    }

    fn half(&self, kind: Kind) -> Result<Half> {
        let (data, metadata) = (&self.data_folder(kind)?.location, &self.metadata_folder(kind).location);
        let mut files = BTreeMap::new();
        list_files(data, "", usize::from(kind == Kind::Translog), &mut files)?;
        let names = self.list(kind)?;
        expect_all_listed(metadata)?;
        self.expect_one_writer(&names)?;
        if let Some(other) = self.rival(kind)? {
            return Err(Error::refused(other, format!("the shard also has metadata in {metadata}")));
        }
        if let Some(newest) = names.first().filter(|_| files.is_empty())
            && !self.referenced(newest)?.is_empty()
        {
            let reason = "none of this metadata's data was found, so the shard's locks and pins may be elsewhere too";
            return Err(Error::refused(metadata, reason));
        }
        Ok(Half { kind, files, names })
    }

    /// Pins are in the segments' repository, beside the folder of the index.
    fn expect_pins_in_sight(&self, segments: &Half) -> Result<()> {
        let refuse = |reason: &str| Err(Error::refused(&self.path.location, reason));
        let Some(newest) = segments.names.first() else {
            if segments.files.is_empty() && self.metadata_folder(Kind::Translog).is_occupied {
                return refuse(
                    "no segments were found, and the pins that protect a translog are in their repository. Name the \
                     shard there, and this one with --translog",
                );
            }
            return Ok(());
        };
        let metadata = newest.once_written(|name| self.segment_metadata(name))?;
        let (uuid, number) = (&*metadata.index_uuid, &*metadata.shard.to_string());
        // A program that uploads may have left the UUID out.
        if uuid.is_empty() || self.path.names().any(|names| names == (uuid, number)) {
            return Ok(());
        }
        refuse(&format!(
            "its metadata is that of {:?}, so it is not at its place in a repository, and its pins cannot be seen",
            format!("{uuid}/{number}")
        ))
    }

    /// A pin of another repository at worst keeps too much, so this errs towards taking it.
    fn all_hold_folders(&self) -> Result<HoldFolders> {
        let mut folders = self.hold_folders()?;
        folders.pins.extend(self.path.higher_pin_folders(&self.metadata_folder(Kind::Segments).layout)?);
        folders.pins.extend(self.translog_path.iter().flat_map(|path| path.pin_folders()));
        Ok(folders)
    }

    /// Without the metadata, there is no telling which data a lock holds.
    fn expect_locked_metadata(&self, holds: &Holds, names: &[MetadataName]) -> Result<()> {
        // A lock may be on metadata that came after the listing.
        if holds.dangling_locks(names).next().is_some()
            && let Some((_, file)) = holds.dangling_locks(&self.list(Kind::Segments)?).next()
        {
            let reason = "the metadata that this lock holds is missing. Bring it back, or delete the snapshot";
            return Err(Error::refused(file, reason));
        }
        Ok(())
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
            Kind::Segments => name
                .once_written(|name| self.segment_metadata(name))?
                .files
                .iter()
                .map(|file| file.uploaded_name.to_string())
                .collect(),
            Kind::Translog => listed_generations(&name.once_written(|name| self.translog_metadata(name))?)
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
