//! An open array.

use super::WRITTEN_VERSION;
use super::column::Cells;
use super::directory::{self, Delete, FragmentEntry, new_uuid};
use super::error::{Error, InFile, Result};
use super::fragment::{Fragment, Schemas};
use super::read::{Query, Reading};
use super::schema::Schema;
use super::write::Plan;
use crate::Location;
use binspec_formats::tiledb::{COMMIT_FOLDER, FRAGMENT_FOLDER, FragmentName, TimestampedName};
use rayon::prelude::*;
use std::time::SystemTime;

/// An array as it was when it was opened. Times are in milliseconds since 1970.
#[derive(Debug)]
pub struct Array {
    pub(super) location: Location,
    pub(super) time: u64,
    schema_name: String,
    pub(super) schema: Schema,
    pub(super) fragments: Vec<Fragment>,
    pub(super) deletes: Vec<Delete>,
}

fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as u64)
}

fn new_name(time: u64) -> TimestampedName {
    TimestampedName::default().with_start(time).with_end(time).with_uuid(new_uuid())
}

impl Array {
    /// Whether a folder has an array's schema.
    pub fn exists(location: impl Into<Location>) -> Result<bool> {
        Ok(directory::schema_at(&location.into(), u64::MAX)?.is_some())
    }

    /// Opens an array with all its commits, whatever the clock says. It reads each fragment's footer, but no data.
    pub fn open(location: impl Into<Location>) -> Result<Array> {
        Array::open_at(location, u64::MAX)
    }

    /// Opens an array, and its schema, as they were at `time`, inclusive.
    pub fn open_at(location: impl Into<Location>, time: u64) -> Result<Array> {
        let location = location.into();
        let Some(schema_name) = directory::schema_at(&location, time)? else {
            location.metadata().in_file(&location)?;
            return Err(Error::invalid(&location, "not a TileDB array: it has no schema"));
        };
        let (mut schema, enumerations) = Schema::load(&directory::schema_file(&location, &schema_name))?;
        let (entries, deletes) = directory::contents_at(&location, time, !schema.is_dense())?;
        let schemas = Schemas::new(&location, &schema_name, &schema);
        // Collected in two steps so that the error is always the oldest fragment's.
        let fragments: Vec<_> =
            location.concurrently(|| entries.into_par_iter().map(|entry| Fragment::open(entry, &schemas)).collect());
        let fragments = fragments.into_iter().collect::<Result<_>>()?;
        schema.load_enumerations(&location, &enumerations)?;
        Ok(Array { location, time, schema_name, schema, fragments, deletes })
    }

    /// Creates an array with no cells, in [`WRITTEN_VERSION`]. Its schema dates from `time`, or from now if that is
    /// earlier or `time` is `None`.
    pub fn create(location: impl Into<Location>, schema: &Schema, time: Option<u64>) -> Result<Array> {
        let location = location.into();
        schema.check_creatable().map_err(Error::Request)?;
        if Array::exists(&location)? {
            return Err(Error::invalid(&location, "an array is already there"));
        }
        for folder in [FRAGMENT_FOLDER, COMMIT_FOLDER].map(|name| location.join(name)) {
            folder.create_folder().in_file(&folder)?;
        }
        let name = new_name(time.unwrap_or(u64::MAX).min(now())).to_string();
        schema.save(&location, &directory::schema_file(&location, &name))?;
        Array::open(location)
    }

    /// Creates an array and writes its first cells. If either is refused, nothing is created.
    pub fn create_with(
        location: impl Into<Location>,
        schema: &Schema,
        cells: &Cells,
        time: Option<u64>,
    ) -> Result<Array> {
        schema.check_creatable().map_err(Error::Request)?;
        let plan = Plan::new(schema, cells)?;
        let mut array = Array::create(location, schema, time)?;
        array.commit(plan, time)?;
        Ok(array)
    }

    /// The schema in force.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The fragments that a read uses, oldest first: committed, and not replaced by a consolidated one.
    pub fn fragments(&self) -> &[Fragment] {
        &self.fragments
    }

    /// The cells that TileDB would read, in one piece. See [`batches`](Self::batches) for their order.
    pub fn read(&self, query: &Query) -> Result<Cells> {
        self.location.concurrently(|| Reading::new(self, query)?.collect())
    }

    /// The cells that TileDB would read, a few tiles at a time. It ends after the first error.
    ///
    /// A sparse array gives its live cells, in no particular order. A dense one gives every cell of the box around its
    /// fragments, in row-major order, with fill values where none was written.
    pub fn batches(&self, query: &Query) -> Result<impl Iterator<Item = Result<Cells>> + use<'_>> {
        Ok(self.location.concurrently(|| Reading::new(self, query))?.batches())
    }

    /// Adds cells, in any order, as one fragment at `time`, or else now. It is committed last, so a failure leaves
    /// nothing that a reader sees. Dense cells must fill a box exactly once. No cells make no fragment.
    pub fn write(&mut self, cells: &Cells, time: Option<u64>) -> Result<()> {
        let version = self.schema.version;
        if version != WRITTEN_VERSION {
            let message = format_args!("cells can be added in format version {WRITTEN_VERSION} only, not {version}");
            return Err(Error::invalid(&self.location, message));
        }
        let schema = self.schema.clone();
        self.commit(Plan::new(&schema, cells)?, time)
    }

    fn commit(&mut self, plan: Option<Plan<'_>>, time: Option<u64>) -> Result<()> {
        let Some(plan) = plan else { return Ok(()) };
        // Within one millisecond only the random part of the names would tell which write is the later.
        let clock = now();
        let taken = |time: &u64| self.fragments.iter().any(|fragment| fragment.timestamps().1 == *time);
        while time.is_none() && taken(&clock) && now() == clock {
            std::thread::sleep(std::time::Duration::from_micros(100));
        }
        let name = new_name(time.unwrap_or_else(now)).with_format_version(WRITTEN_VERSION.into());
        let entry = FragmentEntry::new(&self.location, FragmentName::Timestamped(name.clone()));
        plan.write(&self.location, &entry.folder, name, &self.schema_name)?;
        if entry.end <= self.time {
            let fragment = Fragment::open(entry, &Schemas::new(&self.location, &self.schema_name, &self.schema))?;
            let key = (fragment.timestamps().0, fragment.name());
            let place = self.fragments.partition_point(|older| (older.timestamps().0, older.name()) < key);
            self.fragments.insert(place, fragment);
        }
        Ok(())
    }
}
