//! The operations that reading and writing programs have in common.

use crate::env::Env;
use crate::eval::{Evaluator, as_kind, matches};
use crate::loaded::Loaded;
use crate::patterns::literal_nodes;
use crate::show::{in_error, named};
use crate::stack;
use crate::value::Value;
use binspec_model::program::{
    Argument, Block, Case, Compared, Control, Fault, LeafCall, Op, Part, Proc, Role, Site, is_converted, needs_copy,
};
use binspec_model::spec::{Expr, Kind, LocalId, Node, StructId};
use binspec_runtime::{self as rt, Error, Result};

/// One call of a procedure.
pub(crate) struct Frame<'p, Io> {
    pub proc: &'p Proc<Io>,
    pub env: &'p mut Env,
}

/// What a caller that is not a program gives a procedure.
#[derive(Clone, Copy)]
pub(crate) struct Outside<'o> {
    /// What a writer writes.
    pub value: &'o Value,
    pub params: &'o [Value],
    pub version: u64,
    pub big_endian: bool,
    /// By slot. Those that are not here are 0.
    pub links: &'o [(usize, i128)],
}

impl Outside<'_> {
    pub fn link(&self, slot: usize) -> i128 {
        self.links.iter().find(|link| link.0 == slot).map_or(0, |link| link.1)
    }
}

