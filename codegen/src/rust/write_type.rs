//! Code that writes one type to `out`, and checks the value against what other fields say of it.

use super::body::{Body, Fallible};
use super::expr::units;
use super::names::{type_name, unlisted};
use super::read_type::order_method;
use super::shapes::is_copy;
use super::{index_literal, literal};
use binspec_model::spec::{Arm, Count, Encoding, EnumId, Expr, Kind, Length, Order, Repeat, Ty, UnionId};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

impl Body<'_> {
    /// A `Result<()>`. `value` is a place of kind `kind`, which is narrowed to the type's.
    pub fn write_as(&mut self, ty: &Ty, value: &TokenStream, kind: &Kind) -> TokenStream {
        let own = self.spec.kind_of(ty);
        if own == *kind {
            return self.write(ty, value);
        }
        let (name, narrow) = (self.fresh("narrow"), self.copy_of(value.clone(), kind, &own));
        let write = self.write(ty, &quote!(#name));
        quote!({ let #name = #narrow; #write })
    }

    pub fn write(&mut self, ty: &Ty, value: &TokenStream) -> TokenStream {
        match ty {
            Ty::Unit | Ty::Let(_) => quote!(Ok(())),
            Ty::Int(_, order) | Ty::Float(_, order) => {
                let method = order_method(ty, *order);
                quote!(out.#method(#value))
            }
            Ty::Coded(_) => quote!(out.varint(#value)),
            Ty::Bits { width, signed, order, skip } => {
                let (skip, width, big) = (literal(*skip), literal(*width), self.is_big(*order));
                quote!(out.bits(#skip, #width, #signed, #big, #value))
            }
            Ty::WideInt { bytes, signed, order } => {
                let (bytes, big) = (self.int(bytes), self.is_big(*order));
                quote!(out.wide_int(#bytes, #signed, #big, #value))
            }
            Ty::Digits { radix, width, .. } => {
                let (radix, (_, width)) = (literal(*radix), self.digit_width(width.as_deref()));
                quote!(out.digits(#radix, #width, #value))
            }
            Ty::Bool(stored) => {
                let int = self.emitter.owned_type(&self.spec.kind_of(stored));
                self.write(stored, &quote!(#int::from(#value)))
            }
            Ty::Enum(id, stored) => self.write_enum(*id, stored, value),
            Ty::Bytes(count) => self.after_count(count, quote!(#value.len()), "bytes", quote!(out.bytes(&#value[..]))),
            Ty::Str(count, encoding) => {
                let (unit, write) = match encoding {
                    Encoding::Utf8 => ("bytes", quote!(out.bytes(#value.as_bytes()))),
                    Encoding::Latin1 => ("bytes", quote!(out.latin1(&#value))),
                    Encoding::Cesu8 => ("UTF-16 units", quote!(out.cesu8(&#value))),
                };
                self.after_count(count, units(value, *encoding), unit, write)
            }
            Ty::BitList(count) => {
                self.after_count(count, quote!(#value.len()), "bits", quote!(out.bit_list(&#value[..])))
            }
            Ty::List { element, repeat } => self.write_list(element, repeat, value),
            Ty::Struct(id, arguments) => {
                let (write, arguments) =
                    (&self.emitter.names.structs[id.0].write, self.arguments(&self.spec[*id].params, arguments));
                let borrow = (!is_copy(&self.spec.struct_kind(*id))).then(|| quote!(&));
                quote!(#write(out, #borrow #value #(, #arguments)*))
            }
            Ty::Match { union, tag, arms } => self.write_match(*union, tag, arms, value),
            Ty::First { union, alternatives } => {
                self.write_variants(*union, alternatives.iter().map(|ty| (ty, quote!())).collect(), value)
            }
            Ty::If { condition, then, otherwise, kind } => {
                let (then, otherwise) = (self.write_as(then, value, kind), self.write_as(otherwise, value, kind));
                let condition = self.boolean(condition);
                quote!(if #condition { #then } else { #otherwise })
            }
            Ty::Sized { inner, length } => self.write_sized(inner, length, value),
            Ty::Until { inner, delimiter, .. } => {
                let (delimiter, inner) = (Literal::byte_string(delimiter), self.write(inner, value));
                quote!(out.until(#delimiter, |out| #inner))
            }
            Ty::Via { inner, codec } => {
                let (codec, inner) = (self.codec(codec), self.write(inner, value));
                quote!(out.via(#codec, |out| #inner))
            }
            Ty::Pointer { inner, measure, .. } => {
                let (inner, measure) =
                    (self.write(inner, value), measure.map(|measure| self.variable(measure)).into_iter());
                quote!({ #(#measure =)* out.pointer(|out| #inner)?; Ok(()) })
            }
            Ty::Endian { inner, big } => {
                let (big, inner) = (self.boolean(big), self.write(inner, value));
                quote!(out.with_endian(#big, |out| #inner))
            }
            Ty::Map { inner, raw, forward, inverse, .. } => {
                let Some((mapped, inverse)) = inverse else { return quote!(Ok(())) };
                let (kind, mapped, raw) = (&self.spec[*raw].kind, self.variable(*mapped), self.variable(*raw));
                let (inverse, forward, write) =
                    (self.owned(inverse, kind), self.num(forward), self.write_as(inner, &quote!(#raw), kind));
                quote!({
                    let #mapped = #value;
                    let #raw = #inverse;
                    if #forward != ::binspec_runtime::num(#mapped) { return Err(::binspec_runtime::not_representable(#mapped)); }
                    #write
                })
            }
            Ty::Zeros(size) => {
                let size = self.int(size);
                quote!(out.zeros(#size))
            }
            Ty::Align(alignment) => {
                let (alignment, start) = (self.int(alignment), &self.marks[&0]);
                quote!(out.align(#start, #alignment))
            }
            Ty::Heap { size, .. } => {
                let start = self.marks[&0].clone();
                match size.as_deref().filter(|size| !size.looks_ahead()).map(|size| self.int(size)) {
                    Some(size) => quote!(::binspec_runtime::expect_length(#size, out.heap(#start)?, "bytes")),
                    None => quote!(out.heap(#start).map(|_| ())),
                }
            }
        }
    }

    /// Writes or checks the count, which is `actual`, and goes on with `write`.
    fn after_count(&mut self, count: &Count, actual: TokenStream, unit: &str, write: TokenStream) -> TokenStream {
        let first = match count {
            Count::Prefix(prefix) => self.write_number(prefix, quote!(::binspec_runtime::num(#actual))),
            Count::Expr(count) if !count.looks_ahead() => {
                let count = self.int(count);
                quote!(::binspec_runtime::expect_length(#count, #actual, #unit))
            }
            _ => return write,
        };
        let first = Fallible::Result(first).value();
        quote!({ #first; #write })
    }

    fn write_number(&mut self, ty: &Ty, number: TokenStream) -> TokenStream {
        let int = self.emitter.owned_type(&self.spec.kind_of(ty));
        self.write(ty, &quote!(#number.to::<#int>()?))
    }

    fn write_enum(&mut self, id: EnumId, stored: &Ty, value: &TokenStream) -> TokenStream {
        let definition = &self.spec[id];
        let (name, spelling, other, number) =
            (type_name(&definition.name), &definition.name, unlisted(definition), quote!(#value.value()));
        let listed = definition.open.then(|| {
            quote! {
                if let #name::#other(_) = #value {
                    if #name::from_value(#number) != #value { return Err(::binspec_runtime::listed_number(#spelling, #number)); }
                }
            }
        });
        let (gates, write) =
            (self.variant_gates(id, &number), self.write_as(stored, &number, &Kind::Int(definition.int)));
        Fallible::Result(write).after(quote!(#listed #gates)).result()
    }

    fn write_sized(&mut self, inner: &Ty, length: &Length, value: &TokenStream) -> TokenStream {
        let inner = self.write(inner, value);
        match length {
            Length::Prefix(prefix) => {
                let (room, size) = (literal(self.spec.min_size(prefix).min(128)), self.fresh("size"));
                let prefix = self.write_number(prefix, quote!(#size));
                quote!(out.prefixed(#room, |out, #size| #prefix, |out| #inner))
            }
            Length::Expr { measure: Some(measure), .. } => {
                let measure = self.variable(*measure);
                quote!({ #measure = out.measured(|out| #inner)?; Ok(()) })
            }
            Length::Expr { size, .. } if size.looks_ahead() => inner,
            Length::Expr { size, .. } => {
                let size = self.int(size);
                quote!(::binspec_runtime::expect_length(#size, out.measured(|out| #inner)?, "bytes"))
            }
        }
    }

    fn write_list(&mut self, element: &Ty, repeat: &Repeat, list: &TokenStream) -> TokenStream {
        let (kind, size) = (self.spec.kind_of(element), literal(self.spec.min_size(element)));
        let (index, item) = (self.fresh("index"), self.fresh("item"));
        let pattern = if is_copy(&kind) { quote!(&#item) } else { quote!(#item) };
        let counted = !matches!(repeat, Repeat::Count(Count::Rest) | Repeat::While { .. } | Repeat::Until { .. });
        let each = |body: &mut Self, before: TokenStream| {
            let write = Fallible::Result(body.write(element, &quote!(#item))).after(before).result();
            body.carrying(
                element,
                Fallible::Result(quote!(out.list(&#list[..], #counted, |out, #index, #pattern| #write))),
            )
            .result()
        };
        match repeat {
            Repeat::Count(count) => {
                let write = match element {
                    Ty::Int(_, order) | Ty::Float(_, order) => {
                        let (number, big) = (self.emitter.owned_type(&kind), self.is_big(*order));
                        quote!(out.numbers::<#number, #size>(&#list[..], #big))
                    }
                    Ty::Struct(id, _) if self.emitter.record_size(element).is_some() => {
                        let pack = &self.emitter.names.structs[id.0].pack;
                        self.emitter.in_each_order(*id, &self.is_big(Order::Variable), |order| {
                            quote!(out.records(&#list[..], |record, bytes: &mut [u8; #size]| #pack #order(record, bytes)))
                        })
                    }
                    _ => each(self, quote!()),
                };
                self.after_count(count, quote!(#list.len()), "elements", write)
            }
            Repeat::For { item, list: guide } => {
                let guide = self.passed(guide, &Kind::List(Box::new(self.spec[*item].kind.clone())));
                let (guides, item) = (self.fresh("guides"), self.item_pattern(*item));
                let write = each(self, quote!(let #item = &#guides[#index];));
                quote!(match #guide { #guides => { ::binspec_runtime::expect_length(#guides.len(), #list.len(), "elements")?; #write } })
            }
            Repeat::While { condition, .. } | Repeat::Until { condition, .. } if condition.looks_ahead() => {
                each(self, quote!())
            }
            Repeat::While { .. } | Repeat::Until { .. } => {
                let (items, more) = self.more(repeat);
                let more = super::body::grouped(more);
                let write = each(
                    self,
                    quote!(let #items = &#list[..#index]; if !(#more) { return Err(::binspec_runtime::wrong_ending(true)); }),
                );
                let write = Fallible::Result(write).value();
                quote!({ #write; let #items = &#list[..]; if #more { Err(::binspec_runtime::wrong_ending(false)) } else { Ok(()) } })
            }
        }
    }

    fn write_match(&mut self, union: UnionId, tag: &Expr, arms: &[Arm], value: &TokenStream) -> TokenStream {
        let (version, arm) = (self.version(), self.fresh("arm"));
        let follows_value = tag.looks_ahead() || self.derived_tags.contains(&union);
        let selected = (!follows_value)
            .then(|| self.select(tag, arms, |_, index| quote::ToTokens::into_token_stream(index_literal(index))));
        let checked =
            arms.iter().zip(&self.spec[union].variants).enumerate().map(|(index, (Arm { ty, gate, .. }, variant))| {
                let (name, quoted, index) = (&variant.name, format!("`{}`", variant.name), index_literal(index));
                let mut checks = TokenStream::from_iter(self.gate(*gate).map(
                    |gate| quote!(if !(#gate) { return Err(::binspec_runtime::not_in_version(#quoted, #version)); }),
                ));
                if !follows_value {
                    let shown = if tag.kind.is_integer() { self.int(tag) } else { self.place(tag) };
                    let shown = self.shown(shown, &tag.kind);
                    checks.extend(
                        quote!(if #arm != #index { return Err(::binspec_runtime::wrong_variant(#shown, #name)); }),
                    );
                }
                (ty, checks)
            });
        let checked = checked.collect();
        let write = Fallible::Result(self.write_variants(union, checked, value));
        write.after(selected.map(|selected| quote!(let #arm = #selected;)).unwrap_or_default()).result()
    }

    /// Each variant has its type, and checks to make first.
    fn write_variants(
        &mut self,
        union: UnionId,
        variants: Vec<(&Ty, TokenStream)>,
        value: &TokenStream,
    ) -> TokenStream {
        let (name, payload) = (type_name(&self.spec[union].name), self.fresh("payload"));
        let arms =
            variants.into_iter().zip(&self.spec[union].variants).enumerate().map(|(index, ((ty, checks), variant))| {
                let pattern = self.emitter.variant_form(union, index, &quote!(_), &quote!(#payload));
                let place = match &variant.kind {
                    Kind::Unit => quote!(()),
                    kind if is_copy(kind) => quote!((*#payload)),
                    _ => quote!(#payload),
                };
                let (name, write) = (&variant.name, self.write_as(ty, &place, &variant.kind));
                let write = Fallible::Result(quote!(out.field(#name, |out| #write))).after(checks).result();
                quote!(#pattern => #write)
            });
        let arms: Vec<_> = arms.collect();
        quote!(match ::core::convert::identity::<&#name>(&#value) { #(#arms,)* })
    }
}
