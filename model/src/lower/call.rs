//! Calls of functions.

use super::declared::{Meaning, Stage};
use super::fold::number;
use super::kind::is_comparable;
use super::lowerer::{Lowerer, Owner, all};
use super::scope::{Binding, Purpose};
use crate::diagnostic::Diagnostic;
use crate::spec::{Checksum, Expr, ExternRole, IntType, Kind, LocalId, Node, Span, Spec};
use crate::symbols::SymbolKind;
use crate::syntax::{self, ExprKind, Name, Type};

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
        args.iter().for_each(|arg| self.warn_of_field_range(arg, false));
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
        let item = self.item_at(name.span).or_else(|| self.unknown(name.span))?;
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
            Meaning::Struct(..)
            | Meaning::Generic(_)
            | Meaning::Alias(_)
            | Meaning::Enum(..)
            | Meaning::Constant(_) => None,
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
        let is_stored = match self.binding(syntax.span).filter(|_| matches!(syntax.kind, ExprKind::Name(_))) {
            Some(&Binding::Local(local)) => self.read(local, syntax.span)?.kind != Kind::Bytes,
            Some(Binding::Value(_)) | None => matches!(syntax.kind, ExprKind::Range { .. }),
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
        let ends = if let ExprKind::Range { low, high, inclusive: true } = &syntax.kind {
            [&**low, high]
        } else {
            [syntax; 2]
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

    /// Warns if `a..=b` of two fields is used as a list where their bytes are likely meant: after `=`, or in any sum.
    pub(super) fn warn_of_field_range(&mut self, syntax: &syntax::Expr, is_summed: bool) {
        if let ExprKind::Paren(inner) = &syntax.kind {
            return self.warn_of_field_range(inner, is_summed);
        }
        let ExprKind::Range { low, high, inclusive: true } = &syntax.kind else { return };
        let field = |end: &syntax::Expr| {
            let symbol = &self.resolution.symbols[self.resolution.symbol(end.span)?];
            (symbol.kind == SymbolKind::Field).then_some(&symbol.name)
        };
        if let Some((low, high)) = field(low).zip(field(high))
            && (is_summed || matches!(self.scope.purpose, Purpose::Derivation(_)))
        {
            let message = format!("these are the numbers from `{low}` to `{high}`, not the bytes of those fields");
            let help = format!(
                "only `crc`, `crc32` and `size_of` see stored bytes. List the values, as in `[{low}, {high}]`; if the \
                 numbers are meant, write `{low}..{high} + 1`"
            );
            self.warnings.push(Diagnostic::warning("range-of-fields", syntax.span, message).help(help));
        }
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
}
