//! The grammar of types.

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{preceded, separated_pair};

use super::expr::{binder, expr, patterns, starts_expr, unary};
use super::field::fields;
use super::input::{
    ANGLE, CURLY, Input, Parsed, Problem, ROUND, SQUARE, choice, enclosed, expect, list, mismatch_of, name,
    optional_list, token,
};
use super::{Alternative, Arm, Gate, Operand, Role, Suffix, Type, TypeKind};

const DIGIT_STYLES: [&str; 3] = ["decimal", "hex", "radix"];

pub fn ty(input: Input) -> Parsed<Type> {
    input.chain(|input| {
        let (mut rest, mut inner) = primary(input)?;
        while let Some(rule) = suffix_rule(rest) {
            rest.wrap()?;
            if rest.is_word(0) {
                rest.mark(Role::Clause);
            }
            let (after, suffix) = rule(rest)?;
            let kind = TypeKind::Suffixed(Box::new(inner), Box::new(suffix));
            (rest, inner) = (after, Type { span: input.span_to(after), kind });
        }
        Ok((rest, inner))
    })
}

/// A type without suffixes.
fn primary(input: Input) -> Parsed<Type> {
    let rule: fn(Input) -> Parsed<TypeKind> = match (input.text(0), input.text(1)) {
        ("(", ")") => |input| list(ROUND, ty).map(|_| TypeKind::Unit).parse(input),
        ("(", _) => |input| enclosed(ROUND, ty).map(Box::new).map(TypeKind::Paren).parse(input),
        ("{", _) => |input| fields.map(TypeKind::Inline).parse(input),
        ("first", "{") => |input| list(CURLY, alternative).map(TypeKind::First).parse(input.skip(1)),
        ("if", _) if starts_expr(input.skip(1)) => conditional,
        ("match", _) if starts_expr(input.skip(1)) => selection,
        _ if input.is_word(0) => named,
        _ => return input.fail(Problem::Expected("a type")),
    };
    input.mark_operand();
    let (rest, kind) = rule(input)?;
    Ok((rest, Type { span: input.span_to(rest), kind }))
}

fn named(input: Input) -> Parsed<TypeKind> {
    let (rest, head) = name(input)?;
    let (rest, types) = optional_list(ANGLE, ty)(rest)?;
    let (rest, values) = optional_list(ROUND, expr)(rest)?;
    let kind = TypeKind::Named(head, types, values);
    if !has_digit_style(rest) {
        return Ok((rest, kind));
    }
    let int = Box::new(Type { span: input.span_to(rest), kind });
    let (rest, (style, args)) = (name, optional_list(ROUND, expr)).parse(rest)?;
    Ok((rest, TypeKind::Digits(int, style, args)))
}

fn has_digit_style(input: Input) -> bool {
    DIGIT_STYLES.contains(&input.text(0)) && input.text(1) != ":"
}

fn conditional(input: Input) -> Parsed<TypeKind> {
    let (rest, condition) = input.skip(1).nested(expr)?;
    let (rest, then) = enclosed(CURLY, ty)(rest)?;
    let (rest, ()) = expect("else")(rest)?;
    let (rest, otherwise) = if rest.text(0) == "if" { rest.nested(primary) } else { enclosed(CURLY, ty)(rest) }?;
    Ok((rest, TypeKind::If(Box::new(condition), Box::new(then), Box::new(otherwise))))
}

fn selection(input: Input) -> Parsed<TypeKind> {
    let (rest, tag) = input.skip(1).nested(|input| operand(input, Some("{")))?;
    expect("{")(rest)?;
    list(CURLY, arm)(rest).map(|(rest, arms)| (rest, TypeKind::Match(tag, arms)))
}

fn arm(input: Input) -> Parsed<Arm> {
    let mut gate = Gate::default();
    let (rest, patterns) = patterns(input)?;
    let (rest, ()) = gates(rest, &mut gate)?;
    let (rest, name) = opt(preceded(token("as"), name)).parse(rest)?;
    let (rest, ()) = gates(rest, &mut gate)?;
    let (rest, ()) = expect("=>")(rest)?;
    let (rest, ty) = ty(rest)?;
    Ok((rest, Arm { doc: input.peek(0).doc.clone(), span: input.span_to(rest), patterns, gate, name, ty }))
}

/// Adds any `since` and `before` to `gate`.
pub fn gates<'a>(mut input: Input<'a>, gate: &mut Gate) -> Parsed<'a, ()> {
    loop {
        let bound = match input.text(0) {
            "since" if gate.since.is_none() => &mut gate.since,
            "before" if gate.before.is_none() => &mut gate.before,
            _ => return Ok((input, ())),
        };
        let (rest, version) = unary(input.skip(1))?;
        *bound = Some(Box::new(version));
        input = rest;
    }
}

