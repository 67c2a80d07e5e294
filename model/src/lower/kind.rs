//! Which kinds go together, and whether values fit.

use std::ops::RangeInclusive;

use super::declared::{Meaning, Stage};
use super::lowerer::{Lowerer, all};
use crate::builtin::Builtin;
use crate::diagnostic::Diagnostic;
use crate::spec::{Expr, FloatType, IntType, Kind, Node, Param, Span, Spec, Ty, scalar_kinds};
use crate::syntax::{DEEPEST, Name, ValueType};

pub fn list_of(element: Kind) -> Kind {
    Kind::List(Box::new(element))
}

/// Whether `==` and patterns take it.
pub fn is_comparable(kind: &Kind) -> bool {
    match kind {
        Kind::Int(_) | Kind::Number | Kind::Bool | Kind::Enum(_) | Kind::Bytes | Kind::Str => true,
        Kind::Unit | Kind::Float(_) | Kind::Struct(_) | Kind::Union(_) | Kind::List(_) => false,
    }
}

/// Whether a value of one kind can stand for the other, after a check of its range.
pub fn compatible(a: &Kind, b: &Kind) -> bool {
    match (a, b) {
        (Kind::List(a), Kind::List(b)) => compatible(a, b),
        _ => a == b || a.is_integer() && b.is_integer(),
    }
}

/// The narrowest kind that holds all values of both.
pub fn widest(a: &Kind, b: &Kind) -> Option<Kind> {
    match (a, b) {
        _ if a == b => Some(a.clone()),
        (Kind::List(a), Kind::List(b)) => widest(a, b).map(list_of),
        (Kind::Float(_), Kind::Float(_)) => Some(Kind::Float(FloatType::F64)),
        (Kind::Int(a), Kind::Int(b)) => {
            let signed = a.signed || b.signed;
            let bits = |int: &IntType| if int.signed == signed { int.bits } else { int.bits * 2 };
            Some(bits(a).max(bits(b))).filter(|&bits| bits <= 64).map(|bits| Kind::Int(IntType { bits, signed }))
        }
        _ => (a.is_integer() && b.is_integer()).then_some(Kind::Number),
    }
}

/// The kind of an expression that is one of two compatible ones.
pub fn either(a: &Kind, b: &Kind) -> Kind {
    match (a, b) {
        (Kind::List(a), Kind::List(b)) => list_of(either(a, b)),
        _ => widest(a, b).unwrap_or(Kind::Number),
    }
}

/// The integers that `ty` can store, as far as its bits tell. Too many digits are refused only when they are written.
pub fn stored_range(spec: &Spec, ty: &Ty) -> Option<RangeInclusive<i128>> {
    let Kind::Int(int) = spec.kind_of(ty) else { return None };
    let Some(used) = ty.core().as_leaf() else { return Some(range_of(int)) };
    let (least, most) = used.leaf.range(int, |param| used.constant(param).filter(|_| param != Param::Digits));
    Some(least..=most)
}

pub fn range_of(int: IntType) -> RangeInclusive<i128> {
    int.min()..=int.max()
}

