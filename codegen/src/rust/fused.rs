//! The fast paths: adjacent numbers as one run, and lists of plain things converted a block at a time.

use super::emitter::Emitter;
use super::names::{type_name, value_name};
use super::plain::{Finder, LONGEST, Plain};
use super::printer::{Line, Printer, Value};
use super::tokens::{by_order, literal, put_number};
use binspec_model::program::{Block, List, Op, Read, Repetition, Statement, Write};
use binspec_model::spec::{Expr, Kind, LocalId, Node, StructId};
use proc_macro2::TokenStream;
use quote::quote;

const MOST_IN_A_RUN: usize = LONGEST as usize / 8;

/// Each part with its offset from the first.
fn placed<T>(
    parts: impl IntoIterator<Item = T>,
    size: impl Fn(&T) -> u64,
) -> impl Iterator<Item = (T, proc_macro2::Literal)> {
    parts.into_iter().scan(0, move |offset, part| {
        let own = std::mem::replace(offset, *offset + size(&part));
        Some((part, literal(own)))
    })
}

fn loaded(ty: &TokenStream, big_endian: &TokenStream, place: TokenStream) -> TokenStream {
    let (function, order) = by_order(big_endian, [quote!(le), quote!(be), quote!(get)]);
    quote!(::binspec_runtime::#function::<#ty>(#order #place))
}

fn stored(big_endian: &TokenStream, place: TokenStream, value: &TokenStream) -> TokenStream {
    let (function, order) = by_order(big_endian, [quote!(put_le), quote!(put_be), quote!(put)]);
    quote!(::binspec_runtime::#function(#order #place, #value);)
}

impl Emitter<'_> {
    fn finder(&self) -> Finder<'_> {
        Finder { checked: self.checked, programs: &self.programs, records: &self.records }
    }

    fn want(&self, part: &Plain) {
        if let Kind::Struct(id) = part.kind
            && let Some(record) = self.records.found(id).filter(|record| !record.is_wanted.replace(true))
        {
            record.parts.iter().for_each(|(_, part)| self.want(part));
        }
    }

    /// The functions that convert a record, if a list has needed them.
    pub fn packers(&self, id: StructId) -> Vec<TokenStream> {
        let Some(record) = self.records.found(id).filter(|record| record.is_wanted.get()) else { return Vec::new() };
        let (mut gets, mut puts) = (Vec::new(), Vec::new());
        for ((index, part), offset) in placed(&record.parts, |(_, part)| part.size) {
            let member = value_name(&self.spec[id].fields[*index].name);
            let order = part
                .big_endian
                .as_ref()
                .map(|_| part.fixed_order().map_or_else(|| quote!(big_endian), |big| quote!(#big)));
            let (get, put) = if let Kind::Struct(inner) = part.kind {
                let (names, order) = (&self.names.structs[inner.0], order.map(|order| quote!(, #order)));
                let (unpack, pack) = (&names.unpack, &names.pack);
                (
                    quote!(#unpack(&bytes[#offset..] #order)),
                    quote!(#pack(&value.#member, &mut bytes[#offset..] #order);),
                )
            } else {
                let (ty, order) = (self.owned_type(&part.kind), order.unwrap_or_default());
                (
                    loaded(&ty, &order, quote!(bytes, #offset)),
                    stored(&order, quote!(bytes, #offset), &quote!(value.#member)),
                )
            };
            gets.push(quote!(#member: #get));
            puts.push(put);
        }
        let (name, names) = (type_name(&self.spec[id].name), &self.names.structs[id.0]);
        let (unpack, pack, order) = (&names.unpack, &names.pack, record.has_order.then(|| quote!(, big_endian: bool)));
        let reader = quote!(#[inline(always)] fn #unpack(bytes: &[u8] #order) -> #name { #name { #(#gets,)* } });
        let writer = quote!(#[inline(always)] fn #pack(value: &#name, bytes: &mut [u8] #order) { #(#puts)* });
        [reader].into_iter().chain(self.options.writers.then_some(writer)).collect()
    }
}

impl Printer<'_> {
    /// Reads the numbers at the start of `statements` as one run, if there are several, and returns how many.
    pub fn read_run(&mut self, statements: &[Statement<Read>]) -> usize {
        let finder = self.emitter.finder();
        let number = |statement| finder.field(statement).filter(|(.., part)| !matches!(part.kind, Kind::Struct(_)));
        let numbers: Vec<_> = statements.iter().take(MOST_IN_A_RUN).map_while(number).collect();
        if numbers.len() < 2 {
            return 0;
        }
        let size = literal(numbers.iter().map(|(.., part)| part.size).sum::<u64>());
        let (names, sizes) =
            (numbers.iter().map(|(_, name, _)| name), numbers.iter().map(|(.., part)| literal(part.size)));
        let src = self.receiver();
        let run = self.bind("run", quote!(&#src.run::<#size>(&[#((#names, #sizes)),*])?));
        for ((target, _, part), offset) in placed(&numbers, |(.., part)| part.size) {
            let order = part.big_endian.as_ref().map(|order| self.boolean(order)).unwrap_or_default();
            let value = loaded(&self.emitter.owned_type(&part.kind), &order, quote!(#run, #offset));
            let name = self.declare(*target, false);
            self.line(quote!(let #name = #value;));
        }
        numbers.len()
    }

    /// `call` once for each byte order that a list of records can have, so that it is a constant in the loop.
    fn in_each_order(&mut self, part: &Plain, call: impl Fn(TokenStream, TokenStream) -> TokenStream) -> TokenStream {
        self.emitter.want(part);
        match (&part.big_endian, part.fixed_order()) {
            (None, _) => call(self.receiver(), quote!()),
            (_, Some(big)) => call(self.receiver(), quote!(, #big)),
            (Some(order), None) => {
                self.take_blame();
                let (order, stream) = (self.boolean(order), self.receiver());
                let (big, little) = (call(stream.clone(), quote!(, true)), call(stream, quote!(, false)));
                quote!((if #order { #big } else { #little }))
            }
        }
    }

    pub fn read_in_bulk(&mut self, list: &List) -> Option<TokenStream> {
        let part = self.emitter.finder().read(&list.element)?;
        let size = literal(part.size);
        let count = match &list.repetition {
            Repetition::Count(count) => self.int_argument(count, "count"),
            Repetition::ToEnd => {
                let src = self.receiver();
                self.settle(Value::Code(quote!(#src.records_left(#size)?)), "count").code()
            }
            Repetition::For { .. } | Repetition::While { .. } | Repetition::Until { .. } => return None,
        };
        let Kind::Struct(id) = part.kind else {
            let (ty, order) = (self.emitter.owned_type(&part.kind), self.boolean(part.big_endian.as_ref()?));
            let src = self.receiver();
            return Some(quote!(#src.numbers::<#ty, #size>(#count, #order)?));
        };
        let names = &self.emitter.names.structs[id.0];
        let (unpack, read) = (&names.unpack, &names.read);
        let call = self.in_each_order(&part, |src, order| {
            quote!(#src.records(#count, |bytes: &[u8; #size]| #unpack(bytes #order), |src| #read(src #order)))
        });
        Some(quote!(#call?))
    }

    pub fn write_in_bulk(&mut self, list: &Expr, item: LocalId, body: &Block<Write>) -> Option<Value> {
        let [Statement { op, .. }] = &body.statements[..] else { return None };
        let part = match op {
            Op::Io(Write::Leaf { call, value: Some(value) })
                if value.node == Node::Local(item) && value.kind == call.kind =>
            {
                Finder::number(call)?
            }
            Op::Call { record, arguments } => self.emitter.finder().struct_call(*record, arguments.get(1..)?)?,
            _ => return None,
        };
        let (list, size) = (self.reference(list), literal(part.size));
        let Kind::Struct(id) = part.kind else {
            let (ty, order) = (self.emitter.owned_type(&part.kind), self.boolean(part.big_endian.as_ref()?));
            return Some(self.put(quote!(numbers::<#ty, #size>(#list, #order))));
        };
        let pack = &self.emitter.names.structs[id.0].pack;
        let call = self.in_each_order(
            &part,
            |out, order| quote!(#out.records(#list, |item, bytes: &mut [u8; #size]| #pack(item, bytes #order))),
        );
        self.lines.push(Line::Try(call));
        Some(Value::Nothing)
    }

    /// The lines of a block, with adjacent numbers put out as one run.
    pub fn statements(&self, lines: Vec<Line>) -> TokenStream {
        let (mut code, mut run) = (TokenStream::new(), Vec::new());
        for line in lines {
            if run.len() == MOST_IN_A_RUN || !matches!(line, Line::Number { .. }) {
                code.extend(put_numbers(std::mem::take(&mut run)));
            }
            match line {
                Line::Code(line) => code.extend(line),
                Line::Try(call) => code.extend(quote!(#call?;)),
                Line::Number { size, big_endian, value } => run.push((size, big_endian, value)),
            }
        }
        code.extend(put_numbers(run));
        code
    }
}

fn put_numbers(numbers: Vec<(u64, TokenStream, TokenStream)>) -> TokenStream {
    // Two are as quick by themselves.
    if numbers.len() <= 2 {
        let each = numbers.iter().map(|(_, big_endian, value)| put_number(big_endian, value));
        return quote!(#(#each;)*);
    }
    let size = literal(numbers.iter().map(|(size, ..)| size).sum::<u64>());
    let puts = placed(&numbers, |(size, ..)| *size);
    let puts = puts.map(|((_, big_endian, value), offset)| stored(big_endian, quote!(&mut numbers, #offset), value));
    quote!(let mut numbers = [0; #size]; #(#puts)* out.run(numbers);)
}
