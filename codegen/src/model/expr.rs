//! Typed expressions.
//!
//! Every integer is evaluated as a checked `i128`, whatever its kind, and narrowed (checked) where it is stored or
//! passed. Lists whose elements differ only in integer width are compatible in the same way.

use super::{EnumId, ExternId, FunctionId, IntType, Kind, LocalId, Span, StructId, Ty, UnionId};

#[derive(Debug, Clone)]
pub struct Expr {
    pub node: Node,
    pub kind: Kind,
    pub span: Span,
}

/// Where an expression was written does not matter.
impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        self.node == other.node && self.kind == other.kind
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Node {
    Int(i128),
    /// The bits of an `f64`, already rounded if the kind is `f32`.
    Float(u64),
    Bool(bool),
    Str(String),
    Bytes(Vec<u8>),
    /// An enum's variant, by index.
    Variant(EnumId, usize),
    List(Vec<Expr>),
    /// `a..b`, as a list of numbers.
    Range(Box<Expr>, Box<Expr>),
    /// A *place*: it may have no value, and then using it is an error, except in `IsSome` and `UnwrapOr`.
    Local(LocalId),
    /// A place: a struct's field, by index.
    Member(Box<Expr>, StructId, usize),
    /// A place: `value.Name`, the payload of a union if it is that variant.
    Payload(Box<Expr>, UnionId, usize),
    /// Whether a place has a value. Its base must have one.
    IsSome(Box<Expr>),
    UnwrapOr(Box<Expr>, Box<Expr>),
    /// The version that governs this row.
    Version,
    /// Looks ahead: the bytes left in the region.
    Remaining,
    /// Looks ahead: a value of an integer, enum, bytes or text type, this far on.
    Peek(Box<Ty>, Box<Expr>),
    /// Looks ahead: the distance to the first (or last) occurrence of the bytes, or else to the region's end.
    Find {
        needle: Vec<u8>,
        last: bool,
    },
    /// The stored bytes of these rows, both included. The row that asks, if among them, counts as zeros.
    Stored {
        first: usize,
        last: usize,
    },
    /// `-x`
    Negate(Box<Expr>),
    /// `!x`, of a boolean or an integer.
    Not(Box<Expr>),
    /// Both sides have compatible kinds; `==` and `!=` take integers, booleans, enums, bytes and text.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// `x as u8`: wraps an integer; numbers a boolean or an enum.
    Cast(Box<Expr>, IntType),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// The first arm that matches, where no patterns match anything. It is an error if none does.
    Match(Box<Expr>, Vec<(Vec<Pattern>, Expr)>),
    /// Elements of a list; bytes of bytes or text.
    Len(Box<Expr>),
    /// Of a list or bytes.
    Index(Box<Expr>, Box<Expr>),
    /// A method of a list with a closure. That of `sum` or `product` is the `map` before it, or `|x| x`.
    Fold {
        fold: Fold,
        list: Box<Expr>,
        item: LocalId,
        body: Box<Expr>,
    },
    /// The UTF-8 of text.
    AsBytes(Box<Expr>),
    Checksum(Checksum, Box<Expr>),
    Call(FunctionId, Vec<Expr>),
    CallExtern(ExternId, Vec<Expr>),
    /// Made by planning only: the tag that selects a union's variant. Item n is variant n's, or `None` if it keeps it.
    Tag(Box<Expr>, UnionId, Vec<Option<Expr>>),
    /// Made by planning only: what the count of a string in this encoding would be.
    Units(Box<Expr>, super::Encoding),
}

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
        Some(match self {
            BinaryOp::Equal => order.is_eq(),
            BinaryOp::NotEqual => order.is_ne(),
            BinaryOp::Less => order.is_lt(),
            BinaryOp::LessOrEqual => order.is_le(),
            BinaryOp::Greater => order.is_gt(),
            BinaryOp::GreaterOrEqual => order.is_ge(),
            _ => return None,
        })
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
