//! An array's schema, the same in every version.

mod check;
mod label;
mod pipelines;
mod stored;

pub use label::DimensionLabel;

use super::WRITTEN_VERSION;
use super::column::{CellType, Column};
use super::error::{Error, Result};
use super::values::{Bounds, Scalar, Values};
use binspec_formats::tiledb::{ArrayType, DataOrder, Datatype, Filter, Layout};
use std::collections::BTreeMap;

/// The most bytes in a default fill value, which a few bytes of a schema could otherwise make huge.
const MAX_DEFAULT_FILL_SIZE: usize = 16 << 20;

/// In `max_chunk_sizes`, the pipelines of coordinates, offsets and validity.
const SHARED_PIPELINES: [&str; 3] = ["__coords", "__offsets", "__validity"];

/// What an array's cells are, and how they are ordered and filtered.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Schema {
    /// The format version that it was stored in. Creating an array ignores it.
    pub version: u32,
    /// Whether every coordinate of the domain has a cell.
    pub array_type: ArrayType,
    /// The order of the space tiles.
    pub tile_order: Layout,
    /// The order of the cells in a space tile.
    pub cell_order: Layout,
    /// The cells in each tile of a sparse fragment.
    pub capacity: u64,
    /// Whether several cells can have the same coordinates.
    pub allows_duplicates: bool,
    /// For the dimensions that have no filters of their own.
    pub coords_filters: Vec<Filter>,
    /// For the offsets of var-sized cells.
    pub offsets_filters: Vec<Filter>,
    /// For the validity of nullable cells.
    pub validity_filters: Vec<Filter>,
    /// The axes.
    pub dimensions: Vec<Dimension>,
    /// The other fields.
    pub attributes: Vec<Attribute>,
    /// The enumerations, sorted by name. Only an [`Array`](super::Array)'s own schema has them, not a fragment's. One
    /// whose file is damaged is left out, with a [warning](super::Array::warnings).
    pub enumerations: Vec<Enumeration>,
    /// The part of the domain that is in use so far, if that is set.
    pub current_domain: Option<Vec<Bounds>>,
    /// Other names for the coordinates of dimensions.
    pub dimension_labels: Vec<DimensionLabel>,
    /// The most bytes that TileDB filters at once, where that is not 65,536: by the name of a field, or `__coords`,
    /// `__offsets` or `__validity`. It is kept for TileDB's own writes.
    pub max_chunk_sizes: BTreeMap<String, u32>,
}

impl Schema {
    /// A schema with TileDB's defaults: row-major, 10,000 cells in a tile, zstd on coordinates and offsets.
    pub fn new(array_type: ArrayType, dimensions: Vec<Dimension>, attributes: Vec<Attribute>) -> Schema {
        Schema {
            version: WRITTEN_VERSION,
            array_type,
            tile_order: Layout::RowMajor,
            cell_order: Layout::RowMajor,
            capacity: 10_000,
            allows_duplicates: false,
            coords_filters: vec![Filter::Zstd(-1)],
            offsets_filters: vec![Filter::Zstd(-1)],
            validity_filters: vec![Filter::Rle(-1)],
            dimensions,
            attributes,
            enumerations: Vec::new(),
            current_domain: None,
            dimension_labels: Vec::new(),
            max_chunk_sizes: BTreeMap::new(),
        }
    }

    /// The name and type of each dimension, and then of each attribute.
    pub fn fields(&self) -> impl Iterator<Item = (&str, CellType)> {
        let dimensions = self.dimensions.iter().map(|dimension| (&*dimension.name, dimension.cell_type()));
        dimensions.chain(self.attributes.iter().map(|attribute| (&*attribute.name, attribute.cell_type)))
    }

    pub(super) fn is_dense(&self) -> bool {
        self.array_type == ArrayType::Dense
    }

    pub(super) fn dimension_types(&self) -> Vec<Datatype> {
        self.dimensions.iter().map(|dimension| dimension.datatype).collect()
    }

    pub(super) fn dimension_filters(&self, index: usize) -> &[Filter] {
        Some(&self.dimensions[index].filters).filter(|own| !own.is_empty()).unwrap_or(&self.coords_filters)
    }
}

/// One axis of an array.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Dimension {
    /// Its name.
    pub name: String,
    /// A number, a date, a time, or `StringAscii`.
    pub datatype: Datatype,
    /// The coordinates that it allows; none for strings.
    pub domain: Option<Bounds>,
    /// The length of a space tile along it.
    pub tile_extent: Option<Scalar>,
    /// If there are none, the schema's `coords_filters` apply. A schema read from version 5 on has those here.
    pub filters: Vec<Filter>,
}

