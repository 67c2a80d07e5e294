//! Blocks, branches and closures.

use super::cursor::State;
use super::printer::{Line, Printer, Value};
use super::tokens::{put_number, starts_with};
use proc_macro2::TokenStream;
use quote::quote;

/// What is between a block's braces.
pub(super) struct Body {
    lines: Vec<Line>,
    value: Value,
}

/// The branches of an `if` or a `match`.
pub(super) struct Fork {
    before: State,
    ends: Vec<State>,
    has_value: bool,
}

impl Body {
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty() && matches!(self.value, Value::Nothing)
    }

    /// The one `if` that it is, which can follow an `else` with no braces.
    pub fn lone_if(&self) -> Option<TokenStream> {
        match (&self.lines[..], &self.value) {
            ([], Value::Code(code)) | ([Line::Code(code)], Value::Nothing) => {
                starts_with(code, "if").then(|| code.clone())
            }
            _ => None,
        }
    }
}

impl Printer<'_> {
    fn body(&mut self, print: impl FnOnce(&mut Self) -> Value) -> Body {
        let (outer, scope) = (std::mem::take(&mut self.lines), self.scopes.open());
        let value = print(self);
        self.scopes.close(scope);
        Body { lines: std::mem::replace(&mut self.lines, outer), value }
    }

    pub fn fork(&self) -> Fork {
        Fork { before: self.cursor.state, ends: Vec::new(), has_value: false }
    }

    pub fn branch(&mut self, fork: &mut Fork, print: impl FnOnce(&mut Self) -> Value) -> Body {
        self.cursor.state = fork.before;
        let body = self.body(print);
        fork.ends.extend((!matches!(body.value, Value::Never(_))).then_some(self.cursor.state));
        fork.has_value |= matches!(body.value, Value::Named(_) | Value::Code(_));
        body
    }

    /// The value of the `code` that has these branches.
    pub fn join(&mut self, fork: Fork, code: TokenStream) -> Value {
        self.cursor.merge(&fork.ends);
        if fork.ends.is_empty() {
            return Value::Never(code);
        } else if fork.has_value {
            return Value::Code(code);
        }
        self.line(code);
        Value::Nothing
    }

    pub fn braced(&self, Body { lines, value }: Body) -> TokenStream {
        let (lines, value) = (self.statements(lines), (!matches!(value, Value::Nothing)).then(|| value.code()));
        quote!({ #lines #value })
    }

    /// The same after `=>`, where one call needs no braces.
    pub fn arm(&self, body: Body) -> TokenStream {
        match (&body.lines[..], &body.value) {
            ([Line::Try(call)], Value::Nothing) => quote!(#call?),
            ([Line::Number { big_endian, value, .. }], Value::Nothing) => put_number(big_endian, value),
            _ => self.braced(body),
        }
    }

    /// The block of a function or a closure that returns a `Result`. Its errors name its own sites only.
    pub fn fallible_body(&mut self, print: impl FnOnce(&mut Self) -> Value) -> TokenStream {
        let outer = std::mem::take(&mut self.cursor);
        let Body { mut lines, value } = self.body(print);
        let result = match value {
            Value::Nothing if let Some(Line::Try(call)) = lines.pop_if(|line| matches!(line, Line::Try(_))) => call,
            Value::Never(code) => code,
            value => {
                let value = value.code();
                quote!(Ok(#value))
            }
        };
        let lines = self.statements(lines);
        match std::mem::replace(&mut self.cursor, outer).is_used {
            true => quote!({ ::binspec_runtime::fields(|at| { #lines #result }) }),
            false => quote!({ #lines #result }),
        }
    }
}
