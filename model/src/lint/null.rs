//! A `null` that reads as if it were about an offset or a size, and is about the value.

use crate::diagnostic::Diagnostic;
use crate::spec::{Length, Spec, StructId, Ty};
use crate::syntax::DEEPEST;

pub const NULL_POINTER_HELP: &str =
    "for a pointer that may be null, write `offset: u32, target: T at offset if offset != 0`";

pub fn check(spec: &Spec, faults: &mut Vec<Diagnostic>) {
    let yielded = |id: StructId| spec[id].yields;
    for row in spec.structs.iter().flat_map(|record| &record.rows).filter(|row| row.null.is_some()) {
        let is_size_prefix = |ty: &Ty| matches!(ty, Ty::Sized { length: Length::Prefix(_), .. });
        let (message, help) = if is_pointer(spec, &row.ty, yielded) {
            ("`null` is a value of the pointer's target, not of its offset", NULL_POINTER_HELP)
        } else if layers(spec, &row.ty, yielded).into_iter().any(is_size_prefix) {
            (
                "`null` is a value inside the region, not its size",
                "for a region that may be absent, write `length: u32, value: T size length if length != 0`",
            )
        } else {
            continue;
        };
        let help = format!("{help}. If the value is meant, put `{{ value: T null … }}` in place of `T`");
        faults.push(Diagnostic::warning("ambiguous-null", row.span, message).help(help));
    }
}

/// Whether the value of `ty` lies behind a pointer. `yielded` tells which field a struct yields.
pub fn is_pointer(spec: &Spec, ty: &Ty, yielded: impl Fn(StructId) -> Option<usize>) -> bool {
    layers(spec, ty, yielded).into_iter().any(|ty| matches!(ty, Ty::Pointer { .. }))
}

/// All that is around the value of `ty`, through the structs that yield it.
fn layers<'a>(spec: &'a Spec, ty: &'a Ty, yielded: impl Fn(StructId) -> Option<usize>) -> Vec<&'a Ty> {
    let inner = |ty: &&'a Ty| {
        let Ty::Struct(id, _) = *ty.core() else { return None };
        let field = spec[id].fields.get(yielded(id)?)?;
        Some(&spec[id].rows.get(*field.rows.first()?)?.ty)
    };
    std::iter::successors(Some(ty), inner).take(DEEPEST).flat_map(Ty::spine).collect()
}
