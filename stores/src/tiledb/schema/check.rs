//! What a schema must be for us to read by it, and for TileDB to accept one that we create.

use super::pipelines::check_filters;
use super::{Attribute, Dimension, Enumeration, SHARED_PIPELINES, Schema};
use crate::tiledb::column::CellType;
use crate::tiledb::error::{Checked, ensure};
use crate::tiledb::grid::Grid;
use crate::tiledb::values::{Scalar, covers, is_float, to_interval, value_size};
use binspec_formats::tiledb::{DataOrder, Datatype, Layout, is_temporal};
use std::collections::HashSet;

/// The most dimensions that TileDB puts in Hilbert order.
const MAX_HILBERT_DIMENSIONS: usize = 16;

fn is_integer(datatype: Datatype) -> bool {
    use Datatype::{Int8, Int16, Int32, Int64, Uint8, Uint16, Uint32, Uint64};
    matches!(datatype, Int8 | Int16 | Int32 | Int64 | Uint8 | Uint16 | Uint32 | Uint64)
}

pub(super) fn is_coordinate(datatype: Datatype) -> bool {
    is_integer(datatype)
        || is_float(datatype)
        || is_temporal(datatype).unwrap_or(false)
        || datatype == Datatype::StringAscii
}

fn about(kind: &str, name: &str, checked: Checked) -> Checked {
    checked.map_err(|fault| format!("{kind} {name:?}: {fault}"))
}

impl Schema {
    pub(super) fn check_readable(&self) -> Checked {
        ensure(!self.dimensions.is_empty(), || "a schema needs a dimension".into())?;
        ensure(self.capacity > 0, || "the capacity must not be 0".into())?;
        let mut names = HashSet::new();
        for (name, _) in self.fields() {
            ensure(names.insert(name), || format!("two fields are called {name:?}"))?;
        }
        for Attribute { name, cell_type, fill_value, .. } in &self.attributes {
            let is_cell = cell_type.values_per_cell.is_none_or(|count| count > 0 && fill_value.len() == count as usize);
            let fits = is_cell && fill_value.is_of(cell_type.datatype);
            about("attribute", name, ensure(fits, || "the fill value must be one cell, of at least one value".into()))?;
        }
        if self.is_dense() {
            Grid::new(self)?;
        }
        Ok(())
    }

    pub(in crate::tiledb) fn check_creatable(&self) -> Checked {
        for dimension in &self.dimensions {
            about("dimension", &dimension.name, check_dimension(dimension))?;
        }
        self.check_readable()?;
        ensure(self.tile_order != Layout::Hilbert, || "only the cell order can be Hilbert".into())?;
        ensure(self.cell_order != Layout::Hilbert || self.dimensions.len() <= MAX_HILBERT_DIMENSIONS, || {
            format!("Hilbert order takes at most {MAX_HILBERT_DIMENSIONS} dimensions")
        })?;
        if self.is_dense() {
            ensure(!self.allows_duplicates, || "a dense array cannot allow duplicates".into())?;
            ensure(!self.attributes.is_empty(), || "a dense array needs an attribute".into())?;
            let alike = |dimension: &Dimension| {
                dimension.datatype == self.dimensions[0].datatype && dimension.tile_extent.is_some()
            };
            ensure(self.dimensions.iter().all(alike), || {
                "the dimensions of a dense array need one datatype, and tile extents".into()
            })?;
        }
        for (index, dimension) in self.dimensions.iter().enumerate() {
            about("dimension", &dimension.name, check_filters(self.dimension_filters(index), dimension.cell_type()))?;
        }
        for attribute in &self.attributes {
            about("attribute", &attribute.name, self.check_attribute(attribute))?;
        }
        about("pipeline", "offsets_filters", check_filters(&self.offsets_filters, CellType::new(Datatype::Uint64)))?;
        about("pipeline", "validity_filters", check_filters(&self.validity_filters, CellType::new(Datatype::Uint8)))?;
        let mut names = HashSet::new();
        for enumeration in &self.enumerations {
            let is_named = !enumeration.name.is_empty() && names.insert(&enumeration.name);
            let named = ensure(is_named, || "it needs a name of its own".into());
            about("enumeration", &enumeration.name, named.and_then(|()| check_enumeration(enumeration)))?;
        }
        for label in &self.dimension_labels {
            about("dimension label", &label.name, label.check(self))?;
        }
        for name in self.max_chunk_sizes.keys() {
            let is_known = self.fields().map(|(name, _)| name).chain(SHARED_PIPELINES).any(|known| known == name);
            ensure(is_known, || format!("max_chunk_sizes: the array has no field {name:?}"))?;
        }
        self.check_current_domain()
    }

