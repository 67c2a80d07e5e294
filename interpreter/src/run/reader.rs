//! What only a reader does.

use super::machine::{Frame, Machine, start_carrying};
use super::{leaves, tracing, transform};
use crate::env::Env;
use crate::eval::{Context, Evaluator, as_arguments};
use crate::loaded::Loaded;
use crate::patterns::{literal_nodes, operator_nodes, place_nodes};
use crate::trace::{Label, Region, Tracer, discard};
use crate::value::Value;
use binspec_model::program::{Block, Control, LeafCall, List, Op, Part, Proc, Read, ReadRegion, Repetition, Transform};
use binspec_model::spec::{Expr, Kind, Local, LocalId, Node, StructId, UnionId};
use binspec_runtime::{Budget, Error, Input, Result, Segment};
use std::borrow::Cow;
use std::ops::Range;

pub(crate) struct Reader<'m> {
    loaded: &'m Loaded,
    pub tracer: Option<Tracer>,
    /// For the arguments of each leaf.
    given: Vec<Value>,
}

impl<'m> Machine<'m> for Reader<'m> {
    type Io = Read;
    type Stream<'s> = Input<'s>;

    fn loaded(&self) -> &'m Loaded {
        self.loaded
    }

    fn procedure(&self, id: StructId) -> &'m Proc<Read> {
        self.loaded.reader(id)
    }

    fn position(input: &Input<'_>) -> u64 {
        input.position()
    }

    fn error_offset(input: &Input<'_>) -> Option<u64> {
        Some(input.position())
    }

    fn control(control: Control, input: &mut Input<'_>, env: &Env) -> Result<()> {
        match control {
            Control::Hold => input.hold(),
            Control::Release => input.release(),
            Control::Descend => input.descend()?,
            Control::Ascend => input.ascend(),
            Control::CountIfEmpty { start, values } => input.count_if_empty(env.get(start).u64()?, values)?,
        }
        Ok(())
    }

    fn evaluate<T>(
        &self,
        input: &mut Input<'_>,
        frame: &mut Frame<Read>,
        run: impl FnOnce(&mut Evaluator<'_>, &mut Env) -> T,
    ) -> T {
        let context = &mut Position { loaded: self.loaded, proc: frame.proc, input };
        run(&mut Evaluator { loaded: self.loaded, context }, frame.env)
    }

    fn io(&mut self, io: &Read, input: &mut Input<'_>, frame: &mut Frame<Read>) -> Result<Value> {
        match io {
            Read::Leaf { call, .. } => self.leaf(call, input, frame),
            Read::Skip(size) => self.int(size, input, frame).and_then(|size| input.skip(size)).map(|()| Value::Unit),
            Read::List(list) => self.list(list, input, frame).map(Value::list),
            Read::Within(region, block) => self.within(region, block, input, frame),
            Read::First(_, alternatives) => self.first(alternatives, input, frame),
            Read::Struct(id, fields) => Ok(self.assemble(*id, fields, frame.env)),
            Read::Variant { union, index, tag, payload } => {
                self.variant((*union, *index), tag.as_ref(), payload, input, frame)
            }
            Read::View(..) | Read::CallView { .. } | Read::Defer { .. } => unreachable!("the interpreter has no views"),
        }
    }

    fn part(
        &mut self,
        part: &Part,
        block: &Block<Read>,
        input: &mut Input<'_>,
        frame: &mut Frame<Read>,
    ) -> Result<Value> {
        let (label, kind): (&dyn Fn() -> Label, _) = match part {
            _ if self.tracer.is_none() => return self.block(block, input, frame),
            Part::Named(name, kind) => (&|| Label::Name(name.clone()), kind),
            Part::Yielded(kind) => (&|| Label::Yielded, kind),
            Part::Prefix(kind) => (&|| Label::Prefix, kind),
            Part::Content => return self.block(block, input, frame),
        };
        self.traced(label, kind, input, |reader, input| reader.block(block, input, frame))
    }
}

