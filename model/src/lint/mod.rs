//! Warnings about a spec that compiles, but is unlikely to mean what its author did.

mod null;
mod unreachable;

use crate::diagnostic::Diagnostic;
use crate::spec::{Spec, StructId};

pub use null::{NULL_POINTER_HELP, is_pointer};

/// `order` has each struct after those that it contains.
pub fn lint(spec: &Spec, order: &[StructId], faults: &mut Vec<Diagnostic>) {
    // An error leaves rows blank, and these passes would misjudge them.
    if !faults.iter().any(Diagnostic::is_error) {
        null::check(spec, faults);
        unreachable::check(spec, order, faults);
    }
}
