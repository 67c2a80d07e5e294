//! The syntax tree.

use crate::source::Span;
use crate::spec::BinaryOp;

/// How deep types and expressions may nest. Every pass recurses on them, so this bounds the stack.
pub const DEEPEST: usize = 64;

#[derive(Debug, Clone, Default)]
pub struct File {
    /// All of its text.
    pub span: Span,
    /// From the `//!` lines.
    pub doc: String,
    pub items: Vec<Item>,
    /// Some item or import was lost to a fault, so a name that is unknown may well be declared.
    pub incomplete: bool,
}

#[derive(Debug, Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub struct Item {
    pub doc: String,
    pub span: Span,
    pub kind: ItemKind,
}

impl Item {
    /// The name that it declares.
    pub fn name(&self) -> Option<&Name> {
        match &self.kind {
            ItemKind::Type(Definition { name, .. })
            | ItemKind::Enum(Enum { name, .. })
            | ItemKind::Const(Const { name, .. })
            | ItemKind::Function(Function { name, .. })
            | ItemKind::Transform(Transform { name, .. }) => Some(name),
            ItemKind::Broken(name) => name.as_ref(),
            ItemKind::Format(_) | ItemKind::Endian(_) | ItemKind::Import(..) => None,
        }
    }
}

#[derive(Debug, Clone)]
pub enum ItemKind {
    Format(Name),
    /// `little`, `big` or `variable`.
    Endian(Name),
    Import(String, Span),
    /// A `struct` or a `type`.
    Type(Definition),
    Enum(Enum),
    Const(Const),
    Function(Function),
    Transform(Transform),
    /// An item with a syntax error, and its name if it has one.
    Broken(Option<Name>),
}

#[derive(Debug, Clone)]
pub struct Definition {
    pub name: Name,
    pub root: bool,
    pub text: bool,
    pub type_params: Vec<Name>,
    pub params: Vec<Param>,
    pub endian: Option<Name>,
    pub versions: Option<VersionSet>,
    pub body: Body,
}

#[derive(Debug, Clone)]
pub enum Body {
    Struct(Vec<Field>),
    Alias(Type),
}

#[derive(Debug, Clone)]
pub struct Param {
    pub name: Name,
    pub ty: ValueType,
}

/// The type of a parameter, result or constant: a name within `lists` pairs of square brackets.
#[derive(Debug, Clone)]
pub struct ValueType {
    pub name: Name,
    pub lists: usize,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub struct Enum {
    pub name: Name,
    pub open: bool,
    pub repr: Type,
    pub variants: Vec<Variant>,
}

#[derive(Debug, Clone)]
pub struct Variant {
    pub doc: String,
    pub name: Name,
    pub value: Option<Expr>,
    pub gate: Gate,
}

#[derive(Debug, Clone, Default)]
pub struct Gate {
    pub since: Option<Box<Expr>>,
    pub before: Option<Box<Expr>>,
}

#[derive(Debug, Clone)]
pub struct Const {
    pub name: Name,
    pub ty: Option<ValueType>,
    pub value: Expr,
}

#[derive(Debug, Clone)]
pub struct Function {
    pub name: Name,
    pub params: Vec<Param>,
    pub result: ValueType,
    /// `None` for an `extern fn`.
    pub body: Option<Expr>,
}

#[derive(Debug, Clone)]
pub struct Transform {
    pub name: Name,
    pub params: Vec<Param>,
    /// `canonicalising` or `lossy`.
    pub fidelity: Option<Name>,
}

#[derive(Debug, Clone)]
pub struct Field {
    pub doc: String,
    pub span: Span,
    pub name: Name,
    pub yields: bool,
    pub value: FieldValue,
    pub clauses: Vec<Clause>,
}

#[derive(Debug, Clone)]
pub enum FieldValue {
    Stored(Box<Type>),
    /// `_: "GRIB"`
    Literal(Box<Expr>),
    Let(Box<Expr>),
    /// A field with a syntax error.
    Broken,
}

#[derive(Debug, Clone)]
pub struct Clause {
    pub span: Span,
    pub kind: ClauseKind,
}

#[derive(Debug, Clone)]
pub enum ClauseKind {
    Since(Expr),
    Before(Expr),
    If(Expr),
    Else(Expr),
    Null(Expr),
    Equals(Expr),
    Where(Expr),
    Versions(VersionSet),
    Delta(Option<Expr>),
    Derived,
    Stored,
}

/// `1..=3 | 5`
#[derive(Debug, Clone)]
pub struct VersionSet {
    pub span: Span,
    pub ranges: Vec<Pattern>,
}

#[derive(Debug, Clone)]
pub struct Type {
    pub span: Span,
    pub kind: TypeKind,
}

#[derive(Debug, Clone)]
pub enum TypeKind {
    Unit,
    Paren(Box<Type>),
    /// `Name<types>(values)`. The builtin types are names too.
    Named(Name, Vec<Type>, Vec<Expr>),
    /// `u32 hex(8)`: the integer type, then `decimal`, `hex` or `radix`, and its arguments.
    Digits(Box<Type>, Name, Vec<Expr>),
    Inline(Vec<Field>),
    If(Box<Expr>, Box<Type>, Box<Type>),
    Match(Operand, Vec<Arm>),
    First(Vec<Alternative>),
    Suffixed(Box<Type>, Box<Suffix>),
}

#[derive(Debug, Clone)]
pub enum Suffix {
    /// `[n]`, which also gives `bytes`, `str` and the like their length.
    Count(Operand),
    /// `[..]`
    Rest,
    For(Name, Expr),
    While(Option<Name>, Expr),
    /// `[until |last| condition]`
    UntilLast(Name, Expr),
    Size(Operand),
    /// `until ";"`
    Until(Expr),
    Via(Name, Vec<Expr>),
    At(Operand),
    /// `endian big` or `endian little`.
    Endian(Name),
    /// `endian (is_big)`
    EndianIf(Expr),
    /// `map |raw| -> int value`
    Map(Name, Option<Name>, Expr),
}

/// A count, size, offset or tag. What reads as both, like `n` or `str[4]`, is an `Expr` until its name is resolved.
#[derive(Debug, Clone)]
pub enum Operand {
    Expr(Box<Expr>),
    Type(Box<Type>),
}

#[derive(Debug, Clone)]
pub struct Arm {
    pub doc: String,
    pub span: Span,
    pub patterns: Vec<Pattern>,
    pub gate: Gate,
    /// From `as`.
    pub name: Option<Name>,
    pub ty: Type,
}

#[derive(Debug, Clone)]
pub struct Alternative {
    pub doc: String,
    pub name: Name,
    pub ty: Type,
}

#[derive(Debug, Clone)]
pub struct Pattern {
    pub span: Span,
    pub kind: PatternKind,
}

#[derive(Debug, Clone)]
pub enum PatternKind {
    /// `_`
    Any,
    Value(Expr),
    Range {
        low: Expr,
        high: Expr,
        inclusive: bool,
    },
    /// `"Array<"..` or `5..`
    From(Expr),
}

#[derive(Debug, Clone)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Debug, Clone)]
pub enum ExprKind {
    Int(i128),
    Float(f64),
    Str(String),
    Bytes(Vec<u8>),
    /// Also `true`, `false`, `version` and `remaining`, which a field may hide.
    Name(String),
    /// `Kind::Dot` or `u64::MAX`
    Path(Box<Name>, Box<Name>),
    Paren(Box<Expr>),
    List(Vec<Expr>),
    Range {
        low: Box<Expr>,
        high: Box<Expr>,
        inclusive: bool,
    },
    Member(Box<Expr>, Name),
    Index(Box<Expr>, Box<Expr>),
    Call(Box<Name>, Vec<Expr>),
    Method(Box<Expr>, Box<Name>, Vec<Expr>),
    Closure(Name, Box<Expr>),
    Peek(Box<Type>, Vec<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Cast(Box<Expr>, Name),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    Match(Box<Expr>, Vec<(Vec<Pattern>, Expr)>),
}

impl Expr {
    /// Of `Dot` in `Kind::Dot`, and otherwise of the whole.
    pub fn last_name_span(&self) -> Span {
        if let ExprKind::Path(_, name) = &self.kind { name.span } else { self.span }
    }