impl<'m> Reader<'m> {
    pub fn new(loaded: &'m Loaded, tracer: Option<Tracer>) -> Reader<'m> {
        Reader { loaded, tracer, given: Vec::new() }
    }

    /// Runs `read`, which gives a value of this kind, as one part of the trace.
    pub fn traced<'i>(
        &mut self,
        label: impl FnOnce() -> Label,
        kind: &Kind,
        input: &mut Input<'i>,
        read: impl FnOnce(&mut Self, &mut Input<'i>) -> Result<Value>,
    ) -> Result<Value> {
        let Some(tracer) = &mut self.tracer else { return read(self, input) };
        let (siblings, offset) = (std::mem::take(&mut tracer.parts), input.position());
        let result = tracer.descend().and_then(|()| read(self, input));
        if let Some(tracer) = &mut self.tracer {
            tracer.depth -= 1;
            let read = result.as_ref().ok().map(|value| (kind, value));
            tracing::close_part(tracer, self.loaded.spec(), label(), offset..input.position(), siblings, read);
        }
        result
    }

    fn leaf(&mut self, call: &LeafCall, input: &mut Input<'_>, frame: &mut Frame<Read>) -> Result<Value> {
        let mut given = std::mem::take(&mut self.given);
        self.leaf_arguments(call, &mut given, input, frame)?;
        let value = leaves::read(call, &given, input)?;
        if let Some(tracer) = &mut self.tracer {
            tracer.is_within_byte = tracing::ends_within_byte(call, &given);
        }
        self.given = given;
        Ok(value)
    }

    fn assemble(&self, id: StructId, fields: &[(usize, LocalId)], env: &Env) -> Value {
        let values = fields.iter().map(|&(index, variable)| (index, env.get(variable).clone()));
        Value::record(self.loaded.spec()[id].fields.len(), values)
    }

    fn variant(
        &mut self,
        (union, index): (UnionId, usize),
        tag: Option<&Expr>,
        payload: &Op<Read>,
        input: &mut Input<'_>,
        frame: &mut Frame<Read>,
    ) -> Result<Value> {
        let kept = tag.zip(self.loaded.spec()[union].variants[index].kept_tag.as_ref());
        let tag = kept.map(|(tag, kind)| self.kept_as(tag, kind, input, frame)).transpose()?;
        Ok(Value::variant(index, tag.unwrap_or_default(), self.op(payload, input, frame)?))
    }

    fn first(&mut self, alternatives: &[Block<Read>], input: &mut Input<'_>, frame: &mut Frame<Read>) -> Result<Value> {
        let mut furthest = None;
        for alternative in alternatives {
            let mark = self.tracer.as_ref().map(|tracer| (tracer.parts.len(), tracer.regions.len()));
            if let Some(value) = input.attempt(&mut furthest, |input| self.block(alternative, input, frame))? {
                return Ok(value);
            }
            if let (Some(tracer), Some((parts, regions))) = (&mut self.tracer, mark) {
                discard(tracer.parts.split_off(parts));
                tracer.regions.truncate(regions);
            }
        }
        Err(furthest.unwrap_or_else(|| Error::mismatch("an alternative", "none")))
    }

    fn list(&mut self, list: &List, input: &mut Input<'_>, frame: &mut Frame<Read>) -> Result<Vec<Value>> {
        start_carrying(&list.carried, frame.env);
        let leaf = self.repeated_leaf(list, input, frame);
        let (count, guide) = match &list.repetition {
            Repetition::Count(count) => (self.int(count, input, frame)?, None),
            Repetition::For { item, list } => {
                let followed = self.evaluate(input, frame, |evaluator, env| evaluator.elements(list, *item, env))?;
                (followed.elements()?.len() as i128, Some((*item, followed)))
            }
            Repetition::ToEnd | Repetition::While { .. } | Repetition::Until { .. } => {
                return self.open_ended(list, leaf.as_ref(), input, frame);
            }
        };
        if let Some((call, given)) = &leaf {
            return input.list(count, list.min_size, |input| leaves::read(call, given, input));
        }
        let mut indexes = 0..;
        input.list(count, list.min_size, |input| {
            let index = indexes.next().unwrap_or_default();
            if let Some((item, followed)) = &guide {
                frame.env.set(*item, followed.elements()?[index].clone());
            }
            self.element(index, list, input, frame)
        })
    }

    /// The call and its arguments, if each element is one leaf and nothing else need be done for it.
    fn repeated_leaf<'l>(
        &self,
        list: &'l List,
        input: &mut Input<'_>,
        frame: &mut Frame<Read>,
    ) -> Option<(&'l LeafCall, Vec<Value>)> {
        let ([], Op::Io(Read::Leaf { call, .. }), None, Repetition::Count(_) | Repetition::ToEnd) =
            (&list.element.statements[..], &*list.element.value, &self.tracer, &list.repetition)
        else {
            return None;
        };
        Some((call, self.invariant_arguments(call, &[], input, frame)?))
    }

    fn open_ended(
        &mut self,
        list: &List,
        leaf: Option<&(&LeafCall, Vec<Value>)>,
        input: &mut Input<'_>,
        frame: &mut Frame<Read>,
    ) -> Result<Vec<Value>> {
        let mut values = Vec::new();
        while self.has_more(&list.repetition, &mut values, input, frame)? {
            let (index, start) = (values.len(), input.position());
            let value = input.advancing(|input| match leaf {
                Some((call, given)) => leaves::read(call, given, input),
                None => self.element(index, list, input, frame),
            });
            values.push(value.map_err(|error| error.at(start).within(Segment::Index(index as u64)))?);
        }
        Ok(values)
    }

    fn has_more(
        &self,
        repetition: &Repetition,
        values: &mut Vec<Value>,
        input: &mut Input<'_>,
        frame: &mut Frame<Read>,
    ) -> Result<bool> {
        match repetition {
            Repetition::While { items, condition } => self.evaluate(input, frame, |evaluator, env| {
                env.lending(*items, values, |env| evaluator.bool(condition, env))
            }),
            Repetition::Until { last, condition } => values.last().map_or(Ok(true), |value| {
                frame.env.set(*last, value.clone());
                Ok(!self.holds(condition, input, frame)?)
            }),
            Repetition::ToEnd | Repetition::Count(_) | Repetition::For { .. } => Ok(!input.at_end()?),
        }
    }

