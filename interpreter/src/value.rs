//! Values of any type of a spec.

use crate::nested::{Nested, Parts};
use crate::stack;
use binspec_model::spec::{FloatType, IntType, Kind};
use binspec_runtime::{Error, Int, Result, convert};
use std::sync::Arc;
use std::sync::atomic::{AtomicU16, Ordering};

/// A value of one of a spec's types, which gives it its names. Cloning is cheap, and floats compare by their bits.
///
/// Look into one with [`Type::json`](crate::Type::json), and make one with [`Type::parse_json`](crate::Type::parse_json).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// A field that has no value, or that is derived.
    #[default]
    #[doc(hidden)]
    Absent,
    /// `()`
    #[doc(hidden)]
    Unit,
    /// A boolean.
    #[doc(hidden)]
    Bool(bool),
    /// An integer, or an enum's number.
    #[doc(hidden)]
    Int(i128),
    /// The bits of an `f32`.
    #[doc(hidden)]
    F32(u32),
    /// The bits of an `f64`.
    #[doc(hidden)]
    F64(u64),
    /// Bytes.
    #[doc(hidden)]
    Bytes(Arc<[u8]>),
    /// Text.
    #[doc(hidden)]
    Str(Arc<str>),
    /// A list's elements.
    #[doc(hidden)]
    List(Nested<Elements>),
    /// A struct's fields, in the order of the spec.
    #[doc(hidden)]
    Struct(Nested<[Value]>),
    /// A value of a `match` or a `first`.
    #[doc(hidden)]
    Variant(Nested<Variant>),
}

/// One of a union's variants.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variant {
    /// Which one, in the order of the spec.
    pub index: usize,
    /// [`Value::Absent`], unless the variant keeps its tag.
    pub tag: Value,
    /// What it holds.
    pub payload: Value,
}

/// A list's elements.
#[derive(Default)]
pub struct Elements {
    pub(crate) values: Vec<Value>,
    /// The `width_bit` of each kind that they are known to fit, so that a list which is passed on again and again is
    /// gone over once.
    fitting: AtomicU16,
}

impl Elements {
    fn fit(&self, kind: &Kind) -> bool {
        let Some(bit) = width_bit(kind) else { return true };
        if self.fitting.load(Ordering::Relaxed) & bit != 0 {
            return true;
        }
        let fit = stack::with_room(|| self.values.iter().all(|element| element.fits(kind)));
        self.fitting.fetch_or(if fit { bit } else { 0 }, Ordering::Relaxed);
        fit
    }
}

/// A bit for each innermost kind that a value may have to be converted to.
fn width_bit(kind: &Kind) -> Option<u16> {
    match kind {
        Kind::Int(int) => Some(1 << (int.bits.ilog2() - 3 + 4 * u32::from(int.signed))),
        Kind::Float(FloatType::F32) => Some(1 << 8),
        Kind::Float(FloatType::F64) => Some(1 << 9),
        Kind::Bytes => Some(1 << 10),
        Kind::List(kind) => width_bit(kind),
        Kind::Unit | Kind::Bool | Kind::Number | Kind::Str | Kind::Enum(_) | Kind::Struct(_) | Kind::Union(_) => None,
    }
}

impl std::ops::Deref for Elements {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.values
    }
}

impl PartialEq for Elements {
    fn eq(&self, other: &Elements) -> bool {
        self.values == other.values
    }
}

impl Eq for Elements {}

impl std::fmt::Debug for Elements {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.values.fmt(f)
    }
}

impl Parts for Elements {
    fn clear(&mut self) {
        self.values.clear();
    }
}

impl Parts for [Value] {
    fn clear(&mut self) {
        self.fill(Value::Absent);
    }
}

impl Parts for Variant {
    fn clear(&mut self) {
        self.payload = Value::Absent;
    }
}

impl Value {
    /// A struct of `count` fields, from those that it holds, by index.
    pub(crate) fn record(count: usize, fields: impl Iterator<Item = (usize, Value)>) -> Value {
        let mut values = vec![Value::Absent; count];
        for (index, value) in fields {
            values[index] = value;
        }
        Value::Struct(Nested::new(values))
    }

    pub(crate) fn list(elements: Vec<Value>) -> Value {
        Value::List(Nested::new(Elements { values: elements, fitting: AtomicU16::new(0) }))
    }

    pub(crate) fn variant(index: usize, tag: Value, payload: Value) -> Value {
        Value::Variant(Nested::new(Variant { index, tag, payload }))
    }

    pub(crate) fn count(count: usize) -> Value {
        Value::Int(count.wide())
    }

    pub(crate) fn is_absent(&self) -> bool {
        matches!(self, Value::Absent)
    }

    /// An integer, or a boolean as 0 or 1.
    pub(crate) fn int(&self) -> Result<i128> {
        if let Value::Int(value) = *self {
            Ok(value)
        } else if let Value::Bool(value) = *self {
            Ok(value.into())
        } else {
            Err(self.is_not("an integer"))
        }
    }

