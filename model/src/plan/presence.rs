//! Finds expressions that use a field in a version that lacks it.

use crate::diagnostic::Diagnostic;
use crate::spec::{
    BinaryOp, Expr, Field, LocalId, Node, Pattern, Row, Spec, Struct, Ty, Versions, computed_nodes, leaf_types,
    literal_nodes, wrapper_types,
};
use std::collections::HashMap;

pub(super) fn check(spec: &Spec, faults: &mut Vec<Diagnostic>) {
    for record in &spec.structs {
        let fields = record.fields.iter().map(|field| (field.local, field)).collect();
        for (index, row) in record.rows.iter().enumerate() {
            let mut uses =
                Uses { spec, record, fields: &fields, row, index, looks_forward: false, guarded: Vec::new(), faults };
            uses.row();
        }
        if let Some(field) = record.yields.map(|field| &record.fields[field]).filter(|field| spec[field.local].optional)
        {
            let message = format!("`{}` is yielded, so every version must have it", field.name);
            let fault = Diagnostic::new("absent-field", record.rows[field.rows[0]].span, message);
            faults.push(fault.help("give it a default with `else`"));
        }
    }
}

struct Uses<'a> {
    spec: &'a Spec,
    record: &'a Struct,
    fields: &'a HashMap<LocalId, &'a Field>,
    row: &'a Row,
    index: usize,
    /// The expression is evaluated once all rows are known.
    looks_forward: bool,
    /// Places that an enclosing `is_some()` vouches for.
    guarded: Vec<&'a Expr>,
    faults: &'a mut Vec<Diagnostic>,
}

impl<'a> Uses<'a> {
    fn row(&mut self) {
        let (row, all) = (self.row, self.record.governing(self.row));
        let field = self.record.field_of(row);
        if let Some(default) = field.default.as_ref().filter(|_| field.rows.last() == Some(&self.index)) {
            let conditional = field.rows.iter().any(|&row| self.record.rows[row].condition.is_some());
            self.expr(default, &if conditional { all.clone() } else { self.record.lacking(field, all) });
        }
        let mut versions = all.within(row.gate);
        if let Some(condition) = &row.condition {
            self.expr(condition, &versions);
            versions = self.assume(condition, true, &versions);
        }
        self.ty(&row.ty, &versions);
        row.constraint.iter().for_each(|expr| self.expr(expr, &versions));
        self.looks_forward = true;
        row.equals.iter().chain(&row.delta).for_each(|expr| self.expr(expr, &versions));
    }

    fn ty(&mut self, ty: &'a Ty, versions: &Versions) {
        ty.own_exprs().into_iter().for_each(|expr| self.expr(expr, versions));
        match ty {
            Ty::If { condition, then, otherwise, .. } => {
                self.under(condition, true, versions, |uses, versions| uses.ty(then, versions));
                self.under(condition, false, versions, |uses, versions| uses.ty(otherwise, versions));
            }
            Ty::Match { tag, arms, .. } => {
                let mut left = versions.clone();
                for arm in arms {
                    let selected = self.select(tag, &arm.patterns, &mut left);
                    left = left.union(&selected.outside(arm.gate));
                    self.ty(&arm.ty, &selected.within(arm.gate));
                }
            }
            leaf_types!()
            | wrapper_types!()
            | Ty::Bool(_)
            | Ty::Enum(..)
            | Ty::Map { .. }
            | Ty::List { .. }
            | Ty::First { .. } => {
                ty.inner_types().into_iter().for_each(|inner| self.ty(inner, versions));
            }
            Ty::Unit | Ty::Struct(..) | Ty::Align(_) | Ty::Heap { .. } | Ty::Let(_) => {}
        }
    }

