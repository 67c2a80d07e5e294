//! The parser's input, its errors, and the small parsers that the grammar is built from.
//!
//! `nom::Err::Error` means that another rule may apply, and `Failure` that the text is wrong.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;

use nom::combinator::{cut, opt};
use nom::{Err, IResult, Parser};

use super::token::{Token, TokenKind};
use super::{Content, DEEPEST, Name, Role, Type, Usage};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub type Parsed<'a, T> = IResult<Input<'a>, T, Mismatch>;

/// What all places in one file share.
pub struct Shared<'a> {
    pub tokens: Vec<Token<'a>>,
    pub faults: RefCell<Vec<Diagnostic>>,
    /// Where an operand proved to be no expression, so that nested operands are not tried again and again.
    pub not_expressions: RefCell<HashSet<usize>>,
    /// The depth of the deepest node of the chain being parsed.
    pub deepest: Cell<usize>,
    type_rule: fn(Input) -> Parsed<Type>,
}

impl<'a> Shared<'a> {
    pub fn new(tokens: Vec<Token<'a>>, type_rule: fn(Input) -> Parsed<Type>) -> Shared<'a> {
        let (faults, not_expressions, deepest) = Default::default();
        Shared { tokens, faults, not_expressions, deepest, type_rule }
    }
}

/// A type. The grammar of types is built on those of expressions and fields, which come back to it through this.
pub fn any_type(input: Input) -> Parsed<Type> {
    (input.shared.type_rule)(input)
}

/// A place among the tokens.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub shared: &'a Shared<'a>,
    pub at: usize,
    depth: u8,
    /// Within `<…>`, where `>` is no operator.
    pub in_angles: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Mismatch {
    pub at: usize,
    pub problem: Problem,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Problem {
    /// This very token was expected.
    Missing(&'static str),
    /// What was expected, in words.
    Expected(&'static str),
    Other(&'static str),
    TooDeep,
}

impl<'a> nom::error::ParseError<Input<'a>> for Mismatch {
    fn from_error_kind(input: Input<'a>, _: nom::error::ErrorKind) -> Mismatch {
        Mismatch { at: input.at, problem: Problem::Expected("something else") }
    }

    fn append(_: Input<'a>, _: nom::error::ErrorKind, other: Mismatch) -> Mismatch {
        other
    }
}

impl<'a> Input<'a> {
    pub fn new(shared: &'a Shared<'a>) -> Input<'a> {
        Input { shared, at: 0, depth: 0, in_angles: false }
    }

    /// The token `distance` ahead.
    pub fn peek(self, distance: usize) -> &'a Token<'a> {
        &self.shared.tokens[(self.at + distance).min(self.shared.tokens.len() - 1)]
    }

    pub fn text(self, distance: usize) -> &'a str {
        self.peek(distance).text
    }

    pub fn is_word(self, distance: usize) -> bool {
        self.peek(distance).kind == TokenKind::Word
    }

    pub fn at_end(self) -> bool {
        self.peek(0).kind == TokenKind::End
    }

    /// Whether no space follows the next token.
    pub fn is_joined(self) -> bool {
        self.peek(0).span.end == self.peek(1).span.start
    }

    pub fn skip(self, count: usize) -> Input<'a> {
        Input { at: (self.at + count).min(self.shared.tokens.len() - 1), ..self }
    }

    /// The place of `rest`, at the nesting of this one.
    pub fn moved_to(self, rest: Input) -> Input<'a> {
        Input { at: rest.at, ..self }
    }

    /// From here to just before `rest`.
    pub fn span_to(self, rest: Input) -> Span {
        self.peek(0).span.to(self.shared.tokens[rest.at.saturating_sub(1)].span)
    }

    /// Notes the role of the next token.
    pub fn mark(self, role: Role) {
        self.peek(0).usage.update(|usage| Usage { role, ..usage });
    }

    pub fn mark_entry(self) {
        self.peek(0).usage.update(|usage| Usage { starts_entry: true, ..usage });
    }

    pub fn mark_operand(self) {
        self.peek(0).usage.update(|usage| Usage { starts_operand: true, ..usage });
    }

    pub fn fail<T>(self, problem: Problem) -> Parsed<'a, T> {
        Err(Err::Failure(Mismatch { at: self.at, problem }))
    }

    /// Runs `parser` one level down.
    pub fn nested<T>(self, parser: impl FnOnce(Input<'a>) -> Parsed<'a, T>) -> Parsed<'a, T> {
        if usize::from(self.depth) >= DEEPEST {
            return self.fail(Problem::TooDeep);
        }
        let depth = self.depth + 1;
        self.shared.deepest.set(self.shared.deepest.get().max(depth.into()));
        let (rest, value) = parser(Input { depth, ..self })?;
        Ok((self.moved_to(rest), value))
    }

    /// Runs a parser that may wrap what it has so far, as in `a + b + c`, calling `wrap` each time.
    pub fn chain<T>(self, parser: impl FnOnce(Input<'a>) -> Parsed<'a, T>) -> Parsed<'a, T> {
        let outer = self.shared.deepest.replace(self.depth.into());
        let result = parser(self);
        self.shared.deepest.set(self.shared.deepest.get().max(outer));
        result
    }

    /// Notes that all of the chain so far moves one level down.
    pub fn wrap(self) -> Result<(), Err<Mismatch>> {
        self.shared.deepest.set(self.shared.deepest.get() + 1);
        if self.shared.deepest.get() > DEEPEST { self.fail::<()>(Problem::TooDeep).map(drop) } else { Ok(()) }
    }