    /// A position or a version.
    pub(crate) fn u64(&self) -> Result<u64> {
        u64::narrow(self.int()?)
    }

    pub(crate) fn bool(&self) -> Result<bool> {
        if let Value::Bool(value) = *self { Ok(value) } else { Err(self.is_not("a boolean")) }
    }

    /// Bytes, or the UTF-8 of text.
    pub(crate) fn bytes(&self) -> Result<&[u8]> {
        if let Value::Bytes(bytes) = self {
            Ok(bytes)
        } else if let Value::Str(text) = self {
            Ok(text.as_bytes())
        } else {
            Err(self.is_not("bytes"))
        }
    }

    pub(crate) fn text(&self) -> Result<&str> {
        if let Value::Str(text) = self { Ok(text) } else { Err(self.is_not("text")) }
    }

    pub(crate) fn elements(&self) -> Result<&[Value]> {
        if let Value::List(elements) = self { Ok(elements) } else { Err(self.is_not("a list")) }
    }

    /// A list's elements, which are copied only if they are shared.
    pub(crate) fn into_elements(self) -> Vec<Value> {
        let Value::List(mut list) = self else { return Vec::new() };
        list.get_mut().map(|list| std::mem::take(&mut list.values)).unwrap_or_else(|| list.to_vec())
    }

    pub(crate) fn field(&self, index: usize) -> Result<&Value> {
        if let Value::Struct(fields) = self
            && let Some(field) = fields.get(index)
        {
            return Ok(field);
        }
        Err(self.is_not("a struct of this type"))
    }

    /// The variant, of a union that has `count`.
    pub(crate) fn variant_of(&self, count: usize) -> Result<&Variant> {
        if let Value::Variant(variant) = self
            && variant.index < count
        {
            return Ok(variant);
        }
        Err(self.is_not("a variant of this type"))
    }

    /// Only a value that was made for another type gets this far.
    #[cold]
    pub(crate) fn is_not(&self, expected: &str) -> Error {
        Error::mismatch(expected, if self.is_absent() { "no value" } else { "a value of another type" })
    }

    /// The same value at the widths of `kind`, or an error if it does not fit them.
    pub(crate) fn convert(self, kind: &Kind) -> Result<Value> {
        Ok(match (kind, self) {
            (Kind::Int(int), Value::Int(value)) => Value::Int(narrow(value, *int)?),
            (Kind::Float(FloatType::F64), Value::F32(bits)) => {
                Value::F64(convert::<f64, _>(&f32::from_bits(bits))?.to_bits())
            }
            (Kind::Float(FloatType::F32), Value::F64(bits)) => {
                Value::F32(convert::<f32, _>(&f64::from_bits(bits))?.to_bits())
            }
            (Kind::Bytes, Value::Str(text)) => Value::Bytes(text.into()),
            (Kind::List(kind), Value::List(list)) if !list.fit(kind) => {
                let converted = list.iter().map(|element| element.clone().convert(kind));
                Value::list(stack::with_room(|| converted.collect::<Result<_>>())?)
            }
            (_, value) => value,
        })
    }

    /// Whether `convert` would leave the value as it is.
    fn fits(&self, kind: &Kind) -> bool {
        match (kind, self) {
            (Kind::Int(int), Value::Int(value)) => int.contains(*value),
            (Kind::Float(FloatType::F64), Value::F32(_)) | (Kind::Float(FloatType::F32), Value::F64(_)) => false,
            (Kind::Bytes, Value::Str(_)) => false,
            (Kind::List(kind), Value::List(list)) => list.fit(kind),
            _ => true,
        }
    }
}

/// Runs `$body` with `$name` as the Rust type for an [`IntType`].
macro_rules! with_int {
    ($int:expr, $name:ident => $body:expr) => {
        $crate::value::with_int!(@each $int, $name, $body,
            8 false u8, 16 false u16, 32 false u32, 8 true i8, 16 true i16, 32 true i32; false u64, true i64)
    };
    (@each $int:expr, $name:ident, $body:expr,
     $($bits:literal $signed:literal $narrow:ident),*; $($wide_signed:literal $wide:ident),*) => {
        match ($int.bits, $int.signed) {
            $(($bits, $signed) => { type $name = $narrow; $body })*
            $((_, $wide_signed) => { type $name = $wide; $body })*
        }
    };
}
pub(crate) use with_int;

/// The same with the widest type of its sign.
macro_rules! with_sign {
    ($int:expr, $name:ident => $body:expr) => {
        $crate::value::with_int!(@each $int, $name, $body, ; false u64, true i64)
    };
}
pub(crate) use with_sign;

pub(crate) fn narrow(value: i128, int: IntType) -> Result<i128> {
    with_int!(int, T => T::narrow(value).map(Int::wide))
}

pub(crate) fn wrap(value: i128, int: IntType) -> i128 {
    with_int!(int, T => T::wrapped(value).wide())
}
