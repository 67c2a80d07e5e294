//! Text to tokens. There are no keywords: the grammar gives words their meaning.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while_m_n, take_while1};
use nom::character::complete::{anychar, char, digit1, none_of, one_of};
use nom::combinator::{opt, recognize, value};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use std::cell::Cell;

use super::Usage;
use crate::source::Span;

const LONGEST_NAME: usize = 128;

/// Longer ones first.
const MARKS: [&str; 34] = [
    "..=", "..", "::", "=>", "->", "==", "!=", "<=", ">=", "<<", "&&", "||", "{", "}", "(", ")", "[", "]", "<", ">",
    ",", ";", ":", "=", "+", "-", "*", "/", "%", "&", "|", "^", "!", ".",
];

#[derive(Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub span: Span,
    /// The `///` lines before it.
    pub doc: String,
    pub starts_line: bool,
    /// Filled in by the parser.
    pub usage: Cell<Usage>,
}

#[derive(Debug, PartialEq)]
pub enum TokenKind {
    Word,
    /// Punctuation. `>>` is two marks, since it may close two lists of type arguments.
    Mark,
    Int(i128),
    Float(f64),
    Str(String),
    Bytes(Vec<u8>),
    /// What is wrong with it.
    Invalid(&'static str),
    End,
}

#[derive(Default)]
pub struct Lexed<'a> {
    /// The last is `End`.
    pub tokens: Vec<Token<'a>>,
    pub comments: Vec<Span>,
    pub file_doc: String,
}

pub fn lex(file: usize, text: &str) -> Lexed<'_> {
    let mut lexed = Lexed::default();
    let (mut docs, mut file_docs) = (Vec::new(), Vec::new());
    let mut rest = text;
    loop {
        let start = rest.trim_start();
        let starts_line = rest.len() == text.len() || rest[..rest.len() - start.len()].contains('\n');
        let span = |rest: &str| Span { file, start: text.len() - start.len(), end: text.len() - rest.len() };
        if let Ok((after, body)) = comment(start) {
            match body.split_at_checked(1) {
                Some(("/", line)) if !line.starts_with('/') => docs.push(line),
                Some(("!", line)) => file_docs.push(line),
                _ => {}
            }
            lexed.comments.push(span(after));
            rest = after;
            continue;
        }
        let (after, kind) = token(start).unwrap_or(("", TokenKind::End));
        let span = span(after);
        let doc = join_docs(&std::mem::take(&mut docs));
        lexed.tokens.push(Token {
            kind,
            text: &text[span.start..span.end],
            span,
            doc,
            starts_line,
            usage: Cell::default(),
        });
        if start.is_empty() {
            return Lexed { file_doc: join_docs(&file_docs), ..lexed };
        }
        rest = after;
    }
}

fn join_docs(lines: &[&str]) -> String {
    lines.iter().map(|line| line.strip_prefix(' ').unwrap_or(line).trim_end()).collect::<Vec<_>>().join("\n")
}

fn comment(text: &str) -> IResult<&str, &str> {
    preceded(tag("//"), take_till(|c| c == '\n')).parse(text)
}

fn token(text: &str) -> IResult<&str, TokenKind> {
    let block_comment = (tag("/*"), opt(take_till(|c| c == '\n')))
        .map(|_| TokenKind::Invalid("comments begin with `//` and run to the end of the line"));
    let stray = anychar.map(|_| TokenKind::Invalid("this character has no meaning outside strings and comments"));
    alt((quoted, number, word, block_comment, mark, stray)).parse(text)
}

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn word(text: &str) -> IResult<&str, TokenKind> {
    let classify = |word: &str| match word {
        _ if !word.is_ascii() => TokenKind::Invalid("a name is made of ASCII letters, digits and `_`"),
        _ if word.len() > LONGEST_NAME => TokenKind::Invalid("a name has at most 128 characters"),
        _ => TokenKind::Word,
    };
    take_while1(is_word_char).map(classify).parse(text)
}

