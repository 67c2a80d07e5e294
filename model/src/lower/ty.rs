//! Types without their suffixes.

use super::declared::{Meaning, Stage};
use super::kind::widest;
use super::lowerer::Lowerer;
use super::scope::{Purpose, Scope};
use crate::builtin::Builtin;
use crate::diagnostic::Diagnostic;
use crate::spec::{Expr, IntType, Kind, Node, Order, Param, Part, Span, Ty};
use crate::syntax::{self, Name, Type, TypeKind};

impl Lowerer<'_> {
    /// `place` is the name for a struct or union that is declared in it.
    pub(super) fn ty(&mut self, syntax: &Type, place: &str) -> Option<Ty> {
        let span = syntax.span;
        let purpose = std::mem::take(&mut self.scope.purpose);
        let ty = self.nested(span, |this| match &syntax.kind {
            TypeKind::Unit => Some(Ty::Unit),
            TypeKind::Paren(inner) => this.ty(inner, place),
            TypeKind::Named(name, types, values) => this.type_named(name, types, values, place),
            TypeKind::Digits(int, style, args) => this.digits(int, style, args),
            TypeKind::Inline(fields) => this.inline_struct(fields, place, span),
            TypeKind::If(condition, then, otherwise) => this.either_layout(condition, then, otherwise, place),
            TypeKind::Match(tag, arms) => this.tagged(tag, arms, place, span),
            TypeKind::First(alternatives) => this.first(alternatives, place, span),
            TypeKind::Suffixed(inner, suffix) => this.suffixed(inner, suffix, place, span),
        });
        self.scope.purpose = purpose;
        ty
    }

    /// What `name` stands for, if it is a type parameter.
    pub(super) fn type_argument(&self, name: &Name) -> Option<&Ty> {
        self.scope.types.get(&self.resolution.symbol(name.span)?)
    }

    pub(super) fn type_item(&mut self, name: &Name) -> Option<usize> {
        self.item_at(name.span).or_else(|| self.unknown(name.span))
    }

    fn type_named(&mut self, name: &Name, types: &[Type], values: &[syntax::Expr], place: &str) -> Option<Ty> {
        if let Some(mut argument) = self.type_argument(name).cloned() {
            self.arity(name, "", 0, types.len() + values.len())?;
            return self.admit(Part::Ty(&mut argument), name.span).map(|()| argument);
        }
        if let Some(builtin) = self.resolution.builtin(name.span) {
            self.arity(name, "type ", 0, types.len())?;
            return self.builtin(builtin, name, values);
        }
        let item = self.type_item(name)?;
        self.items.list[item].used |= item != self.scope.user;
        self.require(item, Stage::Head, name.span)?;
        let meaning = self.items.list[item].meaning.clone();
        if let Meaning::Generic(definition) = meaning {
            return self.expand(item, definition, name, (types, values), place);
        }
        self.arity(name, "type ", 0, types.len())?;
        if let Meaning::Struct(id, _) = meaning {
            return self.arguments(name, |spec| &spec[id].params, values).map(|args| Ty::Struct(id, args));
        }
        self.arity(name, "", 0, values.len())?;
        match meaning {
            Meaning::Alias(ty) => self.inline(item, ty, name.span),
            Meaning::Enum(id, repr) => self.inline(item, repr, name.span).map(|repr| Ty::Enum(id, Box::new(repr))),
            Meaning::Struct(..)
            | Meaning::Generic(_)
            | Meaning::Function(_)
            | Meaning::Extern(_)
            | Meaning::Constant(_) => None,
        }
    }

    /// An alias's type or an enum's representation. Within its own file, it takes a byte order that overrides the file's.
    fn inline(&mut self, item: usize, syntax: &Type, span: Span) -> Option<Ty> {
        let mut inlined = self.items.inlined.get(&item)?.clone();
        self.admit(Part::Ty(&mut inlined.ty), span)?;
        let is_local = self.items.list[item].file == self.items.list[self.scope.item].file;
        if self.scope.order.is_none() || !is_local || !inlined.plain {
            return Some(inlined.ty);
        }
        let mut scope = Scope::of_item(item);
        (scope.order, scope.expanding) = (self.scope.order, true);
        self.in_scope(&mut scope, |this| this.ty(syntax, &this.items.list[item].name.text))
    }

    fn builtin(&mut self, builtin: Builtin, name: &Name, args: &[syntax::Expr]) -> Option<Ty> {
        let (span, text) = (name.span, &name.text);
        let has_argument = matches!(builtin, Builtin::WideInt { .. } | Builtin::Align);
        if matches!(builtin, Builtin::Bytes | Builtin::Str(_) | Builtin::Bits | Builtin::Zeros) {
            let others = if builtin == Builtin::Zeros { "" } else { ", an integer type or `..`" };
            let fault = Diagnostic::new("missing-count", span, format!("`{text}` needs a count"));
            return self.refuse(fault.help(format!("write `{text}[n]`, where `n` is an expression{others}")));
        }
        self.arity(name, "", has_argument.into(), args.len())?;
        Some(match builtin {
            Builtin::Int { width, signed, order } => {
                let order = order.unwrap_or_else(|| self.order(width, span));
                match width {
                    8 | 16 | 32 | 64 => Ty::Int(IntType { bits: width, signed }, order),
                    _ => Ty::Bits { width, signed, order, skip: 0 },
                }
            }
            Builtin::Float(float, order) => Ty::Float(float, order.unwrap_or_else(|| self.order(32, span))),
            Builtin::WideInt { signed } => {
                let bytes = self.bounded(Purpose::Value, &args[0], 1, 8, "the bytes of an integer")?;
                Ty::WideInt { bytes, signed, order: self.order(64, span) }
            }
            Builtin::Coded(leaf) => Ty::Coded(leaf),
            Builtin::Bool => Ty::Bool(Box::new(Ty::Int(IntType::U8, self.order(8, span)))),
            Builtin::Flag => {
                Ty::Bool(Box::new(Ty::Bits { width: 1, signed: false, order: self.order(1, span), skip: 0 }))
            }
            Builtin::Align => Ty::Align(self.bounded(Purpose::Value, &args[0], 1, u64::MAX, "an alignment")?),
            Builtin::Heap => Ty::Heap { start: None, size: None },
            Builtin::Bytes | Builtin::Str(_) | Builtin::Bits | Builtin::Zeros => return None,
        })
    }

    /// An integer that is checked here if it is constant.
    pub(super) fn bounded(
        &mut self,
        purpose: Purpose,
        syntax: &syntax::Expr,
        low: u64,
        high: u64,
        what: &str,
    ) -> Option<Box<Expr>> {
        let value = self.expr_for(purpose, syntax, &Kind::Number)?;
        if let Node::Int(known) = value.node {
            self.in_range(known, low.into()..=high.into(), value.span, what)?;
        }
        Some(Box::new(value))
    }

    pub(super) fn amount(&mut self, purpose: Purpose, syntax: &syntax::Expr) -> Option<Box<Expr>> {
        self.bounded(purpose, syntax, 0, u64::MAX, "a count, size or offset")
    }

    fn digits(&mut self, int: &Type, style: &Name, args: &[syntax::Expr]) -> Option<Ty> {
        // Digits have no byte order, so the file need not give one.
        let order = self.scope.order.replace(Order::Little);
        let lowered = self.ty(int, "Digits");
        self.scope.order = order;
        let Ty::Int(int, _) = lowered? else {
            return self.fail("type-mismatch", int.span, "digits need an integer type of 8, 16, 32 or 64 bits");
        };
        let (radix, width) = match (style.text.as_str(), args) {
            ("decimal", [] | [_]) => (10, args.first()),
            ("hex", [] | [_]) => (16, args.first()),
            ("radix", [radix] | [radix, _]) => (self.constant_in(radix, 2, 36, "a radix")? as u8, args.get(1)),
            ("radix", _) => {
                return self.fail("argument-count", style.span, "`radix` takes the radix, and perhaps a width");
            }
            (text, _) => return self.fail("argument-count", style.span, format!("`{text}` takes at most a width")),
        };
        let width = match width {
            Some(width) => Some(self.bounded(Purpose::Value, width, 1, 255, "a number of digits")?),
            None => None,
        };
        Some(Ty::Digits { int, radix, width })
    }

    fn either_layout(&mut self, condition: &syntax::Expr, then: &Type, otherwise: &Type, place: &str) -> Option<Ty> {
        // The value does not tell a writer which layout it had.
        let condition = self.expr_for(Purpose::Value, condition, &Kind::Bool);
        let (first, second) = (self.ty(then, place), self.ty(otherwise, place));
        let (first, second) = (Box::new(first?), Box::new(second?));
        let kinds = (self.kind_of(&first, then.span)?, self.kind_of(&second, otherwise.span)?);
        let kind = self.widen((&kinds.0, then.span), (&kinds.1, otherwise.span))?;
        Some(Ty::If { condition: Box::new(condition?), then: first, otherwise: second, kind })
    }

    /// The kind of a value that has two layouts.
    pub(super) fn widen(&mut self, first: (&Kind, Span), second: (&Kind, Span)) -> Option<Kind> {
        widest(first.0, second.0).or_else(|| {
            let (one, other) = (self.describe(first.0), self.describe(second.0));
            let fault =
                Diagnostic::new("incompatible-layouts", second.1, format!("no type holds both {one} and {other}"));
            self.refuse(
                fault.also(first.1, format!("this is {one}")).help("use a `match`, or fields with different names"),
            )
        })
    }

    /// Checks the type of a count, size, offset or enum.
    pub(super) fn integer_type(&mut self, ty: Ty, span: Span, what: &str) -> Option<Ty> {
        let is_integer = match ty.as_leaf() {
            Some(leaf) => leaf.kind.is_integer() && leaf.constant(Param::Bits).is_none_or(|width| width % 8 == 0),
            None => matches!(ty, Ty::Map { .. }),
        };
        if is_integer {
            return Some(ty);
        }
        let fault =
            Diagnostic::new("not-an-integer-type", span, format!("{what} needs an integer type of whole bytes"));
        // An enum has no fields.
        let other = if self.scope.pure { "" } else { "; for another, use a field of its own" };
        self.refuse(fault.help(format!("use a type such as `u32`, `varint` or `u64 decimal`{other}")))
    }
}
