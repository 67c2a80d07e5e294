//! Where and how a fragment stores each field.

use crate::Location;
use crate::tiledb::column::CellType;
use crate::tiledb::error::{Checked, InFile, Result, ensure};
use crate::tiledb::schema::Schema;
use binspec_formats::tiledb::pipeline::Filters;
use binspec_formats::tiledb::{
    COORDS_FIELD, DataFileName, DataFileNameParams, DataFileStem, Datatype, FilePart, Filter, HistoryField,
    NumberedField,
};
use binspec_runtime::Args;

/// From this version each dimension has files of its own.
const DIMENSION_FILES_VERSION: u32 = 5;
/// From this version data files are numbered rather than named.
const NUMBERED_FILES_VERSION: u32 = 9;

/// A column of a fragment. Indexes count in the fragment's own schema.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// An attribute.
    Attribute(usize),
    /// The coordinates along a dimension, which only a sparse fragment stores.
    Dimension(usize),
    /// `t`: when each cell was written.
    Timestamps,
    /// `dt`: when each cell was deleted; `u64::MAX` for never.
    DeleteTimestamps,
    /// `dci`: which of the fragment's processed conditions deleted each cell.
    DeleteConditions,
}

/// A field of a schema, in a format version.
#[derive(Debug, Clone)]
pub(in crate::tiledb) struct FieldLayout<'a> {
    schema: &'a Schema,
    version: u32,
    pub name: &'a str,
    number: NumberedField,
    filters: &'a [Filter],
    pub cell_type: CellType,
    /// Its place in the lists of the metadata.
    pub slot: usize,
    /// If its file has the coordinates of all dimensions: which one it is, and of how many.
    pub among_coords: Option<(usize, usize)>,
}

impl<'a> FieldLayout<'a> {
    pub fn new(schema: &'a Schema, version: u32, has_timestamps: bool, field: Field) -> FieldLayout<'a> {
        let (attributes, dimensions) = (schema.attributes.len(), schema.dimensions.len());
        let history = |field, place: usize| FieldLayout {
            schema,
            version,
            name: "",
            number: NumberedField::History(field),
            filters: &schema.coords_filters,
            cell_type: CellType::new(Datatype::Uint64),
            slot: attributes + 1 + dimensions + place,
            among_coords: None,
        };
        let times = history(HistoryField::Timestamps, 0);
        match field {
            Field::Attribute(index) => FieldLayout {
                name: &schema.attributes[index].name,
                number: NumberedField::Attribute(index as u32),
                filters: &schema.attributes[index].filters,
                cell_type: schema.attributes[index].cell_type,
                slot: index,
                ..times
            },
            Field::Dimension(index) if version < DIMENSION_FILES_VERSION => FieldLayout {
                name: COORDS_FIELD,
                cell_type: CellType::new(schema.dimensions[index].datatype),
                slot: attributes,
                among_coords: Some((index, dimensions)),
                ..times
            },
            Field::Dimension(index) => FieldLayout {
                name: &schema.dimensions[index].name,
                number: NumberedField::Dimension(index as u32),
                filters: schema.dimension_filters(index),
                cell_type: schema.dimensions[index].cell_type(),
                slot: attributes + 1 + index,
                ..times
            },
            Field::Timestamps => times,
            Field::DeleteTimestamps => history(HistoryField::DeleteTimestamps, usize::from(has_timestamps)),
            Field::DeleteConditions => history(HistoryField::DeleteConditions, usize::from(has_timestamps) + 1),
        }
    }

    /// Whether it has such a file.
    pub fn has(&self, part: FilePart) -> bool {
        match part {
            FilePart::Var => self.cell_type.is_var(),
            FilePart::Validity => self.cell_type.nullable,
            _ => true,
        }
    }

    pub fn file(&self, folder: &Location, part: FilePart) -> Result<Location> {
        let stem = match self.version {
            ..NUMBERED_FILES_VERSION => DataFileStem::default().with_name(self.name),
            _ => DataFileStem::default().with_field(self.number.clone()),
        };
        let args = Args::new(DataFileNameParams::new(part)).with_version(self.version.into());
        let name = DataFileName::default().with_stem(stem).encode(args).in_file(folder)?;
        let name = String::from_utf8_lossy(&name);
        ensure(!name.contains('/'), || format!("the field {:?} cannot name a file", self.name)).in_file(folder)?;
        Ok(folder.join(&name))
    }

    /// The pipeline of one of its files.
    pub fn filters(&self, part: FilePart) -> Checked<Filters<'a>> {
        let (filters, cell_type) = match part {
            FilePart::Validity => (&*self.schema.validity_filters, CellType::new(Datatype::Uint8)),
            FilePart::Fixed if self.cell_type.is_var() => {
                (&*self.schema.offsets_filters, CellType::new(Datatype::Uint64))
            }
            _ => (self.filters, self.cell_type),
        };
        let together = self.among_coords.map_or(1, |(_, dimensions)| dimensions);
        Filters::new(filters, cell_type.datatype, cell_type.size() * together, self.version)
    }
}
