//! Structs and their fields.

use std::collections::HashMap;

use super::clause::Clauses;
use super::extent::text_cost;
use super::fold::{is_literal, number};
use super::lowerer::{Lowerer, Owner};
use super::names::{Namespace, camel};
use super::scope::Binding;
use crate::diagnostic::Diagnostic;
use crate::spec::{Count, Expr, Field, IntType, Kind, LocalId, Node, Origin, Part, Row, Span, Struct, StructId, Ty};
use crate::syntax::{self, Body, ExprKind, FieldValue, Param};

/// A row takes about as much memory as this many nodes.
const ROW_COST: usize = 8;

pub fn yields(body: &Body) -> bool {
    matches!(body, Body::Struct(fields) if fields.iter().any(|field| field.yields))
}

/// The `x` of `x.is_some()` or `x.unwrap_or(literal)`.
fn asks_presence(expr: &Expr) -> Option<LocalId> {
    let (Node::IsSome(place) | Node::UnwrapOr(place, _)) = &expr.node else { return None };
    let Node::Local(local) = place.node else { return None };
    expr.operands().into_iter().skip(1).all(is_literal).then_some(local)
}

impl Lowerer<'_> {
    pub(super) fn add_struct(&mut self, name: String, span: Span, yields: bool) -> StructId {
        let id = StructId(self.spec.structs.len());
        self.spec.structs.push(Struct { name, span, ..Struct::default() });
        if yields {
            self.yielding.insert(id, None);
        }
        id
    }

    /// One that yields has no type of its own, so it leaves the name of the place for its value.
    pub(super) fn add_unnamed(&mut self, place: &str, span: Span, yields: bool) -> StructId {
        let name = if yields { place.to_owned() } else { self.type_names.unique(place) };
        self.add_struct(name, span, yields)
    }

    pub(super) fn inline_struct(&mut self, fields: &[syntax::Field], place: &str, span: Span) -> Option<Ty> {
        let id = self.add_unnamed(place, span, fields.iter().any(|field| field.yields));
        let own = self.spec.locals.len();
        self.fields(id, fields, &[], &self.spec[id].name.clone());
        Some(Ty::Struct(id, self.capture(id, own)))
    }

    /// `{ name: prefix, yield value: … }`, where `value` is made from the first field.
    pub(super) fn prefixed(
        &mut self,
        name: &str,
        prefix: Option<Ty>,
        place: &str,
        span: Span,
        value: impl FnOnce(&mut Self, Option<Expr>) -> Option<Ty>,
    ) -> Option<Ty> {
        self.repeat_cost(2 * ROW_COST, span)?;
        let own = self.spec.locals.len();
        let local = self.local(name, prefix.as_ref().map(|prefix| self.spec.kind_of(prefix)));
        let read = self.read(local, span);
        let value = value(self, read)?;
        let id = self.add_unnamed(place, span, true);
        let field = self.add_field(id, name, local);
        self.add_row(id, Row::new(field, span, prefix?));
        self.add_yield(id, Some(value), span);
        Some(Ty::Struct(id, self.capture(id, own)))
    }

    pub(super) fn add_yield(&mut self, id: StructId, ty: Option<Ty>, span: Span) {
        let local = self.local("value", ty.as_ref().map(|ty| self.spec.kind_of(ty)));
        let field = self.add_field(id, "value", local);
        self.add_row(id, Row::new(field, span, ty.unwrap_or(Ty::Unit)));
        self.yielding.insert(id, Some(field));
    }

    fn add_field(&mut self, id: StructId, name: &str, local: LocalId) -> usize {
        let field = Field {
            name: name.into(),
            doc: String::new(),
            local,
            rows: vec![],
            default: None,
            pin: None,
            origin: Origin::Stored,
        };
        self.spec[id].fields.push(field);
        self.spec[id].fields.len() - 1
    }

    fn add_row(&mut self, id: StructId, row: Row) {
        let record = &mut self.spec[id];
        let field = &mut record.fields[row.field];
        field.rows.push(record.rows.len());
        if field.doc.is_empty() {
            field.doc = row.doc.clone();
        }
        record.rows.push(row);
    }

    /// Gives a struct a parameter for each local from outside that it uses, and returns the arguments for those.
    /// Its own locals are those numbered from `own` on.
    pub(super) fn capture(&mut self, id: StructId, own: usize) -> Vec<Expr> {
        let mut record = std::mem::take(&mut self.spec[id]);
        let (mut params, mut args) = (Vec::new(), Vec::new());
        // A variable that came with a type argument stands for itself.
        let mut renamed = HashMap::new();
        let spec = &mut self.spec;
        record.walk(&mut |part, _| match part {
            Part::Variable(variable) => drop(renamed.insert(variable, variable)),
            // An argument cannot be absent, so the caller asks whether a field is.
            Part::Expr(expr)
                if let Some(local) = asks_presence(expr)
                    && local.0 < own
                    && renamed.get(&local) != Some(&local) =>
            {
                let suffix = if matches!(expr.node, Node::IsSome(_)) { "is_some" } else { "or_default" };
                let name = format!("{}_{suffix}_{}", spec[local].name, params.len());
                params.push(spec.add_local(&name, expr.kind.clone()));
                args.push(expr.clone());
                expr.node = Node::Local(params[params.len() - 1]);
            }
            Part::Expr(Expr { node: Node::Local(local), kind, span }) if local.0 < own => {
                *local = *renamed.entry(*local).or_insert_with(|| {
                    args.push(Expr { node: Node::Local(*local), kind: kind.clone(), span: *span });
                    params.push(spec.add_local(&spec[*local].name.clone(), kind.clone()));
                    params[params.len() - 1]
                });
            }
            Part::Ty(_) | Part::Expr(_) => {}
        });
        record.params.extend(params);
        self.spec[id] = record;
        args
    }

    /// Lowers the fields of a struct whose `params` are in scope. `place` begins the names of types declared in them.
    pub(super) fn fields(&mut self, id: StructId, fields: &[syntax::Field], params: &[Param], place: &str) {
        self.unfinished.insert(id);
        let mut namespace = Namespace::snake("field");
        // Faults among the parameters themselves are already reported.
        params.iter().for_each(|param| drop(namespace.claim(&param.name)));
        let mut rows = Vec::new();
        for field in fields {
            let is_value = field.yields && !self.spec[id].named;
            let place =
                if is_value { place.to_owned() } else { format!("{}{}", camel(place), camel(&field.name.text)) };
            let Some(()) = self.repeat_cost(ROW_COST + text_cost(&field.doc), field.span) else { break };
            let ty = self.field_type(field, &place);
            if let Some(sound) = self.row(id, field, ty, &mut namespace) {
                rows.push((field, sound));
            }
        }
        self.late_clauses(id, &rows);
        self.unfinished.remove(&id);
    }

    fn field_type(&mut self, field: &syntax::Field, place: &str) -> Option<Ty> {
        match &field.value {
            FieldValue::Stored(ty) => self.ty(ty, place),
            FieldValue::Let(value) => self.expr(value, None).map(Box::new).map(Ty::Let),
            FieldValue::Literal(literal) => {
                let length = if let ExprKind::Str(text) = &literal.kind {
                    text.len()
                } else if let ExprKind::Bytes(bytes) = &literal.kind {
                    bytes.len()
                } else {
                    return self.fail("syntax", literal.span, "expected a type or one string");
                };
                Some(Ty::Bytes(Count::Expr(Box::new(number(length as i128, literal.span)))))
            }
            FieldValue::Broken => None,
        }
    }

    /// Adds a row with the clauses that see only earlier fields. Returns whether it is sound, or `None` if it is left out.
    fn row(&mut self, id: StructId, syntax: &syntax::Field, ty: Option<Ty>, namespace: &mut Namespace) -> Option<bool> {
        let (name, clauses) = (&syntax.name, Clauses::of(syntax));
        let mut row = Box::new(Row::new(0, syntax.span, Ty::Unit));
        row.doc = syntax.doc.clone();
        let gated = self.presence_clauses(&mut row, &clauses);
        let ty = ty.filter(|ty| self.check_clauses(syntax, &clauses, ty).is_some());
        let is_version = |ty: &Ty| matches!(ty, Ty::Let(_)) && clauses.versions.is_some();
        let kind = ty.as_ref().map(|ty| if is_version(ty) { Kind::Int(IntType::U64) } else { self.spec.kind_of(ty) });
        let (field, fits) = match self.member(Owner::Struct(id), &name.text) {
            Some(field) => (field, self.another_row(id, field, syntax, kind, clauses.has_gate() || ty.is_none())?),
            None => {
                let local = self.local(&name.text, kind);
                let field = self.add_field(id, &name.text, local);
                if name.text != "_" {
                    self.claim(namespace, name);
                    self.add_member(Owner::Struct(id), &name.text, field, self.resolution.symbol(name.span));
                    self.bind(name, Binding::Local(local));
                }
                (field, true)
            }
        };
        let local = self.spec[id].fields[field].local;
        if matches!(syntax.value, FieldValue::Let(_) | FieldValue::Literal(_)) || clauses.equals.is_some() {
            self.unstored.insert(local);
        }
        if syntax.yields {
            self.mark_yield(id, field, syntax);
        }
        let sound = ty.is_some() && fits && gated.is_some();
        row.field = field;
        row.ty = ty.filter(|_| sound).unwrap_or(Ty::Unit);
        if sound {
            self.pin_clauses(id, field, syntax);
        } else {
            self.faulty.insert(local);
        }
        self.stored_clauses(&mut row, &clauses, local);
        self.add_row(id, *row);
        self.own_clauses(id, &clauses);
        Some(sound)
    }

    /// Widens a field for one more row. Returns whether the row fits it, or `None` if the row is a duplicate.
    fn another_row(
        &mut self,
        id: StructId,
        field: usize,
        syntax: &syntax::Field,
        kind: Option<Kind>,
        gated: bool,
    ) -> Option<bool> {
        let record = &self.spec[id];
        let (local, earlier) = (record.fields[field].local, &record.rows[record.fields[field].rows[0]]);
        let (first, name) = (earlier.span, &syntax.name);
        if !gated && earlier.gate.is_always() && !self.faulty.contains(&local) {
            let fault = Diagnostic::new("duplicate-name", name.span, format!("`{}` is declared twice", name.text));
            let help =
                "rows of one field need `since` and `before`; for a condition, use `if c { T } else { U }` as its type";
            return self.refuse(fault.also(first, "first declared here").help(help));
        }
        let widened = self.read(local, name.span).zip(kind).and_then(|(old, new)| {
            let new = self.resolve(&new, syntax.span)?;
            self.widen((&old.kind, first), (&new, syntax.span))
        });
        Some(widened.map(|kind| self.spec[local].kind = kind).is_some())
    }

    fn mark_yield(&mut self, id: StructId, field: usize, syntax: &syntax::Field) {
        match self.yielding.entry(id).or_default().get_or_insert(field) {
            &mut earlier if earlier != field => {
                let first = self.spec[id].rows[self.spec[id].fields[earlier].rows[0]].span;
                let fault = Diagnostic::new("invalid-yield", syntax.name.span, "a struct yields only one field");
                self.report(fault.also(first, "it already yields this"));
            }
            _ => {}
        }
    }
}