fn alternative(input: Input) -> Parsed<Alternative> {
    let (rest, (name, ty)) = separated_pair(name, expect("=>"), ty).parse(input)?;
    Ok((rest, Alternative { doc: input.peek(0).doc.clone(), name, ty }))
}

type Rule<T> = fn(Input) -> Parsed<T>;

fn suffix_rule(input: Input) -> Option<Rule<Suffix>> {
    // A word before a colon names the next field, after a missing comma.
    if input.text(1) == ":" {
        return None;
    }
    let rule: Rule<Suffix> = match input.text(0) {
        "[" => |input| enclosed(SQUARE, repeat)(input),
        "size" => |input| input.skip(1).nested(|input| operand(input, None)).map(|(rest, n)| (rest, Suffix::Size(n))),
        "at" => |input| input.skip(1).nested(|input| operand(input, None)).map(|(rest, n)| (rest, Suffix::At(n))),
        "until" => |input| input.skip(1).nested(|input| expr.map(Suffix::Until).parse(input)),
        "via" => |input| (name, optional_list(ROUND, expr)).map(|(n, args)| Suffix::Via(n, args)).parse(input.skip(1)),
        "endian" if input.text(1) == "(" => |input| {
            input.skip(1).mark_operand();
            enclosed(ROUND, expr).map(Suffix::EndianIf).parse(input.skip(1))
        },
        "endian" => |input| {
            let order = choice(&["big", "little"], "`big`, `little` or a condition in parentheses");
            order.map(Suffix::Endian).parse(input.skip(1))
        },
        "map" => |input| input.skip(1).nested(mapping),
        _ => return None,
    };
    Some(rule)
}

fn mapping(input: Input) -> Parsed<Suffix> {
    let (rest, (raw, int)) = (binder, opt(preceded(token("->"), name))).parse(input)?;
    expr(rest).map(|(rest, value)| (rest, Suffix::Map(raw, int, value)))
}

/// What stands between square brackets.
fn repeat(input: Input) -> Parsed<Suffix> {
    let has_binder = input.text(1) == "|" && input.text(3) == "|";
    let rule: Rule<Suffix> = match input.text(0) {
        ".." => return Ok((input.skip(1), Suffix::Rest)),
        "for" if input.is_word(1) && input.text(1) != "as" => {
            |input| separated_pair(name, expect("in"), expr).map(|(item, list)| Suffix::For(item, list)).parse(input)
        }
        "while" if has_binder => |input| (binder, expr).map(|(all, go)| Suffix::While(Some(all), go)).parse(input),
        "while" if starts_expr(input.skip(1)) => |input| expr.map(|go| Suffix::While(None, go)).parse(input),
        "until" if has_binder || starts_expr(input.skip(1)) => {
            |input| (binder, expr).map(|(last, stop)| Suffix::UntilLast(last, stop)).parse(input)
        }
        _ => return operand(input, Some("]")).map(|(rest, count)| (rest, Suffix::Count(count))),
    };
    rule(input.skip(1))
}

/// An expression, or else a type. With no `closer` after it, a type's suffixes belong to the type around it.
fn operand<'a>(input: Input<'a>, closer: Option<&'static str>) -> Parsed<'a, Operand> {
    let shared = input.shared;
    let ends = |rest: Input| closer.map_or(!has_digit_style(rest), |closer| rest.text(0) == closer);
    let mut as_expr = None;
    // `T at u32[n]` is a list of pointers.
    let is_type = closer.is_none() && input.text(1) == "[" && crate::builtin::is_integer(input.text(0));
    if !is_type && !shared.not_expressions.borrow().contains(&input.at) {
        let (faults, deepest) = (shared.faults.borrow().len(), shared.deepest.get());
        as_expr = Some(match expr(input) {
            Ok((rest, value)) if ends(rest) => return Ok((rest, Operand::Expr(Box::new(value)))),
            Ok((rest, _)) => super::input::Mismatch { at: rest.at, problem: Problem::Missing(closer.unwrap_or(",")) },
            Err(error) => mismatch_of(error, input),
        });
        shared.not_expressions.borrow_mut().insert(input.at);
        shared.faults.borrow_mut().truncate(faults);
        shared.deepest.set(deepest);
    }
    let as_type = if closer.is_some() { ty(input) } else { primary(input) };
    let reached = as_type.as_ref().map_or_else(|error| mismatch_of(error.clone(), input).at, |(rest, _)| rest.at);
    match as_expr {
        // The reading that got further is more likely the one that was meant.
        Some(mismatch)
            if mismatch.problem == Problem::TooDeep || mismatch.at >= reached + usize::from(as_type.is_ok()) =>
        {
            Err(nom::Err::Failure(mismatch))
        }
        _ => as_type.map(|(rest, ty)| (rest, Operand::Type(Box::new(ty)))),
    }
}
