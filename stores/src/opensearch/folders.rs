//! A shard's folders, which hashed paths scatter over the repository.

use super::error::{Error, InFile, Result};
use super::names::Kind;
use crate::Location;
use crate::storage::Entry;
use binspec_formats::opensearch::{Base64Hash, CompositeHash, CompositeHashParams};
use binspec_runtime::Args;
use std::io;

/// Where a repository puts the folders of a shard.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PathType {
    /// `<base>/<index uuid>/<shard>/…`
    #[default]
    Fixed,
    /// Each folder has a hash in its path.
    Hashed {
        /// How the hash is spelled.
        algorithm: HashAlgorithm,
        /// How many folders lie between the hash and the index UUID: 0 for `HASHED_INFIX`, and the depth of the base
        /// path for `HASHED_PREFIX`.
        depth: usize,
    },
}

/// How the hash in a path is spelled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum HashAlgorithm {
    /// `FNV_1A_BASE64`
    Base64,
    /// `FNV_1A_COMPOSITE_1`
    Composite,
}

impl HashAlgorithm {
    pub(super) const ALL: [HashAlgorithm; 2] = [HashAlgorithm::Composite, HashAlgorithm::Base64];

    pub(super) fn spell(self, hash: u64) -> binspec_runtime::Result<String> {
        let bytes = match self {
            HashAlgorithm::Base64 => Base64Hash::default().with_hash(hash).to_bytes()?,
            HashAlgorithm::Composite => CompositeHash::default().encode(Args::new(CompositeHashParams::new(hash)))?,
        };
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

pub(super) const DATA: &str = "data";
pub(super) const METADATA: &str = "metadata";
pub(super) const LOCKS: &str = "lock_files";

/// The rule that gives the folders of one half.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Layout {
    pub category: &'static str,
    pub path_type: PathType,
    /// The text that a cluster setting puts before each hash.
    pub prefix: String,
}

impl Layout {
    pub fn new(kind: Kind, path_type: PathType) -> Layout {
        let category = if kind == Kind::Segments { "segments" } else { "translog" };
        Layout { category, path_type, prefix: String::new() }
    }

    pub fn depth(&self) -> Option<usize> {
        match self.path_type {
            PathType::Fixed => None,
            PathType::Hashed { depth, .. } => Some(depth),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Folder {
    pub location: Location,
    pub layout: Layout,
    /// Relative to the shard, without the hash.
    pub path: String,
    pub exists: bool,
    pub is_occupied: bool,
}

impl Folder {
    /// Looks whether it exists, and holds anything.
    pub fn probed(self) -> Result<Folder> {
        let found = occupancy(&self.location)?;
        Ok(Folder { exists: found.is_some(), is_occupied: found == Some(true), ..self })
    }

    pub fn path_of(&self, name: &str) -> String {
        format!("{}/{name}", self.path)
    }
}

/// The entries of a folder, of which an absent one has none.
pub(super) fn entries(folder: &Location) -> Result<impl Iterator<Item = Result<Entry>>> {
    let listing = crate::storage::if_present(folder.list("")).in_file(folder)?;
    Ok(listing.into_iter().flatten().map(|entry| entry.in_file(folder)))
}

/// For a folder that has been listed, and in which any file may protect others.
pub(super) fn expect_all_listed(folder: &Location) -> Result<()> {
    let refused =
        |why| Err(Error::refused(folder, format!("{why}, and its file may protect others. Rename or delete it")));
    folder.unlisted().map_or(Ok(()), refused)
}

/// Whether a folder holds anything, if it exists.
pub(super) fn occupancy(folder: &Location) -> Result<Option<bool>> {
    match folder.is_occupied() {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => Ok(None),
        result => result.map(Some).in_file(folder),
    }
}
