//! The public items of a generated file, in order.

use super::emitter::Emitter;
use super::layout::Item;
use super::names::constant_name;
use super::printer::{Printer, Side};
use super::rustdoc::doc;
use super::tokens::{allowances, literal};
use binspec_model::spec::{Constant, Expr, FunctionId, IntType, Kind, Node, UnionId};
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::HashMap;

impl Emitter<'_> {
    /// Made as they are asked for: holding the tokens of a large spec all at once slows every allocation.
    pub(super) fn public_items(&self) -> impl Iterator<Item = Item> {
        let spec = self.spec;
        let named_union = |id| match spec.struct_kind(id) {
            Kind::Union(union) if spec[union].name == spec[id].name => Some((union, id)),
            _ => None,
        };
        let named_unions: HashMap<_, _> = spec.struct_ids().filter_map(named_union).collect();
        let constants = spec.constants.iter().map(|constant| self.constant(constant));
        let structs = spec.struct_ids().flat_map(move |id| {
            let own = spec[id].yields.is_none().then(|| self.struct_type(id));
            own.into_iter()
                .flatten()
                .chain(self.params_type(id).into_iter().chain(self.view_type(id)).map(Item::Tokens))
        });
        let unions =
            (0..spec.unions.len()).map(UnionId).flat_map(move |id| self.union_type(id, named_unions.get(&id).copied()));
        let enums = spec.enums.iter().flat_map(|definition| self.enum_type(definition));
        let functions = (0..spec.functions.len()).map(|index| self.function(FunctionId(index)));
        constants.map(Item::Tokens).chain(structs).chain(unions.chain(enums).chain(functions).map(Item::Tokens))
    }

    fn constant(&self, constant: &Constant) -> TokenStream {
        let (name, doc, allow) = (constant_name(&constant.name), doc(&constant.doc), allowances());
        let (ty, value) =
            (self.constant_type(&constant.value.kind, &constant.value), self.constant_value(&constant.value));
        quote!(#doc #allow pub const #name: #ty = #value;)
    }

    /// A number with no type of its own is a `u64` if that holds all in `whole`.
    fn constant_type(&self, kind: &Kind, whole: &Expr) -> TokenStream {
        let holds = |int: IntType| !whole.contains(|node| matches!(*node, Node::Int(value) if !int.contains(value)));
        match kind {
            Kind::Number if holds(IntType::U64) => quote!(u64),
            Kind::Number if holds(IntType::I64) => quote!(i64),
            Kind::Number => quote!(i128),
            Kind::List(element) => {
                let element = self.constant_type(element, whole);
                quote!(&[#element])
            }
            _ => self.passed_type(kind, &quote!()),
        }
    }

    fn constant_value(&self, value: &Expr) -> TokenStream {
        match &value.node {
            Node::Int(value) => {
                let value = literal(*value);
                quote!(#value)
            }
            Node::List(elements) => {
                let elements = elements.iter().map(|element| self.constant_value(element));
                quote!(&[#(#elements),*])
            }
            _ => Printer::new(self, Side::Computing, Vec::new()).place(value),
        }
    }
}
