//! Reading a value of any layout. Generated code makes the same checks in the same order.

mod lists;
mod record;
mod regions;
mod scalars;

use crate::env::Env;
use crate::eval::{Evaluator, Site, matches};
use crate::trace::{Label, Part, Tracer};
use crate::{Interpreter, Value, named, show};
use binspec_model::spec::{Arm, Expr, Node, Spec, Ty, UnionId};
use binspec_runtime::{self as rt, Error, Input, Result};
use std::borrow::Cow;
use std::ops::Range;

pub(crate) struct Reader<'r> {
    interpreter: &'r Interpreter,
    spec: &'r Spec,
    pub tracer: Option<Tracer>,
}

impl<'r> Reader<'r> {
    pub fn new(interpreter: &'r Interpreter, tracer: Option<Tracer>) -> Reader<'r> {
        Reader { interpreter, spec: interpreter.spec(), tracer }
    }

    pub fn read(&mut self, ty: &Ty, input: &mut Input<'_>, env: &mut Env) -> Result<Value> {
        match ty {
            Ty::Struct(id, arguments) => {
                let params = &self.spec[*id].params;
                let inner = self.evaluate(input, |evaluator| evaluator.bind(params, arguments, env))?;
                self.record(*id, input, inner)
            }
            Ty::List { element, repeat } => self.list(element, repeat, input, env),
            Ty::Match { union, tag, arms } => self.tagged(*union, tag, arms, input, env),
            Ty::First { union, alternatives } => self.first(*union, alternatives, input, env),
            Ty::If { condition, then, otherwise, kind } => {
                let branch = if self.value(condition, input, env)?.bool()? { then } else { otherwise };
                self.read(branch, input, env)?.convert(kind)
            }
            Ty::Sized { inner, length } => self.sized(inner, length, input, env),
            Ty::Until { inner, delimiter } => input.until(delimiter, |input| self.read(inner, input, env)),
            Ty::Via { inner, codec } => self.via(inner, codec, input, env),
            Ty::Pointer { inner, offset, .. } => self.pointer(inner, offset, input, env),
            Ty::Endian { inner, big } => {
                let big = self.value(big, input, env)?.bool()?;
                input.with_endian(big, |input| self.read(inner, input, env))
            }
            _ => self.scalar(ty, input, env),
        }
    }

    fn tagged(
        &mut self,
        union: UnionId,
        tag: &Expr,
        arms: &[Arm],
        input: &mut Input<'_>,
        env: &mut Env,
    ) -> Result<Value> {
        let value = self.value(tag, input, env)?;
        let Some(index) = select(self.spec, arms, &value, input.scope.version) else {
            return Err(rt::unknown_tag("tag", show::in_error(&value)));
        };
        let kept = self.spec[union].variants[index].kept_tag.as_ref().map(|kind| value.convert(kind)).transpose()?;
        Ok(Value::variant(index, kept.unwrap_or_default(), self.payload(union, index, &arms[index].ty, input, env)?))
    }

    fn first(&mut self, union: UnionId, alternatives: &[Ty], input: &mut Input<'_>, env: &mut Env) -> Result<Value> {
        let mut furthest = None;
        for (index, ty) in alternatives.iter().enumerate() {
            let mark = self.tracer.as_ref().map(|tracer| (tracer.parts.len(), tracer.regions.len()));
            if let Some(payload) = input.attempt(&mut furthest, |input| self.payload(union, index, ty, input, env))? {
                return Ok(Value::variant(index, Value::Absent, payload));
            }
            if let (Some(tracer), Some((parts, regions))) = (&mut self.tracer, mark) {
                tracer.parts.truncate(parts);
                tracer.regions.truncate(regions);
            }
        }
        Err(furthest.unwrap_or_else(|| Error::mismatch("an alternative", "none")))
    }

    fn payload(
        &mut self,
        union: UnionId,
        index: usize,
        ty: &Ty,
        input: &mut Input<'_>,
        env: &mut Env,
    ) -> Result<Value> {
        let (variant, start) = (&self.spec[union].variants[index], input.position());
        let label = || Label::Name(variant.name.clone());
        let payload = self.traced(label, ty, input, |reader, input| reader.read(ty, input, env));
        payload.map_err(|error| named(error.at(start), &variant.name))
    }

    fn evaluate<T>(&self, input: &mut Input<'_>, run: impl FnOnce(&mut Evaluator<'_>) -> T) -> T {
        let mut site = Position { interpreter: self.interpreter, input, rows: &[], zeroed: 0..0 };
        run(&mut Evaluator { interpreter: self.interpreter, site: &mut site })
    }

