//! What integer types can store, from the model's table of leaves.

use binspec_model::spec::{Kind, LeafUse, Ty};

/// The leaf of an integer type.
pub(super) fn integer_leaf(ty: &Ty) -> Option<LeafUse<'_>> {
    if let Ty::Endian { inner, .. } = ty {
        return integer_leaf(inner);
    }
    ty.as_leaf().filter(|leaf| matches!(leaf.kind, Kind::Int(_)))
}

/// Whether an integer type may be too small for the size of a small value.
pub(super) fn is_narrow(ty: &Ty) -> bool {
    integer_leaf(ty).and_then(|leaf| leaf.range()).is_some_and(is_small)
}

/// The same, whatever widths its expressions give it.
pub(super) fn is_always_narrow(ty: &Ty) -> bool {
    let Some(used @ LeafUse { leaf, kind: Kind::Int(int), .. }) = integer_leaf(ty) else { return false };
    is_small(leaf.range(int, |param| used.constant(param).filter(|_| param.widths().is_none())))
}

fn is_small((_, high): (i128, i128)) -> bool {
    high < u16::MAX.into()
}
