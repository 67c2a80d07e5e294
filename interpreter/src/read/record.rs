//! Reading structs.

use super::{Position, Reader};
use crate::env::Env;
use crate::eval::Evaluator;
use crate::trace::Label;
use crate::{Value, layout, named};
use binspec_model::spec::{Origin, Row, Struct, StructId, Ty};
use binspec_runtime::{self as rt, Error, Input, Result};
use std::ops::Range;

/// A struct that is being read.
struct Progress<'s> {
    record: &'s Struct,
    env: Env,
    start: u64,
    /// The bytes of each row so far.
    extents: Vec<Range<u64>>,
    /// The rows whose `=` is yet to be checked, each with its version.
    unverified: Vec<(usize, u64)>,
    /// The `delta` rows that were present, each with its version.
    deltas: Vec<(usize, u64)>,
}

impl Reader<'_> {
    /// `env` has the parameters.
    pub fn record(&mut self, id: StructId, input: &mut Input<'_>, env: Env) -> Result<Value> {
        let record = &self.spec[id];
        let rows = |reader: &mut Self, input: &mut Input<'_>| input.versioned(|input| reader.rows(record, input, env));
        let frame = |input: &mut Input<'_>| match record.heap_row() {
            Some(_) => self.framed(input, rows),
            None => rows(self, input),
        };
        if record.facts.recursive { input.nested(frame) } else { frame(input) }
    }

    fn rows(&mut self, record: &Struct, input: &mut Input<'_>, env: Env) -> Result<Value> {
        let (extents, start) = (Vec::with_capacity(record.rows.len()), input.position());
        let mut progress = Progress { record, env, start, extents, unverified: Vec::new(), deltas: Vec::new() };
        for index in 0..record.rows.len() {
            let start = input.position();
            self.row(index, input, &mut progress).map_err(|error| in_row(error, record, index, start))?;
            progress.extents.push(start..input.position());
            self.verify(index, input, &mut progress)?;
        }
        self.carry(input, &mut progress)?;
        progress.env.value_of(self.spec, record)
    }

    fn row(&mut self, index: usize, input: &mut Input<'_>, progress: &mut Progress<'_>) -> Result<()> {
        let (record, row) = (progress.record, &progress.record.rows[index]);
        let field = record.field_of(row);
        let is_present = row.gate.admits(input.scope.version)
            && row.condition.as_ref().map_or(Ok(true), |test| self.value(test, input, &mut progress.env)?.bool())?;
        if is_present {
            let is_yielded = record.yields == Some(row.field);
            let label = || if is_yielded { Label::Yielded } else { Label::Name(field.name.clone()) };
            let value = self.traced(label, &row.ty, input, |reader, input| reader.stored(index, input, progress));
            return self.accept(index, value?, input, progress);
        }
        self.evaluate(input, |evaluator| layout::settle_absent(record, index, evaluator, &mut progress.env))
    }

    /// The value that a row's bytes stand for.
    fn stored(&mut self, index: usize, input: &mut Input<'_>, progress: &mut Progress<'_>) -> Result<Value> {
        let (row, env) = (&progress.record.rows[index], &mut progress.env);
        let value = match &row.ty {
            Ty::Align(alignment) => {
                let alignment = self.int(alignment, input, env)?;
                input.align(progress.start, alignment).map(|()| Value::Unit)?
            }
            Ty::Heap { size, .. } => {
                let size = match size {
                    Some(size) => rt::Num(self.int(size, input, env)?).length()?,
                    None => input.remaining()?,
                };
                input.skip(size).map(|()| Value::Unit)?
            }
            ty => self.read(ty, input, env)?,
        };
        if row.delta.is_some() {
            progress.deltas.push((index, input.scope.version));
            let sum = input.scope.add_carry(layout::carry_of(progress.record, index), value.int()?);
            return Ok(layout::wrapped_in(self.spec, &row.ty, sum));
        }
        Ok(if row.null.is_some_and(|null| value == Value::Int(null)) { Value::Absent } else { value })
    }

    fn accept(&mut self, index: usize, value: Value, input: &mut Input<'_>, progress: &mut Progress<'_>) -> Result<()> {
        let (row, env): (&Row, _) = (&progress.record.rows[index], &mut progress.env);
        let field = progress.record.field_of(row);
        if value.is_absent() {
            return Ok(());
        }
        if let Origin::Lifted(slot) = field.origin {
            input.scope.lift(slot, value.int()?);
        }
        env.set(field.local, value.convert(&self.spec[field.local].kind)?);
        for (slot, local, _) in &row.lifts {
            env.set(*local, Value::Int(input.scope.lifted(*slot).0));
        }
        if row.verify_after > index || field.origin == Origin::Measured {
            progress.unverified.push((index, input.scope.version));
        } else {
            self.evaluate(input, |evaluator| layout::check_equals(progress.record, row, evaluator, env))?;
        }
        self.evaluate(input, |evaluator| layout::check_constraint(progress.record, row, evaluator, env))?;
        if let Some(versions) = &row.versions {
            input.scope.version = rt::known_version(env.get(field.local).int()?, versions.ranges())?;
        }
        Ok(())
    }

    /// Checks each `=` that can be checked after row `last`.
    fn verify(&mut self, last: usize, input: &mut Input<'_>, progress: &mut Progress<'_>) -> Result<()> {
        let Progress { record, env, extents, unverified, .. } = progress;
        for (index, version) in unverified.extract_if(.., |(index, ..)| record.rows[*index].verify_after == last) {
            let outer = std::mem::replace(&mut input.scope.version, version);
            let mut site =
                Position { interpreter: self.interpreter, input, rows: extents, zeroed: extents[index].clone() };
            let mut evaluator = Evaluator { interpreter: self.interpreter, site: &mut site };
            let checked = layout::check_equals(record, &record.rows[index], &mut evaluator, env);
            input.scope.version = outer;
            checked.map_err(|error| in_row(error, record, index, extents[index].start))?;
        }
        Ok(())
    }

    /// Leaves what the next element's `delta` rows start from.
    fn carry(&mut self, input: &mut Input<'_>, progress: &mut Progress<'_>) -> Result<()> {
        let Progress { record, env, extents, deltas, .. } = progress;
        for &(index, version) in deltas.iter() {
            input.scope.version = version;
            let base = record.rows[index].delta.as_ref().map_or(Ok(0), |base| self.int(base, input, env));
            let base = base.map_err(|error| in_row(error, record, index, extents[index].start))?;
            input.scope.set_carry(layout::carry_of(record, index), base);
        }
        Ok(())
    }
}

fn in_row(error: Error, record: &Struct, index: usize, start: u64) -> Error {
    if record.yields_match(&record.rows[index]) {
        return error;
    }
    named(error.at(start), layout::path_name(record, index))
}
