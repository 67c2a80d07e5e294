//! Numbers whose type is known only at run time: one, or a vector of them.

use super::error::Checked;
use binspec_formats::tiledb::{self as format, Datatype, Number, Numbers, NumbersParams, Primitive};
use binspec_runtime::Args;
use std::fmt;
use std::ops::RangeInclusive;

/// One coordinate or statistic, of any datatype.
#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub enum Scalar {
    /// Of an integer, a boolean, a date or a time.
    Int(i128),
    /// Of either width.
    Float(f64),
    /// A string, which need not be UTF-8.
    Text(Vec<u8>),
}

/// A stretch of one dimension, both ends included.
pub type Bounds = RangeInclusive<Scalar>;

impl From<&str> for Scalar {
    fn from(text: &str) -> Scalar {
        Scalar::Text(text.into())
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Scalar::Int(number) => write!(f, "{number}"),
            Scalar::Float(number) => write!(f, "{number:?}"),
            Scalar::Text(bytes) => write!(f, "\"{}\"", bytes.escape_ascii()),
        }
    }
}

/// A machine number.
pub(super) trait Element: Copy + PartialOrd + Default + Into<Scalar> {
    /// `None` if it does not fit. A float is rounded.
    fn from_scalar(scalar: &Scalar) -> Option<Self>;

    /// A number that sorts as this one does, and is the same only for an equal one.
    fn sort_key(self) -> u64;
}

macro_rules! integers {
    ($($int:ty),*) => {$(
        impl From<$int> for Scalar {
            fn from(number: $int) -> Scalar {
                Scalar::Int(number.into())
            }
        }

        impl Element for $int {
            fn from_scalar(scalar: &Scalar) -> Option<$int> {
                scalar.int()?.try_into().ok()
            }

            fn sort_key(self) -> u64 {
                (i128::from(self) - i128::from(<$int>::MIN)) as u64
            }
        }
    )*};
}
integers!(i8, i16, i32, i64, u8, u16, u32, u64);

macro_rules! floats {
    ($($float:ty),*) => {$(
        impl From<$float> for Scalar {
            fn from(number: $float) -> Scalar {
                Scalar::Float(number.into())
            }
        }

        impl Element for $float {
            fn from_scalar(scalar: &Scalar) -> Option<$float> {
                let &Scalar::Float(wide) = scalar else { return None };
                Some(wide as $float).filter(|narrow| narrow.is_finite() == wide.is_finite())
            }

            fn sort_key(self) -> u64 {
                // Adding zero makes the two zeros one.
                let bits = (f64::from(self) + 0.0).to_bits();
                if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
            }
        }
    )*};
}
floats!(f32, f64);

