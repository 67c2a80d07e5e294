//! Expressions as Rust places, which can be borrowed, indexed and asked whether they have a value.

use super::names::value_name;
use super::printer::{Printer, Side};
use super::shapes::is_copy;
use super::tokens::{grouped, int_type, literal};
use binspec_model::program::RANGE_COST;
use binspec_model::spec::{Expr, FloatType, IntType, Kind, LocalId, Node, Pattern};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

impl Printer<'_> {
    /// Something of the expression's own kind that takes `.` and `[`: a value if that is `Copy`, else a value or a
    /// reference to one.
    pub fn place(&mut self, expr: &Expr) -> TokenStream {
        if let Some(choice) = self.lent_choice(expr) {
            return choice;
        }
        match &expr.node {
            Node::Local(_) | Node::Member(..) | Node::Payload(..) => match self.maybe(expr) {
                None => self.path(expr),
                Some(maybe) => {
                    let name = self.place_name(expr);
                    quote!(::binspec_runtime::present(#maybe, #name)?)
                }
            },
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
                let (list, index) = (self.reference(list), self.int(index));
                quote!((*::binspec_runtime::element(#list, #index)?))
            }
            Node::Range(low, high) => {
                let (low, high, cost, budget) = (self.int(low), self.int(high), literal(RANGE_COST), self.budget());
                quote!(::binspec_runtime::range(#low, #high, #cost, #budget)?)
            }
            Node::Cast(inner, int) => self.cast(inner, *int),
            Node::Call(id, arguments) => self.function_call(*id, arguments),
            Node::CallExtern(id, arguments) => {
                let (call, ty) = (self.extern_call(*id, arguments, Self::scanned), self.emitter.owned_type(&expr.kind));
                match expr.kind {
                    Kind::Bytes => quote!(::binspec_runtime::Answer::of(#call)?.bytes()?),
                    Kind::Str => quote!(::binspec_runtime::Answer::of(#call)?.text()?),
                    _ => quote!(::binspec_runtime::Answer::of(#call)?.int::<#ty>()?),
                }
            }
            Node::LookAhead(index, distance) => self.look_ahead(*index, distance),
            Node::Between { extent, zeroed } => {
                let (stream, extent) = (self.stream(), self.extent(*extent));
                match zeroed.map(|zeroed| self.extent(zeroed)) {
                    Some(zeroed) => quote!(#stream.stored_but(#extent, #zeroed)),
                    None => quote!(#stream.stored(#extent)),
                }
            }
            Node::Fold { .. } if expr.kind.element().is_some() => self.fold(expr),
            Node::Version | Node::Peek(..) | Node::Stored { .. } => unreachable!("a program has lowered these"),
            _ if expr.kind == Kind::Bool => self.operand(expr),
            Node::Int(_)
            | Node::Bool(_)
            | Node::List(_)
            | Node::IsSome(_)
            | Node::UnwrapOr(..)
            | Node::Remaining
            | Node::Find { .. }
            | Node::Negate(_)
            | Node::Not(_)
            | Node::Binary(..)
            | Node::If(..)
            | Node::Match(..)
            | Node::Len(_)
            | Node::Fold { .. }
            | Node::Checksum(..)
            | Node::Tag(..)
            | Node::Units(..) => grouped(self.owned(expr, &expr.kind)),
        }
    }

    /// A reference to a value that is not `Copy`. That of bytes, text or a list may need a coercion to become a slice.
    pub fn reference(&mut self, expr: &Expr) -> TokenStream {
        if let Some(choice) = self.lent_choice(expr) {
            return choice;
        }
        let is_reference = match &expr.node {
            Node::Local(id) if !self.local(*id).optional => self.variable(*id).is_reference,
            Node::Str(_) | Node::Bytes(_) | Node::AsBytes(_) | Node::Between { zeroed: None, .. } => true,
            _ => self.may_be_absent(expr),
        };
        let place = self.place(expr);
        match expr.node {
            _ if is_reference => place,
            Node::Local(_) | Node::Member(..) => quote!(&#place),
            _ if matches!(expr.kind, Kind::Struct(_) | Kind::Union(_)) => quote!(&#place),
            _ => quote!(&#place[..]),
        }
    }

    fn cast(&mut self, inner: &Expr, int: IntType) -> TokenStream {
        let ty = int_type(int);
        let number = match inner.kind {
            Kind::Int(own) if own == int => return self.owned(inner, &inner.kind),
            Kind::Bool | Kind::Int(_) => grouped(self.place(inner)),
            Kind::Enum(id) => {
                let variant = self.place(inner);
                if self.spec[id].int == int {
                    return quote!(#variant.value());
                }
                quote!(#variant.value())
            }
            _ => {
                let number = self.num(inner);
                return quote!(#number.wrap::<#ty>());
            }
        };
        quote!((#number as #ty))
    }

    fn extent(&mut self, (start, end): (LocalId, LocalId)) -> TokenStream {
        let (start, end) = (self.variable(start).code, self.variable(end).code);
        quote!(#start..#end)
    }

    fn look_ahead(&mut self, index: usize, distance: &Expr) -> TokenStream {
        let body = match self.side {
            Side::Reading(blocks) => self.fallible_body(|this| this.block(&blocks[index])),
            Side::Writing | Side::Computing => unreachable!("only a reader looks ahead"),
        };
        let (needs_stream, distance) = (self.needs_stream(distance), self.int(distance));
        if !needs_stream {
            return quote!(src.peek(#distance, |src| #body)?);
        }
        let name = self.fresh("distance");
        quote!(({ let #name = #distance; src.peek(#name, |src| #body)? }))
    }

    fn place_name(&self, place: &Expr) -> String {
        match place.node {
            Node::Local(local) => self.local(local).name.clone(),
            Node::Member(_, id, field) => self.spec[id].fields[field].name.clone(),
            Node::Payload(_, id, variant) => self.spec[id].variants[variant].name.clone(),
            _ => String::new(),
        }
    }

    /// A variable or member as it is, `Option` or not.
    pub fn path(&mut self, place: &Expr) -> TokenStream {
        match &place.node {
            Node::Member(base, id, field) => {
                let (base, name) = (self.place(base), value_name(&self.spec[*id].fields[*field].name));
                quote!(#base.#name)
            }
            Node::Local(local) => self.variable(*local).code,
            _ => self.maybe(place).unwrap_or_else(|| self.place(place)),
        }
    }

    pub fn may_be_absent(&self, place: &Expr) -> bool {
        match place.node {
            Node::Local(local) => self.local(local).optional,
            Node::Member(_, id, field) => self.spec[self.spec[id].fields[field].local].optional,
            ref other => matches!(other, Node::Payload(..)),
        }
    }

    /// If a place may have no value, an `Option` of the value or, if that is not `Copy`, of a reference.
    pub fn maybe(&mut self, place: &Expr) -> Option<TokenStream> {
        let is_sequence = matches!(place.kind, Kind::Bytes | Kind::Str | Kind::List(_));
        if let Node::Payload(base, id, index) = &place.node {
            let (base, payload) = (self.reference(base), self.scopes.unused(&self.emitter.names.values, "payload"));
            let pattern = self.emitter.variant_form(*id, *index, &quote!(_), &quote!(#payload));
            let value = match &place.kind {
                Kind::Unit => quote!(()),
                kind if is_copy(kind) => quote!(*#payload),
                _ if is_sequence || self.emitter.is_boxed_variant(*id, *index) => quote!(&**#payload),
                _ => quote!(#payload),
            };
            return Some(quote!((if let #pattern = #base { Some(#value) } else { None })));
        }
        let path = self.may_be_absent(place).then(|| self.path(place))?;
        Some(match place.node {
            _ if is_copy(&place.kind) => path,
            Node::Member(_, id, field) if self.emitter.is_boxed_field(id, field) => quote!(#path.as_deref()),
            _ if is_sequence => quote!(#path.as_deref()),
            _ => quote!(#path.as_ref()),
        })
    }
}
