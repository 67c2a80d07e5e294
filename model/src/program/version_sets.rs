//! The versions that a value can have, and those at which a spec changes.

use crate::spec::{Node, Spec, StructId, Ty, Versions};

/// The versions that a struct inherits or, if none, that its outermost `versions` fields accept.
pub fn outermost_versions(spec: &Spec, root: StructId) -> Versions {
    let mut versions = spec[root].versions.clone();
    let (mut pending, mut seen) = (Vec::from_iter(versions.is_empty().then_some(root)), vec![root]);
    while let Some(id) = pending.pop() {
        let rows = &spec[id].rows;
        if let Some((row, own)) = rows.iter().find_map(|row| Some((row, row.versions.as_ref()?))) {
            versions = versions.union(&match row.equals.as_ref().map(|equals| &equals.node) {
                Some(&Node::Int(only)) => Versions::from_ranges([(only as u64, only as u64)]),
                _ => own.clone(),
            });
            continue;
        }
        for inner in rows.iter().flat_map(|row| row.ty.structs()) {
            if !seen.contains(&inner) {
                seen.push(inner);
                pending.push(inner);
            }
        }
    }
    versions
}

/// Each version that gains or loses a row, an arm or a variant against the one before, in no order.
pub fn changing_versions(spec: &Spec) -> impl Iterator<Item = u64> {
    let rows = || spec.structs.iter().flat_map(|record| &record.rows);
    let types = rows().flat_map(|row| row.ty.all_types());
    let arms = types.flat_map(|ty| if let Ty::Match { arms, .. } = ty { &arms[..] } else { &[] });
    let variants = spec.enums.iter().flat_map(|listing| &listing.variants);
    let gates = rows().map(|row| row.gate).chain(arms.map(|arm| arm.gate)).chain(variants.map(|variant| variant.gate));
    gates.flat_map(|gate| [gate.since, gate.before]).flatten()
}
