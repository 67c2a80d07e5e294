//! A segment's names, and what is on the disk under them.

use super::disk;
use super::error::{InFile, Result, if_found};
use super::format::Format;
use super::record::Place;
use super::spec::{LAST_PADDED_MEMBER, MemberName, MemberNumber, SegmentName, Sequence};
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

pub(super) const SEQUENCE: &str = ".sequence";
/// The extension of a dir segment's old folder during a repack, by arkimet too.
pub(super) const DISPLACED: &str = "pre-repack";
/// The extensions of the kinds of segment that are left alone.
pub(super) const PACKED: [&str; 3] = ["gz", "tar", "zip"];

#[derive(Debug, Clone, Copy)]
pub(super) enum Part {
    Data,
    Metadata,
    Summary,
}

impl Part {
    pub const ALL: [Part; 3] = [Part::Data, Part::Metadata, Part::Summary];
    pub const INDEX: [Part; 2] = [Part::Metadata, Part::Summary];
}

#[derive(Debug, Clone)]
pub(super) struct Segment {
    /// Its path in its own dataset or archive.
    pub name: String,
    /// Its path in the whole dataset.
    pub label: String,
    pub path: PathBuf,
    pub stem: String,
    pub format: Option<Format>,
}

pub(super) enum Presence {
    Here(Data),
    Absent,
    /// A dir segment whose repack stopped between its two renames.
    Displaced,
    /// A kind that is left alone, by its extension.
    Packed(&'static str),
}

pub(super) struct Data {
    /// In Unix seconds.
    pub modified: i64,
    pub layout: Layout,
}

pub(super) enum Layout {
    Concat { size: u64 },
    Dir(Folder),
}

pub(super) struct Folder {
    pub sequence: Option<u64>,
    /// The size of each numbered file.
    pub members: BTreeMap<u64, u64>,
    /// Files that are not the segment's.
    pub strangers: Vec<OsString>,
}

/// Whether a name from a file is a path that stays in its folder, and that the manifest can hold.
pub(super) fn is_inside_dataset(name: &str) -> bool {
    !name.contains([';', '\n', '\0'])
        && name.split('/').all(|part| !part.is_empty() && !part.starts_with('.'))
        && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

pub(super) fn format_of(name: &str) -> Option<Format> {
    Format::of_extension(&name.parse::<SegmentName>().ok()?.extension)
}

impl Segment {
    pub fn new(folder: &Path, prefix: &str, name: &str) -> Segment {
        let stem = name.parse::<SegmentName>().map(|parts| parts.stem.into()).unwrap_or_default();
        let (label, path) = (format!("{prefix}{name}"), folder.join(name));
        Segment { name: name.into(), label, path, stem, format: format_of(name) }
    }

    pub fn base_name(&self) -> &str {
        Path::new(&self.name).file_name().and_then(|name| name.to_str()).unwrap_or(&self.name)
    }

    pub fn terminator(&self) -> &'static [u8] {
        self.format.map_or(b"", Format::terminator)
    }

    pub fn path_of(&self, part: Part) -> PathBuf {
        match part {
            Part::Data => self.path.clone(),
            Part::Metadata => self.path.with_added_extension("metadata"),
            Part::Summary => self.path.with_added_extension("summary"),
        }
    }

    /// Where a part is made: on its own file system, under a name that neither program takes for a segment.
    pub fn staged(&self, part: Part) -> PathBuf {
        self.hidden(["data", "metadata", "summary"][part as usize])
    }

    pub fn staged_sequence(&self) -> PathBuf {
        self.hidden("sequence")
    }

    pub fn staged_stopper(&self) -> PathBuf {
        self.hidden("stopper")
    }

    /// Where an index file is copied, if only a copy can be given another time.
    pub fn staged_copy(&self) -> PathBuf {
        self.hidden("copy")
    }

    /// Where data that is no longer wanted waits until no query is kept waiting by its removal.
    pub fn trash(&self) -> PathBuf {
        self.hidden("trash")
    }

    fn hidden(&self, role: &str) -> PathBuf {
        self.path.with_file_name(format!(".{}.binspec-{role}", self.base_name()))
    }

    pub fn displaced(&self) -> PathBuf {
        self.path.with_added_extension(DISPLACED)
    }

    pub fn member_name(&self, number: u64) -> String {
        let number = if number <= LAST_PADDED_MEMBER { MemberNumber::Padded } else { MemberNumber::Long }(number);
        make!(MemberName { number: number, format: self.format.map_or("", Format::name).into() }).to_string()
    }

    pub fn member(&self, number: u64) -> PathBuf {
        self.path.join(self.member_name(number))
    }

    pub fn find(&self) -> Result<Presence> {
        if let Some(data) = self.data_at(&self.path)? {
            return Ok(Presence::Here(data));
        }
        if disk::exists(&self.displaced())? {
            return Ok(Presence::Displaced);
        }
        for extension in PACKED {
            if disk::exists(&self.path.with_added_extension(extension))? {
                return Ok(Presence::Packed(extension));
            }
        }
        Ok(Presence::Absent)
    }

    /// Whether a segment that is [absent](Presence::Absent) is a folder that has files, and lacks only its `.sequence`.
    pub fn lacks_only_sequence(&self) -> Result<bool> {
        Ok(!disk::list(&self.path)?.is_empty())
    }

    pub fn data_at(&self, path: &Path) -> Result<Option<Data>> {
        let Some(found) = disk::status(path)? else { return Ok(None) };
        if found.is_file() {
            let layout = Layout::Concat { size: found.len() };
            return Ok(disk::modified(path)?.map(|modified| Data { modified, layout }));
        }
        let sequence = path.join(SEQUENCE);
        let Some(modified) = disk::modified(&sequence)? else { return Ok(None) };
        let mut folder = Folder { sequence: read_sequence(&sequence)?, members: BTreeMap::new(), strangers: vec![] };
        for entry in disk::list(path)?.into_iter().filter(|entry| entry.file_name() != SEQUENCE) {
            let file = disk::status(&entry.path())?.filter(|found| found.is_file());
            match self.member_number(&entry.file_name()).zip(file) {
                Some((number, file)) => drop(folder.members.insert(number, file.len())),
                None => folder.strangers.push(entry.file_name()),
            }
        }
        Ok(Some(Data { modified, layout: Layout::Dir(folder) }))
    }

    fn member_number(&self, name: &OsString) -> Option<u64> {
        let name: MemberName = name.to_str()?.parse().ok()?;
        let (MemberNumber::Padded(number) | MemberNumber::Long(number)) = name.number else { return None };
        (name.format == self.format?.name()).then_some(number)
    }
}

fn read_sequence(path: &Path) -> Result<Option<u64>> {
    let mut bytes = Vec::new();
    if let Some(file) = if_found(std::fs::File::open(path)).in_file(path)? {
        file.take(size_of::<u64>() as u64).read_to_end(&mut bytes).in_file(path)?;
    }
    Ok(Sequence::from_bytes(&bytes).in_file(path)?.last)
}

pub(super) fn encode_sequence(last: Option<u64>, path: &Path) -> Result<Vec<u8>> {
    make!(Sequence { last: last }).to_bytes().in_file(path)
}

impl Data {
    pub fn is_empty(&self) -> bool {
        match &self.layout {
            Layout::Concat { size } => *size == 0,
            Layout::Dir(folder) => folder.members.is_empty() && folder.strangers.is_empty(),
        }
    }

    /// The offset just after the last byte or file.
    pub fn end(&self) -> u64 {
        match &self.layout {
            Layout::Concat { size } => *size,
            Layout::Dir(folder) => folder.highest().map_or(0, |number| number.saturating_add(1)),
        }
    }

    /// The offset of a message that directly follows the one at `place`.
    pub fn after(&self, segment: &Segment, place: Place) -> u64 {
        match self.layout {
            Layout::Concat { .. } => place.end().saturating_add(segment.terminator().len() as u64),
            Layout::Dir(_) => place.offset.saturating_add(1),
        }
    }
}

impl Folder {
    /// A file that is neither the segment's nor one of the locks of old releases of arkimet.
    pub fn foreign_file(&self) -> Option<&OsString> {
        self.strangers.iter().find(|name| *name != ".write-lock" && *name != ".repack-lock")
    }

    pub fn highest(&self) -> Option<u64> {
        self.members.keys().next_back().copied()
    }
}
