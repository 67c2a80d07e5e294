//! A shard's metadata files, and choosing among them.

use super::error::{Error, Result};
use super::folders::{DATA, Folder, Layout, METADATA, PathType, ShardPath, entries};
use super::names::{Kind, MetadataName};
use super::progress::Observer;
use crate::Location;
use std::collections::HashMap;
use std::sync::OnceLock;

/// How many of the newest names must not conflict, as in OpenSearch.
const CONFLICT_WINDOW: usize = 10;
/// How many entries are the head of a listing. They cost no more than one, being well within a page of S3's.
const HEAD: usize = 500;

/// One shard in a repository.
#[derive(Debug)]
pub struct Shard {
    pub(super) path: ShardPath,
    /// For each [`Kind`].
    metadata: [Folder; 2],
    data: [OnceLock<Folder>; 2],
    pub(super) observer: Option<Observer>,
}

/// The metadata file chosen from each half.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Latest {
    /// The segment metadata, if there is any.
    pub segments: Option<MetadataName>,
    /// The translog metadata, if there is any.
    pub translog: Option<MetadataName>,
}

impl Shard {
    /// Finds the shard `<repository>/<base path>/<index uuid>/<shard number>`, which is spelled so even if its paths are
    /// hashed. One of its halves may be absent.
    pub fn open(location: impl Into<Location>) -> Result<Shard> {
        let shard = Shard::open_or_create(location, PathType::Fixed)?;
        if shard.metadata.iter().any(|folder| folder.exists)
            || shard.data_folder(Kind::Segments)?.exists
            || shard.data_folder(Kind::Translog)?.exists
        {
            return Ok(shard);
        }
        Err(Error::refused(&shard.path.location, "not a shard: it has neither segments nor a translog"))
    }

    /// For uploading. A half that does not exist yet gets paths of `path_type`, when it is first written.
    pub fn open_or_create(location: impl Into<Location>, path_type: PathType) -> Result<Shard> {
        let path = ShardPath::new(location.into());
        let find = |kind| path.find(kind, Layout::new(kind, path_type), METADATA);
        Ok(Shard {
            metadata: [find(Kind::Segments)?, find(Kind::Translog)?],
            data: Default::default(),
            path,
            observer: None,
        })
    }

    pub(super) fn metadata_folder(&self, kind: Kind) -> &Folder {
        &self.metadata[kind as usize]
    }

    pub(super) fn data_folder(&self, kind: Kind) -> Result<&Folder> {
        let known = &self.data[kind as usize];
        if let Some(folder) = known.get() {
            return Ok(folder);
        }
        let found = self.path.find(kind, self.metadata_folder(kind).layout, DATA)?;
        Ok(known.get_or_init(|| found))
    }

    /// The names of a half's metadata files, newest first.
    pub fn list(&self, kind: Kind) -> Result<Vec<MetadataName>> {
        self.names(kind, false)
    }

    /// All the names, or only the head of the listing.
    pub(super) fn names(&self, kind: Kind, head: bool) -> Result<Vec<MetadataName>> {
        let folder = &self.metadata_folder(kind).location;
        let mut names = Vec::new();
        for (entry, seen) in entries(folder)?.zip(1..) {
            let entry = entry?;
            let is_metadata =
                entry.name.starts_with("metadata") || entry.name.starts_with(|c: char| c.is_ascii_digit());
            if is_metadata && !entry.metadata.is_folder {
                names.push(MetadataName::parse(kind, &entry.name).map_err(|error| {
                    Error::corrupt(&folder.join(&entry.name), format!("not the name of a metadata file: {error}"))
                })?);
            }
            if head && seen >= HEAD && names.len() >= CONFLICT_WINDOW {
                break;
            }
        }
        Ok(names)
    }

    /// The newest metadata of each half, from the head of one listing each. With `at`, in milliseconds since the epoch,
    /// it is the first that is not later, from whole listings: timestamps need not descend.
    pub fn latest(&self, at: Option<u64>) -> Result<Latest> {
        Ok(Latest { segments: self.choose(Kind::Segments, at)?, translog: self.choose(Kind::Translog, at)? })
    }

    pub(super) fn choose(&self, kind: Kind, at: Option<u64>) -> Result<Option<MetadataName>> {
        let mut names = self.names(kind, at.is_none())?;
        if at.is_none() {
            names.truncate(CONFLICT_WINDOW);
        }
        self.expect_one_writer(&names)?;
        Ok(names.into_iter().find(|name| at.is_none_or(|at| name.timestamp <= at)))
    }

    pub(super) fn expect_one_writer(&self, names: &[MetadataName]) -> Result<()> {
        let mut claims = HashMap::new();
        for name in names.iter().filter(|name| name.node.is_some()) {
            let first = *claims.entry(name.claim()).or_insert(name);
            if first.node != name.node {
                let folder = self.metadata_folder(name.kind).location.to_string();
                return Err(Error::MultipleWriters { folder, names: [first.name.clone(), name.name.clone()] });
            }
        }
        Ok(())
    }
}
