//! Patterns, comparisons, and how the values in them are shown in errors.

use super::names::type_name;
use super::printer::Printer;
use super::shapes::has_floats;
use super::tokens::{grouped, literal};
use binspec_model::spec::{BinaryOp, Expr, IntType, Kind, Node, Pattern};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

impl Printer<'_> {
    /// What a Rust `match` on `tag` with these patterns looks at.
    pub fn subject<'p>(&mut self, tag: &Expr, mut patterns: impl Iterator<Item = &'p Pattern>) -> TokenStream {
        let fits = |int: IntType, it: &Pattern| matches!(*it, Pattern::Int(low, high) if int.contains(low) && int.contains(high));
        match tag.kind {
            Kind::Int(int) if patterns.all(|pattern| fits(int, pattern)) => self.owned(tag, &tag.kind),
            Kind::Int(_) | Kind::Number => {
                let number = self.num(tag);
                quote!(#number.0)
            }
            Kind::Str | Kind::Bytes => self.slice(tag),
            _ => self.place(tag),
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

    /// A value for a message.
    pub fn shown(&mut self, value: &Expr) -> TokenStream {
        match value.kind {
            Kind::Int(_) | Kind::Number => self.int(value),
            Kind::Bool | Kind::Float(_) => self.place(value),
            Kind::Enum(_) => {
                let variant = self.place(value);
                quote!(#variant.value())
            }
            Kind::Bytes | Kind::Str => {
                let bytes = self.bytes(value);
                quote!(::binspec_runtime::Shown(#bytes))
            }
            Kind::Unit | Kind::Struct(_) | Kind::Union(_) | Kind::List(_) => quote!(::binspec_runtime::UNSHOWN),
        }
    }

    /// Exactly a `&[u8]`, of bytes or text.
    pub fn slice(&mut self, value: &Expr) -> TokenStream {
        let place = self.place(value);
        if value.kind == Kind::Str { quote!(#place.as_bytes()) } else { quote!(&#place[..]) }
    }

    /// `left operator right`, for a comparison.
    pub fn compare(&mut self, op: BinaryOp, operator: &TokenStream, left: &Expr, right: &Expr) -> TokenStream {
        let kind = &left.kind;
        let [left, right] = match kind {
            Kind::Int(_) | Kind::Number if share_a_type(left, right) => {
                [left, right].map(|side| grouped(self.int(side)))
            }
            Kind::Int(_) | Kind::Number => [left, right].map(|side| self.num(side)),
            Kind::Bool => [left, right].map(|side| self.operand(side)),
            Kind::Unit | Kind::Enum(_) => [left, right].map(|side| self.place(side)),
            Kind::Bytes | Kind::Str => [left, right].map(|side| self.slice(side)),
            Kind::Struct(_) | Kind::Union(_) => [left, right].map(|side| self.reference(side)),
            Kind::Float(_) => [left, right].map(|side| grouped(self.owned(side, kind))).map(|side| quote!(&#side)),
            Kind::List(_) => [left, right].map(|side| self.passed(side, kind)).map(|side| quote!(&(#side)[..])),
        };
        let not = (op == BinaryOp::NotEqual).then(|| quote!(!));
        if has_floats(kind) {
            quote!(#not ::binspec_runtime::same(#left, #right))
        } else {
            quote!(#left #operator #right)
        }
    }
}

/// Whether Rust can compare two integers as they are printed.
fn share_a_type(left: &Expr, right: &Expr) -> bool {
    // A length is a `usize`, which holds at least what a `u16` does.
    let own = |side: &Expr| match (&side.node, &side.kind) {
        (Node::Len(_), _) => Some((IntType { bits: 16, signed: false }, true)),
        (_, Kind::Int(int)) if is_typed(side) => Some((*int, false)),
        _ => None,
    };
    let holds = |typed: &Expr, other: &Expr| match other.node {
        Node::Int(value) => i32::try_from(value).is_ok() && own(typed).is_some_and(|(int, _)| int.contains(value)),
        _ => own(typed).is_some() && own(typed) == own(other),
    };
    holds(left, right) || holds(right, left)
}

/// Whether `place` gives the expression in the Rust type of its kind.
pub(super) fn is_typed(expr: &Expr) -> bool {
    matches!(
        expr.node,
        Node::Local(_)
            | Node::Member(..)
            | Node::Payload(..)
            | Node::Index(..)
            | Node::Cast(..)
            | Node::Call(..)
            | Node::CallExtern(..)
            | Node::LookAhead(..)
    )
}
