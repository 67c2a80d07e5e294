//! Lists of values of one type.

use super::{Record, Value};
use binspec_runtime::Text;
use num_complex::{Complex32, Complex64};
use std::collections::TryReserveError;
use std::fmt;
use std::ops::Range;

/// A Rust type that a column's elements can have.
pub trait Element: Clone + sealed::Sealed {
    /// The same type, at run time.
    const DATA_TYPE: DataType;
}

mod sealed {
    use super::Values;

    pub trait Sealed: Sized {
        fn wrap(list: Vec<Self>) -> Values;
        fn slice(values: &Values) -> Option<&[Self]>;
        fn unwrap(values: Values) -> Option<Vec<Self>>;
    }
}

macro_rules! data_types {
    ($($variant:ident($element:ty) $name:literal,)*) => {
        /// The type of a column's or an array's elements. It displays as casacore's Python name for it.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum DataType {
            $(#[doc = concat!("`", stringify!($element), "`")] $variant,)*
            /// A table or an application's own class. Such a column cannot be read.
            Other,
        }

        impl DataType {
            /// The type that displays as `name`.
            pub fn from_name(name: &str) -> Option<DataType> {
                match name {
                    $($name => Some(DataType::$variant),)*
                    _ => None,
                }
            }
        }

        impl fmt::Display for DataType {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self {
                    $(DataType::$variant => $name,)*
                    DataType::Other => "other",
                })
            }
        }

        /// Elements of one type, the last axis running fastest.
        #[derive(Debug, Clone, PartialEq)]
        #[non_exhaustive]
        pub enum Values {
            $(#[doc = concat!("Of type `", $name, "`.")] $variant(Vec<$element>),)*
        }

        $(
            impl Element for $element {
                const DATA_TYPE: DataType = DataType::$variant;
            }

            impl sealed::Sealed for $element {
                fn wrap(list: Vec<Self>) -> Values {
                    Values::$variant(list)
                }

                fn slice(values: &Values) -> Option<&[Self]> {
                    if let Values::$variant(list) = values { Some(list) } else { None }
                }

                fn unwrap(values: Values) -> Option<Vec<Self>> {
                    if let Values::$variant(list) = values { Some(list) } else { None }
                }
            }

            impl From<$element> for Value {
                fn from(element: $element) -> Value {
                    Value::$variant(element)
                }
            }
        )*

        impl Value {
            /// The type of a scalar, or of an array's elements.
            pub fn data_type(&self) -> DataType {
                match self {
                    $(Value::$variant(_) => DataType::$variant,)*
                    Value::Array(array) => array.values().data_type(),
                    Value::Table(_) => DataType::Other,
                }
            }
        }

        impl Values {
            /// No elements. [`DataType::Other`] gives an empty list of records.
            pub fn new(data_type: DataType) -> Values {
                match data_type {
                    $(DataType::$variant => Values::$variant(Vec::new()),)*
                    DataType::Other => Values::Record(Vec::new()),
                }
            }

            /// The type of the elements.
            pub fn data_type(&self) -> DataType {
                match self {
                    $(Values::$variant(_) => DataType::$variant,)*
                }
            }

            /// Adds an element, or gives it back if it has another type.
            #[inline]
            pub fn push(&mut self, value: Value) -> Result<(), Value> {
                match (self, value) {
                    $((Values::$variant(list), Value::$variant(element)) => list.push(element),)*
                    (_, value) => return Err(value),
                }
                Ok(())
            }
        }

        /// Runs `body` on the list, whatever its type.
        macro_rules! with_list {
            ($values:expr, |$list:ident| $body:expr) => {
                match $values {
                    $(Values::$variant($list) => $body,)*
                }
            };
        }

        /// Runs `body` on two lists of one type.
        macro_rules! with_lists {
            ($target:expr, $source:expr, |$to:ident, $from:ident| $body:expr) => {
                match ($target, $source) {
                    $((Values::$variant($to), Values::$variant($from)) => $body,)*
                    _ => unreachable!("types are compared when a column is opened or a batch is appended"),
                }
            };
        }
    };
}

data_types! {
    Bool(bool) "bool",
    UChar(u8) "uchar",
    Short(i16) "short",
    UShort(u16) "ushort",
    Int(i32) "int",
    UInt(u32) "uint",
    Int64(i64) "int64",
    Float(f32) "float",
    Double(f64) "double",
    Complex(Complex32) "complex",
    DComplex(Complex64) "dcomplex",
    String(Text) "string",
    Record(Record) "record",
}

impl<T: Element> From<Vec<T>> for Values {
    fn from(list: Vec<T>) -> Values {
        T::wrap(list)
    }
}

#[allow(clippy::clone_on_copy, reason = "the same code serves every type")]
impl Values {
    /// The number of elements.
    pub fn len(&self) -> usize {
        with_list!(self, |list| list.len())
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One element.
    #[inline]
    pub fn get(&self, index: usize) -> Option<Value> {
        with_list!(self, |list| list.get(index).cloned().map(Value::from))
    }

    /// The elements, if they have this type.
    pub fn as_slice<T: Element>(&self) -> Option<&[T]> {
        T::slice(self)
    }

    /// The elements, if they have this type.
    pub fn into_vec<T: Element>(self) -> Option<Vec<T>> {
        T::unwrap(self)
    }

    pub(crate) fn clear(&mut self) {
        with_list!(self, |list| list.clear());
    }

    pub(crate) fn try_reserve(&mut self, more: usize) -> Result<(), TryReserveError> {
        with_list!(self, |list| list.try_reserve(more).map(|()| binspec_runtime::about_to_fill(list)))
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Values {
        with_list!(self, |list| list[range].to_vec().into())
    }

    pub(crate) fn extend_blank(&mut self, count: usize) {
        with_list!(self, |list| list.resize(list.len() + count, Default::default()));
    }

    pub(crate) fn extend_from(&mut self, source: &Values, range: Range<usize>) {
        with_lists!(self, source, |to, from| to.extend_from_slice(&from[range]));
    }

    /// Appends each range of `source` its number of times.
    pub(crate) fn extend_repeated(&mut self, source: &Values, repeats: impl Iterator<Item = (Range<usize>, usize)>) {
        with_lists!(self, source, |to, from| for (range, times) in repeats {
            match &from[range] {
                [one] => to.resize(to.len() + times, one.clone()),
                cell => (0..times).for_each(|_| to.extend_from_slice(cell)),
            }
        });
    }

    /// Copies `length` elements for each pair of a place here and a place in `source`.
    pub(crate) fn copy_lines(&mut self, source: &Values, length: usize, lines: impl Iterator<Item = (usize, usize)>) {
        with_lists!(self, source, |to, from| for (target, start) in lines {
            to[target..][..length].clone_from_slice(&from[start..][..length]);
        });
    }
}
