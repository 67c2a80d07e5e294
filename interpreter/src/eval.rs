//! Evaluating expressions.

use crate::env::Env;
use crate::loaded::Loaded;
use crate::patterns::{literal_nodes, operator_nodes, place_nodes, question_nodes};
use crate::stack;
use crate::value::{Value, wrap};
use binspec_model::program::{RANGE_COST, can_be_lent, is_converted, is_large, is_scanned, needs_copy};
use binspec_model::spec::{BinaryOp, Checksum, Encoding, Expr, Fold, Kind, Local, LocalId, Node, Pattern, Spec};
use binspec_runtime::{self as rt, Answer, Argument, Budget, Copied, Error, Num, Result, fold};
use std::borrow::Cow;
use std::ops::Range;

/// What an expression can ask of whoever evaluates it.
pub(crate) trait Context {
    fn budget(&self) -> &Budget;

    /// A variable of the program that is running.
    fn temporary(&self, id: LocalId) -> Option<&Local>;

    /// The value of a node that only the stream can tell, or of `Version` outside a program.
    fn ask(&mut self, _: &Node, _: &mut Env) -> Result<Value> {
        Err(Error::mismatch("an expression that a writer can evaluate", "a look-ahead"))
    }

    fn stored(&self, _extent: Range<u64>, _zeroed: Option<Range<u64>>) -> Result<Cow<'_, [u8]>> {
        Err(Error::mismatch("stored bytes", "none yet"))
    }
}

pub(crate) struct Evaluator<'a> {
    pub loaded: &'a Loaded,
    pub context: &'a mut dyn Context,
}