    fn check_attribute(&self, attribute: &Attribute) -> Checked {
        let cell_type = attribute.cell_type;
        ensure(!attribute.name.starts_with("__"), || "TileDB reserves the names that begin with \"__\"".into())?;
        ensure(!attribute.fill_value.is_empty(), || "the fill value must not be empty".into())?;
        ensure(cell_type.datatype != Datatype::Any || cell_type.is_var(), || "`any` must be var-sized".into())?;
        if let Some(name) = &attribute.enumeration {
            ensure(self.enumerations.iter().any(|known| known.name == *name), || {
                format!("no enumeration is called {name:?}")
            })?;
            let indexes = is_integer(cell_type.datatype) && cell_type.values_per_cell == Some(1);
            ensure(indexes, || "only single integers can index an enumeration".into())?;
        }
        if attribute.order != DataOrder::Unordered {
            let is_single = cell_type == Dimension::new("", cell_type.datatype).cell_type();
            let suits = self.is_dense() && self.dimensions.len() == 1 && is_single && is_coordinate(cell_type.datatype);
            ensure(suits, || "an order needs a dense array of one dimension, and cells like coordinates".into())?;
        }
        check_filters(&attribute.filters, cell_type)
    }

    fn check_current_domain(&self) -> Checked {
        let Some(sides) = &self.current_domain else { return Ok(()) };
        let sound = sides.len() == self.dimensions.len()
            && sides.iter().zip(&self.dimensions).all(|(side, dimension)| {
                [side.start(), side.end()].iter().all(|end| end.is_of(dimension.datatype))
                    && !side.is_empty()
                    && dimension.domain.as_ref().is_none_or(|domain| covers(domain, side))
            });
        ensure(sound, || "the current domain needs a range within the domain of each dimension".into())
    }
}

fn check_enumeration(enumeration: &Enumeration) -> Checked {
    let (values, mut seen) = (&enumeration.values, HashSet::new());
    ensure(values.fits(enumeration.stored_type()), || "it needs values of its type".into())?;
    let bits =
        |scalar| if let Scalar::Float(number) = scalar { number.to_bits().into() } else { scalar.int().unwrap_or(0) };
    let cell = |index| values.span(index).filter_map(|at| values.values().get(at)).map(bits).collect::<Vec<i128>>();
    match (0..values.len()).find(|&index| !seen.insert(cell(index))) {
        Some(index) => Err(format!("the value at index {index} repeats an earlier one, which TileDB cannot read")),
        None => Ok(()),
    }
}

fn check_dimension(dimension: &Dimension) -> Checked {
    let datatype = dimension.datatype;
    if datatype == Datatype::StringAscii {
        return ensure(dimension.domain.is_none() && dimension.tile_extent.is_none(), || {
            "strings have no domain or tile extent".into()
        });
    }
    ensure(is_coordinate(datatype), || format!("it cannot be of type {}", datatype.name()))?;
    let domain = dimension.domain.as_ref().ok_or("it needs a domain")?;
    to_interval(domain, datatype)?;
    let (low, high) = (domain.start(), domain.end());
    ensure(low <= high && low.float().is_finite() && high.float().is_finite(), || {
        format!("{low} to {high} is not a domain")
    })?;
    // TileDB counts the coordinates in an unsigned integer of the dimension's width.
    let length = high.int().zip(low.int()).map(|(high, low)| high - low + 1);
    ensure(length.is_none_or(|length| length >> (8 * value_size(datatype)) == 0), || {
        "the domain must leave out at least one value of its type".into()
    })?;
    let Some(extent) = &dimension.tile_extent else { return Ok(()) };
    extent.to_number(datatype)?;
    let fits = match (extent.int(), length) {
        (Some(extent), Some(length)) => (1..=length).contains(&extent),
        _ => extent.float() > 0.0 && extent.float() <= high.float() - low.float() + 1.0,
    };
    ensure(fits, || format!("the tile extent {extent} must be above 0 and no longer than the domain"))?;
    if let (Some(low), Some(length), Some(extent)) = (low.int(), length, extent.int()) {
        let end = Scalar::Int(low + (length + extent - 1) / extent * extent - 1);
        end.to_number(datatype).map_err(|fault| format!("the end of the last tile: {fault}"))?;
    }
    Ok(())
}
