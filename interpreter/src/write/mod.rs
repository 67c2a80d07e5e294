//! Writing a value of any layout. Generated code makes the same checks in the same order.

mod lists;
mod record;
mod rows;
mod scalars;

use crate::env::Env;
use crate::eval::{Evaluator, InVersion, as_arguments};
use crate::layout::Transform;
use crate::read::select;
use crate::{Interpreter, Value, named, show};
use binspec_model::spec::{Arm, Codec, Expr, Length, LocalId, Node, Spec, Struct, Ty, UnionId};
use binspec_runtime::{self as rt, Output, Result};

pub(crate) struct Writer<'w, 't> {
    interpreter: &'w Interpreter,
    spec: &'w Spec,
    /// The struct whose row is being written.
    record: Option<&'w Struct>,
    tamper: Option<&'w mut Tamper<'t>>,
}

/// Changes the bytes of one row as it is written, so that the sizes, transforms and checksums around it take them in.
pub(crate) struct Tamper<'t> {
    /// How many rows have been written.
    pub rows: usize,
    pub victim: Option<usize>,
    pub damage: &'t mut dyn FnMut(&mut Vec<u8>),
}

impl<'w, 't> Writer<'w, 't> {
    pub fn new(interpreter: &'w Interpreter) -> Self {
        Writer::tampering(interpreter, None)
    }

    pub fn tampering(interpreter: &'w Interpreter, tamper: Option<&'w mut Tamper<'t>>) -> Self {
        Writer { interpreter, spec: interpreter.spec(), record: None, tamper }
    }

    pub fn write(&mut self, ty: &Ty, value: &Value, output: &mut Output<'_>, env: &mut Env) -> Result<()> {
        match ty {
            Ty::Struct(id, arguments) => {
                let inner =
                    self.evaluate(output, |evaluator| evaluator.bind(&self.spec[*id].params, arguments, env))?;
                self.record(*id, value, output, inner)
            }
            Ty::List { element, repeat } => self.list(element, repeat, value.elements()?, output, env),
            Ty::Match { union, tag, arms } => self.tagged(*union, tag, arms, value, output, env),
            Ty::First { union, alternatives } => {
                let variant = value.variant_of(alternatives.len())?;
                self.payload(*union, variant.index, &alternatives[variant.index], &variant.payload, output, env)
            }
            Ty::If { condition, then, otherwise, .. } => {
                let branch = if self.value(condition, output, env)?.bool()? { then } else { otherwise };
                self.write(branch, &value.clone().convert(&self.spec.kind_of(branch))?, output, env)
            }
            Ty::Sized { inner, length } => self.sized(inner, length, value, output, env),
            Ty::Until { inner, delimiter, .. } => {
                output.until(delimiter, |output| self.write(inner, value, output, env))
            }
            Ty::Via { inner, codec } => self.via(inner, codec, value, output, env),
            Ty::Pointer { inner, measure, .. } => {
                let offset = output.pointer(|output| self.write(inner, value, output, env))?;
                record_measure(*measure, offset, env);
                Ok(())
            }
            Ty::Endian { inner, big } => {
                let big = self.value(big, output, env)?.bool()?;
                output.with_endian(big, |output| self.write(inner, value, output, env))
            }
            _ => self.scalar(ty, value, output, env),
        }
    }

    fn tagged(
        &mut self,
        union: UnionId,
        tag: &Expr,
        arms: &[Arm],
        value: &Value,
        output: &mut Output<'_>,
        env: &mut Env,
    ) -> Result<()> {
        let (variant, version) = (value.variant_of(arms.len())?, output.scope.version);
        let (arm, name) = (&arms[variant.index], &self.spec[union].variants[variant.index].name);
        let found = (!tag.looks_ahead()).then(|| self.value(tag, output, env)).transpose()?;
        let shown = || found.as_ref().map(show::in_error).unwrap_or_default();
        match found.as_ref().map_or(Some(variant.index), |found| select(self.spec, arms, found, version)) {
            None if !self.derives_tag_of(union) => Err(rt::unknown_tag("tag", shown())),
            _ if !arm.gate.admits(version) => Err(rt::not_in_version(&format!("`{name}`"), version)),
            selected if selected != Some(variant.index) => Err(rt::wrong_variant(shown(), name)),
            _ => self.payload(union, variant.index, &arm.ty, &variant.payload, output, env),
        }
    }

