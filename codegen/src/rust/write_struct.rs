//! The function that writes a struct: it follows the planned steps, then puts out the rows.

use super::body::{Body, Fallible, all, grouped};
use super::entry::version_ranges;
use super::names::value_name;
use super::read_struct::{carry_index, needs_contents};
use super::shapes::is_copy;
use super::{Emitter, index_literal, literal};
use binspec_model::spec::{Expr, Kind, Length, LocalId, Node, Origin, Row, Step, Struct, StructId, Ty};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::HashMap;

impl Emitter<'_> {
    pub(super) fn writer(&self, id: StructId) -> TokenStream {
        let record = &self.spec[id];
        let mut body = Body::new(self, quote!(out));
        let params = body.declare(&record.params);
        body.name_fields(record, |_, row| record.field_of(row).origin == Origin::Measured);
        let value = match record.yields {
            Some(field) => body.variable(record.fields[field].local),
            None => body.fresh(&record.name),
        };
        let inherited = body.fresh("inherited_version");
        let mut code =
            Writer { body, record, inherited, governor: None, prepared: HashMap::new(), written: HashMap::new() }
                .all(&value);
        let wrappers = [
            (
                record.rows.iter().enumerate().any(|(index, row)| needs_contents(row) || row.is_patched(index)),
                quote!(holding),
            ),
            (record.rows.iter().any(|row| row.versions.is_some()), quote!(versioned)),
            (record.facts.recursive, quote!(nested)),
        ];
        for (_, wrapper) in wrappers.iter().filter(|(needed, _)| *needed) {
            code = quote!(out.#wrapper(|out| { #code }));
        }
        let (name, ty) = (&self.names.structs[id.0].write, self.passed_type(&self.spec.struct_kind(id), &quote!()));
        quote!(#[inline] fn #name(out: &mut ::binspec_runtime::Output<'_>, #value: #ty #(, #params)*) -> ::binspec_runtime::Result<()> { #code })
    }
}

struct Writer<'a> {
    body: Body<'a>,
    record: &'a Struct,
    inherited: Ident,
    /// The `versions` row whose value the output's version has just now.
    governor: Option<usize>,
    /// The variable with each prepared row's bytes.
    prepared: HashMap<usize, Ident>,
    /// For a field of several rows that may be absent, the variable that says whether one was written.
    written: HashMap<usize, Ident>,
}

