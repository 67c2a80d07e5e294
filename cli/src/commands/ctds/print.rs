//! Values as JSON.

use binspec_stores::ctds::{Definition, Record, Value, Values};
use serde::{Serialize, Serializer};
use serde_json::{Value as Json, json};
use std::path::{Path, PathBuf};

pub const REPLACEMENT: &str = "a string has U+FFFD, which stands for stored bytes that are not UTF-8";

pub fn has_replacement(json: &Json) -> bool {
    match json {
        Json::String(text) => text.contains(char::REPLACEMENT_CHARACTER),
        Json::Array(items) => items.iter().any(has_replacement),
        Json::Object(fields) => {
            fields.iter().any(|(name, value)| name.contains(char::REPLACEMENT_CHARACTER) || has_replacement(value))
        }
        _ => false,
    }
}

/// `path` as seen from `table`. Both are absolute.
pub fn relative(path: &Path, table: &Path) -> String {
    let shared = path.iter().zip(table).take_while(|(a, b)| a == b).count();
    let relative: PathBuf = table.iter().skip(shared).map(|_| "..".as_ref()).chain(path.iter().skip(shared)).collect();
    if relative == Path::new("") { ".".into() } else { relative.to_string_lossy().into_owned() }
}

/// A value of the table in a folder.
pub struct Plain<'a, T>(pub &'a T, pub &'a Path);

impl Serialize for Plain<'_, Record> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.0.iter().map(|(name, value)| (name, Plain(value, self.1))))
    }
}

impl Serialize for Plain<'_, Value> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Bool(value) => value.serialize(out),
            Value::UChar(value) => value.serialize(out),
            Value::Short(value) => value.serialize(out),
            Value::UShort(value) => value.serialize(out),
            Value::Int(value) => value.serialize(out),
            Value::UInt(value) => value.serialize(out),
            Value::Int64(value) => value.serialize(out),
            Value::Float(value) => Real(*value).serialize(out),
            Value::Double(value) => Real(*value).serialize(out),
            Value::Complex(value) => [Real(value.re), Real(value.im)].serialize(out),
            Value::DComplex(value) => [Real(value.re), Real(value.im)].serialize(out),
            Value::String(text) => out.serialize_str(text),
            Value::Record(record) => Plain(record, self.1).serialize(out),
            Value::Array(array) => {
                Nested { values: array.values(), start: 0, shape: array.shape(), table: self.1 }.serialize(out)
            }
            Value::Table(path) => out.serialize_str(&relative(path, self.1)),
            _ => out.serialize_none(),
        }
    }
}

struct Real<T>(T);

impl<T: Copy + Into<f64> + Serialize> Serialize for Real<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0.into() {
            f64::INFINITY => out.serialize_str("Infinity"),
            f64::NEG_INFINITY => out.serialize_str("-Infinity"),
            wide if wide.is_nan() => out.serialize_str("NaN"),
            _ => self.0.serialize(out),
        }
    }
}

/// The elements from `start`, as nested lists of this shape.
pub struct Nested<'a> {
    pub values: &'a Values,
    pub start: usize,
    pub shape: &'a [usize],
    pub table: &'a Path,
}

impl Serialize for Nested<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Some((&count, shape)) = self.shape.split_first() else {
            return self.values.get(self.start).as_ref().map(|value| Plain(value, self.table)).serialize(out);
        };
        let step: usize = shape.iter().product();
        out.collect_seq((0..count).map(|at| Nested { start: self.start + at * step, shape, ..*self }))
    }
}

/// A record with the name of a type in place of each value.
pub fn types(record: &Record) -> Json {
    record.iter().map(|(field, value)| (field, type_of(value))).collect()
}

pub fn type_of(value: &Value) -> Json {
    match value {
        Value::Record(record) => types(record),
        Value::Table(_) => "table".into(),
        Value::Array(_) => format!("{}[]", value.data_type()).into(),
        scalar => scalar.data_type().to_string().into(),
    }
}

/// Each comment, with the names that lead to its field.
pub fn comments(record: &Record, above: &[&str]) -> Vec<Json> {
    let mut found = Vec::new();
    for (name, value) in record.iter() {
        let (path, comment) = ([above, &[name]].concat(), record.comment(name));
        found.extend((!comment.is_empty()).then(|| json!({"path": path, "comment": comment})));
        if let Value::Record(inner) = value {
            found.extend(comments(inner, &path));
        }
    }
    found
}

/// The tables that the keywords of a table and of its columns name, however deep.
pub fn subtables(definition: &Definition) -> Vec<&Path> {
    fn named_by(record: &Record) -> Vec<&Path> {
        let paths = record.iter().flat_map(|(_, value)| match value {
            Value::Table(path) => vec![&**path],
            Value::Record(inner) => named_by(inner),
            _ => Vec::new(),
        });
        paths.collect()
    }
    let of_columns = definition.columns.iter().map(|column| &column.keywords);
    [&definition.keywords].into_iter().chain(of_columns).flat_map(named_by).collect()
}
