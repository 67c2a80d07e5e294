//! Layouts and typed expressions. Each can hold the other, so they are defined together.
//!
//! Every integer is evaluated as a checked `i128`, whatever its kind, and narrowed (checked) where it is stored or
//! passed. Lists whose elements differ only in integer width are compatible in the same way.

use super::ids::{EnumId, ExternId, FunctionId, LocalId, StructId, UnionId};
use super::kind::{FloatType, IntType, Kind};
use super::leaf::Leaf;
use super::operator::{BinaryOp, Checksum, Compression, Fold, Pattern};
use super::versions::Gate;
use crate::source::Span;

#[derive(Debug, Clone, PartialEq)]
pub enum Ty {
    /// `()`
    Unit,
    Int(IntType, Order),
    Float(FloatType, Order),
    /// An integer that tells its own size, such as `varint`.
    Coded(Leaf),
    /// `u3`, `i6`, `u24`: high bits first if big-endian, low bits first if little. `skip` (*planned*) counts the bits
    /// of the first byte that earlier fields hold.
    Bits {
        width: u8,
        signed: bool,
        order: Order,
        skip: u8,
    },
    /// `uint(n)` or `int(n)`, of 1 to 8 bytes. Its kind is 64 bits wide.
    WideInt {
        bytes: Box<Expr>,
        signed: bool,
        order: Order,
    },
    /// An integer in text: exactly `width` digits, or with none, as many as there are, without leading zeros.
    Digits {
        int: IntType,
        radix: u8,
        width: Option<Box<Expr>>,
    },
    /// 0 or 1 in an integer type: `bool` is a `u8`, `flag` a `u1`.
    Bool(Box<Ty>),
    /// A number of the enum, in an integer type.
    Enum(EnumId, Box<Ty>),
    Bytes(Count),
    Str(Count, Encoding),
    /// `bits[n]`: booleans, lowest bit first, with zeros up to a whole byte.
    BitList(Count),
    List {
        element: Box<Ty>,
        repeat: Repeat,
    },
    /// Arguments match `Struct::params`.
    Struct(StructId, Vec<Expr>),
    /// The first arm that admits the tag and the version is taken; arm n is variant n.
    Match {
        union: UnionId,
        tag: Box<Expr>,
        arms: Vec<Arm>,
    },
    /// `first { … }`: the first alternative that reads without error; alternative n is variant n.
    First {
        union: UnionId,
        alternatives: Vec<Ty>,
    },
    /// `if c { T } else { U }`. `kind` is the wider of the two.
    If {
        condition: Box<Expr>,
        then: Box<Ty>,
        otherwise: Box<Ty>,
        kind: Kind,
    },
    /// `T size n`: a region that `inner` must fill.
    Sized {
        inner: Box<Ty>,
        length: Length,
    },
    /// `T until "x"`: a region up to the first `delimiter`, which is consumed.
    Until {
        inner: Box<Ty>,
        delimiter: Vec<u8>,
    },
    /// `T via codec`: the rest of the region, decoded; `inner` must fill the result.
    Via {
        inner: Box<Ty>,
        codec: Codec,
    },
    /// `T at offset`: `inner` lies in the frame's heap and takes no room here. `measure` (*planned*) gets its offset.
    Pointer {
        inner: Box<Ty>,
        offset: Box<Expr>,
        measure: Option<LocalId>,
    },
    /// `T endian big`: sets `Order::Variable` for `inner`. `big` is a boolean.
    Endian {
        inner: Box<Ty>,
        big: Box<Expr>,
    },
    /// `T map |raw| expr`, between integers. `inverse` (*planned*) gives `raw` from the local it names, the value.
    Map {
        inner: Box<Ty>,
        raw: LocalId,
        forward: Box<Expr>,
        int: IntType,
        inverse: Option<(LocalId, Box<Expr>)>,
    },
    /// `zeros[n]`
    Zeros(Box<Expr>),
    /// `align(n)`: zeros up to a multiple of n from the start of the struct. Only as a row's whole type.
    Align(Box<Expr>),
    /// Where pointer targets are written; a reader skips `size` bytes, or the rest. `start` is its offset in the struct
    /// (*planned* if the spec gives none). Only as a row's whole type, with no gate or condition.
    Heap {
        start: Option<Box<Expr>>,
        size: Option<Box<Expr>>,
    },
    /// `let name = expr`: takes no room. Only as a row's whole type.
    Let(Box<Expr>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Little,
    Big,
    /// Set by an enclosing `Ty::Endian`, or by the caller.
    Variable,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Count {
    Expr(Box<Expr>),
    /// An integer stored just before.
    Prefix(Box<Ty>),
    /// `[..]`: to the end of the region.
    Rest,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Repeat {
    Count(Count),
    /// `T[for item in list]`; the element's type may use `item`.
    For {
        item: LocalId,
        list: Box<Expr>,
    },
    /// `T[while |items| condition]`, asked before each element, of the elements so far.
    While {
        items: LocalId,
        condition: Box<Expr>,
    },
    /// `T[until |last| condition]`, asked after each element, which is kept.
    Until {
        last: LocalId,
        condition: Box<Expr>,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub enum Length {
    /// With a `measure` (*planned*) a writer records the size there; without, it checks `size`, unless that looks ahead.
    Expr {
        size: Box<Expr>,
        measure: Option<LocalId>,
    },
    Prefix(Box<Ty>),
}

/// What a string's count counts, and how its characters are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    /// `str`: bytes.
    Utf8,
    /// `latin1`: bytes.
    Latin1,
    /// `cesu8`: UTF-16 units, of one to three bytes each.
    Cesu8,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Codec {
    Compression(Compression),
    /// `columns(count, width)`: rows of `count` cells of `width` bytes, stored a column at a time.
    Columns {
        count: Box<Expr>,
        width: Box<Expr>,
    },
    Extern(ExternId, Vec<Expr>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Arm {
    pub span: Span,
    /// Empty for `_`.
    pub patterns: Vec<Pattern>,
    pub gate: Gate,
    pub ty: Ty,
}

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
    Units(Box<Expr>, Encoding),
    /// In programs only, for `Peek`: the value of one of the procedure's look-aheads, this far on.
    LookAhead(usize, Box<Expr>),
    /// In programs only, for `Stored`: the bytes between the positions in two variables, with zeros between two others.
    Between {
        extent: (LocalId, LocalId),
        zeroed: Option<(LocalId, LocalId)>,
    },
}
