//! When each `=` can be verified, and the rules for those that look at stored bytes.

use super::derive::derive_fields;
use crate::diagnostic::Diagnostic;
use crate::spec::{Expr, LocalId, Node, Origin, Pin, Spec, Struct, StructId};
use std::collections::{HashMap, HashSet};

/// For how many fields a remedy is tried out before it is offered. Each trial plans the whole spec.
const MOST_TRIALS: usize = 4;

pub(super) fn check(spec: &mut Spec, faults: &mut Vec<Diagnostic>) {
    for id in spec.struct_ids() {
        let record = &mut spec[id];
        let mut known_after: HashMap<LocalId, usize> =
            record.fields.iter().filter_map(|field| Some((field.local, *field.rows.last()?))).collect();
        for (index, row) in record.rows.iter().enumerate() {
            known_after.extend(row.lifts.iter().map(|&(_, local, _)| (local, index)));
        }
        for (index, row) in record.rows.iter_mut().enumerate() {
            let needed = row.equals.iter().flat_map(Expr::all_exprs).filter_map(|expr| {
                let Node::Local(local) = expr.node else {
                    return if let Node::Stored { last, .. } = expr.node { Some(last) } else { None };
                };
                known_after.get(&local).copied()
            });
            row.verify_after = needed.fold(index, usize::max);
        }
        check_patches(spec, &spec[id], faults);
    }
}

/// Refuses uses of a field whose `=` looks at stored bytes. It comes before other fields are derived.
pub(super) fn check_uses(spec: &Spec, faults: &mut Vec<Diagnostic>) {
    let mut trials = HashMap::new();
    for id in spec.struct_ids() {
        let mut is_derivable = |field: usize| {
            let may_try = trials.len() < MOST_TRIALS;
            *trials.entry((id, field)).or_insert_with(|| may_try && would_be_derived(spec, id, field))
        };
        check_uses_in(&spec[id], &mut is_derivable, faults);
    }
}

/// Whether `derived` would do in place of a field's `=`. It never would for a checksum.
fn would_be_derived(spec: &Spec, id: StructId, field: usize) -> bool {
    let (mut trial, mut faults) = (spec.clone(), Vec::new());
    let record = &mut trial[id];
    let own = &mut record.fields[field];
    (own.origin, own.pin) = (Origin::Stored, Some((Pin::Derived, record.span)));
    let mut formulas = own.rows.iter().filter_map(|&row| record.rows[row].equals.take());
    let is_size = formulas.all(|equals| equals.stored_contents().is_empty());
    derive_fields(&mut trial, &mut faults);
    is_size && trial[id].fields[field].origin == Origin::Derived
}

fn check_uses_in(record: &Struct, is_derivable: &mut impl FnMut(usize) -> bool, faults: &mut Vec<Diagnostic>) {
    let fields = record.fields.iter().enumerate().filter(|(_, field)| field.origin == Origin::Measured);
    let measured: HashMap<_, _> = fields.map(|(index, field)| (field.local, index)).collect();
    for row in &record.rows {
        let own = record.field_of(row);
        let exprs =
            row.all_exprs().filter(|&expr| own.origin != Origin::Measured || Some(expr) != row.constraint.as_ref());
        for expr in exprs.chain(&own.default).flat_map(Expr::all_exprs) {
            if let Node::Local(local) = expr.node
                && let Some(&field) = measured.get(&local)
            {
                let name = &record.fields[field].name;
                let message = format!("`{name}` is known only once its bytes are written, too late for this use");
                let help = match is_derivable(field) {
                    true => format!("write `derived` in place of the `=` of `{name}`"),
                    false => format!(
                        "compute `{name}` from values, such as `items.len()`, and not from stored bytes. Without its \
                         `=`, it may stay in the value for the caller to set"
                    ),
                };
                faults.push(Diagnostic::new("underivable", expr.span, message).help(help));
            }
        }
        if own.origin == Origin::Measured && (row.versions.is_some() || record.yields == Some(row.field)) {
            let fault =
                Diagnostic::new("underivable", row.span, "a checksum or size cannot be a version or be yielded");
            faults.push(fault.help("remove the `=`"));
        }
    }
}

fn check_patches(spec: &Spec, record: &Struct, faults: &mut Vec<Diagnostic>) {
    // A writer fills in measured fields in this order.
    let turn = |index: usize| {
        (if record.rows[index].is_patched(index) { record.rows[index].verify_after } else { index }, index)
    };
    let patched: Vec<usize> = (0..record.rows.len()).filter(|&index| record.rows[index].is_patched(index)).collect();
    let used: HashSet<_> = record.rows.iter().flat_map(|row| row.ty.all_exprs()).flat_map(Expr::locals).collect();
    for (index, row) in record.rows.iter().enumerate() {
        let Some(equals) = &row.equals else { continue };
        // If it is also used too early, a fixed size would not help, and that fault has the remedy.
        if row.is_patched(index) && spec.fixed_size(&row.ty).is_none() && !used.contains(&record.field_of(row).local) {
            let message = "this field comes before bytes that it depends on, so its size must be fixed";
            faults.push(
                Diagnostic::new("underivable", row.span, message).help(
                    "use a fixed-size type. For a size, put `size` on the region and `derived` in place of the `=`",
                ),
            );
        }
        for (first, last) in equals.stored_contents() {
            if let Some(&later) =
                patched.iter().find(|&&other| (first..=last).contains(&other) && turn(other) > turn(index))
            {
                let fault = Diagnostic::new("underivable", row.span, "this covers a field that is filled in after it");
                faults.push(
                    fault.also(record.rows[later].span, "filled in later").help("leave one out of the other's range"),
                );
            }
        }
    }
}
