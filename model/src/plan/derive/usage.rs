//! How structs and their fields are used from outside, and which fields can be derived at all.

use crate::spec::{Expr, Node, Origin, Spec, StructId, Ty};
use std::collections::HashMap;

pub struct Usage {
    /// How often each struct occurs in the types of rows.
    pub structs: Vec<usize>,
    /// How often expressions name each struct's field.
    pub members: HashMap<(StructId, usize), usize>,
    slots: usize,
}

impl Usage {
    pub fn of(spec: &Spec) -> Usage {
        let mut usage = Usage { structs: vec![0; spec.structs.len()], members: HashMap::new(), slots: 0 };
        let rows = spec.structs.iter().flat_map(|record| &record.rows);
        rows.flat_map(|row| row.ty.structs()).for_each(|id| usage.structs[id.0] += 1);
        for expr in written_exprs(spec) {
            if let Node::Member(_, id, field) = expr.node {
                *usage.members.entry((id, field)).or_default() += 1;
            }
        }
        usage
    }

    pub fn new_slot(&mut self) -> usize {
        self.slots += 1;
        self.slots - 1
    }
}

/// Every part of every expression that the spec has.
pub fn written_exprs(spec: &Spec) -> impl Iterator<Item = &Expr> {
    let bodies = spec.functions.iter().map(|function| &function.body);
    spec.structs.iter().flat_map(|record| record.all_exprs()).chain(bodies).flat_map(Expr::all_exprs)
}

/// Why no rule can derive a field.
pub fn obstacle(spec: &Spec, id: StructId, field: usize) -> Option<&'static str> {
    let record = &spec[id];
    if record.yields == Some(field) {
        return Some("it is the value of its struct");
    }
    record.fields[field].rows.iter().map(|&row| &record.rows[row]).find_map(|row| {
        let obstacles = [
            (row.versions.is_some(), "it is a version"),
            (row.null.is_some(), "it may be null"),
            (row.condition.as_ref().is_some_and(Expr::looks_ahead), "its condition looks ahead"),
        ];
        obstacles.into_iter().find_map(|(holds, why)| holds.then_some(why))
    })
}

/// Whether the automatic rule may derive a field, and has not yet.
pub fn is_candidate(spec: &Spec, id: StructId, index: usize) -> bool {
    let (record, field) = (&spec[id], &spec[id].fields[index]);
    let is_plain = |ty: &Ty| ty.structs().next().is_none() && !ty.spine().any(|ty| matches!(ty, Ty::Pointer { .. }));
    field.origin == Origin::Stored
        && obstacle(spec, id, index).is_none()
        && field.rows.iter().all(|&row| is_plain(&record.rows[row].ty))
}
