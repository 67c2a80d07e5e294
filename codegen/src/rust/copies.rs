//! Copies and scans of large values, which are paid for by their size.

use super::emitter::Emitter;
use super::names::value_name;
use super::printer::Printer;
use binspec_model::program::{is_large, is_scanned};
use binspec_model::spec::{Expr, Kind};
use proc_macro2::TokenStream;
use quote::quote;

impl Printer<'_> {
    /// `reference` again, once a copy of its value is paid for.
    pub fn paid_copy(&self, reference: TokenStream, kind: &Kind) -> TokenStream {
        self.emitter.note_copy(kind);
        let budget = self.budget();
        quote!(::binspec_runtime::copied(#reference, #budget)?)
    }

    /// An argument for a function that goes over all of some bytes or text.
    pub fn scanned(&mut self, value: &Expr) -> TokenStream {
        let (bytes, budget) = (self.bytes(value), self.budget());
        if is_scanned(value) { quote!(::binspec_runtime::scanned(#bytes, #budget)?) } else { bytes }
    }

    /// `test` compares `left` and `right`.
    pub fn paid_comparison(&mut self, left: &Expr, right: &Expr, test: TokenStream) -> TokenStream {
        let (left, right, budget) = (self.bytes(left), self.bytes(right), self.budget());
        quote!(::binspec_runtime::compared(#left, #right, #budget, |left, right| #test)?)
    }
}

impl Emitter<'_> {
    fn note_copy(&self, kind: &Kind) {
        let mut waiting = vec![kind];
        while let Some(kind) = waiting.pop() {
            let is_declared = matches!(kind, Kind::Enum(_) | Kind::Struct(_) | Kind::Union(_));
            if is_declared && self.copied.borrow_mut().insert(self.owned_type(kind).to_string(), kind.clone()).is_some()
            {
                continue;
            }
            match kind {
                Kind::Struct(id) => {
                    let fields = self.spec[*id].stored_fields().map(|(_, field)| &self.spec[field.local].kind);
                    waiting.extend(fields.filter(|kind| is_large(kind)));
                }
                Kind::Union(id) => {
                    waiting.extend(self.spec[*id].variants.iter().map(|it| &it.kind).filter(|kind| is_large(kind)));
                }
                _ => waiting.extend(kind.element()),
            }
        }
    }

    /// What tells the cost of each of the spec's types that the code so far copies.
    pub fn copy_costs(&self) -> Vec<TokenStream> {
        let each = |kind: &Kind| {
            let (ty, payments) = (self.owned_type(kind), self.payments(kind));
            quote! {
                impl ::binspec_runtime::Copied for #ty {
                    fn pay(&self, budget: &::binspec_runtime::Budget) -> ::binspec_runtime::Result<()> { #payments Ok(()) }
                }
            }
        };
        self.copied.borrow().values().map(each).collect()
    }

    fn payments(&self, kind: &Kind) -> TokenStream {
        let pay = |kind: &Kind, part| is_large(kind).then(|| quote!(::binspec_runtime::copied(#part, budget)?;));
        match *kind {
            Kind::Struct(id) => {
                let fields = self.spec[id].stored_fields().filter_map(|(_, field)| {
                    let member = value_name(&field.name);
                    pay(&self.spec[field.local].kind, quote!(&self.#member))
                });
                fields.collect()
            }
            Kind::Union(id) => {
                let arms = self.spec[id].variants.iter().enumerate().map(|(index, variant)| {
                    let pattern = self.variant_form(id, index, &quote!(kept), &quote!(payload));
                    let tag = variant.kept_tag.as_ref().and_then(|kind| pay(kind, quote!(kept)));
                    let payload = pay(&variant.kind, quote!(payload));
                    quote!(#pattern => { #tag #payload })
                });
                quote!(match self { #(#arms)* })
            }
            _ => quote!(),
        }
    }
}
