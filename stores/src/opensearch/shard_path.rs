//! The path that a shard is known by, and finding its folders from there.

use super::error::{Error, InFile, Result};
use super::folders::{DATA, Folder, HashAlgorithm, LOCKS, Layout, METADATA, PathType, entries, occupancy};
use super::names::Kind;
use crate::Location;
use crate::storage::if_present;
use binspec_formats::opensearch::folder_hash;
use std::io;

const PINS: &str = "pinned_timestamps";
/// Where a node lists the folders of each index whose paths start with a hash.
const PATH_LISTS: &str = "remote-index-path";
const FOLDERS: [(Kind, &str); 5] = [
    (Kind::Segments, METADATA),
    (Kind::Segments, DATA),
    (Kind::Segments, LOCKS),
    (Kind::Translog, METADATA),
    (Kind::Translog, DATA),
];

#[derive(Debug)]
pub(super) struct ShardPath {
    /// Without any hash.
    pub location: Location,
    /// Each folder above, and the name in it that leads to the shard: its number, the index UUID, and so on.
    above: Vec<(Location, String)>,
    /// The path that was given, if it had the hash of one folder in it, and the layout that this shows.
    pub on_disk: Option<(Location, Layout)>,
    /// The shard may have been named through a link from outside its repository.
    resolved: Option<Box<ShardPath>>,
}

impl ShardPath {
    pub fn new(location: Location) -> Result<ShardPath> {
        let resolved = location.resolved().map(ShardPath::plain);
        let given = ShardPath::plain(location);
        for path in [&given].into_iter().chain(&resolved) {
            if let Some((whole, layout)) = path.without_hash()? {
                return Ok(ShardPath { on_disk: Some((given.location.clone(), layout)), ..ShardPath::plain(whole) });
            }
        }
        Ok(ShardPath { resolved: resolved.map(Box::new), ..given })
    }

    fn plain(location: Location) -> ShardPath {
        let above = std::iter::successors(location.parent(), |(folder, _)| folder.parent()).collect();
        ShardPath { location, above, on_disk: None, resolved: None }
    }

    /// The path less a folder that ends in one of the shard's own hashes.
    fn without_hash(&self) -> Result<Option<(Location, Layout)>> {
        for (depth, (parent, name)) in self.above.iter().skip(2).enumerate() {
            for (algorithm, (kind, folder)) in HashAlgorithm::ALL.into_iter().flat_map(|a| FOLDERS.map(|f| (a, f))) {
                let layout = Layout::new(kind, PathType::Hashed { algorithm, depth });
                if let Some(prefix) = name.strip_suffix(&self.hash(algorithm, layout.category, folder)?) {
                    let whole = descend(parent, &self.above[..depth + 2]);
                    return Ok(Some((whole, Layout { prefix: prefix.to_owned(), ..layout })));
                }
            }
        }
        Ok(None)
    }

    fn hash(&self, algorithm: HashAlgorithm, category: &str, name: &str) -> Result<String> {
        let (uuid, shard) = self.names().next().unwrap_or_default();
        folder_hash(uuid, shard, category, name).and_then(|hash| algorithm.spell(hash)).in_file(&self.location)
    }

    /// As it was given, and with links followed.
    fn spellings(&self) -> impl Iterator<Item = &ShardPath> {
        [self].into_iter().chain(self.resolved.as_deref())
    }

    /// The index UUID and the shard number, by each spelling.
    pub fn names(&self) -> impl Iterator<Item = (&str, &str)> {
        self.spellings().filter_map(|path| Some((path.above.get(1)?.1.as_str(), path.above[0].1.as_str())))
    }

    /// Beside the index's folder.
    pub fn pin_folders(&self) -> impl Iterator<Item = Location> {
        self.spellings().filter_map(|path| Some(path.above.get(1)?.0.join(PINS)))
    }

