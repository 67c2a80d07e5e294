//! Values of any type of a spec.

use binspec_model::spec::{FloatType, IntType, Kind};
use binspec_runtime::{Error, Int, Result, convert};
use std::sync::Arc;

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
    List(Arc<Vec<Value>>),
    /// A struct's fields, in the order of the spec.
    #[doc(hidden)]
    Struct(Arc<[Value]>),
    /// A value of a `match` or a `first`.
    #[doc(hidden)]
    Variant(Arc<Variant>),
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

impl Value {
    pub(crate) fn list(elements: Vec<Value>) -> Value {
        Value::List(Arc::new(elements))
    }

    pub(crate) fn variant(index: usize, tag: Value, payload: Value) -> Value {
        Value::Variant(Arc::new(Variant { index, tag, payload }))
    }

    pub(crate) fn count(count: usize) -> Value {
        Value::Int(count.wide())
    }

    pub(crate) fn is_absent(&self) -> bool {
        matches!(self, Value::Absent)
    }

    /// An integer, or a boolean as 0 or 1.
    pub(crate) fn int(&self) -> Result<i128> {
        match *self {
            Value::Int(value) => Ok(value),
            Value::Bool(value) => Ok(value.into()),
            _ => Err(self.is_not("an integer")),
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
        match self {
            Value::Bytes(bytes) => Ok(bytes),
            Value::Str(text) => Ok(text.as_bytes()),
            _ => Err(self.is_not("bytes")),
        }
    }

    pub(crate) fn text(&self) -> Result<&str> {
        if let Value::Str(text) = self { Ok(text) } else { Err(self.is_not("text")) }
    }

    pub(crate) fn elements(&self) -> Result<&[Value]> {
        if let Value::List(elements) = self { Ok(elements) } else { Err(self.is_not("a list")) }
    }

    pub(crate) fn field(&self, index: usize) -> Result<&Value> {
        match self {
            Value::Struct(fields) if index < fields.len() => Ok(&fields[index]),
            _ => Err(self.is_not("a struct of this type")),
        }
    }

    /// The variant, of a union that has `count`.
    pub(crate) fn variant_of(&self, count: usize) -> Result<&Variant> {
        match self {
            Value::Variant(variant) if variant.index < count => Ok(variant),
            _ => Err(self.is_not("a variant of this type")),
        }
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
            (Kind::Bytes, Value::Str(text)) => Value::Bytes(text.as_bytes().into()),
            (Kind::List(kind), Value::List(list)) if !list.iter().all(|element| element.fits(kind)) => {
                Value::list(list.iter().map(|element| element.clone().convert(kind)).collect::<Result<_>>()?)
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
            (Kind::List(kind), Value::List(list)) => list.iter().all(|element| element.fits(kind)),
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