impl Evaluator<'_> {
    #[expect(clippy::wildcard_enum_match_arm, reason = "`compound` names every node")]
    pub fn value(&mut self, expr: &Expr, env: &mut Env) -> Result<Value> {
        Ok(match &expr.node {
            Node::Int(value) => Value::Int(*value),
            Node::Float(bits) => Value::F64(*bits).convert(&expr.kind)?,
            Node::Bool(value) => Value::Bool(*value),
            Node::Str(text) => Value::Str(text.as_str().into()),
            Node::Bytes(bytes) => Value::Bytes(bytes[..].into()),
            Node::Variant(id, index) => Value::Int(self.loaded.spec()[*id].variants[*index].value),
            place_nodes!() => {
                let value = self.place(expr, env)?;
                if let Value::Absent = value { rt::present(None, self.place_name(expr))? } else { value }
            }
            Node::Cast(operand, int) => Value::Int(wrap(self.int(operand, env)?, *int)),
            Node::Binary(op, left, right) => return self.binary(*op, left, right, env),
            Node::Fold { fold, list, item, body } => return self.fold(*fold, list, *item, body, env),
            Node::If(condition, then, otherwise) => {
                let branch = if self.bool(condition, env)? { then } else { otherwise };
                return self.branch(expr, branch, env);
            }
            _ => return self.compound(expr, env),
        })
    }

    /// Kept apart from `value`, whose stack frame every level of an expression pays for.
    fn compound(&mut self, expr: &Expr, env: &mut Env) -> Result<Value> {
        let spec = self.loaded.spec();
        Ok(match &expr.node {
            Node::List(elements) => Value::list(elements.iter().map(|it| self.kept(it, env)).collect::<Result<_>>()?),
            Node::Range(low, high) => {
                let numbers = rt::range(self.int(low, env)?, self.int(high, env)?, RANGE_COST, self.context.budget())?;
                Value::list(numbers.into_iter().map(|number| Value::Int(number.0)).collect())
            }
            Node::IsSome(place) => Value::Bool(!self.place(place, env)?.is_absent()),
            Node::UnwrapOr(place, default) => {
                let (value, is_copied) = (self.place(place, env)?, needs_copy(place) && !can_be_lent(expr));
                if value.is_absent() { self.branch(expr, default, env)? } else { self.paid_if(is_copied, value)? }
            }
            Node::Between { extent, zeroed } => {
                let range =
                    |(start, end): (LocalId, LocalId)| Result::<_>::Ok(env.get(start).u64()?..env.get(end).u64()?);
                Value::Bytes(self.context.stored(range(*extent)?, zeroed.map(range).transpose()?)?.into())
            }
            Node::Version
            | Node::Remaining
            | Node::Peek(..)
            | Node::Find { .. }
            | Node::Stored { .. }
            | Node::LookAhead(..) => self.context.ask(&expr.node, env)?,
            Node::Negate(operand) => Value::Int(Num(0).minus(self.int(operand, env)?)?.0),
            Node::Not(operand) => {
                let value = self.value(operand, env)?;
                if let Value::Bool(value) = value { Value::Bool(!value) } else { Value::Int(!value.int()?) }
            }
            Node::Match(subject, arms) => {
                let value = self.value(subject, env)?;
                let arm = arms.iter().find(|(patterns, _)| matches(spec, patterns, &value));
                let (_, result) = arm.ok_or_else(|| rt::no_match(crate::show::in_error(&value)))?;
                self.branch(expr, result, env)?
            }
            Node::Len(operand) => Value::count(length(&self.value(operand, env)?)?),
            Node::Index(list, index) => match (self.value(list, env)?, self.int(index, env)?) {
                (Value::List(list), index) => rt::element(&list, index)?.clone(),
                (bytes, index) => Value::Int((*rt::element(bytes.bytes()?, index)?).into()),
            },
            Node::AsBytes(text) => self.value(text, env)?.convert(&Kind::Bytes)?,
            Node::Checksum(checksum, bytes) => {
                let value = self.value(bytes, env)?;
                self.pay_scan(bytes, &value)?;
                Value::Int(digest(*checksum, value.bytes()?).into())
            }
            Node::Call(id, arguments) => {
                let function = &spec[*id];
                let mut inner = self.bind(&function.params, arguments, env)?;
                stack::with_room(|| self.kept_as(&function.body, &function.result, &mut inner))?
            }
            Node::CallExtern(id, arguments) => {
                let mut values = Vec::new();
                for (&param, argument) in spec[*id].params.iter().zip(arguments) {
                    values.extend(self.arguments(&[param], std::slice::from_ref(argument), env)?);
                    values.last().map_or(Ok(()), |value| self.pay_scan(argument, value))?;
                }
                let answer = Answer::of(&spec[*id].name, self.loaded.extension(*id)?, &as_arguments(&values)?)?;
                if expr.kind == Kind::Bytes {
                    Value::Bytes(answer.bytes()?.into())
                } else if expr.kind == Kind::Str {
                    Value::Str(answer.text()?.as_str().into())
                } else {
                    Value::Int(answer.int()?).convert(&expr.kind)?
                }
            }
            Node::Tag(union, _, tags) => {
                let union = self.value(union, env)?;
                let variant = union.variant_of(tags.len())?;
                tags[variant.index].as_ref().map_or_else(|| Ok(variant.tag.clone()), |tag| self.value(tag, env))?
            }
            Node::Units(text, encoding) => Value::count(units(self.value(text, env)?.text()?, *encoding)),
            literal_nodes!()
            | place_nodes!()
            | Node::Cast(..)
            | Node::Binary(..)
            | Node::Fold { .. }
            | Node::If(..) => self.value(expr, env)?,
        })
    }

    /// The value, converted to `kind` to be passed on.
    pub fn value_as(&mut self, expr: &Expr, kind: &Kind, env: &mut Env) -> Result<Value> {
        let value = if is_converted(expr, kind) { self.kept(expr, env) } else { self.value(expr, env) };
        as_kind(value?, expr, kind)
    }

    /// The same, to be kept.
    pub fn kept_as(&mut self, expr: &Expr, kind: &Kind, env: &mut Env) -> Result<Value> {
        as_kind(self.kept(expr, env)?, expr, kind)
    }

    /// Values are shared here, but cost what their copies do in generated code, so that both reach a limit alike.
    fn kept(&mut self, expr: &Expr, env: &mut Env) -> Result<Value> {
        self.value(expr, env).and_then(|value| self.paid_if(needs_copy(expr), value))
    }

    fn branch(&mut self, choice: &Expr, branch: &Expr, env: &mut Env) -> Result<Value> {
        self.value(branch, env).and_then(|value| self.paid_if(needs_copy(branch) && !can_be_lent(choice), value))
    }

    fn pay_scan(&self, expr: &Expr, value: &Value) -> Result<()> {
        if is_scanned(expr) { rt::scanned(value.bytes()?, self.context.budget()).map(drop) } else { Ok(()) }
    }

    fn paid_if(&self, is_copied: bool, value: Value) -> Result<Value> {
        if is_copied { value.pay(self.context.budget()).map(|()| value) } else { Ok(value) }
    }

    /// A list, or bytes as one, in the kind of `item`.
    pub fn elements(&mut self, list: &Expr, item: LocalId, env: &mut Env) -> Result<Value> {
        let list = self.value_as(list, &Kind::List(Box::new(self.loaded.spec()[item].kind.clone())), env)?;
        let Value::Bytes(bytes) = list else { return Ok(list) };
        Ok(Value::list(bytes.iter().map(|&byte| Value::Int(byte.into())).collect()))
    }

    pub fn int(&mut self, expr: &Expr, env: &mut Env) -> Result<i128> {
        self.value(expr, env)?.int()
    }

    pub fn bool(&mut self, expr: &Expr, env: &mut Env) -> Result<bool> {
        self.value(expr, env)?.bool()
    }

    /// The values of `arguments`, each narrowed to its parameter.
    pub fn arguments(&mut self, params: &[LocalId], arguments: &[Expr], env: &mut Env) -> Result<Vec<Value>> {
        let spec = self.loaded.spec();
        let pass = |(&param, argument): (&LocalId, &Expr)| self.value_as(argument, &spec[param].kind, env);
        params.iter().zip(arguments).map(pass).collect()
    }

    pub fn bind(&mut self, params: &[LocalId], arguments: &[Expr], env: &mut Env) -> Result<Env> {
        Ok(Env::of(params, self.arguments(params, arguments, env)?))
    }

    /// A value that may be absent.
    fn place(&mut self, expr: &Expr, env: &mut Env) -> Result<Value> {
        match &expr.node {
            Node::Local(local) => Ok(env.get(*local).clone()),
            Node::Member(base, _, field) => self.value(base, env)?.field(*field).cloned(),
            Node::Payload(base, union, index) => {
                let base = self.value(base, env)?;
                let variant = base.variant_of(self.loaded.spec()[*union].variants.len())?;
                Ok(if variant.index == *index { variant.payload.clone() } else { Value::Absent })
            }
            literal_nodes!()
            | question_nodes!()
            | operator_nodes!()
            | Node::Match(..)
            | Node::Call(..)
            | Node::CallExtern(..) => self.value(expr, env),
        }
    }

    fn place_name(&self, place: &Expr) -> &str {
        let spec = self.loaded.spec();
        match &place.node {
            Node::Local(local) => &self.context.temporary(*local).unwrap_or_else(|| &spec[*local]).name,
            Node::Member(_, record, field) => &spec[*record].fields[*field].name,
            Node::Payload(_, union, variant) => &spec[*union].variants[*variant].name,
            literal_nodes!()
            | question_nodes!()
            | operator_nodes!()
            | Node::Match(..)
            | Node::Call(..)
            | Node::CallExtern(..) => "",
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &Expr, right: &Expr, env: &mut Env) -> Result<Value> {
        let (is_paid, kind, left) = (is_scanned(left) && is_scanned(right), &left.kind, self.value(left, env)?);
        match (op, &left) {
            _ if is_paid => {
                let right = self.value(right, env)?;
                rt::compared(left.bytes()?, right.bytes()?, self.context.budget(), |_, _| true)?;
                apply(op, &left, &right)
            }
            (BinaryOp::And, Value::Bool(false)) | (BinaryOp::Or, Value::Bool(true)) => Ok(left),
            // Only `=` and `else` compare lists, and their side takes the field's kind.
            (_, Value::List(_)) => apply(op, &left, &self.value_as(right, kind, env)?),
            _ => apply(op, &left, &self.value(right, env)?),
        }
    }

    fn fold(&mut self, fold: Fold, list: &Expr, item: LocalId, body: &Expr, env: &mut Env) -> Result<Value> {
        let list = self.elements(list, item, env)?;
        let list =
            rt::paid(list.elements()?, self.loaded.programs.costs.per_element(fold, body), self.context.budget())?;
        let mut each = |element: &Value| {
            env.set(item, element.clone());
            self.kept(body, env)
        };
        Ok(match fold {
            Fold::Map => Value::list(fold::map(list, each)?),
            Fold::Filter => {
                let kept = Value::list(fold::filter(list, |element| each(element)?.bool())?);
                self.paid_if(is_large(&self.loaded.spec()[item].kind), kept)?
            }
            Fold::Sum => Value::Int(fold::sum(list, |element| each(element)?.int().map(Num))?.0),
            Fold::Product => Value::Int(fold::product(list, |element| each(element)?.int().map(Num))?.0),
            Fold::Any => Value::Bool(fold::any(list, |element| each(element)?.bool())?),
            Fold::All => Value::Bool(fold::all(list, |element| each(element)?.bool())?),
        })
    }
}

