//! What expressions cost, in steps of the budget that bounds each call. Work can repeat in lists and ranges,
//! and in copies of a value that is already there.

use crate::spec::{Expr, Fold, FunctionId, Kind, Node, Spec, literal_nodes};

/// The steps for each number of a range. Making an element costs more than looking at one, as it takes memory.
pub const RANGE_COST: u64 = 64;
/// So many operations are one step.
const OPERATIONS: u64 = 8;

#[derive(Debug, Clone, Default)]
pub struct Costs {
    /// For each function, its operations and whether it spends steps, with those of the functions that it calls.
    functions: Vec<(u64, bool)>,
    /// The kinds of each function's parameters.
    params: Vec<Vec<Kind>>,
}

impl Costs {
    pub fn new(spec: &Spec) -> Costs {
        let callees = |body: &Expr| {
            let called = |expr: &Expr| if let Node::Call(id, _) = expr.node { Some(id.0) } else { None };
            body.all_exprs().into_iter().filter_map(called).collect()
        };
        let calls: Vec<Vec<usize>> = spec.functions.iter().map(|function| callees(&function.body)).collect();
        let params = spec.functions.iter().map(|it| it.params.iter().map(|&param| spec[param].kind.clone()).collect());
        let mut costs = Costs { functions: vec![(0, false); calls.len()], params: params.collect() };
        for index in crate::graph::Components::new(&calls).members.into_iter().flatten() {
            let body = &spec.functions[index].body;
            costs.functions[index] = (costs.operations(body), costs.spends(body) || needs_copy(body));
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
        expr.all_exprs().into_iter().any(|expr| match &expr.node {
            Node::Call(id, arguments) => {
                let mut passed = arguments.iter().zip(&self.params[id.0]);
                self.function_spends(*id)
                    || passed.any(|(argument, kind)| is_converted(argument, kind) && needs_copy(argument))
            }
            Node::List(elements) => elements.iter().any(needs_copy),
            Node::Fold { .. } | Node::Range(..) => true,
            Node::Checksum(_, bytes) => is_scanned(bytes),
            Node::CallExtern(_, arguments) => arguments.iter().any(is_scanned),
            Node::Binary(_, left, right) => is_scanned(left) && is_scanned(right),
            Node::If(..) | Node::UnwrapOr(..) | Node::Match(..) => {
                !can_be_lent(expr) && branches(expr).into_iter().any(needs_copy)
            }
            literal_nodes!() | Node::Local(_) | Node::Member(..) | Node::Payload(..) | Node::Index(..) => false,
            Node::IsSome(_) | Node::Negate(_) | Node::Not(_) | Node::Cast(..) | Node::Len(_) | Node::AsBytes(_) => {
                false
            }
            Node::Version | Node::Tag(..) | Node::Units(..) | Node::Stored { .. } | Node::Between { .. } => false,
            // The runtime pays for these itself.
            Node::Remaining | Node::Peek(..) | Node::Find { .. } | Node::LookAhead(..) => false,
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

/// Whether a value of this kind can be as large as the data.
pub fn is_large(kind: &Kind) -> bool {
    match kind {
        Kind::Bytes | Kind::Str | Kind::List(_) | Kind::Struct(_) | Kind::Union(_) => true,
        Kind::Unit | Kind::Bool | Kind::Int(_) | Kind::Number | Kind::Float(_) | Kind::Enum(_) => false,
    }
}

/// Whether the value of `expr` is there already, in a variable or a literal, so that a back end can refer to it.
pub fn can_be_lent(expr: &Expr) -> bool {
    match &expr.node {
        Node::Local(_) | Node::Str(_) | Node::Bytes(_) => true,
        Node::Member(base, ..) | Node::Payload(base, ..) | Node::Index(base, _) | Node::AsBytes(base) => {
            can_be_lent(base)
        }
        _ => {
            let (branches, fits) = (branches(expr), |it: &Expr| !is_converted(it, &expr.kind) && can_be_lent(it));
            is_large(&expr.kind) && !branches.is_empty() && branches.into_iter().all(fits)
        }
    }
}

/// Whether keeping the value of `expr` copies data, which is paid for by its size. What an expression makes anew has been
/// paid for. A value is kept by `Op::Eval`, as a function's result, an element or a variant's tag, as the branch of a
/// choice that cannot be lent, and as an argument that [`is_converted`].
pub fn needs_copy(expr: &Expr) -> bool {
    fn is_literal(expr: &Expr) -> bool {
        let branches = branches(expr);
        matches!(expr.node, Node::Str(_) | Node::Bytes(_))
            || !branches.is_empty() && branches.into_iter().all(is_literal)
    }
    is_large(&expr.kind) && can_be_lent(expr) && !is_literal(expr)
}

/// Whether going over these bytes is paid for: in a checksum, in an extern, and in a comparison with others of the sort.
pub fn is_scanned(expr: &Expr) -> bool {
    matches!(expr.kind, Kind::Bytes | Kind::Str) && needs_copy(expr)
}

/// Whether `expr` is a list that must be made anew to have `kind`.
pub fn is_converted(expr: &Expr, kind: &Kind) -> bool {
    matches!(expr.kind, Kind::List(_)) && expr.kind != *kind
}

/// What a choice picks from; nothing for another expression.
fn branches(expr: &Expr) -> Vec<&Expr> {
    match &expr.node {
        Node::If(_, first, second) | Node::UnwrapOr(first, second) => vec![first, second],
        Node::Match(_, arms) => arms.iter().map(|(_, value)| value).collect(),
        _ => Vec::new(),
    }
}
