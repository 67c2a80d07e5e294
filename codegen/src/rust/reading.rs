//! What only a reader does.

use super::names::{type_name, value_name};
use super::ops::Io;
use super::printer::{Line, Printer, Value, Variable};
use super::shapes::is_copy;
use super::tokens::{can_fail, literal};
use binspec_model::program::{Argument, Block, Deferred, LeafCall, List, Op, Read, ReadRegion, Repetition, Statement};
use binspec_model::spec::{Expr, Kind, Leaf, LocalId, Node, StructId, UnionId, Values};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

impl Io for Read {
    fn print(&self, printer: &mut Printer) -> Value {
        match self {
            Read::Leaf { call, fleeting } => printer.read_leaf(call, *fleeting),
            Read::Skip(size) => {
                let (size, src) = (printer.int_argument(size, "size"), printer.receiver());
                printer.lines.push(Line::Try(quote!(#src.skip(#size))));
                Value::Nothing
            }
            Read::List(list) => Value::Code(printer.read_list(list)),
            Read::Within(region, block) => printer.read_within(region, block),
            Read::First(_, alternatives) => printer.read_first(alternatives),
            Read::Struct(id, fields) => printer.assemble(&type_name(&printer.spec[*id].name), *id, fields, true),
            Read::Variant { union, index, tag, payload } => printer.read_variant(*union, *index, tag.as_ref(), payload),
            Read::View(id, fields) => printer.assemble(&printer.emitter.names.structs[id.0].view, *id, fields, false),
            Read::CallView { record, arguments } => {
                let call = printer.call(&printer.emitter.names.structs[record.0].read_view, arguments);
                Value::Code(quote!(#call?))
            }
            Read::Defer { field, what, captures, body } => Value::Code(printer.defer(field, what, captures, body)),
        }
    }

    fn call(printer: &mut Printer, record: StructId, arguments: &[Argument]) -> Value {
        let call = printer.call(&printer.emitter.names.structs[record.0].read, arguments);
        Value::Code(quote!(#call?))
    }

    fn fuse(printer: &mut Printer, statements: &[Statement<Read>]) -> usize {
        printer.read_run(statements)
    }
}

impl Printer<'_> {
    fn read_leaf(&mut self, call: &LeafCall, fleeting: bool) -> Value {
        let definition = call.leaf.definition();
        let (name, arguments) = match &call.arguments[..] {
            [Expr { node: Node::Bool(big), .. }] if call.leaf == Leaf::Number => {
                (if *big { "be" } else { "le" }, Vec::new())
            }
            _ => (if fleeting { "slice" } else { definition.name }, self.leaf_arguments(call)),
        };
        let ty =
            matches!(definition.values, Values::Number | Values::Integer).then(|| self.emitter.owned_type(&call.kind));
        let (name, ty, src) = (format_ident!("{name}"), ty.into_iter(), self.receiver());
        let code = quote!(#src.#name #(::<#ty>)* (#(#arguments),*));
        if call.kind == Kind::Unit {
            self.lines.push(Line::Try(code));
            return Value::Nothing;
        }
        Value::Code(quote!(#code?))
    }

    /// A closure that reads a block.
    fn reader_of(&mut self, block: &Block<Read>) -> TokenStream {
        let body = self.fallible_body(|this| this.block(block));
        quote!(|src| #body)
    }

    fn read_list(&mut self, list: &List) -> TokenStream {
        if let Some(fused) = self.read_in_bulk(list) {
            return fused;
        }
        self.carry(&list.carried);
        let (min_size, element) = (literal(list.min_size), self.emitter.owned_type(&list.kind));
        let call = match &list.repetition {
            Repetition::Count(count) => {
                let (count, read) = (self.int_argument(count, "count"), self.reader_of(&list.element));
                quote!(list(#count, #min_size, #read))
            }
            Repetition::ToEnd => {
                let read = self.reader_of(&list.element);
                quote!(list_to_end(#read))
            }
            Repetition::For { item, list: followed } => {
                let followed = self.beforehand(followed, "followed");
                let followed = self.elements(&followed, *item);
                let (name, body) = (self.declare(*item, true), self.fallible_body(|this| this.block(&list.element)));
                let item = self.if_used(*item, &name);
                quote!(list_for(#followed, #min_size, |src, #item| #body))
            }
            Repetition::While { items, condition } => {
                let (items, more, read) =
                    (self.declare(*items, true), self.boolean(condition), self.reader_of(&list.element));
                quote!(list_while(|src, #items: &[#element]| Ok(#more), #read))
            }
            Repetition::Until { last, condition } => {
                let (last, done, read) =
                    (self.declare(*last, true), self.boolean(condition), self.reader_of(&list.element));
                quote!(list_until(|src, #last: &#element| Ok(#done), #read))
            }
        };
        let src = self.receiver();
        quote!(#src.#call?)
    }

    fn read_within(&mut self, region: &ReadRegion, block: &Block<Read>) -> Value {
        let call = match region {
            ReadRegion::Sized(size) => {
                let size = self.int_argument(size, "size");
                return self.read_region(quote!(enter(#size)), block);
            }
            ReadRegion::Until(delimiter) => {
                let delimiter = Literal::byte_string(delimiter);
                return self.read_region(quote!(enter_until(#delimiter)), block);
            }
            ReadRegion::Via(transform, _) => {
                let (transform, read) = (self.transform(transform), self.reader_of(block));
                quote!(via(#transform, #read))
            }
            ReadRegion::Target(offset, _) => {
                let (offset, read) = (self.int_argument(offset, "offset"), self.reader_of(block));
                quote!(pointer(#offset, #read))
            }
            ReadRegion::Frame => {
                let read = self.reader_of(block);
                quote!(framed(#read))
            }
        };
        let src = self.receiver();
        Value::Code(quote!(#src.#call?))
    }

    fn read_region(&mut self, enter: TokenStream, block: &Block<Read>) -> Value {
        let src = self.receiver();
        let (region, value) = (self.bind("region", quote!(#src.#enter?)), self.block(block));
        let (value, src) = (self.settle(value, "content"), self.receiver());
        self.lines.push(Line::Try(quote!(#src.leave(#region))));
        value
    }

    fn read_first(&mut self, alternatives: &[Block<Read>]) -> Value {
        self.take_blame();
        self.cursor.stream_moves();
        let (furthest, found) = (self.fresh("furthest"), self.fresh("found"));
        self.line(quote!(let mut #furthest = None;));
        let alternatives = alternatives.iter().map(|block| self.reader_of(block));
        Value::Code(quote! {
            #(if let Some(#found) = src.attempt(&mut #furthest, #alternatives)? { #found } else)*
            { return Err(::binspec_runtime::present(#furthest, "first")?); }
        })
    }

    fn read_variant(&mut self, union: UnionId, index: usize, tag: Option<&Expr>, payload: &Op<Read>) -> Value {
        let variant = &self.spec[union].variants[index];
        let mut tag = tag.zip(variant.kept_tag.as_ref()).map(|(tag, kind)| self.owned(tag, kind)).unwrap_or_default();
        if can_fail(&tag) {
            self.take_blame();
            tag = self.settle(Value::Code(tag), "tag").code();
        }
        let mut payload = match self.op(payload) {
            effect if variant.kind == Kind::Unit => {
                self.discard(effect);
                quote!(())
            }
            payload => payload.code(),
        };
        if self.emitter.is_boxed_variant(union, index) {
            payload = quote!(::std::boxed::Box::new(#payload));
        }
        Value::Code(self.emitter.variant_form(union, index, &tag, &payload))
    }

    fn assemble(&mut self, name: &Ident, id: StructId, fields: &[(usize, LocalId)], has_boxes: bool) -> Value {
        let members = fields.iter().map(|&(index, variable)| {
            let (member, value) = (value_name(&self.spec[id].fields[index].name), self.variable(variable).code);
            match has_boxes && self.emitter.is_boxed_field(id, index) {
                true => quote!(#member: #value.map(::std::boxed::Box::new)),
                false if member == value.to_string() => value,
                false => quote!(#member: #value),
            }
        });
        Value::Code(quote!(#name { #(#members),* }))
    }

    fn defer(&mut self, field: &str, what: &Deferred, captures: &[LocalId], body: &Block<Read>) -> TokenStream {
        let mut number = |value: Option<&Expr>, name| {
            let value = value.map(|value| self.beforehand(value, name)).map(|value| self.num(&value));
            value.map_or_else(|| quote!(None), |value| quote!(Some(#value)))
        };
        let (function, first, second, carried) = match what {
            Deferred::Pointer { offset, size } => {
                let size = number(size.as_ref(), "size");
                (quote!(lazy_pointer), self.int_argument(offset, "offset"), size, &[][..])
            }
            Deferred::Items { count, stride, carried } => {
                let stride = stride.map(literal).map_or_else(|| quote!(None), |stride| quote!(Some(#stride)));
                (quote!(lazy_list), number(count.as_ref(), "count"), stride, &carried[..])
            }
        };
        let originals: Vec<_> = captures.iter().map(|&variable| (variable, self.capture(variable))).collect();
        let names: Vec<_> = carried.iter().map(|&variable| self.declare(variable, true)).collect();
        let carries = if names.is_empty() { quote!(_) } else { quote!([#(#names,)* ..]) };
        let body = self.fallible_body(|this| this.block(body));
        self.variables.extend(originals);
        let src = self.receiver();
        quote!(#src.#function(#field, #first, #second, move |src, #carries| #body)?)
    }

    /// Has a variable stand for a copy that a closure can own, and returns what it stood for.
    fn capture(&mut self, variable: LocalId) -> Variable {
        let (original, local) = (self.variable(variable), self.local(variable).clone());
        let code = &original.code;
        let copy = match &local.kind {
            kind if is_copy(kind) && !code.to_string().contains('*') => return original,
            kind if is_copy(kind) => code.clone(),
            kind if local.optional => {
                let value = self.paid_copy(quote!(&#code), kind);
                quote!(#value.clone())
            }
            kind => self.owned(&self.use_of(variable), kind),
        };
        let (copy, name) = (self.blamed(copy), self.declare(variable, false));
        self.line(quote!(let #name = #copy;));
        original
    }
}