    pub fn report(self, mismatch: Mismatch) {
        let token = &self.shared.tokens[mismatch.at];
        let previous = self.shared.tokens[mismatch.at.saturating_sub(1)].span;
        let found = match token.kind {
            TokenKind::End => "the end of the file".to_owned(),
            TokenKind::Str(_) | TokenKind::Bytes(_) => "a string".to_owned(),
            TokenKind::Int(_) | TokenKind::Float(_) => "a number".to_owned(),
            _ => format!("`{}`", token.text),
        };
        // What is missing at the end of a line is shown there, not on the next.
        let gap = if mismatch.at > 0 && (token.starts_line || token.kind == TokenKind::End) {
            Span { start: previous.end, ..previous }
        } else {
            token.span
        };
        let fault = match (mismatch.problem, &token.kind) {
            (Problem::TooDeep, _) => {
                Diagnostic::new("too-deep", token.span, format!("this nests more than {DEEPEST} levels deep"))
                    .help("split it into structs or functions")
            }
            (_, TokenKind::Invalid(why)) => Diagnostic::new("invalid-token", token.span, *why),
            (Problem::Missing(text), _) => Diagnostic::new("syntax", gap, format!("expected `{text}`, found {found}")),
            (Problem::Expected(what), kind) => {
                let span = if *kind == TokenKind::End { gap } else { token.span };
                Diagnostic::new("syntax", span, format!("expected {what}, found {found}"))
            }
            (Problem::Other(message), _) => Diagnostic::new("syntax", token.span, message),
        };
        self.shared.faults.borrow_mut().push(fault);
    }
}

pub fn mismatch_of(error: Err<Mismatch>, input: Input) -> Mismatch {
    match error {
        Err::Error(mismatch) | Err::Failure(mismatch) => mismatch,
        Err::Incomplete(_) => Mismatch { at: input.at, problem: Problem::Expected("more") },
    }
}

/// A word or a mark.
pub fn token<'a>(text: &'static str) -> impl Fn(Input<'a>) -> Parsed<'a, ()> {
    move |input| match input.text(0) == text {
        true => Ok((input.skip(1), ())),
        false => Err(Err::Error(Mismatch { at: input.at, problem: Problem::Missing(text) })),
    }
}

/// A word or a mark that must come next.
pub fn expect<'a>(text: &'static str) -> impl Fn(Input<'a>) -> Parsed<'a, ()> {
    move |input| cut(token(text)).parse(input)
}

/// Whether a word or mark comes next.
pub fn flag<'a>(text: &'static str) -> impl Fn(Input<'a>) -> Parsed<'a, bool> {
    move |input| opt(token(text)).map(|found| found.is_some()).parse(input)
}

pub fn name(input: Input) -> Parsed<Name> {
    match input.is_word(0) {
        true => Ok((input.skip(1), Name { text: input.text(0).to_owned(), span: input.peek(0).span })),
        false => input.fail(Problem::Expected("a name")),
    }
}

/// One of `words`, which `described` lists.
pub fn choice<'a>(words: &'static [&str], described: &'static str) -> impl Fn(Input<'a>) -> Parsed<'a, Name> {
    move |input| if words.contains(&input.text(0)) { name(input) } else { input.fail(Problem::Expected(described)) }
}

/// One thing between brackets, a level down.
pub fn enclosed<'a, T>(
    [open, close]: [&'static str; 2],
    inner: fn(Input<'a>) -> Parsed<'a, T>,
) -> impl Fn(Input<'a>) -> Parsed<'a, T> {
    move |input| {
        let (rest, ()) = expect(open)(input)?;
        let (rest, value) = Input { in_angles: open == "<", ..rest }.nested(inner)?;
        input.mark(Role::Opens(Content::One));
        rest.mark(Role::Closes);
        let (rest, ()) = expect(close)(rest)?;
        Ok((input.moved_to(rest), value))
    }
}

/// Things between brackets, a level down, with commas between them and perhaps after the last.
pub fn list<'a, T>(
    [open, close]: [&'static str; 2],
    element: fn(Input<'a>) -> Parsed<'a, T>,
) -> impl Fn(Input<'a>) -> Parsed<'a, Vec<T>> {
    move |input| {
        let (mut rest, ()) = token(open)(input)?;
        rest.in_angles = open == "<";
        let mut elements = Vec::new();
        while rest.text(0) != close {
            rest.mark_entry();
            let (after, value) = rest.nested(element)?;
            elements.push(value);
            // As in Rust, an arm that ends with a brace needs no comma.
            let braced = close == "}" && after.shared.tokens[after.at - 1].text == "}";
            rest = match after.text(0) {
                "," => after.skip(1),
                next if next == close || braced => after,
                _ if close == "}" => return after.fail(Problem::Missing(",")),
                _ => return after.fail(Problem::Missing(close)),
            };
        }
        input.mark(Role::Opens(Content::List));
        rest.mark(Role::Closes);
        Ok((input.moved_to(rest.skip(1)), elements))
    }
}

/// A `list`, or nothing.
pub fn optional_list<'a, T>(
    brackets: [&'static str; 2],
    element: fn(Input<'a>) -> Parsed<'a, T>,
) -> impl Fn(Input<'a>) -> Parsed<'a, Vec<T>> {
    move |input| if input.text(0) == brackets[0] { list(brackets, element)(input) } else { Ok((input, Vec::new())) }
}

pub const ROUND: [&str; 2] = ["(", ")"];
pub const SQUARE: [&str; 2] = ["[", "]"];
pub const CURLY: [&str; 2] = ["{", "}"];
pub const ANGLE: [&str; 2] = ["<", ">"];
