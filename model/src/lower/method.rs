//! Calls of the built-in methods.

use super::kind::list_of;
use super::lowerer::Lowerer;
use crate::spec::{BinaryOp, Expr, Fold, Kind, LocalId, Node, Span};
use crate::syntax::{self, ExprKind, Name};

impl Lowerer<'_> {
    pub(super) fn method(
        &mut self,
        base: &syntax::Expr,
        name: &Name,
        args: &[syntax::Expr],
        span: Span,
    ) -> Option<Expr> {
        if name.text != "contains" {
            self.warn_of_field_range(base, name.text == "sum");
        }
        let base = self.expr(base, None)?;
        let fold = match name.text.as_str() {
            "is_some" | "unwrap_or" => return self.presence(base, name, args, span),
            "len" | "as_bytes" => return self.property(base, name, args, span),
            "min" => return self.pair(BinaryOp::Min, base, name, args, span),
            "max" => return self.pair(BinaryOp::Max, base, name, args, span),
            "div_ceil" => return self.pair(BinaryOp::DivCeil, base, name, args, span),
            "starts_with" => return self.pair(BinaryOp::StartsWith, base, name, args, span),
            "ends_with" => return self.pair(BinaryOp::EndsWith, base, name, args, span),
            "sum" => return self.total(Fold::Sum, base, name, args, span),
            "product" => return self.total(Fold::Product, base, name, args, span),
            "map" => Fold::Map,
            "filter" => Fold::Filter,
            "any" | "contains" => Fold::Any,
            "all" => Fold::All,
            _ => return self.unknown(name.span),
        };
        self.fold(fold, base, name, args, span)
    }

    fn presence(&mut self, place: Expr, name: &Name, args: &[syntax::Expr], span: Span) -> Option<Expr> {
        if !matches!(place.node, Node::Local(_) | Node::Member(..) | Node::Payload(..)) {
            return self.fail(
                "never-absent",
                place.span,
                format!("`{}` is for a field or a variant's payload", name.text),
            );
        }
        if name.text == "is_some" {
            let [] = self.exactly(name, args)?;
            return Some(Expr { node: Node::IsSome(Box::new(place)), kind: Kind::Bool, span });
        }
        let [fallback] = self.exactly(name, args)?;
        let fallback = self.expr(fallback, Some(&place.kind))?;
        let (mut both, kind) = self.unify(vec![place, fallback])?;
        let (fallback, place) = (both.pop()?, both.pop()?);
        Some(Expr { node: Node::UnwrapOr(Box::new(place), Box::new(fallback)), kind, span })
    }

    fn property(&mut self, base: Expr, name: &Name, args: &[syntax::Expr], span: Span) -> Option<Expr> {
        let [] = self.exactly(name, args)?;
        let (node, kind) = match (name.text == "len", &base.node, &base.kind) {
            (true, Node::Str(text), _) => (Node::Int(text.len() as i128), Kind::Number),
            (true, Node::Bytes(bytes), _) => (Node::Int(bytes.len() as i128), Kind::Number),
            (true, Node::List(items), _) => (Node::Int(items.len() as i128), Kind::Number),
            (true, _, Kind::Str | Kind::Bytes | Kind::List(_)) => (Node::Len(Box::new(base)), Kind::Number),
            (true, _, other) => return self.mismatch("a list, bytes or text", other, base.span),
            (false, Node::Str(text), _) => (Node::Bytes(text.clone().into()), Kind::Bytes),
            (false, _, Kind::Bytes) => return Some(base),
            (false, _, Kind::Str) => (Node::AsBytes(Box::new(base)), Kind::Bytes),
            (false, _, other) => return self.mismatch("`str`", other, base.span),
        };
        Some(Expr { node, kind, span })
    }

    /// A method that is a binary operator.
    fn pair(&mut self, op: BinaryOp, left: Expr, name: &Name, args: &[syntax::Expr], span: Span) -> Option<Expr> {
        let (fits, expected, result) = match matches!(op, BinaryOp::StartsWith | BinaryOp::EndsWith) {
            true => (matches!(left.kind, Kind::Bytes | Kind::Str), "bytes or text", Kind::Bool),
            false => (left.kind.is_integer(), "an integer", Kind::Number),
        };
        if !fits {
            return self.mismatch(expected, &left.kind, left.span);
        }
        let [right] = self.exactly(name, args)?;
        let right = self.expr(right, Some(&left.kind))?;
        let right = if left.kind.is_integer() { self.coerce(right, &Kind::Number)? } else { right };
        let (mut sides, _) = self.unify(vec![left, right])?;
        let (right, left) = (sides.pop()?, sides.pop()?);
        self.combine(op, left, right, result, span)
    }

    fn fold(&mut self, fold: Fold, list: Expr, name: &Name, args: &[syntax::Expr], span: Span) -> Option<Expr> {
        let Some(element) = list.kind.element().cloned() else { return self.mismatch("a list", &list.kind, list.span) };
        let (item, body) = self.fold_body(element, name, args, list.span)?;
        let body = Box::new(if fold == Fold::Map { body } else { self.coerce(body, &Kind::Bool)? });
        let kind = match fold {
            Fold::Map => self.resolve(&list_of(body.kind.clone()), span)?,
            Fold::Filter => list.kind.clone(),
            Fold::Any | Fold::All => Kind::Bool,
            Fold::Sum | Fold::Product => Kind::Number,
        };
        Some(Expr { node: Node::Fold { fold, list: Box::new(list), item, body }, kind, span })
    }

    /// `sum` or `product`. One of a `map` takes over its closure, so that no list is built.
    fn total(&mut self, fold: Fold, list: Expr, name: &Name, args: &[syntax::Expr], span: Span) -> Option<Expr> {
        let [] = self.exactly(name, args)?;
        let Some(element) = list.kind.element().cloned() else { return self.mismatch("a list", &list.kind, list.span) };
        let (list, item, term) = if let Node::Fold { fold: Fold::Map, list, item, body } = list.node {
            (list, item, *body)
        } else {
            let item = self.local("item", Some(element));
            let term = self.read(item, list.span)?;
            (Box::new(list), item, term)
        };
        let body = Box::new(self.coerce(term, &Kind::Number)?);
        Some(Expr { node: Node::Fold { fold, list, item, body }, kind: Kind::Number, span })
    }

    fn fold_body(&mut self, element: Kind, name: &Name, args: &[syntax::Expr], list: Span) -> Option<(LocalId, Expr)> {
        let [arg] = self.exactly(name, args)?;
        if name.text == "contains" {
            let sought = self.expr(arg, Some(&element))?;
            let item = self.local("item", Some(element));
            let each = self.read(item, list)?;
            return Some((item, self.equality(BinaryOp::Equal, each, sought, arg.span)?));
        }
        let ExprKind::Closure(item, body) = &arg.kind else {
            return self.fail("type-mismatch", arg.span, format!("`{}` takes a closure, as in `|x| x > 0`", name.text));
        };
        self.with_variable(item, Some(element), |this| this.expr(body, None))
    }
}
