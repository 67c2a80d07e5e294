//! What was read, as parts of a trace.

use crate::show;
use crate::trace::{Label, Part, Tracer};
use crate::value::Value;
use binspec_model::program::LeafCall;
use binspec_model::spec::{Kind, Param, Spec};
use std::ops::Range;

/// Ends a part, whose children are the tracer's parts. `read` is its value, unless it failed.
pub(super) fn close_part(
    tracer: &mut Tracer,
    spec: &Spec,
    label: Label,
    extent: Range<u64>,
    siblings: Vec<Part>,
    read: Option<(&Kind, &Value)>,
) {
    let children = std::mem::replace(&mut tracer.parts, siblings);
    let is_simple = children.iter().all(|child| child.label == Label::Prefix);
    if label == Label::Yielded && !is_simple {
        return tracer.parts.extend(children);
    }
    let value = read.and_then(|(kind, value)| {
        if let Value::List(bits) = value
            && is_simple
            && let Some(Value::Bool(_)) = bits.first()
        {
            return Some(show::bit_list(bits));
        }
        show::in_trace(spec, kind, value)
    });
    let shared = std::mem::take(&mut tracer.is_within_byte) && read.is_some();
    let (region, offset, length) = (tracer.region, extent.start, extent.end - extent.start + u64::from(shared));
    tracer.parts.push(Part { label, region, offset, length, value, complete: read.is_some(), children });
}

/// Whether a leaf has a share in a byte that it does not consume.
pub(super) fn ends_within_byte(call: &LeafCall, given: &[Value]) -> bool {
    let bits =
        call.leaf.definition().params.iter().zip(given).filter(|(it, _)| matches!(it, Param::Skip | Param::Bits));
    bits.filter_map(|(_, bits)| bits.int().ok()).sum::<i128>() % 8 != 0
}
