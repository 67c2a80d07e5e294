//! What holds of each struct as a whole: size, fidelity, look-ahead, byte order and pointers.

use crate::spec::{
    Argument, BinaryOp, Codec, Count, Expr, ExternRole, Fidelity, Kind, Node, Order, Origin, Repeat, Row, Spec, Struct,
    StructId, Ty, leaf_types,
};
use std::collections::HashSet;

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
        let is_exact = |row: &Row| keeps_presence(record, row) && keeps_counts(record, row);
        let floor = if record.rows.iter().all(is_exact) { Fidelity::Exact } else { Fidelity::Canonicalising };
        facts.fidelity = types().map(|ty| fidelity(spec, ty)).fold(floor.max(old.fidelity), Ord::max);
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
        let always =
            rows().all(|row| row.condition.is_none() && record.lacking(field, record.governing(row)).is_empty());
        size = size.zip(fixed.filter(|&fixed| always || fixed == 0)).and_then(|(sum, fixed)| sum.checked_add(fixed));
        if always {
            min_size = min_size.saturating_add(rows().map(|row| spec.min_size(&row.ty)).min().unwrap_or(0));
        }
    }
    (size, min_size)
}

/// Whether the value shows if a row was there. Under look-ahead it is all that a writer has, and a null, a default and a
/// computed field are the same with and without their bytes.
fn keeps_presence(record: &Struct, row: &Row) -> bool {
    let field = record.field_of(row);
    let is_ambiguous = row.null.is_some() || field.default.is_some() || field.origin != Origin::Stored;
    !(is_ambiguous && row.condition.as_ref().is_some_and(Expr::looks_ahead))
}

/// In `T[for i in 0..n]`, every `n` below 0 gives the same empty list, so one that is derived from the list is lost.
fn keeps_counts(record: &Struct, row: &Row) -> bool {
    row.ty.all_types().all(|ty| {
        let Ty::List { repeat: repeat @ Repeat::For { .. }, .. } = ty else { return true };
        repeat.count().is_none_or(|count| is_never_negative(count) || !may_be_solved_for(record, count))
    })
}

/// Whether `expr`, through any `let`s, has a parameter or a field that is derived with no `=`.
fn may_be_solved_for(record: &Struct, expr: &Expr) -> bool {
    let (mut pending, mut seen) = (Vec::from_iter(expr.locals()), HashSet::new());
    while let Some(local) = pending.pop() {
        let is_lifted = record.rows.iter().flat_map(|row| &row.lifts).any(|lift| lift.1 == local);
        if is_lifted || record.params.contains(&local) {
            return true;
        }
        let field = record.fields.iter().find(|field| field.local == local && field.origin == Origin::Derived);
        for row in
            field.filter(|_| seen.insert(local)).iter().flat_map(|field| &field.rows).map(|&row| &record.rows[row])
        {
            if let Ty::Let(value) = &row.ty {
                pending.extend(value.locals());
            } else if row.equals.is_none() {
                return true;
            }
        }
    }
    false
}

fn is_never_negative(expr: &Expr) -> bool {
    let keeps_sign = [BinaryOp::Add, BinaryOp::Multiply, BinaryOp::ShiftLeft, BinaryOp::BitXor];
    let Node::Binary(op, left, right) = &expr.node else {
        let is_unsigned = matches!(expr.kind, Kind::Int(int) if !int.signed);
        return is_unsigned || matches!(expr.node, Node::Int(0..) | Node::Len(_));
    };
    keeps_sign.contains(op) && is_never_negative(left) && is_never_negative(right)
}

/// Of this type itself, and of a struct's fields.
fn fidelity(spec: &Spec, ty: &Ty) -> Fidelity {
    match ty {
        leaf_types!() => ty.as_leaf().map_or(Fidelity::Lossy, |used| used.leaf.definition().fidelity),
        Ty::Heap { .. } | Ty::Pointer { .. } | Ty::Via { codec: Codec::Compression(_), .. } => Fidelity::Canonicalising,
        Ty::Via { codec: Codec::Extern(id, _), .. } => match spec[*id].role {
            ExternRole::Transform(fidelity) => fidelity,
            ExternRole::Function(_) => Fidelity::Exact,
        },
        Ty::Struct(id, _) => spec[*id].facts.fidelity,
        Ty::Via { codec: Codec::Columns { .. }, .. } | Ty::Sized { .. } | Ty::Until { .. } | Ty::Endian { .. } => {
            Fidelity::Exact
        }
        Ty::List { .. } | Ty::Match { .. } | Ty::First { .. } | Ty::If { .. } | Ty::Map { .. } => Fidelity::Exact,
        Ty::Unit | Ty::Bool(_) | Ty::Enum(..) | Ty::Align(_) | Ty::Let(_) => Fidelity::Exact,
    }
}

/// Whether what follows `ty` might be read as part of it.
fn is_open_ended(spec: &Spec, ty: &Ty) -> bool {
    let within = || ty.reads_to_end() || ty.inner_types().into_iter().any(|inner| is_open_ended(spec, inner));
    match ty {
        Ty::Sized { .. } | Ty::Until { .. } | Ty::Pointer { .. } | Ty::Unit | Ty::Align(_) | Ty::Let(_) => false,
        Ty::Struct(id, _) => spec[*id].facts.open_ended,
        leaf_types!() => ty.as_leaf().is_some_and(|used| used.leaf.definition().open_ended) || within(),
        Ty::List { .. } | Ty::Match { .. } | Ty::First { .. } | Ty::If { .. } | Ty::Heap { .. } => within(),
        Ty::Via { .. } | Ty::Endian { .. } | Ty::Map { .. } | Ty::Bool(_) | Ty::Enum(..) => within(),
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
        leaf_types!() | Ty::Sized { .. } | Ty::Until { .. } | Ty::Via { .. } | Ty::Endian { .. } => false,
        Ty::Unit | Ty::Bool(_) | Ty::Enum(..) | Ty::Map { .. } | Ty::Match { .. } | Ty::If { .. } => false,
        Ty::Align(_) | Ty::Heap { .. } | Ty::Let(_) => false,
    }
}

fn inherits_order(spec: &Spec, ty: &Ty) -> bool {
    let within = || ty.inner_types().into_iter().any(|inner| inherits_order(spec, inner));
    match ty {
        Ty::Int(int, _) if int.bits == 8 => false,
        Ty::Endian { .. } | Ty::Unit | Ty::Align(_) | Ty::Heap { .. } | Ty::Let(_) => false,
        Ty::Struct(id, _) => spec[*id].facts.inherits_order,
        leaf_types!() => {
            let is_variable = |argument: &Argument| matches!(argument, Argument::Order(Order::Variable));
            ty.as_leaf().is_some_and(|used| used.arguments.iter().any(is_variable)) || within()
        }
        Ty::Sized { .. } | Ty::Until { .. } | Ty::Via { .. } | Ty::Pointer { .. } | Ty::Map { .. } => within(),
        Ty::Bool(_) | Ty::Enum(..) | Ty::List { .. } | Ty::Match { .. } | Ty::First { .. } | Ty::If { .. } => within(),
    }
}

fn peeks_in_order(spec: &Spec, expr: &Expr) -> bool {
    expr.contains(|node| matches!(node, Node::Peek(ty, _) if inherits_order(spec, ty)))
}

/// Whether `ty` has a pointer into the heap of a struct around it.
pub(super) fn needs_heap(spec: &Spec, ty: &Ty) -> bool {
    ty.all_types().any(|ty| matches!(ty, Ty::Pointer { .. })) || ty.structs().any(|id| spec[id].facts.needs_heap)
}
