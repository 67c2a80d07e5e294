//! How cells are spelled in JSON, both ways.

use super::schema::type_name;
use anyhow::{Context, Result, ensure};
use binspec_stores::tiledb::{Bounds, CellType, Column, Datatype, Scalar, Values};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::ops::Range;

fn is_text(datatype: Datatype) -> bool {
    matches!(datatype, Datatype::Char | Datatype::StringAscii | Datatype::StringUtf8)
}

fn is_opaque(datatype: Datatype) -> bool {
    matches!(datatype, Datatype::Blob | Datatype::Any | Datatype::GeomWkb | Datatype::GeomWkt)
}

/// Serializes as one cell.
pub struct Cell<'a> {
    values: &'a Values,
    /// `None` for a null.
    span: Option<Range<usize>>,
    cell_type: CellType,
}

impl<'a> Cell<'a> {
    pub fn of(column: &'a Column, index: usize, cell_type: CellType) -> Cell<'a> {
        Cell { values: column.values(), span: (!column.is_null(index)).then(|| column.span(index)), cell_type }
    }

    pub fn whole(values: &'a Values, cell_type: CellType) -> Cell<'a> {
        Cell { values, span: Some(0..values.len()), cell_type }
    }
}

impl Serialize for Cell<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Some(span), datatype) = (self.span.clone(), self.cell_type.datatype) else {
            return serializer.serialize_none();
        };
        match self.values {
            Values::U8(bytes) if is_text(datatype) => Text(&bytes[span]).serialize(serializer),
            Values::U8(bytes) if is_opaque(datatype) => serializer.serialize_str(&const_hex::encode(&bytes[span])),
            values if self.cell_type.values_per_cell == Some(1) => {
                Single(values.get(span.start), datatype).serialize(serializer)
            }
            values => serializer.collect_seq(span.map(|index| Single(values.get(index), datatype))),
        }
    }
}

struct Text<'a>(&'a [u8]);

impl Serialize for Text<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match str::from_utf8(self.0) {
            Ok(text) => serializer.serialize_str(text),
            Err(_) => serializer.collect_map([("hex", const_hex::encode(self.0))]),
        }
    }
}

/// One value of a datatype.
struct Single(Option<Scalar>, Datatype);

impl Serialize for Single {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            None => serializer.serialize_none(),
            Some(Scalar::Text(ref bytes)) => Text(bytes).serialize(serializer),
            Some(Scalar::Int(number)) if self.1 == Datatype::Bool => serializer.serialize_bool(number != 0),
            Some(Scalar::Int(number @ 0..)) => serializer.serialize_u64(number as u64),
            Some(Scalar::Int(number)) => serializer.serialize_i64(number as i64),
            Some(Scalar::Float(number)) if number.is_nan() => serializer.serialize_str("NaN"),
            Some(Scalar::Float(f64::INFINITY)) => serializer.serialize_str("Infinity"),
            Some(Scalar::Float(f64::NEG_INFINITY)) => serializer.serialize_str("-Infinity"),
            Some(Scalar::Float(number)) if self.1 == Datatype::Float32 => serializer.serialize_f32(number as f32),
            Some(Scalar::Float(number)) => serializer.serialize_f64(number),
        }
    }
}

pub fn typed_json(scalar: &Scalar, datatype: Datatype) -> Value {
    json!(Single(Some(scalar.clone()), datatype))
}

/// A coordinate or a sum.
pub fn scalar_json(scalar: &Scalar) -> Value {
    typed_json(scalar, Datatype::Any)
}

pub fn bounds_json(bounds: &Bounds) -> Value {
    Value::Array(vec![scalar_json(bounds.start()), scalar_json(bounds.end())])
}

pub fn box_json(sides: &[Bounds]) -> Value {
    sides.iter().map(bounds_json).collect()
}

