//! The output of `info`, as `write` reads it.

use super::cells::{ColumnBuilder, parse_scalar};
use super::filters::{self, FilterJson};
use super::schema::parse_type;
use anyhow::{Context, Result, bail, ensure};
use binspec_stores::tiledb::{
    ArrayType, Attribute, Bounds, CellType, DataOrder, Datatype, Dimension, DimensionLabel, Enumeration, Layout, Schema,
};
use serde::Deserialize;
use serde_json::Value;
use std::collections::BTreeMap;

/// The output of `info`, as far as `write` uses it. What is left out takes TileDB's default.
#[derive(Deserialize)]
pub struct InfoJson {
    pub schema: SchemaJson,
    #[serde(default)]
    pub metadata_keys: Vec<Value>,
    #[serde(default)]
    pub left_out: Vec<String>,
    #[serde(rename = "fragments")]
    _fragments: Option<Value>,
}

#[derive(Deserialize)]
pub struct SchemaJson {
    #[serde(rename = "version")]
    _version: Option<Value>,
    array_type: String,
    tile_order: Option<String>,
    cell_order: Option<String>,
    capacity: Option<u64>,
    #[serde(default)]
    allows_duplicates: bool,
    coords_filters: Option<Vec<FilterJson>>,
    offsets_filters: Option<Vec<FilterJson>>,
    validity_filters: Option<Vec<FilterJson>>,
    dimensions: Vec<DimensionJson>,
    attributes: Vec<AttributeJson>,
    #[serde(default)]
    enumerations: Vec<EnumerationJson>,
    current_domain: Option<Vec<[Value; 2]>>,
    #[serde(default)]
    dimension_labels: Vec<LabelJson>,
    #[serde(default)]
    max_chunk_sizes: BTreeMap<String, u32>,
}

#[derive(Deserialize)]
struct LabelJson {
    name: String,
    dimension: u32,
    r#type: String,
    order: String,
    uri: String,
}

#[derive(Deserialize)]
struct DimensionJson {
    name: String,
    r#type: String,
    domain: Option<[Value; 2]>,
    tile_extent: Option<Value>,
    #[serde(default)]
    filters: Vec<FilterJson>,
}

#[derive(Deserialize)]
struct AttributeJson {
    name: String,
    r#type: String,
    cell_val_num: Option<Value>,
    #[serde(default)]
    nullable: bool,
    fill_value: Option<Value>,
    null_fill_value: Option<Value>,
    order: Option<String>,
    #[serde(default)]
    filters: Vec<FilterJson>,
    enumeration: Option<String>,
}

#[derive(Deserialize)]
struct EnumerationJson {
    name: String,
    r#type: String,
    cell_val_num: Option<Value>,
    #[serde(default)]
    ordered: bool,
    values: Vec<Value>,
}

pub fn parse_schema(given: SchemaJson) -> Result<Schema> {
    let array_type = match &*given.array_type {
        "dense" => ArrayType::Dense,
        "sparse" => ArrayType::Sparse,
        other => bail!("array_type: expected \"dense\" or \"sparse\", found {other:?}"),
    };
    let dimensions =
        given.dimensions.iter().map(|one| one.parse().with_context(|| format!("dimension {:?}", one.name)));
    let attributes =
        given.attributes.iter().map(|one| one.parse().with_context(|| format!("attribute {:?}", one.name)));
    let mut schema = Schema::new(array_type, dimensions.collect::<Result<_>>()?, attributes.collect::<Result<_>>()?);
    schema.tile_order = parse_order(given.tile_order.as_deref()).context("tile_order")?;
    schema.cell_order = parse_order(given.cell_order.as_deref()).context("cell_order")?;
    schema.capacity = given.capacity.unwrap_or(schema.capacity);
    schema.allows_duplicates = given.allows_duplicates;
    for (pipeline, given) in [
        (&mut schema.coords_filters, &given.coords_filters),
        (&mut schema.offsets_filters, &given.offsets_filters),
        (&mut schema.validity_filters, &given.validity_filters),
    ] {
        if let Some(given) = given {
            *pipeline = filters::from_json(given)?;
        }
    }
    for one in &given.enumerations {
        schema.enumerations.push(one.parse().with_context(|| format!("enumeration {:?}", one.name))?);
    }
    if let Some(sides) = &given.current_domain {
        ensure!(sides.len() == schema.dimensions.len(), "current_domain: expected a range for each dimension");
        let sides =
            sides.iter().zip(&schema.dimensions).map(|(side, dimension)| parse_bounds(side, dimension.datatype));
        schema.current_domain = Some(sides.collect::<Result<_>>().context("current_domain")?);
    }
    for one in &given.dimension_labels {
        schema.dimension_labels.push(one.parse().with_context(|| format!("dimension label {:?}", one.name))?);
    }
    schema.max_chunk_sizes = given.max_chunk_sizes;
    Ok(schema)
}

