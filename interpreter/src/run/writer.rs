//! What only a writer does.

use super::machine::{Frame, Machine, start_carrying};
use super::{leaves, transform};
use crate::env::Env;
use crate::eval::{Context, Evaluator, as_arguments};
use crate::loaded::Loaded;
use crate::value::Value;
use binspec_model::program::{Block, Control, LeafCall, Op, Part, Proc, Statement, Write, WriteRegion};
use binspec_model::spec::{Expr, Local, LocalId, Node, StructId};
use binspec_runtime::{Budget, Num, Output, Result};
use std::borrow::Cow;
use std::ops::Range;

pub(crate) struct Writer<'m, 't> {
    loaded: &'m Loaded,
    tamper: Option<&'m mut Tamper<'t>>,
    /// For the arguments of each leaf.
    given: Vec<Value>,
}

/// Changes the bytes of one part as it is written, so that the sizes, transforms and checksums around it take them in.
pub(crate) struct Tamper<'t> {
    /// How many parts have been written.
    pub parts: usize,
    pub victim: Option<usize>,
    pub damage: &'t mut dyn FnMut(&mut Vec<u8>),
}

impl<'m> Machine<'m> for Writer<'m, '_> {
    type Io = Write;
    type Stream<'s> = Output<'s>;

    fn loaded(&self) -> &'m Loaded {
        self.loaded
    }

    fn procedure(&self, id: StructId) -> &'m Proc<Write> {
        self.loaded.writer(id)
    }

    fn position(output: &Output<'_>) -> u64 {
        output.position()
    }

    fn error_offset(_: &Output<'_>) -> Option<u64> {
        None
    }

    fn control(control: Control, output: &mut Output<'_>, env: &Env) -> Result<()> {
        match control {
            Control::Hold => output.hold(),
            Control::Release => output.release(),
            Control::Descend => output.descend()?,
            Control::Ascend => output.ascend(),
            Control::CountIfEmpty { start, values } => output.count_if_empty(env.get(start).u64()?, values)?,
        }
        Ok(())
    }

    fn evaluate<T>(
        &self,
        output: &mut Output<'_>,
        frame: &mut Frame<Write>,
        run: impl FnOnce(&mut Evaluator<'_>, &mut Env) -> T,
    ) -> T {
        run(&mut Evaluator { loaded: self.loaded, context: &mut Written { proc: frame.proc, output } }, frame.env)
    }

    fn io(&mut self, io: &Write, output: &mut Output<'_>, frame: &mut Frame<Write>) -> Result<Value> {
        match io {
            Write::Leaf { call, value } => self.leaf(call, value.as_ref(), output, frame),
            Write::Each { list, index, item, before, carried, counted, body } => {
                start_carrying(carried, frame.env);
                let (list, mut earlier) = (self.value(list, output, frame)?, Vec::new());
                if let Some(call) = only_leaf(body, *item).filter(|_| before.is_none())
                    && let Some(given) = self.invariant_arguments(call, &[*index, *item], output, frame)
                {
                    let write = |output: &mut Output<'_>, _, value: &Value| leaves::write(call, &given, value, output);
                    return output.list(list.elements()?, *counted, write).map(|()| Value::Unit);
                }
                output.list(list.elements()?, *counted, |output, position, value| {
                    frame.env.set(*index, Value::Int(position.into()));
                    frame.env.set(*item, value.clone());
                    let Some(before) = before else { return self.block(body, output, frame).map(drop) };
                    let proc = frame.proc;
                    frame
                        .env
                        .lending(*before, &mut earlier, |env| self.block(body, output, &mut Frame { proc, env }))?;
                    earlier.push(value.clone());
                    Ok(())
                })?;
                Ok(Value::Unit)
            }
            Write::Unpack { value, arms, .. } => {
                let value = self.value(value, output, frame)?;
                let variant = value.variant_of(arms.len())?;
                let (payload, block) = &arms[variant.index];
                frame.env.set(*payload, variant.payload.clone());
                self.block(block, output, frame)
            }
            Write::Within(region, block) => self.within(region, block, output, frame),
            Write::Heap { start } => frame.env.get(*start).u64().and_then(|start| output.heap(start)).map(number),
        }
    }

    fn part(
        &mut self,
        _: &Part,
        block: &Block<Write>,
        output: &mut Output<'_>,
        frame: &mut Frame<Write>,
    ) -> Result<Value> {
        let is_victim = self.tamper.as_mut().is_some_and(|tamper| {
            tamper.parts += 1;
            tamper.victim == Some(tamper.parts - 1)
        });
        if !is_victim {
            return self.block(block, output, frame);
        }
        let (begun, value) = (output.begin(), self.block(block, output, frame)?);
        let mut bytes = output.aside(begun);
        self.tamper.iter_mut().for_each(|tamper| (tamper.damage)(&mut bytes));
        output.bytes(&bytes).map(|()| value)
    }
}

