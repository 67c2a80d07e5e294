//! Code that reads one type from `src`.

use super::body::{Body, Fallible, grouped};
use super::names::type_name;

use super::literal;
use binspec_model::spec::{Arm, Codec, Count, Encoding, EnumId, Expr, Kind, Length, Order, Repeat, Ty, UnionId};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

pub(super) fn order_method(ty: &Ty, order: Order) -> TokenStream {
    match order {
        Order::Big => quote!(be),
        Order::Variable if !matches!(ty, Ty::Int(int, _) if int.bits == 8) => quote!(ordered),
        _ => quote!(le),
    }
}

impl Body<'_> {
    pub fn read(&mut self, ty: &Ty) -> Fallible {
        let rust = self.emitter.owned_type(&self.spec.kind_of(ty));
        Fallible::Result(match ty {
            Ty::Unit => return Fallible::Value(quote!(())),
            Ty::Let(value) => return Fallible::Value(self.owned(value, &value.kind)),
            Ty::Int(_, order) | Ty::Float(_, order) => {
                let method = order_method(ty, *order);
                quote!(src.#method::<#rust>())
            }
            Ty::Coded(_) => quote!(src.varint()),
            Ty::Bits { width, signed, order, skip } => {
                let (skip, width, big) = (literal(*skip), literal(*width), self.is_big(*order));
                return Fallible::Value(quote!(src.bits(#skip, #width, #signed, #big)?.wrap::<#rust>()));
            }
            Ty::WideInt { bytes, signed, order } => {
                let ((hoisted, bytes), big) = (self.hoist(bytes, "width"), self.is_big(*order));
                return Fallible::Value(quote!(src.wide_int(#bytes, #signed, #big)?.wrap::<#rust>())).after(hoisted);
            }
            Ty::Digits { int, radix, width } => {
                let ((hoisted, width), radix, signed) =
                    (self.digit_width(width.as_deref()), literal(*radix), int.signed);
                return Fallible::Result(quote!(src.digits(#radix, #width, #signed)?.to::<#rust>())).after(hoisted);
            }
            Ty::Bool(stored) => {
                let stored = self.read(stored).value();
                quote!(::binspec_runtime::boolean(#stored))
            }
            Ty::Enum(id, stored) => return self.read_enum(*id, stored),
            Ty::Bytes(count) => {
                return self.counted(count, quote!(src.remaining()?), |count| quote!(src.bytes(#count)));
            }
            Ty::Str(Count::Rest, Encoding::Cesu8) => quote!(src.cesu8(None)),
            Ty::Str(count, encoding) => {
                return self.counted(count, quote!(src.remaining()?), |count| match encoding {
                    Encoding::Utf8 => quote!(src.str(#count)),
                    Encoding::Latin1 => quote!(src.latin1(#count)),
                    Encoding::Cesu8 => quote!(src.cesu8(Some(::binspec_runtime::num(#count)))),
                });
            }
            Ty::BitList(count) => {
                let rest = quote!(::binspec_runtime::num(src.remaining()?).times(8)?);
                return self.counted(count, rest, |count| quote!(src.bit_list(#count)));
            }
            Ty::List { element, repeat } => return self.read_list(element, repeat),
            Ty::Struct(id, arguments) => {
                let (read, arguments) =
                    (&self.emitter.names.structs[id.0].read, self.arguments(&self.spec[*id].params, arguments));
                quote!(#read(src #(, #arguments)*))
            }
            Ty::Match { union, tag, arms } => return self.read_match(*union, tag, arms),
            Ty::First { union, alternatives } => self.read_first(*union, alternatives),
            Ty::If { condition, then, otherwise, kind } => {
                let (condition, then, otherwise) =
                    (self.boolean(condition), self.read_as(then, kind).value(), self.read_as(otherwise, kind).value());
                return Fallible::Value(quote!(if #condition { #then } else { #otherwise }));
            }
            Ty::Sized { inner, .. }
            | Ty::Until { inner, .. }
            | Ty::Via { inner, .. }
            | Ty::Pointer { inner, .. }
            | Ty::Endian { inner, .. } => {
                let inner = self.read(inner);
                return self.read_within(ty, inner);
            }
            Ty::Map { inner, raw, forward, int, .. } => {
                let (stored, raw) = (self.read_as(inner, &self.spec[*raw].kind).value(), self.variable(*raw));
                return Fallible::Value(self.owned(forward, &Kind::Int(*int))).after(quote!(let #raw = #stored;));
            }
            Ty::Zeros(size) => return self.with_int(size, "size", |size| quote!(src.zeros(#size))),
            Ty::Align(alignment) => {
                let start = self.marks[&0].clone();
                return self.with_int(alignment, "alignment", |alignment| quote!(src.align(#start, #alignment)));
            }
            Ty::Heap { size, .. } => {
                let count = size.clone().map_or(Count::Rest, Count::Expr);
                return self.counted(
                    &count,
                    quote!(src.remaining()?),
                    |size| quote!(src.skip(::binspec_runtime::num(#size).length()?)),
                );
            }
        })
    }

    /// Reads `ty`, and widens it to `kind`.
    pub fn read_as(&mut self, ty: &Ty, kind: &Kind) -> Fallible {
        if let Ty::Let(value) = ty {
            return Fallible::Value(self.owned(value, kind));
        }
        let (own, read) = (self.spec.kind_of(ty), self.read(ty));
        if own == *kind { read } else { Fallible::Value(self.copy_of(grouped(read.value()), &own, kind)) }
    }

    pub fn digit_width(&mut self, width: Option<&Expr>) -> (TokenStream, TokenStream) {
        let Some((hoisted, width)) = width.map(|width| self.hoist(width, "width")) else {
            return (quote!(), quote!(None));
        };
        (hoisted, quote!(Some(::binspec_runtime::num(#width))))
    }

    pub fn with_int(&mut self, expr: &Expr, name: &str, code: impl FnOnce(TokenStream) -> TokenStream) -> Fallible {
        let (hoisted, value) = self.hoist(expr, name);
        Fallible::Result(code(value)).after(hoisted)
    }

    /// `code` with the count, which for `[..]` is `rest`.
    pub fn counted(
        &mut self,
        count: &Count,
        rest: TokenStream,
        code: impl FnOnce(TokenStream) -> TokenStream,
    ) -> Fallible {
        let value = match count {
            Count::Expr(count) => return self.with_int(count, "count", code),
            Count::Prefix(prefix) => self.read(prefix).value(),
            Count::Rest => rest,
        };
        let name = self.fresh("count");
        Fallible::Result(code(quote!(#name))).after(quote!(let #name = #value;))
    }

    /// Runs `inner` in the region, transform, pointer or byte order that `wrapper` is.
    pub fn read_within(&mut self, wrapper: &Ty, inner: Fallible) -> Fallible {
        let inner = inner.result();
        Fallible::Result(match wrapper {
            Ty::Sized { length, .. } => {
                let count = match length {
                    Length::Expr { size, .. } => Count::Expr(size.clone()),
                    Length::Prefix(prefix) => Count::Prefix(prefix.clone()),
                };
                return self.counted(&count, quote!(), |size| quote!(src.sized(#size, |src| #inner)));
            }
            Ty::Until { delimiter, .. } => {
                let delimiter = Literal::byte_string(delimiter);
                quote!(src.until(#delimiter, |src| #inner))
            }
            Ty::Via { codec, .. } => {
                let codec = self.codec(codec);
                quote!(src.via(#codec, |src| #inner))
            }
            Ty::Pointer { offset, .. } => {
                return self.with_int(offset, "offset", |offset| quote!(src.pointer(#offset, |src| #inner)));
            }
            Ty::Endian { big, .. } => {
                let (name, big) = (self.fresh("big"), self.boolean(big));
                quote!({ let #name = #big; src.with_endian(#name, |src| #inner) })
            }
            _ => inner,
        })
    }

    /// A transform's name, value and arguments.
    pub fn codec(&mut self, codec: &Codec) -> TokenStream {
        match codec {
            Codec::Compression(compression) => {
                let (spelling, name) = (compression.name(), type_name(compression.name()));
                quote!(#spelling, &::binspec_runtime::codecs::#name, &[])
            }
            Codec::Columns { count, width } => {
                let arguments = [count, width].map(|argument| self.num(argument));
                quote!("columns", &::binspec_runtime::codecs::Columns, &[#(::binspec_runtime::Argument::Int(#arguments.0)),*])
            }
            Codec::Extern(id, arguments) => self.extern_call(*id, arguments),
        }
    }

    fn read_enum(&mut self, id: EnumId, stored: &Ty) -> Fallible {
        let definition = &self.spec[id];
        let (name, spelling, number) = (type_name(&definition.name), &definition.name, self.fresh("number"));
        let stored = self.read_as(stored, &Kind::Int(definition.int)).value();
        let gates = self.variant_gates(id, &quote!(#number));
        let value = if definition.open {
            Fallible::Value(quote!(#name::from_value(#number)))
        } else {
            Fallible::Result(
                quote!(#name::from_value(#number).ok_or_else(|| ::binspec_runtime::unknown_tag(#spelling, #number))),
            )
        };
        value.after(quote!(let #number = #stored; #gates))
    }

    /// Refuses the `number` of a variant that the version lacks.
    pub fn variant_gates(&self, id: EnumId, number: &TokenStream) -> TokenStream {
        let (definition, version) = (&self.spec[id], self.version());
        let checks = definition.variants.iter().filter_map(|variant| {
            let (gate, value, name) = (self.gate(variant.gate)?, literal(variant.value), format!("`{}::{}`", definition.name, variant.name));
            Some(quote!(if #number == #value && !(#gate) { return Err(::binspec_runtime::not_in_version(#name, #version)); }))
        });
        quote!(#(#checks)*)
    }

    fn read_list(&mut self, element: &Ty, repeat: &Repeat) -> Fallible {
        let read = self.read(element).result();
        let Repeat::Count(count) = repeat else { return self.read_each(element, repeat, read) };
        let size = literal(self.spec.min_size(element));
        let rest = quote!(src.records_left(#size)?);
        match element {
            Ty::Int(_, order) | Ty::Float(_, order) => {
                let (number, big) = (self.emitter.owned_type(&self.spec.kind_of(element)), self.is_big(*order));
                self.counted(count, rest, |count| quote!(src.numbers::<#number, #size>(#count, #big)))
            }
            Ty::Struct(id, _) if self.emitter.record_size(element).is_some() => {
                let (emitter, is_big) = (self.emitter, self.is_big(Order::Variable));
                let unpack = &emitter.names.structs[id.0].unpack;
                self.counted(count, rest, |count| {
                    emitter.in_each_order(
                        *id,
                        &is_big,
                        |order| quote!(src.records(#count, |bytes: &[u8; #size]| #unpack #order(bytes), |src| #read)),
                    )
                })
            }
            _ => self.read_each(element, repeat, read),
        }
    }

    /// A list whose elements `read` gives one at a time.
    pub fn read_each(&mut self, element: &Ty, repeat: &Repeat, read: TokenStream) -> Fallible {
        let min_size = literal(self.spec.min_size(element));
        let list = match repeat {
            Repeat::Count(Count::Rest) => Fallible::Result(quote!(src.list_to_end(|src| #read))),
            Repeat::Count(count) => {
                self.counted(count, quote!(), |count| quote!(src.list(#count, #min_size, |src| #read)))
            }
            Repeat::For { item, list } => {
                let list = self.passed(list, &Kind::List(Box::new(self.spec[*item].kind.clone())));
                let item = self.item_pattern(*item);
                Fallible::Result(quote!(src.list_for(#list, #min_size, |src, #item| #read)))
            }
            Repeat::While { .. } | Repeat::Until { .. } => {
                let (items, more) = self.more(repeat);
                let rust = self.emitter.owned_type(&self.spec.kind_of(element));
                Fallible::Result(quote!(src.list_while(|src, #items: &[#rust]| Ok(#more), |src| #read)))
            }
        };
        self.carrying(element, list)
    }

    /// The variable for the elements so far, and whether a `while` or `until` list goes on after them.
    pub fn more(&mut self, repeat: &Repeat) -> (proc_macro2::Ident, TokenStream) {
        match repeat {
            Repeat::While { items, condition } => (self.variable(*items), self.boolean(condition)),
            Repeat::Until { last, condition } => {
                let (items, last, done) = (self.fresh("items"), self.item_pattern(*last), self.operand(condition));
                (items.clone(), quote!(match #items.last() { Some(#last) => !#done, None => true }))
            }
            _ => (format_ident!("_"), quote!(false)),
        }
    }

    /// Starts the deltas of a list's elements from zero.
    pub fn carrying(&self, element: &Ty, list: Fallible) -> Fallible {
        if !matches!(element.core(), Ty::Struct(id, _) if self.spec[*id].has_delta()) {
            return list;
        }
        let (stream, list) = (&self.stream, list.result());
        Fallible::Result(quote!(#stream.with_carries(|#stream| #list)))
    }

    fn variant(&mut self, union: UnionId, index: usize, tag: &TokenStream, ty: &Ty) -> TokenStream {
        let variant = &self.spec[union].variants[index];
        let (name, read) = (&variant.name, self.read_as(ty, &variant.kind).result());
        let mut value = if *ty == Ty::Unit { quote!(()) } else { quote!(src.field(#name, |src| #read)?) };
        if self.emitter.is_boxed_variant(union, index) {
            value = quote!(::std::boxed::Box::new(#value));
        }
        let built = self.emitter.variant_form(union, index, tag, &value);
        if variant.kind == Kind::Unit && variant.kept_tag.is_none() && *ty != Ty::Unit {
            quote!({ #value; #built })
        } else {
            built
        }
    }

    fn read_match(&mut self, union: UnionId, tag: &Expr, arms: &[Arm]) -> Fallible {
        Fallible::Value(self.select(tag, arms, |body, index| {
            let kept = body.spec[union].variants[index].kept_tag.as_ref().map(|kind| body.owned(tag, kind));
            body.variant(union, index, &kept.unwrap_or_default(), &arms[index].ty)
        }))
    }

    /// A Rust `match` that runs `arm` for the arm that `tag` and the version select.
    pub fn select(
        &mut self,
        tag: &Expr,
        arms: &[Arm],
        mut arm: impl FnMut(&mut Self, usize) -> TokenStream,
    ) -> TokenStream {
        let (subject, other) = (self.subject(tag), self.fresh("other"));
        let shown = self.shown_subject(&quote!(#other), &tag.kind);
        let arms = arms.iter().enumerate().map(|(index, Arm { patterns, gate, .. })| {
            let (patterns, gate, code) = (self.patterns(patterns), self.gate(*gate).into_iter(), arm(self, index));
            quote!(#patterns #(if #gate)* => #code)
        });
        quote!(match #subject { #(#arms,)* #other => return Err(::binspec_runtime::unknown_tag("tag", #shown)) })
    }

    fn read_first(&mut self, union: UnionId, alternatives: &[Ty]) -> TokenStream {
        let (furthest, found) = (self.fresh("furthest"), self.fresh("found"));
        let attempts = alternatives.iter().enumerate().map(|(index, ty)| {
            let value = self.variant(union, index, &quote!(), ty);
            quote!(if let Some(#found) = src.attempt(&mut #furthest, |src| Ok(#value))? { Ok(#found) })
        });
        let attempts: Vec<_> = attempts.collect();
        quote!({ let mut #furthest = None; #(#attempts else)* { Err(::binspec_runtime::present(#furthest, "first")?) } })
    }
}
