//! The function that reads a struct, or its view.

use super::body::{Body, Fallible, path_name};
use super::entry::version_ranges;
use super::names::{type_name, value_name};
use super::view::shown_fields;
use super::{Emitter, index_literal, literal};
use binspec_model::spec::{Count, Encoding, Expr, Kind, Node, Origin, Row, Struct, StructId, Ty};
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::{HashMap, HashSet};

impl Emitter<'_> {
    pub(super) fn reader(&self, id: StructId, view: bool) -> TokenStream {
        let (record, names) = (&self.spec[id], &self.names.structs[id.0]);
        let mut body = Body::new(self, quote!(src));
        let params = body.declare(&record.params);
        let mut code = body.read_struct(id, view);
        let wrappers = [
            (!view && record.rows.iter().any(needs_contents), quote!(holding)),
            (record.rows.iter().any(|row| row.versions.is_some()), quote!(versioned)),
            (record.heap_row().is_some(), quote!(framed)),
            (record.facts.recursive, quote!(nested)),
        ];
        for (_, wrapper) in wrappers.iter().filter(|(needed, _)| *needed) {
            code = quote!(src.#wrapper(|src| { #code }));
        }
        if let Some(view) = self.views[id.0].as_ref().filter(|_| view) {
            let name = &names.read_view;
            return quote!(fn #name<'a>(src: &mut ::binspec_runtime::Input<'a> #(, #params)*) -> ::binspec_runtime::Result<#view> { #code });
        }
        let (name, value) = (&names.read, self.owned_type(&self.spec.struct_kind(id)));
        quote!(#[inline] fn #name(src: &mut ::binspec_runtime::Input<'_> #(, #params)*) -> ::binspec_runtime::Result<#value> { #code })
    }
}

pub(super) fn needs_contents(row: &Row) -> bool {
    row.equals.as_ref().is_some_and(|equals| !equals.stored_contents().is_empty())
}

impl Body<'_> {
    fn read_struct(&mut self, id: StructId, view: bool) -> TokenStream {
        let record = &self.spec[id];
        let deferred = |index: usize, row: &Row| {
            row.equals.is_some() && (row.verify_after > index || record.field_of(row).origin == Origin::Measured)
        };
        let verified_later = |index: usize, row: &Row| deferred(index, row) && !(view && needs_contents(row));
        self.name_fields(record, verified_later);
        let mut due: HashMap<usize, Vec<usize>> = HashMap::new();
        for (index, row) in record.rows.iter().enumerate().filter(|&(index, row)| verified_later(index, row)) {
            due.entry(row.verify_after).or_default().push(index);
        }
        let lazy = if view { self.emitter.lazy_fields(id) } else { HashMap::new() };
        let used: HashSet<_> = record.all_exprs().flat_map(Expr::locals).collect();

        let (mut code, mut index) = (Vec::from_iter(self.mark(0)), 0);
        while let Some(row) = record.rows.get(index) {
            self.field_name.clone_from(&record.field_of(row).name);
            let run = self.run_at(record, index);
            let unused = !view && !used.contains(&record.field_of(row).local) && record.yields != Some(row.field);
            code.push(match run {
                Some(run) => self.read_run(record, run),
                None if let Some(check) = self.constant_check(record, index).filter(|_| unused) => check,
                None => self.read_row(record, index, lazy.contains_key(&row.field), !deferred(index, row)),
            });
            let next = index + run.map_or(1, <[Row]>::len);
            code.extend(self.mark(next));
            for waiting in (index..next).filter_map(|row| due.remove(&row)).flatten().collect::<Vec<_>>() {
                code.push(self.verify_later(record, waiting));
            }
            index = next;
        }
        let (carries, value) = (self.carries(record), self.assemble(id, view));
        quote!(#(#code)* #carries Ok(#value))
    }

    fn read_run(&mut self, record: &Struct, run: &[Row]) -> TokenStream {
        let (bytes, size) =
            (self.fresh("run"), literal(run.iter().map(|row| self.spec.min_size(&row.ty)).sum::<u64>()));
        let (names, sizes) =
            (run.iter().map(|row| path_name(record, row)), run.iter().map(|row| literal(self.spec.min_size(&row.ty))));
        let start = quote!(let #bytes = &src.run::<#size>(&[#((#names, #sizes)),*])?;);
        let fields = self.emitter.with_offsets(run).into_iter().map(|(row, offset)| {
            let (name, value) =
                (self.variable(record.field_of(row).local), self.emitter.unpacked(&row.ty, &quote!(#bytes), offset));
            quote!(let #name = #value;)
        });
        quote!(#start #(#fields)*)
    }

    /// Compares a magic number where it lies, without copying it out.
    fn constant_check(&mut self, record: &Struct, index: usize) -> Option<TokenStream> {
        let row = &record.rows[index];
        let expected = row.equals.as_ref().filter(|equals| matches!(equals.node, Node::Bytes(_)) && row.is_always())?;
        let (Ty::Bytes(count @ (Count::Expr(_) | Count::Prefix(_))) | Ty::Str(count @ Count::Expr(_), Encoding::Utf8)) =
            &row.ty
        else {
            return None;
        };
        let expected = self.bytes(expected);
        let check = self.counted(
            count,
            quote!(),
            |count| quote!(::binspec_runtime::expect_bytes(#expected, src.slice(#count)?)),
        );
        let check = self.in_field(record, index, check);
        row.constraint.is_none().then(|| quote!(#check;))
    }

    fn read_row(&mut self, record: &Struct, index: usize, lazy: bool, verify_now: bool) -> TokenStream {
        let (row, field) = (&record.rows[index], record.field_of(&record.rows[index]));
        let (name, kind) = (self.variable(field.local), &self.spec[field.local].kind);
        let binding = self.bind_row(record, index, row.condition.as_ref(), |body| {
            let mut read = if lazy { body.read_lazily(&row.ty) } else { body.read_as(&row.ty, kind) };
            if row.delta.is_some() {
                let (carry, stored) = (carry_index(record, index), body.read(&row.ty).value());
                let value = quote!(({ let #name = #stored; src.scope.add_carry(#carry, #name) }));
                read = Fallible::Value(body.copy_of(value, &body.spec.kind_of(&row.ty), kind));
            }
            let mut checks = TokenStream::from_iter(body.lifted_locals(row));
            checks.extend(
                row.equals.as_ref().filter(|_| verify_now).map(|equals| body.verify(&quote!(#name), kind, equals)),
            );
            checks.extend(body.constraint(record, row));
            checks.extend(
                row.versions
                    .as_ref()
                    .map(version_ranges)
                    .map(|versions| quote!(src.scope.version = ::binspec_runtime::known_version(#name, #versions)?;)),
            );
            if let Origin::Lifted(slot) = field.origin {
                let slot = index_literal(slot);
                checks.extend(quote!(src.scope.lift(#slot, #name);));
            }
            if checks.is_empty() && row.null.is_none() {
                return read;
            }
            let read = read.value();
            match row.null.map(literal) {
                Some(null) => Fallible::Value(quote!(if #name == #null { None } else { #checks Some(#name) }))
                    .after(quote!(let #name = #read;)),
                None => Fallible::Value(quote!(#name)).after(quote!(let #name = #read; #checks)),
            }
        });
        let lifted = self.lifted_locals(row);
        quote!(#binding #(#lifted)*)
    }

    fn lifted_locals(&mut self, row: &Row) -> Vec<TokenStream> {
        let bind = |(slot, local, _): &(usize, _, Expr)| {
            let (slot, name, ty) =
                (index_literal(*slot), self.variable(*local), self.emitter.owned_type(&self.spec[*local].kind));
            quote!(let #name = src.scope.lifted(#slot).wrap::<#ty>();)
        };
        row.lifts.iter().map(bind).collect()
    }

    /// Checks that `found` is what the row's `=` says.
    fn verify(&mut self, found: &TokenStream, kind: &Kind, equals: &Expr) -> TokenStream {
        let (check, expected, found) = match kind {
            Kind::Int(_) if matches!(equals.node, Node::Checksum(..)) => {
                (quote!(expect_checksum), self.int(equals), found.clone())
            }
            Kind::Int(_) => (quote!(expect_int), self.int(equals), found.clone()),
            Kind::Bytes => (quote!(expect_bytes), self.bytes(equals), quote!(&#found[..])),
            Kind::Str => (quote!(expect_bytes), self.bytes(equals), quote!(#found.as_bytes())),
            _ => {
                let (same, rule, shown) = (
                    self.equals(found, kind, equals),
                    self.emitter.checked.sources.text(equals.span),
                    self.shown(found.clone(), kind),
                );
                return quote!(if !#same { return Err(::binspec_runtime::broken_rule(#rule, #shown)); });
            }
        };
        quote!(::binspec_runtime::#check(#expected, #found)?;)
    }

    fn verify_later(&mut self, record: &Struct, index: usize) -> TokenStream {
        let row = &record.rows[index];
        let (local, Some(equals)) = (record.field_of(row).local, &row.equals) else { return quote!() };
        let kind = &self.spec[local].kind;
        let found = self.place(&Expr::new(Node::Local(local), kind.clone(), row.span));
        self.zeroed_row = Some(index);
        let check = self.verify(&found, kind, equals);
        let (name, start, end) = (path_name(record, row), &self.marks[&index], &self.marks[&(index + 1)]);
        let check = quote!(src.field_at(#name, #start, |src| { #check Ok(()) })?;);
        if row.is_always() { check } else { quote!(if #end > #start { #check }) }
    }

    /// Leaves the next element what its `delta` rows count from.
    pub fn carries(&mut self, record: &Struct) -> TokenStream {
        let mut code = TokenStream::new();
        for (index, row) in record.rows.iter().enumerate() {
            let Some(delta) = &row.delta else { continue };
            let (stream, carry, value) = (self.stream.clone(), carry_index(record, index), self.int(delta));
            let set = quote!(#stream.scope.set_carry(#carry, #value));
            let set = self.in_field(record, index, Fallible::Value(set));
            code.extend(self.row_gate(record, row).map_or_else(|| quote!(#set;), |gate| quote!(if #gate { #set; })));
        }
        code
    }

    fn assemble(&mut self, id: StructId, view: bool) -> TokenStream {
        let record = &self.spec[id];
        if let Some(field) = record.yields {
            let name = self.variable(record.fields[field].local);
            return quote!(#name);
        }
        let fields: Vec<_> =
            if view { shown_fields(self.spec, record).collect() } else { record.stored_fields().collect() };
        let members = fields.into_iter().map(|(index, field)| {
            let (member, name) = (value_name(&field.name), self.variable(field.local));
            match !view && self.emitter.is_boxed_field(id, index) {
                true => quote!(#member: #name.map(::std::boxed::Box::new)),
                false if member == name => quote!(#member),
                false => quote!(#member: #name),
            }
        });
        let members: Vec<_> = members.collect();
        let name = if view { self.emitter.names.structs[id.0].view.clone() } else { type_name(&record.name) };
        quote!(#name { #(#members),* })
    }
}

pub(super) fn carry_index(record: &Struct, row: usize) -> proc_macro2::Literal {
    index_literal(record.rows[..row].iter().filter(|row| row.delta.is_some()).count())
}
