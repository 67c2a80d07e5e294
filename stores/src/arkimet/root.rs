//! A folder with a manifest and a lock: the dataset itself, or one of its archives.

use super::config::Config;
use super::disk::{self, Disk};
use super::error::{Error, InFile, Result, if_found};
use super::lock::{Lock, Mode, Subject};
use super::manifest::{Manifest, ManifestKind};
use super::segment::{DISPLACED, PACKED, SEQUENCE, Segment, format_of, is_inside_dataset};
use crate::durable::Durability;
use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

const ARCHIVES: &str = ".archive";
/// The archive that repack fills.
const LAST: &str = "last";

#[derive(Debug, Clone)]
pub(super) struct Root<'a> {
    pub config: &'a Config,
    dataset: &'a Path,
    pub folder: PathBuf,
    /// What its segments' names start with in the whole dataset.
    prefix: String,
}

impl<'a> Root<'a> {
    pub fn main(dataset: &'a Path, config: &'a Config) -> Root<'a> {
        Root { config, dataset, folder: dataset.into(), prefix: String::new() }
    }

    fn archive(&self, name: &str) -> Root<'a> {
        Root { folder: self.dataset.join(ARCHIVES).join(name), prefix: format!("{ARCHIVES}/{name}/"), ..*self }
    }

    pub fn last_archive(&self) -> Root<'a> {
        self.archive(LAST)
    }

    /// By name, with `last` last. An offline archive may have no folder.
    pub fn archives(&self) -> Result<Vec<Root<'a>>> {
        let mut names = BTreeSet::new();
        for path in disk::list(&self.dataset.join(ARCHIVES))?.iter().map(|entry| entry.path()) {
            let name = match path.extension() {
                _ if path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")) => None,
                Some(extension) if extension == "summary" && !path.is_dir() => path.file_stem(),
                // A link that leads nowhere stands for an archive too.
                _ if if_found(path.metadata()).in_file(&path)?.is_none_or(|found| found.is_dir()) => path.file_name(),
                _ => None,
            };
            if let Some(name) = name {
                let name = name.to_str().ok_or_else(|| Error::invalid(&path, "an archive's name must be UTF-8"))?;
                names.insert((name == LAST, name.to_owned()));
            }
        }
        Ok(names.iter().map(|(_, name)| self.archive(name)).collect())
    }

    /// The archives that check and fix visit.
    pub fn online_archives(&self) -> Result<Vec<Root<'a>>> {
        let mut online = Vec::new();
        for archive in self.archives()? {
            if !disk::exists(&archive.offline_summary())? && disk::exists(&archive.folder)? {
                online.push(archive);
            }
        }
        Ok(online)
    }

    pub fn is_archive(&self) -> bool {
        !self.prefix.is_empty()
    }

    pub fn offline_summary(&self) -> PathBuf {
        self.folder.with_added_extension("summary")
    }

    /// While this file exists, neither program repacks.
    pub fn repack_ban(&self) -> PathBuf {
        self.folder.join("needs-check-do-not-pack")
    }

    pub fn journal(&self) -> PathBuf {
        self.folder.join(".binspec-journal")
    }

    pub fn unfinished_imports(&self) -> PathBuf {
        self.folder.join(".binspec-imports")
    }

    /// The merged summaries that arkimet trusts for as long as they exist.
    pub fn caches(&self) -> Vec<PathBuf> {
        let over_archives = self.is_archive().then(|| self.dataset.join(".summaries").join("archives.summary"));
        [self.folder.join("summary")].into_iter().chain(over_archives).collect()
    }

    pub fn disk(&self) -> Disk {
        Disk { durability: Durability { syncing: self.config.syncing } }
    }

    pub fn lock(&self, subject: Subject, mode: Mode) -> Result<Lock> {
        if self.config.locking { Lock::acquire(&self.folder, subject, mode) } else { Ok(Lock::default()) }
    }

    pub fn manifest(&self) -> Result<Manifest> {
        if self.is_archive() && !self.folder.is_dir() && disk::exists(&self.offline_summary())? {
            return Ok(Manifest::absent(&self.folder, ManifestKind::Plain));
        }
        Manifest::read(&self.folder, self.config.manifest.filter(|_| !self.is_archive()))
    }

    pub fn segment(&self, name: &str) -> Segment {
        Segment::new(&self.folder, &self.prefix, name)
    }

    /// The names of the segments that have something on the disk, indexed or not.
    pub fn names_on_disk(&self) -> Result<BTreeSet<String>> {
        let (mut names, mut seen) = (BTreeSet::new(), HashSet::new());
        let mut folders = BTreeSet::from([String::new()]);
        while let Some(prefix) = folders.pop_first() {
            let folder = self.folder.join(&prefix);
            // Links may lead to one folder twice, or in a circle.
            if !seen.insert(folder.canonicalize().in_file(&folder)?) {
                continue;
            }
            for entry in disk::list(&folder)? {
                let Some(name) = entry.file_name().to_str().map(|name| format!("{prefix}{name}")) else { continue };
                if !is_inside_dataset(&name) {
                    continue;
                }
                let path = entry.path();
                let is_folder = if_found(path.metadata()).in_file(&path)?.is_some_and(|found| found.is_dir());
                if let Some(segment) = owner_of_variant(&name) {
                    names.insert(segment.into());
                } else if format_of(&name).is_some() && (!is_folder || disk::exists(&path.join(SEQUENCE))?) {
                    names.insert(name);
                } else if is_folder && !is_segment_folder(&name) {
                    folders.insert(name + "/");
                }
            }
        }
        Ok(names)
    }
}

/// The segment that a compressed file or a displaced folder stands for.
fn owner_of_variant(name: &str) -> Option<&str> {
    let owner = PACKED.iter().chain([&DISPLACED]).find_map(|suffix| name.strip_suffix(suffix)?.strip_suffix('.'));
    owner.filter(|owner| format_of(owner).is_some())
}

/// The numbered files in a broken dir segment, or in the one that arkimet builds to repack it, are no segments.
fn is_segment_folder(name: &str) -> bool {
    format_of(name.strip_suffix(".repack").unwrap_or(name)).is_some()
}
