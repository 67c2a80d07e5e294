//! Making a whole value, with the version and the parameters that its caller does not give.

use super::Generator;
use super::entropy::Key;
use super::setback::{Attempt, Draw};
use super::wish::{Hint, Step, Want};
use crate::env::Env;
use crate::show::named;
use crate::{Arguments, Sample, Type, Value};
use binspec_model::spec::{Count, Encoding, Kind, StructId};
use binspec_runtime::binrw::Endian;
use binspec_runtime::{self as rt, Error, Result};

/// How often parameters are mended or made afresh.
const MOST_FAILURES: u32 = 24;

impl Generator<'_> {
    pub fn root(&mut self, ty: Type<'_>, given: &Arguments) -> Result<Sample> {
        let (record, versions) = (&self.spec[ty.id], ty.version_set());
        if self.loaded.lacks_extensions() {
            let needed = crate::walk::externs(self.spec, ty.id);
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
        (self.scope.version, self.scope.big_endian) =
            (arguments.version.unwrap_or(0), arguments.endian == Some(Endian::Big));
        (self.scope.limits, self.scope.budget) = (arguments.limits, rt::Budget::new(arguments.limits));
        let made = self.standalone(ty.id, &given.params, &Want::default());
        let (value, params) = made.map_err(|setback| named(setback.error, &record.name))?;
        Ok(Sample { value, arguments: Arguments { params, ..arguments } })
    }

    /// A struct's value and its parameters, of which those in `given` are fixed.
    fn standalone(&mut self, id: StructId, given: &[Value], want: &Want) -> Attempt<(Value, Vec<Value>)> {
        let (record, outer) = (&self.spec[id], (self.scope.version, self.governed));
        if !record.versions.is_empty() {
            let goal = self.goal.filter(|&goal| record.versions.contains(goal));
            (self.scope.version, self.governed) = (goal.or(record.versions.iter().next()).unwrap_or_default(), true);
        }
        let made = self.with_params(id, given, want);
        (self.scope.version, self.governed) = outer;
        made
    }

    fn with_params(&mut self, id: StructId, given: &[Value], want: &Want) -> Attempt<(Value, Vec<Value>)> {
        let params = &self.spec[id].params;
        let is_free = |index: usize| given.get(index).is_none_or(Value::is_absent);
        // The last draw is of the value itself.
        let (mut draws, size) = (vec![Draw::default(); params.len() + 1], self.size);
        let mut failures = 0;
        loop {
            let mut values = Vec::new();
            for (index, (&param, draw)) in params.iter().zip(&mut draws).enumerate() {
                let want =
                    Want { wishes: draw.learned.clone(), hints: self.hints.of_local(param, self.goal).collect() };
                let make = |this: &mut Self| this.of_kind(&this.spec[param].kind, &want);
                (self.entropy.cursor, self.size) = (*draw.cursor.get_or_insert(self.entropy.cursor), size);
                let key = Key::Name(&self.spec[param].name);
                values.push(if is_free(index) { self.branched(key, draw.salt, make)? } else { given[index].clone() });
            }
            let (env, own) = (Env::of(params, values.clone()), &mut draws[params.len()]);
            (self.entropy.cursor, self.size) = (*own.cursor.get_or_insert(self.entropy.cursor), size);
            let mut setback = match self.branched(Key::Index(0), own.salt, |this| this.record(id, &env, want)) {
                Ok(value) => return Ok((value, values)),
                Err(setback) => setback,
            };
            let free = params.iter().enumerate().filter(|&(index, _)| is_free(index));
            let culprits: Vec<_> = free.filter_map(|(index, &param)| Some((index, setback.acquit(param)?))).collect();
            failures += 1;
            if failures > MOST_FAILURES || self.effort == 0 {
                setback.suspects.clear();
                return Err(setback);
            }
            self.branched(Key::Index(1), failures, |this| this.blame(culprits, params.len(), failures, &mut draws));
        }
    }

    /// A parameter has no layout of its own, but a struct in one is made as if it were to be stored.
    fn of_kind(&mut self, kind: &Kind, want: &Want) -> Attempt<Value> {
        let (spec, env) = (self.spec, &mut Env::default());
        Ok(match kind {
            Kind::Unit => Value::Unit,
            Kind::Bool => self.boolean(want),
            Kind::Int(int) => Value::Int(self.integer((int.min(), int.max()), want)),
            Kind::Number => Value::Int(self.integer((0, u32::MAX.into()), want)),
            Kind::Float(float) => self.float(*float, want),
            Kind::Bytes => self.string(&Count::Rest, None, want, env)?,
            Kind::Str => self.string(&Count::Rest, Some(Encoding::Utf8), want, env)?,
            Kind::Enum(id) => {
                let outer = self.scope.version;
                self.scope.version = if self.governed { outer } else { self.goal.unwrap_or(outer) };
                let number = self.enumerated(&spec[*id], (spec[*id].int.min(), spec[*id].int.max()), want);
                self.scope.version = outer;
                Value::Int(number?)
            }
            Kind::List(kind) => {
                let length = self.length(&Count::Rest, Hint::Count, None, &want.part(&[Step::Length]), env)?;
                let element =
                    |index| self.branched(Key::Index(index), 0, |this| this.of_kind(kind, &want.element(index)));
                Value::list((0..length).map(element).collect::<Attempt<_>>()?)
            }
            Kind::Struct(_) | Kind::Union(_) => {
                let holders = spec.struct_ids().filter(|&id| spec.struct_kind(id) == *kind);
                let id = holders.min_by_key(|&id| (spec[id].yields.is_some(), !spec[id].named));
                let governed = std::mem::take(&mut self.governed);
                let made =
                    self.standalone(id.ok_or_else(|| Error::mismatch("a parameter's layout", "none"))?, &[], want);
                self.governed = governed;
                made?.0
            }
        })
    }
}
