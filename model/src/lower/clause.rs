//! The clauses of fields.

use std::collections::HashSet;

use super::kind::{range_of, stored_range};
use super::lowerer::{Lowerer, all};
use super::scope::Purpose;
use crate::diagnostic::Diagnostic;
use crate::lint;
use crate::spec::{Count, Encoding, Expr, Kind, LocalId, Node, Pin, Repeat, Row, Span, StructId, Ty};
use crate::syntax::{self, ClauseKind, FieldValue, VersionSet};

#[derive(Default)]
pub struct Clauses<'s> {
    since: Option<&'s syntax::Expr>,
    before: Option<&'s syntax::Expr>,
    condition: Option<&'s syntax::Expr>,
    default: Option<&'s syntax::Expr>,
    null: Option<&'s syntax::Expr>,
    pub equals: Option<&'s syntax::Expr>,
    constraint: Option<&'s syntax::Expr>,
    pub versions: Option<&'s VersionSet>,
    delta: Option<(Span, Option<&'s syntax::Expr>)>,
}

impl<'s> Clauses<'s> {
    pub fn of(field: &'s syntax::Field) -> Clauses<'s> {
        let mut clauses = Clauses::default();
        for clause in &field.clauses {
            match &clause.kind {
                ClauseKind::Since(value) => clauses.since = Some(value),
                ClauseKind::Before(value) => clauses.before = Some(value),
                ClauseKind::If(value) => clauses.condition = Some(value),
                ClauseKind::Else(value) => clauses.default = Some(value),
                ClauseKind::Null(value) => clauses.null = Some(value),
                ClauseKind::Equals(value) => clauses.equals = Some(value),
                ClauseKind::Where(value) => clauses.constraint = Some(value),
                ClauseKind::Versions(set) => clauses.versions = Some(set),
                ClauseKind::Delta(value) => clauses.delta = Some((clause.span, value.as_ref())),
                ClauseKind::Derived | ClauseKind::Stored => {}
            }
        }
        if let FieldValue::Literal(literal) = &field.value {
            clauses.equals = Some(literal);
        }
        clauses
    }

    pub fn has_gate(&self) -> bool {
        self.since.is_some() || self.before.is_some()
    }
}

/// Why `field` cannot have this clause, if it cannot.
fn conflict(field: &syntax::Field, clauses: &Clauses, clause: &ClauseKind) -> Option<&'static str> {
    use ClauseKind::{Before, Delta, Derived, Else, Equals, If, Null, Since, Stored};
    let may_be_absent = clauses.has_gate() || clauses.condition.is_some() || clauses.null.is_some();
    Some(match (clause, &field.value) {
        (Null(_) | Equals(_) | Delta(_) | Derived | Stored, FieldValue::Let(_)) => {
            "a `let` is not stored, so it cannot have this clause"
        }
        (Equals(_), FieldValue::Literal(_)) => "the string is already this field's value",
        (Since(_) | Before(_) | If(_) | Null(_), _) if clauses.versions.is_some() => {
            "a `versions` field is always present"
        }
        (Null(_), _) if field.yields => "a `yield` field always has a value, so it cannot have `null`",
        (If(_), _) if field.yields && clauses.default.is_none() => {
            "a `yield` field always has a value, so `if` needs an `else`"
        }
        (Else(_), _) if !may_be_absent => "the field is always present, so `else` would never apply",
        _ => return None,
    })
}

fn uses(expr: &Expr, unwanted: impl Fn(LocalId) -> bool) -> Option<Span> {
    let is_unwanted = |expr: &&Expr| matches!(expr.node, Node::Local(local) if unwanted(local));
    expr.all_exprs().into_iter().find(is_unwanted).map(|expr| expr.span)
}