/// A reader or a writer.
pub(crate) trait Machine<'m>: Sized {
    type Io: 'm;
    type Stream<'s>;

    fn loaded(&self) -> &'m Loaded;
    fn procedure(&self, id: StructId) -> &'m Proc<Self::Io>;
    fn position(stream: &Self::Stream<'_>) -> u64;
    /// Where the errors of a field that starts here are, if they have an offset.
    fn error_offset(stream: &Self::Stream<'_>) -> Option<u64>;
    fn control(control: Control, stream: &mut Self::Stream<'_>, env: &Env) -> Result<()>;
    fn evaluate<T>(
        &self,
        stream: &mut Self::Stream<'_>,
        frame: &mut Frame<Self::Io>,
        run: impl FnOnce(&mut Evaluator<'_>, &mut Env) -> T,
    ) -> T;
    fn io(&mut self, io: &Self::Io, stream: &mut Self::Stream<'_>, frame: &mut Frame<Self::Io>) -> Result<Value>;
    fn part(
        &mut self,
        part: &Part,
        block: &Block<Self::Io>,
        stream: &mut Self::Stream<'_>,
        frame: &mut Frame<Self::Io>,
    ) -> Result<Value>;

    /// Runs a procedure. `env` has any of the spec's names that it uses besides its parameters.
    fn run(
        &mut self,
        proc: &Proc<Self::Io>,
        outside: Outside,
        stream: &mut Self::Stream<'_>,
        env: &mut Env,
    ) -> Result<Value> {
        env.running(proc.first_temporary, proc.temporaries.len(), |env| {
            for param in &proc.params {
                let value = match param.role {
                    Role::Value => outside.value.clone(),
                    Role::Declared(index) => outside.params[index].clone(),
                    Role::Version => Value::Int(outside.version.into()),
                    Role::BigEndian => Value::Bool(outside.big_endian),
                    Role::Link(slot) => Value::Int(outside.link(slot)),
                    Role::Carried => Value::Int(0),
                };
                env.set(param.local, value);
            }
            stack::with_room(|| self.block(&proc.body, stream, &mut Frame { proc, env }))
        })
    }

    fn value(&self, expr: &Expr, stream: &mut Self::Stream<'_>, frame: &mut Frame<Self::Io>) -> Result<Value> {
        // Most of a program's expressions are a variable or a constant, which need no evaluator.
        if let Node::Local(variable) = expr.node
            && let value = frame.env.get(variable)
            && !value.is_absent()
        {
            Ok(value.clone())
        } else if let Node::Bool(truth) = expr.node {
            Ok(Value::Bool(truth))
        } else {
            self.evaluate(stream, frame, |evaluator, env| evaluator.value(expr, env))
        }
    }

    fn value_as(
        &self,
        expr: &Expr,
        kind: &Kind,
        stream: &mut Self::Stream<'_>,
        frame: &mut Frame<Self::Io>,
    ) -> Result<Value> {
        if is_converted(expr, kind) {
            return self.kept_as(expr, kind, stream, frame);
        }
        as_kind(self.value(expr, stream, frame)?, expr, kind)
    }

    /// Puts the arguments of a leaf in `given`, whose memory is used again and again.
    fn leaf_arguments(
        &self,
        call: &LeafCall,
        given: &mut Vec<Value>,
        stream: &mut Self::Stream<'_>,
        frame: &mut Frame<Self::Io>,
    ) -> Result<()> {
        given.clear();
        for argument in &call.arguments {
            given.push(self.value(argument, stream, frame)?);
        }
        Ok(())
    }

    fn kept_as(
        &self,
        expr: &Expr,
        kind: &Kind,
        stream: &mut Self::Stream<'_>,
        frame: &mut Frame<Self::Io>,
    ) -> Result<Value> {
        if !needs_copy(expr) {
            return as_kind(self.value(expr, stream, frame)?, expr, kind);
        }
        self.evaluate(stream, frame, |evaluator, env| evaluator.kept_as(expr, kind, env))
    }

    fn int(&self, expr: &Expr, stream: &mut Self::Stream<'_>, frame: &mut Frame<Self::Io>) -> Result<i128> {
        self.value(expr, stream, frame)?.int()
    }

    fn holds(&self, expr: &Expr, stream: &mut Self::Stream<'_>, frame: &mut Frame<Self::Io>) -> Result<bool> {
        self.value(expr, stream, frame)?.bool()
    }

    /// The arguments of a leaf in a loop, if they are plainly the same each time round. `changing` are the loop's variables.
    fn invariant_arguments(
        &self,
        call: &LeafCall,
        changing: &[LocalId],
        stream: &mut Self::Stream<'_>,
        frame: &mut Frame<Self::Io>,
    ) -> Option<Vec<Value>> {
        let is_invariant = |argument: &Expr| {
            matches!(argument.node, literal_nodes!())
                || matches!(&argument.node, Node::Local(name) if !changing.contains(name))
        };
        let mut given = Vec::new();
        (call.arguments.iter().all(is_invariant) && self.leaf_arguments(call, &mut given, stream, frame).is_ok())
            .then_some(given)
    }

    fn block(
        &mut self,
        block: &Block<Self::Io>,
        stream: &mut Self::Stream<'_>,
        frame: &mut Frame<Self::Io>,
    ) -> Result<Value> {
        for statement in &block.statements {
            let value = self.op(&statement.op, stream, frame)?;
            if let Some(target) = statement.target {
                frame.env.set(target, value);
            }
        }
        self.op(&block.value, stream, frame)
    }

    /// Every level of nesting pays for this function's stack frame, so each arm is one call.
    fn op(&mut self, op: &Op<Self::Io>, stream: &mut Self::Stream<'_>, frame: &mut Frame<Self::Io>) -> Result<Value> {
        match op {
            Op::Nothing => Ok(Value::Unit),
            Op::Absent => Ok(Value::Absent),
            Op::Eval(value, kind) => self.kept_as(value, kind, stream, frame),
            Op::Borrow(value) => self.value(value, stream, frame),
            Op::Move(variable) => Ok(frame.env.get(*variable).clone()),
            Op::Present(value) | Op::Clause(_, value) => self.op(value, stream, frame),
            Op::Unwrap(variable, otherwise) if frame.env.get(*variable).is_absent() => {
                self.block(otherwise, stream, frame)
            }
            Op::Unwrap(variable, _) => Ok(frame.env.get(*variable).clone()),
            Op::Convert { value, to, .. } => {
                self.op(value, stream, frame).and_then(|value| converted(self.loaded(), value, to))
            }
            Op::Assign(target, value) => self.op(value, stream, frame).map(|value| assign(frame.env, *target, value)),
            Op::Check { condition, fault } => self.check(Some(condition), fault, stream, frame),
            Op::Fail(fault) => self.check(None, fault, stream, frame),
            Op::Expect { expected, found, compared } => self.expect([expected, found], *compared, stream, frame),
            Op::Version { value, accepted } => (self.int(value, stream, frame))
                .and_then(|value| rt::known_version(value, accepted.ranges()).map(|it| Value::Int(it.into()))),
            Op::If { condition, then, otherwise } => match self.holds(condition, stream, frame) {
                Ok(holds) => self.block(if holds { then } else { otherwise }, stream, frame),
                Err(error) => Err(error),
            },
            Op::Switch { tag, cases, otherwise } => match self.select(tag, cases, stream, frame) {
                Ok(Some(case)) => self.block(&case.body, stream, frame),
                Ok(None) => self.check(None, otherwise, stream, frame),
                Err(error) => Err(error),
            },
            Op::Call { record, arguments } => self.call(*record, arguments, stream, frame),
            Op::Site(site, block) => self.site(site, block, stream, frame),
            Op::Part(part, block) => self.part(part, block, stream, frame),
            Op::Position => Ok(Value::Int(Self::position(stream).into())),
            Op::Control(control) => Self::control(*control, stream, frame.env).map(|()| Value::Unit),
            Op::Io(io) => self.io(io, stream, frame),
        }
    }

    /// With no condition it fails.
    fn check(
        &self,
        condition: Option<&Expr>,
        fault: &Fault,
        stream: &mut Self::Stream<'_>,
        frame: &mut Frame<Self::Io>,
    ) -> Result<Value> {
        if condition.map_or(Ok(false), |condition| self.holds(condition, stream, frame))? {
            return Ok(Value::Unit);
        }
        Err(match fault {
            Fault::Value { expected, found } => Error::mismatch(expected, in_error(&self.value(found, stream, frame)?)),
            Fault::Words { expected, found } => Error::mismatch(expected, found),
            Fault::WrongVariant { tag, variant } => {
                rt::wrong_variant(in_error(&self.value(tag, stream, frame)?), variant)
            }
            Fault::NotInVersion { what, version } => {
                rt::not_in_version(what, self.value(version, stream, frame)?.u64()?)
            }
        })
    }

    fn expect(
        &self,
        [expected, found]: [&Expr; 2],
        compared: Compared,
        stream: &mut Self::Stream<'_>,
        frame: &mut Frame<Self::Io>,
    ) -> Result<Value> {
        let (expected, found) = (self.value(expected, stream, frame)?, self.value(found, stream, frame)?);
        match compared {
            Compared::Numbers => rt::expect_int(expected.int()?, found.int()?),
            Compared::Checksums => rt::expect_checksum(expected.int()?, found.int()?),
            Compared::Bytes => rt::expect_bytes(expected.bytes()?, found.bytes()?),
            Compared::Lengths(unit) => rt::expect_length(expected.int()?, found.int()?, unit),
        }?;
        Ok(Value::Unit)
    }

    fn select<'c>(
        &self,
        tag: &Expr,
        cases: &'c [Case<Self::Io>],
        stream: &mut Self::Stream<'_>,
        frame: &mut Frame<Self::Io>,
    ) -> Result<Option<&'c Case<Self::Io>>> {
        let tag = self.value(tag, stream, frame)?;
        for case in cases.iter().filter(|case| matches(self.loaded().spec(), &case.patterns, &tag)) {
            if case.guard.as_ref().map_or(Ok(true), |guard| self.holds(guard, stream, frame))? {
                return Ok(Some(case));
            }
        }
        Ok(None)
    }

    fn call(
        &mut self,
        id: StructId,
        arguments: &[Argument],
        stream: &mut Self::Stream<'_>,
        frame: &mut Frame<Self::Io>,
    ) -> Result<Value> {
        let proc = self.procedure(id);
        let mut env = Env::default().with_temporaries(proc.first_temporary, proc.temporaries.len());
        for (param, argument) in proc.params.iter().zip(arguments) {
            let value = match argument {
                Argument::In(value, kind) => self.value_as(value, kind, stream, frame)?,
                Argument::Once(value, kind, variable) => {
                    if frame.env.get(*variable).is_absent() {
                        let value = self.value_as(value, kind, stream, frame)?;
                        frame.env.set(*variable, value);
                    }
                    frame.env.get(*variable).clone()
                }
                Argument::InOut(variable) => frame.env.get(*variable).clone(),
            };
            env.set(param.local, value);
        }
        let value = stack::with_room(|| self.block(&proc.body, stream, &mut Frame { proc, env: &mut env }));
        for (param, argument) in proc.params.iter().zip(arguments) {
            if let Argument::InOut(variable) = argument {
                frame.env.set(*variable, env.get(param.local).clone());
            }
        }
        value
    }

    fn site(
        &mut self,
        site: &Site,
        block: &Block<Self::Io>,
        stream: &mut Self::Stream<'_>,
        frame: &mut Frame<Self::Io>,
    ) -> Result<Value> {
        let offset = site.start.map_or_else(|| Self::error_offset(stream), |start| frame.env.get(start).u64().ok());
        self.block(block, stream, frame).map_err(|error| match &site.name {
            Some(name) => named(offset.into_iter().fold(error, Error::at), name),
            None => error,
        })
    }
}

fn assign(env: &mut Env, target: LocalId, value: Value) -> Value {
    env.set(target, value);
    Value::Unit
}

fn converted(loaded: &Loaded, value: Value, to: &Kind) -> Result<Value> {
    match to {
        Kind::Bool => rt::boolean(value.int()?).map(Value::Bool),
        Kind::Enum(id) => {
            let (listing, number) = (&loaded.spec()[*id], value.int()?);
            let is_known = listing.open || listing.variants.iter().any(|variant| variant.value == number);
            if is_known { Ok(value) } else { Err(rt::unknown_number(&listing.name, number)) }
        }
        Kind::Unit | Kind::Int(_) | Kind::Number | Kind::Float(_) | Kind::Bytes | Kind::Str => value.convert(to),
        Kind::Struct(_) | Kind::Union(_) | Kind::List(_) => value.convert(to),
    }
}

/// Starts the variables that a list carries from one element to the next.
pub(super) fn start_carrying(carried: &[LocalId], env: &mut Env) {
    carried.iter().for_each(|&variable| env.set(variable, Value::Int(0)));
}
