//! Which schemas, fragments and deletes an array's folder has, and which of them count at a time.

use super::error::{Error, InFile, Result};
use crate::Location;
use crate::storage::{Entry, if_present};
use binspec_formats::tiledb::{
    ARRAY_METADATA_FOLDER, COMMIT_FOLDER, CommitKind, CommitName, Condition, ConsolidatedCommitsFile, DeleteFile,
    FRAGMENT_FOLDER, FragmentName, GROUP_FOLDER, IgnoreFile, LEGACY_GROUP_FILE, LEGACY_SCHEMA_FILE, METADATA_FILE,
    SCHEMA_FOLDER, TimestampedName, Uuid, VacuumFile,
};
use std::collections::{BTreeMap, HashSet};

/// From this version a sparse fragment counts from its first time, since its cells can tell their own.
const CELL_TIMES_VERSION: u64 = 15;
/// From this version fragments have a folder of their own.
const FRAGMENT_FOLDER_VERSION: u64 = 12;

/// A committed fragment.
#[derive(Debug, Clone)]
pub(super) struct FragmentEntry {
    pub name: String,
    pub parsed: FragmentName,
    pub folder: Location,
    pub start: u64,
    pub end: u64,
    pub version: Option<u64>,
}

impl FragmentEntry {
    pub fn new(array: &Location, parsed: FragmentName) -> FragmentEntry {
        let (start, end, version) = match &parsed {
            FragmentName::Timestamped(name) => (name.start, name.end, name.format_version),
            FragmentName::Legacy(name) => {
                (name.last_time.unwrap_or(name.time), name.last_time.unwrap_or(name.time), None)
            }
            _ => (0, 0, None),
        };
        let name = parsed.to_string();
        let parent = if version >= Some(FRAGMENT_FOLDER_VERSION) { &array.join(FRAGMENT_FOLDER) } else { array };
        FragmentEntry { folder: parent.join(&name), name, parsed, start, end, version }
    }
}

/// A delete commit.
#[derive(Debug)]
pub(super) struct Delete {
    pub name: TimestampedName,
    /// The file that holds it.
    pub file: Location,
    /// What the cells that stay pass.
    pub condition: Condition,
}

pub(super) fn new_uuid() -> Uuid {
    let (high, low) = uuid::Uuid::new_v4().as_u64_pair();
    Uuid::default().with_high(high).with_low(low)
}

pub(super) fn list(folder: &Location) -> Result<Vec<Entry>> {
    // With `__` as the prefix, an object store would not show a key that goes on with `/__`.
    let listing =
        if_present(folder.list(if folder.is_remote() { "" } else { "__" })).in_file(folder)?.into_iter().flatten();
    let own = listing.filter(|entry| entry.as_ref().map_or(true, |entry| entry.name.starts_with("__")));
    own.collect::<std::io::Result<_>>().in_file(folder)
}

fn exists(file: &Location) -> Result<bool> {
    Ok(if_present(file.metadata()).in_file(file)?.is_some())
}

pub(super) fn schema_file(array: &Location, name: &str) -> Location {
    if name == LEGACY_SCHEMA_FILE { array.join(name) } else { array.join(SCHEMA_FOLDER).join(name) }
}

/// The time and the name of each schema, oldest first. An array has at least one.
pub(super) fn schemas(array: &Location) -> Result<Vec<(u64, String)>> {
    let dated = |entry: Entry| Some((entry.name.parse::<TimestampedName>().ok()?.end, entry.name));
    let mut schemas: Vec<_> = list(&array.join(SCHEMA_FOLDER))?.into_iter().filter_map(dated).collect();
    schemas.sort();
    if exists(&array.join(LEGACY_SCHEMA_FILE))? {
        schemas.insert(0, (0, LEGACY_SCHEMA_FILE.into()));
    }
    Ok(schemas)
}

/// Fails unless an array can be created here. A folder with no schema may still hold an array that has lost it.
pub(super) fn check_vacant(array: &Location) -> Result<()> {
    if !schemas(array)?.is_empty() {
        return Err(Error::invalid(array, "an array is already there"));
    }
    for Entry { name, .. } in list(array)? {
        let is_data = match &*name {
            GROUP_FOLDER | LEGACY_GROUP_FILE => return Err(Error::invalid(array, "a group is already there")),
            COMMIT_FOLDER | ARRAY_METADATA_FOLDER => !list(&array.join(&name))?.is_empty(),
            name => name.parse::<FragmentName>().is_ok(),
        };
        if is_data {
            return Err(Error::invalid(array, format_args!("{name} belongs to an array whose schema is missing")));
        }
    }
    Ok(())
}

/// The names that a `.vac` file lists.
pub(super) fn replaced_by(file: &Location) -> Result<Vec<String>> {
    let paths = VacuumFile::from_bytes(&file.read().in_file(file)?).in_file(file)?.fragments;
    Ok(paths.iter().map(|path| path.name.to_string()).collect())
}

