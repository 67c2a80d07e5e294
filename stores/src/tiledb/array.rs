//! An open array.

use super::array_metadata::{Metadata, MetadataFiles};
use super::column::Cells;
use super::directory::{self, Contents, Delete};
use super::error::{Error, InFile, Result};
use super::fragment::{Fragment, Schemas};
use super::read::{Query, Reading};
use super::schema::Schema;
use super::{clock, write};
use crate::Location;
use rayon::prelude::*;

/// An array as it was when it was opened. Times are in milliseconds since 1970.
#[derive(Debug)]
pub struct Array {
    pub(super) location: Location,
    /// The first and the last time whose cells count.
    pub(super) since: u64,
    pub(super) time: u64,
    pub(super) schema_name: String,
    pub(super) schema: Schema,
    pub(super) fragments: Vec<Fragment>,
    pub(super) deletes: Vec<Delete>,
    /// The time of the last schema or commit in its folder, whether or not that counts.
    last_change: u64,
    /// The time of the last write through this value.
    pub(super) last_write: Option<u64>,
    pub(super) warnings: Vec<String>,
}

impl Array {
    /// Whether a folder has an array's schema.
    pub fn exists(location: impl Into<Location>) -> Result<bool> {
        Ok(!directory::schemas(&location.into())?.is_empty())
    }

    /// Opens an array with all its commits, whatever the clock says. It reads each fragment's footer, but no data.
    pub fn open(location: impl Into<Location>) -> Result<Array> {
        Array::open_at(location, u64::MAX)
    }

    /// Opens an array as TileDB does: what is dated in the future is left out, with a [warning](Self::warnings).
    pub fn open_now(location: impl Into<Location>) -> Result<Array> {
        let mut array = Array::open_at(location, clock::now())?;
        let last = array.last_change.max(MetadataFiles::last_time(&array.location)?);
        if last <= array.time {
            return Ok(array);
        }
        // Its time came while the array was being opened.
        if last <= clock::now() {
            return Array::open_at(array.location, last);
        }
        let (location, now) = (&array.location, array.time);
        array.warnings.push(format!(
            "{location}: changes that are dated in the future are left out, as in TileDB. This machine's clock says \
             {now}; to see them, read with --at {last}"
        ));
        Ok(array)
    }

    /// Opens an array, and its schema, as they were at `time`, inclusive.
    pub fn open_at(location: impl Into<Location>, time: u64) -> Result<Array> {
        let location = location.into();
        let dated = directory::schemas(&location)?;
        let Some((_, schema_name)) = dated.iter().rfind(|(made, _)| *made <= time).or(dated.first()).cloned() else {
            location.metadata().in_file(&location)?;
            return Err(Error::invalid(&location, "not a TileDB array: it has no schema"));
        };
        let (mut schema, enumerations) = Schema::load(&directory::schema_file(&location, &schema_name))?;
        let Contents { fragments: entries, deletes, last_time, mut warnings } =
            directory::contents_at(&location, time, !schema.is_dense())?;
        let schemas = Schemas::new(&location, &schema_name, &schema);
        // Collected in two steps so that the error is always the oldest fragment's.
        let fragments: Vec<_> =
            location.concurrently(|| entries.into_par_iter().map(|entry| Fragment::open(entry, &schemas)).collect());
        let fragments = fragments.into_iter().collect::<Result<_>>()?;
        warnings.extend(schema.load_enumerations(&location, &enumerations)?);
        // The oldest schema counts at any time.
        let last_change = dated[1..].last().map_or(0, |(made, _)| *made).max(last_time);
        let (since, last_write) = (0, None);
        Ok(Array { location, since, time, schema_name, schema, fragments, deletes, last_change, last_write, warnings })
    }

    /// Creates an array with no cells, in [`WRITTEN_VERSION`](super::WRITTEN_VERSION). Its schema dates from `time`, or
    /// from now if that is earlier or `time` is `None`.
    ///
    /// A dimension label whose own array is not in the folder yet is left out, with a [warning](Self::warnings).
    pub fn create(location: impl Into<Location>, schema: &Schema, time: Option<u64>) -> Result<Array> {
        Array::create_with(location, schema, &Cells::default(), time)
    }

    /// Creates an array and writes its first cells. If either is refused, nothing is created.
    pub fn create_with(
        location: impl Into<Location>,
        schema: &Schema,
        cells: &Cells,
        time: Option<u64>,
    ) -> Result<Array> {
        let (location, mut schema, mut warnings) = (location.into(), schema.clone(), Vec::new());
        for label in std::mem::take(&mut schema.dimension_labels) {
            if label.is_present(&location)? {
                schema.dimension_labels.push(label);
            } else {
                let (name, uri) = (label.name, label.uri);
                warnings.push(format!("{location}: the dimension label {name:?} is left out: {uri:?} is not an array"));
            }
        }
        let mut array = Array::create_with_metadata(location, &schema, cells, &Metadata::new(), time)?;
        array.warnings.extend(warnings);
        Ok(array)
    }

    /// The same with metadata, but it refuses to leave out a dimension label. A local folder that does not exist yet
    /// appears with all of it or not at all.
    pub fn create_with_metadata(
        location: impl Into<Location>,
        schema: &Schema,
        cells: &Cells,
        metadata: &Metadata,
        time: Option<u64>,
    ) -> Result<Array> {
        write::create(location.into(), schema, cells, metadata, time)
    }

    /// What was left out when the array was opened, and then what its writes did that may not have been meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Reads the metadata as it was at the array's time.
    pub fn metadata(&self) -> Result<Metadata> {
        MetadataFiles::list(&self.location)?.read(self.time)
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
    ///
    /// TileDB has no order for writes at one `time`, so a cell that has another value at that time is refused. Cells
    /// that one fragment already has at that time are not added again, so that a write can be repeated.
    pub fn write(&mut self, cells: &Cells, time: Option<u64>) -> Result<()> {
        self.write_with_metadata(cells, &Metadata::new(), time)
    }

    /// The same, and sets these keys of the metadata just before the commit. Other keys stay.
    pub fn write_with_metadata(&mut self, cells: &Cells, metadata: &Metadata, time: Option<u64>) -> Result<()> {
        write::add(self, cells, metadata, time)
    }

    pub(super) fn note_write(&mut self, time: u64) {
        self.last_write = Some(time);
        if time > clock::now() {
            let location = &self.location;
            self.warnings.push(format!("{location}: TileDB hides this write until {time} milliseconds after 1970"));
        }
    }

    /// The cells that one fragment got at one time.
    pub(super) fn only(&self, fragment: Fragment, time: u64) -> Array {
        Array {
            location: self.location.clone(),
            since: time,
            time,
            schema_name: self.schema_name.clone(),
            schema: self.schema.clone(),
            fragments: vec![fragment],
            deletes: Vec::new(),
            last_change: time,
            last_write: None,
            warnings: Vec::new(),
        }
    }
}
