//! Types, strings, shapes and values to and from the spec's.

use super::{DataType, Value, Values, element_count};
use crate::ctds::{Endian, spec};
use binspec_runtime::{Args, Text};
use num_complex::Complex;
use std::fmt::Debug;

/// The spec keeps each byte of a string as one character.
pub fn text(stored: &Text) -> Text {
    if stored.is_ascii() { stored.clone() } else { lossy(&stored.chars().map(|byte| byte as u8).collect::<Vec<u8>>()) }
}

#[inline]
pub fn lossy(bytes: &[u8]) -> Text {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes).into_owned().into(), Text::from)
}

pub fn store_text(text: &str) -> Text {
    if text.is_ascii() { text.into() } else { text.bytes().map(char::from).collect::<String>().into() }
}

/// A stored shape in C order.
pub fn axes<T: Copy + Debug + TryInto<usize>>(stored: &[T]) -> Result<Vec<usize>, String> {
    let axes = stored.iter().rev().map(|&axis| axis.try_into().ok()).collect::<Option<_>>();
    axes.ok_or_else(|| format!("the stored shape {stored:?} has a negative axis"))
}

/// The shape of an array, within the limits. One with no axes has no elements.
pub fn array_shape<T: Copy + Debug + TryInto<usize>>(stored: &[T]) -> Result<Vec<usize>, String> {
    let shape = if stored.is_empty() { vec![0] } else { axes(stored)? };
    element_count(&shape).map(|_| shape)
}

/// The shape of an array, whose axes the limits keep within 32 bits.
pub fn store_array_shape(shape: &[usize]) -> Vec<u32> {
    shape.iter().rev().map(|&axis| axis as u32).collect()
}

/// An `IPosition` of axes in stored order.
pub fn position(axes: impl IntoIterator<Item = i64>) -> spec::Shape {
    let axes: Vec<i64> = axes.into_iter().collect();
    let version: u32 = if axes.iter().all(|&axis| i32::try_from(axis).is_ok()) { 1 } else { 2 };
    spec::Shape::default().with_version(version).with_axes(axes)
}

pub fn store_shape(shape: &[usize]) -> spec::Shape {
    position(shape.iter().rev().map(|&axis| axis as i64))
}

macro_rules! conversions {
    ($($same:ident)*) => {
        impl DataType {
            pub(crate) fn from_stored(stored: spec::DataType) -> DataType {
                match stored {
                    $(spec::DataType::$same => DataType::$same,)*
                    spec::DataType::Complex => DataType::Complex,
                    spec::DataType::DComplex => DataType::DComplex,
                    spec::DataType::String => DataType::String,
                    spec::DataType::Record => DataType::Record,
                    _ => DataType::Other,
                }
            }

            pub(crate) fn stored(self) -> spec::DataType {
                match self {
                    $(DataType::$same => spec::DataType::$same,)*
                    DataType::Complex => spec::DataType::Complex,
                    DataType::DComplex => spec::DataType::DComplex,
                    DataType::String => spec::DataType::String,
                    DataType::Record => spec::DataType::Record,
                    DataType::Other => spec::DataType::Other,
                }
            }
        }

        pub fn scalar(stored: &spec::Scalar) -> Option<Value> {
            Some(match stored {
                $(spec::Scalar::$same(value) => Value::$same(*value),)*
                spec::Scalar::Complex(value) => Value::Complex(Complex::new(value.re, value.im)),
                spec::Scalar::DComplex(value) => Value::DComplex(Complex::new(value.re, value.im)),
                spec::Scalar::String(value) => Value::String(text(value)),
                _ => return None,
            })
        }

        pub fn store_scalar(value: &Value) -> Option<spec::Scalar> {
            Some(match value {
                $(Value::$same(value) => spec::Scalar::$same(*value),)*
                Value::Complex(z) => spec::Scalar::Complex(spec::Complex::default().with_re(z.re).with_im(z.im)),
                Value::DComplex(z) => spec::Scalar::DComplex(spec::DComplex::default().with_re(z.re).with_im(z.im)),
                Value::String(value) => spec::Scalar::String(store_text(value)),
                _ => return None,
            })
        }

        pub fn values(stored: spec::Values) -> Values {
            match stored {
                $(spec::Values::$same(list) => Values::$same(list),)*
                spec::Values::Complex(list) => Values::Complex(convert(list, |z| Complex::new(z.re, z.im))),
                spec::Values::DComplex(list) => Values::DComplex(convert(list, |z| Complex::new(z.re, z.im))),
                spec::Values::String(list) => Values::String(convert(list, |stored| text(&stored))),
                _ => Values::new(DataType::Other),
            }
        }

        /// Records become no bytes, which the codec refuses for their type.
        pub fn store_values(values: Values) -> spec::Values {
            match values {
                $(Values::$same(list) => spec::Values::$same(list),)*
                Values::Complex(list) => {
                    spec::Values::Complex(convert(list, |z| spec::Complex::default().with_re(z.re).with_im(z.im)))
                }
                Values::DComplex(list) => {
                    spec::Values::DComplex(convert(list, |z| spec::DComplex::default().with_re(z.re).with_im(z.im)))
                }
                Values::String(list) => spec::Values::String(convert(list, |text| store_text(&text))),
                Values::Record(_) => spec::Values::UChar(Vec::new()),
            }
        }
    };
}
conversions!(Bool UChar Short UShort Int UInt Int64 Float Double);

/// Between types of one size this reuses the list's memory.
fn convert<S, T>(list: Vec<S>, each: impl Fn(S) -> T) -> Vec<T> {
    list.into_iter().map(each).collect()
}

impl DataType {
    /// The bits of a boolean or a number, and 0 for any other type.
    #[inline]
    pub(crate) fn stored_bits(self) -> u64 {
        spec::element_bits(self.stored()).unwrap_or(0)
    }

    /// The bytes that this many booleans or numbers take. If that has no answer, no file is large enough for it.
    #[inline]
    pub(crate) fn stored_size(self, count: u64) -> u64 {
        spec::values_size(self.stored(), count).unwrap_or(u64::MAX)
    }

    /// The least number of elements from `count` up that fills whole bytes.
    #[inline]
    pub(crate) fn padded(self, count: u64) -> u64 {
        if self == DataType::Bool { count.next_multiple_of(8) } else { count }
    }
}

#[inline]
pub fn decode_values(bytes: &[u8], element: DataType, count: u64, endian: Endian) -> binspec_runtime::Result<Values> {
    spec::Values::decode(bytes, Args::new(spec::ValuesParams::new(element.stored(), count)).with_endian(endian))
        .map(values)
}

pub fn encode_values(values: Values, endian: Endian) -> binspec_runtime::Result<Vec<u8>> {
    let params = spec::ValuesParams::new(values.data_type().stored(), values.len() as u64);
    store_values(values).encode(Args::new(params).with_endian(endian))
}