impl<'m, 't> Writer<'m, 't> {
    pub fn new(loaded: &'m Loaded, tamper: Option<&'m mut Tamper<'t>>) -> Self {
        Writer { loaded, tamper, given: Vec::new() }
    }

    fn leaf(
        &mut self,
        call: &LeafCall,
        value: Option<&Expr>,
        output: &mut Output<'_>,
        frame: &mut Frame<Write>,
    ) -> Result<Value> {
        let mut given = std::mem::take(&mut self.given);
        self.leaf_arguments(call, &mut given, output, frame)?;
        let value =
            if let Some(value) = value { self.value_as(value, &call.kind, output, frame)? } else { Value::Unit };
        leaves::write(call, &given, &value, output)?;
        self.given = given;
        Ok(Value::Unit)
    }

    fn within(
        &mut self,
        region: &WriteRegion,
        block: &Block<Write>,
        output: &mut Output<'_>,
        frame: &mut Frame<Write>,
    ) -> Result<Value> {
        let mut begun = |output: &mut Output<'_>| {
            let begun = output.begin();
            self.block(block, output, frame).map(|_| begun)
        };
        match region {
            WriteRegion::Measured => {
                let start = output.position();
                return self.block(block, output, frame).map(|_| number(output.since(start)));
            }
            WriteRegion::Aside => return begun(output).map(|begun| Value::Bytes(output.aside(begun).into())),
            WriteRegion::Target => return begun(output).and_then(|begun| output.target(begun)).map(number),
            WriteRegion::Until(delimiter) => begun(output).and_then(|begun| output.until(begun, delimiter))?,
            WriteRegion::Via(transform) => {
                let begun = begun(output)?;
                let bound = self.evaluate(output, frame, |evaluator, env| {
                    transform::bind(self.loaded, transform, evaluator, env)
                })?;
                output.via(begun, bound.name, bound.extension, &as_arguments(&bound.arguments)?)?;
            }
            WriteRegion::Patch { start, end } => {
                let begun = begun(output)?;
                output.patch(begun, frame.env.get(*start).u64()?..frame.env.get(*end).u64()?);
            }
            WriteRegion::Prefixed { size, prefix, room } => {
                let region = output.begin_prefixed(*room as usize);
                self.block(block, output, frame)?;
                let measured = output.prefixed_size(region);
                frame.env.set(*size, number(measured));
                self.block(prefix, output, frame)?;
                output.move_prefix(region, measured);
            }
            WriteRegion::Frame(start) => {
                let outer = self.int(start, output, frame).and_then(|start| output.begin_frame(start))?;
                self.block(block, output, frame)?;
                output.end_frame(outer);
            }
        }
        Ok(Value::Unit)
    }
}

/// The call, if all that `body` does is to write `item` as a leaf of its own kind.
fn only_leaf(body: &Block<Write>, item: LocalId) -> Option<&LeafCall> {
    let ([Statement { op: Op::Io(Write::Leaf { call, value: Some(value) }), .. }], Op::Nothing) =
        (&body.statements[..], &*body.value)
    else {
        return None;
    };
    (matches!(value.node, Node::Local(name) if name == item) && value.kind == call.kind).then_some(call)
}

fn number(number: Num) -> Value {
    Value::Int(number.0)
}

/// Where a writer evaluates an expression.
struct Written<'p, 'o> {
    proc: &'p Proc<Write>,
    output: &'p Output<'o>,
}

impl Context for Written<'_, '_> {
    fn budget(&self) -> &Budget {
        self.output.budget()
    }

    fn temporary(&self, id: LocalId) -> Option<&Local> {
        self.proc.temporary(id).map(|temporary| &temporary.local)
    }

    /// What is to be zeroed has not been patched yet, so it is zeros.
    fn stored(&self, extent: Range<u64>, _: Option<Range<u64>>) -> Result<Cow<'_, [u8]>> {
        Ok(self.output.stored(extent).into())
    }
}
