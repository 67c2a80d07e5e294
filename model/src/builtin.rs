//! The names of the builtin types.

use crate::spec::{Encoding, FloatType, IntType, Leaf, Order};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Builtin {
    /// `u8`, `i6`, `u24be`
    Int {
        width: u8,
        signed: bool,
        order: Option<Order>,
    },
    Float(FloatType, Option<Order>),
    WideInt {
        signed: bool,
    },
    Coded(Leaf),
    Bool,
    Flag,
    Bytes,
    Str(Encoding),
    Bits,
    Zeros,
    Align,
    Heap,
}

/// Those worth suggesting for a misspelt name.
pub fn names() -> impl Iterator<Item = &'static str> {
    let numbers = ["u8", "u16", "u32", "u64", "i8", "i16", "i32", "i64", "f32", "f64", "uint", "int"];
    let others = ["bool", "flag", "bytes", "str", "latin1", "cesu8", "bits", "zeros", "align", "heap"];
    numbers.into_iter().chain(others).chain(coded().map(|(name, _)| name))
}

/// The coded leaves of the table, with the type of their values.
pub fn coded() -> impl Iterator<Item = (&'static str, IntType)> {
    Leaf::ALL.iter().filter_map(|leaf| Some((leaf.definition().name, leaf.coded_int()?)))
}

/// Whether no spec can give a type this name. Coded leaves that came after the first release are not reserved, since
/// a spec may have their names already.
pub fn is_reserved(name: &str) -> bool {
    find(name).is_some_and(|builtin| !matches!(builtin, Builtin::Coded(leaf) if leaf != Leaf::Varint))
}

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "uint" | "int" => Builtin::WideInt { signed: name == "int" },
        "bool" => Builtin::Bool,
        "flag" => Builtin::Flag,
        "bytes" => Builtin::Bytes,
        "str" => Builtin::Str(Encoding::Utf8),
        "latin1" => Builtin::Str(Encoding::Latin1),
        "cesu8" => Builtin::Str(Encoding::Cesu8),
        "bits" => Builtin::Bits,
        "zeros" => Builtin::Zeros,
        "align" => Builtin::Align,
        "heap" => Builtin::Heap,
        _ => return Leaf::coded(name).map(Builtin::Coded).or_else(|| number(name)),
    })
}

/// Whether it is an integer type in every spec.
pub fn is_integer(name: &str) -> bool {
    is_reserved(name) && matches!(find(name), Some(Builtin::Int { .. } | Builtin::Coded(_)))
}

fn number(name: &str) -> Option<Builtin> {
    let (name, order) = match (name.strip_suffix("le"), name.strip_suffix("be")) {
        (Some(name), _) => (name, Some(Order::Little)),
        (_, Some(name)) => (name, Some(Order::Big)),
        _ => (name, None),
    };
    let (letter, digits) = name.split_at_checked(1).filter(|(_, digits)| !digits.starts_with('0'))?;
    match (letter, digits.parse().ok()?) {
        ("u", width @ 1..=64) => Some(Builtin::Int { width, signed: false, order }),
        ("i", width @ 2..=64) => Some(Builtin::Int { width, signed: true, order }),
        ("f", 32) => Some(Builtin::Float(FloatType::F32, order)),
        ("f", 64) => Some(Builtin::Float(FloatType::F64, order)),
        _ => None,
    }
}
