//! What a copy of a type or an expression costs.

use crate::spec::{Node, Part, Pattern, Ty, computed_nodes};
use std::collections::HashSet;

/// The size of a type or an expression.
#[derive(Default)]
pub struct Extent {
    /// A string counts as several.
    pub nodes: usize,
    pub depth: usize,
    /// It uses a local that it does not declare.
    pub open: bool,
}

impl Extent {
    pub fn of(part: Part) -> Extent {
        let mut extent = Extent::default();
        let mut variables = HashSet::new();
        part.walk(&mut |part, depth| {
            extent.depth = extent.depth.max(depth);
            extent.nodes += 1;
            match part {
                Part::Variable(variable) => drop(variables.insert(variable)),
                Part::Ty(Ty::Until { delimiter, .. }) => extent.nodes += text_cost(delimiter),
                Part::Ty(Ty::Match { arms, .. }) => {
                    extent.nodes += arms.iter().map(|arm| patterns_cost(&arm.patterns)).sum::<usize>();
                }
                Part::Ty(_) => {}
                Part::Expr(expr) => match &expr.node {
                    Node::Local(local) => extent.open |= !variables.contains(local),
                    Node::Str(text) => extent.nodes += text_cost(text),
                    Node::Bytes(bytes) | Node::Find { needle: bytes, .. } => extent.nodes += text_cost(bytes),
                    Node::Match(_, arms) => extent.nodes += arms.iter().map(|arm| patterns_cost(&arm.0)).sum::<usize>(),
                    Node::Int(_) | Node::Float(_) | Node::Bool(_) | Node::Variant(..) | Node::List(_) => {}
                    Node::Member(..) | Node::Payload(..) | Node::IsSome(_) | Node::UnwrapOr(..) | Node::Not(_) => {}
                    computed_nodes!() | Node::Binary(..) | Node::If(..) | Node::Fold { .. } | Node::Version => {}
                    Node::Remaining
                    | Node::Peek(..)
                    | Node::LookAhead(..)
                    | Node::Stored { .. }
                    | Node::Between { .. } => {}
                },
            }
        });
        extent
    }
}

/// How many nodes take as much memory as this text.
pub fn text_cost(text: impl AsRef<[u8]>) -> usize {
    text.as_ref().len() / 64
}

fn patterns_cost(patterns: &[Pattern]) -> usize {
    let cost = |pattern: &_| match pattern {
        Pattern::Bytes { bytes, .. } => 1 + text_cost(bytes),
        Pattern::Int(..) | Pattern::Bool(_) | Pattern::Variant(..) => 1,
    };
    patterns.iter().map(cost).sum()
}
