//! Which parts of a spec some value has had. Values that all encode but leave everything out would test nothing.

use crate::value::Value;
use binspec_model::spec::{Kind, Spec, StructId, UnionId};
use std::collections::HashSet;

#[derive(Default)]
pub(super) struct Reach {
    /// The fields that have had a value, other than an empty list.
    fields: HashSet<(StructId, usize)>,
    variants: HashSet<(UnionId, usize)>,
}

impl Reach {
    pub fn add(&mut self, spec: &Spec, kind: &Kind, value: &Value) {
        match (kind, value) {
            (Kind::List(kind), Value::List(list)) => list.iter().for_each(|element| self.add(spec, kind, element)),
            (Kind::Union(id), Value::Variant(variant)) => {
                self.variants.insert((*id, variant.index));
                self.add(spec, &spec[*id].variants[variant.index].kind, &variant.payload);
            }
            (Kind::Struct(id), Value::Struct(values)) => {
                for (index, (field, value)) in spec[*id].fields.iter().zip(values.iter()).enumerate() {
                    if !value.is_absent() && !value.elements().is_ok_and(<[Value]>::is_empty) {
                        self.fields.insert((*id, index));
                        self.add(spec, &spec[field.local].kind, value);
                    }
                }
            }
            _ => {}
        }
    }

    /// Each stored field and variant of the spec, and whether it was reached.
    pub fn parts(&self, spec: &Spec) -> Vec<(String, bool)> {
        let mut parts = Vec::new();
        for id in spec.struct_ids().filter(|&id| spec[id].yields.is_none()) {
            parts.extend(spec[id].stored_fields().map(|(index, field)| {
                (format!("{}.{}", spec[id].name, field.name), self.fields.contains(&(id, index)))
            }));
        }
        for (id, union) in spec.unions.iter().enumerate() {
            parts.extend(union.variants.iter().enumerate().map(|(index, variant)| {
                (format!("{}.{}", union.name, variant.name), self.variants.contains(&(UnionId(id), index)))
            }));
        }
        parts
    }
}
