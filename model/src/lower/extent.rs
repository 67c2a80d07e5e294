//! What a copy of a type or an expression costs.

use crate::spec::{Node, Part, Pattern, Ty};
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
                    _ => {}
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
        _ => 1,
    };
    patterns.iter().map(cost).sum()
}
