//! Expressions as Rust places, which can be borrowed, indexed and asked whether they have a value.

use super::body::{Body, Fallible, grouped};
use super::literal;
use super::names::{type_name, value_name};
use super::shapes::{int_type, is_copy};
use binspec_model::spec::{Expr, FloatType, Kind, Node, Pattern};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

impl Body<'_> {
    /// Something of the expression's own kind that takes `.`, `[` and `&`: a value if that is `Copy`, else a value or a
    /// reference to one.
    pub fn place(&mut self, expr: &Expr) -> TokenStream {
        let stream = self.stream.clone();
        match &expr.node {
            Node::Local(_) | Node::Member(..) | Node::Payload(..) => {
                let name = self.place_name(expr);
                match self.maybe(expr) {
                    None => self.path(expr),
                    Some(maybe) if is_copy(&expr.kind) => quote!(::binspec_runtime::present(#maybe, #name)?),
                    // rustc does not coerce `&reference?` to a single reference.
                    Some(maybe) => quote!((*::binspec_runtime::present(#maybe, #name)?)),
                }
            }
            Node::Str(text) => quote!(#text),
            Node::Bytes(bytes) => {
                let bytes = Literal::byte_string(bytes);
                quote!(#bytes)
            }
            Node::Float(bits) if expr.kind == Kind::Float(FloatType::F32) => {
                let bits = literal((f64::from_bits(*bits) as f32).to_bits());
                quote!(f32::from_bits(#bits))
            }
            Node::Float(bits) => quote!(f64::from_bits(#bits)),
            Node::Variant(id, index) => self.pattern(&Pattern::Variant(*id, *index)),
            Node::AsBytes(text) => self.bytes(text),
            Node::Index(list, index) => {
                let (list, index) = (self.place(list), self.int(index));
                quote!((*::binspec_runtime::element(&#list[..], #index)?))
            }
            Node::Range(low, high) => {
                let (low, high) = (self.int(low), self.int(high));
                quote!(::binspec_runtime::range(#low, #high)?)
            }
            Node::Cast(inner, int) => {
                let (ty, place) =
                    (int_type(*int), if inner.kind.is_integer() { self.num(inner) } else { self.place(inner) });
                match inner.kind {
                    Kind::Bool => quote!(#ty::from(#place)),
                    Kind::Enum(_) => quote!(::binspec_runtime::num(#place.value()).wrap::<#ty>()),
                    _ => quote!(#place.wrap::<#ty>()),
                }
            }
            Node::Call(id, arguments) => {
                let (name, arguments) =
                    (value_name(&self.spec[*id].name), self.arguments(&self.spec[*id].params, arguments));
                quote!(#name(#(#arguments),*)?)
            }
            Node::CallExtern(id, arguments) => {
                let (call, ty) = (self.extern_call(*id, arguments), self.emitter.owned_type(&expr.kind));
                match expr.kind {
                    Kind::Bytes => quote!(::binspec_runtime::Answer::of(#call)?.bytes()?),
                    Kind::Str => quote!(::binspec_runtime::Answer::of(#call)?.text()?),
                    _ => quote!(::binspec_runtime::Answer::of(#call)?.int::<#ty>()?),
                }
            }
            Node::Peek(ty, distance) => {
                let (hoisted, distance) = self.hoist(distance, "distance");
                let read = self.read(ty).result();
                grouped(Fallible::Value(quote!(#stream.peek(#distance, |#stream| #read)?)).after(hoisted).value())
            }
            Node::Stored { first, last } => {
                let (start, end) = (&self.marks[first], &self.marks[&(last + 1)]);
                let zeroed = self.zeroed_row.map(|row| (&self.marks[&row], &self.marks[&(row + 1)]));
                let zeroed = zeroed.map(|(start, end)| quote!(, #start..#end));
                quote!(#stream.stored(#start..#end #zeroed))
            }
            Node::Fold { .. } if expr.kind.element().is_some() => self.fold(expr),
            _ if expr.kind == Kind::Bool => self.operand(expr),
            _ => grouped(self.owned(expr, &expr.kind)),
        }
    }

    fn place_name(&self, place: &Expr) -> String {
        match place.node {
            Node::Local(local) => self.spec[local].name.clone(),
            Node::Member(_, id, field) => self.spec[id].fields[field].name.clone(),
            Node::Payload(_, id, variant) => self.spec[id].variants[variant].name.clone(),
            _ => String::new(),
        }
    }

    /// A variable or member as it is, `Option` or not.
    fn path(&mut self, place: &Expr) -> TokenStream {
        let (base, name) = match &place.node {
            Node::Member(base, id, field) => (Some(self.place(base)), value_name(&self.spec[*id].fields[*field].name)),
            Node::Local(local) => (None, self.variable(*local)),
            _ => return self.place(place),
        };
        base.map_or_else(|| quote!(#name), |base| quote!(#base.#name))
    }

    /// An `Option` of what `place` would give, if it may have no value.
    pub fn maybe(&mut self, place: &Expr) -> Option<TokenStream> {
        let optional = match &place.node {
            Node::Local(local) => self.is_optional(*local),
            Node::Member(_, id, field) => self.spec[self.spec[*id].fields[*field].local].optional,
            Node::Payload(base, id, index) => {
                let (base, payload, union) = (self.place(base), self.fresh("payload"), type_name(&self.spec[*id].name));
                let pattern = self.emitter.variant_form(*id, *index, &quote!(_), &quote!(#payload));
                let value = match place.kind {
                    Kind::Unit => quote!(()),
                    ref kind if is_copy(kind) => quote!(*#payload),
                    _ => quote!(#payload),
                };
                return Some(
                    quote!((if let #pattern = ::core::convert::identity::<&#union>(&#base) { Some(#value) } else { None })),
                );
            }
            _ => false,
        };
        let path = optional.then(|| self.path(place))?;
        Some(if is_copy(&place.kind) { path } else { quote!(#path.as_ref()) })
    }
}