    fn expr(&mut self, expr: &'a Expr, versions: &Versions) {
        match &expr.node {
            Node::IsSome(place) => place.operands().into_iter().for_each(|base| self.expr(base, versions)),
            Node::UnwrapOr(place, other) => {
                place.operands().into_iter().chain([&**other]).for_each(|part| self.expr(part, versions))
            }
            Node::If(condition, then, otherwise) => {
                self.expr(condition, versions);
                self.under(condition, true, versions, |uses, versions| uses.expr(then, versions));
                self.under(condition, false, versions, |uses, versions| uses.expr(otherwise, versions));
            }
            Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                self.expr(left, versions);
                self.under(left, *op == BinaryOp::And, versions, |uses, versions| uses.expr(right, versions));
            }
            Node::Match(tag, arms) => {
                self.expr(tag, versions);
                let mut left = versions.clone();
                for (patterns, value) in arms {
                    let selected = self.select(tag, patterns, &mut left);
                    self.expr(value, &selected);
                }
            }
            Node::Local(_) | Node::Member(..) | Node::Payload(..) => {
                self.place(expr, versions);
                expr.operands().into_iter().for_each(|operand| self.expr(operand, versions));
            }
            computed_nodes!()
            | Node::List(_)
            | Node::Not(_)
            | Node::Binary(..)
            | Node::Fold { .. }
            | Node::Peek(..)
            | Node::LookAhead(..) => {
                expr.operands().into_iter().for_each(|operand| self.expr(operand, versions));
            }
            literal_nodes!()
            | Node::Version
            | Node::Remaining
            | Node::Find { .. }
            | Node::Stored { .. }
            | Node::Between { .. } => {}
        }
    }

    fn place(&mut self, place: &Expr, versions: &Versions) {
        let Some((field, missing)) = self.missing(place, versions) else { return };
        if !missing.is_empty() && !self.guarded.contains(&place) {
            let message = format!("`{}` is used here, but is absent in version {missing}", field.name);
            let help =
                format!("gate this use too, give `{0}` a default with `else`, or write `{0}.unwrap_or(…)`", field.name);
            self.faults.push(Diagnostic::new("absent-field", place.span, message).help(help));
        }
    }

    /// The field that `place` names, and the versions in which it has no value.
    fn missing(&self, place: &Expr, versions: &Versions) -> Option<(&'a Field, Versions)> {
        let own_field =
            |expr: &Expr| if let Node::Local(id) = expr.node { self.fields.get(&id).copied() } else { None };
        // Only a struct that was read under this row's version is known to share it.
        if let Node::Member(base, id, index) = &place.node {
            let (holder, inner) = (&self.record.rows[*own_field(base)?.rows.first()?], &self.spec[*id]);
            let field = &inner.fields[*index];
            let shared = holder.governor == self.row.governor && inner.rows[*field.rows.first()?].governor.is_none();
            return (shared && field.default.is_none()).then(|| (field, inner.lacking(field, versions)));
        }
        let field = own_field(place)?;
        let known: Vec<usize> =
            field.rows.iter().copied().filter(|&row| self.looks_forward || row <= self.index).collect();
        if field.default.is_some() && known.len() == field.rows.len() {
            return None;
        }
        let first = &self.record.rows[*field.rows.first()?];
        let versions = if first.governor == self.row.governor { versions } else { self.record.governing(first) };
        Some((field, known.iter().fold(versions.clone(), |left, &row| left.outside(self.record.rows[row].gate))))
    }

    fn under(
        &mut self,
        condition: &'a Expr,
        holds: bool,
        versions: &Versions,
        check: impl FnOnce(&mut Self, &Versions),
    ) {
        let guarded = self.guarded.len();
        let narrowed = self.assume(condition, holds, versions);
        check(self, &narrowed);
        self.guarded.truncate(guarded);
    }

    /// The versions in which `condition` can be `holds`.
    fn assume(&mut self, condition: &'a Expr, holds: bool, versions: &Versions) -> Versions {
        match &condition.node {
            Node::Not(inner) => self.assume(inner, !holds, versions),
            Node::IsSome(place) if holds => {
                self.guarded.push(place);
                versions.clone()
            }
            Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) if (*op == BinaryOp::And) == holds => {
                let versions = self.assume(left, holds, versions);
                self.assume(right, holds, &versions)
            }
            Node::Binary(BinaryOp::And | BinaryOp::Or, left, right) => {
                let guarded = self.guarded.len();
                let either = self.assume(left, holds, versions).union(&self.assume(right, holds, versions));
                self.guarded.truncate(guarded);
                either
            }
            Node::Binary(op, left, right) if self.is_version(left) || self.is_version(right) => {
                keep(versions, |version| {
                    let value = |side: &Expr| {
                        if let Node::Int(value) = side.node {
                            Some(value)
                        } else {
                            self.is_version(side).then_some(version)
                        }
                    };
                    value(left).zip(value(right)).and_then(|(left, right)| op.compare(left.cmp(&right))) != Some(!holds)
                })
            }
            literal_nodes!() | computed_nodes!() | Node::List(_) | Node::Binary(..) | Node::Fold { .. } => {
                versions.clone()
            }
            Node::Local(_) | Node::Member(..) | Node::Payload(..) | Node::IsSome(_) | Node::UnwrapOr(..) => {
                versions.clone()
            }
            Node::If(..) | Node::Match(..) | Node::Version | Node::Stored { .. } | Node::Between { .. } => {
                versions.clone()
            }
            Node::Remaining | Node::Peek(..) | Node::LookAhead(..) | Node::Find { .. } => versions.clone(),
        }
    }

    /// The versions that an arm can get. If the tag is the version, they leave `left`.
    fn select(&self, tag: &Expr, patterns: &[Pattern], left: &mut Versions) -> Versions {
        if !self.is_version(tag) || patterns.is_empty() {
            return left.clone();
        }
        let admits = |version| {
            patterns
                .iter()
                .any(|pattern| matches!(*pattern, Pattern::Int(low, high) if (low..=high).contains(&version)))
        };
        let selected = keep(left, admits);
        *left = keep(left, |version| !admits(version));
        selected
    }

    fn is_version(&self, expr: &Expr) -> bool {
        let Some(governor) = self.row.governor.map(|row| &self.record.rows[row]) else {
            return expr.node == Node::Version;
        };
        expr.node == Node::Version
            || expr.node == Node::Local(self.record.field_of(governor).local)
            || matches!(&governor.ty, Ty::Let(source) if source.node == expr.node)
    }
}

fn keep(versions: &Versions, test: impl Fn(i128) -> bool) -> Versions {
    Versions::from_ranges(versions.iter().filter(|&version| test(version.into())).map(|version| (version, version)))
}
