//! Which kinds go together, and whether values fit.

use std::ops::RangeInclusive;

use super::Lowerer;
use super::item::{Meaning, Stage};
use crate::builtin::{self, Builtin};
use crate::diagnostic::Diagnostic;
use crate::spec::{Expr, FloatType, IntType, Kind, Node, Span, Spec, Ty};
use crate::syntax::{DEEPEST, Name, ValueType};

pub fn list_of(element: Kind) -> Kind {
    Kind::List(Box::new(element))
}

/// Whether `==` and patterns take it.
pub fn is_comparable(kind: &Kind) -> bool {
    matches!(kind, Kind::Int(_) | Kind::Number | Kind::Bool | Kind::Enum(_) | Kind::Bytes | Kind::Str)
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

/// The type that holds the value, within regions, transforms and pointers.
pub fn core(ty: &Ty) -> &Ty {
    match ty {
        Ty::Sized { inner, .. }
        | Ty::Until { inner, .. }
        | Ty::Via { inner, .. }
        | Ty::Pointer { inner, .. }
        | Ty::Endian { inner, .. } => core(inner),
        _ => ty,
    }
}

/// The integers that `ty` can store, as far as is known.
pub fn stored_range(spec: &Spec, ty: &Ty) -> Option<RangeInclusive<i128>> {
    let (bits, signed) = match (core(ty), spec.kind_of(ty)) {
        (Ty::Bits { width, signed, .. }, _) => (*width, *signed),
        (Ty::WideInt { bytes, signed, .. }, _) => match bytes.node {
            Node::Int(bytes) => (u8::try_from(bytes).ok()?.checked_mul(8)?, *signed),
            _ => (64, *signed),
        },
        (_, Kind::Int(int)) => (int.bits, int.signed),
        _ => return None,
    };
    Some(range_of(IntType { bits, signed }))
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
                _ => return Some((0..lists).fold(kind, |kind, _| list_of(kind))),
            };
        }
        let Some(id) = first else { return self.too_deep(span) };
        let message =
            format!("the value of `{}` contains itself, or nests more than {DEEPEST} levels deep", self.spec[id].name);
        let fault = Diagnostic::new("endless-value", self.spec[id].span, message);
        self.faulty.extend(followed);
        self.refuse(fault.hint("remove a `yield`, so that the value has a struct of its own"))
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
        let hint = match (expected, found) {
            ("`bytes`", Kind::Str) => "use `.as_bytes()`",
            ("`bool`", Kind::Int(_) | Kind::Number) => "compare it, as in `x != 0`",
            ("an integer", Kind::Bool | Kind::Enum(_)) => "number it with `as u8`",
            (_, Kind::Float(_)) => "floats can be stored and passed, but not computed with",
            _ => return self.refuse(fault),
        };
        self.refuse(fault.hint(hint))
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
                Node::Bytes(super::all(items.iter().map(byte))?.into_iter().map(|byte| byte as u8).collect())
            }
            (Node::List(items), Kind::List(element)) => {
                let items = super::all(items.into_iter().map(|item| self.coerce(item, element)))?;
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
        let exprs = super::all(exprs.into_iter().map(|expr| self.coerce(expr, &wanted)))?;
        let kind = exprs.iter().map(|expr| expr.kind.clone()).reduce(|a, b| either(&a, &b))?;
        Some((exprs, kind))
    }

    /// The kind of a parameter, result or constant.
    pub(super) fn value_type(&mut self, ty: &ValueType) -> Option<Kind> {
        Some((0..ty.lists).fold(self.kind_named(&ty.name)?, |kind, _| list_of(kind)))
    }

    pub(super) fn kind_named(&mut self, name: &Name) -> Option<Kind> {
        if let Some(argument) = self.scope.types.get(&name.text) {
            return Some(self.spec.kind_of(argument));
        }
        let unfit =
            || Diagnostic::new("not-a-value-type", name.span, format!("`{}` is not the type of a value", name.text));
        if let Some(builtin) = builtin::find(&name.text) {
            return match builtin {
                Builtin::Int { width, signed, .. } => Some(Kind::Int(IntType::holding(width, signed))),
                Builtin::Coded(leaf) => leaf.coded_int().map(Kind::Int),
                Builtin::Float(float, _) => Some(Kind::Float(float)),
                Builtin::Bool | Builtin::Flag => Some(Kind::Bool),
                Builtin::Bytes => Some(Kind::Bytes),
                Builtin::Str(_) => Some(Kind::Str),
                _ => self
                    .refuse(unfit().hint("use an integer or float type, `bool`, `str`, `bytes`, or a declared type")),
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
            _ => self.refuse(unfit().hint(format!("name one use of it with `type`: `type Mine = {}<…>;`", name.text))),
        }
    }

    /// The integer type after `as` or `->`.
    pub(super) fn int_named(&mut self, name: &Name) -> Option<IntType> {
        if let Some(Builtin::Int { width, .. }) = builtin::find(&name.text)
            && !matches!(width, 8 | 16 | 32 | 64)
        {
            return self.fail("type-mismatch", name.span, "expected an integer type of 8, 16, 32 or 64 bits");
        }
        match self.kind_named(name)? {
            Kind::Int(int) => Some(int),
            other => self.mismatch("an integer type", &other, name.span),
        }
    }
}

/// `kind` with any integer in place of a particular one.
fn loosened(kind: &Kind) -> Kind {
    match kind {
        Kind::Int(_) => Kind::Number,
        Kind::List(element) => list_of(loosened(element)),
        _ => kind.clone(),
    }
}
