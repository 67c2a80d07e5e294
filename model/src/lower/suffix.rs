//! The suffixes of types.

use std::borrow::Cow;

use super::declared::{Meaning, Stage};
use super::kind::list_of;
use super::lowerer::Lowerer;
use super::scope::Purpose;
use crate::builtin::Builtin;
use crate::spec::{Codec, Compression, Count, Expr, Kind, Length, Node, Order, Repeat, Span, Ty};
use crate::syntax::{self, Name, Operand, Suffix, Type, TypeKind};

/// An operand, now that its names are known.
pub enum Reading<'s> {
    Expr(&'s syntax::Expr),
    Type(Cow<'s, Type>),
}

impl Lowerer<'_> {
    /// The builtin that `ty` names, if it has no arguments or suffixes.
    fn bare_builtin(&self, ty: &Type) -> Option<Builtin> {
        let TypeKind::Named(name, types, values) = &ty.kind else { return None };
        self.resolution.builtin(name.span).filter(|_| types.is_empty() && values.is_empty())
    }

    pub(super) fn reading<'s>(&self, operand: &'s Operand) -> Reading<'s> {
        match operand {
            Operand::Type(ty) => Reading::Type(Cow::Borrowed(ty)),
            Operand::Expr(expr) => {
                let is_type = |name: &Name| self.resolution.is_type(name.span);
                let ty = expr.as_type().filter(|ty| ty.base_name().is_some_and(is_type));
                ty.map_or(Reading::Expr(expr), |ty| Reading::Type(Cow::Owned(ty)))
            }
        }
    }

    /// A count, size or offset, given or stored just before.
    fn count(&mut self, operand: &Operand, purpose: Purpose, what: &str) -> Option<Count> {
        match self.reading(operand) {
            Reading::Expr(expr) => self.amount(purpose, expr).map(Count::Expr),
            Reading::Type(syntax) => {
                let ty = self.ty(&syntax, "Count")?;
                self.integer_type(ty, syntax.span, what).map(Box::new).map(Count::Prefix)
            }
        }
    }

    pub(super) fn suffixed(&mut self, inner: &Type, suffix: &Suffix, place: &str, span: Span) -> Option<Ty> {
        match suffix {
            Suffix::Count(count) => self.counted(inner, Some(count), place, span),
            Suffix::Rest => self.counted(inner, None, place, span),
            Suffix::For(item, list) => self.for_each(inner, item, list, place),
            Suffix::While(items, condition) => self.list_while(inner, items.as_ref(), condition, place),
            Suffix::UntilLast(last, condition) => self.list_until(inner, last, condition, place),
            Suffix::Size(size) => self.sized(inner, size, place),
            Suffix::Until(delimiter) => {
                let (inner, delimiter) = (self.inner(inner, place), self.needle(delimiter));
                Some(Ty::Until { inner: inner?, delimiter: delimiter? })
            }
            Suffix::Via(name, args) => {
                let (inner, codec) = (self.inner(inner, place), self.codec(name, args));
                Some(Ty::Via { inner: inner?, codec: codec? })
            }
            Suffix::At(offset) => self.pointer(inner, offset, place, span),
            Suffix::Endian(order) => {
                let big = Expr { node: Node::Bool(order.text == "big"), kind: Kind::Bool, span: order.span };
                self.ordered(inner, Some(big), place)
            }
            Suffix::EndianIf(big) => {
                let big = self.expr_of(big, &Kind::Bool);
                self.ordered(inner, big, place)
            }
            Suffix::Map(raw, int, value) => self.mapped(inner, raw, int.as_ref(), value, place),
        }
    }

    fn inner(&mut self, syntax: &Type, place: &str) -> Option<Box<Ty>> {
        self.ty(syntax, place).map(Box::new)
    }

    fn counted(&mut self, inner: &Type, operand: Option<&Operand>, place: &str, span: Span) -> Option<Ty> {
        let count = operand.map_or(Some(Count::Rest), |count| self.count(count, Purpose::Steering, "a count"));
        Some(match self.bare_builtin(inner) {
            Some(Builtin::Bytes) => Ty::Bytes(count?),
            Some(Builtin::Str(encoding)) => Ty::Str(count?, encoding),
            Some(Builtin::Bits) => Ty::BitList(count?),
            Some(Builtin::Zeros) => Ty::Zeros(match count? {
                Count::Expr(count) if !count.looks_ahead() => count,
                Count::Expr(_) | Count::Prefix(_) | Count::Rest => {
                    return self.fail(
                        "missing-count",
                        span,
                        "the count of `zeros` is an expression with no look-ahead, since a writer has no value to take it from",
                    );
                }
            }),
            Some(Builtin::Int { .. } | Builtin::Float(..) | Builtin::WideInt { .. } | Builtin::Coded(_))
            | Some(Builtin::Bool | Builtin::Flag | Builtin::Align | Builtin::Heap)
            | None => Ty::List { element: self.inner(inner, place)?, repeat: Repeat::Count(count?) },
        })
    }

    fn for_each(&mut self, inner: &Type, item: &Name, list: &syntax::Expr, place: &str) -> Option<Ty> {
        let list = self.expr(list, None);
        let kind = list
            .as_ref()
            .and_then(|list| list.kind.element().cloned().or_else(|| self.mismatch("a list", &list.kind, list.span)));
        let (item, element) = self.with_variable(item, kind, |this| this.inner(inner, place))?;
        Some(Ty::List { element, repeat: Repeat::For { item, list: Box::new(list?) } })
    }

    fn list_while(&mut self, inner: &Type, items: Option<&Name>, condition: &syntax::Expr, place: &str) -> Option<Ty> {
        let element = self.inner(inner, place);
        let kind = element.as_ref().map(|element| list_of(self.spec.kind_of(element)));
        let lower = |this: &mut Self| this.expr_for(Purpose::Steering, condition, &Kind::Bool).map(Box::new);
        let (items, condition) = match items {
            Some(items) => self.with_variable(items, kind, lower)?,
            None => (self.local("items", kind), lower(self)?),
        };
        Some(Ty::List { element: element?, repeat: Repeat::While { items, condition } })
    }

    fn list_until(&mut self, inner: &Type, last: &Name, condition: &syntax::Expr, place: &str) -> Option<Ty> {
        let element = self.inner(inner, place);
        let kind = element.as_ref().map(|element| self.spec.kind_of(element));
        let (last, condition) = self.with_variable(last, kind, |this| this.expr_of(condition, &Kind::Bool))?;
        Some(Ty::List { element: element?, repeat: Repeat::Until { last, condition: Box::new(condition) } })
    }

    fn sized(&mut self, inner: &Type, size: &Operand, place: &str) -> Option<Ty> {
        let (inner, size) = (self.inner(inner, place), self.count(size, Purpose::Steering, "a size"));
        Some(match (*inner?, size?) {
            (Ty::Heap { start, size: None }, Count::Expr(size)) => Ty::Heap { start, size: Some(size) },
            (inner, Count::Expr(size)) => {
                Ty::Sized { inner: Box::new(inner), length: Length::Expr { size, measure: None } }
            }
            (inner, Count::Prefix(prefix)) => Ty::Sized { inner: Box::new(inner), length: Length::Prefix(prefix) },
            (_, Count::Rest) => return None,
        })
    }

    fn pointer(&mut self, inner: &Type, offset: &Operand, place: &str, span: Span) -> Option<Ty> {
        let (inner, offset) = (self.inner(inner, place), self.count(offset, Purpose::Value, "an offset"));
        match (*inner?, offset?) {
            (Ty::Heap { start: None, size }, Count::Expr(start)) => Some(Ty::Heap { start: Some(start), size }),
            (inner, Count::Expr(offset)) => Some(Ty::Pointer { inner: Box::new(inner), offset, measure: None }),
            (inner, Count::Prefix(prefix)) => self.prefixed("offset", Some(*prefix), place, span, |_, offset| {
                Some(Ty::Pointer { inner: Box::new(inner), offset: Box::new(offset?), measure: None })
            }),
            (_, Count::Rest) => None,
        }
    }

    fn ordered(&mut self, inner: &Type, big: Option<Expr>, place: &str) -> Option<Ty> {
        let outer = self.scope.order.replace(Order::Variable);
        let inner = self.inner(inner, place);
        self.scope.order = outer;
        Some(Ty::Endian { inner: inner?, big: Box::new(big?) })
    }

    fn mapped(
        &mut self,
        syntax: &Type,
        raw: &Name,
        int: Option<&Name>,
        value: &syntax::Expr,
        place: &str,
    ) -> Option<Ty> {
        let inner = self.inner(syntax, place);
        let stored = inner.as_ref().and_then(|inner| {
            let kind = self.kind_of(inner, syntax.span)?;
            let Kind::Int(int) = kind else { return self.mismatch("an integer type before `map`", &kind, syntax.span) };
            Some(int)
        });
        let int = int.map_or(stored, |name| self.int_named(name));
        let (raw, forward) =
            self.with_variable(raw, stored.map(Kind::Int), |this| this.expr_of(value, &Kind::Number))?;
        Some(Ty::Map { inner: inner?, raw, forward: Box::new(forward), int: int?, inverse: None })
    }

    fn codec(&mut self, name: &Name, args: &[syntax::Expr]) -> Option<Codec> {
        let text = name.text.as_str();
        if let Some(compression) = Compression::ALL.into_iter().find(|compression| compression.name() == text) {
            return self.exactly(name, args).map(|[]| Codec::Compression(compression));
        }
        if text == "columns" {
            let [count, width] = self.exactly(name, args)?.each_ref().map(|arg| self.amount(Purpose::Value, arg));
            return Some(Codec::Columns { count: count?, width: width? });
        }
        let item = self.item_at(name.span).or_else(|| self.unknown(name.span))?;
        self.require(item, Stage::Head, name.span)?;
        let Meaning::Extern(id) = self.items.list[item].meaning else { return None };
        self.arguments(name, |spec| &spec[id].params, args).map(|args| Codec::Extern(id, args))
    }
}
