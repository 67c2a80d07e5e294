//! Expressions: literals, names and members.

use super::extent::text_cost;
use super::fold::number;
use super::item::{Meaning, Stage};
use super::kind::list_of;
use super::scope::{Binding, Purpose};
use super::{Lowerer, Owner, all};
use crate::builtin::{self, Builtin};
use crate::diagnostic::Diagnostic;
use crate::spec::{EnumId, Expr, FloatType, IntType, Kind, LocalId, Node, Part, Span, StructId, UnionId};
use crate::syntax::{self, ExprKind, Name};

impl Lowerer<'_> {
    /// `wanted` only helps with what could have several kinds; the caller checks the result.
    pub(super) fn expr(&mut self, syntax: &syntax::Expr, wanted: Option<&Kind>) -> Option<Expr> {
        let span = syntax.span;
        self.nested(span, |this| match &syntax.kind {
            ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Str(_) | ExprKind::Bytes(_) => this.atom(syntax, wanted),
            ExprKind::Name(name) => this.value_named(name, wanted, span),
            ExprKind::Path(owner, name) => this.path(owner, name, span),
            ExprKind::Paren(inner) => this.expr(inner, wanted),
            ExprKind::List(items) => this.list(items, wanted, span),
            ExprKind::Range { low, high, inclusive } => this.range(low, high, *inclusive, span),
            ExprKind::Member(base, name) => this.member_of(base, name, span),
            ExprKind::Index(base, index) => this.index(base, index, span),
            ExprKind::Call(name, args) => this.call(name, args, span),
            ExprKind::Method(base, name, args) => this.method(base, name, args, span),
            ExprKind::Closure(..) => {
                this.fail("misplaced-closure", span, "only a method of a list, such as `map`, takes a closure")
            }
            ExprKind::Peek(ty, args) => this.peek(ty, args, span),
            ExprKind::Negate(operand) => this.negate(operand, span),
            ExprKind::Not(operand) => this.not(operand, span),
            ExprKind::Binary(op, left, right) => this.binary(*op, left, right, span),
            ExprKind::Cast(operand, int) => this.cast(operand, int, span),
            ExprKind::If(condition, then, otherwise) => this.choice(condition, [then, otherwise], wanted, span),
            ExprKind::Match(tag, arms) => this.selection(tag, arms, wanted, span),
        })
    }

    pub(super) fn expr_of(&mut self, syntax: &syntax::Expr, kind: &Kind) -> Option<Expr> {
        let kind = self.resolve(kind, syntax.span)?;
        let expr = self.expr(syntax, Some(&kind))?;
        self.coerce(expr, &kind)
    }

    pub(super) fn expr_for(&mut self, purpose: Purpose, syntax: &syntax::Expr, kind: &Kind) -> Option<Expr> {
        self.with_purpose(purpose, |this| this.expr_of(syntax, kind))
    }

    fn atom(&mut self, syntax: &syntax::Expr, wanted: Option<&Kind>) -> Option<Expr> {
        let (node, kind, cost) = match &syntax.kind {
            ExprKind::Int(value) => (Node::Int(*value), Kind::Number, 0),
            ExprKind::Float(value) => (Node::Float(value.to_bits()), Kind::Float(FloatType::F64), 0),
            ExprKind::Str(text) if wanted == Some(&Kind::Bytes) => {
                (Node::Bytes(text.clone().into()), Kind::Bytes, text_cost(text))
            }
            ExprKind::Str(text) => (Node::Str(text.clone()), Kind::Str, text_cost(text)),
            ExprKind::Bytes(bytes) => (Node::Bytes(bytes.clone()), Kind::Bytes, text_cost(bytes)),
            _ => return None,
        };
        self.repeat_cost(cost, syntax.span)?;
        Some(Expr { node, kind, span: syntax.span })
    }

    pub(super) fn read(&mut self, local: LocalId, span: Span) -> Option<Expr> {
        let kind = Some(self.spec[local].kind.clone()).filter(|_| !self.faulty.contains(&local))?;
        Some(Expr { node: Node::Local(local), kind: self.resolve(&kind, span)?, span })
    }

    fn value_named(&mut self, name: &str, wanted: Option<&Kind>, span: Span) -> Option<Expr> {
        match self.scope.get(name).cloned() {
            Some(Binding::Local(local)) => return self.read(local, span),
            Some(Binding::Value(mut value)) => return self.admit(Part::Expr(&mut value), span).map(|()| value),
            None => {}
        }
        if let Some(&item) = self.items.constants.get(name) {
            self.require(item, Stage::Head, span)?;
            let Meaning::Constant(Some(mut value)) = self.items.list[item].meaning.clone() else { return None };
            self.admit(Part::Expr(&mut value), span)?;
            Part::Expr(&mut value).walk(&mut |part, _| {
                if let Part::Expr(expr) = part {
                    expr.span = span
                }
            });
            return Some(value);
        }
        let (node, kind) = match (name, wanted) {
            ("true" | "false", _) => (Node::Bool(name == "true"), Kind::Bool),
            ("version", _) if !self.scope.pure => (Node::Version, Kind::Int(IntType::U64)),
            ("remaining", _) => self.look_ahead(span).map(|()| (Node::Remaining, Kind::Number))?,
            (_, Some(&Kind::Enum(id))) if self.variant_index(id, name, span)?.is_some() => {
                return self.variant(id, &Name { text: name.to_owned(), span }, span);
            }
            _ => return self.unknown_value(name, wanted, span),
        };
        Some(Expr { node, kind, span })
    }

    fn unknown_value(&mut self, name: &str, wanted: Option<&Kind>, span: Span) -> Option<Expr> {
        if self.scope.fields.iter().any(|fields| fields.contains(name)) {
            let fault = Diagnostic::new("later-field", span, format!("`{name}` is not read yet at this point"));
            return self.refuse(fault.hint("only `=` and `delta` can use a later field of their struct"));
        }
        let fault = Diagnostic::new("unknown-name", span, format!("nothing is called `{name}` here"));
        let variants = if let Some(Kind::Enum(id)) = wanted { &self.spec[*id].variants[..] } else { &[] };
        let known = self.scope.names().iter().map(String::as_str).chain(self.items.constants.keys().copied());
        let known = known.chain(variants.iter().map(|variant| variant.name.as_str()));
        let fault = match name {
            "version" => fault.hint("a function or constant has no version; pass it as an argument"),
            _ if self.is_type_name(name) => fault.hint(format!("`{name}` is a type, and a value is needed")),
            _ => self.suggest(fault, name, known.chain(["version", "remaining", "true", "false"])),
        };
        self.unknown(fault, name)
    }

    /// Checks that this place may look ahead.
    pub(super) fn look_ahead(&mut self, span: Span) -> Option<()> {
        if self.scope.purpose == Purpose::Steering {
            return Some(());
        }
        let fault = Diagnostic::new("misplaced-look-ahead", span, "this looks ahead, which a writer cannot do");
        self.refuse(fault.hint("look ahead only in a count, a size, a tag, or the condition of a field or a `while`"))
    }

    fn path(&mut self, owner: &Name, name: &Name, span: Span) -> Option<Expr> {
        let int = match builtin::find(&owner.text) {
            Some(Builtin::Int { width, signed, .. }) => IntType { bits: width, signed },
            _ => match self.kind_named(owner)? {
                Kind::Enum(id) => return self.variant(id, name, span),
                Kind::Int(int) => int,
                other => return self.mismatch("an enum or an integer type", &other, owner.span),
            },
        };
        match name.text.as_str() {
            "MIN" => Some(number(int.min(), span)),
            "MAX" => Some(number(int.max(), span)),
            _ => self.fail("unknown-name", name.span, format!("`{}` has only `MIN` and `MAX`", owner.text)),
        }
    }

    /// The index of a variant, if the enum has it.
    pub(super) fn variant_index(&mut self, id: EnumId, name: &str, span: Span) -> Option<Option<usize>> {
        // A variant's number may use those before it.
        if self.member(Owner::Enum(id), name).is_none() {
            self.require_variants(id, span)?;
        }
        Some(self.member(Owner::Enum(id), name))
    }

    pub(super) fn require_variants(&mut self, id: EnumId, span: Span) -> Option<()> {
        self.require(*self.items.types.get(self.spec[id].name.as_str())?, Stage::Head, span)
    }

    pub(super) fn variant(&mut self, id: EnumId, name: &Name, span: Span) -> Option<Expr> {
        let Some(index) = self.variant_index(id, &name.text, span)? else {
            let known = self.spec[id].variants.iter().map(|variant| variant.name.as_str());
            return self.refuse(self.unknown_variant(&self.spec[id].name, name, known));
        };
        Some(Expr { node: Node::Variant(id, index), kind: Kind::Enum(id), span })
    }

    fn list(&mut self, items: &[syntax::Expr], wanted: Option<&Kind>, span: Span) -> Option<Expr> {
        let element = wanted.and_then(Kind::element);
        let (items, element) = match all(items.iter().map(|item| self.expr(item, element)))? {
            items if items.is_empty() => (items, element.cloned().unwrap_or(Kind::Number)),
            items => self.unify(items)?,
        };
        Some(Expr { node: Node::List(items), kind: self.resolve(&list_of(element), span)?, span })
    }

    fn member_of(&mut self, base: &syntax::Expr, name: &Name, span: Span) -> Option<Expr> {
        let base = Box::new(self.expr(base, None)?);
        let (node, kind) = match base.kind {
            Kind::Struct(id) => self.field_of(id, name).map(|(field, kind)| (Node::Member(base, id, field), kind))?,
            Kind::Union(id) => self.payload_of(id, name).map(|(index, kind)| (Node::Payload(base, id, index), kind))?,
            _ => {
                let message = format!("{} has no fields", self.describe(&base.kind));
                let fault = Diagnostic::new("unknown-field", name.span, message);
                let is_method = super::method::METHODS.contains(&name.text.as_str());
                return self.refuse(if is_method {
                    fault.hint(format!("did you mean `{}()`?", name.text))
                } else {
                    fault
                });
            }
        };
        Some(Expr { node, kind: self.resolve(&kind, span)?, span })
    }

    fn field_of(&mut self, id: StructId, name: &Name) -> Option<(usize, Kind)> {
        self.require_fields(id, name.span)?;
        let owner = &self.spec[id].name;
        let Some(field) = self.member(Owner::Struct(id), &name.text).filter(|_| !self.yielding.contains_key(&id))
        else {
            if self.unfinished.contains(&id) || self.yielding.contains_key(&id) {
                let message =
                    format!("`{}` is not a known part of `{owner}` here, within its own definition", name.text);
                return self
                    .refuse(Diagnostic::new("circular-definition", name.span, message).hint("use it in a `fn`"));
            }
            let fault = Diagnostic::new("unknown-field", name.span, format!("`{owner}` has no field `{}`", name.text));
            let known = self.spec[id].fields.iter().map(|field| field.name.as_str());
            return self.refuse(self.suggest(fault, &name.text, known));
        };
        let local = self.spec[id].fields[field].local;
        if self.unstored.contains(&local) {
            let message = format!("`{}` is computed, so a value of `{owner}` does not hold it", name.text);
            let hint = format!("compute it with a `fn` that takes a `{owner}`");
            return self.refuse(Diagnostic::new("unstored-field", name.span, message).hint(hint));
        }
        Some((field, self.spec[local].kind.clone())).filter(|_| !self.faulty.contains(&local))
    }

    fn unknown_variant<'k>(
        &self,
        owner: &str,
        name: &Name,
        known: impl ExactSizeIterator<Item = &'k str>,
    ) -> Diagnostic {
        let message = format!("`{owner}` has no variant `{}`", name.text);
        self.suggest(Diagnostic::new("unknown-variant", name.span, message), &name.text, known)
    }

    fn payload_of(&mut self, id: UnionId, name: &Name) -> Option<(usize, Kind)> {
        let Some(index) = self.member(Owner::Union(id), &name.text) else {
            let known = self.spec[id].variants.iter().map(|variant| variant.name.as_str());
            return self.refuse(self.unknown_variant(&self.spec[id].name, name, known));
        };
        Some((index, self.spec[id].variants[index].kind.clone()))
    }

    fn index(&mut self, base: &syntax::Expr, index: &syntax::Expr, span: Span) -> Option<Expr> {
        let (base, index) = (self.expr(base, None), self.expr_of(index, &Kind::Number));
        let (base, index) = (base?, index?);
        let kind = match &base.kind {
            Kind::Bytes => Kind::Int(IntType::U8),
            Kind::List(element) => (**element).clone(),
            other => return self.mismatch("a list or `bytes`", other, base.span),
        };
        if let (Node::List(items), Node::Int(at)) = (&base.node, &index.node) {
            let at = self.in_range(*at, 0..=items.len() as i128 - 1, index.span, "as an index of this list")?;
            return Some(Expr { span, ..items[at as usize].clone() });
        }
        Some(Expr { node: Node::Index(Box::new(base), Box::new(index)), kind, span })
    }
}
