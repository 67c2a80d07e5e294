//! What expressions and types use.

use crate::patterns::{literal_nodes, operator_nodes, place_nodes, plain_types, question_nodes};
use binspec_model::spec::{Codec, Expr, ExternId, LocalId, Node, Spec, StructId, Ty};
use std::collections::HashSet;

pub(crate) fn mentions(expr: &Expr, local: LocalId) -> bool {
    expr.node == Node::Local(local) || expr.operands().into_iter().any(|operand| mentions(operand, local))
}

/// The locals that an expression uses and does not bind, each once.
pub(crate) fn free_locals(expr: &Expr) -> Vec<LocalId> {
    let mut locals = if let Node::Local(local) = expr.node { vec![local] } else { Vec::new() };
    for local in expr.operands().into_iter().flat_map(free_locals) {
        if !locals.contains(&local) && expr.variable() != Some(local) {
            locals.push(local);
        }
    }
    locals
}

/// The externs that a value of a struct may need.
pub(crate) fn externs(spec: &Spec, root: StructId) -> Vec<ExternId> {
    let (mut externs, mut exprs) = (Vec::new(), Vec::new());
    let (mut pending, mut seen, mut called) = (vec![root], HashSet::from([root]), HashSet::new());
    while let Some(id) = pending.pop() {
        exprs.extend(spec[id].all_exprs());
        for ty in spec[id].rows.iter().flat_map(|row| row.ty.all_types()) {
            match ty {
                Ty::Struct(inner, _) if seen.insert(*inner) => pending.push(*inner),
                Ty::Via { codec: Codec::Extern(transform, _), .. } => externs.push(*transform),
                Ty::Via { codec: Codec::Compression(_) | Codec::Columns { .. }, .. } => {}
                plain_types!() | Ty::Struct(..) | Ty::Match { .. } | Ty::Until { .. } => {}
            }
        }
    }
    while let Some(expr) = exprs.pop() {
        exprs.extend(expr.operands());
        match expr.node {
            Node::Call(function, _) if called.insert(function) => exprs.push(&spec[function].body),
            Node::CallExtern(function, _) => externs.push(function),
            Node::Call(..) | Node::Match(..) => {}
            literal_nodes!() | place_nodes!() | question_nodes!() | operator_nodes!() => {}
        }
    }
    externs
}
