//! Spec expressions as Rust values, which may use `?`.

use super::body::{Body, grouped};
use super::literal;
use super::names::type_name;
use super::shapes::is_copy;
use binspec_model::spec::{BinaryOp, Checksum, Encoding, Expr, ExternId, Fold, Kind, LocalId, Node};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

impl Body<'_> {
    /// Any integer type, for a runtime function that takes them all.
    pub fn int(&mut self, expr: &Expr) -> TokenStream {
        let rust = match &expr.node {
            Node::Int(value) if i32::try_from(*value).is_ok() => literal(*value),
            Node::Int(value) => Literal::i128_suffixed(*value),
            Node::Version => return self.version(),
            Node::Len(inner) if !matches!(inner.node, Node::Stored { .. }) => {
                let inner = self.place(inner);
                return quote!(#inner.len());
            }
            _ if is_typed(expr) => return self.place(expr),
            _ => return self.num(expr),
        };
        quote!(#rust)
    }

    /// The runtime's `Num`, ready for a method call.
    pub fn num(&mut self, expr: &Expr) -> TokenStream {
        let stream = self.stream.clone();
        let int = match &expr.node {
            Node::Binary(op, left, right) => return self.arithmetic(*op, left, right),
            Node::Negate(inner) => {
                let inner = self.int(inner);
                return quote!(::binspec_runtime::num(0).minus(#inner)?);
            }
            Node::Not(inner) => {
                let inner = self.num(inner);
                return quote!(#inner.xor(-1));
            }
            Node::If(..) | Node::Match(..) | Node::UnwrapOr(..) | Node::Tag(..) => {
                return grouped(self.choice(expr, &Kind::Number));
            }
            Node::Fold { .. } => return self.fold(expr),
            Node::Len(inner) if let Node::Stored { first, last } = inner.node => {
                let (start, end) = (&self.marks[&first], &self.marks[&(last + 1)]);
                quote!(#end - #start)
            }
            Node::Units(text, encoding) => {
                let text = self.place(text);
                units(&text, *encoding)
            }
            Node::Checksum(checksum, bytes) => self.checksum(*checksum, bytes),
            Node::Remaining => quote!(#stream.remaining()?),
            Node::Find { needle, last } => {
                let needle = Literal::byte_string(needle);
                quote!(#stream.find(#needle, #last)?)
            }
            _ => self.int(expr),
        };
        quote!(::binspec_runtime::num(#int))
    }

    fn arithmetic(&mut self, op: BinaryOp, left: &Expr, right: &Expr) -> TokenStream {
        let left = self.num(left);
        let (method, checked) = match op {
            BinaryOp::Min | BinaryOp::Max => {
                let (method, right) =
                    (format_ident!("{}", if op == BinaryOp::Min { "min" } else { "max" }), self.num(right));
                return quote!(#left.#method(#right));
            }
            BinaryOp::Add => ("plus", true),
            BinaryOp::Subtract => ("minus", true),
            BinaryOp::Multiply => ("times", true),
            BinaryOp::Divide => ("over", true),
            BinaryOp::Remainder => ("modulo", true),
            BinaryOp::DivCeil => ("over_ceil", true),
            BinaryOp::ShiftLeft => ("shifted_left", true),
            BinaryOp::ShiftRight => ("shifted_right", true),
            BinaryOp::BitAnd => ("and", false),
            BinaryOp::BitOr => ("or", false),
            _ => ("xor", false),
        };
        let (method, right, check) = (format_ident!("{method}"), self.int(right), checked.then(|| quote!(?)));
        quote!(#left.#method(#right) #check)
    }

    fn checksum(&mut self, checksum: Checksum, bytes: &Expr) -> TokenStream {
        let bytes = self.bytes(bytes);
        let Checksum::Crc { width, polynomial, initial, reflected, final_xor } = checksum else {
            return quote!(::binspec_runtime::crc32(#bytes));
        };
        let (width, polynomial, initial, final_xor) =
            (literal(width), literal(polynomial), literal(initial), literal(final_xor));
        quote!(const { &::binspec_runtime::Crc::new(#width, #polynomial, #initial, #reflected, #final_xor) }.of(#bytes))
    }

    /// A `bool`.
    pub fn boolean(&mut self, expr: &Expr) -> TokenStream {
        match &expr.node {
            Node::Bool(value) => quote!(#value),
            Node::Not(inner) => {
                let inner = self.operand(inner);
                quote!(!#inner)
            }
            Node::IsSome(place) => match self.maybe(place) {
                Some(maybe) => quote!(#maybe.is_some()),
                None => quote!(true),
            },
            Node::Binary(op @ (BinaryOp::StartsWith | BinaryOp::EndsWith), left, right) => {
                let method = if *op == BinaryOp::StartsWith { quote!(starts_with) } else { quote!(ends_with) };
                let (left, right) = (self.bytes(left), self.bytes(right));
                quote!(<[u8]>::#method(#left, #right))
            }
            Node::Binary(op, left, right) => {
                let mut side = |side: &Expr| match side.kind {
                    Kind::Bool => self.operand(side),
                    Kind::Bytes | Kind::Str => self.bytes(side),
                    Kind::Int(_) | Kind::Number => self.num(side),
                    _ => self.place(side),
                };
                let (left, right, operator) = (side(left), side(right), operator(*op));
                quote!(#left #operator #right)
            }
            Node::Fold { .. } => self.fold(expr),
            Node::If(..) | Node::Match(..) | Node::UnwrapOr(..) | Node::Tag(..) => self.choice(expr, &Kind::Bool),
            _ => self.place(expr),
        }
    }

    /// A `bool` that can stand beside any operator.
    pub fn operand(&mut self, expr: &Expr) -> TokenStream {
        let code = self.boolean(expr);
        if matches!(expr.node, Node::Binary(..) | Node::Not(_)) { quote!((#code)) } else { grouped(code) }
    }

    /// A `&[u8]`, of bytes or text.
    pub fn bytes(&mut self, expr: &Expr) -> TokenStream {
        let place = self.place(expr);
        if expr.kind == Kind::Str { quote!(#place.as_bytes()) } else { quote!(&#place[..]) }
    }

    /// An argument for a parameter of kind `kind`.
    pub fn passed(&mut self, expr: &Expr, kind: &Kind) -> TokenStream {
        let value = if is_copy(kind) || expr.kind != *kind { self.owned(expr, kind) } else { self.place(expr) };
        match kind {
            _ if is_copy(kind) => value,
            Kind::Struct(_) | Kind::Union(_) => quote!(&#value),
            _ => quote!(&#value[..]),
        }
    }

    /// A value of `kind`'s owned type.
    pub fn owned(&mut self, expr: &Expr, kind: &Kind) -> TokenStream {
        let ty = self.emitter.owned_type(kind);
        match (&expr.node, kind) {
            (Node::Int(value), Kind::Int(int)) if int.contains(*value) => {
                format!("{value}{int}").parse().unwrap_or_default()
            }
            (_, Kind::Int(_)) if is_typed(expr) && expr.kind == *kind => self.place(expr),
            (_, Kind::Int(_)) => {
                let number = self.num(expr);
                quote!(#number.to::<#ty>()?)
            }
            (_, Kind::Number) => self.num(expr),
            (_, Kind::Bool) => self.boolean(expr),
            (Node::If(..) | Node::Match(..) | Node::UnwrapOr(..) | Node::Tag(..), _) => self.choice(expr, kind),
            (Node::List(elements), Kind::List(element)) => {
                let elements = elements.iter().map(|value| self.owned(value, element));
                quote!(<#ty>::from([#(#elements),*]))
            }
            (_, Kind::Bytes) => {
                let bytes = self.bytes(expr);
                quote!(<[u8]>::to_vec(#bytes))
            }
            (Node::Fold { .. } | Node::Range(..) | Node::Call(..) | Node::CallExtern(..) | Node::Peek(..), _)
                if expr.kind == *kind =>
            {
                self.place(expr)
            }
            _ => {
                let place = self.place(expr);
                self.copy_of(place, &expr.kind, kind)
            }
        }
    }

    /// An owned value of kind `to`, from a place of kind `from`.
    pub fn copy_of(&self, place: TokenStream, from: &Kind, to: &Kind) -> TokenStream {
        let ty = self.emitter.owned_type(to);
        match to {
            Kind::List(_) if from != to => quote!(::binspec_runtime::convert::<#ty, _>(&#place[..])?),
            _ if from != to => quote!(::binspec_runtime::convert::<#ty, _>(&#place)?),
            Kind::Bytes | Kind::List(_) => quote!(#place.to_vec()),
            Kind::Str => quote!(::binspec_runtime::Text::from(&#place[..])),
            Kind::Struct(_) | Kind::Union(_) => quote!(<#ty as ::core::clone::Clone>::clone(&#place)),
            _ => place,
        }
    }

    /// An expression that picks one of several values.
    fn choice(&mut self, expr: &Expr, kind: &Kind) -> TokenStream {
        match &expr.node {
            Node::If(condition, then, otherwise) => {
                let (condition, then, otherwise) =
                    (self.boolean(condition), self.owned(then, kind), self.owned(otherwise, kind));
                quote!(if #condition { #then } else { #otherwise })
            }
            Node::UnwrapOr(place, otherwise) => {
                let then = self.owned(place, kind);
                let Some(maybe) = self.maybe(place) else { return then };
                let otherwise = self.owned(otherwise, kind);
                quote!(if #maybe.is_some() { #then } else { #otherwise })
            }
            Node::Match(tag, arms) => {
                let (subject, other) = (self.subject(tag), self.fresh("other"));
                let shown = self.shown_subject(&quote!(#other), &tag.kind);
                let arms = arms.iter().map(|(patterns, value)| {
                    let (patterns, value) = (self.patterns(patterns), self.owned(value, kind));
                    quote!(#patterns => #value)
                });
                quote!(match #subject { #(#arms,)* #other => return Err(::binspec_runtime::no_match(#shown)) })
            }
            Node::Tag(value, id, tags) => {
                let (value, kept, union) = (self.place(value), self.fresh("kept"), type_name(&self.spec[*id].name));
                let arms = tags.iter().enumerate().map(|(index, tag)| {
                    let pattern = self.emitter.variant_form(*id, index, &quote!(#kept), &quote!(_));
                    let kept = if is_copy(&expr.kind) { quote!(*#kept) } else { quote!(#kept) };
                    let tag = match tag {
                        Some(tag) => self.owned(tag, kind),
                        None => self.copy_of(kept, &expr.kind, kind),
                    };
                    quote!(#pattern => #tag)
                });
                quote!(match ::core::convert::identity::<&#union>(&#value) { #(#arms,)* })
            }
            _ => self.owned(expr, kind),
        }
    }

    pub fn fold(&mut self, expr: &Expr) -> TokenStream {
        let Node::Fold { fold, list, item, body } = &expr.node else { return self.place(expr) };
        let (list, item) =
            (self.passed(list, &Kind::List(Box::new(self.spec[*item].kind.clone()))), self.item_pattern(*item));
        let body = match fold {
            Fold::Map => self.owned(body, expr.kind.element().unwrap_or(&body.kind)),
            Fold::Sum | Fold::Product => self.num(body),
            _ => self.boolean(body),
        };
        let method = format_ident!("{}", format!("{fold:?}").to_lowercase());
        quote!(::binspec_runtime::fold::#method(#list, |#item| Ok(#body))?)
    }

    /// Binds `local` from a reference.
    pub fn item_pattern(&mut self, local: LocalId) -> TokenStream {
        let name = self.variable(local);
        if is_copy(&self.spec[local].kind) { quote!(&#name) } else { quote!(#name) }
    }

    pub fn arguments(&mut self, params: &[LocalId], arguments: &[Expr]) -> Vec<TokenStream> {
        params.iter().zip(arguments).map(|(&param, argument)| self.passed(argument, &self.spec[param].kind)).collect()
    }

    /// An extern's name, value and arguments.
    pub fn extern_call(&mut self, id: ExternId, arguments: &[Expr]) -> TokenStream {
        let definition = &self.spec[id];
        let arguments = definition.params.iter().zip(arguments).map(|(&param, argument)| {
            let kind = &self.spec[param].kind;
            let value = if is_copy(kind) { grouped(self.owned(argument, kind)) } else { self.bytes(argument) };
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

    /// An integer, computed beforehand if that needs the stream, which a call's receiver has borrowed.
    pub fn hoist(&mut self, expr: &Expr, name: &str) -> (TokenStream, TokenStream) {
        let value = self.int(expr);
        if !expr.looks_ahead() {
            return (quote!(), value);
        }
        let name = self.fresh(name);
        (quote!(let #name = #value;), quote!(#name))
    }
}

/// Whether `place` gives the expression in the Rust type of its kind.
fn is_typed(expr: &Expr) -> bool {
    matches!(
        expr.node,
        Node::Local(_)
            | Node::Member(..)
            | Node::Payload(..)
            | Node::Index(..)
            | Node::Cast(..)
            | Node::Call(..)
            | Node::CallExtern(..)
            | Node::Peek(..)
    )
}

/// What the count of `text` is.
pub(super) fn units(text: &TokenStream, encoding: Encoding) -> TokenStream {
    match encoding {
        Encoding::Utf8 => quote!(#text.len()),
        Encoding::Latin1 => quote!(#text.chars().count()),
        Encoding::Cesu8 => quote!(::binspec_runtime::utf16_units(&#text)),
    }
}

fn operator(op: BinaryOp) -> TokenStream {
    match op {
        BinaryOp::Equal => quote!(==),
        BinaryOp::Less => quote!(<),
        BinaryOp::LessOrEqual => quote!(<=),
        BinaryOp::Greater => quote!(>),
        BinaryOp::GreaterOrEqual => quote!(>=),
        BinaryOp::And => quote!(&&),
        BinaryOp::Or => quote!(||),
        BinaryOp::BitAnd => quote!(&),
        BinaryOp::BitOr => quote!(|),
        _ => quote!(!=),
    }
}
