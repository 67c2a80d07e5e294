//! What ties generated types to the interpreter: the spec's text, `Arbitrary` impls and the derived tests.

use super::emitter::Emitter;
use super::names::{type_name, value_name};
use super::shapes::is_copy;
use super::tokens::allowances;
use binspec_model::spec::StructId;
use proc_macro2::TokenStream;
use quote::quote;
use std::path::Path;

impl Emitter<'_> {
    /// The attribute that the items here get; `None` if there are none.
    fn derived_cfg(&self) -> Option<TokenStream> {
        match (self.options.arbitrary, self.options.derived_tests) {
            (true, _) => Some(quote!()),
            (false, true) => Some(quote!(#[cfg(test)])),
            (false, false) => None,
        }
    }

    /// A serde attribute. Values reach the interpreter through serde, so the derived tests switch it on for themselves.
    pub(super) fn serde_attribute(&self, attribute: TokenStream) -> Option<TokenStream> {
        if self.options.serde || self.options.arbitrary {
            return Some(quote!(#[#attribute]));
        }
        self.options.derived_tests.then(|| quote!(#[cfg_attr(test, #attribute)]))
    }

    pub(super) fn derived_items(&self) -> Vec<TokenStream> {
        let Some(cfg) = self.derived_cfg() else { return Vec::new() };
        let (allow, module) = (allowances(), &self.extensions);
        let extensions = self.spec.externs.iter().map(|definition| {
            let (spelling, name) = (&definition.name, type_name(&definition.name));
            quote!((#spelling, &#module::#name))
        });
        let (paths, texts): (Vec<_>, Vec<_>) = self.spec_texts().unzip();
        let standalone = self.spec.struct_ids().filter(|&id| self.spec.stands_alone(id));
        let names = standalone.map(|id| type_name(&self.spec[id].name));
        let tests =
            self.options.derived_tests.then(|| quote!(#[cfg(test)] ::binspec_interpreter::derived_tests!(super);));
        vec![
            // The path of the extensions is as seen from here, not from the module.
            quote! {
                #cfg #allow
                const __EXTENSIONS: &[(&str, &dyn ::binspec_runtime::Extension)] = &[#(#extensions),*];
            },
            quote! {
                /// The spec of these types, for tests and fuzz targets.
                #cfg #allow
                pub mod derived {
                    /// The spec's text, and each type that can be read and written by itself.
                    pub static SPEC: ::binspec_interpreter::Embedded = ::binspec_interpreter::Embedded::new(
                        &[#((#paths, #texts)),*],
                        super::__EXTENSIONS,
                        &[#(::binspec_interpreter::Erased::of::<super::#names>()),*],
                    );
                    #tests
                }
            },
        ]
    }

    /// Each file by its path from the main one's folder, so that the output is the same wherever it is built.
    fn spec_texts(&self) -> impl Iterator<Item = (String, &str)> {
        let sources = &self.checked.sources;
        let folder = sources.paths().next().and_then(Path::parent).unwrap_or(Path::new(""));
        sources.texts().map(move |(path, text)| {
            (path.strip_prefix(folder).unwrap_or(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"), text)
        })
    }

    pub(super) fn derived_impls(&self, id: StructId) -> Option<TokenStream> {
        let (cfg, record) = (self.derived_cfg()?, &self.spec[id]);
        let (name, params) = (type_name(&record.name), &self.names.structs[id.0].params);
        let (mut fields, mut lent) = (Vec::new(), Vec::new());
        for param in record.params.iter().map(|&param| &self.spec[param]) {
            let (member, ty) = (value_name(&param.name), self.owned_type(&param.kind));
            let (rename, form) = (self.serde_name(&member, &param.name), self.serde_form(&param.kind, false));
            let borrow = (!is_copy(&param.kind)).then(|| quote!(&));
            fields.push(quote!(#rename #form #member: #ty));
            lent.push(quote!(#borrow owned.#member));
        }
        let (owned, definition, params) = if fields.is_empty() {
            (quote!(::binspec_runtime::serde::de::IgnoredAny), None, None)
        } else {
            let definition = quote! {
                #[derive(::binspec_runtime::serde::Deserialize)] #[serde(crate = "::binspec_runtime::serde")]
                pub struct __OwnedParams { #(#fields,)* }
            };
            (quote!(__OwnedParams), Some(definition), Some(quote!(#params::new(#(#lent),*))))
        };
        Some(quote! {
            #cfg
            const _: () = {
                #definition
                impl ::binspec_interpreter::Described for #name {
                    type OwnedParams = #owned;
                    fn spec() -> &'static ::binspec_interpreter::Embedded { &self::derived::SPEC }
                    fn params(owned: &#owned) -> <Self as ::binspec_runtime::Codec>::Params<'_> { #params }
                }
                impl<'a> ::binspec_interpreter::arbitrary::Arbitrary<'a> for #name {
                    fn arbitrary(data: &mut ::binspec_interpreter::arbitrary::Unstructured<'a>) -> ::binspec_interpreter::arbitrary::Result<Self> {
                        data.arbitrary::<::binspec_interpreter::WithArgs<Self>>().map(|made| made.value)
                    }
                }
            };
        })
    }
}
