//! Finds how each field is used, so that it can be given a value that suits what comes after it.

use super::wish::{Bound, Hint};
use crate::Value;
use crate::walk::free_locals;
use binspec_model::spec::{BinaryOp, Expr, Fold, Gate, Length, LocalId, Node, Origin, Repeat, Spec, Step, Struct, Ty};
use std::collections::HashSet;

#[derive(Debug)]
pub(crate) struct Hints {
    /// For each local, with the first version that has the use. So a new version changes nothing for older ones.
    by_local: Vec<Vec<(u64, Hint)>>,
    /// The locals whose value matters beyond the one size that each may stand for.
    watched: HashSet<LocalId>,
    /// The locals that any expression uses.
    used: HashSet<LocalId>,
}

impl Hints {
    pub fn of(spec: &Spec) -> Hints {
        let count = spec.locals.len();
        let hints = Hints { by_local: vec![Vec::new(); count], watched: HashSet::new(), used: HashSet::new() };
        let mut survey = Survey { spec, hints, sources: vec![Vec::new(); count], pending: Vec::new() };
        spec.structs.iter().for_each(|record| survey.record(record));
        spec.functions.iter().for_each(|function| survey.expr(&function.body, 0));
        survey.spread()
    }

    pub(super) fn of_local(&self, local: LocalId, version: Option<u64>) -> impl Iterator<Item = Hint> {
        let applies = move |since: u64| version.is_none_or(|version| since <= version);
        let all = &self.by_local[local.0];
        let current = move |&(index, (since, hint)): &(usize, &(u64, Hint))| {
            applies(*since) && !all[..index].iter().any(|(since, earlier)| applies(*since) && earlier == hint)
        };
        all.iter().enumerate().filter(current).map(|(_, (_, hint))| hint.clone())
    }

    pub(super) fn watches(&self, expr: &Expr) -> bool {
        free_locals(expr).iter().any(|local| self.watched.contains(local))
    }

    pub(super) fn is_used(&self, local: LocalId) -> bool {
        self.used.contains(&local)
    }
}

#[derive(Clone, Copy)]
enum Source<'s> {
    Expr(&'s Expr),
    Local(LocalId),
}

