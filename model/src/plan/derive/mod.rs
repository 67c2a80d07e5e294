//! Decides which fields a writer works out for itself, and how. The manual's "What is derived" states the rule.
//!
//! The automatic rule decides the types of specs that have no marks, so it must never reach further or less far. What it
//! leaves is searched for again only if it is marked `derived`, or if the spec would otherwise be refused.

mod aliases;
mod automatic;
mod declared;
mod equation;
mod headers;
mod outputs;
mod required;
mod search;
mod sites;
mod usage;

use crate::diagnostic::Diagnostic;
use crate::spec::Spec;
use usage::Usage;

pub(super) use declared::mark_computed;

/// It may add structs: copies of those that yield.
pub(super) fn derive_fields(spec: &mut Spec, faults: &mut Vec<Diagnostic>) {
    let mut usage = Usage::of(spec);
    for id in spec.struct_ids() {
        automatic::derive(spec, id, &mut usage);
    }
    for id in spec.struct_ids() {
        automatic::derive_through_parameters(spec, id, &mut usage);
    }
    required::derive(spec, &mut usage, faults);
    headers::lift_marked(spec, &mut usage, faults);
}
