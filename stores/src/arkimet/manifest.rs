//! The list of a dataset's segments.

use super::disk::{self, Disk};
use super::error::{Error, InFile, Result};
use super::lines::for_each_line;
use super::segment::is_inside_dataset;
use super::time::Span;
use super::{spec, sqlite};
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::path::{Path, PathBuf};

/// How the list of segments is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ManifestKind {
    /// In `MANIFEST`.
    Plain,
    /// In `index.sqlite`.
    Sqlite,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Entry {
    /// The data's time when it was indexed, in Unix seconds.
    pub modified: i64,
    pub span: Span,
}

pub(super) type Entries = BTreeMap<String, Entry>;

#[derive(Debug)]
pub(super) struct Manifest {
    folder: PathBuf,
    /// What it is stored as, or will be.
    pub kind: ManifestKind,
    pub exists: bool,
    entries: Entries,
    unsaved: BTreeSet<String>,
}

fn path_of(folder: &Path, kind: ManifestKind) -> PathBuf {
    folder.join(if kind == ManifestKind::Plain { "MANIFEST" } else { "index.sqlite" })
}

impl Manifest {
    /// `configured` decides only if there are both files or neither: arkimet converts one to the other by itself.
    pub fn read(folder: &Path, configured: Option<ManifestKind>) -> Result<Manifest> {
        let has = |kind| disk::exists(&path_of(folder, kind));
        let (has_plain, has_sqlite) = (has(ManifestKind::Plain)?, has(ManifestKind::Sqlite)?);
        let found = if has_sqlite { ManifestKind::Sqlite } else { ManifestKind::Plain };
        let kind = configured.filter(|_| has_plain == has_sqlite).unwrap_or(found);
        let path = path_of(folder, kind);
        let entries = match kind {
            ManifestKind::Plain if has_plain => Some(read_plain(&path)?),
            ManifestKind::Sqlite if has_sqlite => sqlite::read(&path)?,
            _ => None,
        };
        let (exists, entries) = (entries.is_some(), entries.unwrap_or_default());
        if let Some(name) = entries.keys().find(|name| !is_inside_dataset(name)) {
            return Err(Error::invalid(&path, format!("the segment {name:?} is not a path inside the dataset")));
        }
        Ok(Manifest { exists, entries, ..Manifest::absent(folder, kind) })
    }

    pub fn absent(folder: &Path, kind: ManifestKind) -> Manifest {
        Manifest { folder: folder.into(), kind, exists: false, entries: Entries::new(), unsaved: BTreeSet::new() }
    }

    pub fn entries(&self) -> &Entries {
        &self.entries
    }

    pub fn set(&mut self, name: &str, entry: Entry) {
        self.entries.insert(name.into(), entry);
        self.unsaved.insert(name.into());
    }

    pub fn remove(&mut self, name: &str) {
        self.entries.remove(name);
        self.unsaved.insert(name.into());
    }

    pub fn is_changed(&self) -> bool {
        !self.unsaved.is_empty()
    }

    pub fn staged_path(&self) -> PathBuf {
        self.folder.join(".MANIFEST.binspec")
    }

    pub fn save(&mut self, disk: Disk) -> Result<()> {
        let path = path_of(&self.folder, self.kind);
        match self.kind {
            ManifestKind::Plain => disk.replace(&path, &self.staged_path(), &encode(&self.entries).in_file(&path)?)?,
            ManifestKind::Sqlite => {
                let changes = self.unsaved.iter().map(|name| (name.as_str(), self.entries.get(name)));
                sqlite::update(disk, &path, changes)?;
            }
        }
        self.exists = true;
        self.unsaved.clear();
        Ok(())
    }
}

fn read_plain(path: &Path) -> Result<Entries> {
    let mut entries = Entries::new();
    for_each_line(File::open(path).in_file(path)?, path, |offset, line| {
        let line = spec::ManifestLine::from_bytes(line.trim_ascii_end()).map_err(|error| error.shifted(offset));
        let line = line.in_file(path)?;
        let span = Span { begin: (&line.begin).into(), end: (&line.end).into() };
        entries.insert(line.segment.into(), Entry { modified: line.modified, span });
        Ok(())
    })?;
    Ok(entries)
}

fn encode(entries: &Entries) -> binspec_runtime::Result<Vec<u8>> {
    let lines = entries.iter().map(|(name, Entry { modified, span })| {
        make!(spec::ManifestLine {
            segment: name.into(),
            modified: *modified,
            begin: span.begin.into(),
            end: span.end.into()
        })
    });
    make!(spec::Manifest { lines: lines.collect() }).to_bytes()
}