fn parse_data_order(name: Option<&str>) -> Result<DataOrder> {
    match name {
        None | Some("unordered") => Ok(DataOrder::Unordered),
        Some("increasing") => Ok(DataOrder::Increasing),
        Some("decreasing") => Ok(DataOrder::Decreasing),
        Some(other) => bail!("order: expected \"increasing\" or \"decreasing\", found {other:?}"),
    }
}

fn parse_order(name: Option<&str>) -> Result<Layout> {
    match name {
        None | Some("row-major") => Ok(Layout::RowMajor),
        Some("col-major") => Ok(Layout::ColMajor),
        Some("hilbert") => Ok(Layout::Hilbert),
        Some(other) => bail!("expected \"row-major\", \"col-major\" or \"hilbert\", found {other:?}"),
    }
}

fn parse_bounds([low, high]: &[Value; 2], datatype: Datatype) -> Result<Bounds> {
    Ok(parse_scalar(low, datatype)?..=parse_scalar(high, datatype)?)
}

fn parse_cell_type(datatype: &str, cell_val_num: Option<&Value>) -> Result<CellType> {
    let count = match cell_val_num {
        None => Some(1),
        Some(given) if given == "var" => None,
        Some(given) => {
            let count = given
                .as_u64()
                .and_then(|count| u32::try_from(count).ok())
                .filter(|count| (1..u32::MAX).contains(count));
            Some(count.with_context(|| format!("cell_val_num: expected a positive number or \"var\", found {given}"))?)
        }
    };
    Ok(CellType::new(parse_type(datatype)?).with_values_per_cell(count))
}

impl DimensionJson {
    fn parse(&self) -> Result<Dimension> {
        let datatype = parse_type(&self.r#type)?;
        let mut dimension = Dimension::new(&self.name, datatype);
        dimension.domain = self.domain.as_ref().map(|ends| parse_bounds(ends, datatype)).transpose()?;
        dimension.tile_extent = self.tile_extent.as_ref().map(|extent| parse_scalar(extent, datatype)).transpose()?;
        dimension.filters = filters::from_json(&self.filters)?;
        Ok(dimension)
    }
}

impl AttributeJson {
    fn parse(&self) -> Result<Attribute> {
        let cell_type = parse_cell_type(&self.r#type, self.cell_val_num.as_ref())?;
        let mut attribute = Attribute::new(&self.name, cell_type.with_nullable(self.nullable))?;
        if let Some(cell) = self.fill_value.as_ref().or(self.null_fill_value.as_ref()) {
            let mut fill = ColumnBuilder::new(cell_type);
            fill.push(cell).context("fill_value")?;
            attribute.fill_value = fill.finish()?.into_values();
            attribute.fill_is_valid = self.nullable && self.fill_value.is_some();
        }
        attribute.filters = filters::from_json(&self.filters)?;
        attribute.enumeration.clone_from(&self.enumeration);
        attribute.order = parse_data_order(self.order.as_deref())?;
        Ok(attribute)
    }
}

impl LabelJson {
    fn parse(&self) -> Result<DimensionLabel> {
        let (datatype, order) = (parse_type(&self.r#type)?, parse_data_order(Some(&self.order))?);
        Ok(DimensionLabel::new(&self.name, self.dimension, datatype, order, &self.uri))
    }
}

impl EnumerationJson {
    fn parse(&self) -> Result<Enumeration> {
        let cell_type = parse_cell_type(&self.r#type, self.cell_val_num.as_ref())?;
        // Cells that end inside a number are spelled as text that is not UTF-8 is.
        let is_split = cell_type.values_per_cell.is_none() && self.values.iter().any(Value::is_object);
        let as_text = CellType::new(Datatype::Char).with_values_per_cell(None);
        let mut values = ColumnBuilder::new(if is_split { as_text } else { cell_type });
        self.values.iter().try_for_each(|cell| values.push(cell))?;
        let mut enumeration = Enumeration::new(&self.name, cell_type, values.finish()?);
        enumeration.ordered = self.ordered;
        Ok(enumeration)
    }
}
