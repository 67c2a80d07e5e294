//! One generated function: its variables, and the row logic that reading and writing share.

use super::names::Taken;
use super::{Emitter, literal};
use binspec_model::spec::{Expr, Field, Gate, LocalId, Node, Order, Row, Spec, Struct, Ty, UnionId};
use heck::ToSnakeCase;
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::quote;
use std::collections::{BTreeMap, HashMap};

pub(super) struct Body<'a> {
    pub emitter: &'a Emitter<'a>,
    pub spec: &'a Spec,
    /// `src` or `out`: names this short keep a call on their line when printed.
    pub stream: TokenStream,
    taken: Taken,
    variables: HashMap<LocalId, Ident>,
    /// Whether a variable is an `Option` just now, where that differs from its field.
    optional_now: HashMap<LocalId, bool>,
    /// The variables that hold the position before a row, or after the last.
    pub marks: BTreeMap<usize, Ident>,
    /// The row whose `=` is being evaluated by a reader, and which counts as zeros.
    pub zeroed_row: Option<usize>,
    /// Unions whose tag a writer took from the variant alone, so that it need not check it.
    pub derived_tags: Vec<UnionId>,
    /// The name of the field at hand.
    pub field_name: String,
}

/// Rust that either has a value, perhaps using `?`, or has a `Result`.
pub(super) enum Fallible {
    Value(TokenStream),
    Result(TokenStream),
}

