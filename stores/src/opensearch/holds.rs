//! Locks and pins, by which snapshots hold metadata.

use super::error::{Error, Result};
use super::folders::{LOCKS, entries, expect_all_listed};
use super::names::{Kind, MetadataName};
use super::shard::Shard;
use crate::Location;
use binspec_formats::opensearch::{LockName, PinName};
use std::collections::BTreeMap;
use std::path::Path;
use std::str::FromStr;

/// Where a shard's locks and pins may be.
#[derive(Debug, Default)]
pub(super) struct HoldFolders {
    locks: Vec<Location>,
    pub pins: Vec<Location>,
}

/// Each has one of the files that ask for it.
pub(super) struct Holds {
    /// By the name of the metadata. An id that holds the separator leaves a piece of itself on that name.
    locks: BTreeMap<String, Location>,
    pub pins: BTreeMap<u64, Location>,
}

impl Shard {
    /// Those in the segments' repository.
    pub(super) fn hold_folders(&self) -> Result<HoldFolders> {
        let locks = self.path.candidates(Kind::Segments, &self.metadata_folder(Kind::Segments).layout, LOCKS);
        Ok(HoldFolders {
            locks: locks.map(|folder| Ok(folder?.location)).collect::<Result<_>>()?,
            pins: self.path.pin_folders().collect(),
        })
    }
}

impl HoldFolders {
    /// Fails if a name had to be left out.
    pub fn read_all(&self) -> Result<Holds> {
        let holds = self.read()?;
        self.locks.iter().chain(&self.pins).try_for_each(expect_all_listed)?;
        Ok(holds)
    }

    pub fn read(&self) -> Result<Holds> {
        let mut locks = BTreeMap::new();
        for (name, file) in parse_names(&self.locks, "a lock")? {
            match name {
                LockName::V1(lock) => locks.insert(lock.metadata.to_string(), file),
                LockName::V2(lock) => locks.insert(lock.metadata.to_string(), file),
                _ => return Err(Error::refused(file, "the lock is of an unknown kind")),
            };
        }
        let pins = parse_names::<PinName>(&self.pins, "a pin")?.into_iter().map(|(pin, file)| (pin.timestamp, file));
        Ok(Holds { locks, pins: pins.collect() })
    }
}

impl Holds {
    pub fn is_empty(&self) -> bool {
        self.locks.is_empty() && self.pins.is_empty()
    }

    /// For each of a half's names, a lock or pin that holds it.
    pub fn holders(&self, names: &[MetadataName]) -> Vec<Option<&Location>> {
        let mut pins: BTreeMap<_, _> = self.pins.iter().map(|(&time, file)| (time, file)).collect();
        let holders = names.iter().map(|name| {
            // This is the first name for each pin that it is not later than.
            let pin = pins.split_off(&name.timestamp).into_values().next();
            let lock = self.locks.range(name.name.clone()..).next();
            let lock = lock.filter(|(held, _)| name.kind == Kind::Segments && held.starts_with(&name.name));
            lock.map(|(_, file)| file).or(pin)
        });
        holders.collect()
    }

    /// The locks whose metadata is not among `segments`, each with that metadata's name.
    pub fn dangling_locks(&self, segments: &[MetadataName]) -> impl Iterator<Item = (&String, &Location)> {
        self.locks.iter().filter(|(held, _)| {
            let before = &segments[..segments.partition_point(|name| name.name <= **held)];
            before.last().is_none_or(|name| !held.starts_with(&name.name))
        })
    }
}

/// An absent folder holds nothing, but one behind a link to a disk that is not mounted may.
fn expect_no_broken_link(folder: &Location) -> Result<()> {
    let mut on_the_way = folder.path().into_iter().flat_map(Path::ancestors);
    match on_the_way.find(|path| path.is_symlink() && !path.exists()) {
        Some(link) => {
            Err(Error::refused(link.display(), "this link leads nowhere, and locks or pins may be behind it"))
        }
        None => Ok(()),
    }
}

/// All the names in the folders, but for hidden ones, which file managers leave.
fn parse_names<T>(folders: &[Location], what: &str) -> Result<Vec<(T, Location)>>
where
    T: FromStr<Err = binspec_runtime::Error>,
{
    let mut parsed = Vec::new();
    for folder in folders {
        expect_no_broken_link(folder)?;
        for entry in entries(folder)? {
            let name = entry?.name;
            if !name.starts_with('.') {
                let file = folder.join(&name);
                let doubt = |error| Error::corrupt(&file, format!("not the name of {what}: {error}"));
                parsed.push((name.parse().map_err(doubt)?, file));
            }
        }
    }
    Ok(parsed)
}