struct Survey<'s> {
    spec: &'s Spec,
    hints: Hints,
    /// Where each local gets its value, and from which version on.
    sources: Vec<Vec<(u64, Source<'s>)>>,
    pending: Vec<(Source<'s>, u64, Hint)>,
}

impl<'s> Survey<'s> {
    fn record(&mut self, record: &'s Struct) {
        for row in &record.rows {
            let (local, since) = (record.field_of(row).local, first_version(row.gate, 0));
            self.ty(&row.ty, since);
            for rule in [&row.condition, &row.constraint, &row.equals, &row.delta].into_iter().flatten() {
                self.hints.watched.extend(free_locals(rule));
                self.hints.used.extend(free_locals(rule));
            }
            for expr in [&row.condition, &row.equals, &row.delta].into_iter().flatten() {
                self.expr(expr, since);
            }
            if let Some(constraint) = &row.constraint {
                self.constraint(constraint, since);
            }
            if let Ty::Let(definition) = &row.ty {
                self.hints.watched.extend(free_locals(definition));
                self.flow(local, definition, since);
            }
            row.equals.iter().for_each(|definition| self.flow(local, definition, since));
            if super::leaves::stored_range(&row.ty).is_some_and(|(_, high)| high < u16::MAX.into()) {
                self.hints.watched.insert(local);
            }
            for (slot, lifted, _) in &row.lifts {
                let fields = self.spec.structs.iter().flat_map(|header| &header.fields);
                let origins = fields.filter(|field| field.origin == Origin::Lifted(*slot));
                self.sources[lifted.0].extend(origins.map(|field| (since, Source::Local(field.local))));
            }
        }
        // A size that is a multiple of its field does not suit every content.
        let scales = |node: &Node| matches!(node, Node::Binary(BinaryOp::Multiply | BinaryOp::ShiftLeft, ..));
        for step in &record.steps {
            if let Step::Check { expected, .. } = step
                && expected.contains(scales)
            {
                self.hints.watched.extend(free_locals(expected));
            }
        }
    }

    fn ty(&mut self, ty: &'s Ty, since: u64) {
        for expr in ty.own_exprs() {
            let Hints { used, watched, .. } = &mut self.hints;
            watched.extend(free_locals(expr).into_iter().filter(|&local| !used.insert(local)));
            self.expr(expr, since);
        }
        let hint = match ty {
            Ty::Struct(id, arguments) => return self.pass(&self.spec[*id].params, arguments, since),
            Ty::Match { tag, arms, .. } => {
                for arm in arms {
                    let since = first_version(arm.gate, since);
                    let likely = arm.patterns.iter().map(|pattern| Hint::Likely(Bound::of_pattern(self.spec, pattern)));
                    self.pending.extend(likely.map(|hint| (Source::Expr(tag), since, hint)));
                    self.ty(&arm.ty, since);
                }
                return;
            }
            Ty::List { repeat: Repeat::For { item, list }, .. } => {
                self.flow(*item, list, since);
                None
            }
            Ty::List { repeat: Repeat::Until { .. }, .. } => None,
            Ty::List { .. } | Ty::Via { .. } | Ty::Align(_) => Some(Hint::Count),
            Ty::Bytes(_) | Ty::Str(..) | Ty::BitList(_) | Ty::Zeros(_) | Ty::WideInt { .. } | Ty::Digits { .. } => {
                Some(Hint::Size)
            }
            Ty::Sized { length: Length::Expr { .. }, .. } => Some(Hint::Size),
            _ => None,
        };
        if let Some(hint) = hint {
            self.pending.extend(ty.own_exprs().into_iter().map(|expr| (Source::Expr(expr), since, hint.clone())));
        }
        ty.inner_types().into_iter().for_each(|inner| self.ty(inner, since));
    }

    /// A constraint's comparisons are solved for, so they give no hints.
    fn constraint(&mut self, constraint: &'s Expr, since: u64) {
        let known = self.pending.len();
        self.expr(constraint, since);
        let found = self.pending.split_off(known);
        self.pending.extend(found.into_iter().filter(|(_, _, hint)| *hint == Hint::Count));
    }

    fn expr(&mut self, expr: &'s Expr, since: u64) {
        let mut hint = |expr, hint| self.pending.push((Source::Expr(expr), since, hint));
        match &expr.node {
            Node::Binary(BinaryOp::Equal | BinaryOp::NotEqual, left, right) => {
                for (subject, constant) in [(left, right), (right, left)] {
                    literal(self.spec, constant).into_iter().for_each(|bound| hint(subject, Hint::Likely(bound)));
                }
            }
            Node::Binary(BinaryOp::StartsWith, subject, start)
                if let Some(Bound::Is(start)) = literal(self.spec, start) =>
            {
                hint(subject, Hint::Likely(Bound::Starts(start.bytes().unwrap_or_default().to_vec())));
            }
            Node::Match(subject, arms) => {
                for pattern in arms.iter().flat_map(|(patterns, _)| patterns) {
                    hint(subject, Hint::Likely(Bound::of_pattern(self.spec, pattern)));
                }
            }
            Node::Binary(BinaryOp::ShiftLeft | BinaryOp::ShiftRight, _, count) | Node::Index(_, count) => {
                hint(count, Hint::Count);
            }
            Node::Range(..) | Node::Fold { fold: Fold::Product, .. } => hint(expr, Hint::Count),
            Node::Call(id, arguments) => self.pass(&self.spec[*id].params, arguments, since),
            _ => {}
        }
        if let Node::Fold { list, item, .. } = &expr.node {
            self.flow(*item, list, since);
        }
        expr.operands().into_iter().for_each(|operand| self.expr(operand, since));
    }

    fn pass(&mut self, params: &[LocalId], arguments: &'s [Expr], since: u64) {
        params.iter().zip(arguments).for_each(|(param, argument)| self.flow(*param, argument, since));
    }

    fn flow(&mut self, local: LocalId, source: &'s Expr, since: u64) {
        self.sources[local.0].push((since, Source::Expr(source)));
    }

    /// Takes each hint back to the fields that its expression's value comes from.
    fn spread(mut self) -> Hints {
        let mut called = Vec::new();
        self.pending.reverse();
        while let Some((source, since, hint)) = self.pending.pop() {
            let next: Vec<Source<'s>> = match source {
                Source::Local(local) => {
                    let known = &mut self.hints.by_local[local.0];
                    if !known.iter().any(|(from, known)| *from <= since && *known == hint) {
                        known.push((since, hint.clone()));
                        let sources = self.sources[local.0].iter();
                        self.pending.extend(sources.map(|&(from, source)| (source, since.max(from), hint.clone())));
                    }
                    continue;
                }
                Source::Expr(expr) => match &expr.node {
                    Node::Local(local) => vec![Source::Local(*local)],
                    Node::Member(_, record, field) => vec![Source::Local(self.spec[*record].fields[*field].local)],
                    Node::Call(id, _) if called.contains(&(*id, since, hint.clone())) => continue,
                    Node::Call(id, _) => {
                        called.push((*id, since, hint.clone()));
                        vec![Source::Expr(&self.spec[*id].body)]
                    }
                    _ => origins(expr, &hint).into_iter().map(Source::Expr).collect(),
                },
            };
            self.pending.extend(next.into_iter().map(|source| (source, since, hint.clone())));
        }
        self.hints
    }
}

/// The operands that a hint for `expr` also holds for.
fn origins<'e>(expr: &'e Expr, hint: &Hint) -> Vec<&'e Expr> {
    match &expr.node {
        Node::If(..) | Node::Match(..) => expr.operands().split_off(1),
        Node::Index(list, _) | Node::Fold { fold: Fold::Filter, list, .. } => vec![list],
        Node::Fold { fold: Fold::Map, body, .. } => vec![body],
        Node::Cast(..) | Node::AsBytes(_) | Node::UnwrapOr(..) | Node::List(_) => expr.operands(),
        _ if matches!(hint, Hint::Likely(_)) => Vec::new(),
        Node::Fold { fold: Fold::Sum | Fold::Product, body, .. } => vec![body],
        // A few bits of a field are small already.
        Node::Binary(BinaryOp::BitAnd, _, mask) if matches!(mask.node, Node::Int(0..16)) => Vec::new(),
        Node::Binary(..) | Node::Negate(_) | Node::Not(_) | Node::Range(..) | Node::CallExtern(..) => expr.operands(),
        _ => Vec::new(),
    }
}

fn literal(spec: &Spec, expr: &Expr) -> Option<Bound> {
    Some(match &expr.node {
        Node::Int(number) => Bound::exactly(*number),
        Node::Variant(id, index) => Bound::exactly(spec[*id].variants[*index].value),
        Node::Str(text) => Bound::Is(Value::Bytes(text.as_bytes().into())),
        Node::Bytes(bytes) => Bound::Is(Value::Bytes(bytes[..].into())),
        _ => return None,
    })
}

fn first_version(gate: Gate, outer: u64) -> u64 {
    gate.since.unwrap_or(0).max(outer)
}
