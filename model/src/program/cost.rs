//! What expressions cost, in steps of the budget that bounds each call. Only lists and ranges can repeat work.

use crate::spec::{Expr, Fold, FunctionId, Node, Spec};

/// The steps for each number of a range. Making an element costs more than looking at one, as it takes memory.
pub const RANGE_COST: u64 = 64;
/// So many operations are one step.
const OPERATIONS: u64 = 8;

#[derive(Debug, Clone, Default)]
pub struct Costs {
    /// For each function, its operations and whether it spends steps, with those of the functions that it calls.
    functions: Vec<(u64, bool)>,
}

impl Costs {
    pub fn new(spec: &Spec) -> Costs {
        let callees = |body: &Expr| {
            let called = |expr: &Expr| if let Node::Call(id, _) = expr.node { Some(id.0) } else { None };
            body.all_exprs().into_iter().filter_map(called).collect()
        };
        let calls: Vec<Vec<usize>> = spec.functions.iter().map(|function| callees(&function.body)).collect();
        let mut costs = Costs { functions: vec![(0, false); calls.len()] };
        for index in crate::graph::Components::new(&calls).members.into_iter().flatten() {
            let body = &spec.functions[index].body;
            costs.functions[index] = (costs.operations(body), costs.spends(body));
        }
        costs
    }

    /// The steps for each element of a list that `fold` goes over with `body`.
    pub fn per_element(&self, fold: Fold, body: &Expr) -> u64 {
        let making = match fold {
            Fold::Map | Fold::Filter => RANGE_COST,
            Fold::Sum | Fold::Product | Fold::Any | Fold::All => 0,
        };
        self.operations(body).div_ceil(OPERATIONS) + making
    }

    /// Whether evaluating `expr` can spend steps.
    pub fn spends(&self, expr: &Expr) -> bool {
        expr.contains(|node| match node {
            Node::Call(id, _) => self.function_spends(*id),
            _ => matches!(node, Node::Fold { .. } | Node::Range(..)),
        })
    }

    pub fn function_spends(&self, id: FunctionId) -> bool {
        self.functions[id.0].1
    }

    fn operations(&self, expr: &Expr) -> u64 {
        let called = if let Node::Call(id, _) = expr.node { self.functions[id.0].0 } else { 0 };
        expr.operands().into_iter().map(|operand| self.operations(operand)).fold(called + 1, u64::saturating_add)
    }
}
