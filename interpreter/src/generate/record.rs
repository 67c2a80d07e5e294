//! Making a struct: its rows in order, and back to an earlier one when a later one does not fit.

use super::Generator;
use super::entropy::Key;
use super::regions::Room;
use super::row::definition;
use super::setback::{Attempt, Draw, Setback};
use super::wish::{Bound, Step, Want, Wish};
use crate::Value;
use crate::env::Env;
use crate::run::{Machine, Reader};
use crate::show::named;
use binspec_model::spec::{Expr, Fidelity, Kind, Origin, Struct, StructId, Ty};
use binspec_runtime::{Error, ErrorKind, Input};

/// How often a struct may be within itself.
const RECURSION: usize = 3;
/// How often one row may fail, before the struct's parameters are suspected and before the struct gives up.
const PATIENCE: u32 = 5;
const MOST_FAILURES: u32 = 20;
/// How often a struct is made afresh until its bytes read back.
const TRIALS: u32 = 12;

/// The state before a row.
#[derive(Clone, Copy)]
struct Checkpoint {
    names: usize,
    version: (u64, bool),
    size: u32,
    room: Room,
}

impl Generator<'_> {
    pub(super) fn nested(&mut self, id: StructId, arguments: &[Expr], want: &Want, env: &mut Env) -> Attempt<Value> {
        let params = &self.spec[id].params;
        let mut values = Vec::new();
        for (&param, argument) in params.iter().zip(arguments) {
            let value = self.evaluator(|evaluator| evaluator.arguments(&[param], std::slice::from_ref(argument), env));
            values.extend(value.map_err(|error| match self.spec[param].kind {
                Kind::Int(int) => self.unmet(error, argument, Bound::Between(int.min(), int.max()), env),
                _ => Box::<Setback>::from(error).involving(argument),
            })?);
        }
        self.record(id, &Env::of(params, values), want).map_err(|mut setback| {
            // With recursion the struct's locals are also the caller's, so all are taken out before any is put in.
            let suspected: Vec<_> = params.iter().map(|&param| setback.acquit(param)).collect();
            setback.suspects.clear();
            let suspected = arguments.iter().zip(suspected).filter_map(|(argument, wishes)| Some((argument, wishes?)));
            suspected.fold(setback, |setback, (argument, wishes)| self.wishing(setback, argument, &wishes, env))
        })
    }

    pub(super) fn record(&mut self, id: StructId, params: &Env, want: &Want) -> Attempt<Value> {
        let (ancestors, version) = (self.ancestors.len(), (self.scope.version, self.governed));
        if self.spec[id].facts.recursive {
            let most = if self.is_lean() && !self.is_calm() { 1 } else { RECURSION };
            if self.ancestors.iter().filter(|&&ancestor| ancestor == id).count() >= most {
                let error = Error::new(ErrorKind::Limit, "expected a way to end the recursion, found none");
                return Err(Box::new(Setback { error, suspects: Vec::new(), too_deep: true }));
            }
            self.ancestors.push(id);
        }
        let heap_start = self.heap_start;
        let value = self.with_trials(id, params, want, version);
        self.heap_start = heap_start;
        self.ancestors.truncate(ancestors);
        value
    }

    /// What a look-ahead will find, and what a size or checksum will be, is known only once the struct is written.
    fn with_trials(&mut self, id: StructId, params: &Env, want: &Want, version: (u64, bool)) -> Attempt<Value> {
        let (start, mut first) = ((self.entropy.cursor, self.size, self.room), None);
        for salt in 0..TRIALS {
            (self.entropy.cursor, self.size, self.room) = start;
            let value = self.branched(Key::Index(0), salt, |this| this.rows(&this.spec[id], params.clone(), want));
            (self.scope.version, self.governed) = version;
            let value = value?;
            if !needs_trial(&self.spec[id]) || self.untriable.contains(&id) || self.passes_trial(id, params, &value) {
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
        let Ok(bytes) = self.written(self.loaded.writer(id), value, &params, Env::default()) else {
            return false;
        };
        if facts.needs_heap || !facts.looks_ahead {
            return true;
        }
        let mut input = Input::from_slice(&bytes, self.scope.limits);
        let (mut reader, outside) = (Reader::new(self.loaded, None), self.scope.outside(value, &params));
        match input.whole(|input| reader.run(self.loaded.reader(id), outside, input, Env::default())) {
            Ok(read) => read == *value || facts.fidelity == Fidelity::Lossy,
            Err(_) => false,
        }
    }

    fn rows(&mut self, record: &Struct, mut env: Env, want: &Want) -> Attempt<Value> {
        let (count, heap) = (record.rows.len(), record.heap_row().map(|row| &row.ty));
        let (mut draws, mut failures, mut checkpoints) = (vec![Draw::default(); count], vec![0; count], Vec::new());
        while checkpoints.len() < count {
            let (index, version) = (checkpoints.len(), (self.scope.version, self.governed));
            checkpoints.push(Checkpoint { names: env.mark(), version, size: self.size, room: self.room });
            let (field, draw) = (record.field_of(&record.rows[index]), &mut draws[index]);
            self.entropy.cursor = *draw.cursor.get_or_insert(self.entropy.cursor);
            if let Some(Ty::Heap { start: Some(start), .. }) = heap {
                self.heap_start = self.known(start, &mut env).and_then(|start| start.int().ok()).unwrap_or(0);
            }
            let want = self.want_of(record, index, draw, want);
            let made = self.branched(Key::Name(&field.name), draw.salt, |this| this.row(record, index, want, &mut env));
            let Err(mut setback) = made else { continue };
            failures[index] += 1;
            if record.yields != Some(record.rows[index].field) {
                setback.error = named(setback.error, &field.name);
            }
            let back = self.branched(Key::Name(&field.name), failures[index], |this| {
                this.go_back(record, index, failures[index], setback, &mut draws, &mut env)
            })?;
            let checkpoint = checkpoints[back];
            checkpoints.truncate(back);
            env.forget(checkpoint.names);
            ((self.scope.version, self.governed), self.size, self.room) =
                (checkpoint.version, checkpoint.size, checkpoint.room);
        }
        Ok(value_of(&env, self.spec, record)?)
    }

    fn want_of(&self, record: &Struct, index: usize, draw: &Draw, outer: &Want) -> Want {
        let position = record.rows[index].field;
        let field = &record.fields[position];
        let mut want = match field.origin {
            _ if record.yields == Some(position) => outer.clone(),
            Origin::Lifted(slot) => outer.part(&[Step::Lifted(slot)]),
            _ => outer.part(&[Step::Member(position)]),
        };
        want.wishes.splice(0..0, draw.learned.iter().cloned());
        want.hints.extend(self.hints.of_local(field.local, self.governed.then_some(self.scope.version).or(self.goal)));
        want
    }

    /// Chooses the row to make again after row `failed`, or passes the setback on to whoever gave the parameters.
    fn go_back(
        &mut self,
        record: &Struct,
        failed: usize,
        failures: u32,
        mut setback: Box<Setback>,
        draws: &mut [Draw],
        env: &mut Env,
    ) -> Attempt<usize> {
        let mut culprits = Vec::new();
        for (index, row) in record.rows[..=failed].iter().enumerate().rev() {
            let field = record.field_of(row);
            if field.rows.len() > 1
                && row.governor == record.rows[failed].governor
                && !row.gate.admits(self.scope.version)
            {
                continue;
            }
            let suspicion = match definition(record, index) {
                Some(definition) if !env.get(field.local).is_absent() => {
                    setback = self.through(setback, field.local, definition, env);
                    None
                }
                _ => setback.acquit(field.local),
            };
            if let Some(condition) = row.condition.as_ref().filter(|_| suspicion.is_some()) {
                let is_missed = index < failed && env.get(field.local).is_absent();
                let wishes = Vec::from_iter(is_missed.then(|| Wish::of(Bound::truth(true))));
                setback = self.wishing(setback, condition, &wishes, env);
            }
            let lifted = row.lifts.iter().filter_map(|(slot, local, _)| {
                Some(setback.acquit(*local)?.into_iter().map(|wish| wish.under(Step::Lifted(*slot))).collect())
            });
            let suspicions: Vec<Vec<Wish>> = suspicion.into_iter().chain(lifted).collect();
            if !suspicions.is_empty() {
                culprits.push((index, suspicions.concat()));
            }
        }
        setback.suspects.retain(|(local, _)| record.params.contains(local));
        let is_for_caller = setback.too_deep || !setback.suspects.is_empty();
        let patience = match (is_for_caller, culprits.is_empty()) {
            (true, true) => 0,
            (true, false) | (false, true) => PATIENCE,
            (false, false) => MOST_FAILURES,
        };
        if failures > patience || self.effort == 0 {
            return Err(setback);
        }
        Ok(self.blame(culprits, failed, failures, draws))
    }

    /// Mends one of `culprits`, the first if it can be, or else makes one of them or `failed` afresh.
    pub(super) fn blame(
        &mut self,
        culprits: Vec<(usize, Vec<Wish>)>,
        failed: usize,
        failures: u32,
        draws: &mut [Draw],
    ) -> usize {
        let indexes: Vec<usize> = culprits.iter().map(|(index, _)| *index).chain([failed]).collect();
        let mut teachable = culprits.into_iter().filter(|(index, wishes)| draws[*index].would_learn(wishes));
        if let Some((index, wishes)) = if failures <= 2 { teachable.next() } else { self.entropy.choose(teachable) } {
            draws[index].learn(wishes);
            return index;
        }
        let index = self.entropy.choose(indexes).unwrap_or(failed);
        draws[index].start_afresh();
        if index != failed {
            draws[failed].start_afresh();
        }
        index
    }
}

fn needs_trial(record: &Struct) -> bool {
    record.facts.looks_ahead
        || record.rows.iter().any(|row| {
            let is_narrow = || super::leaves::stored_range(&row.ty).is_some_and(|(_, high)| high < u16::MAX.into());
            record.field_of(row).origin == Origin::Measured && (row.constraint.is_some() || is_narrow())
        })
}

/// The value of a struct whose fields are bound in `env`.
fn value_of(env: &Env, spec: &binspec_model::spec::Spec, record: &Struct) -> binspec_runtime::Result<Value> {
    if let Some(field) = record.yields.map(|index| &record.fields[index]) {
        let value = env.get(field.local);
        return binspec_runtime::present(
            (!value.is_absent() || spec[field.local].optional).then(|| value.clone()),
            &field.name,
        );
    }
    let stored = |field: &binspec_model::spec::Field| {
        if field.origin == Origin::Stored { env.get(field.local).clone() } else { Value::Absent }
    };
    Ok(Value::Struct(record.fields.iter().map(stored).collect()))
}
