//! What holds of each struct as a whole: size, fidelity, look-ahead, byte order and pointers.

use crate::spec::{
    Codec, Count, Expr, ExternRole, Fidelity, Node, Order, Origin, Repeat, Row, Spec, Struct, StructId, Ty,
};

/// Updates each struct in turn until none reports a change, which takes more than two rounds only with recursion.
pub(super) fn until_settled(order: &[StructId], mut update: impl FnMut(StructId) -> bool) {
    while order.iter().fold(false, |changed, &id| update(id) | changed) {}
}

pub(super) fn gather(spec: &mut Spec, order: &[StructId]) {
    // One round: a struct that is met before its own turn counts as of unknown size, which is safe.
    for &id in order {
        (spec[id].facts.size, spec[id].facts.min_size) = sizes(spec, &spec[id]);
    }
    until_settled(order, |id| {
        let (record, old) = (&spec[id], spec[id].facts.clone());
        let mut facts = old.clone();
        let types = || record.rows.iter().flat_map(|row| row.ty.all_types());
        let lookahead_default = |row: &Row| {
            (record.field_of(row).default.is_some() || record.field_of(row).origin != Origin::Stored)
                && row.condition.as_ref().is_some_and(Expr::looks_ahead)
        };
        let floor = if record.rows.iter().any(lookahead_default) { Fidelity::Canonicalising } else { Fidelity::Exact };
        facts.fidelity = types().map(|ty| fidelity(spec, ty)).fold(floor, Ord::max);
        facts.open_ended = record.heap_row().is_some() || record.rows.iter().any(|row| is_open_ended(spec, &row.ty));
        facts.looks_ahead = record.all_exprs().any(Expr::looks_ahead)
            || types().any(|ty| may_misread(spec, ty))
            || runs_on(spec, record);
        facts.inherits_order = record
            .rows
            .iter()
            .any(|row| inherits_order(spec, &row.ty) || row.all_exprs().any(|expr| peeks_in_order(spec, expr)));
        facts.needs_heap = record.heap_row().is_none() && record.rows.iter().any(|row| needs_heap(spec, &row.ty));
        facts.needs_parent = facts.needs_heap
            || record.rows.iter().any(|row| !row.outputs.is_empty())
            || record.fields.iter().any(|field| matches!(field.origin, Origin::Lifted(_)));
        spec[id].facts = facts;
        spec[id].facts != old
    });
}

fn sizes(spec: &Spec, record: &Struct) -> (Option<u64>, u64) {
    let (mut size, mut min_size) = (Some(0u64), 0u64);
    for field in &record.fields {
        let rows = || field.rows.iter().map(|&row| &record.rows[row]);
        let mut fixed = rows().map(|row| spec.fixed_size(&row.ty));
        let first = fixed.next().flatten();
        let fixed = first.filter(|_| fixed.all(|size| size == first));
        let always = rows().all(|row| {
            row.condition.is_none()
                && super::versions::lacking(record, field, super::versions::governing(record, row)).is_empty()
        });
        size = size.zip(fixed.filter(|&fixed| always || fixed == 0)).and_then(|(sum, fixed)| sum.checked_add(fixed));
        if always {
            min_size = min_size.saturating_add(rows().map(|row| spec.min_size(&row.ty)).min().unwrap_or(0));
        }
    }
    (size, min_size)
}

fn fidelity(spec: &Spec, ty: &Ty) -> Fidelity {
    match ty {
        Ty::Coded(_) | Ty::Heap { .. } | Ty::Pointer { .. } | Ty::Via { codec: Codec::Compression(_), .. } => {
            Fidelity::Canonicalising
        }
        Ty::Via { codec: Codec::Extern(id, _), .. } => match spec[*id].role {
            ExternRole::Transform(fidelity) => fidelity,
            ExternRole::Function(_) => Fidelity::Exact,
        },
        Ty::Struct(id, _) => spec[*id].facts.fidelity,
        _ => Fidelity::Exact,
    }
}

/// Whether `ty` always takes the rest of its region.
pub(super) fn takes_the_rest(ty: &Ty) -> bool {
    matches!(
        ty,
        Ty::Bytes(Count::Rest)
            | Ty::Str(Count::Rest, _)
            | Ty::BitList(Count::Rest)
            | Ty::List { repeat: Repeat::Count(Count::Rest), .. }
            | Ty::Via { .. }
            | Ty::Heap { size: None, .. }
    )
}

/// Whether what follows `ty` might be read as part of it.
fn is_open_ended(spec: &Spec, ty: &Ty) -> bool {
    match ty {
        Ty::Sized { .. } | Ty::Until { .. } | Ty::Pointer { .. } => false,
        Ty::Digits { width: None, .. } => true,
        Ty::Struct(id, _) => spec[*id].facts.open_ended,
        _ => takes_the_rest(ty) || ty.inner_types().into_iter().any(|inner| is_open_ended(spec, inner)),
    }
}

fn runs_on(spec: &Spec, record: &Struct) -> bool {
    let stored: Vec<&Row> = record.rows.iter().filter(|row| spec.fixed_size(&row.ty) != Some(0)).collect();
    stored.split_last().is_some_and(|(_, earlier)| earlier.iter().any(|row| is_open_ended(spec, &row.ty)))
}

/// Whether a writer cannot tell from the value alone that `ty` will read back.
fn may_misread(spec: &Spec, ty: &Ty) -> bool {
    match ty {
        Ty::First { .. } | Ty::BitList(Count::Rest) | Ty::Digits { width: None, .. } => true,
        Ty::List { element: inner, .. } | Ty::Pointer { inner, .. } => is_open_ended(spec, inner),
        Ty::Struct(id, _) => spec[*id].facts.looks_ahead,
        _ => false,
    }
}

fn inherits_order(spec: &Spec, ty: &Ty) -> bool {
    match ty {
        Ty::Int(int, _) if int.bits == 8 => false,
        Ty::Int(_, order) | Ty::Float(_, order) | Ty::Bits { order, .. } | Ty::WideInt { order, .. } => {
            *order == Order::Variable
        }
        Ty::Endian { .. } => false,
        Ty::Struct(id, _) => spec[*id].facts.inherits_order,
        _ => ty.inner_types().into_iter().any(|inner| inherits_order(spec, inner)),
    }
}

fn peeks_in_order(spec: &Spec, expr: &Expr) -> bool {
    expr.contains(|node| matches!(node, Node::Peek(ty, _) if inherits_order(spec, ty)))
}

/// Whether `ty` has a pointer into the heap of a struct around it.
pub(super) fn needs_heap(spec: &Spec, ty: &Ty) -> bool {
    ty.all_types().into_iter().any(|ty| match ty {
        Ty::Struct(id, _) => spec[*id].facts.needs_heap,
        _ => matches!(ty, Ty::Pointer { .. }),
    })
}
