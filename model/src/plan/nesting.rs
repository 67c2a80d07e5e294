//! Which structs contain which: their order, recursion and depth.

use super::facts::until_settled;
use crate::diagnostic::{Diagnostic, Severity};
use crate::graph::Components;
use crate::spec::{Count, Node, Repeat, Row, Spec, StructId, Ty, leaf_types, wrapper_types};

const DEEPEST: usize = 64;

/// Returns the structs, each after those it contains, or `None` if they nest too deeply to go on.
pub(super) fn order_structs(spec: &mut Spec, faults: &mut Vec<Diagnostic>) -> Option<Vec<StructId>> {
    let contained = |id: StructId| spec[id].rows.iter().flat_map(Row::entered_structs).map(|id| id.0).collect();
    let edges: Vec<Vec<usize>> = spec.struct_ids().map(contained).collect();
    let components = Components::new(&edges);
    let mut depths = vec![0; components.members.len()];
    for (index, group) in components.members.iter().enumerate() {
        let below = group.iter().flat_map(|&member| &edges[member]).map(|&inner| depths[components.of[inner]]).max();
        depths[index] = group.len() + below.unwrap_or(0);
        if depths[index] > DEEPEST {
            let record = &spec.structs[group[0]];
            let message = format!("`{}` holds structs nested more than {DEEPEST} levels deep", record.name);
            faults.push(Diagnostic::new("too-deep", record.span, message).help("flatten some of them"));
            return None;
        }
        // Only the named structs of a cycle count towards the depth limit.
        for &member in group {
            let cyclic = group.len() > 1 || edges[member].contains(&member);
            spec.structs[member].facts.recursive = cyclic && spec.structs[member].named;
        }
    }
    mark_unnamed_cycles(spec, edges);
    Some(components.members.into_iter().flatten().map(StructId).collect())
}

/// A generic struct that contains itself has no name once it is expanded, and must count towards the depth limit too.
fn mark_unnamed_cycles(spec: &mut Spec, mut edges: Vec<Vec<usize>>) {
    edges.iter_mut().for_each(|targets| targets.retain(|&inner| !spec.structs[inner].named));
    let components = Components::new(&edges);
    for (outer, targets) in edges.iter().enumerate() {
        // Every cycle has an edge that does not lead to a later struct.
        for &inner in targets.iter().filter(|&&inner| inner <= outer && components.together(outer, inner)) {
            spec.structs[inner].facts.recursive = true;
        }
    }
}

/// Refuses a struct that cannot help containing itself.
pub(super) fn check_finite(spec: &Spec, order: &[StructId], faults: &mut Vec<Diagnostic>) {
    let mut finite = vec![false; spec.structs.len()];
    until_settled(order, |id| {
        let record = &spec[id];
        let ends = record.rows.iter().all(|row| spec[record.field_of(row).local].optional || can_end(&row.ty, &finite));
        std::mem::replace(&mut finite[id.0], ends) != ends
    });
    for record in
        spec.struct_ids().filter(|id| !finite[id.0]).map(|id| &spec[id]).filter(|record| record.facts.recursive)
    {
        let message = format!("`{}` always contains itself, so no value of it ends", record.name);
        let help = "put the inner one in a list, in one arm of a match, or under a condition";
        let fault = Diagnostic::new("endless-type", record.span, message).help(help);
        // Released specs may have such a generic struct, in an arm that no data takes.
        faults.push(if record.named { fault } else { Diagnostic { severity: Severity::Warning, ..fault } });
    }
}

fn can_end(ty: &Ty, finite: &[bool]) -> bool {
    match ty {
        Ty::Struct(id, _) => finite[id.0],
        Ty::List { element, repeat: Repeat::Count(Count::Expr(count)) } if matches!(count.node, Node::Int(1..)) => {
            can_end(element, finite)
        }
        Ty::List { repeat, .. } if !matches!(repeat, Repeat::Until { .. }) => true,
        Ty::Match { .. } | Ty::First { .. } => ty.inner_types().into_iter().any(|inner| can_end(inner, finite)),
        leaf_types!()
        | wrapper_types!()
        | Ty::Bool(_)
        | Ty::Enum(..)
        | Ty::Map { .. }
        | Ty::List { .. }
        | Ty::If { .. } => ty.inner_types().into_iter().all(|inner| can_end(inner, finite)),
        Ty::Unit | Ty::Align(_) | Ty::Heap { .. } | Ty::Let(_) => true,
    }
}