    fn value(&self, expr: &Expr, input: &mut Input<'_>, env: &mut Env) -> Result<Value> {
        self.evaluate(input, |evaluator| evaluator.value(expr, env))
    }

    fn int(&self, expr: &Expr, input: &mut Input<'_>, env: &mut Env) -> Result<i128> {
        self.value(expr, input, env)?.int()
    }

    /// Runs `read`, which gives a value of `ty`, as one part of the trace.
    pub fn traced<'i>(
        &mut self,
        label: impl FnOnce() -> Label,
        ty: &Ty,
        input: &mut Input<'i>,
        read: impl FnOnce(&mut Self, &mut Input<'i>) -> Result<Value>,
    ) -> Result<Value> {
        let Some(tracer) = &mut self.tracer else { return read(self, input) };
        let (siblings, offset) = (std::mem::take(&mut tracer.parts), input.position());
        let result = read(self, input);
        self.close_part(label(), ty, offset..input.position(), siblings, &result);
        result
    }

    fn close_part(&mut self, label: Label, ty: &Ty, extent: Range<u64>, siblings: Vec<Part>, result: &Result<Value>) {
        let Some(tracer) = &mut self.tracer else { return };
        let children = std::mem::replace(&mut tracer.parts, siblings);
        if label == Label::Yielded && children.iter().any(|child| child.label != Label::Prefix) {
            return tracer.parts.extend(children);
        }
        let value = result.as_ref().ok().and_then(|value| match value {
            Value::List(bits) if !bits.is_empty() && children.iter().all(|child| child.label == Label::Prefix) => {
                matches!(bits[0], Value::Bool(_)).then(|| show::bit_list(bits))
            }
            value => show::in_trace(self.spec, &self.spec.kind_of(ty), value),
        });
        let length = (extent.end - extent.start).max(if result.is_ok() { bytes_touched(ty) } else { 0 });
        let (region, offset, complete) = (tracer.region, extent.start, result.is_ok());
        tracer.parts.push(Part { label, region, offset, length, value, complete, children });
    }
}

/// The arm that a tag selects.
pub(crate) fn select(spec: &Spec, arms: &[Arm], tag: &Value, version: u64) -> Option<usize> {
    arms.iter().position(|arm| arm.gate.admits(version) && matches(spec, &arm.patterns, tag))
}

/// How many bytes a bit field has a share in; 0 for any other type.
pub(crate) fn bytes_touched(ty: &Ty) -> u64 {
    match ty {
        Ty::Bits { width, skip, .. } => u64::from(width + skip).div_ceil(8),
        Ty::Bool(inner) | Ty::Enum(_, inner) | Ty::Map { inner, .. } | Ty::Endian { inner, .. } => bytes_touched(inner),
        _ => 0,
    }
}

/// Where a reader evaluates an expression.
struct Position<'p, 'i> {
    interpreter: &'p Interpreter,
    input: &'p mut Input<'i>,
    /// The bytes of each row so far, and of the row that asks for them.
    rows: &'p [Range<u64>],
    zeroed: Range<u64>,
}

impl Site for Position<'_, '_> {
    fn version(&self) -> u64 {
        self.input.scope.version
    }

    fn look_ahead(&mut self, node: &Node, env: &mut Env) -> Result<Value> {
        match node {
            Node::Peek(ty, distance) => {
                let mut reader = Reader::new(self.interpreter, None);
                let distance = reader.int(distance, self.input, env)?;
                self.input.peek(distance, |input| reader.read(ty, input, env))
            }
            Node::Find { needle, last } => Ok(Value::Int(self.input.find(needle, *last)?.into())),
            _ => Ok(Value::Int(self.input.remaining()?.into())),
        }
    }

    fn stored(&self, first: usize, last: usize) -> Result<Cow<'_, [u8]>> {
        match (self.rows.get(first), self.rows.get(last)) {
            (Some(first), Some(last)) => Ok(self.input.stored(first.start..last.end, self.zeroed.clone())),
            _ => Err(Error::mismatch("stored bytes", "none yet")),
        }
    }
}
