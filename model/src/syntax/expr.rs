//! The grammar of expressions and patterns.

use nom::Parser;
use nom::sequence::{delimited, preceded, separated_pair};

use super::input::{ANGLE, CURLY, Input, Parsed, Problem, ROUND, SQUARE, any_type, enclosed, expect, list, name};
use super::token::TokenKind;
use super::{Expr, ExprKind, Name, Pattern, PatternKind, Role};
use crate::spec::BinaryOp;

const RANGE: u8 = 0;
const COMPARISON: u8 = 3;
const CAST: u8 = 10;

pub fn expr(input: Input) -> Parsed<Expr> {
    binding(input, RANGE)
}

/// Whether an expression could begin here. After `if`, `match` or `while`, that makes the word a keyword.
pub fn starts_expr(input: Input) -> bool {
    match input.peek(0).kind {
        TokenKind::Mark => matches!(input.text(0), "(" | "[" | "!" | "-"),
        TokenKind::End => false,
        _ => true,
    }
}

/// `|name|`
pub fn binder(input: Input) -> Parsed<Name> {
    input.mark(Role::Prefix);
    input.skip(2).mark(Role::Postfix);
    delimited(expect("|"), name, expect("|")).parse(input)
}

fn node<'a>(start: Input<'a>, rest: Input<'a>, kind: ExprKind) -> Parsed<'a, Expr> {
    Ok((rest, Expr { span: start.span_to(rest), kind }))
}

enum Infix {
    Binary(BinaryOp),
    Range { inclusive: bool },
    Cast,
}

/// The operator that comes next, and how tightly it binds.
fn infix(input: Input) -> Option<(Input, Infix, u8)> {
    let (op, power) = match input.text(0) {
        ".." | "..=" => return Some((input.skip(1), Infix::Range { inclusive: input.text(0) == "..=" }, RANGE)),
        "as" if input.is_word(1) => return Some((input.skip(1), Infix::Cast, CAST)),
        ">" if input.in_angles => return None,
        ">" if input.text(1) == ">" && input.is_joined() => {
            input.skip(1).mark(Role::Postfix);
            return Some((input.skip(2), Infix::Binary(BinaryOp::ShiftRight), 7));
        }
        "||" => (BinaryOp::Or, 1),
        "&&" => (BinaryOp::And, 2),
        "==" => (BinaryOp::Equal, COMPARISON),
        "!=" => (BinaryOp::NotEqual, COMPARISON),
        "<" => (BinaryOp::Less, COMPARISON),
        "<=" => (BinaryOp::LessOrEqual, COMPARISON),
        ">" => (BinaryOp::Greater, COMPARISON),
        ">=" => (BinaryOp::GreaterOrEqual, COMPARISON),
        "|" => (BinaryOp::BitOr, 4),
        "^" => (BinaryOp::BitXor, 5),
        "&" => (BinaryOp::BitAnd, 6),
        "<<" => (BinaryOp::ShiftLeft, 7),
        "+" => (BinaryOp::Add, 8),
        "-" => (BinaryOp::Subtract, 8),
        "*" => (BinaryOp::Multiply, 9),
        "/" => (BinaryOp::Divide, 9),
        "%" => (BinaryOp::Remainder, 9),
        _ => return None,
    };
    Some((input.skip(1), Infix::Binary(op), power))
}

/// An expression whose operators bind at least as tightly as `least`.
fn binding(input: Input, least: u8) -> Parsed<Expr> {
    input.chain(|input| {
        let (mut rest, mut left) = unary(input)?;
        let mut previous = None;
        while let Some((after, op, power)) = infix(rest).filter(|(.., power)| *power >= least) {
            if previous.replace(power) == Some(power) && matches!(power, RANGE | COMPARISON) {
                return rest.fail(Problem::Other("comparisons and ranges cannot be chained; use `&&` or parentheses"));
            }
            rest.wrap()?;
            rest.mark(Role::Infix(power));
            let (after, kind) = operation(after, Box::new(left), op, power)?;
            (rest, left) = (after, Expr { span: input.span_to(after), kind });
        }
        Ok((rest, left))
    })
}

fn operation(input: Input, left: Box<Expr>, op: Infix, power: u8) -> Parsed<ExprKind> {
    let right = || input.nested(|input| binding(input, power + 1)).map(|(rest, right)| (rest, Box::new(right)));
    match op {
        Infix::Cast => name(input).map(|(rest, int)| (rest, ExprKind::Cast(left, int))),
        Infix::Binary(op) => right().map(|(rest, right)| (rest, ExprKind::Binary(op, left, right))),
        Infix::Range { inclusive } => {
            right().map(|(rest, high)| (rest, ExprKind::Range { low: left, high, inclusive }))
        }
    }
}

/// An expression with no infix operator outside brackets.
pub fn unary(input: Input) -> Parsed<Expr> {
    let make = match input.text(0) {
        "-" => ExprKind::Negate,
        "!" => ExprKind::Not,
        _ => return input.chain(postfix),
    };
    input.mark(Role::Prefix);
    let (rest, operand) = input.skip(1).nested(unary)?;
    node(input, rest, make(Box::new(operand)))
}

fn postfix(input: Input) -> Parsed<Expr> {
    let (mut rest, mut base) = primary(input)?;
    while matches!(rest.text(0), "." | "[") {
        rest.wrap()?;
        let (after, kind) = selector(rest, Box::new(base))?;
        (rest, base) = (after, Expr { span: input.span_to(after), kind });
    }
    Ok((rest, base))
}

