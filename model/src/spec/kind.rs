//! The types of values, apart from how they are stored.

use super::ids::{EnumId, StructId, UnionId};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Kind {
    Unit,
    Bool,
    Int(IntType),
    /// The result of arithmetic: a checked 128-bit integer.
    Number,
    Float(FloatType),
    Bytes,
    Str,
    Enum(EnumId),
    /// Never a struct that yields a field: that has the kind of the field.
    Struct(StructId),
    Union(UnionId),
    List(Box<Kind>),
}

/// A pattern for each kind that has no other kind inside it.
macro_rules! scalar_kinds {
    () => {
        Kind::Unit | Kind::Bool | Kind::Int(_) | Kind::Number | Kind::Float(_) | Kind::Bytes | Kind::Str | Kind::Enum(_)
    };
}
pub(crate) use scalar_kinds;

impl Kind {
    pub fn is_integer(&self) -> bool {
        matches!(self, Kind::Int(_) | Kind::Number)
    }

    /// In bytes, of an integer or float type.
    pub fn number_size(&self) -> Option<u64> {
        match self {
            Kind::Int(int) => Some(u64::from(int.bits / 8)),
            Kind::Float(float) => Some(float.size()),
            Kind::Unit | Kind::Bool | Kind::Number | Kind::Bytes | Kind::Str => None,
            Kind::Enum(_) | Kind::Struct(_) | Kind::Union(_) | Kind::List(_) => None,
        }
    }

    pub fn element(&self) -> Option<&Kind> {
        if let Kind::List(element) = self { Some(element) } else { None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct IntType {
    /// 8, 16, 32 or 64.
    pub bits: u8,
    pub signed: bool,
}

impl IntType {
    pub const U8: IntType = IntType { bits: 8, signed: false };
    pub const U64: IntType = IntType { bits: 64, signed: false };
    pub const I64: IntType = IntType { bits: 64, signed: true };

    /// The narrowest type with room for `width` bits.
    pub fn holding(width: u8, signed: bool) -> IntType {
        IntType { bits: width.next_power_of_two().max(8), signed }
    }

    pub fn min(self) -> i128 {
        if self.signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    pub fn max(self) -> i128 {
        (1 << (self.bits - u8::from(self.signed))) - 1
    }

    pub fn contains(self, value: i128) -> bool {
        (self.min()..=self.max()).contains(&value)
    }
}

impl std::fmt::Display for IntType {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", if self.signed { 'i' } else { 'u' }, self.bits)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum FloatType {
    F32,
    F64,
}

impl FloatType {
    pub fn size(self) -> u64 {
        match self {
            FloatType::F32 => 4,
            FloatType::F64 => 8,
        }
    }
}

/// How much of the stored form survives decoding and encoding.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fidelity {
    #[default]
    Exact,
    Canonicalising,
    Lossy,
}
