//! How a schema is spelled in JSON, both ways.

use super::cells::{Cell, ColumnBuilder, bounds_json, box_json, parse_scalar, scalar_json};
use super::filters::{self, FilterJson};
use anyhow::{Context, Result, bail, ensure};
use binspec_stores::tiledb::{
    ArrayType, Attribute, Bounds, CellType, Datatype, Dimension, Enumeration, Layout, Schema,
};
use heck::{ToKebabCase, ToSnakeCase};
use serde::Deserialize;
use serde_json::{Value, json};

pub fn type_name(datatype: Datatype) -> String {
    datatype.name().to_snake_case()
}

pub fn parse_type(name: &str) -> Result<Datatype> {
    let mut datatypes = (0..=u8::MAX).filter_map(Datatype::from_value);
    datatypes.find(|&datatype| type_name(datatype) == name).with_context(|| format!("{name:?} is not a datatype"))
}

fn cell_val_num(cell_type: CellType) -> Value {
    cell_type.values_per_cell.map_or("var".into(), Value::from)
}

pub fn to_json(schema: &Schema) -> Value {
    let dimensions = schema.dimensions.iter().map(|dimension| {
        json!({
            "name": dimension.name,
            "type": type_name(dimension.datatype),
            "domain": dimension.domain.as_ref().map(bounds_json),
            "tile_extent": dimension.tile_extent.as_ref().map(scalar_json),
            "filters": filters::to_json(&dimension.filters),
        })
    });
    let mut described = json!({
        "version": schema.version,
        "array_type": schema.array_type.name().to_snake_case(),
        "tile_order": schema.tile_order.name().to_kebab_case(),
        "cell_order": schema.cell_order.name().to_kebab_case(),
        "capacity": schema.capacity,
        "allows_duplicates": schema.allows_duplicates,
        "coords_filters": filters::to_json(&schema.coords_filters),
        "offsets_filters": filters::to_json(&schema.offsets_filters),
        "validity_filters": filters::to_json(&schema.validity_filters),
        "dimensions": dimensions.collect::<Value>(),
        "attributes": schema.attributes.iter().map(attribute_json).collect::<Value>(),
    });
    if !schema.enumerations.is_empty() {
        described["enumerations"] = schema.enumerations.iter().map(enumeration_json).collect();
    }
    if let Some(sides) = &schema.current_domain {
        described["current_domain"] = box_json(sides);
    }
    described
}

fn attribute_json(attribute: &Attribute) -> Value {
    let cell_type = attribute.cell_type;
    let has_fill = attribute.fill_is_valid || !cell_type.nullable;
    let mut described = json!({
        "name": attribute.name,
        "type": type_name(cell_type.datatype),
        "cell_val_num": cell_val_num(cell_type),
        "nullable": cell_type.nullable,
        "fill_value": has_fill.then(|| Cell::whole(&attribute.fill_value, cell_type)),
        "filters": filters::to_json(&attribute.filters),
    });
    if let Some(name) = &attribute.enumeration {
        described["enumeration"] = name.as_str().into();
    }
    described
}

fn enumeration_json(enumeration: &Enumeration) -> Value {
    let Enumeration { name, cell_type, ordered, values, .. } = enumeration;
    json!({
        "name": name,
        "type": type_name(cell_type.datatype),
        "cell_val_num": cell_val_num(*cell_type),
        "ordered": ordered,
        "values": (0..values.len()).map(|index| Cell::of(values, index, *cell_type)).collect::<Vec<_>>(),
    })
}

/// The output of `info`, as far as `write` uses it. What is left out takes TileDB's default.
#[derive(Deserialize)]
pub struct InfoJson {
    schema: SchemaJson,
    #[serde(rename = "fragments")]
    _fragments: Option<Value>,
}

#[derive(Deserialize)]
struct SchemaJson {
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

pub fn from_info(InfoJson { schema: given, .. }: InfoJson) -> Result<Schema> {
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
    Ok(schema)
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
        if let Some(cell) = &self.fill_value {
            let mut fill = ColumnBuilder::new(cell_type);
            fill.push(cell).context("fill_value")?;
            (attribute.fill_value, attribute.fill_is_valid) = (fill.finish()?.into_values(), self.nullable);
        }
        attribute.filters = filters::from_json(&self.filters)?;
        attribute.enumeration.clone_from(&self.enumeration);
        Ok(attribute)
    }
}

impl EnumerationJson {
    fn parse(&self) -> Result<Enumeration> {
        let cell_type = parse_cell_type(&self.r#type, self.cell_val_num.as_ref())?;
        let mut values = ColumnBuilder::new(cell_type);
        self.values.iter().try_for_each(|cell| values.push(cell))?;
        let mut enumeration = Enumeration::new(&self.name, cell_type, values.finish()?);
        enumeration.ordered = self.ordered;
        Ok(enumeration)
    }
}