fn selector(input: Input, base: Box<Expr>) -> Parsed<ExprKind> {
    if input.text(0) == "[" {
        return enclosed(SQUARE, expr)(input).map(|(rest, index)| (rest, ExprKind::Index(base, Box::new(index))));
    }
    let (rest, member) = name(input.skip(1))?;
    if rest.text(0) != "(" {
        return Ok((rest, ExprKind::Member(base, member)));
    }
    list(ROUND, expr)(rest).map(|(rest, args)| (rest, ExprKind::Method(base, Box::new(member), args)))
}

fn primary(input: Input) -> Parsed<Expr> {
    let rule: fn(Input) -> Parsed<ExprKind> = match (input.text(0), input.text(1)) {
        ("(", _) => |input| enclosed(ROUND, expr).map(Box::new).map(ExprKind::Paren).parse(input),
        ("[", _) => |input| list(SQUARE, expr).map(ExprKind::List).parse(input),
        ("|", _) => closure,
        ("if", _) if starts_expr(input.skip(1)) => conditional,
        ("match", _) if starts_expr(input.skip(1)) => selection,
        ("peek", "<") if input.is_joined() => peek,
        _ if input.is_word(0) => named,
        _ => literal,
    };
    input.mark_operand();
    let (rest, kind) = rule(input)?;
    node(input, rest, kind)
}

fn literal(input: Input) -> Parsed<ExprKind> {
    let kind = match &input.peek(0).kind {
        TokenKind::Int(value) => ExprKind::Int(*value),
        TokenKind::Float(value) => ExprKind::Float(*value),
        TokenKind::Str(text) => ExprKind::Str(text.clone()),
        TokenKind::Bytes(bytes) => ExprKind::Bytes(bytes.clone()),
        _ => return input.fail(Problem::Expected("an expression")),
    };
    Ok((input.skip(1), kind))
}

fn named(input: Input) -> Parsed<ExprKind> {
    let (rest, first) = name(input)?;
    match rest.text(0) {
        "::" => name(rest.skip(1)).map(|(rest, last)| (rest, ExprKind::Path(Box::new(first), Box::new(last)))),
        "(" => list(ROUND, expr)(rest).map(|(rest, args)| (rest, ExprKind::Call(Box::new(first), args))),
        _ => Ok((rest, ExprKind::Name(first.text))),
    }
}

fn closure(input: Input) -> Parsed<ExprKind> {
    let (rest, item) = binder(input)?;
    rest.nested(expr).map(|(rest, body)| (rest, ExprKind::Closure(item, Box::new(body))))
}

fn peek(input: Input) -> Parsed<ExprKind> {
    let (rest, peeked) = enclosed(ANGLE, any_type)(input.skip(1))?;
    let (rest, args) = nom::combinator::cut(list(ROUND, expr)).parse(rest)?;
    Ok((rest, ExprKind::Peek(Box::new(peeked), args)))
}

fn conditional(input: Input) -> Parsed<ExprKind> {
    let (rest, condition) = input.skip(1).nested(expr)?;
    let (rest, then) = enclosed(CURLY, expr)(rest)?;
    let (rest, ()) = expect("else")(rest)?;
    let (rest, otherwise) = if rest.text(0) == "if" { rest.nested(primary) } else { enclosed(CURLY, expr)(rest) }?;
    Ok((rest, ExprKind::If(Box::new(condition), Box::new(then), Box::new(otherwise))))
}

fn selection(input: Input) -> Parsed<ExprKind> {
    fn arm(input: Input) -> Parsed<(Vec<Pattern>, Expr)> {
        let value = |input| if Input::text(input, 0) == "{" { enclosed(CURLY, expr)(input) } else { expr(input) };
        separated_pair(patterns, expect("=>"), value).parse(input)
    }
    let (rest, tag) = input.skip(1).nested(expr)?;
    let (rest, arms) = nom::combinator::cut(list(CURLY, arm)).parse(rest)?;
    Ok((rest, ExprKind::Match(Box::new(tag), arms)))
}

/// Patterns joined by `|`.
pub fn patterns(input: Input) -> Parsed<Vec<Pattern>> {
    let (mut rest, first) = pattern(input)?;
    let mut patterns = vec![first];
    while rest.text(0) == "|" {
        rest.mark(Role::Infix(RANGE));
        let (after, next) = preceded(expect("|"), pattern).parse(rest)?;
        patterns.push(next);
        rest = after;
    }
    Ok((rest, patterns))
}

fn pattern(input: Input) -> Parsed<Pattern> {
    let (rest, kind) = match input.text(0) {
        "_" => (input.skip(1), PatternKind::Any),
        _ if !starts_expr(input) => return input.fail(Problem::Expected("a pattern")),
        _ => {
            let (rest, low) = unary(input)?;
            let ends = !starts_expr(rest.skip(1)) || matches!(rest.text(1), "as" | "since" | "before");
            match rest.text(0) {
                ".." if ends => {
                    rest.mark(Role::Postfix);
                    (rest.skip(1), PatternKind::From(low))
                }
                dots @ (".." | "..=") => {
                    let (rest, high) = unary(rest.skip(1))?;
                    (rest, PatternKind::Range { low, high, inclusive: dots == "..=" })
                }
                _ => (rest, PatternKind::Value(low)),
            }
        }
    };
    Ok((rest, Pattern { span: input.span_to(rest), kind }))
}