impl Fallible {
    pub fn value(self) -> TokenStream {
        match self {
            Fallible::Value(value) => value,
            Fallible::Result(result) => {
                let result = grouped(result);
                quote!(#result?)
            }
        }
    }

    pub fn result(self) -> TokenStream {
        match self {
            Fallible::Value(value) => quote!(Ok(#value)),
            Fallible::Result(result) => result,
        }
    }

    /// The same, after some statements.
    pub fn after(self, statements: TokenStream) -> Fallible {
        match self {
            _ if statements.is_empty() => self,
            Fallible::Value(value) => Fallible::Value(quote!({ #statements #value })),
            Fallible::Result(result) => Fallible::Result(quote!({ #statements #result })),
        }
    }
}

/// At the start of a statement a block, `if` or `match` ends at its closing brace, so it needs parentheses to go on.
pub(super) fn grouped(code: TokenStream) -> TokenStream {
    let is_block_like = match code.clone().into_iter().next() {
        Some(TokenTree::Group(group)) => group.delimiter() == Delimiter::Brace,
        Some(TokenTree::Ident(word)) => word == "if" || word == "match",
        _ => false,
    };
    if is_block_like { quote!((#code)) } else { code }
}

impl<'a> Body<'a> {
    pub fn new(emitter: &'a Emitter<'a>, stream: TokenStream) -> Body<'a> {
        let (variables, optional_now, marks) = Default::default();
        let (taken, derived_tags, field_name) = Default::default();
        Body {
            emitter,
            spec: emitter.spec,
            stream,
            taken,
            variables,
            optional_now,
            marks,
            zeroed_row: None,
            derived_tags,
            field_name,
        }
    }

    pub fn fresh(&mut self, name: &str) -> Ident {
        let name = Some(name.to_snake_case()).filter(|name| name.starts_with(char::is_alphabetic));
        self.taken.claim_beside(&self.emitter.names.values, name.unwrap_or_else(|| "unnamed".to_owned()), "_")
    }

    pub fn variable(&mut self, local: LocalId) -> Ident {
        if !self.variables.contains_key(&local) {
            let name = self.fresh(&self.spec[local].name);
            self.variables.insert(local, name);
        }
        self.variables[&local].clone()
    }

    /// A function's parameter list.
    pub fn declare(&mut self, params: &[LocalId]) -> Vec<TokenStream> {
        let declare = |&param: &LocalId| {
            let (name, ty) = (self.variable(param), self.emitter.passed_type(&self.spec[param].kind, &quote!()));
            quote!(#name: #ty)
        };
        params.iter().map(declare).collect()
    }

    pub fn is_optional(&self, local: LocalId) -> bool {
        self.optional_now.get(&local).copied().unwrap_or(self.spec[local].optional)
    }

    /// Runs `emit` for code in which `local` is known to have a value.
    pub fn unwrapped<T>(&mut self, local: LocalId, emit: impl FnOnce(&mut Self) -> T) -> T {
        let was = self.is_optional(local);
        self.optional_now.insert(local, false);
        let result = emit(self);
        self.optional_now.insert(local, was);
        result
    }

    /// Names the fields first, so that they get their own names, and the positions that their `=` need.
    pub fn name_fields(&mut self, record: &Struct, needs_marks: impl Fn(usize, &Row) -> bool) {
        record.fields.iter().for_each(|field| drop(self.variable(field.local)));
        let needs_start = record.rows.iter().any(|row| matches!(row.ty, Ty::Align(_) | Ty::Heap { .. }));
        let mut marks = Vec::from_iter(needs_start.then_some(0));
        for (index, row) in record.rows.iter().enumerate().filter(|&(index, row)| needs_marks(index, row)) {
            marks.extend([index, index + 1]);
            for expr in row.equals.iter().flat_map(Expr::all_exprs) {
                if let Node::Stored { first, last } = expr.node {
                    marks.extend([first, last + 1]);
                }
            }
        }
        marks.sort_unstable();
        marks.dedup();
        for mark in marks {
            let name = record
                .rows
                .get(mark)
                .map_or_else(|| "end".to_owned(), |row| format!("{}_start", record.field_of(row).name));
            let name = self.fresh(&name);
            self.marks.insert(mark, name);
        }
    }

    pub fn mark(&self, row: usize) -> Option<TokenStream> {
        let (name, stream) = (self.marks.get(&row)?, &self.stream);
        Some(quote!(let #name = #stream.position();))
    }

    pub fn version(&self) -> TokenStream {
        let stream = &self.stream;
        quote!(#stream.scope.version)
    }

    pub fn gate(&self, gate: Gate) -> Option<TokenStream> {
        let version = self.version();
        let since = gate.since.map(literal).map(|since| quote!(#version >= #since));
        all([since, gate.before.map(literal).map(|before| quote!(#version < #before))])
    }

    /// The gate of a row, unless every version that gets here passes it.
    pub fn row_gate(&self, record: &Struct, row: &Row) -> Option<TokenStream> {
        let versions =
            row.governor.and_then(|governor| record.rows[governor].versions.as_ref()).unwrap_or(&record.versions);
        self.gate(row.gate).filter(|_| !versions.outside(row.gate).is_empty())
    }

    pub fn is_big(&self, order: Order) -> TokenStream {
        let stream = &self.stream;
        match order {
            Order::Little => quote!(false),
            Order::Big => quote!(true),
            Order::Variable => quote!(#stream.scope.big_endian),
        }
    }

    /// Runs `code` as the field of row `index`, which names it in errors.
    pub fn in_field(&self, record: &Struct, index: usize, code: Fallible) -> TokenStream {
        let (stream, name, code) = (&self.stream, path_name(record, &record.rows[index]), code.result());
        quote!(#stream.field(#name, |#stream| #code)?)
    }

    /// Binds the field of row `index`: to `value` if its gate and `condition` hold, else to what it had, or to its default.
    /// `value` is an `Option` if the row has `null`.
    pub fn bind_row(
        &mut self,
        record: &Struct,
        index: usize,
        condition: Option<&Expr>,
        value: impl FnOnce(&mut Self) -> Fallible,
    ) -> TokenStream {
        let (row, field) = (&record.rows[index], record.field_of(&record.rows[index]));
        let (name, last) = (self.variable(field.local), field.rows.last() == Some(&index));
        let optional = !last || self.spec[field.local].optional;
        let condition = condition.map(|condition| self.operand(condition));
        let present = all([self.row_gate(record, row), condition]);
        let mut value = value(self);
        if optional && row.null.is_none() {
            let inner = value.value();
            value = Fallible::Value(quote!(Some(#inner)));
        }
        if let Some(present) = present {
            let (then, otherwise) = (value.value(), self.when_absent(record, index, field, optional));
            value = Fallible::Value(quote!(if #present { #then } else { #otherwise }));
        }
        self.optional_now.insert(field.local, optional);
        let value = if record.yields_match(row) { value.value() } else { self.in_field(record, index, value) };
        quote!(let #name = #value;)
    }

    fn when_absent(&mut self, record: &Struct, index: usize, field: &Field, optional: bool) -> TokenStream {
        let (name, spelling, kind) = (self.variable(field.local), &field.name, &self.spec[field.local].kind);
        let (first, last) = (field.rows[0] == index, field.rows.last() == Some(&index));
        let default = field.default.as_ref().filter(|_| last).map(|default| self.owned(default, kind));
        let earlier = if first { quote!(None) } else { quote!(#name) };
        match default {
            None if optional => earlier,
            None => quote!(::binspec_runtime::present(#earlier, #spelling)?),
            Some(default) if first && optional => quote!(Some(#default)),
            Some(default) if first => default,
            Some(default) if optional => {
                // A null that an earlier row read stays null.
                let nullable = field
                    .rows
                    .iter()
                    .map(|&row| &record.rows[row])
                    .filter(|row| row.null.is_some() && row.condition.is_none());
                let gates = nullable.filter_map(|row| self.gate(row.gate));
                quote!(if #name.is_some() #(|| #gates)* { #name } else { Some(#default) })
            }
            Some(default) => quote!(if let Some(#name) = #name { #name } else { #default }),
        }
    }

    /// The `where` of a row, whose field's variable holds its value.
    pub fn constraint(&mut self, record: &Struct, row: &Row) -> Option<TokenStream> {
        let (constraint, local) = (row.constraint.as_ref()?, record.field_of(row).local);
        let (holds, rule) = (
            self.unwrapped(local, |body| body.operand(constraint)),
            self.emitter.checked.sources.text(constraint.span),
        );
        let name = self.variable(local);
        let found = self.shown(quote!(#name), &self.spec[local].kind);
        Some(quote!(if !#holds { return Err(::binspec_runtime::broken_rule(#rule, #found)); }))
    }
}

/// A field's name in error paths, where a yielded field has none.
pub(super) fn path_name<'a>(record: &'a Struct, row: &Row) -> &'a str {
    if record.yields == Some(row.field) { "" } else { &record.field_of(row).name }
}

/// The conditions joined, or `None` if there are none.
pub(super) fn all<const N: usize>(conditions: [Option<TokenStream>; N]) -> Option<TokenStream> {
    conditions.into_iter().flatten().reduce(|left, right| quote!(#left && #right))
}
