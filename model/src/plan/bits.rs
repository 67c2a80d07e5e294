//! Runs of bit fields: where each field starts, and that each run fills whole bytes.

use crate::diagnostic::Diagnostic;
use crate::spec::{Node, Order, Row, Span, Spec, Ty, leaf_types, wrapper_types};

pub(super) fn place(spec: &mut Spec, faults: &mut Vec<Diagnostic>) {
    for record in &mut spec.structs {
        // The bits used of the current byte, with the run's order and its latest field.
        let mut open: Option<(u8, Order, Span)> = None;
        for row in record.rows.iter_mut().filter(|row| !matches!(row.ty, Ty::Let(_))) {
            let whole_bytes_only = needs_whole_bytes(row);
            let number = stored_number(&mut row.ty);
            if let (Ty::Int(int, order), Some((_, run_order, _))) = (&*number, open) {
                let order = if int.bits == 8 { run_order } else { *order };
                *number = Ty::Bits { width: int.bits, signed: int.signed, order, skip: 0 };
            }
            let Ty::Bits { width, order, skip, .. } = number else {
                faults.extend(open.take().map(unfinished));
                if row.ty.all_types().any(|ty| matches!(ty, Ty::Bits { width, .. } if width % 8 != 0)) {
                    let message = "a bit field must be a field of its own, not part of another type";
                    faults.push(fault(row.span, message, "put it in a struct whose bit fields fill whole bytes"));
                }
                continue;
            };
            *skip = open.map_or(0, |(used, ..)| used);
            let used = (*skip + *width) % 8;
            if (*skip != 0 || used != 0) && whole_bytes_only {
                let message = "a field within a run of bits cannot be gated, conditional or a checksum";
                faults.push(fault(row.span, message, "put the whole run in a struct, and the clause on that"));
            } else if open.is_some_and(|(_, run_order, _)| run_order != *order) {
                faults.push(fault(
                    row.span,
                    "the byte order changes within a run of bits",
                    "use one order for the run",
                ));
            }
            open = (used != 0).then_some((used, *order, row.span));
        }
        faults.extend(open.map(unfinished));
    }
}

fn needs_whole_bytes(row: &Row) -> bool {
    !row.is_always()
        || row.equals.as_ref().is_some_and(|equals| equals.contains(|node| matches!(node, Node::Stored { .. })))
}

fn stored_number(ty: &mut Ty) -> &mut Ty {
    match ty {
        Ty::Bool(inner) | Ty::Enum(_, inner) | Ty::Map { inner, .. } => stored_number(inner),
        leaf_types!() | wrapper_types!() | Ty::Unit | Ty::List { .. } | Ty::Struct(..) | Ty::Match { .. } => ty,
        Ty::First { .. } | Ty::If { .. } | Ty::Align(_) | Ty::Heap { .. } | Ty::Let(_) => ty,
    }
}

fn unfinished((used, _, span): (u8, Order, Span)) -> Diagnostic {
    let missing = 8 - used;
    let message = format!("this run of bit fields fills only {used} of the 8 bits of its last byte");
    fault(span, &message, &format!("add `_: u{missing} = 0,` after it"))
}

fn fault(span: Span, message: &str, help: &str) -> Diagnostic {
    Diagnostic::new("bit-run", span, message).help(help)
}
