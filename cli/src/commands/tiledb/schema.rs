//! How a schema is spelled in JSON.

use super::cells::{Cell, bounds_json, box_json, scalar_json};
use super::filters;
use anyhow::{Context, Result};
use binspec_stores::tiledb::{Attribute, CellType, DataOrder, Datatype, DimensionLabel, Enumeration, Schema, Values};
use heck::{ToKebabCase, ToSnakeCase};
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
    if !schema.dimension_labels.is_empty() {
        described["dimension_labels"] = schema.dimension_labels.iter().map(label_json).collect();
    }
    if !schema.max_chunk_sizes.is_empty() {
        described["max_chunk_sizes"] = json!(schema.max_chunk_sizes);
    }
    described
}

fn label_json(label: &DimensionLabel) -> Value {
    json!({
        "name": label.name,
        "dimension": label.dimension,
        "type": type_name(label.datatype),
        "order": label.order.name().to_snake_case(),
        "uri": label.uri,
    })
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
    if attribute.order != DataOrder::Unordered {
        described["order"] = attribute.order.name().to_snake_case().into();
    }
    // As JSON, NaN equals itself.
    let fill = |attribute: &Attribute| json!(Cell::whole(&attribute.fill_value, cell_type));
    if !has_fill && Attribute::new("", cell_type).is_ok_and(|plain| fill(&plain) != fill(attribute)) {
        described["null_fill_value"] = fill(attribute);
    }
    described
}

fn enumeration_json(enumeration: &Enumeration) -> Value {
    let Enumeration { name, cell_type, ordered, values, .. } = enumeration;
    let is_split =
        matches!(values.values(), Values::U8(_)) && !matches!(Values::new(cell_type.datatype), Values::U8(_));
    let cell = |index| match values.values() {
        Values::U8(bytes) if is_split => json!({"hex": const_hex::encode(&bytes[values.span(index)])}),
        _ => json!(Cell::of(values, index, *cell_type)),
    };
    json!({
        "name": name,
        "type": type_name(cell_type.datatype),
        "cell_val_num": cell_val_num(*cell_type),
        "ordered": ordered,
        "values": (0..values.len()).map(cell).collect::<Value>(),
    })
}

/// The first place where two schemas differ in what they make of cells, with the value in each.
pub fn difference(one: &Schema, other: &Schema) -> Option<(String, Value, Value)> {
    let settled = |schema: &Schema| {
        let mut schema = schema.clone();
        (schema.version, schema.dimension_labels, schema.max_chunk_sizes) = Default::default();
        for dimension in schema.dimensions.iter_mut().filter(|dimension| dimension.filters.is_empty()) {
            dimension.filters.clone_from(&schema.coords_filters);
        }
        schema.enumerations.sort_by(|one, other| one.name.cmp(&other.name));
        to_json(&schema)
    };
    first_difference("schema".into(), &settled(one), &settled(other))
}

fn first_difference(path: String, one: &Value, other: &Value) -> Option<(String, Value, Value)> {
    match (one, other) {
        (Value::Object(ours), Value::Object(theirs)) => ours
            .keys()
            .chain(theirs.keys())
            .find_map(|key| first_difference(format!("{path}.{key}"), &one[key], &other[key])),
        (Value::Array(ours), Value::Array(theirs)) => (0..ours.len().max(theirs.len()))
            .find_map(|at| first_difference(format!("{path}[{at}]"), &one[at], &other[at])),
        _ => (one != other).then(|| (path, one.clone(), other.clone())),
    }
}