/// The `value` of `expr`, converted to `kind`. What is stored in that kind already is not looked at again.
pub(crate) fn as_kind(value: Value, expr: &Expr, kind: &Kind) -> Result<Value> {
    let is_stored = matches!(expr.node, place_nodes!() | Node::Index(..));
    if is_stored && expr.kind == *kind { Ok(value) } else { value.convert(kind) }
}

impl Copied for Value {
    fn pay(&self, budget: &Budget) -> Result<()> {
        match self {
            Value::Absent | Value::Unit | Value::Bool(_) | Value::Int(_) | Value::F32(_) | Value::F64(_) => Ok(()),
            Value::Bytes(bytes) => bytes.pay(budget),
            Value::Str(text) => text.pay(budget),
            Value::List(list) => stack::with_room(|| list.values.pay(budget)),
            Value::Struct(fields) => stack::with_room(|| fields.iter().try_for_each(|field| field.pay(budget))),
            Value::Variant(variant) => {
                variant.tag.pay(budget).and_then(|()| stack::with_room(|| variant.payload.pay(budget)))
            }
        }
    }
}

fn apply(op: BinaryOp, left: &Value, right: &Value) -> Result<Value> {
    use BinaryOp::*;
    let numbers = || Result::<_>::Ok((Num(left.int()?), Num(right.int()?)));
    let arithmetic = |operator: fn(Num, Num) -> Result<Num>| {
        let Num(result) = numbers().and_then(|(left, right)| operator(left, right))?;
        Ok(if matches!(left, Value::Bool(_)) { Value::Bool(result != 0) } else { Value::Int(result) })
    };
    match op {
        Equal | NotEqual => Ok(Value::Bool(equal(left, right) == (op == Equal))),
        And | Or => Ok(right.clone()),
        StartsWith => Ok(Value::Bool(left.bytes()?.starts_with(right.bytes()?))),
        EndsWith => Ok(Value::Bool(left.bytes()?.ends_with(right.bytes()?))),
        Less | LessOrEqual | Greater | GreaterOrEqual => {
            numbers().map(|(left, right)| Value::Bool(op.compare(left.cmp(&right)) == Some(true)))
        }
        Add => arithmetic(Num::plus),
        Subtract => arithmetic(Num::minus),
        Multiply => arithmetic(Num::times),
        Divide => arithmetic(Num::over),
        Remainder => arithmetic(Num::modulo),
        DivCeil => arithmetic(Num::over_ceil),
        ShiftLeft => arithmetic(Num::shifted_left),
        ShiftRight => arithmetic(Num::shifted_right),
        BitAnd => arithmetic(|left, right| Ok(left.and(right))),
        BitOr => arithmetic(|left, right| Ok(left.or(right))),
        BitXor => arithmetic(|left, right| Ok(left.xor(right))),
        Min => arithmetic(|left, right| Ok(left.min(right))),
        Max => arithmetic(|left, right| Ok(left.max(right))),
    }
}

