//! A column as a storage manager sees it.

use super::{ColumnDescription, DataType, spec};

pub const STANDARD: &str = "StandardStMan";
pub const INCREMENTAL: &str = "IncrementalStMan";
pub const AIPS_IO: &str = "StManAipsIO";
pub const TILED_COLUMN: &str = "TiledColumnStMan";
pub const TILED_SHAPE: &str = "TiledShapeStMan";
pub const TILED_CELL: &str = "TiledCellStMan";
pub const TILED_DATA: &str = "TiledDataStMan";
/// The managers that a new table can have.
pub const WRITTEN: [&str; 5] = [STANDARD, INCREMENTAL, TILED_COLUMN, TILED_SHAPE, TILED_CELL];
/// Before a tiled manager's name, the private keyword that tells the roles of its columns.
pub const HYPERCOLUMN_PREFIX: &str = "Hypercolumn_";

#[derive(Debug, Clone)]
pub struct Layout {
    pub name: String,
    /// A record is stored as an indirect array of bytes.
    pub element: DataType,
    /// The shape of every cell, which for scalars has no axes.
    pub shape: Option<Vec<usize>>,
    pub rank: Option<usize>,
    pub indirect: bool,
    pub max_length: u32,
}

impl Layout {
    pub fn of(column: &ColumnDescription) -> Layout {
        let (element, shape, indirect) = match column.data_type {
            DataType::Record => (DataType::UChar, None, true),
            element if column.is_scalar() => (element, Some(Vec::new()), false),
            element => (element, column.shape.clone(), !(column.direct && column.shape.is_some())),
        };
        Layout { name: column.name.clone(), element, shape, rank: column.rank, indirect, max_length: column.max_length }
    }

    pub fn is_scalar(&self) -> bool {
        self.shape.as_ref().is_some_and(Vec::is_empty)
    }

    /// Whether a cell may have this shape.
    pub fn admits(&self, shape: &[usize]) -> bool {
        self.shape.as_ref().map_or(!shape.is_empty(), |fixed| fixed == shape)
    }

    /// The number of elements in a cell of fixed shape.
    pub fn elements(&self) -> u64 {
        self.shape.iter().flatten().map(|&axis| axis as u64).product()
    }

    pub fn standard_cell(&self) -> StandardCell {
        match self.element {
            DataType::String if !self.is_scalar() => StandardCell::HeapArray,
            DataType::String if self.max_length > 0 => StandardCell::BoundedString,
            DataType::String => StandardCell::String,
            _ if self.indirect => StandardCell::ArrayOffset,
            _ => StandardCell::Values,
        }
    }

    /// The bytes that this many cells take in a StandardStMan's bucket.
    pub fn standard_size(&self, rows: u64) -> u64 {
        match self.standard_cell() {
            StandardCell::Values => self.element.stored_size(rows.saturating_mul(self.elements())),
            StandardCell::String | StandardCell::HeapArray => rows.saturating_mul(spec::STRING_CELL_SIZE),
            StandardCell::BoundedString => rows.saturating_mul(self.max_length.into()),
            StandardCell::ArrayOffset => rows.saturating_mul(spec::ARRAY_OFFSET_SIZE),
        }
    }

    /// The bytes that a value takes in an IncrementalStMan's bucket, unless they vary.
    pub fn incremental_size(&self) -> Option<u64> {
        match self.element {
            _ if self.indirect => Some(spec::ARRAY_OFFSET_SIZE),
            DataType::String => None,
            element => Some(element.stored_size(self.elements())),
        }
    }
}

/// What a StandardStMan's data bucket holds for a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StandardCell {
    Values,
    String,
    BoundedString,
    HeapArray,
    ArrayOffset,
}
