//! A shard's metadata files, and choosing among them.

use super::error::{Error, Result};
use super::folders::{DATA, Folder, METADATA, PathType, entries};
use super::names::{Kind, MetadataName};
use super::progress::Observer;
use super::shard_path::ShardPath;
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
    /// If the translog is in another repository.
    pub(super) translog_path: Option<ShardPath>,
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
    /// hashed. With the hash of one of its folders in it, the path stands for the whole shard too, but not to
    /// [`garbage`](Self::garbage). One of its halves may be absent.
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
        let path = ShardPath::new(location.into())?;
        let find = |kind| path.find(kind, &path.likely(kind, path_type), METADATA);
        let segments = find(Kind::Segments)?;
        let translog = path.or_prefixed(Kind::Translog, find(Kind::Translog)?, Some(&segments))?;
        let segments = path.or_prefixed(Kind::Segments, segments, Some(&translog))?;
        Ok(Shard {
            metadata: [segments, translog],
            data: Default::default(),
            path,
            translog_path: None,
            observer: None,
        })
    }

    /// Takes the translog from the same shard in another repository, where there must be one.
    pub fn with_translog(mut self, location: impl Into<Location>) -> Result<Shard> {
        let (path, kind) = (ShardPath::new(location.into())?, Kind::Translog);
        if !self.path.names().any(|names| path.names().any(|other| other == names)) {
            let reason = format!("its index UUID and shard number are not those of {}", self.path.location);
            return Err(Error::refused(path.location, reason));
        }
        let found = path.or_prefixed(kind, path.find(kind, &path.likely(kind, PathType::Fixed), METADATA)?, None)?;
        if !found.is_occupied {
            return Err(Error::refused(path.location, "no translog was found"));
        }
        (self.metadata[kind as usize], self.data[kind as usize]) = (found, OnceLock::new());
        Ok(Shard { translog_path: Some(path), ..self })
    }

    pub(super) fn path_of(&self, kind: Kind) -> &ShardPath {
        self.translog_path.as_ref().filter(|_| kind == Kind::Translog).unwrap_or(&self.path)
    }

    pub(super) fn metadata_folder(&self, kind: Kind) -> &Folder {
        &self.metadata[kind as usize]
    }

    pub(super) fn data_folder(&self, kind: Kind) -> Result<&Folder> {
        let known = &self.data[kind as usize];
        if let Some(folder) = known.get() {
            return Ok(folder);
        }
        let found = self.path_of(kind).find(kind, &self.metadata_folder(kind).layout, DATA)?;
        Ok(known.get_or_init(|| found))
    }

    /// Another folder that has metadata of this half.
    pub(super) fn rival(&self, kind: Kind) -> Result<Option<Location>> {
        self.path_of(kind).rival(kind, self.metadata_folder(kind))
    }

    /// What the user must know of a half, given whether it has any metadata. A node writes both halves of every shard,
    /// and each to one place.
    pub(super) fn warning(&self, kind: Kind, has_metadata: bool) -> Option<String> {
        let shard = &self.path_of(kind).location;
        match (has_metadata, kind) {
            (false, Kind::Segments) => Some(format!(
                "{shard}: no segments were found. If they are in another repository, name the shard there, and this \
                 one with --translog"
            )),
            (false, Kind::Translog) => Some(format!(
                "{shard}: no translog was found, so it is left out, with the newest operations. If it is in \
                 another repository, name the shard there with --translog"
            )),
            // A reader need not have access to the folders around a shard.
            (true, _) => self.rival(kind).ok()?.map(|other| {
                format!("{other}: this metadata is left out, and that in {} used", self.metadata_folder(kind).location)
            }),
        }
    }

    /// The names of both halves.
    pub(super) fn list_both(&self) -> Result<[Vec<MetadataName>; 2]> {
        Ok([self.list(Kind::Segments)?, self.list(Kind::Translog)?])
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
        // A node drops operations from its translog once its segments have them. In the other order, both could lack some.
        let translog = self.choose(Kind::Translog, at)?;
        Ok(Latest { segments: self.choose(Kind::Segments, at)?, translog })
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
