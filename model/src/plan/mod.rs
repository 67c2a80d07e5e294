//! The passes that check a lowered spec as a whole, and fill in what the model marks as *planned*.

mod bits;
mod derive;
mod facts;
mod measured;
mod nesting;
mod placement;
mod presence;
mod solve;
mod steps;
mod versions;

use crate::diagnostic::Diagnostic;
use crate::spec::{Spec, StructId};

/// Returns the structs, each after those that it contains, or `None` if they nest too deeply to be planned.
pub(crate) fn plan(spec: &mut Spec, faults: &mut Vec<Diagnostic>) -> Option<Vec<StructId>> {
    // After a fault, rows have been dropped or blanked, so what is missing from them proves nothing.
    let complete = !faults.iter().any(Diagnostic::is_error);
    let mut order = nesting::order_structs(spec, faults)?;
    versions::infer(spec, &order, faults);
    presence::check(spec, faults);

    let mut layout_faults = Vec::new();
    bits::place(spec, &mut layout_faults);
    derive::mark_computed(spec, &mut layout_faults);
    measured::check_uses(spec, faults);
    derive::derive_fields(spec, &mut layout_faults);
    if order.len() < spec.structs.len() {
        order = nesting::order_structs(spec, faults)?;
    }
    solve::invert_maps(spec, faults);
    nesting::check_finite(spec, &order, faults);
    facts::gather(spec, &order);
    placement::check(spec, &mut layout_faults);
    measured::check(spec, faults);
    steps::order_writes(spec, faults);

    let blanked =
        |fault: &Diagnostic| spec.structs.iter().any(|record| placement::has_blank_around(record, fault.span));
    faults.extend(layout_faults.into_iter().filter(|fault| complete || !blanked(fault)));
    Some(order)
}
