//! Records to and from the spec's.

use super::stored::{self, store_text, text};
use super::{Array, DataType, Record, Value};
use crate::ctds::{paths, spec};
use binspec_runtime::{Args, Limits};
use std::collections::HashSet;
use std::path::Path;

/// How deeply records may nest.
const MAX_DEPTH: u32 = 20;

/// For a type with records in it. Each level of them is five types deep in the spec.
pub fn nesting_args() -> Args {
    Args::default().with_limits(Limits::default().with_depth(5 * (MAX_DEPTH + 2)))
}

/// `folder` is the table that the record is in.
pub fn record(stored: &spec::AnyRecord, folder: &Path) -> Result<Record, String> {
    use spec::AnyRecord::{ArrayKeywordSet, Plain, Record, ScalarKeywordSet, TableKeywordSet};
    match stored {
        Record(stored) | Plain(stored) => fields(&stored.description, &stored.values, folder),
        ScalarKeywordSet(set) | ArrayKeywordSet(set) | TableKeywordSet(set) => keyword_set(set, folder),
        _ => Err("a record has an unknown class".into()),
    }
}

fn fields(description: &spec::RecordDesc, values: &[spec::FieldValue], folder: &Path) -> Result<Record, String> {
    let named = |(field, stored): (&spec::FieldDesc, _)| {
        let name = String::from(text(&field.name));
        let value = field_value(field, stored, folder).map_err(|fault| format!("field {name:?}: {fault}"))?;
        Ok((name, value))
    };
    let mut record: Record = description.fields.iter().zip(values).map(named).collect::<Result<_, String>>()?;
    for field in &description.fields {
        if let Some(comment) = field.comment.as_ref().filter(|comment| !comment.is_empty()) {
            record.set_comment(text(&field.name), text(comment));
        }
    }
    Ok(record)
}

fn field_value(field: &spec::FieldDesc, stored: &spec::FieldValue, folder: &Path) -> Result<Value, String> {
    match (stored, &field.description) {
        (spec::FieldValue::Scalar(stored), _) => scalar(stored),
        (spec::FieldValue::Array(stored), _) => array(stored).map(Value::Array),
        (spec::FieldValue::Table(path), _) => Ok(Value::Table(paths::resolve(&text(path), folder))),
        (spec::FieldValue::Record(spec::NestedRecord::Described(values)), Some(description)) => {
            fields(description, values, folder).map(Value::Record)
        }
        (spec::FieldValue::Record(spec::NestedRecord::Whole(stored)), _) => record(stored, folder).map(Value::Record),
        _ => Err("the value has an unknown type".into()),
    }
}

fn scalar(stored: &spec::Scalar) -> Result<Value, String> {
    stored::scalar(stored).ok_or_else(|| "the value has an unknown type".into())
}

pub fn array(stored: &spec::AnyArray) -> Result<Array, String> {
    let (spec::AnyArray::Plain(array) | spec::AnyArray::Templated { value: array, .. }) = stored else {
        return Err("an array has an unknown class".into());
    };
    let (shape, values) = (stored::array_shape(&array.shape)?, stored::values(array.values.clone()));
    let count = values.len();
    Array::new(&shape[..], values).ok_or_else(|| format!("an array of shape {shape:?} has {count} elements"))
}

/// A set keeps its keywords in order of name.
fn keyword_set(set: &spec::KeywordSet, folder: &Path) -> Result<Record, String> {
    let scalars = set.scalars.iter().flatten().map(|keyword| (&keyword.name, scalar(&keyword.value)));
    let arrays = set.arrays.iter().flatten().flatten();
    let arrays = arrays.map(|keyword| (&keyword.name, array(&keyword.value).map(Value::Array)));
    let tables = set.tables.iter().flatten();
    let tables = tables.map(|keyword| (&keyword.name, Ok(Value::Table(paths::resolve(&text(&keyword.path), folder)))));
    let mut keywords: Vec<_> = scalars.chain(arrays).chain(tables).collect();
    keywords.sort_by_key(|(name, _)| *name);
    keywords.into_iter().map(|(name, value)| Ok((text(name).into(), value?))).collect()
}