impl Writer<'_> {
    fn all(mut self, value: &Ident) -> TokenStream {
        let record = self.record;
        let mut code = TokenStream::from_iter(self.body.mark(0));
        for field in &record.fields {
            let (name, local) = (self.body.variable(field.local), &self.body.spec[field.local]);
            let (borrow, ty) = ((!is_copy(&local.kind)).then(|| quote!(&)), self.body.emitter.owned_type(&local.kind));
            match field.origin {
                Origin::Stored if record.yields.is_none() => {
                    let member = value_name(&field.name);
                    code.extend(quote!(let #name = #borrow #value.#member;));
                }
                Origin::Lifted(slot) => {
                    let (slot, spelling) = (index_literal(slot), &field.name);
                    code.extend(quote!(let #name = out.field(#spelling, |out| out.scope.lifted(#slot).to::<#ty>())?;));
                }
                _ => {}
            }
        }
        for row in &record.rows {
            if let Some(Node::Tag(_, union, tags)) = row.derive.as_ref().map(|derive| &derive.node)
                && !tags.contains(&None)
                && record.field_of(row).rows.len() == 1
                && row.is_always()
            {
                self.body.derived_tags.push(*union);
            }
        }
        if record.rows.iter().any(|row| row.versions.is_some()) {
            let inherited = &self.inherited;
            code.extend(quote!(let #inherited = out.scope.version;));
        }
        code.extend(self.steps_then_rows(&record.steps));
        code
    }

    fn steps_then_rows(&mut self, steps: &[Step]) -> TokenStream {
        let mut code = TokenStream::new();
        for (position, step) in steps.iter().enumerate() {
            let (Step::Compute(row)
            | Step::Prepare(row)
            | Step::Lift(row)
            | Step::OpenHeap(row)
            | Step::Check { row, .. }) = *step;
            code.extend(self.govern(self.record.rows[row].governor));
            code.extend(match step {
                Step::Compute(_) => self.compute(row),
                Step::Prepare(_) => self.prepare(row),
                Step::Lift(_) => self.lift(row),
                Step::Check { expected, measure, .. } => self.check(row, expected, *measure),
                Step::OpenHeap(_) => {
                    let Ty::Heap { start: Some(start), .. } = &self.record.rows[row].ty else { continue };
                    let (name, start) = (self.body.fresh("heap_offset"), Fallible::Value(self.body.num(start)));
                    let (start, rest) =
                        (self.body.in_field(self.record, row, start), self.steps_then_rows(&steps[position + 1..]));
                    return quote!(#code let #name = #start; out.framed(#name, |out| { #rest }));
                }
            });
        }
        let rows = self.rows();
        quote!(#code #rows)
    }

    /// Sets the output's version to that of a `versions` row, or back to the inherited one.
    fn govern(&mut self, governor: Option<usize>) -> Option<TokenStream> {
        if std::mem::replace(&mut self.governor, governor) == governor {
            return None;
        }
        let Some(index) = governor else {
            let inherited = &self.inherited;
            return Some(quote!(out.scope.version = #inherited;));
        };
        let row = &self.record.rows[index];
        let (name, versions) =
            (self.body.variable(self.record.field_of(row).local), version_ranges(row.versions.as_ref()?));
        let version = self.body.in_field(
            self.record,
            index,
            Fallible::Result(quote!(::binspec_runtime::known_version(#name, #versions))),
        );
        Some(quote!(out.scope.version = #version;))
    }

    fn compute(&mut self, index: usize) -> TokenStream {
        let row = &self.record.rows[index];
        let (kind, Some(derive)) = (&self.body.spec[self.record.field_of(row).local].kind, &row.derive) else {
            return quote!();
        };
        let condition = row.condition.as_ref().filter(|condition| !condition.looks_ahead());
        self.body.bind_row(self.record, index, condition, |body| Fallible::Value(body.owned(derive, kind)))
    }

    fn lift(&mut self, index: usize) -> TokenStream {
        let bind = |(_, local, value): &(usize, LocalId, Expr)| {
            let value = Fallible::Value(self.body.owned(value, &self.body.spec[*local].kind));
            let (name, value) = (self.body.variable(*local), self.body.in_field(self.record, index, value));
            quote!(let #name = #value;)
        };
        self.record.rows[index].lifts.iter().rev().map(bind).collect()
    }

    /// Whether a row is prepared: its gate is open and its field has a value.
    fn has_value(&mut self, row: &Row) -> Option<TokenStream> {
        let local = self.record.field_of(row).local;
        let name = self.body.variable(local);
        all([self.body.row_gate(self.record, row), self.body.is_optional(local).then(|| quote!(#name.is_some()))])
    }

    fn prepare(&mut self, index: usize) -> TokenStream {
        let (row, field) = (&self.record.rows[index], self.record.field_of(&self.record.rows[index]));
        let measures = row.ty.spine().filter_map(|ty| match ty {
            Ty::Pointer { measure, .. } | Ty::Sized { length: Length::Expr { measure, .. }, .. } => *measure,
            _ => None,
        });
        let measures: Vec<_> = measures.map(|measure| self.body.variable(measure)).collect();
        let (unwrap, write) = (self.unwrap(row), self.write_value(index));
        let mut aside = Fallible::Result(quote!(out.aside(|out| { #unwrap #write })));
        if let Some(has_value) = self.has_value(row).filter(|_| row.null.is_none()) {
            let then = aside.value();
            aside = Fallible::Value(quote!(if #has_value { #then } else { ::std::vec::Vec::new() }));
        }
        let (name, aside) =
            (self.body.fresh(&format!("{}_bytes", field.name)), self.body.in_field(self.record, index, aside));
        self.prepared.insert(index, name.clone());
        let (before, after) = self.hand_back(index);
        quote!(#(let mut #measures = ::binspec_runtime::num(0);)* #before let #name = #aside; #after)
    }

    /// What comes before and after encoding a row, for sizes that pass from a nested struct to the one around it.
    fn hand_back(&mut self, index: usize) -> (TokenStream, TokenStream) {
        let (row, mut before, mut after) = (&self.record.rows[index], TokenStream::new(), TokenStream::new());
        for (slot, param, value) in &row.outputs {
            let value = Fallible::Value(self.body.owned(value, &self.body.spec[*param].kind));
            let (slot, name, value) =
                (index_literal(*slot), self.body.variable(*param), self.body.in_field(self.record, index, value));
            after.extend(quote!(let #name = #value; out.scope.lift(#slot, #name);));
        }
        for &(slot, local) in &row.results {
            let (slot, name, ty) = (
                index_literal(slot),
                self.body.variable(local),
                self.body.emitter.owned_type(&self.body.spec[local].kind),
            );
            let value =
                self.body.in_field(self.record, index, Fallible::Result(quote!(out.scope.lifted(#slot).to::<#ty>())));
            before.extend(quote!(let #name: #ty = 0;));
            after.extend(quote!(let #name = #value;));
        }
        (before, after)
    }

    fn check(&mut self, index: usize, expected: &Expr, measure: LocalId) -> TokenStream {
        let (expected, measure) = (self.body.int(expected), self.body.variable(measure));
        let check = self.body.in_field(
            self.record,
            index,
            Fallible::Result(quote!(::binspec_runtime::expect_length(#expected, #measure, "bytes"))),
        );
        self.has_value(&self.record.rows[index])
            .map_or_else(|| quote!(#check;), |has_value| quote!(if #has_value { #check; }))
    }

    fn rows(&mut self) -> TokenStream {
        let record = self.record;
        let mut patches: HashMap<usize, Vec<usize>> = HashMap::new();
        for (index, row) in record.rows.iter().enumerate().filter(|(index, row)| row.is_patched(*index)) {
            patches.entry(row.verify_after).or_default().push(index);
        }
        let (mut code, mut index) = (TokenStream::new(), 0);
        while let Some(row) = record.rows.get(index) {
            code.extend(self.govern(row.governor));
            let run = self.body.run_at(record, index);
            code.extend(match run {
                Some(run) => self.run(run),
                None => self.row(index),
            });
            if row.versions.is_some() {
                code.extend(self.govern(Some(index)));
            }
            let next = index + run.map_or(1, <[Row]>::len);
            code.extend(self.body.mark(next));
            for waiting in (index..next).filter_map(|row| patches.remove(&row)).flatten().collect::<Vec<_>>() {
                code.extend(self.patch(waiting));
            }
            index = next;
        }
        let carries = self.body.carries(record);
        quote!(#code #carries Ok(()))
    }

    fn run(&mut self, run: &[Row]) -> TokenStream {
        let (bytes, size) =
            (self.body.fresh("run"), literal(run.iter().map(|row| self.body.spec.min_size(&row.ty)).sum::<u64>()));
        let puts = self.body.emitter.with_offsets(run).into_iter().map(|(row, offset)| {
            let name = self.body.variable(self.record.field_of(row).local);
            self.body.emitter.packed(&row.ty, &quote!(#bytes), offset, &quote!(#name))
        });
        quote!(out.run::<#size>(|#bytes| { #(#puts)* });)
    }

    /// Rebinds the variable of an optional field to the value that its row stores.
    fn unwrap(&mut self, row: &Row) -> Option<TokenStream> {
        let field = self.record.field_of(row);
        let (name, spelling, local) = (self.body.variable(field.local), &field.name, &self.body.spec[field.local]);
        let borrow = (!is_copy(&local.kind)).then(|| quote!(.as_ref()));
        match row.null.map(literal) {
            Some(null) => Some(quote!(let #name = ::binspec_runtime::or_null(#name, #null)?;)),
            None if local.optional && local.kind != Kind::Unit => {
                Some(quote!(let #name = ::binspec_runtime::present(#name #borrow, #spelling)?;))
            }
            None => None,
        }
    }

    /// Encodes the value in the field's variable, which is no `Option`.
    fn write_value(&mut self, index: usize) -> TokenStream {
        let (row, field) = (&self.record.rows[index], self.record.field_of(&self.record.rows[index]));
        let (name, kind) = (self.body.variable(field.local), &self.body.spec[field.local].kind);
        let lifts = row.lifts.iter().map(|&(slot, local, _)| {
            let (slot, name) = (index_literal(slot), self.body.variable(local));
            quote!(out.scope.lift(#slot, #name);)
        });
        let lifts: TokenStream = lifts.collect();
        let write = if row.delta.is_some() {
            let (carry, narrow) = (
                carry_index(self.record, index),
                self.body.copy_of(quote!(#name), kind, &self.body.spec.kind_of(&row.ty)),
            );
            self.body.write(&row.ty, &quote!(out.scope.remove_carry(#carry, #narrow)))
        } else {
            let place = if *kind == Kind::Unit { quote!(()) } else { quote!(#name) };
            self.body.unwrapped(field.local, |body| body.write_as(&row.ty, &place, kind))
        };
        quote!(#lifts #write)
    }

    /// Computes a measured field, and writes it.
    fn measure(&mut self, index: usize) -> TokenStream {
        let row = &self.record.rows[index];
        let (local, Some(equals)) = (self.record.field_of(row).local, &row.equals) else { return quote!(Ok(())) };
        let (name, value) = (self.body.variable(local), self.body.owned(equals, &self.body.spec[local].kind));
        let (constraint, write) = (self.body.constraint(self.record, row), self.write_value(index));
        quote!(let #name = #value; #constraint #write)
    }

    fn patch(&mut self, index: usize) -> TokenStream {
        let write = self.measure(index);
        let (start, end) = (&self.body.marks[&index], &self.body.marks[&(index + 1)]);
        let patch =
            self.body.in_field(self.record, index, Fallible::Result(quote!(out.patch(#start..#end, |out| { #write }))));
        if self.record.rows[index].is_always() { quote!(#patch;) } else { quote!(if #end > #start { #patch; }) }
    }

    /// Statements that end in a `Result`, for a row that is present.
    fn present_row(&mut self, index: usize) -> TokenStream {
        let (row, field) = (&self.record.rows[index], self.record.field_of(&self.record.rows[index]));
        if row.is_patched(index) {
            let size = literal(self.body.spec.min_size(&row.ty));
            return quote!(out.zeros(#size));
        } else if field.origin == Origin::Measured {
            return self.measure(index);
        }
        let (name, unwrap, mut constraint) =
            (self.body.variable(field.local), self.unwrap(row), self.body.constraint(self.record, row));
        if let Some(null) = row.null.map(literal) {
            constraint = constraint.map(|constraint| quote!(if #name != #null { #constraint }));
        }
        let write = match self.prepared.get(&index) {
            Some(bytes) => quote!(out.bytes(&#bytes)),
            None if matches!(row.ty, Ty::Let(_)) => quote!(Ok(())),
            None => self.write_value(index),
        };
        quote!(#unwrap #constraint #write)
    }

    fn row(&mut self, index: usize) -> TokenStream {
        let (record, row) = (self.record, &self.record.rows[index]);
        let field = record.field_of(row);
        if matches!(row.ty, Ty::Let(_)) && row.constraint.is_none() {
            return quote!();
        }
        let (name, local) = (self.body.variable(field.local), &self.body.spec[field.local]);
        let may_be_absent = field.origin == Origin::Stored && (local.optional || field.default.is_some());
        let is_absent = may_be_absent.then(|| match &field.default {
            None => quote!(#name.is_none()),
            Some(default) if local.optional => {
                let (value, same) =
                    (self.body.variable(field.local), self.body.equals(&quote!(#name), &local.kind, default));
                let borrow = (!is_copy(&local.kind)).then(|| quote!(.as_ref()));
                grouped(quote!(if let Some(#value) = #name #borrow { #same } else { false }))
            }
            Some(default) => self.body.equals(&quote!(#name), &local.kind, default),
        });
        let gate = self.body.row_gate(record, row);
        let condition = row.condition.as_ref().map(|condition| match condition.looks_ahead() {
            true => is_absent.as_ref().map_or_else(|| quote!(true), |is_absent| quote!(!#is_absent)),
            false => self.body.operand(condition),
        });
        let (mut before, mut write) = (None, self.present_row(index));
        let mut unwritten = None;
        if may_be_absent && field.rows.len() > 1 {
            if field.rows[0] == index {
                let written = self.body.fresh(&format!("{}_written", field.name));
                before = Some(quote!(let mut #written = false;));
                self.written.insert(row.field, written);
            }
            let written = &self.written[&row.field];
            (write, unwritten) = (quote!(#written = true; #write), Some(quote!(!#written &&)));
        }
        let code = match all([gate, condition]) {
            None => quote!({ #write }),
            Some(present) => {
                let refusal = is_absent.filter(|_| field.rows.last() == Some(&index)).map(|is_absent| {
                    let refusal = self.refusal(index);
                    quote!(else if #unwritten !#is_absent { Err(#refusal) })
                });
                quote!(if #present { #write } #refusal else { Ok(()) })
            }
        };
        let code = self.body.in_field(record, index, Fallible::Result(code));
        quote!(#before #code;)
    }

    /// The error for a value that no row of its field stores.
    fn refusal(&self, index: usize) -> TokenStream {
        let field = self.record.field_of(&self.record.rows[index]);
        let (name, version) = (format!("`{}`", field.name), self.body.version());
        let (unwanted, too_early) =
            (quote!(::binspec_runtime::unwanted_value()), quote!(::binspec_runtime::not_in_version(#name, #version)));
        let conditional = field.rows.iter().map(|&row| &self.record.rows[row]).filter(|row| row.condition.is_some());
        match conditional.map(|row| self.body.gate(row.gate)).collect::<Option<Vec<_>>>() {
            None => unwanted,
            Some(gates) if gates.is_empty() => too_early,
            Some(gates) => quote!(if #(#gates)||* { #unwanted } else { #too_early }),
        }
    }
}
