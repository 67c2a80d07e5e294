//! When each `=` can be verified, and the rules for those that look at stored bytes.

use crate::diagnostic::Diagnostic;
use crate::spec::{Expr, LocalId, Node, Origin, Spec, Struct};
use std::collections::HashMap;

pub(super) fn check(spec: &mut Spec, faults: &mut Vec<Diagnostic>) {
    for id in spec.struct_ids() {
        let record = &mut spec[id];
        let mut known_after: HashMap<LocalId, usize> =
            record.fields.iter().filter_map(|field| Some((field.local, *field.rows.last()?))).collect();
        for (index, row) in record.rows.iter().enumerate() {
            known_after.extend(row.lifts.iter().map(|&(_, local, _)| (local, index)));
        }
        for (index, row) in record.rows.iter_mut().enumerate() {
            let needed = row.equals.iter().flat_map(Expr::all_exprs).filter_map(|expr| match expr.node {
                Node::Local(local) => known_after.get(&local).copied(),
                Node::Stored { last, .. } => Some(last),
                _ => None,
            });
            row.verify_after = needed.fold(index, usize::max);
        }
        check_uses(&spec[id], faults);
        check_patches(spec, &spec[id], faults);
    }
}

fn check_uses(record: &Struct, faults: &mut Vec<Diagnostic>) {
    let measured: HashMap<_, _> = record
        .fields
        .iter()
        .filter(|field| field.origin == Origin::Measured)
        .map(|field| (field.local, field))
        .collect();
    for row in &record.rows {
        let own = record.field_of(row);
        let exprs =
            row.all_exprs().filter(|&expr| own.origin != Origin::Measured || Some(expr) != row.constraint.as_ref());
        for expr in exprs.chain(&own.default).flat_map(Expr::all_exprs) {
            if let Node::Local(local) = expr.node
                && let Some(field) = measured.get(&local)
            {
                let message =
                    format!("`{}` is known only once its bytes are written, too late for this use", field.name);
                let hint =
                    format!("remove the `=` of `{}`: a field that gives a size is derived from that size", field.name);
                faults.push(Diagnostic::new("underivable", expr.span, message).hint(hint));
            }
        }
        if own.origin == Origin::Measured && (row.versions.is_some() || record.yields == Some(row.field)) {
            let fault =
                Diagnostic::new("underivable", row.span, "a checksum or size cannot be a version or be yielded");
            faults.push(fault.hint("remove the `=`"));
        }
    }
}

fn check_patches(spec: &Spec, record: &Struct, faults: &mut Vec<Diagnostic>) {
    // A writer fills in measured fields in this order.
    let turn = |index: usize| {
        (if record.rows[index].is_patched(index) { record.rows[index].verify_after } else { index }, index)
    };
    let patched: Vec<usize> = (0..record.rows.len()).filter(|&index| record.rows[index].is_patched(index)).collect();
    for (index, row) in record.rows.iter().enumerate() {
        let Some(equals) = &row.equals else { continue };
        if row.is_patched(index) && spec.fixed_size(&row.ty).is_none() {
            let message = "this field comes before bytes that it depends on, so its size must be fixed";
            faults.push(
                Diagnostic::new("underivable", row.span, message)
                    .hint("use a fixed-size type, or `size varint` on the region"),
            );
        }
        for (first, last) in equals.stored_contents() {
            if let Some(&later) =
                patched.iter().find(|&&other| (first..=last).contains(&other) && turn(other) > turn(index))
            {
                let fault = Diagnostic::new("underivable", row.span, "this covers a field that is filled in after it");
                faults.push(
                    fault.also(record.rows[later].span, "filled in later").hint("leave one out of the other's range"),
                );
            }
        }
    }
}
