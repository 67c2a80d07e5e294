//! Programs and the spec's functions as Rust functions.

use super::emitter::Emitter;
use super::names::{budgeted_name, value_name};
use super::ops::Io;
use super::printer::{Printer, Side};
use super::rustdoc::doc;
use super::shapes::is_copy;
use super::tokens::allowances;
use binspec_model::program::{Proc, Read, Write};
use binspec_model::spec::{FunctionId, LocalId, StructId};
use proc_macro2::TokenStream;
use quote::quote;

impl Printer<'_> {
    fn parameter(&mut self, id: LocalId, in_out: bool) -> TokenStream {
        let kind = self.local(id).kind.clone();
        let (name, ty) = (self.declare(id, in_out || !is_copy(&kind)), self.emitter.passed_type(&kind, &quote!()));
        if in_out { quote!(#name: &mut #ty) } else { quote!(#name: #ty) }
    }
}

impl<'a> Emitter<'a> {
    /// The parameters after the stream, each after a comma, and the body.
    fn procedure<I: Io>(&'a self, proc: &Proc<I>, side: Side<'a>) -> (TokenStream, TokenStream) {
        let mut printer = Printer::new(self, side, proc.temporaries.clone());
        let params: Vec<_> = proc.params.iter().map(|param| printer.parameter(param.local, param.in_out)).collect();
        (quote!(#(, #params)*), printer.fallible_body(|printer| printer.block(&proc.body)))
    }

    pub fn reader(&self, id: StructId, proc: &Proc<Read>) -> TokenStream {
        let (name, value) = (&self.names.structs[id.0].read, self.owned_type(&self.spec.struct_kind(id)));
        let (params, body) = self.procedure(proc, Side::Reading(&proc.look_aheads));
        quote!(#[inline] fn #name(src: &mut ::binspec_runtime::Input #params) -> ::binspec_runtime::Result<#value> #body)
    }

    pub fn view_reader(&self, id: StructId, proc: &Proc<Read>, view: &TokenStream) -> TokenStream {
        let (name, (params, body)) =
            (&self.names.structs[id.0].read_view, self.procedure(proc, Side::Reading(&proc.look_aheads)));
        quote!(#[inline] fn #name<'a>(src: &mut ::binspec_runtime::Input<'a> #params) -> ::binspec_runtime::Result<#view> #body)
    }

    pub fn writer(&self, id: StructId, proc: &Proc<Write>) -> TokenStream {
        let (name, (params, body)) = (&self.names.structs[id.0].write, self.procedure(proc, Side::Writing));
        quote!(#[inline] fn #name(out: &mut ::binspec_runtime::Output #params) -> ::binspec_runtime::Result<()> #body)
    }

    /// A function of the spec. One that spends steps has a private twin, which takes the budget of its caller.
    pub fn function(&self, id: FunctionId) -> TokenStream {
        let (function, mut printer) = (&self.spec[id], Printer::new(self, Side::Computing, Vec::new()));
        let params: Vec<_> = function.params.iter().map(|&param| printer.parameter(param, false)).collect();
        let (value, result) = (printer.owned(&function.body, &function.result), self.owned_type(&function.result));
        let (name, doc, allow) = (value_name(&function.name), doc(&function.doc), allowances());
        let (result, lenient) = (
            quote!(::binspec_runtime::Result<#result>),
            quote!(#[allow(unused_comparisons, irrefutable_let_patterns, overlapping_range_endpoints)]),
        );
        if !self.programs.costs.function_spends(id) {
            return quote!(#doc #allow #lenient pub fn #name(#(#params),*) -> #result { Ok(#value) });
        }
        let (twin, arguments) =
            (budgeted_name(&function.name), function.params.iter().map(|&param| printer.variable(param).code));
        quote! {
            #doc #allow pub fn #name(#(#params),*) -> #result { #twin(#(#arguments,)* &::binspec_runtime::Budget::default()) }
            #allow #lenient fn #twin(#(#params,)* budget: &::binspec_runtime::Budget) -> #result { Ok(#value) }
        }
    }
}