impl Lowerer<'_> {
    /// The gate and the condition.
    pub(super) fn presence_clauses(&mut self, row: &mut Row, clauses: &Clauses) -> Option<()> {
        let gate = self.gate(clauses.since, clauses.before);
        let condition = clauses.condition.map(|condition| self.expr_for(Purpose::Steering, condition, &Kind::Bool));
        let sound = gate.is_some() && !matches!(condition, Some(None));
        if clauses.versions.is_none() {
            (row.gate, row.condition) = (gate.unwrap_or_default(), condition.flatten());
        }
        sound.then_some(())
    }

    /// Checks that the clauses go with each other and with the type.
    pub(super) fn check_clauses(&mut self, field: &syntax::Field, clauses: &Clauses, ty: &Ty) -> Option<()> {
        let checks = field.clauses.iter().map(|clause| {
            if let Some(message) = conflict(field, clauses, &clause.kind) {
                return self.fail("misplaced-clause", clause.span, message);
            }
            let word = match clause.kind {
                ClauseKind::Null(_) => "null",
                ClauseKind::Versions(_) => "versions",
                ClauseKind::Delta(_) => "delta",
                ClauseKind::Since(_) | ClauseKind::Before(_) | ClauseKind::If(_) | ClauseKind::Else(_) => {
                    return Some(());
                }
                ClauseKind::Equals(_) | ClauseKind::Where(_) | ClauseKind::Derived | ClauseKind::Stored => {
                    return Some(());
                }
            };
            let kind = self.kind_of(ty, clause.span)?;
            if kind.is_integer() {
                return Some(());
            }
            let message = format!("`{word}` is for an integer, and this field is {}", self.describe(&kind));
            let fault = Diagnostic::new("misplaced-clause", clause.span, message);
            let is_pointer = lint::is_pointer(&self.spec, ty, |id| *self.yielding.get(&id)?);
            self.refuse(if word == "null" && is_pointer { fault.help(lint::NULL_POINTER_HELP) } else { fault })
        });
        all(checks)?;
        if field.name.text == "_" && clauses.equals.is_none() && self.kind_of(ty, field.span)? != Kind::Unit {
            let fault =
                Diagnostic::new("unnamed-field", field.name.span, "a field named `_` must be a constant or fill");
            return self
                .refuse(fault.help("give it a value with `=`, use `zeros[n]`, or name it so that its bytes are kept"));
        }
        Some(())
    }

    /// `null` and `versions`, which name stored values.
    pub(super) fn stored_clauses(&mut self, row: &mut Row, clauses: &Clauses, local: LocalId) {
        if clauses.null.is_none() && clauses.versions.is_none() {
            return;
        }
        let range = match (&row.ty, self.kind_of(&row.ty, row.span)) {
            (Ty::Let(_), _) => None,
            (_, Some(Kind::Int(int))) => stored_range(&self.spec, &row.ty).or(Some(range_of(int))),
            _ => None,
        };
        if let Some((null, range)) = clauses.null.zip(range.clone()) {
            row.null = self.constant_in(null, *range.start(), *range.end(), "this field");
        }
        let Some(set) = clauses.versions else { return };
        // Even a faulty row keeps its versions, so that the rows after it are checked against them.
        row.versions = self.version_set(set);
        let last = row.versions.as_ref().and_then(|versions| versions.iter().next_back());
        if let Some((last, range)) = last.zip(range).filter(|_| !self.faulty.contains(&local)) {
            self.in_range(last.into(), range, set.span, "this field");
        }
    }

    /// `derived` and `stored`, which on any row are about the whole field.
    pub(super) fn pin_clauses(&mut self, id: StructId, field: usize, syntax: &syntax::Field) {
        for clause in syntax.clauses.iter().filter(|it| matches!(it.kind, ClauseKind::Derived | ClauseKind::Stored)) {
            let pin = if matches!(clause.kind, ClauseKind::Derived) { Pin::Derived } else { Pin::Stored };
            let (earlier, span) = *self.spec[id].fields[field].pin.get_or_insert((pin, clause.span));
            if earlier != pin {
                let fault =
                    Diagnostic::new("misplaced-clause", clause.span, "a field is `derived` or `stored`, not both");
                self.report(fault.also(span, "the other"));
            }
        }
    }

    /// `where` of the row that was just added.
    pub(super) fn own_clauses(&mut self, id: StructId, clauses: &Clauses) {
        let constraint =
            clauses.constraint.and_then(|constraint| self.expr_for(Purpose::Value, constraint, &Kind::Bool));
        if let Some(row) = self.spec[id].rows.last_mut() {
            row.constraint = constraint;
        }
    }

    /// The clauses that need every field, or a field's final kind. `rows` has each row's text and whether it is sound.
    pub(super) fn late_clauses(&mut self, id: StructId, rows: &[(&syntax::Field, bool)]) {
        let mut defaulted = HashSet::new();
        for (index, &(field, _)) in rows.iter().enumerate().filter(|(_, (_, sound))| *sound) {
            let clauses = Clauses::of(field);
            if let Some(value) = clauses.equals {
                self.spec[id].rows[index].equals = self.equals(id, index, value);
            }
            let own = self.spec[id].rows[index].field;
            if let Some((span, base)) = clauses.delta {
                let local = self.spec[id].fields[own].local;
                self.spec[id].rows[index].delta = match base {
                    Some(base) => self.expr_for(Purpose::Value, base, &Kind::Number),
                    None => self.read(local, span),
                };
            }
            match clauses.default {
                Some(value) if defaulted.insert(own) => {
                    self.spec[id].fields[own].default = self.default_value(id, own, value)
                }
                Some(value) => self.report(Diagnostic::new(
                    "misplaced-clause",
                    value.span,
                    "an earlier row already gives this field's `else`",
                )),
                None => {}
            }
        }
    }

    fn equals(&mut self, id: StructId, row: usize, syntax: &syntax::Expr) -> Option<Expr> {
        let record = &self.spec[id];
        let (kind, local) = (self.spec.kind_of(&record.rows[row].ty), record.field_of(&record.rows[row]).local);
        let value = self.expr_for(Purpose::Derivation(id), syntax, &kind)?;
        if let Some(span) = uses(&value, |used| used == local) {
            let fault = Diagnostic::new("circular-definition", span, "the field is computed from itself");
            return self.refuse(fault.help("to check a stored value, use `where`"));
        }
        let ty = &self.spec[id].rows[row].ty;
        let (count, length) = match (&value.node, ty.core()) {
            (Node::Int(known), _) => {
                let range = stored_range(&self.spec, ty).unwrap_or(i128::MIN..=i128::MAX);
                return self.in_range(*known, range, value.span, "this field").map(|_| value);
            }
            (Node::Bytes(bytes), Ty::Bytes(count)) => (count, bytes.len()),
            (Node::Str(text), Ty::Str(_, Encoding::Latin1)) if text.chars().any(|c| c > '\u{ff}') => {
                return self.fail("out-of-range", value.span, "this text has a character that Latin-1 lacks");
            }
            (Node::Str(text), Ty::Str(count, Encoding::Utf8)) => (count, text.len()),
            (Node::Str(text), Ty::Str(count, _)) => (count, text.encode_utf16().count()),
            (Node::List(items), Ty::List { repeat: Repeat::Count(count), .. } | Ty::BitList(count)) => {
                (count, items.len())
            }
            _ => return Some(value),
        };
        let allowed = match count {
            Count::Expr(count) if let Node::Int(count) = count.node => Some(count..=count),
            Count::Prefix(prefix) => stored_range(&self.spec, prefix),
            Count::Expr(_) | Count::Rest => None,
        };
        match allowed.filter(|allowed| !allowed.contains(&(length as i128))) {
            Some(allowed) => {
                let most = if allowed.start() == allowed.end() { "" } else { "at most " };
                let message = format!("this constant's length is {length}, and the field's is {most}{}", allowed.end());
                self.fail("wrong-length", value.span, message)
            }
            None => Some(value),
        }
    }

    fn default_value(&mut self, id: StructId, field: usize, syntax: &syntax::Expr) -> Option<Expr> {
        let local = self.spec[id].fields[field].local;
        let kind = self.read(local, syntax.span)?.kind;
        let value = self.expr_for(Purpose::Value, syntax, &kind)?;
        let record = &self.spec[id];
        let settled = record.fields[field].rows.last();
        // Locals are made in order, so the fields are sorted by theirs.
        let is_later = |used| {
            let found = record.fields.binary_search_by_key(&used, |field| field.local);
            found.is_ok_and(|other| record.fields[other].rows.first() >= settled || other == field)
        };
        match uses(&value, is_later) {
            Some(span) => self.fail("later-field", span, "`else` can use only earlier fields"),
            None => Some(value),
        }
    }
}