fn mark(text: &str) -> IResult<&str, TokenKind> {
    let mark = MARKS.into_iter().find(|mark| text.starts_with(mark)).unwrap_or(MARKS[0]);
    tag(mark).map(|_| TokenKind::Mark).parse(text)
}

fn number(text: &str) -> IResult<&str, TokenKind> {
    let digits = || (digit1, take_while(|c: char| c.is_ascii_digit() || c == '_'));
    let exponent = || recognize((one_of("eE"), opt(one_of("+-")), digit1));
    let fraction = recognize((char('.'), digits(), opt(exponent())));
    let float = recognize((digits(), alt((fraction, exponent())))).map(|text: &str| {
        match text.replace('_', "").parse::<f64>() {
            Ok(value) if value.is_finite() => TokenKind::Float(value),
            _ => TokenKind::Invalid("this number is too large for `f64`"),
        }
    });
    alt((float, recognize((digit1, take_while(is_word_char))).map(integer))).parse(text)
}

fn integer(text: &str) -> TokenKind {
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text),
    };
    match i128::from_str_radix(&digits.replace('_', ""), radix) {
        Ok(value) => TokenKind::Int(value),
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => {
            TokenKind::Invalid("this number does not fit in 128 bits")
        }
        Err(_) => {
            TokenKind::Invalid("this is not a number; write one as `12`, `0x0c`, `0o14` or `0b1100`, with no type")
        }
    }
}

/// `"text"`, `b"bytes"` or `b'x'`, on one line.
fn quoted(text: &str) -> IResult<&str, TokenKind> {
    let (rest, (prefix, quote)) = (opt(char('b')), one_of("\"'")).parse(text)?;
    let stops = if quote == '"' { "\"\\\n" } else { "'\\\n" };
    let unit = alt((none_of(stops), preceded(char('\\'), none_of("\n"))));
    let (rest, (body, closed)) = (recognize(many0_count(unit)), opt(char(quote))).parse(rest)?;
    let kind = match (unescape(body, prefix.is_some()), prefix, quote) {
        _ if closed.is_none() => TokenKind::Invalid("this quote is not closed on its line"),
        (None, ..) => TokenKind::Invalid(
            r#"invalid escape; there are \n \r \t \0 \\ \" \' \u{e9} and \x7f, which goes higher only in b"…""#,
        ),
        (Some(bytes), None, '"') => TokenKind::Str(String::from_utf8_lossy(&bytes).into_owned()),
        (Some(bytes), Some(_), '"') => TokenKind::Bytes(bytes),
        (Some(bytes), Some(_), _) if bytes.len() == 1 => TokenKind::Int(bytes[0].into()),
        _ => TokenKind::Invalid(r#"write one byte as b'x', and text as "x""#),
    };
    Ok((rest, kind))
}

fn unescape(mut body: &str, any_byte: bool) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some((plain, rest)) = body.split_once('\\') {
        bytes.extend(plain.bytes());
        let (after, c) = escape(rest).ok()?;
        match u8::try_from(c) {
            Ok(byte) if rest.starts_with('x') => bytes.push((any_byte || byte.is_ascii()).then_some(byte)?),
            _ => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
        }
        body = after;
    }
    bytes.extend(body.bytes());
    Some(bytes)
}

/// What follows a backslash.
fn escape(text: &str) -> IResult<&str, char> {
    let hex = |least, most| {
        take_while_m_n(least, most, |c: char| c.is_ascii_hexdigit())
            .map_opt(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?))
    };
    alt((
        value('\n', char('n')),
        value('\r', char('r')),
        value('\t', char('t')),
        value('\0', char('0')),
        one_of("\\\"'"),
        preceded(char('x'), hex(2, 2)),
        delimited(tag("u{"), hex(1, 6), char('}')),
    ))
    .parse(text)
}
