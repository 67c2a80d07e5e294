//! The operators, methods and patterns of expressions, and the built-in compressors.

use super::ids::EnumId;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    /// Rounds towards zero.
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Min,
    Max,
    DivCeil,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// Short-circuits, as does `Or`.
    And,
    Or,
    /// Of bytes or text, as is `EndsWith`.
    StartsWith,
    EndsWith,
}

impl BinaryOp {
    /// The result of a comparison whose sides are in this order.
    pub fn compare(self, order: std::cmp::Ordering) -> Option<bool> {
        use BinaryOp::*;
        match self {
            Equal => Some(order.is_eq()),
            NotEqual => Some(order.is_ne()),
            Less => Some(order.is_lt()),
            LessOrEqual => Some(order.is_le()),
            Greater => Some(order.is_gt()),
            GreaterOrEqual => Some(order.is_ge()),
            Add | Subtract | Multiply | Divide | Remainder | ShiftLeft | ShiftRight | BitAnd | BitOr | BitXor => None,
            Min | Max | DivCeil | And | Or | StartsWith | EndsWith => None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fold {
    Map,
    Filter,
    Sum,
    Product,
    Any,
    All,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Checksum {
    /// zlib's.
    Crc32,
    Crc {
        width: u8,
        polynomial: u64,
        initial: u64,
        reflected: bool,
        final_xor: u64,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub enum Pattern {
    /// Inclusive; one number if the ends are equal.
    Int(i128, i128),
    Bool(bool),
    Variant(EnumId, usize),
    /// For a tag of bytes or text. With `prefix` (`"Array<"..`), more may follow.
    Bytes {
        bytes: Vec<u8>,
        prefix: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Compression {
    Deflate,
    Zlib,
    Gzip,
    Zstd,
    Lz4,
    Bzip2,
    Lzo,
}

impl Compression {
    pub const ALL: [Compression; 7] =
        [Self::Deflate, Self::Zlib, Self::Gzip, Self::Zstd, Self::Lz4, Self::Bzip2, Self::Lzo];

    /// As written in a spec.
    pub fn name(self) -> &'static str {
        ["deflate", "zlib", "gzip", "zstd", "lz4", "bzip2", "lzo"][self as usize]
    }
}
