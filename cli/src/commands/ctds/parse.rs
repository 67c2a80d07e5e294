//! Values from JSON.

use super::print::type_of;
use anyhow::{Context, Result, anyhow, bail, ensure};
use binspec_stores::ctds::{Array, ColumnDescription, DataType, Record, Value, Values};
use binspec_stores::ctds::{Complex32, Complex64};
use serde_json::{Map, Value as Json};

pub type Object = Map<String, Json>;

/// `None` is an undefined cell. `field_types` is for a record.
pub fn cell(json: &Json, column: &ColumnDescription, field_types: Option<&Object>) -> Result<Option<Value>> {
    match json {
        Json::Null => Ok(column.blank_cell()),
        Json::Object(fields) if column.data_type == DataType::Record => Ok(Some(record(fields, field_types)?.into())),
        _ if column.is_scalar() => scalar(json, column.data_type).map(Some),
        _ => array(json, column.data_type, column.rank).map(Some),
    }
}

/// `types` is as `keyword_types`, and may leave out any field.
pub fn record(fields: &Object, types: Option<&Object>) -> Result<Record> {
    let named = |(name, json): (&String, _)| {
        let value = field(json, types.and_then(|types| types.get(name)));
        Ok((name.clone(), value.with_context(|| format!("field {name:?}"))?))
    };
    fields.iter().map(named).collect()
}

pub fn data_type(name: &str) -> Result<DataType> {
    DataType::from_name(name).ok_or_else(|| {
        anyhow!(
            "{name:?} is not a type; there are bool, uchar, short, ushort, int, uint, int64, float, double, complex, \
             dcomplex, string and record"
        )
    })
}

fn field(json: &Json, declared: Option<&Json>) -> Result<Value> {
    match (json, declared) {
        (Json::Object(fields), None | Some(Json::Object(_))) => {
            record(fields, declared.and_then(Json::as_object)).map(Value::Record)
        }
        (Json::Array(_), None) => array(json, guess(json).unwrap_or(DataType::Int), None),
        (_, None) => scalar(json, guess(json).ok_or_else(|| mismatch("a value", json))?),
        (_, Some(Json::String(name))) => match name.strip_suffix("[]") {
            Some(element) => array(json, data_type(element)?, None),
            None if name == "table" => Ok(Value::Table(json.as_str().ok_or_else(|| mismatch("a path", json))?.into())),
            None => scalar(json, data_type(name)?),
        },
        // A field of a record column can have another type in each row.
        (_, Some(Json::Array(options))) => {
            let guessed = field(json, None).ok().filter(|value| options.contains(&type_of(value)));
            let fitting = guessed.or_else(|| options.iter().find_map(|option| field(json, Some(option)).ok()));
            fitting.map_or_else(|| field(json, None), Ok)
        }
        (_, Some(Json::Object(_))) => Err(mismatch("a record", json)),
        (_, Some(other)) => Err(mismatch("the name of a type", other)),
    }
}

/// The type of a value, or of an array's elements. Among numbers, `"NaN"` and the infinities are numbers too.
fn guess(json: &Json) -> Option<DataType> {
    const WIDENING: [DataType; 4] = [DataType::String, DataType::Int, DataType::Int64, DataType::Double];
    let width = |data_type| WIDENING.iter().position(|&listed| listed == data_type);
    match json {
        Json::Bool(_) => Some(DataType::Bool),
        Json::Number(number) if number.is_f64() => Some(DataType::Double),
        Json::Number(_) => Some(if integer::<i32>(json).is_some() { DataType::Int } else { DataType::Int64 }),
        Json::String(_) => Some(DataType::String),
        Json::Array(items) => items.iter().filter_map(guess).reduce(|a, b| match (a, b) {
            _ if a == b => a,
            (DataType::String, _) | (_, DataType::String) => DataType::Double,
            _ => std::cmp::max_by_key(a, b, |&data_type| width(data_type)),
        }),
        Json::Null | Json::Object(_) => None,
    }
}

/// The axes that an empty list hides are 0, as far as `rank` says that there are any.
fn array(json: &Json, element: DataType, rank: Option<usize>) -> Result<Value> {
    let is_complex = matches!(element, DataType::Complex | DataType::DComplex);
    let lists = std::iter::successors(json.as_array(), |items| items.first()?.as_array());
    let mut shape: Vec<usize> = lists.map(Vec::len).collect();
    if shape.last() == Some(&0) {
        shape.resize(shape.len().max(rank.unwrap_or(0)), 0);
    } else if is_complex {
        shape.pop();
    }
    ensure!(!shape.is_empty(), mismatch(&format!("an array of {element}"), json));
    let mut values = Values::new(element);
    flatten(json, &shape, &mut values)?;
    let too_large = || anyhow!("shape {shape:?} has too many axes or elements");
    Array::new(&shape[..], values).map(Value::Array).ok_or_else(too_large)
}