    /// Text before a hash may hold a `/`. Its folders then look like the repository's own, whose pins are higher up.
    pub fn higher_pin_folders(&self, layout: &Layout) -> Result<Vec<Location>> {
        let mut found = Vec::new();
        for (path, depth) in self.spellings().filter_map(|path| Some((path, layout.depth()?))) {
            for (root, _) in path.above.iter().skip(depth + 2) {
                let folder = descend(root, &path.above[2..depth + 2]).join(PINS);
                found.extend(occupancy(&folder)?.map(|_| folder));
            }
        }
        Ok(found)
    }

    /// The layout to try first.
    pub fn likely(&self, kind: Kind, default: PathType) -> Layout {
        let layout = Layout::new(kind, self.on_disk.as_ref().map_or(default, |(_, shown)| shown.path_type));
        let shown = self.on_disk.as_ref().map(|(_, shown)| shown).filter(|shown| shown.category == layout.category);
        shown.cloned().unwrap_or(layout)
    }

    fn folder(&self, layout: Layout, name: &str) -> Result<Folder> {
        let path = format!("{}/{name}", layout.category);
        let shard = match layout.path_type {
            PathType::Fixed => self.location.clone(),
            PathType::Hashed { algorithm, depth } => {
                let Some(chain) = self.above.get(..depth.saturating_add(2)) else {
                    return Err(Error::refused(&self.location, "the path is too short for the hash to go there"));
                };
                let hash = self.hash(algorithm, layout.category, name)?;
                descend(&chain[depth + 1].0.join(&format!("{}{hash}", layout.prefix)), chain)
            }
        };
        Ok(Folder { location: shard.join(&path), layout, path, exists: false, is_occupied: false })
    }

    fn depths(&self) -> std::ops::Range<usize> {
        0..self.above.len().saturating_sub(1)
    }

    /// The likely place of a folder, then every other that has no text before its hash.
    pub fn candidates(&self, kind: Kind, likely: &Layout, name: &str) -> impl Iterator<Item = Result<Folder>> {
        let fixed = Layout::new(kind, PathType::Fixed);
        let proposed = (kind == Kind::Translog).then(|| Layout { category: "translogs", ..fixed.clone() });
        let hashed = self.depths().flat_map(move |depth| {
            HashAlgorithm::ALL.map(|algorithm| Layout::new(kind, PathType::Hashed { algorithm, depth }))
        });
        let others = [fixed].into_iter().chain(proposed).chain(hashed).filter(move |layout| layout != likely);
        [likely.clone()].into_iter().chain(others).map(|layout| self.folder(layout, name))
    }

    /// The first candidate that holds anything, or else the first that exists, or else the likely one.
    pub fn find(&self, kind: Kind, likely: &Layout, name: &str) -> Result<Folder> {
        let mut empty = None;
        for folder in self.candidates(kind, likely, name) {
            let folder = folder?.probed()?;
            if folder.is_occupied {
                return Ok(folder);
            }
            empty = empty.or(folder.exists.then_some(folder));
        }
        empty.map_or_else(|| self.folder(likely.clone(), name), Ok)
    }

    /// `found` if it holds any metadata, or else a folder that does and has text before its hash.
    pub fn or_prefixed(&self, kind: Kind, found: Folder, other_half: Option<&Folder>) -> Result<Folder> {
        // In one repository, both halves have their hashes at the same depth, or neither has any.
        let other = other_half.filter(|folder| folder.is_occupied).map(|folder| folder.layout.depth());
        let depths: Vec<_> = self.depths().filter(|&depth| other.is_none_or(|other| other == Some(depth))).collect();
        if found.is_occupied || depths.is_empty() {
            return Ok(found);
        }
        let listed = if_allowed(self.listed_paths())?;
        // The node lists a half in the repository that has it.
        let ending = format!("/{}/{METADATA}/", found.layout.category);
        if !listed.is_empty() && !listed.iter().any(|path| path.ends_with(&ending)) {
            return Ok(found);
        }
        for &depth in &depths {
            if let Some(folder) = self.prefixed(kind, depth, &listed)?.pop() {
                return Ok(folder);
            }
        }
        for &depth in &depths {
            if let Some(folder) = self.prefixed(kind, depth, &self.names_at(depth)?)?.pop() {
                return Ok(folder);
            }
        }
        Ok(found)
    }

