//! Making a whole value, with the version and the parameters that its caller does not give.

use super::backtrack::ChoicePoint;
use super::conflict::Attempt;
use super::constraint::{Hint, Requirements, Step};
use super::entropy::Key;
use super::generator::{EFFORT, Generator, Version};
use crate::arguments::{Arguments, Sample};
use crate::env::Env;
use crate::show::named;
use crate::stack;
use crate::value::Value;
use binspec_model::program::outermost_versions;
use binspec_model::spec::{Count, Encoding, Kind, StructId};
use binspec_runtime::binrw::Endian;
use binspec_runtime::{self as rt, Error, Result};

/// How often parameters are repaired or made afresh.
const MOST_FAILURES: u32 = 24;

impl Generator<'_> {
    pub fn root(&mut self, id: StructId, given: &Arguments) -> Result<Sample> {
        let (record, versions) = (&self.spec[id], outermost_versions(self.spec, id));
        if self.loaded.lacks_extensions() {
            let needed = crate::walk::externs(self.spec, id);
            needed.into_iter().try_for_each(|id| self.loaded.extension(id).map(drop))?;
        }
        self.goal = match given.version {
            Some(version) if versions.is_empty() => Some(version),
            Some(version) => {
                Some(rt::known_version(version, versions.ranges()).map_err(|error| named(error, &record.name))?)
            }
            None if self.varied && !versions.is_empty() => Some(self.any_version(&versions)),
            None => versions.iter().next_back(),
        };
        let mut arguments = given.clone();
        arguments.version = self.goal.filter(|_| !record.versions.is_empty());
        if self.varied && record.facts.inherits_order && given.endian.is_none() {
            arguments.endian = Some(if self.entropy.one_in(2) { Endian::Big } else { Endian::Little });
        }
        (self.version.number, self.big_endian) =
            (arguments.version.unwrap_or(0), arguments.endian == Some(Endian::Big));
        (self.limits, self.budget) = (arguments.limits, rt::Budget::new(arguments.limits));
        let start = (self.entropy, self.size, self.room);
        let made = self.standalone(id, &given.params, &Requirements::default()).or_else(|first| {
            (self.entropy, self.size, self.room) = start;
            (self.spells_numbers, self.effort, self.untriable) = (true, EFFORT, Vec::new());
            self.standalone(id, &given.params, &Requirements::default()).map_err(|_| first)
        });
        let (value, params) = made.map_err(|conflict| named(conflict.error, &record.name))?;
        Ok(Sample { value, arguments: Arguments { params, ..arguments } })
    }

    /// A struct's value and its parameters, of which those in `given` are fixed.
    fn standalone(&mut self, id: StructId, given: &[Value], required: &Requirements) -> Attempt<(Value, Vec<Value>)> {
        let (record, outer) = (&self.spec[id], self.version);
        if !record.versions.is_empty() {
            let goal = self.goal.filter(|&goal| record.versions.contains(goal));
            self.version = Version { number: goal.or(record.versions.iter().next()).unwrap_or_default(), is_set: true };
        }
        let made = self.with_params(id, given, required);
        self.version = outer;
        made
    }

    fn with_params(&mut self, id: StructId, given: &[Value], required: &Requirements) -> Attempt<(Value, Vec<Value>)> {
        let params = &self.spec[id].params;
        let is_free = |index: usize| given.get(index).is_none_or(Value::is_absent);
        // The last is for the value itself.
        let (mut points, size) = (vec![ChoicePoint::default(); params.len() + 1], self.size);
        let mut failures = 0;
        loop {
            let mut values = Vec::new();
            for (index, (&param, point)) in params.iter().zip(&mut points).enumerate() {
                let required = Requirements {
                    constraints: point.learned.clone(),
                    hints: self.hints.of_local(param, self.goal).collect(),
                };
                let make = |this: &mut Self| this.of_kind(&this.spec[param].kind, &required);
                (self.entropy.cursor, self.size) = (*point.cursor.get_or_insert(self.entropy.cursor), size);
                let key = Key::Name(&self.spec[param].name);
                values.push(if is_free(index) { self.branched(key, point.salt, make)? } else { given[index].clone() });
            }
            let (env, own) = (Env::of(params, values.clone()), &mut points[params.len()]);
            (self.entropy.cursor, self.size) = (*own.cursor.get_or_insert(self.entropy.cursor), size);
            let mut conflict = match self.branched(Key::Index(0), own.salt, |this| this.record(id, &env, required)) {
                Ok(value) => return Ok((value, values)),
                Err(conflict) => conflict,
            };
            let free = params.iter().enumerate().filter(|&(index, _)| is_free(index));
            let culprits: Vec<_> =
                free.filter_map(|(index, &param)| Some((index, conflict.take_suspect(param)?))).collect();
            failures += 1;
            if failures > MOST_FAILURES || self.effort == 0 {
                conflict.suspects.clear();
                return Err(conflict);
            }
            self.branched(Key::Index(1), failures, |this| {
                this.choose_culprit(culprits, params.len(), failures, &mut points)
            });
        }
    }

    /// A parameter has no layout of its own, but a struct in one is made as if it were to be stored.
    fn of_kind(&mut self, kind: &Kind, required: &Requirements) -> Attempt<Value> {
        let (spec, env) = (self.spec, &mut Env::default());
        Ok(match kind {
            Kind::Unit => Value::Unit,
            Kind::Bool => self.boolean(required),
            Kind::Int(int) => Value::Int(self.integer((int.min(), int.max()), required)),
            Kind::Number => Value::Int(self.integer((0, u32::MAX.into()), required)),
            Kind::Float(float) => self.float(*float, required),
            Kind::Bytes => self.string(&Count::Rest, None, required, env)?,
            Kind::Str => self.string(&Count::Rest, Some(Encoding::Utf8), required, env)?,
            Kind::Enum(id) => {
                let outer = self.version.number;
                self.version.number = self.governing().unwrap_or(outer);
                let number = self.enumerated(&spec[*id], (spec[*id].int.min(), spec[*id].int.max()), required);
                self.version.number = outer;
                Value::Int(number?)
            }
            Kind::List(kind) => {
                let length = self.length(&Count::Rest, Hint::Count, None, &required.part(&[Step::Length]), env)?;
                let element = |index| {
                    self.branched(Key::Index(index), 0, |this| {
                        stack::with_room(|| this.of_kind(kind, &required.element(index)))
                    })
                };
                Value::list((0..length).map(element).collect::<Attempt<_>>()?)
            }
            Kind::Struct(_) | Kind::Union(_) => {
                let holders = spec.struct_ids().filter(|&id| spec.struct_kind(id) == *kind);
                let id = holders.min_by_key(|&id| (spec[id].yields.is_some(), !spec[id].named));
                let is_set = std::mem::take(&mut self.version.is_set);
                let made =
                    self.standalone(id.ok_or_else(|| Error::mismatch("a parameter's layout", "none"))?, &[], required);
                self.version.is_set = is_set;
                made?.0
            }
        })
    }
}
