//! The fields whose spec says how they are computed.

use crate::diagnostic::Diagnostic;
use crate::spec::{Expr, Node, Origin, Pin, Row, Spec, Ty};

pub fn mark_computed(spec: &mut Spec, faults: &mut Vec<Diagnostic>) {
    let fault = |row: &Row, message: String, help: &str| Diagnostic::new("underivable", row.span, message).help(help);
    for record in &mut spec.structs {
        for field in &mut record.fields {
            field.origin = field.rows.first().map_or(Origin::Derived, |&row| origin(&record.rows[row]));
            let name = &field.name;
            if let Some((Pin::Stored, span)) = field.pin.filter(|_| field.origin != Origin::Stored) {
                let message = format!("the spec says what `{name}` is, so it cannot be `stored`");
                faults.push(Diagnostic::new("misplaced-clause", span, message).help("remove `stored`"));
            }
            for &index in &field.rows {
                let row = &mut record.rows[index];
                if origin(row) != field.origin {
                    let message = format!("the rows of `{name}` are not all computed in the same way");
                    faults.push(fault(row, message, "give every row an `=`, or give the rows different names"));
                } else if matches!(row.ty, Ty::Let(_)) && row.condition.as_ref().is_some_and(Expr::looks_ahead) {
                    let message = format!("`{name}` takes no room, so a writer cannot tell whether it has a value");
                    faults.push(fault(row, message, "put the condition on a stored field"));
                } else if field.origin != Origin::Stored && row.null.is_some() {
                    faults.push(fault(row, format!("`{name}` is computed, so it cannot be null"), "remove `null`"));
                } else if field.origin == Origin::Derived {
                    row.derive =
                        if let Ty::Let(value) = &row.ty { Some((**value).clone()) } else { row.equals.clone() };
                }
            }
        }
    }
}

fn origin(row: &Row) -> Origin {
    match &row.equals {
        Some(equals) if equals.contains(|node| matches!(node, Node::Stored { .. })) => Origin::Measured,
        Some(_) => Origin::Derived,
        None if matches!(row.ty, Ty::Let(_) | Ty::Heap { .. } | Ty::Zeros(_) | Ty::Align(_)) => Origin::Derived,
        None => Origin::Stored,
    }
}
