//! The definitions of structs, unions and enums.

use super::emitter::Emitter;
use super::layout::{Item, one_line};
use super::names::{type_name, unlisted, value_name};
use super::rustdoc::doc;
use super::shapes::has_floats;
use super::tokens::{allowances, int_type, literal};
use binspec_model::spec::{Enum, Fidelity, Kind, StructId, UnionId, UnionVariant};
use heck::ToSnakeCase;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

impl Emitter<'_> {
    fn serde_derive(&self) -> Option<TokenStream> {
        let derive = quote!(derive(::binspec_runtime::serde::Serialize, ::binspec_runtime::serde::Deserialize));
        let options = quote!(serde(crate = "::binspec_runtime::serde", deny_unknown_fields));
        [derive, options].into_iter().map(|attribute| self.serde_attribute(attribute)).collect()
    }

    pub(super) fn serde_name(&self, rust: &Ident, spec: &str) -> Option<TokenStream> {
        self.serde_attribute(quote!(serde(rename = #spec)))
            .filter(|_| rust.to_string().trim_start_matches("r#") != spec)
    }

    pub(super) fn serde_form(&self, kind: &Kind, optional: bool) -> Option<TokenStream> {
        const JSON: &str = "::binspec_runtime::json";
        fn form(kind: &Kind) -> Option<String> {
            match kind {
                Kind::Bytes => Some(format!("{JSON}::Hex")),
                Kind::Float(_) => Some(format!("{JSON}::Float")),
                _ => Some(format!("{JSON}::List<{}>", form(kind.element()?)?)),
            }
        }
        // Without a form of its own, a `()` that is there would look like one that is not.
        let form = if optional && *kind == Kind::Unit { format!("{JSON}::Unit") } else { form(kind)? };
        let with =
            if optional { format!("{JSON}::As::<{JSON}::Maybe<{form}>>") } else { format!("{JSON}::As::<{form}>") };
        self.serde_attribute(if optional { quote!(serde(default, with = #with)) } else { quote!(serde(with = #with)) })
    }

    /// What the spec says of a struct, and how it survives a round trip.
    pub(super) fn struct_doc(&self, id: StructId) -> TokenStream {
        let round_trip = match self.spec[id].facts.fidelity {
            Fidelity::Exact => "Exact: writing what was read gives the same bytes.",
            Fidelity::Canonicalising => {
                "Canonicalising: writing what was read keeps the value, but perhaps not the bytes."
            }
            Fidelity::Lossy => "Lossy: writing may change the value.",
        };
        doc(&format!("{}\n\n{round_trip}", self.spec[id].doc))
    }

    pub(super) fn struct_type(&self, id: StructId) -> Vec<Item> {
        let record = &self.spec[id];
        let name = type_name(&record.name);
        let (mut fields, mut setters, mut comparisons) = (Vec::new(), Vec::new(), Vec::new());
        for (index, field) in record.stored_fields() {
            let (local, member) = (&self.spec[field.local], value_name(&field.name));
            let plain = self.owned_type(&local.kind);
            let (given, mut set) = match local.kind {
                Kind::Bytes | Kind::Str | Kind::List(_) => {
                    (quote!(impl ::core::convert::Into<#plain>), quote!(value.into()))
                }
                _ => (plain.clone(), quote!(value)),
            };
            let mut held = plain;
            if self.is_boxed_field(id, index) {
                (held, set) = (quote!(::std::boxed::Box<#held>), quote!(::std::boxed::Box::new(#set)));
            }
            if local.optional {
                (held, set) = (quote!(::core::option::Option<#held>), quote!(Some(#set)));
            }
            let (field_doc, rename, form) =
                (doc(&field.doc), self.serde_name(&member, &field.name), self.serde_form(&local.kind, local.optional));
            fields.push(quote!(#field_doc #rename #form pub #member: #held));
            let (setter, given, set) = (field.name.to_snake_case(), one_line(&given), one_line(&set));
            let signature = format!("pub fn with_{setter}(mut self, value: {given}) -> Self");
            setters.push(format!("    #[inline] #[must_use] {signature} {{ self.{member} = {set}; self }}\n"));
            comparisons.push(compare(&local.kind, quote!(self.#member), quote!(other.#member)));
        }
        let by_bits = record.stored_fields().any(|(_, field)| has_floats(&self.spec[field.local].kind));
        let equality = (!by_bits).then(|| quote!(, PartialEq, Eq));
        let (allow, serde, doc) = (allowances(), self.serde_derive(), self.struct_doc(id));
        let mut items = vec![Item::Tokens(quote! {
            #doc #allow #[derive(Debug, Clone, Default #equality)] #serde #[non_exhaustive]
            pub struct #name { #(#fields,)* }
        })];
        if self.options.setters && !setters.is_empty() {
            items.push(Item::Text(format!("{}\nimpl {name} {{\n{}}}\n", one_line(&allow), setters.concat())));
        }
        items.extend(by_bits.then(|| Item::Tokens(equality_by_bits(&name, quote!(#(#comparisons)&&*)))));
        items
    }

    /// A variant as a pattern or a value, with `tag` and `value` for its parts.
    pub(super) fn variant_form(
        &self,
        id: UnionId,
        index: usize,
        tag: &TokenStream,
        value: &TokenStream,
    ) -> TokenStream {
        let variant = &self.spec[id].variants[index];
        let (union, name) = (type_name(&self.spec[id].name), type_name(&variant.name));
        match (&variant.kept_tag, &variant.kind) {
            (Some(_), _) => quote!(#union::#name { tag: #tag, value: #value }),
            (None, Kind::Unit) => quote!(#union::#name),
            (None, _) => quote!(#union::#name(#value)),
        }
    }

    pub(super) fn union_type(&self, id: UnionId, named: Option<StructId>) -> Vec<TokenStream> {
        let union = &self.spec[id];
        let name = type_name(&union.name);
        let variants = union.variants.iter().enumerate().map(|(index, variant)| self.variant(id, index, variant));
        let by_bits = union.variants.iter().any(|variant| has_floats(&variant.kind));
        let equality = (!by_bits).then(|| quote!(, PartialEq, Eq));
        let (allow, serde) = (allowances(), self.serde_derive());
        let doc = named.map_or_else(|| doc(&union.doc), |named| self.struct_doc(named));
        let any = quote!(::core::default::Default::default());
        let default = self.variant_form(id, self.shapes.default_variants[id.0], &any, &any);
        let mut items = vec![
            quote!(#doc #allow #[derive(Debug, Clone #equality)] #serde #[non_exhaustive] pub enum #name { #(#variants,)* }),
            quote!(#allow impl ::core::default::Default for #name { fn default() -> Self { #default } }),
        ];
        if by_bits {
            let arms = union.variants.iter().enumerate().map(|(index, variant)| {
                let left = self.variant_form(id, index, &quote!(left_tag), &quote!(left));
                let right = self.variant_form(id, index, &quote!(right_tag), &quote!(right));
                let tags = variant.kept_tag.as_ref().map(|_| quote!(left_tag == right_tag &&));
                let values = if variant.kind == Kind::Unit {
                    quote!(true)
                } else {
                    compare(&variant.kind, quote!(*left), quote!(*right))
                };
                quote!((#left, #right) => #tags #values)
            });
            items.push(equality_by_bits(&name, quote!(match (self, other) { #(#arms,)* _ => false })));
        }
        items
    }

    fn variant(&self, id: UnionId, index: usize, variant: &UnionVariant) -> TokenStream {
        let name = type_name(&variant.name);
        let (doc, rename, form) =
            (doc(&variant.doc), self.serde_name(&name, &variant.name), self.serde_form(&variant.kind, false));
        let mut held = self.owned_type(&variant.kind);
        if self.is_boxed_variant(id, index) {
            held = quote!(::std::boxed::Box<#held>);
        }
        let parts = match (&variant.kept_tag, &variant.kind) {
            (Some(tag), _) => {
                let (tag_form, tag) = (self.serde_form(tag, false), self.owned_type(tag));
                quote!({ #tag_form tag: #tag, #form value: #held })
            }
            (None, Kind::Unit) => quote!(),
            (None, _) => quote!((#form #held)),
        };
        quote!(#doc #rename #name #parts)
    }

    pub(super) fn enum_type(&self, definition: &Enum) -> Vec<TokenStream> {
        let (name, int, allow, serde) =
            (type_name(&definition.name), int_type(definition.int), allowances(), self.serde_derive());
        let names: Vec<_> = definition.variants.iter().map(|variant| type_name(&variant.name)).collect();
        let values: Vec<_> = definition.variants.iter().map(|variant| literal(variant.value)).collect();
        let spellings = definition.variants.iter().map(|variant| &variant.name);
        let variants = definition.variants.iter().zip(&names).enumerate().map(|(index, (variant, name))| {
            let (doc, rename, default) =
                (doc(&variant.doc), self.serde_name(name, &variant.name), (index == 0).then(|| quote!(#[default])));
            quote!(#doc #rename #default #name)
        });
        let other: Vec<Ident> = definition.open.then(|| unlisted(definition)).into_iter().collect();
        let untagged = self.serde_attribute(quote!(serde(untagged)));
        let from_value = match other.first() {
            Some(other) => quote!(-> Self { match value { #(#values => Self::#names,)* _ => Self::#other(value) } }),
            None => {
                quote!(-> ::core::option::Option<Self> { match value { #(#values => Some(Self::#names),)* _ => None } })
            }
        };
        let doc = doc(&definition.doc);
        vec![
            quote! {
                #doc #allow #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)] #serde #[non_exhaustive]
                pub enum #name { #(#variants,)* #(#[doc = " A number that the spec does not list."] #untagged #other(#int),)* }
            },
            quote! {
                #allow
                impl #name {
                    /// The variant that is stored as `value`.
                    pub const fn from_value(value: #int) #from_value
                    /// The number that is stored.
                    pub const fn value(self) -> #int { match self { #(Self::#names => #values,)* #(Self::#other(value) => value,)* } }
                    /// The name in the spec.
                    pub const fn name(self) -> &'static str { match self { #(Self::#names => #spellings,)* #(Self::#other(_) => "Unlisted",)* } }
                }
            },
        ]
    }
}

fn compare(kind: &Kind, left: TokenStream, right: TokenStream) -> TokenStream {
    if has_floats(kind) { quote!(::binspec_runtime::same(&#left, &#right)) } else { quote!(#left == #right) }
}

fn equality_by_bits(name: &Ident, comparison: TokenStream) -> TokenStream {
    let allow = allowances();
    quote! {
        /// Floats compare by their bits.
        #allow
        impl ::core::cmp::PartialEq for #name { fn eq(&self, other: &Self) -> bool { #comparison } }
        impl ::core::cmp::Eq for #name {}
    }
}