fn flatten(json: &Json, shape: &[usize], values: &mut Values) -> Result<()> {
    match (shape.split_first(), json) {
        (None, _) => values.push(scalar(json, values.data_type())?).map_err(|_| mismatch("an element", json)),
        (Some((&count, rest)), Json::Array(items)) if items.len() == count => {
            items.iter().try_for_each(|item| flatten(item, rest, values))
        }
        (Some((count, _)), _) => bail!(mismatch(&format!("a list of {count} like the first"), json)),
    }
}

fn scalar(json: &Json, data_type: DataType) -> Result<Value> {
    let parts = || json.as_array().and_then(|parts| parts.as_array::<2>());
    let value = match data_type {
        DataType::Bool => json.as_bool().map(Value::Bool),
        DataType::UChar => integer(json).map(Value::UChar),
        DataType::Short => integer(json).map(Value::Short),
        DataType::UShort => integer(json).map(Value::UShort),
        DataType::Int => integer(json).map(Value::Int),
        DataType::UInt => integer(json).map(Value::UInt),
        DataType::Int64 => json.as_i64().map(Value::Int64),
        DataType::Float => float(json).map(Value::Float),
        DataType::Double => double(json).map(Value::Double),
        DataType::Complex => parts().and_then(|[re, im]| Some(Complex32::new(float(re)?, float(im)?).into())),
        DataType::DComplex => parts().and_then(|[re, im]| Some(Complex64::new(double(re)?, double(im)?).into())),
        DataType::String => json.as_str().map(Value::from),
        DataType::Record => json.as_object().map(|fields| record(fields, None)).transpose()?.map(Value::Record),
        _ => None,
    };
    value.ok_or_else(|| mismatch(&format!("a value of type {data_type}"), json))
}

fn integer<T: TryFrom<i64>>(json: &Json) -> Option<T> {
    json.as_i64()?.try_into().ok()
}

fn double(json: &Json) -> Option<f64> {
    match json.as_str() {
        Some("NaN") => Some(f64::NAN),
        Some("Infinity") => Some(f64::INFINITY),
        Some("-Infinity") => Some(f64::NEG_INFINITY),
        _ => json.as_f64(),
    }
}

fn float(json: &Json) -> Option<f32> {
    let wide = double(json)?;
    let near = wide as f32;
    // Rounding to f64 can land just halfway between two f32s, and then only the digits tell which is meant.
    let is_halfway = [near.next_down(), near.next_up()].iter().any(|&far| f64::from(near).midpoint(far.into()) == wide);
    let narrow = if is_halfway { wide.to_string().parse().ok()? } else { near };
    (narrow.is_finite() == wide.is_finite()).then_some(narrow)
}

fn mismatch(expected: &str, found: &Json) -> anyhow::Error {
    const LONGEST: usize = 60;
    let found = found.to_string();
    let shown = &found[..found.floor_char_boundary(LONGEST)];
    anyhow!("expected {expected}, found {shown}{}", if shown == found { "" } else { "..." })
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn the_shortest_spelling_of_a_float_reads_back_as_that_float() {
        for value in [7.038531e-26_f32, 0.1, f32::MAX, f32::MIN_POSITIVE, 1e-45, -0.0] {
            let json = serde_json::from_str(&serde_json::to_string(&value).unwrap()).unwrap();
            assert_eq!(float(&json).map(f32::to_bits), Some(value.to_bits()), "{value}");
        }
        assert_eq!(float(&json!(1e39)), None);
    }

    #[test]
    fn undeclared_types_are_the_narrowest_that_hold_every_element() {
        for (json, data_type) in [
            (json!([[1], [2]]), DataType::Int),
            (json!([1, 1_i64 << 40]), DataType::Int64),
            (json!([1, 2.5]), DataType::Double),
            (json!(["NaN", 2]), DataType::Double),
            (json!(["NaN"]), DataType::String),
        ] {
            assert_eq!(field(&json, None).unwrap().data_type(), data_type, "{json}");
        }
        assert!(field(&json!([true, 1]), None).is_err());
    }
}
