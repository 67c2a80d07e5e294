//! How values are stored.

use super::{EnumId, Expr, ExternId, FloatType, Gate, IntType, Kind, LocalId, Pattern, Span, Spec, StructId, UnionId};

#[derive(Debug, Clone, PartialEq)]
pub enum Ty {
    /// `()`
    Unit,
    Int(IntType, Order),
    Float(FloatType, Order),
    Varint,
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

#[derive(Debug, Clone, PartialEq)]
pub struct Arm {
    pub span: Span,
    /// Empty for `_`.
    pub patterns: Vec<Pattern>,
    pub gate: Gate,
    pub ty: Ty,
}

impl Spec {
    /// The kind of value that `ty` stores.
    pub fn kind_of(&self, ty: &Ty) -> Kind {
        match ty {
            Ty::Unit | Ty::Zeros(_) | Ty::Align(_) | Ty::Heap { .. } => Kind::Unit,
            Ty::Int(int, _) | Ty::Digits { int, .. } | Ty::Map { int, .. } => Kind::Int(*int),
            Ty::Float(float, _) => Kind::Float(*float),
            Ty::Varint => Kind::Int(IntType::U64),
            Ty::Bits { width, signed, .. } => Kind::Int(IntType::holding(*width, *signed)),
            Ty::WideInt { signed, .. } => Kind::Int(IntType::holding(64, *signed)),
            Ty::Bool(_) => Kind::Bool,
            Ty::Enum(id, _) => Kind::Enum(*id),
            Ty::Bytes(_) => Kind::Bytes,
            Ty::Str(..) => Kind::Str,
            Ty::BitList(_) => Kind::List(Box::new(Kind::Bool)),
            Ty::List { element, .. } => Kind::List(Box::new(self.kind_of(element))),
            Ty::Struct(id, _) => self.struct_kind(*id),
            Ty::Match { union, .. } | Ty::First { union, .. } => Kind::Union(*union),
            Ty::If { kind, .. } => kind.clone(),
            Ty::Sized { inner, .. }
            | Ty::Until { inner, .. }
            | Ty::Via { inner, .. }
            | Ty::Pointer { inner, .. }
            | Ty::Endian { inner, .. } => self.kind_of(inner),
            Ty::Let(value) => value.kind.clone(),
        }
    }

    pub fn struct_kind(&self, id: StructId) -> Kind {
        match self[id].yields {
            Some(field) => self[self[id].fields[field].local].kind.clone(),
            None => Kind::Struct(id),
        }
    }
}
