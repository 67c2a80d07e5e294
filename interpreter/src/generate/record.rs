//! Making a struct: its rows in order, and back to an earlier one when a later one does not fit.

use super::backtrack::ChoicePoint;
use super::conflict::{Attempt, Conflict};
use super::constraint::{Bound, Requirements, Step};
use super::entropy::Key;
use super::generator::{Generator, Version};
use super::ranges::is_narrow;
use super::room::Room;
use super::row::Rows;
use crate::env::Env;
use crate::run::{Machine, Reader};
use crate::show::named;
use crate::value::Value;
use binspec_model::program::Source;
use binspec_model::spec::{Expr, Fidelity, Kind, StructId, Ty};
use binspec_runtime::{Error, ErrorKind, Input};

/// How often a struct may be within itself.
const RECURSION: usize = 3;
/// How often a struct is made afresh until its bytes read back.
const TRIALS: u32 = 12;

/// The state before a row.
#[derive(Clone, Copy)]
struct Checkpoint {
    names: usize,
    version: Version,
    size: u32,
    room: Room,
}

impl Generator<'_> {
    pub(super) fn nested(
        &mut self,
        id: StructId,
        arguments: &[Expr],
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Value> {
        let params = &self.spec[id].params;
        let mut values = Vec::new();
        for (&param, argument) in params.iter().zip(arguments) {
            let value = self.evaluator(|evaluator| evaluator.arguments(&[param], std::slice::from_ref(argument), env));
            values.extend(value.map_err(|error| {
                let Kind::Int(int) = self.spec[param].kind else {
                    return Box::<Conflict>::from(error).involving(argument);
                };
                self.unmet(error, argument, Bound::between(int.min(), int.max()), env)
            })?);
        }
        self.record(id, &Env::of(params, values), required).map_err(|mut conflict| {
            // With recursion the struct's locals are also the caller's, so all are taken out before any is put in.
            let suspected: Vec<_> = params.iter().map(|&param| conflict.take_suspect(param)).collect();
            conflict.suspects.clear();
            let suspected =
                arguments.iter().zip(suspected).filter_map(|(argument, constraints)| Some((argument, constraints?)));
            suspected.fold(conflict, |conflict, (argument, constraints)| {
                self.propagate(conflict, argument, &constraints, env)
            })
        })
    }

    pub(super) fn record(&mut self, id: StructId, params: &Env, required: &Requirements) -> Attempt<Value> {
        let (ancestors, version) = (self.ancestors.len(), self.version);
        if self.spec[id].facts.recursive {
            let most = if self.is_large_enough() && !self.has_restarted() { 1 } else { RECURSION };
            if self.ancestors.iter().filter(|&&ancestor| ancestor == id).count() >= most {
                let error = Error::new(ErrorKind::Limit, "expected a way to end the recursion, found none");
                return Err(Box::new(Conflict { error, suspects: Vec::new(), too_deep: true }));
            }
            self.ancestors.push(id);
        }
        let heap_start = self.heap_start;
        let value = self.with_trials(id, params, required, version);
        self.heap_start = heap_start;
        self.ancestors.truncate(ancestors);
        value
    }

    /// What a look-ahead will find, and what a size or checksum will be, is known only once the struct is written.
    fn with_trials(&mut self, id: StructId, params: &Env, required: &Requirements, version: Version) -> Attempt<Value> {
        let (start, mut first) = ((self.entropy.cursor, self.size, self.room), None);
        for salt in 0..TRIALS {
            (self.entropy.cursor, self.size, self.room) = start;
            let value = self.branched(Key::Index(0), salt, |this| this.rows(id, params.clone(), required));
            self.version = version;
            let value = value?;
            if !self.needs_trial(id) || self.untriable.contains(&id) || self.passes_trial(id, params, &value) {
                return Ok(value);
            }
            first.get_or_insert(value);
        }
        // Then it is what follows the struct that matters, and the struct around it will tell.
        self.untriable.push(id);
        Ok(first.unwrap_or_default())
    }

    fn passes_trial(&mut self, id: StructId, params: &Env, value: &Value) -> bool {
        let facts = &self.spec[id].facts;
        let params: Vec<_> = self.spec[id].params.iter().map(|&param| params.get(param).clone()).collect();
        let Ok(bytes) = self.written(self.loaded.writer(id), value, &params, &mut Env::default()) else {
            return false;
        };
        if facts.needs_heap || !facts.looks_ahead {
            return true;
        }
        let mut input = Input::from_slice(&bytes, self.limits);
        let (mut reader, outside) = (Reader::new(self.loaded, None), self.outside(value, &params));
        let read = input.whole(|input| reader.run(self.loaded.reader(id), outside, input, &mut Env::default()));
        self.charge(input.budget()).and(read).is_ok_and(|read| read == *value || facts.fidelity == Fidelity::Lossy)
    }

    fn needs_trial(&self, id: StructId) -> bool {
        let mut rows = self.spec[id].rows.iter().zip(self.loaded.row_rules(id));
        self.spec[id].facts.looks_ahead
            || rows.any(|(row, rules)| {
                matches!(rules.source, Source::Measured(_)) && (rules.constraint.is_some() || is_narrow(&row.ty))
            })
    }

    fn rows(&mut self, id: StructId, env: Env, required: &Requirements) -> Attempt<Value> {
        let (record, rules) = (&self.spec[id], self.loaded.row_rules(id));
        let (count, heap) = (rules.len(), record.heap_row().map(|row| &row.ty));
        let mut rows = Rows { record, rules, in_version: vec![true; count], env };
        let (mut points, mut failures, mut checkpoints) =
            (vec![ChoicePoint::default(); count], vec![0; count], Vec::new());
        while checkpoints.len() < count {
            let index = checkpoints.len();
            checkpoints.push(Checkpoint {
                names: rows.env.mark(),
                version: self.version,
                size: self.size,
                room: self.room,
            });
            let (field, point) = (record.field_of(&record.rows[index]), &mut points[index]);
            self.entropy.cursor = *point.cursor.get_or_insert(self.entropy.cursor);
            if let Some(Ty::Heap { start: Some(start), .. }) = heap {
                self.heap_start = self.known(start, &mut rows.env).and_then(|start| start.int().ok()).unwrap_or(0);
            }
            let required = self.requirements_of(&rows, index, point, required);
            let made = self.branched(Key::Name(&field.name), point.salt, |this| this.row(&mut rows, index, required));
            let Err(mut conflict) = made else { continue };
            failures[index] += 1;
            if record.yields != Some(record.rows[index].field) {
                conflict.error = named(conflict.error, &field.name);
            }
            let back = self.branched(Key::Name(&field.name), failures[index], |this| {
                this.backtrack(&mut rows, index, failures[index], conflict, &mut points)
            })?;
            let checkpoint = checkpoints[back];
            checkpoints.truncate(back);
            rows.env.forget(checkpoint.names);
            (self.version, self.size, self.room) = (checkpoint.version, checkpoint.size, checkpoint.room);
        }
        let value = |index: usize| rows.env.get(record.fields[index].local).clone();
        let stored = record.stored_fields().map(|(index, _)| (index, value(index)));
        Ok(record.yields.map_or_else(|| Value::record(record.fields.len(), stored), value))
    }

    fn requirements_of(&self, rows: &Rows, index: usize, point: &ChoicePoint, outer: &Requirements) -> Requirements {
        let (position, rules) = (rows.record.rows[index].field, &rows.rules[index]);
        let mut required = match rows.record.yields == Some(position) {
            true => outer.clone(),
            false => outer.part(&[rules.export.map_or(Step::Member(position), Step::Lifted)]),
        };
        required.constraints.splice(0..0, point.learned.iter().cloned());
        required.hints.extend(self.hints.of_local(rules.target, self.governing()));
        required
    }
}
