//! The shapes of values: where recursion needs a box, and which variant can be a default.

use binspec_model::graph::Components;
use binspec_model::spec::{Kind, Spec};

/// Structs and then unions are the nodes of one graph, whose edges are values held inline.
pub(super) struct Shapes {
    components: Components,
    /// For each union, the first variant whose default does not need the union's own.
    pub default_variants: Vec<usize>,
}

fn node(spec: &Spec, kind: &Kind) -> Option<usize> {
    match kind {
        Kind::Struct(id) => Some(id.0),
        Kind::Union(id) => Some(spec.structs.len() + id.0),
        _ => None,
    }
}

impl Shapes {
    pub fn new(spec: &Spec) -> Shapes {
        let in_structs = spec.structs.iter().map(|record| {
            record.stored_fields().filter_map(|(_, field)| node(spec, &spec[field.local].kind)).collect()
        });
        let in_unions = spec
            .unions
            .iter()
            .map(|union| union.variants.iter().filter_map(|variant| node(spec, &variant.kind)).collect());
        let components = Components::new(&in_structs.chain(in_unions).collect::<Vec<_>>());

        let mut has_default = vec![false; components.of.len()];
        let mut default_variants = vec![0; spec.unions.len()];
        for group in &components.members {
            for &member in group.iter().cycle().take(group.len() * group.len()) {
                let ready = |kind: &Kind| node(spec, kind).is_none_or(|node| has_default[node]);
                has_default[member] = has_default[member]
                    || match member.checked_sub(spec.structs.len()) {
                        None => spec.structs[member]
                            .stored_fields()
                            .map(|(_, field)| &spec[field.local])
                            .all(|local| local.optional || ready(&local.kind)),
                        Some(union) => {
                            let first = spec.unions[union].variants.iter().position(|variant| ready(&variant.kind));
                            first.inspect(|&first| default_variants[union] = first).is_some()
                        }
                    };
            }
        }
        Shapes { components, default_variants }
    }

    /// Whether `held` can contain its `holder`.
    pub fn leads_back(&self, spec: &Spec, holder: &Kind, held: &Kind) -> bool {
        node(spec, holder).zip(node(spec, held)).is_some_and(|(holder, held)| self.components.together(holder, held))
    }
}

pub(super) fn is_copy(kind: &Kind) -> bool {
    matches!(kind, Kind::Unit | Kind::Bool | Kind::Int(_) | Kind::Number | Kind::Float(_) | Kind::Enum(_))
}

pub(super) fn has_floats(kind: &Kind) -> bool {
    matches!(kind, Kind::Float(_)) || kind.element().is_some_and(has_floats)
}
