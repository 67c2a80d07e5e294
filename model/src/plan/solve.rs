//! Solving `expression == value` for one unknown.

use crate::diagnostic::Diagnostic;
use crate::spec::{BinaryOp, Expr, Kind, Node, Spec, Ty};

/// What `unknown` must be for `expr` to equal `value`. It must occur once, under operators that lose nothing.
/// A division may not come out even, so whoever uses the answer checks it.
pub(super) fn solve(expr: &Expr, unknown: &Node, value: Expr) -> Option<Expr> {
    let mentions = |expr: &Expr| expr.contains(|node| node == unknown);
    let number = |node| Expr::new(node, Kind::Number, expr.span);
    let binary = |op, left: Expr, right: Expr| number(Node::Binary(op, Box::new(left), Box::new(right)));
    match &expr.node {
        node if node == unknown => Some(value),
        Node::Negate(inner) => solve(inner, unknown, number(Node::Negate(Box::new(value)))),
        Node::Not(inner) => solve(inner, unknown, Expr::new(Node::Not(Box::new(value)), expr.kind.clone(), expr.span)),
        Node::Binary(op, left, right) if mentions(left) != mentions(right) => {
            let on_left = mentions(left);
            let (inner, other) = if on_left { (left, (**right).clone()) } else { (right, (**left).clone()) };
            let value = match op {
                BinaryOp::Add => binary(BinaryOp::Subtract, value, other),
                BinaryOp::Subtract if on_left => binary(BinaryOp::Add, value, other),
                BinaryOp::Subtract => binary(BinaryOp::Subtract, other, value),
                BinaryOp::BitXor if expr.kind != Kind::Bool => binary(BinaryOp::BitXor, value, other),
                BinaryOp::Multiply if matches!(other.node, Node::Int(factor) if factor != 0) => {
                    binary(BinaryOp::Divide, value, other)
                }
                BinaryOp::ShiftLeft if on_left => binary(BinaryOp::ShiftRight, value, other),
                _ => return None,
            };
            solve(inner, unknown, value)
        }
        _ => None,
    }
}

pub(super) fn invert_maps(spec: &mut Spec, faults: &mut Vec<Diagnostic>) {
    let mut structs = std::mem::take(&mut spec.structs);
    for row in structs.iter_mut().flat_map(|record| &mut record.rows) {
        row.ty.for_each_mut(&mut |ty| {
            let Ty::Map { raw, forward, int, inverse, .. } = ty else { return };
            let value = spec.add_local("mapped", Kind::Int(*int));
            let solved =
                solve(forward, &Node::Local(*raw), Expr::new(Node::Local(value), Kind::Int(*int), forward.span));
            *inverse = solved.map(|solved| (value, Box::new(solved)));
            if inverse.is_none() {
                let fault =
                    Diagnostic::new("not-invertible", forward.span, "this expression cannot be undone for writing");
                faults.push(fault.hint("use the stored value once, with `+`, `-`, `^`, `<<`, or `*` by a constant"));
            }
        });
    }
    spec.structs = structs;
}
