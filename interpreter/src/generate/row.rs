//! Making one row of a struct, by the model's rules for it.

use super::conflict::{Attempt, Conflict};
use super::constraint::{Bound, Constraint, Requirements};
use super::generator::{Generator, Version};
use super::ranges::integer_leaf;
use crate::env::Env;
use crate::eval::equal;
use crate::run::{Machine, Reader};
use crate::value::Value;
use binspec_model::program::{Proc, Read, RowRules, Source};
use binspec_model::spec::{Expr, Node, Struct, Ty, Versions};
use binspec_runtime::{self as rt, Error, Input};

/// A struct that is being made.
pub(super) struct Rows<'g> {
    pub record: &'g Struct,
    pub rules: &'g [RowRules],
    /// Of each row, the last time that it was made.
    pub in_version: Vec<bool>,
    pub env: Env,
}

impl Rows<'_> {
    /// False if the version lacks the row, and its field has others.
    pub fn speaks_for_field(&self, index: usize) -> bool {
        self.in_version[index] || self.record.field_of(&self.record.rows[index]).rows.len() == 1
    }
}

impl Generator<'_> {
    pub(super) fn row(&mut self, rows: &mut Rows, index: usize, required: Requirements) -> Attempt<()> {
        let (ty, rules, env) = (&rows.record.rows[index].ty, &rows.rules[index], &mut rows.env);
        rows.in_version[index] = self.passes(rules.guard.as_ref());
        match &rules.condition {
            _ if !rows.in_version[index] => self.absent_row(rules, env)?,
            None => self.present_row(ty, rules, required, env)?,
            Some(condition) => {
                let is_there = self.is_there(rules, condition, &required, env)?;
                if is_there {
                    let made = self.present_row(ty, rules, required, env);
                    made.map_err(|conflict| self.under(conflict, condition, true, env))?;
                }
                // Where no value was chosen, the one that the field has without the row will do.
                if !is_there || env.get(rules.target).is_absent() {
                    self.absent_row(rules, env)?;
                }
            }
        }
        for &earlier in &rules.due {
            if rows.speaks_for_field(earlier) {
                self.settle(&rows.record.rows[earlier].ty, &rows.rules[earlier], &mut rows.env)?;
            }
        }
        Ok(())
    }

    fn is_there(
        &mut self,
        rules: &RowRules,
        condition: &Expr,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<bool> {
        let expected = required.presence().filter(|_| rules.fallback.is_none());
        let is_there = self.decide(condition, expected, env)?;
        // Other constraints are on the value if there is one.
        if expected == Some(!is_there) && required.bounds().any(|bound| matches!(bound, Bound::Present(_))) {
            let error = if is_there { Error::mismatch("no value", "one") } else { Error::mismatch("a value", "none") };
            return Err(self.unmet(error, condition, Bound::truth(!is_there), env));
        }
        Ok(is_there)
    }

    fn absent_row(&mut self, rules: &RowRules, env: &mut Env) -> Attempt<()> {
        let value = self.run_rule(&rules.otherwise, env);
        let value = value.map_err(|error| rules.fallback.iter().fold(error.into(), Conflict::involving))?;
        // A name that stays unbound is forgotten when the search backtracks to the row that binds it.
        if !value.is_absent() {
            env.set(rules.target, value);
        }
        Ok(())
    }

    /// Runs a piece of a reader that needs no bytes.
    fn run_rule(&mut self, rule: &Proc<Read>, env: &mut Env) -> rt::Result<Value> {
        let mut input = Input::from_slice(&[], self.limits);
        let value = Reader::new(self.loaded, None).run(rule, self.outside(&Value::Absent, &[]), &mut input, env);
        self.charge(input.budget()).and(value)
    }

    fn present_row(&mut self, ty: &Ty, rules: &RowRules, mut required: Requirements, env: &mut Env) -> Attempt<()> {
        let target = rules.target;
        if rules.meaning.is_some() && !required.presence().unwrap_or_else(|| !self.entropy.one_in(4)) {
            return Ok(());
        }
        let version = rules.versions.as_ref().map(|versions| self.version_among(versions, &required));
        let mut value = match &rules.source {
            Source::Defined(definition) => self.computed(ty, definition, env)?,
            Source::Free | Source::Deferred(_) | Source::Measured(_) => {
                let mut own = Vec::from_iter(version.map(|version| Constraint::of(Bound::exactly(version.into()))));
                own.extend(rules.constraint.iter().flat_map(|constraint| self.demand(constraint, true, target, env)));
                required.constraints.splice(0..0, own);
                self.value(ty, &required, env)?
            }
        };
        if let Some(meaning) = &rules.meaning {
            value = self.run_rule(meaning, &mut Env::of(&[target], [value]))?;
        }
        if value.is_absent() {
            return Ok(());
        }
        env.set(target, value.convert(&self.spec[target].kind)?);
        self.link(rules, env)?;
        if let Some((versions, chosen)) = rules.versions.as_ref().zip(version) {
            self.adopt_version(rules, versions, chosen, env)?;
        }
        match &rules.constraint {
            Some(rule) if !matches!(rules.source, Source::Measured(_)) && !self.evaluate(rule, env)?.bool()? => {
                let error = self.broken(rule, "no value that meets it");
                Err(self.unmet(error, rule, Bound::truth(true), env))
            }
            _ => Ok(()),
        }
    }

    fn link(&mut self, rules: &RowRules, env: &mut Env) -> rt::Result<()> {
        if let Some(link) = rules.export {
            self.links.retain(|known| known.0 != link);
            self.links.push((link, env.get(rules.target).int()?));
        }
        for &(link, name) in &rules.imports {
            env.set(name, Value::Int(self.outside(&Value::Absent, &[]).link(link)));
        }
        Ok(())
    }

    fn broken(&self, rule: &Expr, found: &str) -> Error {
        Error::mismatch(format_args!("`{}`", self.loaded.checked.sources.text(rule.span)), found)
    }

    /// The value of a row's definition, which must fit its type.
    fn computed(&mut self, ty: &Ty, definition: &Expr, env: &mut Env) -> Attempt<Value> {
        let value = self.evaluate(definition, env)?;
        if integer_leaf(ty).is_some() {
            let ((low, high), number) = (self.int_range(ty, env)?, value.int()?);
            if !(low..=high).contains(&number) {
                let error = Error::mismatch(format_args!("a value from {low} to {high}"), number);
                return Err(self.unmet(error, definition, Bound::between(low, high), env));
            }
        }
        Ok(value)
    }

    /// Holds an earlier field, whose value was a guess, to its definition, now that this can be evaluated.
    fn settle(&mut self, ty: &Ty, rules: &RowRules, env: &mut Env) -> Attempt<()> {
        let (Source::Deferred(definition), guess) = (&rules.source, env.get(rules.target).clone()) else {
            return Ok(());
        };
        if guess.is_absent() {
            return Ok(());
        }
        let value = self.computed(ty, definition, env)?;
        if !self.hints.is_used(rules.target) || equal(&value, &guess) {
            return Ok(());
        }
        let error = self.broken(definition, "another value");
        let mut conflict = self.unmet(error, definition, Bound::equal_to(guess), env);
        conflict.suspect(rules.target, vec![Constraint::of(Bound::equal_to(value))]);
        Err(conflict)
    }

    /// An outermost `versions` field gets the goal. A sample's inner ones get what no later version of them can change.
    fn version_among(&mut self, versions: &Versions, required: &Requirements) -> u64 {
        let (low, high) = required.range(0, u64::MAX.into());
        let allowed = versions.ranges().iter().map(|&(first, last)| (first.max(low as u64), last.min(high as u64)));
        let allowed = Some(Versions::from_ranges(allowed)).filter(|allowed| !allowed.is_empty());
        let versions = allowed.as_ref().unwrap_or(versions);
        match self.governing().filter(|&version| versions.contains(version)) {
            Some(version) if !(self.version.is_set && self.varied && self.entropy.one_in(4)) => version,
            _ if self.varied => self.any_version(versions),
            _ => versions.iter().next().unwrap_or_default(),
        }
    }

    /// The version at hand, or the one that is to come.
    pub(super) fn governing(&self) -> Option<u64> {
        if self.version.is_set { Some(self.version.number) } else { self.goal }
    }

    pub(super) fn any_version(&mut self, versions: &Versions) -> u64 {
        let count = versions.ranges().iter().map(|&(first, last)| i128::from(last - first) + 1).sum::<i128>();
        let mut index = self.entropy.between(0, count - 1);
        let find = |&(first, last): &(u64, u64)| {
            index -= i128::from(last - first) + 1;
            (index < 0).then(|| (i128::from(last) + 1 + index) as u64)
        };
        versions.ranges().iter().find_map(find).unwrap_or_default()
    }

    fn adopt_version(&mut self, rules: &RowRules, versions: &Versions, chosen: u64, env: &Env) -> Attempt<()> {
        let found = env.get(rules.target).int()?;
        let is_constant = matches!(&rules.source, Source::Defined(only) if matches!(only.node, Node::Int(_)));
        let misses_goal = !self.version.is_set && self.goal == Some(chosen) && found != chosen.into() && !is_constant;
        let version = rt::known_version(found, versions.ranges());
        match version.and_then(|version| if misses_goal { Err(Error::mismatch(chosen, found)) } else { Ok(version) }) {
            Ok(number) => {
                self.version = Version { number, is_set: true };
                Ok(())
            }
            Err(error) => {
                let mut conflict = Box::<Conflict>::from(error);
                conflict.suspect(rules.target, vec![Constraint::of(Bound::exactly(chosen.into()))]);
                Err(conflict)
            }
        }
    }
}
