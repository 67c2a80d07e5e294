//! The grammar of fields, and recovery from a faulty one.

use nom::Parser;
use nom::sequence::preceded;

use super::boundary::starts_item;
use super::expr::{expr, patterns, unary};
use super::input::{Input, Mismatch, Parsed, Problem, ROUND, any_type, enclosed, expect, mismatch_of, name};
use super::token::TokenKind;
use super::{Clause, ClauseKind, Content, Field, FieldValue, Name, Role, VersionSet};

/// `{ fields }`. A faulty field is reported and skipped.
pub fn fields(input: Input) -> Parsed<Vec<Field>> {
    let (mut rest, ()) = expect("{")(input)?;
    rest.in_angles = false;
    let mut fields = Vec::new();
    let mut recovered = false;
    while rest.text(0) != "}" {
        if rest.at_end() || starts_item(rest) {
            if !recovered {
                rest.report(Mismatch { at: rest.at, problem: Problem::Missing("}") });
            }
            return Ok((input.moved_to(rest), fields));
        }
        rest.mark_entry();
        let result = rest.nested(field);
        recovered = result.is_err();
        match result {
            Ok((after, field)) => {
                fields.push(field);
                rest = after;
            }
            Err(error) => rest = recover(rest, mismatch_of(error, rest), &mut fields)?,
        }
    }
    input.mark(Role::Opens(Content::Fields));
    rest.mark(Role::Closes);
    Ok((input.moved_to(rest.skip(1)), fields))
}

/// How many words stand before the name of a field that begins here.
fn modifiers(input: Input) -> usize {
    usize::from(matches!(input.text(0), "let" | "yield") && input.is_word(1))
}

fn starts_field(input: Input) -> bool {
    input.peek(0).starts_line && input.is_word(0) && (input.text(1) == ":" || modifiers(input) > 0)
}

/// A field and its comma.
fn field(input: Input) -> Parsed<Field> {
    if !input.is_word(0) {
        return input.fail(Problem::Expected("a field"));
    }
    let modifier = if modifiers(input) > 0 { input.text(0) } else { "" };
    let (rest, name) = name(input.skip(modifiers(input)))?;
    let (rest, value) = value(rest, modifier == "let")?;
    let (rest, clauses) = clauses(rest)?;
    let (doc, span) = (input.peek(0).doc.clone(), input.span_to(rest));
    let field = Field { doc, span, name, yields: modifier == "yield", value, clauses };
    match rest.text(0) {
        "," => Ok((rest.skip(1), field)),
        next if next == "}" || rest.at_end() || starts_item(rest) => Ok((rest, field)),
        _ if rest.peek(0).starts_line => rest.fail(Problem::Missing(",")),
        _ => rest.fail(Problem::Expected("`,`, a suffix or a clause")),
    }
}

fn value(input: Input, is_let: bool) -> Parsed<FieldValue> {
    if is_let {
        return preceded(expect("="), expr).map(Box::new).map(FieldValue::Let).parse(input);
    }
    let (rest, ()) = expect(":")(input)?;
    match rest.peek(0).kind {
        TokenKind::Str(_) | TokenKind::Bytes(_) => {
            unary(rest).map(|(rest, e)| (rest, FieldValue::Literal(Box::new(e))))
        }
        _ => any_type(rest).map(|(rest, ty)| (rest, FieldValue::Stored(Box::new(ty)))),
    }
}

fn clauses(mut input: Input) -> Parsed<Vec<Clause>> {
    let mut clauses: Vec<Clause> = Vec::new();
    while input.text(1) != ":" {
        let after = input.skip(1);
        let with = |make: fn(_) -> ClauseKind| expr(after).map(|(rest, value)| (rest, make(value)));
        let (rest, kind) = match input.text(0) {
            "since" => with(ClauseKind::Since),
            "before" => with(ClauseKind::Before),
            "if" => with(ClauseKind::If),
            "else" => with(ClauseKind::Else),
            "null" => with(ClauseKind::Null),
            "=" => with(ClauseKind::Equals),
            "where" => with(ClauseKind::Where),
            "versions" => version_set.map(ClauseKind::Versions).parse(after),
            "delta" if after.text(0) == "(" => enclosed(ROUND, expr).map(Some).map(ClauseKind::Delta).parse(after),
            "delta" => Ok((after, ClauseKind::Delta(None))),
            "derived" => Ok((after, ClauseKind::Derived)),
            "stored" => Ok((after, ClauseKind::Stored)),
            _ => break,
        }?;
        if clauses.iter().any(|clause| std::mem::discriminant(&clause.kind) == std::mem::discriminant(&kind)) {
            return input.fail(Problem::Other("the field already has this clause"));
        }
        input.mark(Role::Clause);
        clauses.push(Clause { span: input.span_to(rest), kind });
        input = rest;
    }
    Ok((input, clauses))
}

pub fn version_set(input: Input) -> Parsed<VersionSet> {
    patterns(input).map(|(rest, ranges)| (rest, VersionSet { span: input.span_to(rest), ranges }))
}

/// Reports the fault of the field at `start`, keeps its name so that its uses are no faults, and finds the next field.
fn recover<'a>(start: Input<'a>, mismatch: Mismatch, fields: &mut Vec<Field>) -> Result<Input<'a>, nom::Err<Mismatch>> {
    if mismatch.problem == Problem::TooDeep {
        return Err(nom::Err::Failure(mismatch));
    }
    start.report(mismatch);
    let (mut rest, mut braces, mut brackets) = (start, 0_usize, 0_usize);
    while !rest.at_end() {
        if rest.at > start.at && (starts_item(rest) || braces == 0 && starts_field(rest)) {
            break;
        }
        match rest.text(0) {
            "}" if braces == 0 => break,
            "," if braces + brackets == 0 && rest.at >= mismatch.at && starts_field_after_comma(rest.skip(1)) => {
                rest = rest.skip(1);
                break;
            }
            "{" => braces += 1,
            "}" => braces -= 1,
            "(" | "[" => brackets += 1,
            ")" | "]" => brackets = brackets.saturating_sub(1),
            _ => {}
        }
        rest = rest.skip(1);
    }
    let named = start.skip(modifiers(start));
    if named.is_word(0) {
        let name = Name { text: named.text(0).to_owned(), span: named.peek(0).span };
        let (span, yields) = (start.span_to(rest), modifiers(start) > 0 && start.text(0) == "yield");
        fields.push(Field { doc: String::new(), span, name, yields, value: FieldValue::Broken, clauses: Vec::new() });
    }
    Ok(rest)
}

/// False for the comma in `Pair<A, B>`.
fn starts_field_after_comma(input: Input) -> bool {
    input.peek(0).starts_line || input.text(1) == ":" || modifiers(input) > 0
}