    /// The same text read as a type, if it can be: `u8`, `uint(3)`, `str[u8]`.
    pub fn as_type(&self) -> Option<Type> {
        let kind = match &self.kind {
            ExprKind::Name(text) => TypeKind::Named(Name { text: text.clone(), span: self.span }, vec![], vec![]),
            ExprKind::Call(name, args) => TypeKind::Named((**name).clone(), vec![], args.clone()),
            ExprKind::Paren(inner) => TypeKind::Paren(Box::new(inner.as_type()?)),
            ExprKind::Index(base, count) => {
                TypeKind::Suffixed(Box::new(base.as_type()?), Box::new(Suffix::Count(Operand::Expr(count.clone()))))
            }
            ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Str(_) | ExprKind::Bytes(_) | ExprKind::Path(..) => {
                return None;
            }
            ExprKind::List(_) | ExprKind::Range { .. } | ExprKind::Member(..) | ExprKind::Method(..) => return None,
            ExprKind::Closure(..) | ExprKind::Peek(..) | ExprKind::Negate(_) | ExprKind::Not(_) => return None,
            ExprKind::Binary(..) | ExprKind::Cast(..) | ExprKind::If(..) | ExprKind::Match(..) => return None,
        };
        Some(Type { span: self.span, kind })
    }
}

impl Type {
    /// What is left without suffixes and parentheses.
    pub fn base(&self) -> &Type {
        match &self.kind {
            TypeKind::Paren(inner) | TypeKind::Suffixed(inner, _) => inner.base(),
            TypeKind::Unit | TypeKind::Named(..) | TypeKind::Digits(..) | TypeKind::Inline(_) => self,
            TypeKind::If(..) | TypeKind::Match(..) | TypeKind::First(_) => self,
        }
    }

    /// The name that the type begins with.
    pub fn base_name(&self) -> Option<&Name> {
        match &self.base().kind {
            TypeKind::Named(name, ..) => Some(name),
            TypeKind::Digits(int, ..) => int.base_name(),
            TypeKind::Unit | TypeKind::Inline(_) | TypeKind::If(..) | TypeKind::Match(..) | TypeKind::First(_) => None,
            TypeKind::Paren(_) | TypeKind::Suffixed(..) => None,
        }
    }
}