impl Lowerer<'_> {
    /// `kind` with each struct that yields replaced by the kind of its field, as far as that is known yet.
    pub(super) fn resolve(&mut self, kind: &Kind, span: Span) -> Option<Kind> {
        let (mut lists, mut kind) = (0, kind.clone());
        let (mut first, mut followed) = (None, Vec::new());
        for _ in 0..=DEEPEST {
            kind = match kind {
                Kind::List(element) => {
                    lists += 1;
                    *element
                }
                Kind::Struct(id) if self.yielding.contains_key(&id) => {
                    self.require_fields(id, span)?;
                    let Some(field) = self.yielding[&id] else {
                        return Some((0..lists).fold(kind, |kind, _| list_of(kind)));
                    };
                    let local = self.spec[id].fields[field].local;
                    first.get_or_insert(id);
                    followed.push(local);
                    Some(self.spec[local].kind.clone()).filter(|_| !self.faulty.contains(&local))?
                }
                scalar_kinds!() | Kind::Struct(_) | Kind::Union(_) => {
                    return Some((0..lists).fold(kind, |kind, _| list_of(kind)));
                }
            };
        }
        let Some(id) = first else { return self.too_deep(span) };
        let message =
            format!("the value of `{}` contains itself, or nests more than {DEEPEST} levels deep", self.spec[id].name);
        let fault = Diagnostic::new("endless-value", self.spec[id].span, message);
        self.faulty.extend(followed);
        self.refuse(fault.help("remove a `yield`, so that the value has a struct of its own"))
    }

    pub(super) fn kind_of(&mut self, ty: &Ty, span: Span) -> Option<Kind> {
        self.resolve(&self.spec.kind_of(ty), span)
    }

    /// As a spec would write it.
    pub(super) fn kind_name(&self, kind: &Kind) -> String {
        match kind {
            Kind::Unit => "()".into(),
            Kind::Bool => "bool".into(),
            Kind::Int(int) => int.to_string(),
            Kind::Number => "integer".into(),
            Kind::Float(float) => format!("f{}", float.size() * 8),
            Kind::Bytes => "bytes".into(),
            Kind::Str => "str".into(),
            Kind::Enum(id) => self.spec[*id].name.clone(),
            Kind::Struct(id) => self.spec[*id].name.clone(),
            Kind::Union(id) => self.spec[*id].name.clone(),
            Kind::List(element) => format!("[{}]", self.kind_name(element)),
        }
    }

    pub(super) fn describe(&self, kind: &Kind) -> String {
        if *kind == Kind::Number { "an integer".into() } else { format!("`{}`", self.kind_name(kind)) }
    }

    pub(super) fn mismatch<T>(&mut self, expected: &str, found: &Kind, span: Span) -> Option<T> {
        let fault =
            Diagnostic::new("type-mismatch", span, format!("expected {expected}, found {}", self.describe(found)));
        let help = match (expected, found) {
            ("`bytes`", Kind::Str) => "use `.as_bytes()`",
            ("`bool`", Kind::Int(_) | Kind::Number) => "compare it, as in `x != 0`",
            ("an integer", Kind::Bool) => "number it with `as u8`",
            // A narrower type would wrap. The enum's own is known once its variants are.
            ("an integer", &Kind::Enum(id)) if self.require_variants(id, span).is_some() => {
                &format!("number it with `as {}`", self.spec[id].int)
            }
            (_, Kind::Float(_)) => "floats can be stored and passed, but not computed with",
            _ => return self.refuse(fault),
        };
        self.refuse(fault.help(help))
    }

    pub(super) fn in_range(
        &mut self,
        value: i128,
        range: RangeInclusive<i128>,
        span: Span,
        what: &str,
    ) -> Option<i128> {
        if range.contains(&value) {
            return Some(value);
        }
        self.fail(
            "out-of-range",
            span,
            format!("{value} does not fit {what}, which takes {} to {}", range.start(), range.end()),
        )
    }

    /// Checks that `expr` can stand for a `kind`, and gives a literal that kind where it has a choice.
    pub(super) fn coerce(&mut self, expr: Expr, kind: &Kind) -> Option<Expr> {
        let span = expr.span;
        let node = match (expr.node, kind) {
            (Node::Int(value), Kind::Int(int)) => {
                let value = self.in_range(value, range_of(*int), span, &format!("`{int}`"))?;
                return Some(Expr { node: Node::Int(value), ..expr });
            }
            (Node::Str(text), Kind::Bytes) => Node::Bytes(text.into_bytes()),
            (Node::Int(value), Kind::Float(float)) => self.float(value as f64, *float, span)?,
            (Node::Float(bits), Kind::Float(float)) => self.float(f64::from_bits(bits), *float, span)?,
            (Node::List(items), Kind::Bytes) if items.iter().all(|item| matches!(item.node, Node::Int(_))) => {
                let byte =
                    |item: &Expr| self.int_literal(item).and_then(|n| self.in_range(n, 0..=255, item.span, "a byte"));
                Node::Bytes(all(items.iter().map(byte))?.into_iter().map(|byte| byte as u8).collect())
            }
            (Node::List(items), Kind::List(element)) => {
                let items = all(items.into_iter().map(|item| self.coerce(item, element)))?;
                let found = items.iter().map(|item| item.kind.clone()).reduce(|a, b| either(&a, &b));
                return Some(Expr { node: Node::List(items), kind: found.map_or_else(|| kind.clone(), list_of), span });
            }
            (node, _) if compatible(&expr.kind, kind) => return Some(Expr { node, ..expr }),
            _ => return self.mismatch(&self.describe(kind), &expr.kind, span),
        };
        Some(Expr { node, kind: kind.clone(), span })
    }

    fn float(&mut self, value: f64, float: FloatType, span: Span) -> Option<Node> {
        let rounded = if float == FloatType::F32 { f64::from(value as f32) } else { value };
        if !rounded.is_finite() {
            return self.fail("out-of-range", span, format!("{value:e} does not fit `f32`"));
        }
        Some(Node::Float(rounded.to_bits()))
    }

    /// Brings expressions to one kind, as the branches of an `if` or the two sides of `==`.
    pub(super) fn unify(&mut self, exprs: Vec<Expr>) -> Option<(Vec<Expr>, Kind)> {
        let adapts = |expr: &Expr| matches!(expr.node, Node::Int(_) | Node::Float(_) | Node::Str(_) | Node::List(_));
        let is_empty = |expr: &Expr| matches!(&expr.node, Node::List(items) if items.is_empty());
        let model = exprs.iter().min_by_key(|expr| (adapts(expr), is_empty(expr)))?;
        let wanted = loosened(&model.kind);
        let exprs = all(exprs.into_iter().map(|expr| self.coerce(expr, &wanted)))?;
        let kind = exprs.iter().map(|expr| expr.kind.clone()).reduce(|a, b| either(&a, &b))?;
        Some((exprs, kind))
    }

    /// The kind of a parameter, result or constant.
    pub(super) fn value_type(&mut self, ty: &ValueType) -> Option<Kind> {
        Some((0..ty.lists).fold(self.kind_named(&ty.name)?, |kind, _| list_of(kind)))
    }

    pub(super) fn kind_named(&mut self, name: &Name) -> Option<Kind> {
        if let Some(argument) = self.type_argument(name) {
            return Some(self.spec.kind_of(argument));
        }
        let unfit =
            || Diagnostic::new("not-a-value-type", name.span, format!("`{}` is not the type of a value", name.text));
        if let Some(builtin) = self.resolution.builtin(name.span) {
            return match builtin {
                Builtin::Int { width, signed, .. } => Some(Kind::Int(IntType::holding(width, signed))),
                Builtin::Coded(leaf) => leaf.coded_int().map(Kind::Int),
                Builtin::Float(float, _) => Some(Kind::Float(float)),
                Builtin::Bool | Builtin::Flag => Some(Kind::Bool),
                Builtin::Bytes => Some(Kind::Bytes),
                Builtin::Str(_) => Some(Kind::Str),
                Builtin::WideInt { .. } | Builtin::Bits | Builtin::Zeros | Builtin::Align | Builtin::Heap => self
                    .refuse(unfit().help("use an integer or float type, `bool`, `str`, `bytes`, or a declared type")),
            };
        }
        let item = self.type_item(name)?;
        match self.items.list[item].meaning {
            Meaning::Struct(id, _) => Some(Kind::Struct(id)),
            Meaning::Enum(id, _) => Some(Kind::Enum(id)),
            Meaning::Alias(_) => {
                self.require(item, Stage::Head, name.span)?;
                Some(self.spec.kind_of(&self.items.inlined[&item].ty))
            }
            Meaning::Function(_) | Meaning::Extern(_) | Meaning::Constant(_) => self.refuse(unfit()),
            Meaning::Generic(_) => {
                self.refuse(unfit().help(format!("name one use of it with `type`: `type Mine = {}<…>;`", name.text)))
            }
        }
    }

    /// The integer type after `as` or `->`.
    pub(super) fn int_named(&mut self, name: &Name) -> Option<IntType> {
        if let Some(Builtin::Int { width, .. }) = self.resolution.builtin(name.span)
            && !matches!(width, 8 | 16 | 32 | 64)
        {
            return self.fail("type-mismatch", name.span, "expected an integer type of 8, 16, 32 or 64 bits");
        }
        let kind = self.kind_named(name)?;
        if let Kind::Int(int) = kind { Some(int) } else { self.mismatch("an integer type", &kind, name.span) }
    }
}

/// `kind` with any integer in place of a particular one.
fn loosened(kind: &Kind) -> Kind {
    match kind {
        _ if kind.is_integer() => Kind::Number,
        Kind::List(element) => list_of(loosened(element)),
        scalar_kinds!() | Kind::Struct(_) | Kind::Union(_) => kind.clone(),
    }
}
