//! One keyword or cell.

use super::{DataType, Element, Values, element_count};
use binspec_runtime::Text;
use ndarray::ArrayViewD;
use num_complex::{Complex32, Complex64};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The value of a keyword, a field or a cell. A scalar's variant is named after its [`DataType`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A boolean.
    Bool(bool),
    /// A byte.
    UChar(u8),
    /// A 16-bit integer.
    Short(i16),
    /// An unsigned 16-bit integer.
    UShort(u16),
    /// A 32-bit integer.
    Int(i32),
    /// An unsigned 32-bit integer.
    UInt(u32),
    /// A 64-bit integer.
    Int64(i64),
    /// A 32-bit float.
    Float(f32),
    /// A 64-bit float.
    Double(f64),
    /// Two 32-bit floats.
    Complex(Complex32),
    /// Two 64-bit floats.
    DComplex(Complex64),
    /// Stored bytes that are not UTF-8 become U+FFFD.
    String(Text),
    /// Named values.
    Record(Record),
    /// Elements with a shape.
    Array(Array),
    /// The folder of a table, which may not exist. It is absolute when read; to write, it may be relative to the table.
    Table(PathBuf),
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::String(text.into())
    }
}

/// An array of one or more axes.
#[derive(Debug, Clone, PartialEq)]
pub struct Array {
    shape: Vec<usize>,
    values: Values,
}

impl Array {
    /// An array, if `values` fill `shape` and that has 1 to 32 axes.
    pub fn new(shape: impl Into<Vec<usize>>, values: impl Into<Values>) -> Option<Array> {
        let (shape, values) = (shape.into(), values.into());
        (!shape.is_empty() && element_count(&shape) == Ok(values.len())).then_some(Array { shape, values })
    }

    pub(crate) fn blank(data_type: DataType, shape: Vec<usize>) -> Option<Array> {
        let (mut values, count) = (Values::new(data_type), element_count(&shape).ok()?);
        values.try_reserve(count).ok()?;
        values.extend_blank(count);
        Array::new(shape, values)
    }

    /// The length of each axis, slowest first.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The elements.
    pub fn values(&self) -> &Values {
        &self.values
    }

    /// The array, if its elements have this type.
    pub fn view<T: Element>(&self) -> Option<ArrayViewD<'_, T>> {
        ArrayViewD::from_shape(self.shape(), self.values.as_slice()?).ok()
    }
}

/// Named values, in order. Comments do not count when records are compared.
#[derive(Debug, Clone, Default)]
pub struct Record {
    fields: Vec<(String, Value)>,
    comments: BTreeMap<String, String>,
}

impl Record {
    /// The value of a field.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.iter().find(|(field, _)| *field == name).map(|(_, value)| value)
    }

    /// Adds a field, or replaces its value.
    pub fn insert(&mut self, name: impl Into<String>, value: impl Into<Value>) {
        let (name, value) = (name.into(), value.into());
        match self.fields.iter_mut().find(|(field, _)| *field == name) {
            Some(field) => field.1 = value,
            None => self.fields.push((name, value)),
        }
    }

    /// The fields, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.fields.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// The comment on a field, which is empty if it has none.
    pub fn comment(&self, name: &str) -> &str {
        self.comments.get(name).map_or("", String::as_str)
    }

    /// Sets the comment on a field.
    pub fn set_comment(&mut self, name: impl Into<String>, comment: impl Into<String>) {
        self.comments.insert(name.into(), comment.into());
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Record) -> bool {
        self.fields == other.fields
    }
}

/// The names should differ: a record that repeats one cannot be written.
impl FromIterator<(String, Value)> for Record {
    fn from_iter<I: IntoIterator<Item = (String, Value)>>(fields: I) -> Record {
        Record { fields: fields.into_iter().collect(), comments: BTreeMap::new() }
    }
}