    fn element(&mut self, index: usize, list: &List, input: &mut Input<'_>, frame: &mut Frame<Read>) -> Result<Value> {
        if self.tracer.is_none() {
            return self.block(&list.element, input, frame);
        }
        let label = || Label::Index(index as u64);
        let value = self.traced(label, &list.kind, input, |reader, input| reader.block(&list.element, input, frame));
        self.tracer.iter_mut().for_each(|tracer| tracer.fold(index));
        value
    }

    fn within(
        &mut self,
        region: &ReadRegion,
        block: &Block<Read>,
        input: &mut Input<'_>,
        frame: &mut Frame<Read>,
    ) -> Result<Value> {
        let entered = match region {
            ReadRegion::Sized(size) => self.int(size, input, frame).and_then(|size| input.enter(size)),
            ReadRegion::Until(delimiter) => input.enter_until(delimiter),
            ReadRegion::Via(transform, kind) => return self.via(transform, (kind, block), input, frame),
            ReadRegion::Target(offset, kind) => {
                let (offset, region) = (self.int(offset, input, frame)?, self.tracer.as_ref().and_then(|it| it.frame));
                return input
                    .pointer(offset, |target| self.elsewhere(Label::Target, region, (kind, block), target, frame));
            }
            ReadRegion::Frame => {
                let outer = self.tracer.as_mut().and_then(|tracer| std::mem::replace(&mut tracer.frame, tracer.region));
                let value = input.framed(|input| self.block(block, input, frame));
                self.tracer.iter_mut().for_each(|tracer| tracer.frame = outer);
                return value;
            }
        }?;
        let value = self.block(block, input, frame)?;
        input.leave(entered).map(|()| value)
    }

    fn via(
        &mut self,
        transform: &Transform,
        content: (&Kind, &Block<Read>),
        input: &mut Input<'_>,
        frame: &mut Frame<Read>,
    ) -> Result<Value> {
        let bound =
            self.evaluate(input, frame, |evaluator, env| transform::bind(self.loaded, transform, evaluator, env))?;
        let stored = input.position()..input.position() + input.remaining()?;
        input.via(bound.name, bound.extension, &as_arguments(&bound.arguments)?, |decoded| {
            let region = self.tracer.as_mut().map(|tracer| {
                let (transform, bytes) = (bound.name.to_owned(), decoded.ready().to_vec());
                tracer.regions.push(Region { transform, parent: tracer.region, stored, bytes });
                tracer.regions.len() - 1
            });
            self.elsewhere(Label::Decoded, region, content, decoded, frame)
        })
    }

    /// Reads from an input whose offsets count in `region`.
    fn elsewhere(
        &mut self,
        label: Label,
        region: Option<usize>,
        (kind, block): (&Kind, &Block<Read>),
        input: &mut Input<'_>,
        frame: &mut Frame<Read>,
    ) -> Result<Value> {
        let outer = self.tracer.as_mut().and_then(|tracer| std::mem::replace(&mut tracer.region, region));
        let value = self.traced(|| label, kind, input, |reader, input| reader.block(block, input, frame));
        self.tracer.iter_mut().for_each(|tracer| tracer.region = outer);
        value
    }
}

/// Where a reader evaluates an expression.
struct Position<'p, 'i> {
    loaded: &'p Loaded,
    proc: &'p Proc<Read>,
    input: &'p mut Input<'i>,
}

impl Context for Position<'_, '_> {
    fn budget(&self) -> &Budget {
        self.input.budget()
    }

    fn temporary(&self, id: LocalId) -> Option<&Local> {
        self.proc.temporary(id).map(|temporary| &temporary.local)
    }

    fn ask(&mut self, node: &Node, env: &mut Env) -> Result<Value> {
        match node {
            Node::LookAhead(index, distance) => {
                let (mut reader, frame) = (Reader::new(self.loaded, None), &mut Frame { proc: self.proc, env });
                let distance = reader.int(distance, self.input, frame)?;
                self.input.peek(distance, |input| reader.block(&self.proc.look_aheads[*index], input, frame))
            }
            Node::Find { needle, last } => Ok(Value::Int(self.input.find(needle, *last)?.into())),
            Node::Remaining => Ok(Value::Int(self.input.remaining()?.into())),
            Node::Version | Node::Peek(..) | Node::Stored { .. } => unreachable!("a program has lowered it"),
            literal_nodes!()
            | place_nodes!()
            | operator_nodes!()
            | Node::Between { .. }
            | Node::Match(..)
            | Node::Call(..)
            | Node::CallExtern(..) => unreachable!("the evaluator does not ask it"),
        }
    }

    fn stored(&self, extent: Range<u64>, zeroed: Option<Range<u64>>) -> Result<Cow<'_, [u8]>> {
        Ok(match zeroed {
            Some(zeroed) => self.input.stored_but(extent, zeroed).into(),
            None => self.input.stored(extent).into(),
        })
    }
}
