//! What each struct needs from its caller besides its parameters.

use crate::graph::Components;
use crate::spec::{Expr, LocalId, Node, Origin, Row, Spec, Struct, StructId, Ty, leaf_types, wrapper_types};

/// A struct that takes no bytes is counted only if it stands for more values than this.
const FEW_VALUES: u64 = 16;

#[derive(Debug, Clone, Default)]
pub(super) struct Signature {
    pub version: bool,
    pub big_endian: bool,
    /// Fields whose values the struct around it uses and derives, with their slots.
    pub lifted: Vec<(usize, LocalId)>,
    /// Parameters that its writer works out, with their slots.
    pub outputs: Vec<(usize, LocalId)>,
    /// The rows that carry something to the next element.
    pub carrying: Vec<usize>,
    /// How many values it counts as if it takes no bytes; 0 if it is too small to count.
    pub empty_values: u64,
}

/// The structs in groups that contain each other, each group after those that it contains.
pub(super) fn containment(spec: &Spec) -> Components {
    let contained = |record: &Struct| record.rows.iter().flat_map(structs_in).map(|id| id.0).collect();
    Components::new(&spec.structs.iter().map(contained).collect::<Vec<_>>())
}

pub(super) fn signatures(spec: &Spec, containment: &Components) -> Vec<Signature> {
    let mut all: Vec<Signature> = spec.structs.iter().map(own_signature).collect();
    let mut uncounted = vec![1; all.len()];
    for group in &containment.members {
        let mut settled = false;
        while !std::mem::replace(&mut settled, true) {
            for &member in group {
                let rows = &spec.structs[member].rows;
                let inherits = |row: &Row| row.governor.is_none() && uses_version(spec, &all, member, row);
                let ordered = |row: &Row| peeked(row).flat_map(Ty::structs).any(|inner| all[inner.0].big_endian);
                let needs = (rows.iter().any(inherits), all[member].big_endian || rows.iter().any(ordered));
                settled &= needs == (all[member].version, all[member].big_endian);
                (all[member].version, all[member].big_endian) = needs;
            }
        }
        for &member in group {
            let record = &spec.structs[member];
            let values = record.rows.iter().map(|row| values_in(&row.ty, &uncounted)).fold(1, u64::saturating_add);
            if record.facts.min_size > 0 {
                uncounted[member] = 0;
            } else if values > FEW_VALUES || record.facts.recursive {
                all[member].empty_values = values;
            } else {
                uncounted[member] = values;
            }
        }
    }
    all
}

fn own_signature(record: &Struct) -> Signature {
    let lifted = record.fields.iter().filter_map(|field| match field.origin {
        Origin::Lifted(slot) => Some((slot, field.local)),
        Origin::Stored | Origin::Derived | Origin::Measured => None,
    });
    let outputs = record.rows.iter().flat_map(|row| &row.outputs).map(|&(slot, param, _)| (slot, param));
    Signature {
        version: false,
        big_endian: record.facts.inherits_order,
        lifted: lifted.collect(),
        outputs: outputs.collect(),
        carrying: (0..record.rows.len()).filter(|&row| record.rows[row].delta.is_some()).collect(),
        empty_values: 0,
    }
}

/// The most structs that reading `ty` can make from no bytes without any limit noticing. A list counts its own elements.
fn values_in(ty: &Ty, uncounted: &[u64]) -> u64 {
    match ty {
        Ty::Struct(id, _) => uncounted[id.0],
        _ => ty.inner_types().into_iter().map(|inner| values_in(inner, uncounted)).max().unwrap_or(0),
    }
}

/// The types that a row looks ahead at.
fn peeked(row: &Row) -> impl Iterator<Item = &Ty> {
    let exprs = row.all_exprs().flat_map(Expr::all_exprs);
    exprs.filter_map(|expr| if let Node::Peek(ty, _) = &expr.node { Some(&**ty) } else { None })
}

fn structs_in(row: &Row) -> Vec<StructId> {
    row.ty.structs().chain(peeked(row).flat_map(Ty::structs)).collect()
}

fn uses_version(spec: &Spec, all: &[Signature], record: usize, row: &Row) -> bool {
    let depends = |ty: &Ty| match ty {
        Ty::Match { arms, .. } => arms.iter().any(|arm| !arm.gate.is_always()),
        Ty::Enum(id, _) => spec[*id].variants.iter().any(|variant| !variant.gate.is_always()),
        Ty::Struct(id, _) => all[id.0].version,
        leaf_types!() | wrapper_types!() | Ty::Unit | Ty::Bool(_) | Ty::Map { .. } | Ty::List { .. } => false,
        Ty::First { .. } | Ty::If { .. } | Ty::Align(_) | Ty::Heap { .. } | Ty::Let(_) => false,
    };
    let mut exprs = row.all_exprs().chain(&row.derive).chain(&spec.structs[record].field_of(row).default);
    !row.gate.is_always()
        || peeked(row).chain([&row.ty]).flat_map(Ty::all_types).any(depends)
        || exprs.any(|expr| expr.contains(|node| *node == Node::Version))
}
