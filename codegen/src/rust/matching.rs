//! Patterns, comparisons, and how the values in them are shown in errors.

use super::body::{Body, grouped};
use super::literal;
use super::names::type_name;
use super::shapes::has_floats;
use binspec_model::spec::{Expr, Kind, Pattern};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

impl Body<'_> {
    /// What a Rust `match` on `tag` looks at.
    pub fn subject(&mut self, tag: &Expr) -> TokenStream {
        let place = if tag.kind.is_integer() { self.num(tag) } else { self.place(tag) };
        match tag.kind {
            Kind::Int(_) | Kind::Number => quote!(#place.0),
            Kind::Str => quote!(#place.as_bytes()),
            Kind::Bytes => quote!(&#place[..]),
            _ => place,
        }
    }

    pub fn patterns(&self, patterns: &[Pattern]) -> TokenStream {
        let rust = patterns.iter().map(|pattern| self.pattern(pattern));
        if patterns.is_empty() { quote!(_) } else { quote!(#(#rust)|*) }
    }

    pub fn pattern(&self, pattern: &Pattern) -> TokenStream {
        match pattern {
            Pattern::Int(low, high) => {
                let (low, high) = (literal(*low), (low != high).then(|| literal(*high)).into_iter());
                quote!(#low #(..=#high)*)
            }
            Pattern::Bool(value) => quote!(#value),
            Pattern::Variant(id, index) => {
                let (definition, variant) =
                    (type_name(&self.spec[*id].name), type_name(&self.spec[*id].variants[*index].name));
                quote!(#definition::#variant)
            }
            Pattern::Bytes { bytes, prefix: false } => {
                let bytes = Literal::byte_string(bytes);
                quote!(#bytes)
            }
            Pattern::Bytes { bytes, prefix: true } => {
                let bytes = bytes.iter().map(|&byte| Literal::byte_character(byte));
                quote!([#(#bytes,)* ..])
            }
        }
    }

    pub fn shown_subject(&self, subject: &TokenStream, kind: &Kind) -> TokenStream {
        self.shown(subject.clone(), if *kind == Kind::Str { &Kind::Bytes } else { kind })
    }

    /// A value for a message.
    pub fn shown(&self, place: TokenStream, kind: &Kind) -> TokenStream {
        match kind {
            Kind::Bool | Kind::Int(_) | Kind::Number | Kind::Float(_) => place,
            Kind::Enum(_) => quote!(#place.value()),
            Kind::Bytes => quote!(::binspec_runtime::Shown(&#place[..])),
            Kind::Str => quote!(::binspec_runtime::Shown(#place.as_bytes())),
            _ => quote!("a value that breaks it"),
        }
    }

    /// Whether a place of kind `kind` equals `expr`.
    pub fn equals(&mut self, place: &TokenStream, kind: &Kind, expr: &Expr) -> TokenStream {
        let (other, ty) = (grouped(self.owned(expr, kind)), self.emitter.owned_type(kind));
        match kind {
            Kind::Float(_) => quote!(::binspec_runtime::same(&#place, &#other)),
            _ if has_floats(kind) => quote!(::binspec_runtime::same::<#ty>(&#place, &#other)),
            Kind::Bytes | Kind::Str | Kind::List(_) => quote!((#place[..] == #other[..])),
            _ => quote!(<#ty as ::core::cmp::PartialEq>::eq(&#place, &#other)),
        }
    }
}
