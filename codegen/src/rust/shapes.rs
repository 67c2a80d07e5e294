//! The Rust types of values: where recursion needs a box, and which variant can be a default.

use super::Emitter;
use super::names::type_name;
use binspec_model::graph::Components;
use binspec_model::spec::{FloatType, IntType, Kind, Spec, StructId, UnionId};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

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
}

pub(super) fn is_copy(kind: &Kind) -> bool {
    matches!(kind, Kind::Unit | Kind::Bool | Kind::Int(_) | Kind::Number | Kind::Float(_) | Kind::Enum(_))
}

pub(super) fn has_floats(kind: &Kind) -> bool {
    matches!(kind, Kind::Float(_)) || kind.element().is_some_and(has_floats)
}

pub(super) fn int_type(int: IntType) -> TokenStream {
    let name = format_ident!("{int}");
    quote!(#name)
}

impl Emitter<'_> {
    fn leads_back(&self, holder: &Kind, held: &Kind) -> bool {
        node(self.spec, holder).zip(node(self.spec, held)).is_some_and(|(a, b)| self.shapes.components.together(a, b))
    }

    pub(super) fn is_boxed_field(&self, id: StructId, field: usize) -> bool {
        let local = &self.spec[self.spec[id].fields[field].local];
        local.optional && self.leads_back(&Kind::Struct(id), &local.kind)
    }

    pub(super) fn is_boxed_variant(&self, id: UnionId, variant: usize) -> bool {
        self.leads_back(&Kind::Union(id), &self.spec[id].variants[variant].kind)
    }

    pub(super) fn owned_type(&self, kind: &Kind) -> TokenStream {
        let named = |name: &str| {
            let name = type_name(name);
            quote!(#name)
        };
        match kind {
            Kind::Unit => quote!(()),
            Kind::Bool => quote!(bool),
            Kind::Int(int) => int_type(*int),
            Kind::Number => quote!(::binspec_runtime::Num),
            Kind::Float(FloatType::F32) => quote!(f32),
            Kind::Float(FloatType::F64) => quote!(f64),
            Kind::Bytes => quote!(::std::vec::Vec<u8>),
            Kind::Str => quote!(::binspec_runtime::Text),
            Kind::Enum(id) => named(&self.spec[*id].name),
            Kind::Struct(id) => named(&self.spec[*id].name),
            Kind::Union(id) => named(&self.spec[*id].name),
            Kind::List(element) => {
                let element = self.owned_type(element);
                quote!(::std::vec::Vec<#element>)
            }
        }
    }

    /// The type of a parameter. `lifetime` is empty or names one.
    pub(super) fn passed_type(&self, kind: &Kind, lifetime: &TokenStream) -> TokenStream {
        let owned = self.owned_type(kind.element().unwrap_or(kind));
        match kind {
            Kind::Bytes => quote!(&#lifetime [u8]),
            Kind::Str => quote!(&#lifetime str),
            Kind::List(_) => quote!(&#lifetime [#owned]),
            _ if is_copy(kind) => owned,
            _ => quote!(&#lifetime #owned),
        }
    }
}