/// Text equals its bytes.
pub(crate) fn equal(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Str(text), Value::Bytes(bytes)) | (Value::Bytes(bytes), Value::Str(text)) => {
            text.as_bytes() == &bytes[..]
        }
        _ => left == right,
    }
}

/// No patterns match anything.
pub(crate) fn matches(spec: &Spec, patterns: &[Pattern], value: &Value) -> bool {
    let admits = |pattern: &Pattern| match (pattern, value) {
        (Pattern::Int(low, high), Value::Int(value)) => (low..=high).contains(&value),
        (Pattern::Bool(expected), Value::Bool(value)) => expected == value,
        (Pattern::Variant(id, index), Value::Int(value)) => spec[*id].variants[*index].value == *value,
        (Pattern::Bytes { bytes, prefix }, Value::Bytes(_) | Value::Str(_)) => {
            value.bytes().is_ok_and(|value| if *prefix { value.starts_with(bytes) } else { value == bytes })
        }
        (Pattern::Int(..) | Pattern::Bool(_) | Pattern::Variant(..) | Pattern::Bytes { .. }, _) => false,
    };
    patterns.is_empty() || patterns.iter().any(admits)
}

pub(crate) fn length(value: &Value) -> Result<usize> {
    if let Value::List(list) = value { Ok(list.len()) } else { Ok(value.bytes()?.len()) }
}

/// What the count of `text` is in this encoding.
pub(crate) fn units(text: &str, encoding: Encoding) -> usize {
    match encoding {
        Encoding::Utf8 => text.len(),
        Encoding::Latin1 => text.chars().count(),
        Encoding::Cesu8 => rt::utf16_units(text),
    }
}

pub(crate) fn as_arguments(values: &[Value]) -> Result<Vec<Argument<'_>>> {
    let argument = |value| match matches!(value, &Value::Bytes(_) | &Value::Str(_)) {
        true => value.bytes().map(Argument::Bytes),
        false => value.int().map(Argument::Int),
    };
    values.iter().map(argument).collect()
}

fn digest(checksum: Checksum, bytes: &[u8]) -> u64 {
    match checksum {
        Checksum::Crc32 => rt::crc32(bytes).into(),
        Checksum::Crc { width, polynomial, initial, reflected, final_xor } => {
            rt::Crc::new(width, polynomial, initial, reflected, final_xor).of(bytes)
        }
    }
}
