//! The expressions that programs have beside the spec's own.

use crate::spec::{BinaryOp, Expr, Gate, IntType, Kind, Node, Span};

pub(super) const U64: Kind = Kind::Int(IntType::U64);

pub(super) fn made(node: Node, kind: Kind) -> Expr {
    Expr::new(node, kind, Span::default())
}

pub(super) fn number(value: impl Into<i128>) -> Expr {
    made(Node::Int(value.into()), Kind::Number)
}

pub(super) fn truth(value: bool) -> Expr {
    made(Node::Bool(value), Kind::Bool)
}

pub(super) fn arithmetic(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    made(Node::Binary(op, Box::new(left), Box::new(right)), Kind::Number)
}

pub(super) fn test(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    made(Node::Binary(op, Box::new(left), Box::new(right)), Kind::Bool)
}

pub(super) fn not(condition: Expr) -> Expr {
    match condition.node {
        Node::Not(inner) => *inner,
        Node::Bool(value) => truth(!value),
        _ => made(Node::Not(Box::new(condition)), Kind::Bool),
    }
}

/// `None` for no conditions, here and in `any`.
pub(super) fn all(conditions: impl IntoIterator<Item = Expr>) -> Option<Expr> {
    conditions.into_iter().reduce(|left, right| test(BinaryOp::And, left, right))
}

pub(super) fn any(conditions: impl IntoIterator<Item = Expr>) -> Option<Expr> {
    // Balanced, since a field may have thousands of rows and back ends recurse on expressions.
    let mut level: Vec<Expr> = conditions.into_iter().collect();
    while level.len() > 1 {
        let mut rest = level.into_iter();
        let pair = || rest.next().map(|left| (left, rest.next()));
        let join = |(left, right): (Expr, Option<Expr>)| right.into_iter().fold(left, |a, b| test(BinaryOp::Or, a, b));
        level = std::iter::from_fn(pair).map(join).collect();
    }
    level.pop()
}

pub(super) fn is_some(place: Expr) -> Expr {
    made(Node::IsSome(Box::new(place)), Kind::Bool)
}

pub(super) fn length(value: Expr) -> Expr {
    made(Node::Len(Box::new(value)), Kind::Number)
}

pub(super) fn element(list: Expr, index: Expr) -> Expr {
    let kind = list.kind.element().cloned().unwrap_or(Kind::Unit);
    made(Node::Index(Box::new(list), Box::new(index)), kind)
}

/// Wraps an integer, and numbers a boolean or an enum.
pub(super) fn cast(value: Expr, int: IntType) -> Expr {
    made(Node::Cast(Box::new(value), int), Kind::Int(int))
}

/// Whether `version` passes `gate`; `None` if any does.
pub(super) fn passes(version: &Expr, gate: Gate) -> Option<Expr> {
    let bound = |op, bound: Option<u64>| Some(test(op, version.clone(), number(bound?)));
    all(bound(BinaryOp::GreaterOrEqual, gate.since).into_iter().chain(bound(BinaryOp::Less, gate.before)))
}

/// Whether evaluating it again costs nothing and cannot fail, if its variables have values.
pub(super) fn is_simple(expr: &Expr) -> bool {
    matches!(
        expr.node,
        Node::Local(_) | Node::Int(_) | Node::Bool(_) | Node::Str(_) | Node::Bytes(_) | Node::Variant(..)
    )
}
