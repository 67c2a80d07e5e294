//! How much room types take. Both functions read the structs' facts.

use super::{Count, Expr, Length, Node, Repeat, Row, Spec, Ty, leaf_types};

fn constant(expr: &Expr) -> Option<u64> {
    if let Node::Int(value) = expr.node { u64::try_from(value).ok() } else { None }
}

impl Spec {
    /// The stored size of `ty`, if it never varies. A byte of bit fields counts towards the field that ends it.
    pub fn fixed_size(&self, ty: &Ty) -> Option<u64> {
        match ty {
            Ty::Unit | Ty::Let(_) | Ty::Pointer { .. } => Some(0),
            leaf_types!() => ty.as_leaf()?.fixed_size(),
            Ty::Sized { length: Length::Expr { size, .. }, .. } => constant(size),
            Ty::List { element, repeat: Repeat::Count(Count::Expr(count)) } => {
                constant(count)?.checked_mul(self.fixed_size(element)?)
            }
            Ty::Struct(id, _) => self[*id].facts.size,
            Ty::Bool(inner) | Ty::Enum(_, inner) | Ty::Endian { inner, .. } | Ty::Map { inner, .. } => {
                self.fixed_size(inner)
            }
            Ty::Match { .. } | Ty::First { .. } | Ty::If { .. } => {
                let mut sizes = ty.inner_types().into_iter().map(|inner| self.fixed_size(inner));
                let first = sizes.next()??;
                sizes.all(|size| size == Some(first)).then_some(first)
            }
            Ty::List { .. } | Ty::Sized { .. } | Ty::Until { .. } | Ty::Via { .. } | Ty::Align(_) | Ty::Heap { .. } => {
                None
            }
        }
    }

    /// No valid value of `ty` is stored in fewer bytes.
    pub fn min_size(&self, ty: &Ty) -> u64 {
        if let Some(size) = self.fixed_size(ty) {
            return size;
        }
        match ty {
            leaf_types!() => {
                let prefix: u64 = ty.inner_types().into_iter().map(|prefix| self.min_size(prefix)).sum();
                prefix + ty.as_leaf().map_or(0, |leaf| leaf.min_size())
            }
            Ty::List { repeat: Repeat::Count(Count::Prefix(inner)), .. }
            | Ty::Sized { inner, length: Length::Expr { .. } }
            | Ty::List { element: inner, repeat: Repeat::Until { .. } }
            | Ty::Bool(inner)
            | Ty::Enum(_, inner)
            | Ty::Endian { inner, .. }
            | Ty::Map { inner, .. } => self.min_size(inner),
            Ty::List { element, repeat: Repeat::Count(Count::Expr(count)) } => {
                constant(count).map_or(0, |count| count.saturating_mul(self.min_size(element)))
            }
            Ty::Sized { inner, length: Length::Prefix(prefix) } => {
                self.min_size(prefix).saturating_add(self.min_size(inner))
            }
            Ty::Until { inner, delimiter } => self.min_size(inner).saturating_add(delimiter.len() as u64),
            Ty::Struct(id, _) => self[*id].facts.min_size,
            Ty::Match { .. } | Ty::First { .. } | Ty::If { .. } => {
                ty.inner_types().into_iter().map(|inner| self.min_size(inner)).min().unwrap_or(0)
            }
            Ty::List { .. } | Ty::Via { .. } | Ty::Align(_) | Ty::Heap { .. } => 0,
            Ty::Unit | Ty::Let(_) | Ty::Pointer { .. } => 0,
        }
    }
}

impl Ty {
    /// Whether this type itself, whatever is inside it, reads the rest of its region.
    pub(crate) fn reads_to_end(&self) -> bool {
        match self {
            Ty::Str(Count::Rest, _) | Ty::Via { .. } => true,
            leaf_types!() => self.as_leaf().and_then(|leaf| leaf.count()) == Some(&Count::Rest),
            Ty::List { repeat, .. } => *repeat == Repeat::Count(Count::Rest),
            Ty::Heap { size, .. } => size.is_none(),
            Ty::Sized { .. } | Ty::Until { .. } | Ty::Pointer { .. } | Ty::Endian { .. } | Ty::Map { .. } => false,
            Ty::Struct(..) | Ty::Match { .. } | Ty::First { .. } | Ty::If { .. } => false,
            Ty::Unit | Ty::Bool(_) | Ty::Enum(..) | Ty::Align(_) | Ty::Let(_) => false,
        }
    }
}

impl Row {
    /// Has no gate and no condition.
    pub fn is_always(&self) -> bool {
        self.gate.is_always() && self.condition.is_none()
    }
}