    /// A folder other than `found` that has metadata too.
    pub fn rival(&self, kind: Kind, found: &Folder) -> Result<Option<Location>> {
        // Listing a bucket's top can take a thousand requests, which is too many to spend on a rare case.
        let depth = found.layout.depth().filter(|_| !self.location.is_remote());
        let prefixed = depth.map(|depth| self.prefixed(kind, depth, &self.names_at(depth)?)).transpose()?;
        for other in self.candidates(kind, &found.layout, METADATA).chain(prefixed.into_iter().flatten().map(Ok)) {
            let other = other?;
            if other.layout != found.layout && occupancy(&other.location)? == Some(true) {
                return Ok(Some(other.location));
            }
        }
        Ok(None)
    }

    /// The folders that hold metadata, among those whose prefix and hash one of `texts` starts with.
    fn prefixed(&self, kind: Kind, depth: usize, texts: &[String]) -> Result<Vec<Folder>> {
        let mut found = Vec::new();
        for algorithm in HashAlgorithm::ALL {
            let layout = Layout::new(kind, PathType::Hashed { algorithm, depth });
            let hash = self.hash(algorithm, layout.category, METADATA)?;
            for (prefix, _) in texts.iter().filter_map(|text| text.rsplit_once(&hash)) {
                let folder = self.folder(Layout { prefix: prefix.to_owned(), ..layout.clone() }, METADATA)?.probed()?;
                found.extend(folder.is_occupied.then_some(folder));
            }
        }
        Ok(found)
    }

    /// What is in the folder where a hash of this depth would be.
    fn names_at(&self, depth: usize) -> Result<Vec<String>> {
        let folder = &self.above[depth + 1].0;
        if_allowed(entries(folder).and_then(|entries| {
            // A local folder far above may hold anything, such as a broken mount.
            let readable = entries.filter(|entry| entry.is_ok() || folder.is_remote());
            readable.map(|entry| Ok(entry?.name)).collect()
        }))
    }

    /// The folders that a node has listed for the index. A list that makes no sense only leaves them to be searched for.
    fn listed_paths(&self) -> Result<Vec<String>> {
        let (base, uuid) = &self.above[1];
        let (folder, mut paths) = (base.join(PATH_LISTS), Vec::new());
        let lists = if_present(folder.list(&format!("remote_path_{uuid}#"))).in_file(&folder)?;
        for entry in lists.into_iter().flatten() {
            let file = folder.join(&entry.in_file(&folder)?.name);
            let list = crate::text::parse_json(&file.read().in_file(&file)?).unwrap_or_default();
            paths.extend(
                list["paths"].as_array().into_iter().flatten().filter_map(|path| path.as_str().map(Into::into)),
            );
        }
        Ok(paths)
    }
}

/// Goes down from `folder` by the names of `chain`, which are in the order of going up.
fn descend(folder: &Location, chain: &[(Location, String)]) -> Location {
    chain.iter().rev().fold(folder.clone(), |folder, (_, name)| folder.join(name))
}

/// The search goes on past the repository's top, where the user may not look. A half that it misses is reported.
fn if_allowed(names: Result<Vec<String>>) -> Result<Vec<String>> {
    use io::ErrorKind::{NotADirectory, PermissionDenied};
    match names {
        Err(Error::Io { source, .. }) if matches!(source.kind(), PermissionDenied | NotADirectory) => Ok(Vec::new()),
        names => names,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hashes_are_spelled_as_opensearch_does() {
        let path = ShardPath::new("/repo/base/k2ijhe877d7yuhx7/10".into()).unwrap();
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
