//! Solving `expression == value` for one unknown.

use crate::diagnostic::Diagnostic;
use crate::spec::{BinaryOp, Expr, Kind, LocalId, Node, Span, Spec, Ty, Undo};
use std::collections::HashMap;

/// A longer run of terms is summed as a balanced tree, so that a long chain of `let`s does not nest as deep.
const SHORT_RUN: usize = 3;

/// What an expression is solved for.
pub(super) struct Unknown<'a> {
    pub node: Node,
    /// The `let`s that depend on it, each with its definition if that holds wherever it is used.
    pub lets: HashMap<LocalId, Option<&'a Expr>>,
}

/// The operations that lead from an expression's value to the unknown's, in order.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Inverse(Vec<Step>);

/// An `Undo` with its operand.
#[derive(Clone, PartialEq)]
enum Step {
    Add(Expr),
    Subtract(Expr),
    Negate,
    Not(Kind),
    Apply(BinaryOp, Expr),
}

impl Unknown<'_> {
    pub fn new(node: Node) -> Self {
        Unknown { node, lets: HashMap::new() }
    }

    pub fn is_in(&self, expr: &Expr) -> bool {
        expr.contains(|node| *node == self.node || matches!(node, Node::Local(local) if self.lets.contains_key(local)))
    }

    /// It must occur once, under operators that lose nothing. A division may not come out even, so whoever uses the
    /// answer checks it.
    pub fn invert(&self, expr: &Expr) -> Option<Inverse> {
        let (mut expr, mut steps) = (expr, Vec::new());
        while expr.node != self.node {
            expr = if let Node::Local(local) = &expr.node {
                (*self.lets.get(local)?)?
            } else if let Node::Negate(inner) = &expr.node {
                steps.push(Step::Negate);
                inner
            } else if let Node::Not(inner) = &expr.node {
                steps.push(Step::Not(expr.kind.clone()));
                inner
            } else if let Node::Binary(op, left, right) = &expr.node
                && let on_left = self.is_in(left)
                && on_left != self.is_in(right)
            {
                let (inner, other) = if on_left { (left, right) } else { (right, left) };
                steps.extend(undo(*op, on_left, other)?);
                inner
            } else {
                return None;
            };
        }
        Some(Inverse(steps))
    }
}

fn undo(op: BinaryOp, unknown_on_left: bool, other: &Expr) -> Option<Vec<Step>> {
    let is_factor = matches!(other.node, Node::Int(factor) if factor != 0);
    let step = |undo: &Undo| match undo {
        Undo::Negate => Some(Step::Negate),
        Undo::Add => Some(Step::Add(other.clone())),
        Undo::Subtract => Some(Step::Subtract(other.clone())),
        Undo::Xor => (other.kind != Kind::Bool).then(|| Step::Apply(BinaryOp::BitXor, other.clone())),
        // Any other factor might be 0 when the value is written.
        Undo::Divide => is_factor.then(|| Step::Apply(BinaryOp::Divide, other.clone())),
        Undo::ShiftRight => Some(Step::Apply(BinaryOp::ShiftRight, other.clone())),
    };
    op.inverse(unknown_on_left)?.iter().map(step).collect()
}

impl Inverse {
    /// What the unknown is if the expression is `value`.
    pub fn apply(&self, value: Expr) -> Expr {
        let span = value.span;
        let (mut added, mut subtracted) = (vec![value], Vec::new());
        for step in &self.0 {
            match step {
                Step::Add(term) => added.push(term.clone()),
                Step::Subtract(term) => subtracted.push(term.clone()),
                Step::Negate => std::mem::swap(&mut added, &mut subtracted),
                Step::Not(kind) => {
                    let so_far = difference(&mut added, &mut subtracted, span);
                    added.push(Expr::new(Node::Not(Box::new(so_far)), kind.clone(), span));
                }
                Step::Apply(op, other) => {
                    let so_far = difference(&mut added, &mut subtracted, span);
                    added.push(arithmetic(*op, so_far, other.clone()));
                }
            }
        }
        difference(&mut added, &mut subtracted, span)
    }

    /// How many of its operations are not `+` or `-`. Each nests the answer a level deeper.
    pub fn nesting(&self) -> usize {
        self.0.iter().filter(|step| matches!(step, Step::Not(_) | Step::Apply(..))).count()
    }

    /// The known parts of the expression.
    pub fn operands(&self) -> impl Iterator<Item = &Expr> {
        self.0.iter().filter_map(|step| match step {
            Step::Add(operand) | Step::Subtract(operand) | Step::Apply(_, operand) => Some(operand),
            Step::Negate | Step::Not(_) => None,
        })
    }
}

fn arithmetic(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let span = left.span;
    Expr::new(Node::Binary(op, Box::new(left), Box::new(right)), Kind::Number, span)
}

/// Empties both lists.
fn difference(added: &mut Vec<Expr>, subtracted: &mut Vec<Expr>, span: Span) -> Expr {
    let (added, subtracted) = (sum(std::mem::take(added)), std::mem::take(subtracted));
    let terms = if subtracted.len() > SHORT_RUN { Vec::from_iter(sum(subtracted)) } else { subtracted };
    let subtract = |so_far, term: Expr| match so_far {
        Some(so_far) => Some(arithmetic(BinaryOp::Subtract, so_far, term)),
        None => Some(Expr::new(Node::Negate(Box::new(term)), Kind::Number, span)),
    };
    terms.into_iter().fold(added, subtract).unwrap_or(Expr::new(Node::Int(0), Kind::Number, span))
}

fn sum(mut terms: Vec<Expr>) -> Option<Expr> {
    if terms.len() <= SHORT_RUN {
        return terms.into_iter().reduce(|so_far, term| arithmetic(BinaryOp::Add, so_far, term));
    }
    let later = terms.split_off(terms.len() / 2);
    Some(arithmetic(BinaryOp::Add, sum(terms)?, sum(later)?))
}

pub(super) fn invert_maps(spec: &mut Spec, faults: &mut Vec<Diagnostic>) {
    let mut structs = std::mem::take(&mut spec.structs);
    for row in structs.iter_mut().flat_map(|record| &mut record.rows) {
        row.ty.for_each_mut(&mut |ty| {
            let Ty::Map { raw, forward, int, inverse, .. } = ty else { return };
            let local = spec.add_local("mapped", Kind::Int(*int));
            let value = Expr::new(Node::Local(local), Kind::Int(*int), forward.span);
            *inverse = Unknown::new(Node::Local(*raw)).invert(forward).map(|it| (local, Box::new(it.apply(value))));
            if inverse.is_none() {
                let fault =
                    Diagnostic::new("not-invertible", forward.span, "this expression cannot be undone for writing");
                faults.push(fault.help("use the stored value once, with `+`, `-`, `^`, `<<`, or `*` by a constant"));
            }
        });
    }
    spec.structs = structs;
}
