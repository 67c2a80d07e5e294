//! Expressions: literals, names and members.

use super::declared::{Meaning, Stage};
use super::extent::text_cost;
use super::fold::number;
use super::kind::list_of;
use super::lowerer::{Lowerer, Owner, all};
use super::scope::{Binding, Purpose};
use crate::builtin::Builtin;
use crate::diagnostic::Diagnostic;
use crate::reserved;
use crate::spec::{EnumId, Expr, FloatType, IntType, Kind, LocalId, Node, Part, Span, StructId, UnionId, scalar_kinds};
use crate::syntax::{self, ExprKind, Name};

impl Lowerer<'_> {
    /// `wanted` only helps with what could have several kinds; the caller checks the result.
    pub(super) fn expr(&mut self, syntax: &syntax::Expr, wanted: Option<&Kind>) -> Option<Expr> {
        let span = syntax.span;
        self.nested(span, |this| match &syntax.kind {
            ExprKind::Int(value) => Some(number(*value, span)),
            ExprKind::Float(value) => Some(Expr::new(Node::Float(value.to_bits()), Kind::Float(FloatType::F64), span)),
            ExprKind::Str(text) if wanted == Some(&Kind::Bytes) => this.bytes(text.as_bytes(), span),
            ExprKind::Str(text) => {
                this.repeat_cost(text_cost(text), span).map(|()| Expr::new(Node::Str(text.clone()), Kind::Str, span))
            }
            ExprKind::Bytes(bytes) => this.bytes(bytes, span),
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

    fn bytes(&mut self, bytes: &[u8], span: Span) -> Option<Expr> {
        self.repeat_cost(text_cost(bytes), span)?;
        Some(Expr::new(Node::Bytes(bytes.to_vec()), Kind::Bytes, span))
    }

    pub(super) fn read(&mut self, local: LocalId, span: Span) -> Option<Expr> {
        let kind = Some(self.spec[local].kind.clone()).filter(|_| !self.faulty.contains(&local))?;
        Some(Expr { node: Node::Local(local), kind: self.resolve(&kind, span)?, span })
    }

    fn value_named(&mut self, name: &str, wanted: Option<&Kind>, span: Span) -> Option<Expr> {
        match self.binding(span).cloned() {
            Some(Binding::Local(local)) => return self.read(local, span),
            Some(Binding::Value(mut value)) => return self.admit(Part::Expr(&mut value), span).map(|()| value),
            None => {}
        }
        if let Some(item) = self.item_at(span) {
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
        if name == "version" {
            let fault = Diagnostic::new("unknown-name", span, "nothing is called `version` here");
            return self.refuse(fault.help("a function or constant has no version; pass it as an argument"));
        }
        let fault = self.resolution.fault(span)?;
        let variants = match wanted {
            Some(Kind::Enum(id)) if fault.code == "unknown-name" => &self.spec[*id].variants[..],
            _ => &[],
        };
        self.refuse(self.suggest(fault, name, variants.iter().map(|variant| variant.name.as_str())))
    }

    /// Checks that this place may look ahead.
    pub(super) fn look_ahead(&mut self, span: Span) -> Option<()> {
        if self.scope.purpose == Purpose::Steering {
            return Some(());
        }
        let fault = Diagnostic::new("misplaced-look-ahead", span, "this looks ahead, which a writer cannot do");
        self.refuse(fault.help("look ahead only in a count, a size, a tag, or the condition of a field or a `while`"))
    }

    fn path(&mut self, owner: &Name, name: &Name, span: Span) -> Option<Expr> {
        let kind = if let Some(Builtin::Int { width, signed, .. }) = self.resolution.builtin(owner.span) {
            Kind::Int(IntType { bits: width, signed })
        } else {
            self.kind_named(owner)?
        };
        if let Kind::Enum(id) = kind {
            return self.variant(id, name, span);
        }
        let Kind::Int(int) = kind else { return self.mismatch("an enum or an integer type", &kind, owner.span) };
        match name.text.as_str() {
            "MIN" => Some(number(int.min(), span)),
            "MAX" => Some(number(int.max(), span)),
            _ => self.refuse(reserved::no_such_bound(&owner.text, name.span)),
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
        self.require(*self.items.of_enum.get(&id)?, Stage::Head, span)
    }

    pub(super) fn variant(&mut self, id: EnumId, name: &Name, span: Span) -> Option<Expr> {
        self.variant_index(id, &name.text, span)?;
        let Some(index) = self.used_member(Owner::Enum(id), name) else {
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
            scalar_kinds!() | Kind::List(_) => {
                let message = format!("{} has no fields", self.describe(&base.kind));
                let fault = Diagnostic::new("unknown-field", name.span, message);
                let is_method = reserved::METHODS.contains(&name.text.as_str());
                return self.refuse(if is_method {
                    fault.help(format!("`{0}` is a method, written `x.{0}(…)`", name.text))
                } else {
                    fault
                });
            }
        };
        Some(Expr { node, kind: self.resolve(&kind, span)?, span })
    }

    fn field_of(&mut self, id: StructId, name: &Name) -> Option<(usize, Kind)> {
        self.require_fields(id, name.span)?;
        let field = self.used_member(Owner::Struct(id), name);
        let owner = &self.spec[id].name;
        let Some(field) = field.filter(|_| !self.yielding.contains_key(&id)) else {
            if self.unfinished.contains(&id) || self.yielding.contains_key(&id) {
                let message =
                    format!("`{}` is not a known part of `{owner}` here, within its own definition", name.text);
                return self
                    .refuse(Diagnostic::new("circular-definition", name.span, message).help("use it in a `fn`"));
            }
            let fault = Diagnostic::new("unknown-field", name.span, format!("`{owner}` has no field `{}`", name.text));
            let known = self.spec[id].fields.iter().map(|field| field.name.as_str());
            return self.refuse(self.suggest(fault, &name.text, known));
        };
        let local = self.spec[id].fields[field].local;
        if self.unstored.contains(&local) {
            let message = format!("`{}` is computed, so a value of `{owner}` does not hold it", name.text);
            let help = format!("compute it with a `fn` that takes a `{owner}`");
            return self.refuse(Diagnostic::new("unstored-field", name.span, message).help(help));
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
        let Some(index) = self.used_member(Owner::Union(id), name) else {
            let known = self.spec[id].variants.iter().map(|variant| variant.name.as_str());
            return self.refuse(self.unknown_variant(&self.spec[id].name, name, known));
        };
        Some((index, self.spec[id].variants[index].kind.clone()))
    }

    fn index(&mut self, base: &syntax::Expr, index: &syntax::Expr, span: Span) -> Option<Expr> {
        let (base, index) = (self.expr(base, None), self.expr_of(index, &Kind::Number));
        let (base, index) = (base?, index?);
        let byte = (base.kind == Kind::Bytes).then_some(Kind::Int(IntType::U8));
        let Some(kind) = byte.or_else(|| base.kind.element().cloned()) else {
            return self.mismatch("a list or `bytes`", &base.kind, base.span);
        };
        if let (Node::List(items), Node::Int(at)) = (&base.node, &index.node) {
            let at = self.in_range(*at, 0..=items.len() as i128 - 1, index.span, "as an index of this list")?;
            return Some(Expr { span, ..items[at as usize].clone() });
        }
        Some(Expr { node: Node::Index(Box::new(base), Box::new(index)), kind, span })
    }
}
