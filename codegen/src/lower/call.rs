//! Calls of functions and methods.

use super::fold::number;
use super::item::{BUILTIN_FUNCTIONS, Meaning, Stage};
use super::kind::{is_comparable, list_of};
use super::scope::{Binding, Purpose};
use super::{Lowerer, Owner, all};
use crate::diagnostic::Diagnostic;
use crate::model::{BinaryOp, Checksum, Expr, ExternRole, Fold, IntType, Kind, LocalId, Node, Span, Spec};
use crate::syntax::{self, ExprKind, Name, Type};

pub const METHODS: [&str; 19] = [
    "is_some",
    "unwrap_or",
    "min",
    "max",
    "div_ceil",
    "len",
    "starts_with",
    "ends_with",
    "as_bytes",
    "contains",
    "chain",
    "sum",
    "product",
    "map",
    "filter",
    "count",
    "any",
    "all",
    "position",
];

impl Lowerer<'_> {
    /// Checks the number of arguments, which are values unless `sort` says otherwise.
    pub(super) fn arity(&mut self, name: &Name, sort: &str, expected: usize, found: usize) -> Option<()> {
        if expected == found {
            return Some(());
        }
        let plural = if expected == 1 { "" } else { "s" };
        self.fail(
            "argument-count",
            name.span,
            format!("`{}` takes {expected} {sort}argument{plural}, not {found}", name.text),
        )
    }

    pub(super) fn exactly<'s, const N: usize>(
        &mut self,
        name: &Name,
        args: &'s [syntax::Expr],
    ) -> Option<&'s [syntax::Expr; N]> {
        self.arity(name, "", N, args.len())?;
        args.try_into().ok()
    }

    pub(super) fn arguments(
        &mut self,
        name: &Name,
        params: impl Fn(&Spec) -> &[LocalId],
        args: &[syntax::Expr],
    ) -> Option<Vec<Expr>> {
        self.arity(name, "", params(&self.spec).len(), args.len())?;
        let params = params(&self.spec).to_vec();
        all(params.iter().zip(args).map(|(&param, arg)| self.expr_of(arg, &self.spec[param].kind.clone())))
    }

    pub(super) fn call(&mut self, name: &Name, args: &[syntax::Expr], span: Span) -> Option<Expr> {
        let (node, kind) = match name.text.as_str() {
            "crc32" | "crc" => self.checksum(name, args)?,
            "size_of" => {
                let [fields] = self.exactly(name, args)?;
                (Node::Len(Box::new(self.stored(fields)?)), Kind::Number)
            }
            "find" | "rfind" => {
                self.look_ahead(span)?;
                let [needle] = self.exactly(name, args)?;
                (Node::Find { needle: self.needle(needle)?, last: name.text == "rfind" }, Kind::Number)
            }
            _ => self.declared_call(name, args)?,
        };
        Some(Expr { node, kind: self.resolve(&kind, span)?, span })
    }

    fn declared_call(&mut self, name: &Name, args: &[syntax::Expr]) -> Option<(Node, Kind)> {
        let Some(&item) = self.items.functions.get(name.text.as_str()) else {
            let fault = Diagnostic::new("unknown-function", name.span, format!("there is no function `{}`", name.text));
            let fault = match name.text.as_str() {
                "peek" => fault.hint("give the type to look at: `peek<u8>()`"),
                method if METHODS.contains(&method) => fault.hint(format!("it is a method: `x.{method}(…)`")),
                _ => self.suggest(fault, &name.text, self.items.functions.keys().copied().chain(BUILTIN_FUNCTIONS)),
            };
            return self.unknown(fault, &name.text);
        };
        self.require(item, Stage::Head, name.span)?;
        match self.items.list[item].meaning {
            Meaning::Function(id) => {
                let args = self.arguments(name, |spec| &spec[id].params, args)?;
                Some((Node::Call(id, args), self.spec[id].result.clone()))
            }
            Meaning::Extern(id) => {
                let args = self.arguments(name, |spec| &spec[id].params, args)?;
                let ExternRole::Function(result) = &self.spec[id].role else { return None };
                Some((Node::CallExtern(id, args), result.clone()))
            }
            _ => None,
        }
    }

    fn checksum(&mut self, name: &Name, args: &[syntax::Expr]) -> Option<(Node, Kind)> {
        if name.text == "crc32" {
            let [data] = self.exactly(name, args)?;
            return Some((
                Node::Checksum(Checksum::Crc32, self.checked_bytes(data)?),
                Kind::Int(IntType::holding(32, false)),
            ));
        }
        let [data, width, polynomial, initial, reflected, final_xor] = self.exactly(name, args)?;
        let data = self.checked_bytes(data);
        let width = self.constant_in(width, 1, 64, "the width of a CRC")? as u8;
        let [polynomial, initial, final_xor] = [polynomial, initial, final_xor]
            .map(|value| self.constant_in(value, 0, (1 << width) - 1, "this CRC").map(|value| value as u64));
        let reflected = self.expr_of(reflected, &Kind::Bool)?;
        let reflected = self.literal(reflected)?.node == Node::Bool(true);
        let crc = Checksum::Crc { width, polynomial: polynomial?, initial: initial?, reflected, final_xor: final_xor? };
        Some((Node::Checksum(crc, data?), Kind::Int(IntType::holding(width, false))))
    }

    /// What a checksum is of: bytes, or else the stored form of fields.
    fn checked_bytes(&mut self, syntax: &syntax::Expr) -> Option<Box<Expr>> {
        let is_stored = match &syntax.kind {
            ExprKind::Range { .. } => true,
            ExprKind::Name(name) => match self.scope.get(name) {
                Some(&Binding::Local(local)) => self.read(local, syntax.span)?.kind != Kind::Bytes,
                _ => false,
            },
            _ => false,
        };
        if is_stored { self.stored(syntax) } else { self.expr_of(syntax, &Kind::Bytes) }.map(Box::new)
    }

    /// The stored bytes of `a` or `a..=b`.
    fn stored(&mut self, syntax: &syntax::Expr) -> Option<Expr> {
        let span = syntax.span;
        let Purpose::Derivation(id) = self.scope.purpose else {
            let fault = Diagnostic::new(
                "misplaced-stored-bytes",
                span,
                "the stored bytes of fields can be used only after `=`",
            );
            return self.refuse(fault);
        };
        let ends = match &syntax.kind {
            ExprKind::Range { low, high, inclusive: true } => [&**low, high],
            _ => [syntax, syntax],
        };
        let [first, last] = ends.map(|end| {
            let ExprKind::Name(name) = &end.kind else {
                return self.fail("invalid-field-range", end.span, "expected a field, or fields as `first..=last`");
            };
            self.member(Owner::Struct(id), name).or_else(|| {
                let fault = Diagnostic::new("unknown-field", end.span, format!("this struct has no field `{name}`"));
                let known = self.spec[id].fields.iter().map(|field| field.name.as_str());
                self.refuse(self.suggest(fault, name, known))
            })
        });
        let fields = &self.spec[id].fields;
        let (first, last) = (*fields[first?].rows.first()?, *fields[last?].rows.last()?);
        if first > last {
            return self.fail("invalid-field-range", span, "the first of these fields comes after the last");
        }
        Some(Expr { node: Node::Stored { first, last }, kind: Kind::Bytes, span })
    }

    pub(super) fn peek(&mut self, ty: &Type, args: &[syntax::Expr], span: Span) -> Option<Expr> {
        self.look_ahead(span)?;
        let peeked = self.ty(ty, "Peeked")?;
        let kind = self.kind_of(&peeked, ty.span)?;
        if !is_comparable(&kind) {
            return self.mismatch("an integer, enum, bytes or text type", &kind, ty.span);
        }
        let distance = match args {
            [] => number(0, span),
            [distance] => *self.amount(Purpose::Steering, distance)?,
            _ => return self.fail("argument-count", span, "`peek` takes at most one argument, the distance"),
        };
        Some(Expr { node: Node::Peek(Box::new(peeked), Box::new(distance)), kind, span })
    }

    pub(super) fn method(
        &mut self,
        base: &syntax::Expr,
        name: &Name,
        args: &[syntax::Expr],
        span: Span,
    ) -> Option<Expr> {
        let base = self.expr(base, None)?;
        let fold = match name.text.as_str() {
            "is_some" | "unwrap_or" => return self.presence(base, name, args, span),
            "len" | "as_bytes" => return self.property(base, name, args, span),
            "min" => return self.pair(BinaryOp::Min, base, name, args, span),
            "max" => return self.pair(BinaryOp::Max, base, name, args, span),
            "div_ceil" => return self.pair(BinaryOp::DivCeil, base, name, args, span),
            "starts_with" => return self.pair(BinaryOp::StartsWith, base, name, args, span),
            "ends_with" => return self.pair(BinaryOp::EndsWith, base, name, args, span),
            "chain" => return self.pair(BinaryOp::Chain, base, name, args, span),
            "map" => Fold::Map,
            "filter" => Fold::Filter,
            "sum" => Fold::Sum,
            "product" => Fold::Product,
            "count" => Fold::Count,
            "any" | "contains" => Fold::Any,
            "all" => Fold::All,
            "position" => Fold::Position,
            _ => {
                let fault = Diagnostic::new("unknown-method", name.span, format!("there is no method `{}`", name.text));
                return self.refuse(self.suggest(fault, &name.text, METHODS));
            }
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
        let (fits, expected, result) = match op {
            BinaryOp::Chain => (left.kind.element().is_some(), "a list", None),
            BinaryOp::StartsWith | BinaryOp::EndsWith => {
                (matches!(left.kind, Kind::Bytes | Kind::Str), "bytes or text", Some(Kind::Bool))
            }
            _ => (left.kind.is_integer(), "an integer", Some(Kind::Number)),
        };
        if !fits {
            return self.mismatch(expected, &left.kind, left.span);
        }
        let [right] = self.exactly(name, args)?;
        let right = self.expr(right, Some(&left.kind))?;
        let right = if left.kind.is_integer() { self.coerce(right, &Kind::Number)? } else { right };
        let (mut sides, kind) = self.unify(vec![left, right])?;
        let (right, left) = (sides.pop()?, sides.pop()?);
        self.combine(op, left, right, result.unwrap_or(kind), span)
    }

    fn fold(&mut self, fold: Fold, list: Expr, name: &Name, args: &[syntax::Expr], span: Span) -> Option<Expr> {
        let Some(element) = list.kind.element().cloned() else { return self.mismatch("a list", &list.kind, list.span) };
        let wanted = match fold {
            Fold::Map => None,
            Fold::Sum | Fold::Product => Some(Kind::Number),
            _ => Some(Kind::Bool),
        };
        let (item, body) = self.fold_body(element, name, args, list.span)?;
        let body = Box::new(if let Some(kind) = wanted { self.coerce(body, &kind)? } else { body });
        let kind = match fold {
            Fold::Map => self.resolve(&list_of(body.kind.clone()), span)?,
            Fold::Filter => list.kind.clone(),
            Fold::Any | Fold::All => Kind::Bool,
            _ => Kind::Number,
        };
        Some(Expr { node: Node::Fold { fold, list: Box::new(list), item, body }, kind, span })
    }

    fn fold_body(&mut self, element: Kind, name: &Name, args: &[syntax::Expr], list: Span) -> Option<(LocalId, Expr)> {
        if args.is_empty() && matches!(name.text.as_str(), "sum" | "product") {
            let item = self.local("item", Some(element));
            return Some((item, self.read(item, list)?));
        }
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
