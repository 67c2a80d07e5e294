//! Finds how each field is used, so that it can be given a value that suits what comes after it.

use super::constraint::{Bound, Hint};
use super::ranges::is_always_narrow;
use crate::loaded::Loaded;
use crate::patterns::{literal_nodes, question_nodes};
use crate::value::Value;
use crate::walk::free_locals;
use binspec_model::program::{RowRules, Source};
use binspec_model::spec::{BinaryOp, Expr, Fold, Length, LocalId, Node, Repeat, Spec, Step, Struct, Ty};
use std::collections::HashSet;

/// A pattern for the nodes that give no hint, and pass none on.
macro_rules! opaque_nodes {
    () => {
        literal_nodes!()
            | question_nodes!()
            | Node::Payload(..)
            | Node::IsSome(_)
            | Node::Len(_)
            | Node::Units(..)
            | Node::Tag(..)
            | Node::Checksum(..)
    };
}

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
    pub fn of(loaded: &Loaded) -> Hints {
        let (spec, count) = (loaded.spec(), loaded.spec().locals.len());
        let hints = Hints { by_local: vec![Vec::new(); count], watched: HashSet::new(), used: HashSet::new() };
        let all_rules = spec.struct_ids().flat_map(|id| loaded.row_rules(id));
        let mut exports: Vec<_> = all_rules.filter_map(|rules| Some((rules.export?, rules.target))).collect();
        exports.dedup();
        let mut survey = Survey { spec, exports, hints, sources: vec![Vec::new(); count], pending: Vec::new() };
        spec.struct_ids().for_each(|id| survey.record(&spec[id], loaded.row_rules(id)));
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
enum Origin<'s> {
    Expr(&'s Expr),
    Local(LocalId),
}

struct Survey<'s> {
    spec: &'s Spec,
    /// Each link, and a field that is exported through it.
    exports: Vec<(usize, LocalId)>,
    hints: Hints,
    /// Where each local gets its value, and from which version on.
    sources: Vec<Vec<(u64, Origin<'s>)>>,
    pending: Vec<(Origin<'s>, u64, Hint)>,
}

impl<'s> Survey<'s> {
    fn record(&mut self, record: &'s Struct, rules: &'s [RowRules]) {
        for (row, rules) in record.rows.iter().zip(rules) {
            let (local, since) = (rules.target, rules.first_version);
            self.ty(&row.ty, since);
            for rule in rules.inputs.iter().chain(&rules.constraint) {
                self.hints.watched.extend(free_locals(rule));
                self.hints.used.extend(free_locals(rule));
            }
            rules.inputs.iter().for_each(|expr| self.expr(expr, since));
            rules.constraint.iter().for_each(|constraint| self.constraint(constraint, since));
            match &rules.source {
                Source::Free => {}
                Source::Defined(definition) | Source::Deferred(definition) | Source::Measured(definition) => {
                    self.hints.watched.extend(free_locals(definition));
                    self.flow(local, definition, since);
                }
            }
            if is_always_narrow(&row.ty) {
                self.hints.watched.insert(local);
            }
            for &(link, name) in &rules.imports {
                let origins = self.exports.iter().filter(|export| export.0 == link);
                self.sources[name.0].extend(origins.map(|export| (since, Origin::Local(export.1))));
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
                    let since = arm.first_version().max(since);
                    let likely = arm.patterns.iter().map(|pattern| Hint::Likely(Bound::of_pattern(self.spec, pattern)));
                    self.pending.extend(likely.map(|hint| (Origin::Expr(tag), since, hint)));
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
            Ty::Unit | Ty::Int(..) | Ty::Float(..) | Ty::Coded(_) | Ty::Bits { .. } | Ty::Bool(_) | Ty::Enum(..) => {
                None
            }
            Ty::First { .. } | Ty::If { .. } | Ty::Map { .. } | Ty::Heap { .. } | Ty::Let(_) => None,
            Ty::Sized { .. } | Ty::Until { .. } | Ty::Pointer { .. } | Ty::Endian { .. } => None,
        };
        if let Some(hint) = hint {
            self.pending.extend(ty.own_exprs().into_iter().map(|expr| (Origin::Expr(expr), since, hint.clone())));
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
        let mut hint = |expr, hint| self.pending.push((Origin::Expr(expr), since, hint));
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
            Node::Binary(..) | Node::Fold { .. } | Node::If(..) | Node::Local(_) | Node::Member(..) => {}
            Node::Cast(..) | Node::AsBytes(_) | Node::UnwrapOr(..) | Node::List(_) => {}
            Node::Negate(_) | Node::Not(_) | Node::CallExtern(..) | opaque_nodes!() => {}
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
        self.sources[local.0].push((since, Origin::Expr(source)));
    }

    /// Takes each hint back to the fields that its expression's value comes from.
    fn spread(mut self) -> Hints {
        let mut called = Vec::new();
        self.pending.reverse();
        while let Some((source, since, hint)) = self.pending.pop() {
            let next: Vec<Origin<'s>> = match source {
                Origin::Local(local) => {
                    let known = &mut self.hints.by_local[local.0];
                    if !known.iter().any(|(from, known)| *from <= since && *known == hint) {
                        known.push((since, hint.clone()));
                        let sources = self.sources[local.0].iter();
                        self.pending.extend(sources.map(|&(from, source)| (source, since.max(from), hint.clone())));
                    }
                    continue;
                }
                Origin::Expr(Expr { node: Node::Local(local), .. }) => vec![Origin::Local(*local)],
                Origin::Expr(Expr { node: Node::Member(_, record, field), .. }) => {
                    vec![Origin::Local(self.spec[*record].fields[*field].local)]
                }
                Origin::Expr(Expr { node: Node::Call(id, _), .. }) => {
                    if called.contains(&(*id, since, hint.clone())) {
                        continue;
                    }
                    called.push((*id, since, hint.clone()));
                    vec![Origin::Expr(&self.spec[*id].body)]
                }
                Origin::Expr(expr) => origins(expr, &hint).into_iter().map(Origin::Expr).collect(),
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
        Node::Fold { fold: Fold::Any | Fold::All, .. } | opaque_nodes!() => Vec::new(),
        // `spread` follows these.
        Node::Local(_) | Node::Member(..) | Node::Call(..) => Vec::new(),
    }
}

fn literal(spec: &Spec, expr: &Expr) -> Option<Bound> {
    if let Node::Int(number) = expr.node {
        Some(Bound::exactly(number))
    } else if let Node::Variant(id, index) = expr.node {
        Some(Bound::exactly(spec[id].variants[index].value))
    } else if let Node::Str(text) = &expr.node {
        Some(Bound::Is(Value::Bytes(text.as_bytes().into())))
    } else if let Node::Bytes(bytes) = &expr.node {
        Some(Bound::Is(Value::Bytes(bytes[..].into())))
    } else {
        None
    }
}
