//! One generated function: its variables, and its statements so far.

use super::cursor::{Cursor, Move};
use super::emitter::Emitter;
use super::names::Scopes;
use super::shapes::is_copy;
use super::tokens::{can_fail, grouped};
use binspec_model::program::{Block, Read, Temporary};
use binspec_model::spec::{Expr, Kind, Local, LocalId, Node, Span, Spec};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::collections::{HashMap, HashSet};

pub(super) struct Printer<'a> {
    pub emitter: &'a Emitter<'a>,
    pub spec: &'a Spec,
    pub side: Side<'a>,
    /// Those of the program, and then the printer's own.
    pub temporaries: Vec<Temporary>,
    pub variables: HashMap<LocalId, Variable>,
    pub used: HashSet<LocalId>,
    pub scopes: Scopes,
    pub lines: Vec<Line>,
    pub cursor: Cursor,
}

/// What the function does.
#[derive(Clone, Copy)]
pub(super) enum Side<'a> {
    /// With the look-aheads of its program.
    Reading(&'a [Block<Read>]),
    Writing,
    /// One of the spec's functions, which has no stream.
    Computing,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub code: TokenStream,
    /// Otherwise `code` is the value itself.
    pub is_reference: bool,
}

pub(super) enum Line {
    Code(TokenStream),
    /// A `Result<()>`.
    Try(TokenStream),
    /// Puts out a number. Neither `big_endian` nor `value` can fail, so it can be part of a run.
    Number {
        size: u64,
        big_endian: TokenStream,
        value: TokenStream,
    },
}

/// What an operation comes to. Its code must be used before any other line is added.
pub(super) enum Value {
    Nothing,
    /// The function has returned.
    Never(TokenStream),
    /// A variable that will not change.
    Named(Variable),
    Code(TokenStream),
}

impl Value {
    pub fn code(self) -> TokenStream {
        match self {
            Value::Nothing => quote!(()),
            Value::Named(Variable { code, .. }) | Value::Never(code) | Value::Code(code) => code,
        }
    }
}

impl<'a> Printer<'a> {
    pub fn new(emitter: &'a Emitter<'a>, side: Side<'a>, temporaries: Vec<Temporary>) -> Printer<'a> {
        let (variables, used, scopes, lines, cursor) = Default::default();
        Printer { emitter, spec: emitter.spec, side, temporaries, variables, used, scopes, lines, cursor }
    }

    pub fn temporary(&self, id: LocalId) -> Option<&Temporary> {
        self.temporaries.get(id.0.checked_sub(self.spec.locals.len())?)
    }

    pub fn local(&self, id: LocalId) -> &Local {
        self.temporary(id).map_or_else(|| &self.spec[id], |temporary| &temporary.local)
    }

    pub fn is_mutable(&self, id: LocalId) -> bool {
        self.temporary(id).is_some_and(|temporary| temporary.mutable)
    }

    /// A variable that the program does not have. It has yet to be declared.
    pub fn new_variable(&mut self, name: &str, kind: &Kind) -> LocalId {
        let local = Local { name: name.to_owned(), kind: kind.clone(), optional: false };
        self.temporaries.push(Temporary { local, mutable: false });
        LocalId(self.spec.locals.len() + self.temporaries.len() - 1)
    }

    pub fn use_of(&self, id: LocalId) -> Expr {
        Expr::new(Node::Local(id), self.local(id).kind.clone(), Span::default())
    }

    /// A name that nothing in reach has, until the block at hand ends.
    pub fn fresh(&mut self, name: &str) -> Ident {
        self.scopes.claim(&self.emitter.names.values, name)
    }

    /// Gives a variable a name of its own. If it is `lent`, the name is that of a reference to it.
    pub fn declare(&mut self, id: LocalId, lent: bool) -> Ident {
        let Local { name, kind, .. } = self.local(id).clone();
        let name = self.fresh(&name);
        let code = if lent && is_copy(&kind) { quote!((*#name)) } else { quote!(#name) };
        self.variables.insert(id, Variable { code, is_reference: lent && !is_copy(&kind) });
        self.used.remove(&id);
        name
    }

    /// `name` as a pattern, once the code that might use the variable is printed.
    pub fn if_used(&self, id: LocalId, name: &Ident) -> TokenStream {
        if self.used.contains(&id) { quote!(#name) } else { quote!(_) }
    }

    pub fn variable(&mut self, id: LocalId) -> Variable {
        self.used.insert(id);
        let is_unit = self.local(id).kind == Kind::Unit && !self.local(id).optional;
        match self.variables.get(&id) {
            Some(variable) if !is_unit => variable.clone(),
            _ if is_unit => Variable { code: quote!(()), is_reference: false },
            _ => unreachable!("a program defines `{}` before it uses it", self.local(id).name),
        }
    }

    /// `src` or `out`: names this short keep a call on its line.
    pub fn stream(&self) -> TokenStream {
        if matches!(self.side, Side::Writing) { quote!(out) } else { quote!(src) }
    }

    pub fn budget(&self) -> TokenStream {
        let stream = self.stream();
        if matches!(self.side, Side::Computing) { quote!(budget) } else { quote!(#stream.budget()) }
    }

    pub fn line(&mut self, code: TokenStream) {
        self.lines.push(Line::Code(code));
    }

    /// Adds `let name = code;`.
    pub fn bind(&mut self, name: &str, code: TokenStream) -> Ident {
        let name = self.fresh(name);
        self.line(quote!(let #name = #code;));
        name
    }

    /// The stream, for a call that can fail and that moves it.
    pub fn receiver(&mut self) -> TokenStream {
        let stream = self.stream();
        let receiver = match self.cursor.catch_up() {
            Some(Move::Field(path)) => quote!(at.field(#path, #stream)),
            other => {
                self.tell_cursor(other);
                stream
            }
        };
        // An error in writing has no offset, so a writer never has to go back.
        if matches!(self.side, Side::Reading(_)) {
            self.cursor.stream_moves();
        }
        receiver
    }

    /// Sees to it that an error in the next code names the site at hand.
    pub fn take_blame(&mut self) {
        let step = self.cursor.catch_up();
        self.tell_cursor(step);
    }

    fn tell_cursor(&mut self, step: Option<Move>) {
        let stream = self.stream();
        match step {
            Some(Move::Field(path)) => self.line(quote!(at.field(#path, #stream);)),
            Some(Move::Back(path, start)) => self.line(quote!(at.back(#path, #start);)),
            Some(Move::Leave) => self.line(quote!(at.leave();)),
            None => {}
        }
    }

    /// An expression that is about to be evaluated.
    pub fn blamed(&mut self, code: TokenStream) -> TokenStream {
        if !self.cursor.is_in_place() && can_fail(&code) {
            self.take_blame();
        }
        code
    }

    /// Adds a call that returns `Result<()>`, and does not move the stream.
    pub fn check(&mut self, call: TokenStream) {
        self.take_blame();
        self.lines.push(Line::Try(call));
    }

    /// `value`, for use in code that can fail at the site at hand.
    pub fn operand_of_check(&mut self, value: Value) -> TokenStream {
        let value = if self.cursor.is_in_place() { value } else { self.settle(value, "value") };
        self.take_blame();
        grouped(value.code())
    }

    /// The same value, evaluated now, so that other lines can follow.
    pub fn settle(&mut self, value: Value, name: &str) -> Value {
        let Value::Code(code) = value else { return value };
        let name = self.bind(name, code);
        Value::Named(Variable { code: quote!(#name), is_reference: false })
    }
}