    /// Whether the tag came from the variant alone, so that only the variant can be at fault.
    fn derives_tag_of(&self, union: UnionId) -> bool {
        self.record.is_some_and(|record| {
            let rows = record.rows.iter().filter(|row| row.is_always() && record.field_of(row).rows.len() == 1);
            rows.filter_map(|row| row.derive.as_ref())
                .any(|derive| matches!(&derive.node, Node::Tag(_, id, tags) if *id == union && !tags.contains(&None)))
        })
    }

    fn payload(
        &mut self,
        union: UnionId,
        index: usize,
        ty: &Ty,
        value: &Value,
        output: &mut Output<'_>,
        env: &mut Env,
    ) -> Result<()> {
        self.write(ty, value, output, env).map_err(|error| named(error, &self.spec[union].variants[index].name))
    }

    fn sized(
        &mut self,
        inner: &Ty,
        length: &Length,
        value: &Value,
        output: &mut Output<'_>,
        env: &mut Env,
    ) -> Result<()> {
        match length {
            Length::Prefix(prefix) => {
                let bytes = output.aside(|output| self.write(inner, value, output, env))?;
                self.write(prefix, &Value::count(bytes.len()), output, env)?;
                output.bytes(&bytes)
            }
            Length::Expr { size, measure } => {
                let expected =
                    (measure.is_none() && !size.looks_ahead()).then(|| self.int(size, output, env)).transpose()?;
                let found = output.measured(|output| self.write(inner, value, output, env))?;
                record_measure(*measure, found, env);
                expected.map_or(Ok(()), |expected| rt::expect_length(expected, found, "bytes"))
            }
        }
    }

    fn via(&mut self, inner: &Ty, codec: &Codec, value: &Value, output: &mut Output<'_>, env: &mut Env) -> Result<()> {
        let interpreter = self.interpreter;
        let Transform { name, extension, arguments } =
            self.evaluate(output, |evaluator| Transform::of(interpreter, codec, evaluator, env))?;
        output.via(name, extension, &as_arguments(&arguments)?, |output| {
            self.tampered(output, |writer, output| writer.write(inner, value, output, env))
        })
    }

    /// Runs `write`, and damages what it puts out if its turn has come.
    fn tampered(
        &mut self,
        output: &mut Output<'_>,
        write: impl FnOnce(&mut Self, &mut Output<'_>) -> Result<()>,
    ) -> Result<()> {
        let is_victim = self.tamper.as_mut().is_some_and(|tamper| {
            tamper.rows += 1;
            tamper.victim == Some(tamper.rows - 1)
        });
        if !is_victim {
            return write(self, output);
        }
        let mut bytes = output.aside(|output| write(self, output))?;
        self.tamper.iter_mut().for_each(|tamper| (tamper.damage)(&mut bytes));
        output.bytes(&bytes)
    }

    fn evaluate<T>(&self, output: &Output<'_>, run: impl FnOnce(&mut Evaluator<'_>) -> T) -> T {
        run(&mut Evaluator { interpreter: self.interpreter, site: &mut InVersion(output.scope.version) })
    }

    fn value(&self, expr: &Expr, output: &Output<'_>, env: &mut Env) -> Result<Value> {
        self.evaluate(output, |evaluator| evaluator.value(expr, env))
    }

    fn int(&self, expr: &Expr, output: &Output<'_>, env: &mut Env) -> Result<i128> {
        self.value(expr, output, env)?.int()
    }
}

fn record_measure(measure: Option<LocalId>, found: rt::Num, env: &mut Env) {
    if let Some(measure) = measure {
        env.set(measure, Value::Int(found.0));
    }
}
