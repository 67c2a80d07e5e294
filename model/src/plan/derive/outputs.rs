//! Outputs: parameters that a struct's writer works out from the size of a region, for a field of the struct around it.

use super::equation::{Equation, value_of};
use super::usage::Usage;
use crate::diagnostic::Diagnostic;
use crate::spec::{LocalId, Node, Origin, Spec, StructId, Ty};

/// Makes `param` an output, and returns its slot.
pub fn add_output(spec: &mut Spec, id: StructId, param: LocalId, equation: &Equation, usage: &mut Usage) -> usize {
    let (slot, value) = (usage.new_slot(), equation.commit(spec, id, equation.row, &Node::Local(param)));
    spec[id].rows[equation.row].outputs.push((slot, param, value));
    slot
}

pub fn slot_of(spec: &Spec, id: StructId, param: LocalId) -> Option<usize> {
    spec[id].rows.iter().flat_map(|row| &row.outputs).find(|output| output.1 == param).map(|output| output.0)
}

/// Derives a field from an output of the struct in row `user`.
pub fn bind_result(spec: &mut Spec, id: StructId, field: usize, user: usize, slot: usize) {
    let (local, own) = (spec[id].fields[field].local, spec[id].fields[field].rows[0]);
    spec[id].rows[own].derive = Some(value_of(spec, &spec[id], &spec[id].rows[own]));
    spec[id].fields[field].origin = Origin::Derived;
    spec[id].rows[user].results.push((slot, local));
}

/// Gives a row a copy of its struct, so that the other uses go on checking their arguments. Only a struct that yields
/// can be copied, as it has no type of its own.
pub fn copy_for(spec: &mut Spec, id: StructId, row: usize, inner: StructId, usage: &mut Usage) -> StructId {
    let (copy, mut record) = (StructId(spec.structs.len()), spec[inner].clone());
    (record.named, record.text) = (false, false);
    record.rows.iter().flat_map(|row| row.ty.structs()).for_each(|used| usage.structs[used.0] += 1);
    spec.structs.push(record);
    usage.structs.push(1);
    usage.structs[inner.0] -= 1;
    if let Ty::Struct(used, _) = spec[id].rows[row].ty.core_mut() {
        *used = copy;
    }
    copy
}

/// A struct does not check a parameter that is an output, so every use must derive its argument.
pub fn check_uses(spec: &Spec, faults: &mut Vec<Diagnostic>) {
    let outputs: Vec<Vec<_>> =
        spec.structs.iter().map(|record| record.rows.iter().flat_map(|row| &row.outputs).collect()).collect();
    for row in spec.structs.iter().flat_map(|record| &record.rows) {
        for inner in row.ty.structs() {
            let is_bound = |slot: usize| row.results.iter().any(|result| result.0 == slot);
            if let Some((_, param, _)) = outputs[inner.0].iter().find(|output| !is_bound(output.0)) {
                let (name, param) = (&spec[inner].name, &spec[*param].name);
                let message =
                    format!("another use of `{name}` derives its argument for `{param}`, and this one does not");
                let help = format!("pass a `derived` field here too, or move `size {param}` from `{name}` to its uses");
                faults.push(Diagnostic::new("underivable", row.span, message).help(help));
            }
        }
    }
}