impl Dimension {
    /// A dimension with no domain, tile extent or filters yet.
    pub fn new(name: &str, datatype: Datatype) -> Dimension {
        Dimension { name: name.to_owned(), datatype, domain: None, tile_extent: None, filters: Vec::new() }
    }

    /// Sets [`domain`](Self::domain).
    #[must_use]
    pub fn with_domain(self, low: impl Into<Scalar>, high: impl Into<Scalar>) -> Dimension {
        Dimension { domain: Some(low.into()..=high.into()), ..self }
    }

    /// Sets [`tile_extent`](Self::tile_extent).
    #[must_use]
    pub fn with_tile_extent(self, extent: impl Into<Scalar>) -> Dimension {
        Dimension { tile_extent: Some(extent.into()), ..self }
    }

    /// The type of its coordinates.
    pub fn cell_type(&self) -> CellType {
        CellType::new(self.datatype).with_values_per_cell((self.datatype != Datatype::StringAscii).then_some(1))
    }
}

/// One column of an array's cells.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Attribute {
    /// Its name.
    pub name: String,
    /// What each cell holds.
    pub cell_type: CellType,
    /// The cell that stands where none was written.
    pub fill_value: Values,
    /// Whether that cell is a value rather than null, if the attribute is nullable.
    pub fill_is_valid: bool,
    /// For the values.
    pub filters: Vec<Filter>,
    /// The name of the enumeration that the values index.
    pub enumeration: Option<String>,
    /// How the values run along the one dimension, in the array of a dimension label.
    pub order: DataOrder,
}

impl Attribute {
    /// An attribute with TileDB's default fill value and no filters. A cell of more than 16 MiB is refused.
    pub fn new(name: &str, cell_type: CellType) -> Result<Attribute> {
        if cell_type.size() > MAX_DEFAULT_FILL_SIZE {
            let size = cell_type.size();
            return Err(Error::request(format_args!("a cell of {name:?} has {size} bytes, above the limit of 16 MiB")));
        }
        let (name, fill_value) = (name.to_owned(), default_fill(cell_type));
        let (filters, order) = (Vec::new(), DataOrder::Unordered);
        Ok(Attribute { name, cell_type, fill_value, fill_is_valid: false, filters, enumeration: None, order })
    }

    /// A column of the one fill cell.
    pub(super) fn fill_cell(&self) -> Result<Column> {
        let values = self.fill_value.clone();
        let cell = match self.cell_type.values_per_cell {
            Some(count) => Column::fixed(values, count)?,
            None => Column::var(values, vec![0, self.fill_value.len()])?,
        };
        if self.cell_type.nullable { cell.with_validity(vec![self.fill_is_valid.into()]) } else { Ok(cell) }
    }
}

fn default_fill(cell_type: CellType) -> Values {
    let (datatype, count) = (cell_type.datatype, cell_type.values_per_cell.unwrap_or(1) as usize);
    match (Values::new(datatype), datatype) {
        (Values::I8(_), _) => vec![i8::MIN; count].into(),
        (Values::I16(_), _) => vec![i16::MIN; count].into(),
        (Values::I32(_), _) => vec![i32::MIN; count].into(),
        (Values::I64(_), _) => vec![i64::MIN; count].into(),
        (Values::F32(_), _) => vec![f32::NAN; count].into(),
        (Values::F64(_), _) => vec![f64::NAN; count].into(),
        (Values::U64(_), _) => vec![u64::MAX; count].into(),
        (_, Datatype::Uint32) => vec![u32::MAX; count].into(),
        (_, Datatype::Uint16) => vec![u16::MAX; count].into(),
        (_, Datatype::Uint8) => vec![u8::MAX; count].into(),
        (_, Datatype::Char) => vec![0x80_u8; count].into(),
        (Values::U32(_), _) => vec![0_u32; count].into(),
        (Values::U16(_), _) => vec![0_u16; count].into(),
        (Values::U8(_), _) => vec![0_u8; count].into(),
    }
}

/// The values that an attribute's integers stand for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Enumeration {
    /// Its name.
    pub name: String,
    /// The type of each of `values`.
    pub cell_type: CellType,
    /// Whether their order means something.
    pub ordered: bool,
    /// The cell for each index. TileDB lets var-sized cells end inside a number; if one does, all are bytes here.
    pub values: Column,
}

impl Enumeration {
    /// An unordered enumeration.
    pub fn new(name: &str, cell_type: CellType, values: Column) -> Enumeration {
        Enumeration { name: name.to_owned(), cell_type, ordered: false, values }
    }

    /// What `values` are stored as.
    fn stored_type(&self) -> CellType {
        let is_bytes = self.cell_type.is_var() && matches!(self.values.values(), Values::U8(_));
        let datatype = if is_bytes { Datatype::Blob } else { self.cell_type.datatype };
        CellType { datatype, nullable: false, ..self.cell_type }
    }
}
