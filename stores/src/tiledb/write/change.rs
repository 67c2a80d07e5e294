//! Creating an array, and adding to one, in an order that a kill cannot harm.

use super::{Plan, ties};
use crate::Location;
use crate::durable::StagedFolder;
use crate::storage::if_present;
use crate::tiledb::array_metadata::{self, Metadata, MetadataFiles};
use crate::tiledb::directory::{self, FragmentEntry, new_uuid};
use crate::tiledb::error::{Error, InFile, Result};
use crate::tiledb::fragment::{Fragment, Schemas};
use crate::tiledb::{Array, Cells, Schema, WRITTEN_VERSION, clock};
use binspec_formats::tiledb::{
    ARRAY_METADATA_FOLDER, COMMIT_FOLDER, CommitKind, CommitName, FRAGMENT_FOLDER, FragmentName, SCHEMA_FOLDER,
    TimestampedName,
};

/// What one call adds. All of it has been checked.
struct Change<'a> {
    schema_name: &'a str,
    /// Only for a new array.
    schema: Option<&'a Schema>,
    cells: Option<Plan<'a>>,
    metadata: Option<Vec<u8>>,
    time: u64,
}

fn new_name(time: u64) -> TimestampedName {
    TimestampedName::default().with_start(time).with_end(time).with_uuid(new_uuid())
}

impl Change<'_> {
    /// The fragment's files come first, since no reader sees them until their commit, which comes last.
    fn store(&self, array: &Location) -> Result<Option<FragmentEntry>> {
        let name = new_name(self.time).with_format_version(WRITTEN_VERSION.into());
        let entry = FragmentEntry::new(array, FragmentName::Timestamped(name.clone()));
        if let Some(cells) = &self.cells {
            cells.write(&entry.folder, self.schema_name)?;
        }
        if let Some(schema) = self.schema {
            for folder in [FRAGMENT_FOLDER, COMMIT_FOLDER].map(|name| array.join(name)) {
                folder.create_folder().in_file(&folder)?;
            }
            schema.save(array, &directory::schema_file(array, self.schema_name))?;
        }
        if let Some(bytes) = &self.metadata {
            let file = array.join(ARRAY_METADATA_FOLDER).join(&new_name(self.time).to_string());
            // TileDB takes every file in that folder for metadata.
            file.put_staged_in(array, bytes).in_file(&file)?;
        }
        if self.cells.is_none() {
            return Ok(None);
        }
        let commit = CommitName::default().with_name(name).with_kind(CommitKind::Write);
        let commit = array.join(COMMIT_FOLDER).join(&commit.to_string());
        commit.put(&[]).in_file(&commit)?;
        Ok(Some(entry))
    }
}

pub(in crate::tiledb) fn create(
    location: Location,
    schema: &Schema,
    cells: &Cells,
    metadata: &Metadata,
    time: Option<u64>,
) -> Result<Array> {
    schema.check_creatable().map_err(Error::Request)?;
    let (cells, metadata) = (Plan::new(schema, cells)?, array_metadata::encode(metadata)?);
    directory::check_vacant(&location)?;
    for label in &schema.dimension_labels {
        if !label.is_present(&location)? {
            let reason = format_args!("the array of the dimension label {:?} must be made first", label.name);
            return Err(Error::invalid(&location.join(&label.uri), reason));
        }
    }
    let time = time.unwrap_or_else(clock::now);
    let schema_name = new_name(time.min(clock::now())).to_string();
    let change = Change { schema_name: &schema_name, schema: Some(schema), cells, metadata, time };
    match location.path() {
        Some(path) if if_present(path.symlink_metadata()).in_file(&location)?.is_none() => {
            let staged = StagedFolder::new(path).in_file(&location)?;
            change.store(&staged.path().into())?;
            staged.publish().in_file(&location)?;
        }
        _ => {
            remove_half_written_schemas(&location)?;
            change.store(&location)?;
        }
    }
    let mut array = Array::open(location)?;
    array.warnings.extend(schema.fragile_pipelines());
    array.note_write(time);
    Ok(array)
}

pub(in crate::tiledb) fn add(array: &mut Array, cells: &Cells, metadata: &Metadata, time: Option<u64>) -> Result<()> {
    let version = array.schema.version;
    if version != WRITTEN_VERSION {
        let reason = format_args!("cells can be added in format version {WRITTEN_VERSION} only, not {version}");
        return Err(Error::invalid(&array.location, reason));
    }
    let (mut plan, encoded) = (Plan::new(&array.schema, cells)?, array_metadata::encode(metadata)?);
    let earlier = encoded.is_some().then(|| MetadataFiles::list(&array.location)).transpose()?;
    if let Some(time) = time {
        earlier.iter().try_for_each(|files| files.refuse_ties(metadata, time))?;
        if let Some(cells) = &plan
            && let Some(twin) = ties::check(array, cells, time)?
        {
            array.warnings.push(format!("{twin} has these very cells at this time, so they are not added again"));
            plan = None;
        }
    }
    let time = time.unwrap_or_else(|| {
        clock::next_free(|time| {
            array.last_write == Some(time)
                || array.fragments.iter().any(|fragment| fragment.timestamps().1 == time)
                || earlier.as_ref().is_some_and(|files| files.has_time(time))
        })
    });
    remove_half_written_schemas(&array.location)?;
    let change = Change { schema_name: &array.schema_name, schema: None, cells: plan, metadata: encoded, time };
    if let Some(entry) = change.store(&array.location)?.filter(|entry| entry.end <= array.time) {
        let fragment = Fragment::open(entry, &Schemas::new(&array.location, &array.schema_name, &array.schema))?;
        let key = (fragment.timestamps().0, fragment.name());
        let place = array.fragments.partition_point(|older| (older.timestamps().0, older.name()) < key);
        array.fragments.insert(place, fragment);
    }
    array.note_write(time);
    Ok(())
}

/// The first release staged a schema as `__schema/.tmpXXXXXX`. TileDB cannot open an array while a kill has left one.
fn remove_half_written_schemas(array: &Location) -> Result<()> {
    let folder = array.join(SCHEMA_FOLDER);
    if folder.is_remote() {
        return Ok(());
    }
    for entry in if_present(folder.list(".tmp")).in_file(&folder)?.into_iter().flatten() {
        let entry = entry.in_file(&folder)?;
        if entry.name.len() == ".tmpXXXXXX".len() && !entry.metadata.is_folder {
            let file = folder.join(&entry.name);
            file.delete().and_then(|()| folder.sync()).in_file(&file)?;
        }
    }
    Ok(())
}
