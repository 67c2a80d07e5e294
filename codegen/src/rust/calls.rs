//! The arguments of leaves, transforms and functions.

use super::names::{RESERVED, budgeted_name, type_name, value_name};
use super::printer::Printer;
use super::shapes::is_copy;
use super::tokens::grouped;
use binspec_model::program::{LeafCall, Transform};
use binspec_model::spec::{Expr, ExternId, FunctionId, Kind, Node};
use proc_macro2::TokenStream;
use quote::quote;

impl Printer<'_> {
    pub fn leaf_arguments(&mut self, call: &LeafCall) -> Vec<TokenStream> {
        let argument = |argument: &Expr| match argument.kind {
            Kind::Bool => self.boolean(argument),
            _ => self.int_argument(argument, "count"),
        };
        call.arguments.iter().map(argument).collect()
    }

    /// A transform's name, value and arguments.
    pub fn transform(&mut self, transform: &Transform) -> TokenStream {
        match transform {
            Transform::Compression(compression) => {
                let (spelling, name) = (compression.name(), type_name(compression.name()));
                quote!(#spelling, &::binspec_runtime::codecs::#name, &[])
            }
            Transform::Columns { count, width } => {
                let arguments = [count, width].map(|argument| self.beforehand(argument, "argument"));
                let arguments = arguments.map(|argument| self.wide(&argument));
                quote!("columns", &::binspec_runtime::codecs::Columns, &[#(::binspec_runtime::Argument::Int(#arguments)),*])
            }
            Transform::Extern(id, arguments) => {
                let arguments: Vec<_> =
                    arguments.iter().map(|argument| self.beforehand(argument, "argument")).collect();
                self.extern_call(*id, &arguments, Self::bytes)
            }
        }
    }

    /// An `i128`.
    fn wide(&mut self, value: &Expr) -> TokenStream {
        if matches!(value.node, Node::Int(_)) {
            return self.int(value);
        }
        let number = self.num(value);
        quote!(#number.0)
    }

    /// An extern's name, value and arguments. `bytes` prints those that are bytes or text.
    pub fn extern_call(
        &mut self,
        id: ExternId,
        arguments: &[Expr],
        bytes: fn(&mut Self, &Expr) -> TokenStream,
    ) -> TokenStream {
        let definition = &self.spec[id];
        let arguments = definition.params.iter().zip(arguments).map(|(&param, argument)| {
            let kind = &self.spec[param].kind;
            let value = if is_copy(kind) { grouped(self.owned(argument, kind)) } else { bytes(self, argument) };
            match kind {
                Kind::Enum(_) => quote!(::binspec_runtime::Argument::Int(i128::from(#value.value()))),
                _ if is_copy(kind) => quote!(::binspec_runtime::Argument::Int(i128::from(#value))),
                _ => quote!(::binspec_runtime::Argument::Bytes(#value)),
            }
        });
        let arguments: Vec<_> = arguments.collect();
        let (spelling, module, name) = (&definition.name, &self.emitter.extensions, type_name(&definition.name));
        quote!(#spelling, &#module::#name, &[#(#arguments),*])
    }

    pub fn function_call(&mut self, id: FunctionId, arguments: &[Expr]) -> TokenStream {
        let function = &self.spec[id];
        let arguments = function.params.iter().zip(arguments);
        let arguments: Vec<_> =
            arguments.map(|(&param, argument)| self.passed(argument, &self.spec[param].kind)).collect();
        if self.emitter.programs.costs.function_spends(id) {
            let (name, budget) = (budgeted_name(&function.name), self.budget());
            return quote!(#name(#(#arguments,)* #budget)?);
        }
        let name = value_name(&function.name);
        let module = RESERVED.iter().any(|reserved| name == reserved).then(|| quote!(self::));
        quote!(#module #name(#(#arguments),*)?)
    }
}
