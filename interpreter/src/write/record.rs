//! Writing structs: the planned steps, then the rows.

use super::Writer;
use crate::env::Env;
use crate::{Value, layout, named};
use binspec_model::spec::{Origin, Row, Step, Struct, StructId, Ty};
use binspec_runtime::{self as rt, Output, Result};
use std::ops::Range;

/// A struct that is being written.
pub(super) struct Progress<'s> {
    pub record: &'s Struct,
    pub env: Env,
    pub start: u64,
    inherited_version: u64,
    /// The bytes of the rows that were encoded ahead of their turn.
    pub prepared: Vec<(usize, Vec<u8>)>,
    /// The bytes of each row so far.
    pub extents: Vec<Range<u64>>,
    /// The rows so far that were present.
    pub written: Vec<usize>,
}

impl<'w> Writer<'w, '_> {
    /// `env` has the parameters.
    pub fn record(&mut self, id: StructId, value: &Value, output: &mut Output<'_>, env: Env) -> Result<()> {
        let record = &self.spec[id];
        let outer = self.record.replace(record);
        let write = |output: &mut Output<'_>| output.versioned(|output| self.fields(record, value, output, env));
        let written = if record.facts.recursive { output.nested(write) } else { write(output) };
        self.record = outer;
        written
    }

    fn fields(&mut self, record: &Struct, value: &Value, output: &mut Output<'_>, mut env: Env) -> Result<()> {
        for (index, field) in record.fields.iter().enumerate() {
            match field.origin {
                Origin::Stored if record.yields.is_some() => env.set(field.local, value.clone()),
                Origin::Stored => env.set(field.local, value.field(index)?.clone()),
                Origin::Lifted(slot) => {
                    let lifted = Value::Int(output.scope.lifted(slot).0).convert(&self.spec[field.local].kind);
                    env.set(field.local, lifted.map_err(|error| named(error, &field.name))?);
                }
                _ => {}
            }
        }
        let (start, inherited_version) = (output.position(), output.scope.version);
        let (prepared, extents, written) = Default::default();
        let mut progress = Progress { record, env, start, inherited_version, prepared, extents, written };
        self.steps_then_rows(&record.steps, output, &mut progress)
    }

    fn steps_then_rows(&mut self, steps: &[Step], output: &mut Output<'_>, progress: &mut Progress<'_>) -> Result<()> {
        let record = progress.record;
        for (position, step) in steps.iter().enumerate() {
            let (Step::Compute(index)
            | Step::Prepare(index)
            | Step::Lift(index)
            | Step::OpenHeap(index)
            | Step::Check { row: index, .. }) = *step;
            let in_row = |error| named(error, layout::path_name(record, index));
            progress.govern(record.rows[index].governor, output)?;
            if let (Step::OpenHeap(_), Ty::Heap { start: Some(start), .. }) = (step, &record.rows[index].ty) {
                let start = self.int(start, output, &mut progress.env).map_err(in_row)?;
                return output.framed(start, |output| self.steps_then_rows(&steps[position + 1..], output, progress));
            }
            self.step(step, index, output, progress).map_err(in_row)?;
        }
        self.rows(output, progress)
    }

    fn step(&mut self, step: &Step, index: usize, output: &mut Output<'_>, progress: &mut Progress<'_>) -> Result<()> {
        let (record, env) = (progress.record, &mut progress.env);
        let (row, field) = (&record.rows[index], record.field_of(&record.rows[index]));
        let has_value = |row: &Row| row.gate.admits(output.scope.version) && !env.get(field.local).is_absent();
        match step {
            Step::Compute(_) => return self.compute(record, index, output, env),
            Step::Lift(_) => {
                for (_, local, value) in row.lifts.iter().rev() {
                    let value = self.value(value, output, env)?.convert(&self.spec[*local].kind)?;
                    env.set(*local, value);
                }
            }
            Step::Check { expected, measure, .. } if has_value(row) => {
                rt::expect_length(self.int(expected, output, env)?, env.get(*measure).int()?, "bytes")?;
            }
            Step::Prepare(_) => {
                let is_needed = has_value(row) || row.null.is_some();
                row.ty.spine().filter_map(layout::measure_of).for_each(|measure| env.set(measure, Value::Int(0)));
                row.results.iter().for_each(|&(_, taken)| env.set(taken, Value::Int(0)));
                let bytes =
                    output.aside(|output| if is_needed { self.row_value(index, output, progress) } else { Ok(()) })?;
                progress.prepared.push((index, bytes));
                self.hand_back(row, output, &mut progress.env)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Passes on the sizes that go from a nested struct to the one around it.
    fn hand_back(&self, row: &Row, output: &mut Output<'_>, env: &mut Env) -> Result<()> {
        for (slot, param, value) in &row.outputs {
            let value = self.value(value, output, env)?.convert(&self.spec[*param].kind)?;
            output.scope.lift(*slot, value.int()?);
            env.set(*param, value);
        }
        for &(slot, taken) in &row.results {
            env.set(taken, Value::Int(output.scope.lifted(slot).0).convert(&self.spec[taken].kind)?);
        }
        Ok(())
    }

    fn compute(&mut self, record: &Struct, index: usize, output: &Output<'_>, env: &mut Env) -> Result<()> {
        let (row, field) = (&record.rows[index], record.field_of(&record.rows[index]));
        let condition = row.condition.as_ref().filter(|condition| !condition.looks_ahead());
        let is_present = row.gate.admits(output.scope.version)
            && condition.map_or(Ok(true), |condition| self.value(condition, output, env)?.bool())?;
        match &row.derive {
            Some(derive) if is_present => {
                let value = self.value(derive, output, env)?.convert(&self.spec[field.local].kind)?;
                env.set(field.local, value);
                Ok(())
            }
            _ => self.evaluate(output, |evaluator| layout::settle_absent(record, index, evaluator, env)),
        }
    }
}

impl Progress<'_> {
    /// Sets the output's version to that of a `versions` row, or back to the inherited one.
    pub fn govern(&self, governor: Option<usize>, output: &mut Output<'_>) -> Result<()> {
        let Some((index, versions)) =
            governor.and_then(|index| Some((index, self.record.rows[index].versions.as_ref()?)))
        else {
            output.scope.version = self.inherited_version;
            return Ok(());
        };
        let found = self.env.get(self.record.field_of(&self.record.rows[index]).local).int();
        let version = found.and_then(|found| rt::known_version(found, versions.ranges()));
        output.scope.version = version.map_err(|error| named(error, layout::path_name(self.record, index)))?;
        Ok(())
    }
}