/// What was found, cut short for a message.
pub fn shown(value: &Value) -> String {
    let text = value.to_string();
    text.char_indices().nth(60).map_or_else(|| text.clone(), |(end, _)| format!("{}...", &text[..end]))
}

fn misfit(value: &Value, datatype: Datatype) -> String {
    format!("{} does not fit {}", shown(value), type_name(datatype))
}

/// One number or boolean, or a whole string or blob. An integer's range is not checked.
pub fn parse_scalar(value: &Value, datatype: Datatype) -> Result<Scalar> {
    let from_hex = |digits: &Value| const_hex::decode(digits.as_str()?).ok().map(Scalar::Text);
    let scalar = match (value, datatype) {
        (_, datatype) if is_opaque(datatype) => from_hex(value),
        (Value::String(text), datatype) if is_text(datatype) => Some(Scalar::from(&**text)),
        (_, datatype) if is_text(datatype) => value.get("hex").and_then(from_hex),
        (_, Datatype::Bool) => value.as_bool().map(|flag| Scalar::Int(flag.into())),
        (Value::String(name), Datatype::Float32 | Datatype::Float64) => match &**name {
            "NaN" => Some(Scalar::Float(f64::NAN)),
            "Infinity" => Some(Scalar::Float(f64::INFINITY)),
            "-Infinity" => Some(Scalar::Float(f64::NEG_INFINITY)),
            _ => None,
        },
        // Through its digits, since rounding twice can miss the nearest `f32`.
        (Value::Number(number), Datatype::Float32) => {
            number.to_string().parse::<f32>().ok().filter(|number| number.is_finite()).map(Scalar::from)
        }
        (Value::Number(number), Datatype::Float64) => number.as_f64().map(Scalar::Float),
        (Value::Number(number), _) => number.as_i128().map(Scalar::Int),
        _ => None,
    };
    scalar.with_context(|| misfit(value, datatype))
}

/// Gathers cells into a column.
pub struct ColumnBuilder {
    cell_type: CellType,
    values: Values,
    offsets: Vec<usize>,
    validity: Vec<u8>,
}

impl ColumnBuilder {
    pub fn new(cell_type: CellType) -> ColumnBuilder {
        ColumnBuilder { cell_type, values: Values::new(cell_type.datatype), offsets: vec![0], validity: Vec::new() }
    }

    pub fn push(&mut self, cell: &Value) -> Result<()> {
        let CellType { datatype, values_per_cell, nullable, .. } = self.cell_type;
        let start = self.values.len();
        if cell.is_null() {
            ensure!(nullable, "it cannot be null");
            let is_float = matches!(datatype, Datatype::Float32 | Datatype::Float64);
            let zero = if is_float { Scalar::Float(0.0) } else { Scalar::Int(0) };
            ensure!((0..values_per_cell.unwrap_or(0)).all(|_| self.values.push(&zero)), misfit(cell, datatype));
        } else {
            let items = match cell {
                _ if is_text(datatype) || is_opaque(datatype) || values_per_cell == Some(1) => {
                    std::slice::from_ref(cell)
                }
                _ => cell.as_array().with_context(|| format!("expected an array, found {}", shown(cell)))?,
            };
            for item in items {
                ensure!(self.values.push(&parse_scalar(item, datatype)?), misfit(item, datatype));
            }
        }
        match (values_per_cell, self.values.len() - start) {
            (Some(expected), found) => ensure!(found == expected as usize, "expected {expected} values, found {found}"),
            (None, _) => self.offsets.push(self.values.len()),
        }
        self.validity.extend(nullable.then_some(u8::from(!cell.is_null())));
        Ok(())
    }

    pub fn finish(self) -> Result<Column> {
        let column = match self.cell_type.values_per_cell {
            Some(count) => Column::fixed(self.values, count)?,
            None => Column::var(self.values, self.offsets)?,
        };
        Ok(if self.cell_type.nullable { column.with_validity(self.validity)? } else { column })
    }
}
