//! The names that an expression uses.

use binspec_codegen::model::{Expr, LocalId, Node};

pub(crate) fn mentions(expr: &Expr, local: LocalId) -> bool {
    expr.node == Node::Local(local) || expr.operands().into_iter().any(|operand| mentions(operand, local))
}

/// The locals that an expression uses and does not bind, each once.
pub(crate) fn free_locals(expr: &Expr) -> Vec<LocalId> {
    let mut locals = if let Node::Local(local) = expr.node { vec![local] } else { Vec::new() };
    for local in expr.operands().into_iter().flat_map(free_locals) {
        if !locals.contains(&local) && !matches!(expr.node, Node::Fold { item, .. } if item == local) {
            locals.push(local);
        }
    }
    locals
}
