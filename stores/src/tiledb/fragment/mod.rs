//! One write's cells, as they are stored.

mod fields;
mod metadata;
mod statistics;
mod tiles;

pub use fields::Field;
pub(super) use fields::FieldLayout;
pub(super) use metadata::{Metadata, Schemas};
pub use statistics::Statistics;
pub(super) use tiles::FieldReader;

use super::column::Column;
use super::error::{Error, Result};
use super::schema::Schema;
use super::values::Bounds;
use crate::Location;
use rayon::prelude::*;
use std::sync::Arc;

/// The cells of one write or consolidation. Only its footer is held; the rest is read when asked for.
#[derive(Debug, Clone)]
pub struct Fragment {
    name: String,
    folder: Location,
    timestamps: (u64, u64),
    version: u32,
    schema_name: String,
    schema: Arc<Schema>,
    is_dense: bool,
    non_empty_domain: Vec<Bounds>,
    tile_count: usize,
    /// In each tile but the last, and in the last.
    tile_cells: (u64, u64),
    has_timestamps: bool,
    has_delete_metadata: bool,
}

impl Fragment {
    /// The name of its folder.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its format version.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// The times of the first and the last write in it.
    pub fn timestamps(&self) -> (u64, u64) {
        self.timestamps
    }

    /// The name of its schema's file.
    pub fn schema_name(&self) -> &str {
        &self.schema_name
    }

    /// The schema that it was written by, whose attributes can differ from the array's.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// Whether it stores whole space tiles, without coordinates. An old dense array can have sparse fragments.
    pub fn is_dense(&self) -> bool {
        self.is_dense
    }

    /// The box around its cells; no sides if it has none.
    pub fn non_empty_domain(&self) -> &[Bounds] {
        &self.non_empty_domain
    }

    /// The number of its tiles.
    pub fn tile_count(&self) -> usize {
        self.tile_count
    }

    /// The number of cells stored, which for a dense fragment includes the padding of its tiles.
    pub fn cell_count(&self) -> u64 {
        (self.tile_count as u64).checked_sub(1).map_or(0, |full| full * self.tile_cells.0 + self.tile_cells.1)
    }

    /// The box around each tile of a sparse fragment: the leaves of its R-tree.
    pub fn mbrs(&self) -> Result<Vec<Vec<Bounds>>> {
        self.with_metadata(|metadata| metadata.mbrs())
    }

    /// Whether it stores a field.
    pub fn has(&self, field: Field) -> bool {
        match field {
            Field::Attribute(index) => index < self.schema.attributes.len(),
            Field::Dimension(index) => !self.is_dense && index < self.schema.dimensions.len(),
            Field::Timestamps => self.has_timestamps,
            Field::DeleteTimestamps | Field::DeleteConditions => self.has_delete_metadata,
        }
    }

    /// All stored cells of a field, in stored order, with a dense tile's padding and with superseded and deleted cells.
    pub fn read(&self, field: Field) -> Result<Column> {
        self.read_tiles(field, 0..self.tile_count)
    }

    /// The same for some tiles, which are decoded in parallel.
    pub fn read_tiles(&self, field: Field, tiles: impl IntoIterator<Item = usize>) -> Result<Column> {
        if !self.has(field) {
            return Err(Error::request(format_args!("fragment {} has no {field:?}", self.name)));
        }
        let reader = self.with_metadata(|metadata| FieldReader::new(self, metadata, field))?;
        let (mut column, mut tiles) = (Column::empty(reader.cell_type()), tiles.into_iter().peekable());
        while tiles.peek().is_some() {
            let group: Vec<usize> = tiles.by_ref().take(tiles_at_once()).collect();
            for tile in group.into_par_iter().map(|tile| reader.read(tile)).collect::<Vec<_>>() {
                column.append(&tile?);
            }
        }
        Ok(column)
    }

    pub(super) fn folder(&self) -> &Location {
        &self.folder
    }

    pub(super) fn cells_in(&self, tile: usize) -> u64 {
        if tile + 1 == self.tile_count { self.tile_cells.1 } else { self.tile_cells.0 }
    }
}

/// How many tiles to decode in parallel: enough to keep the threads busy, and few enough to hold.
pub(super) fn tiles_at_once() -> usize {
    4 * rayon::current_num_threads()
}
