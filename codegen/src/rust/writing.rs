//! What only a writer does.

use super::ops::Io;
use super::printer::{Line, Printer, Value, Variable};
use super::tokens::{can_fail, literal};
use binspec_model::program::{Argument, Block, LeafCall, Statement, Write, WriteRegion};
use binspec_model::spec::{Expr, Leaf, LocalId, StructId, UnionId};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

impl Io for Write {
    fn print(&self, printer: &mut Printer) -> Value {
        match self {
            Write::Leaf { call, value } => printer.write_leaf(call, value.as_ref()),
            Write::Each { list, index, item, before, carried, counted, body } => {
                let list = printer.beforehand(list, "list");
                if let Some(fused) = printer.write_in_bulk(&list, *item, body) {
                    return fused;
                }
                printer.carry(carried);
                let (list, write) =
                    (printer.reference(&list), printer.element_writer(&list, (*index, *item), *before, body));
                printer.put(quote!(list(#list, #counted, #write)))
            }
            Write::Unpack { union, value, arms } => printer.unpack(*union, value, arms),
            Write::Within(region, block) => printer.write_within(region, block),
            Write::Heap { start } => {
                let (start, out) = (printer.variable(*start).code, printer.receiver());
                Value::Code(quote!(#out.heap(#start)?))
            }
        }
    }

    fn call(printer: &mut Printer, record: StructId, arguments: &[Argument]) -> Value {
        let call = printer.call(&printer.emitter.names.structs[record.0].write, arguments);
        printer.lines.push(Line::Try(call));
        Value::Nothing
    }

    /// A writer's numbers are joined later, when it is known which have no line between them.
    fn fuse(_: &mut Printer, _: &[Statement<Write>]) -> usize {
        0
    }
}

impl Printer<'_> {
    /// Calls a method of the output that returns `Result<()>`.
    pub fn put(&mut self, call: TokenStream) -> Value {
        let out = self.receiver();
        self.lines.push(Line::Try(quote!(#out.#call)));
        Value::Nothing
    }

    fn write_leaf(&mut self, call: &LeafCall, value: Option<&Expr>) -> Value {
        let mut arguments = self.leaf_arguments(call);
        let value = value.map(|value| self.beforehand(value, "value"));
        arguments.extend(value.map(|value| self.passed(&value, &call.kind)));
        if let (Leaf::Number, Some(size), [big_endian, value]) = (call.leaf, call.kind.number_size(), &arguments[..]) {
            let mut value = self.blamed(value.clone());
            if can_fail(&value) {
                value = self.settle(Value::Code(value), "stored").code();
            }
            self.lines.push(Line::Number { size, big_endian: big_endian.clone(), value });
            return Value::Nothing;
        }
        let name = format_ident!("{}", call.leaf.definition().name);
        self.put(quote!(#name(#(#arguments),*)))
    }

    fn element_writer(
        &mut self,
        list: &Expr,
        (index, item): (LocalId, LocalId),
        before: Option<LocalId>,
        body: &Block<Write>,
    ) -> TokenStream {
        let scope = self.scopes.open();
        let (index_name, item_name) = (self.declare(index, false), self.declare(item, true));
        let body = self.fallible_body(|this| {
            if let Some(before) = before {
                let (list, index, name) = (this.place(list), this.variable(index).code, this.declare(before, true));
                this.line(quote!(let #name = &#list[..#index as usize];));
            }
            this.block(body)
        });
        self.scopes.close(scope);
        let (index, item) = (self.if_used(index, &index_name), self.if_used(item, &item_name));
        quote!(|out, #index, #item| #body)
    }

    fn unpack(&mut self, union: UnionId, value: &Expr, arms: &[(LocalId, Block<Write>)]) -> Value {
        let value = self.reference(value);
        let (value, mut fork, mut printed) = (self.blamed(value), self.fork(), Vec::new());
        for (index, (payload, block)) in arms.iter().enumerate() {
            let mut pattern = TokenStream::new();
            let body = self.branch(&mut fork, |this| {
                let name = this.declare(*payload, true);
                if this.emitter.is_boxed_variant(union, index) {
                    this.variables.insert(*payload, Variable { code: quote!((**#name)), is_reference: false });
                }
                let value = this.block(block);
                pattern = this.emitter.variant_form(union, index, &quote!(_), &this.if_used(*payload, &name));
                value
            });
            let body = self.arm(body);
            printed.push(quote!(#pattern => #body));
        }
        self.join(fork, quote!(match #value { #(#printed,)* }))
    }

    /// Runs a block after `begin`, and returns the variable for what that gave.
    fn after(&mut self, name: &str, begin: TokenStream, block: &Block<Write>) -> TokenStream {
        let (begun, value) = (self.bind(name, begin), self.block(block));
        self.discard(value);
        quote!(#begun)
    }

    fn write_within(&mut self, region: &WriteRegion, block: &Block<Write>) -> Value {
        let mut begun = || self.after("begun", quote!(out.begin()), block);
        match region {
            WriteRegion::Measured => {
                let start = self.after("start", quote!(out.position()), block);
                Value::Code(quote!(out.since(#start)))
            }
            WriteRegion::Aside => {
                let begun = begun();
                Value::Code(quote!(out.aside(#begun)))
            }
            WriteRegion::Target => {
                let (begun, out) = (begun(), self.receiver());
                Value::Code(quote!(#out.target(#begun)?))
            }
            WriteRegion::Until(delimiter) => {
                let (begun, delimiter) = (begun(), Literal::byte_string(delimiter));
                self.put(quote!(until(#begun, #delimiter)))
            }
            WriteRegion::Via(transform) => {
                let (begun, transform) = (begun(), self.transform(transform));
                self.put(quote!(via(#begun, #transform)))
            }
            WriteRegion::Patch { start, end } => {
                let (begun, start, end) = (begun(), self.variable(*start).code, self.variable(*end).code);
                self.line(quote!(out.patch(#begun, #start..#end);));
                Value::Nothing
            }
            WriteRegion::Prefixed { size, prefix, room } => {
                let room = literal(*room);
                let (region, size) =
                    (self.after("region", quote!(out.begin_prefixed(#room)), block), self.declare(*size, false));
                self.line(quote!(let #size = out.prefixed_size(#region);));
                let value = self.block(prefix);
                self.discard(value);
                self.line(quote!(out.move_prefix(#region, #size);));
                Value::Nothing
            }
            WriteRegion::Frame(start) => {
                let (start, out) = (self.int_argument(start, "start"), self.receiver());
                let outer = self.after("outer", quote!(#out.begin_frame(#start)?), block);
                self.line(quote!(out.end_frame(#outer);));
                Value::Nothing
            }
        }
    }
}
