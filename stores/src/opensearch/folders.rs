//! Finding a shard's folders, which hashed paths scatter over the repository.

use super::error::{Error, InFile, Result};
use super::names::Kind;
use crate::Location;
use crate::storage::Entry;
use binspec_formats::opensearch::{Base64Hash, CompositeHash, CompositeHashParams, folder_hash};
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
    fn spell(self, hash: u64) -> binspec_runtime::Result<String> {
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
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Layout {
    category: &'static str,
    path_type: PathType,
}

impl Layout {
    pub fn new(kind: Kind, path_type: PathType) -> Layout {
        Layout { category: if kind == Kind::Segments { "segments" } else { "translog" }, path_type }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Folder {
    pub location: Location,
    pub layout: Layout,
    /// Relative to the shard, without the hash.
    pub path: String,
    pub exists: bool,
}

impl Folder {
    pub fn path_of(&self, name: &str) -> String {
        format!("{}/{name}", self.path)
    }
}

/// The entries of a folder, of which an absent one has none.
pub(super) fn entries(folder: &Location) -> Result<impl Iterator<Item = Result<Entry>>> {
    let listing = crate::storage::if_present(folder.list("")).in_file(folder)?;
    Ok(listing.into_iter().flatten().map(|entry| entry.in_file(folder)))
}

/// The path that a shard is known by.
#[derive(Debug)]
pub(super) struct ShardPath {
    pub location: Location,
    /// Each folder above, and the name in it that leads to the shard: its number, the index UUID, and so on.
    above: Vec<(Location, String)>,
}

impl ShardPath {
    pub fn new(location: Location) -> ShardPath {
        ShardPath { above: std::iter::successors(location.parent(), |(folder, _)| folder.parent()).collect(), location }
    }

    /// The folder that holds the index's.
    pub fn base(&self) -> Option<&Location> {
        self.above.get(1).map(|(folder, _)| folder)
    }

    pub fn folder(&self, layout: Layout, name: &str) -> Result<Folder> {
        let path = format!("{}/{name}", layout.category);
        let shard = match layout.path_type {
            PathType::Fixed => self.location.clone(),
            PathType::Hashed { algorithm, depth } => {
                let Some(chain @ [(_, shard), (_, uuid), ..]) = self.above.get(..depth.saturating_add(2)) else {
                    return Err(Error::refused(&self.location, "the path is too short for the hash to go there"));
                };
                let hash = folder_hash(uuid, shard, layout.category, name).and_then(|hash| algorithm.spell(hash));
                let hashed = chain[depth + 1].0.join(&hash.in_file(&self.location)?);
                chain.iter().rev().fold(hashed, |folder, (_, name)| folder.join(name))
            }
        };
        Ok(Folder { location: shard.join(&path), layout, path, exists: false })
    }

    /// Every place where a folder could be, in the order to look.
    pub fn candidates(&self, kind: Kind, likely: Layout, name: &str) -> impl Iterator<Item = Result<Folder>> {
        let proposed = (kind == Kind::Translog).then_some(Layout { category: "translogs", path_type: PathType::Fixed });
        let hashed = (0..self.above.len().saturating_sub(1)).flat_map(move |depth| {
            [HashAlgorithm::Composite, HashAlgorithm::Base64]
                .map(|algorithm| Layout::new(kind, PathType::Hashed { algorithm, depth }))
        });
        let others = [Layout::new(kind, PathType::Fixed)].into_iter().chain(proposed).chain(hashed);
        [likely]
            .into_iter()
            .chain(others.filter(move |&layout| layout != likely))
            .map(|layout| self.folder(layout, name))
    }

    /// The first candidate that holds anything, or else the first that exists, or else the likely one.
    pub fn find(&self, kind: Kind, likely: Layout, name: &str) -> Result<Folder> {
        let mut empty = None;
        for folder in self.candidates(kind, likely, name) {
            let folder = Folder { exists: true, ..folder? };
            match occupancy(&folder.location)? {
                Some(true) => return Ok(folder),
                Some(false) => empty = empty.or(Some(folder)),
                None => {}
            }
        }
        empty.map_or_else(|| self.folder(likely, name), Ok)
    }
}

/// Whether a folder holds anything, if it exists.
pub(super) fn occupancy(folder: &Location) -> Result<Option<bool>> {
    match folder.is_occupied() {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => Ok(None),
        result => result.map(Some).in_file(folder),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hashes_are_spelled_as_opensearch_does() {
        let path = ShardPath::new("/repo/base/k2ijhe877d7yuhx7/10".into());
        let data = |algorithm, depth| {
            let layout = Layout::new(Kind::Segments, PathType::Hashed { algorithm, depth });
            path.folder(layout, DATA).map(|folder| folder.location.to_string())
        };
        let rest = "k2ijhe877d7yuhx7/10/segments/data";
        assert_eq!(data(HashAlgorithm::Base64, 0).unwrap(), format!("/repo/base/AUBRfCIuWdk/{rest}"));
        assert_eq!(data(HashAlgorithm::Composite, 1).unwrap(), format!("/repo/A01010000000101/base/{rest}"));
        assert!(data(HashAlgorithm::Base64, 3).is_err());
    }
}
