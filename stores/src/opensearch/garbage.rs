//! The files that can go, and deleting them.

use super::error::{Error, InFile, Result};
use super::holds::HoldFolders;
use super::names::MetadataName;
use crate::Location;
use crate::storage::if_present;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// What can be deleted from a shard. Paths are relative to it, without any hash.
#[derive(Debug, Default)]
pub struct Garbage {
    pub(super) data: Vec<(String, Location)>,
    pub(super) metadata: Vec<(String, Location)>,
    pub(super) orphans: Vec<String>,
    pub(super) warnings: Vec<String>,
    /// With `halves`, for a last look before deleting.
    pub(super) hold_folders: HoldFolders,
    /// The names of each half, and whether each stays.
    pub(super) halves: Vec<(Vec<MetadataName>, Vec<bool>)>,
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

    /// What was not looked at, such as a translog that was not found, in words for people.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Deletes the data, then the metadata, so that a run that is cut short can be repeated. It deletes nothing if a lock
    /// or pin on that metadata has come since [`Shard::garbage`](super::Shard::garbage).
    pub fn delete(&self) -> Result<()> {
        let holds = self.hold_folders.read_all()?;
        for (names, kept) in &self.halves {
            if let Some(new) =
                holds.holders(names).into_iter().zip(kept).find_map(|(hold, kept)| hold.filter(|_| !kept))
            {
                return Err(Error::refused(new, "it is new, and holds metadata that was to be deleted"));
            }
        }
        delete_all(&self.data)?;
        delete_all(&self.metadata)
    }
}

/// Returns once no crash can bring the files back.
fn delete_all(files: &[(String, Location)]) -> Result<()> {
    let mut folders = BTreeMap::<_, Vec<_>>::new();
    for (path, file) in files {
        folders.entry(path.rsplit_once('/').map(|(folder, _)| folder)).or_default().push(file);
    }
    for files in folders.values() {
        let delete = |file: &&Location| if_present(file.delete()).map(drop).in_file(file);
        files[0].concurrently(|| files.par_iter().try_for_each(delete))?;
        if let Some((folder, _)) = files[0].parent() {
            if_present(folder.sync()).in_file(&folder)?;
        }
    }
    Ok(())
}