/// Defines all that has an arm for each machine number. `$d` is a dollar sign, for the inner macros.
macro_rules! values {
    ($d:tt $($variant:ident $number:ty),*) => {
        /// The values of a column, end to end. Text, blobs and booleans are `U8`; dates and times are `I64`.
        #[derive(Debug, Clone, PartialEq)]
        pub enum Values {
            $(#[doc = concat!("`", stringify!($number), "`s.")] $variant(Vec<$number>),)*
        }

        $(impl From<Vec<$number>> for Values {
            fn from(numbers: Vec<$number>) -> Values {
                Values::$variant(numbers)
            }
        })*

        /// Evaluates an expression for whichever vector it is.
        macro_rules! each {
            ($d values:expr, $d numbers:ident => $d body:expr) => {
                match $d values {
                    $($crate::tiledb::Values::$variant($d numbers) => $d body,)*
                }
            };
        }

        /// The same for two vectors, which must have one type.
        macro_rules! each_pair {
            ($d pair:expr, ($d one:ident, $d other:ident) => $d body:expr) => {
                match $d pair {
                    $(($crate::tiledb::Values::$variant($d one), $crate::tiledb::Values::$variant($d other)) => $d body,)*
                    _ => unreachable!("both are of one field, whose type was checked"),
                }
            };
        }

        impl Values {
            /// No values, of the kind that stores `datatype`.
            pub fn new(datatype: Datatype) -> Values {
                match format::primitive(datatype) {
                    $(Ok(Primitive::$variant) => Values::$variant(Vec::new()),)*
                    _ => Values::U8(Vec::new()),
                }
            }

            pub(super) fn decode(bytes: &[u8], datatype: Datatype) -> Checked<Values> {
                match Numbers::decode(bytes, Args::new(NumbersParams::new(datatype))) {
                    $(Ok(Numbers::$variant(numbers)) => Ok(Values::$variant(numbers)),)*
                    Ok(_) => Err(format!("{} is not supported", datatype.name())),
                    Err(error) => Err(error.to_string()),
                }
            }

            pub(super) fn encode(self, datatype: Datatype) -> Checked<Vec<u8>> {
                let numbers = match self {
                    $(Values::$variant(numbers) => Numbers::$variant(numbers),)*
                };
                numbers.encode(Args::new(NumbersParams::new(datatype))).map_err(|error| error.to_string())
            }
        }

        impl Scalar {
            pub(super) fn from_number(number: &Number) -> Checked<Scalar> {
                match *number {
                    $(Number::$variant(number) => Ok(number.into()),)*
                    _ => Err(format!("{number:?} is not supported")),
                }
            }

            pub(super) fn to_number(&self, datatype: Datatype) -> Checked<Number> {
                let number = match Values::new(datatype) {
                    $(Values::$variant(_) => Element::from_scalar(self).map(Number::$variant),)*
                };
                number.ok_or_else(|| format!("{self} does not fit {}", datatype.name()))
            }
        }
    };
}
values!($ I8 i8, I16 i16, I32 i32, I64 i64, U8 u8, U16 u16, U32 u32, U64 u64, F32 f32, F64 f64);
pub(super) use {each, each_pair};

impl Values {
    /// How many there are.
    pub fn len(&self) -> usize {
        each!(self, numbers => numbers.len())
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One of them.
    pub fn get(&self, index: usize) -> Option<Scalar> {
        each!(self, numbers => numbers.get(index).map(|&number| number.into()))
    }

    /// Adds a number, or a string's bytes, and tells whether it fits the type.
    #[must_use]
    pub fn push(&mut self, value: &Scalar) -> bool {
        if let (Values::U8(bytes), Scalar::Text(text)) = (&mut *self, value) {
            bytes.extend_from_slice(text);
            return true;
        }
        each!(self, numbers => Element::from_scalar(value).map(|number| numbers.push(number)).is_some())
    }

    pub(super) fn is_of(&self, datatype: Datatype) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(&Values::new(datatype))
    }

    /// The bytes of text; none of anything else.
    pub(super) fn text(&self) -> &[u8] {
        if let Values::U8(bytes) = self { bytes } else { &[] }
    }

    pub(super) fn unsigned(&self) -> &[u64] {
        if let Values::U64(numbers) = self { numbers } else { &[] }
    }
}

impl Scalar {
    pub(super) fn int(&self) -> Option<i128> {
        if let &Scalar::Int(number) = self { Some(number) } else { None }
    }

    /// The nearest float; 0 for text.
    pub(super) fn float(&self) -> f64 {
        match *self {
            Scalar::Int(number) => number as f64,
            Scalar::Float(number) => number,
            Scalar::Text(_) => 0.0,
        }
    }

    /// Whether it can be compared with the coordinates of a dimension of this type.
    pub(super) fn is_of(&self, datatype: Datatype) -> bool {
        match self {
            Scalar::Int(_) => !is_float(datatype) && datatype != Datatype::StringAscii,
            Scalar::Float(number) => is_float(datatype) && !number.is_nan(),
            Scalar::Text(_) => datatype == Datatype::StringAscii,
        }
    }
}

pub(super) fn value_size(datatype: Datatype) -> usize {
    format::value_size(datatype).map_or(1, usize::from)
}

pub(super) fn is_float(datatype: Datatype) -> bool {
    matches!(datatype, Datatype::Float32 | Datatype::Float64)
}

pub(super) fn bounds_from(interval: &format::Interval) -> Checked<Bounds> {
    Ok(Scalar::from_number(&interval.low)?..=Scalar::from_number(&interval.high)?)
}

pub(super) fn to_interval(bounds: &Bounds, datatype: Datatype) -> Checked<format::Interval> {
    let (low, high) = (bounds.start().to_number(datatype)?, bounds.end().to_number(datatype)?);
    Ok(format::Interval::default().with_low(low).with_high(high))
}

pub(super) fn box_from(mbr: &[format::Range]) -> Checked<Vec<Bounds>> {
    let bounds = |range: &format::Range| match range {
        format::Range::Numeric(interval) => bounds_from(interval),
        format::Range::Text(text) => Ok(Scalar::Text(text.low.clone())..=Scalar::Text(text.high.clone())),
        _ => Err(format!("{range:?} is not supported")),
    };
    mbr.iter().map(bounds).collect()
}

pub(super) fn to_mbr(sides: &[Bounds], datatypes: &[Datatype]) -> Checked<Vec<format::Range>> {
    let range = |(side, &datatype): (&Bounds, _)| match (side.start(), side.end()) {
        (Scalar::Text(low), Scalar::Text(high)) => {
            Ok(format::Range::Text(format::TextInterval::default().with_low(low.clone()).with_high(high.clone())))
        }
        _ => to_interval(side, datatype).map(format::Range::Numeric),
    };
    sides.iter().zip(datatypes).map(range).collect()
}

pub(super) fn overlaps(one: &Bounds, other: &Bounds) -> bool {
    one.start() <= other.end() && other.start() <= one.end()
}

pub(super) fn covers(outer: &Bounds, inner: &Bounds) -> bool {
    outer.start() <= inner.start() && inner.end() <= outer.end()
}

/// The least box around them all.
pub(super) fn enclose<'a>(boxes: impl IntoIterator<Item = &'a [Bounds]>) -> Vec<Bounds> {
    let mut boxes = boxes.into_iter();
    let mut around = boxes.next().unwrap_or_default().to_vec();
    for sides in boxes {
        for (outer, side) in around.iter_mut().zip(sides).filter(|(outer, side)| !covers(outer, side)) {
            let low = if side.start() < outer.start() { side.start() } else { outer.start() };
            let high = if side.end() > outer.end() { side.end() } else { outer.end() };
            *outer = low.clone()..=high.clone();
        }
    }
    around
}
