//! The keys and values that users keep beside the cells.

use super::directory::{list, replaced_by};
use super::error::{Checked, Error, InFile, Result, ensure};
use super::values::Values;
use super::write::generic_tile;
use crate::Location;
use binspec_formats::tiledb::{
    self as format, ARRAY_METADATA_FOLDER, ArrayMetadataEntry, ArrayMetadataFile, ArrayMetadataValue, CommitKind,
    CommitName, Datatype, TimestampedName,
};
use std::collections::{BTreeMap, HashSet};

/// An array's metadata, by key. A key need not be UTF-8.
pub type Metadata = BTreeMap<Vec<u8>, MetadataValue>;

/// Any number of values of one type.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MetadataValue {
    /// Any but `Any`.
    pub datatype: Datatype,
    /// The numbers, or the bytes of one string.
    pub values: Values,
}

impl MetadataValue {
    /// The values must be of the kind that stores `datatype`.
    pub fn new(datatype: Datatype, values: impl Into<Values>) -> MetadataValue {
        MetadataValue { datatype, values: values.into() }
    }

    fn stored(&self) -> Checked<ArrayMetadataValue> {
        ensure(self.datatype != Datatype::Any, || "TileDB has no metadata of type `any`".into())?;
        ensure(self.values.is_of(self.datatype), || format!("the values are not {}", self.datatype.name()))?;
        let values = self.values.clone().encode(self.datatype)?;
        Ok(ArrayMetadataValue::default().with_datatype(self.datatype).with_values(values))
    }
}

/// The files in an array's `__meta`.
pub(super) struct MetadataFiles {
    folder: Location,
    /// Oldest first.
    files: Vec<TimestampedName>,
    /// The consolidated ones among them, which have a list of those that they replace.
    vacuums: Vec<CommitName>,
}

impl MetadataFiles {
    pub fn list(array: &Location) -> Result<MetadataFiles> {
        let folder = array.join(ARRAY_METADATA_FOLDER);
        let (mut files, mut vacuums) = (Vec::<TimestampedName>::new(), Vec::new());
        // TileDB writes each file as `.tmp` first.
        for entry in list(&folder)?.into_iter().filter(|entry| !entry.name.ends_with(".tmp")) {
            match (entry.name.parse(), entry.name.parse::<CommitName>()) {
                (Ok(name), _) => files.push(name),
                (_, Ok(name)) if name.kind == CommitKind::Vacuum => vacuums.push(name),
                _ => return Err(Error::invalid(&folder.join(&entry.name), "not the name of a metadata file")),
            }
        }
        files.sort_by_key(|name| name.start);
        Ok(MetadataFiles { folder, files, vacuums })
    }

    /// Those who only read cells need this, so no name is an error here.
    pub fn last_time(array: &Location) -> Result<u64> {
        let entries = list(&array.join(ARRAY_METADATA_FOLDER))?;
        Ok(entries.iter().filter_map(|entry| Some(entry.name.parse::<TimestampedName>().ok()?.end)).max().unwrap_or(0))
    }

    pub fn has_time(&self, time: u64) -> bool {
        self.files.iter().any(|name| name.start == time)
    }

    fn entries(&self, name: &TimestampedName) -> Result<(Location, Vec<ArrayMetadataEntry>)> {
        let file = self.folder.join(&name.to_string());
        let stored = ArrayMetadataFile::from_bytes(&file.read().in_file(&file)?).in_file(&file)?;
        Ok((file, stored.tile.content.entries))
    }

    /// The live keys at `time`, inclusive.
    pub fn read(&self, time: u64) -> Result<Metadata> {
        let (mut replaced, mut live) = (HashSet::new(), Metadata::new());
        for vacuum in self.vacuums.iter().filter(|it| it.name.end <= time && self.files.contains(&it.name)) {
            replaced.extend(replaced_by(&self.folder.join(&vacuum.to_string()))?);
        }
        for name in self.files.iter().filter(|name| name.end <= time && !replaced.contains(&name.to_string())) {
            let (file, entries) = self.entries(name)?;
            for entry in entries {
                match entry.value {
                    Some(value) => {
                        let values = Values::decode(&value.values, value.datatype).in_file(&file)?;
                        live.insert(entry.key, MetadataValue::new(value.datatype, values))
                    }
                    None => live.remove(&entry.key),
                };
            }
        }
        Ok(live)
    }

    /// Fails if a key got another value at `time`, since neither would be the later.
    pub fn refuse_ties(&self, metadata: &Metadata, time: u64) -> Result<()> {
        for name in self.files.iter().filter(|name| name.start == time) {
            let (file, entries) = self.entries(name)?;
            let differs = |entry: &&ArrayMetadataEntry| {
                metadata.get(&entry.key).is_some_and(|value| value.stored().ok() != entry.value)
            };
            if let Some(entry) = entries.iter().find(differs) {
                let key = entry.key.escape_ascii();
                let reason = format_args!("it changes the key \"{key}\" at the same time, {time}; give another time");
                return Err(Error::invalid(&file, reason));
            }
        }
        Ok(())
    }
}

/// The file that sets these keys, unless there are none.
pub(super) fn encode(metadata: &Metadata) -> Result<Option<Vec<u8>>> {
    if metadata.is_empty() {
        return Ok(None);
    }
    let entry = |(key, value): (&Vec<u8>, &MetadataValue)| {
        let blame = |fault| Error::request(format_args!("the metadata key \"{}\": {fault}", key.escape_ascii()));
        Ok(ArrayMetadataEntry::default().with_key(key.clone()).with_value(value.stored().map_err(blame)?))
    };
    let content =
        format::ArrayMetadata::default().with_entries(metadata.iter().map(entry).collect::<Result<Vec<_>>>()?);
    let file = ArrayMetadataFile::default().with_tile(generic_tile!(format::ArrayMetadataTile, content));
    file.to_bytes().map(Some).map_err(|error| Error::request(format_args!("the metadata: {error}")))
}
