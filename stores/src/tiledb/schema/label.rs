//! Dimension labels.

use super::Schema;
use crate::Location;
use crate::tiledb::column::CellType;
use crate::tiledb::error::{Checked, Result, ensure};
use crate::tiledb::{Array, DataOrder, Datatype};
use binspec_formats::tiledb::Label;

/// A link to an array that names the coordinates of a dimension.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct DimensionLabel {
    /// Its name.
    pub name: String,
    /// The index of the dimension.
    pub dimension: u32,
    /// A number, a date, a time, or `StringAscii`.
    pub datatype: Datatype,
    /// How the names run along the dimension.
    pub order: DataOrder,
    /// Where the array is, such as `__labels/l0` in the labelled array's folder.
    pub uri: String,
}

impl DimensionLabel {
    /// The attribute of a label's array that has the names. TileDB knows no other.
    const ATTRIBUTE: &str = "label";

    /// A label with these fields.
    pub fn new(name: &str, dimension: u32, datatype: Datatype, order: DataOrder, uri: &str) -> DimensionLabel {
        DimensionLabel { name: name.to_owned(), dimension, datatype, order, uri: uri.to_owned() }
    }

    /// Whether the folder of the labelled array has this label's own. Only then can an array be created with the label.
    pub fn is_present(&self, array: impl Into<Location>) -> Result<bool> {
        let is_inside = !self.uri.starts_with('/') && !self.uri.contains("://");
        Ok(is_inside && Array::exists(array.into().join(&self.uri))?)
    }

    pub(super) fn from_stored(stored: &Label) -> DimensionLabel {
        DimensionLabel::new(&stored.name, stored.dimension, stored.datatype, stored.order, &stored.uri)
    }

    pub(super) fn to_stored(&self) -> Label {
        let count = (self.datatype != Datatype::StringAscii).then_some(1);
        Label::default()
            .with_dimension(self.dimension)
            .with_name(&*self.name)
            .with_uri_is_relative(true)
            .with_uri(&*self.uri)
            .with_attribute(Self::ATTRIBUTE)
            .with_order(self.order)
            .with_datatype(self.datatype)
            .with_cell_val_num(CellType::new(self.datatype).with_values_per_cell(count).cell_val_num())
    }

    pub(super) fn check(&self, schema: &Schema) -> Checked {
        let labels = schema.dimension_labels.iter().map(|label| &*label.name);
        let namesakes = schema.fields().map(|(name, _)| name).chain(labels).filter(|&name| name == self.name);
        ensure(!self.name.is_empty() && namesakes.count() == 1, || "it needs a name of its own".into())?;
        ensure((self.dimension as usize) < schema.dimensions.len(), || "its dimension does not exist".into())?;
        ensure(self.order != DataOrder::Unordered, || "it must be increasing or decreasing".into())?;
        ensure(super::check::is_coordinate(self.datatype), || format!("it cannot be of type {}", self.datatype.name()))
    }
}
