//! The types of views.

use super::emitter::Emitter;
use super::names::{type_name, value_name};
use super::rustdoc::doc;
use super::tokens::allowances;
use binspec_model::program::{Lazy, view_fields};
use binspec_model::spec::StructId;
use proc_macro2::TokenStream;
use quote::quote;

impl Emitter<'_> {
    /// What reading a struct's view gives, if it has one.
    pub fn view_of(&self, id: StructId) -> Option<TokenStream> {
        self.programs.view(id).filter(|_| self.options.views).map(|lazy| self.lazy_type(lazy))
    }

    fn lazy_type(&self, lazy: &Lazy) -> TokenStream {
        let (outer, inner) = match lazy {
            Lazy::Whole(kind) => return self.owned_type(kind),
            Lazy::View(id) => {
                let name = &self.names.structs[id.0].view;
                return quote!(#name<'a>);
            }
            Lazy::Pointer(target) => (quote!(::binspec_runtime::view::Pointer<'a,), target),
            Lazy::Items(element) => (quote!(::binspec_runtime::view::Items<'a,), element),
            Lazy::List(element) => (quote!(::std::vec::Vec<), element),
        };
        let inner = self.lazy_type(inner);
        quote!(#outer #inner>)
    }

    pub fn view_type(&self, id: StructId) -> Option<TokenStream> {
        let record = &self.spec[id];
        let (view, lazy) =
            (self.view_of(id).filter(|_| record.yields.is_none())?, self.programs.lazy_fields(self.spec, id));
        let fields = view_fields(self.spec, record).map(|(index, field)| {
            let (local, member, doc) = (&self.spec[field.local], value_name(&field.name), doc(&field.doc));
            let ty = lazy.get(&index).map_or_else(|| self.owned_type(&local.kind), |lazy| self.lazy_type(lazy));
            if local.optional {
                quote!(#doc pub #member: ::core::option::Option<#ty>)
            } else {
                quote!(#doc pub #member: #ty)
            }
        });
        let (doc, allow) = (
            format!(" A [`{}`] whose pointers and long lists are read on demand.", type_name(&record.name)),
            allowances(),
        );
        Some(quote!(#[doc = #doc] #allow #[derive(Debug, Clone)] #[non_exhaustive] pub struct #view { #(#fields,)* }))
    }
}