/// A `TableRecord`.
pub fn store_record(record: &Record) -> Result<spec::AnyRecord, String> {
    store_nested(record, 0)
}

/// A `Record`, which is how a cube with no id or coordinate columns holds their values.
pub fn empty_plain_record() -> spec::AnyRecord {
    spec::AnyRecord::Plain(variable_record(Vec::new(), Vec::new()))
}

fn variable_record(fields: Vec<spec::FieldDesc>, values: Vec<spec::FieldValue>) -> spec::Record {
    let description = spec::RecordDesc::default().with_version(2_u32).with_fields(fields);
    spec::Record::default()
        .with_description(description)
        .with_record_type(spec::RecordType::Variable)
        .with_values(values)
}

fn store_nested(record: &Record, depth: u32) -> Result<spec::AnyRecord, String> {
    if depth > MAX_DEPTH {
        return Err(format!("records nest deeper than the limit of {MAX_DEPTH}"));
    }
    let mut names = HashSet::new();
    let field = |(name, value)| match name {
        "" => Err("a field has no name".to_owned()),
        name if !names.insert(name) => Err(format!("two fields are named {name:?}")),
        name => {
            store_field(name, record.comment(name), value, depth).map_err(|fault| format!("field {name:?}: {fault}"))
        }
    };
    let (fields, values) = record.iter().map(field).collect::<Result<_, _>>()?;
    Ok(spec::AnyRecord::Record(variable_record(fields, values)))
}

fn store_field(
    name: &str,
    comment: &str,
    value: &Value,
    depth: u32,
) -> Result<(spec::FieldDesc, spec::FieldValue), String> {
    let field = spec::FieldDesc::default().with_name(store_text(name)).with_comment(store_text(comment));
    let refused = || format!("casacore's records cannot hold this {} value", value.data_type());
    Ok(match value {
        Value::Table(path) => (
            field.with_data_type(spec::DataType::Table).with_table_description(""),
            spec::FieldValue::Table(store_text(&paths::store(path)?)),
        ),
        Value::Record(record) => (
            field
                .with_data_type(spec::DataType::Record)
                .with_description(spec::RecordDesc::default().with_version(2_u32)),
            spec::FieldValue::Record(spec::NestedRecord::Whole(store_nested(record, depth + 1)?)),
        ),
        Value::Array(array) => {
            let data_type = array_type(value.data_type()).ok_or_else(refused)?;
            let stored = spec::Array::default()
                .with_version(3_u32)
                .with_shape(stored::store_array_shape(array.shape()))
                .with_values(stored::store_values(array.values().clone()));
            (
                field.with_data_type(data_type).with_shape(stored::position([-1])),
                spec::FieldValue::Array(spec::AnyArray::Plain(stored)),
            )
        }
        Value::UShort(_) => return Err(refused()),
        scalar => (
            field.with_data_type(scalar.data_type().stored()),
            spec::FieldValue::Scalar(stored::store_scalar(scalar).ok_or_else(refused)?),
        ),
    })
}

fn array_type(element: DataType) -> Option<spec::DataType> {
    Some(match element {
        DataType::Bool => spec::DataType::ArrayBool,
        DataType::UChar => spec::DataType::ArrayUChar,
        DataType::Short => spec::DataType::ArrayShort,
        DataType::Int => spec::DataType::ArrayInt,
        DataType::UInt => spec::DataType::ArrayUInt,
        DataType::Int64 => spec::DataType::ArrayInt64,
        DataType::Float => spec::DataType::ArrayFloat,
        DataType::Double => spec::DataType::ArrayDouble,
        DataType::Complex => spec::DataType::ArrayComplex,
        DataType::DComplex => spec::DataType::ArrayDComplex,
        DataType::String => spec::DataType::ArrayString,
        DataType::UShort | DataType::Record | DataType::Other => return None,
    })
}