/// What a read at some time uses.
pub(super) struct Contents {
    /// Oldest first.
    pub fragments: Vec<FragmentEntry>,
    pub deletes: Vec<Delete>,
    /// Of the last commit, which may be later than the read.
    pub last_time: u64,
    pub warnings: Vec<String>,
}

/// What has been committed, by name.
#[derive(Default)]
struct Commits {
    fragments: BTreeMap<String, FragmentEntry>,
    deletes: BTreeMap<String, Delete>,
    last_time: u64,
    warnings: Vec<String>,
}

/// With `is_sparse`, a consolidated fragment counts from its first time.
pub(super) fn contents_at(array: &Location, time: u64, is_sparse: bool) -> Result<Contents> {
    let (mut commits, mut files) = (Commits::default(), Vec::new());
    for (folder, has_only_commits) in [(array.clone(), false), (array.join(COMMIT_FOLDER), true)] {
        for entry in list(&folder)? {
            if !entry.metadata.is_folder {
                let file = folder.join(&entry.name);
                match entry.name.parse::<CommitName>() {
                    Ok(commit) => files.push((commit, file)),
                    Err(_) if has_only_commits => {
                        commits.warnings.push(format!("{file}: not the name of a commit, so it is left out"));
                    }
                    Err(_) => {}
                }
            } else if let Ok(name) = entry.name.parse() {
                let fragment = FragmentEntry::new(array, name);
                if fragment.version.is_none() && exists(&fragment.folder.join(METADATA_FILE))? {
                    commits.last_time = commits.last_time.max(fragment.end);
                    commits.fragments.insert(entry.name, fragment);
                }
            }
        }
    }
    let of_kind = |kind: CommitKind| files.iter().filter(move |(commit, _)| commit.kind == kind);

    let mut ignored = HashSet::new();
    for (_, file) in of_kind(CommitKind::Ignore) {
        let paths = IgnoreFile::from_bytes(&file.read().in_file(file)?).in_file(file)?.commits;
        ignored.extend(paths.iter().map(|path| path.name.to_string()));
    }
    for (_, file) in of_kind(CommitKind::Consolidated) {
        for commit in ConsolidatedCommitsFile::from_bytes(&file.read().in_file(file)?).in_file(file)?.commits {
            if !ignored.contains(&commit.path.name.to_string()) {
                commits.add(array, time, &commit.path.name, file, commit.delete)?;
            }
        }
    }
    for (commit, file) in &files {
        commits.add(array, time, commit, file, None)?;
    }

    let Commits { mut fragments, deletes, last_time, mut warnings } = commits;
    // Commits are empty files, which some ways of copying a folder leave behind.
    if fragments.is_empty() && !list(&array.join(FRAGMENT_FOLDER))?.is_empty() {
        warnings.push(format!("{array}: none of its fragments is committed, so all are left out, as in TileDB"));
    }
    fragments.retain(|_, fragment| {
        let has_cell_times = is_sparse && fragment.version >= Some(CELL_TIMES_VERSION);
        time >= if has_cell_times { fragment.start } else { fragment.end }
    });
    let mut replaced = HashSet::new();
    for (_, file) in of_kind(CommitKind::Vacuum).filter(|(commit, _)| fragments.contains_key(&commit.name.to_string()))
    {
        replaced.extend(replaced_by(file)?);
    }
    let mut fragments: Vec<_> = fragments.into_values().filter(|fragment| !replaced.contains(&fragment.name)).collect();
    fragments.sort_by_key(|fragment| fragment.start);
    Ok(Contents { fragments, deletes: deletes.into_values().collect(), last_time, warnings })
}

impl Commits {
    /// `file` is the commit's own, or the consolidated one that gave its `content`.
    fn add(
        &mut self,
        array: &Location,
        time: u64,
        commit: &CommitName,
        file: &Location,
        content: Option<DeleteFile>,
    ) -> Result<()> {
        let name = commit.name.clone();
        self.last_time = self.last_time.max(name.end);
        match commit.kind {
            CommitKind::Ok | CommitKind::Write => {
                let fragment = FragmentEntry::new(array, FragmentName::Timestamped(name));
                // An old array's fragments are its folders, so a stray `.ok` commits nothing.
                if commit.kind == CommitKind::Write || exists(&fragment.folder)? {
                    self.fragments.insert(fragment.name.clone(), fragment);
                } else {
                    self.warnings.push(format!("{}: it is committed but missing, so it is left out", fragment.folder));
                }
            }
            CommitKind::Delete if name.end <= time => {
                let content = match content {
                    Some(content) => content,
                    None => DeleteFile::from_bytes(&file.read().in_file(file)?).in_file(file)?,
                };
                self.deletes
                    .insert(name.to_string(), Delete { name, file: file.clone(), condition: content.tile.content });
            }
            CommitKind::Update if name.end <= time => {
                return Err(Error::invalid(file, "update commits are not supported"));
            }
            _ => {}
        }
        Ok(())
    }
}
