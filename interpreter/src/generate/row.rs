//! Making one row of a struct.

use super::Generator;
use super::setback::Attempt;
use super::wish::{Bound, Want, Wish};
use crate::Value;
use crate::env::Env;
use binspec_model::spec::{Expr, Node, Origin, Row, Struct, Ty, Versions};
use binspec_runtime::{self as rt, Error};

/// The expression that gives a row its value, if it needs only what is before the row.
pub(super) fn definition(record: &Struct, index: usize) -> Option<&Expr> {
    let row = &record.rows[index];
    match &row.ty {
        Ty::Let(definition) => Some(definition),
        _ if row.verify_after == index && record.field_of(row).origin != Origin::Measured => row.equals.as_ref(),
        _ => None,
    }
}

impl Generator<'_> {
    pub(super) fn row(&mut self, record: &Struct, index: usize, want: Want, env: &mut Env) -> Attempt<()> {
        let row = &record.rows[index];
        let field = record.field_of(row);
        if row.gate.admits(self.scope.version) {
            match &row.condition {
                None => self.present_row(record, index, want, env)?,
                Some(condition) => {
                    let wanted = want.presence().filter(|_| field.default.is_none());
                    let is_present = self.decide(condition, wanted, env)?;
                    if let Some(wanted) = wanted.filter(|&wanted| wanted != is_present && is_about_presence(&want)) {
                        let error = if wanted {
                            Error::mismatch("a value", "none")
                        } else {
                            Error::mismatch("no value", "one")
                        };
                        return Err(self.unmet(error, condition, Bound::truth(wanted), env));
                    } else if is_present {
                        let made = self.present_row(record, index, want, env);
                        made.map_err(|setback| self.under(setback, condition, true, env))?;
                    }
                }
            }
        }
        if let Some(default) = due_default(record, index, self.scope.version, env) {
            let value = self.evaluate(default, env)?.convert(&self.spec[field.local].kind);
            env.set(field.local, value.map_err(|error| Box::<super::Setback>::from(error).involving(default))?);
        }
        for (earlier, row) in record.rows[..index].iter().enumerate().filter(|(_, row)| row.verify_after == index) {
            self.settle(record, earlier, row, env)?;
        }
        Ok(())
    }

    fn present_row(&mut self, record: &Struct, index: usize, mut want: Want, env: &mut Env) -> Attempt<()> {
        let row = &record.rows[index];
        let field = record.field_of(row);
        if row.null.is_some() && !want.presence().unwrap_or_else(|| !self.entropy.one_in(4)) {
            return Ok(());
        }
        let version = row.versions.as_ref().map(|versions| self.version_among(versions, &want));
        let value = match definition(record, index) {
            Some(definition) => self.computed(row, definition, env)?,
            None => {
                let mut own: Vec<_> =
                    version.map(|version| Wish::of(Bound::exactly(version.into()))).into_iter().collect();
                own.extend(
                    row.constraint.iter().flat_map(|constraint| self.demand(constraint, true, field.local, env)),
                );
                want.wishes.splice(0..0, own);
                self.value(&row.ty, &want, env)?
            }
        };
        if row.null.is_some_and(|null| value == Value::Int(null)) {
            return Ok(());
        }
        env.set(field.local, value.convert(&self.spec[field.local].kind)?);
        if let Origin::Lifted(slot) = field.origin {
            self.scope.links.retain(|link| link.0 != slot);
            self.scope.links.push((slot, env.get(field.local).int()?));
        }
        for (slot, local, _) in &row.lifts {
            env.set(*local, Value::Int(self.scope.links.iter().find(|link| link.0 == *slot).map_or(0, |link| link.1)));
        }
        if let Some((versions, wanted)) = row.versions.as_ref().zip(version) {
            self.adopt_version(record, row, versions, wanted, env)?;
        }
        match &row.constraint {
            Some(constraint) if field.origin != Origin::Measured && !self.evaluate(constraint, env)?.bool()? => {
                let error = self.broken(constraint, "no value that meets it");
                Err(self.unmet(error, constraint, Bound::truth(true), env))
            }
            _ => Ok(()),
        }
    }

    fn broken(&self, rule: &Expr, found: &str) -> Error {
        Error::mismatch(format_args!("`{}`", self.loaded.checked.sources.text(rule.span)), found)
    }

    /// The value of a `let` or an `=`, which must fit the row's type.
    fn computed(&mut self, row: &Row, definition: &Expr, env: &mut Env) -> Attempt<Value> {
        let value = self.evaluate(definition, env)?;
        if super::leaves::stored_range(&row.ty).is_some() {
            let ((low, high), number) = (self.int_range(&row.ty, env)?, value.int()?);
            if !(low..=high).contains(&number) {
                let error = Error::mismatch(format_args!("a value from {low} to {high}"), number);
                return Err(self.unmet(error, definition, Bound::Between(low, high), env));
            }
        }
        Ok(value)
    }

    /// Gives an earlier row the value of its `=`, now that all which that needs is there.
    fn settle(&mut self, record: &Struct, index: usize, row: &Row, env: &mut Env) -> Attempt<()> {
        let field = record.field_of(row);
        let Some(equals) = row.equals.as_ref().filter(|_| field.origin != Origin::Measured) else { return Ok(()) };
        let is_own = field.rows == [index] || row.gate.admits(self.scope.version);
        if !is_own || env.get(field.local).is_absent() {
            return Ok(());
        }
        let value = self.computed(row, equals, env)?;
        if !self.hints.is_used(field.local) || crate::eval::equal(&value, env.get(field.local)) {
            return Ok(());
        }
        let guess = Wish::of(Bound::equal_to(env.get(field.local).clone()));
        let error = self.broken(equals, "another value");
        let mut setback = self.wishing(error.into(), equals, &[guess], env);
        setback.suspect(field.local, vec![Wish::of(Bound::equal_to(value))]);
        Err(setback)
    }

    /// An outermost `versions` field gets the goal. A sample's inner ones get what no later version of them can change.
    fn version_among(&mut self, versions: &Versions, want: &Want) -> u64 {
        let (low, high) = want.range(0, u64::MAX.into());
        let wished = versions.ranges().iter().map(|&(first, last)| (first.max(low as u64), last.min(high as u64)));
        let wished = Some(Versions::from_ranges(wished)).filter(|wished| !wished.is_empty());
        let versions = wished.as_ref().unwrap_or(versions);
        let outer = if self.governed { Some(self.scope.version) } else { self.goal };
        match outer.filter(|&version| versions.contains(version)) {
            Some(version) if !(self.governed && self.varied && self.entropy.one_in(4)) => version,
            _ if self.varied => self.any_version(versions),
            _ => versions.iter().next().unwrap_or_default(),
        }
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

    fn adopt_version(
        &mut self,
        record: &Struct,
        row: &Row,
        versions: &Versions,
        wanted: u64,
        env: &mut Env,
    ) -> Attempt<()> {
        let local = record.field_of(row).local;
        let found = env.get(local).int()?;
        let is_constant = row.equals.as_ref().is_some_and(|equals| matches!(equals.node, Node::Int(_)));
        let misses_goal = !self.governed && self.goal == Some(wanted) && found != wanted.into() && !is_constant;
        let version = rt::known_version(found, versions.ranges());
        match version.and_then(|version| if misses_goal { Err(Error::mismatch(wanted, found)) } else { Ok(version) }) {
            Ok(version) => {
                (self.scope.version, self.governed) = (version, true);
                Ok(())
            }
            Err(error) => {
                let mut setback = Box::<super::Setback>::from(error);
                setback.suspect(local, vec![Wish::of(Bound::exactly(wanted.into()))]);
                Err(setback)
            }
        }
    }
}

/// Other wishes are for the value if there is one.
fn is_about_presence(want: &Want) -> bool {
    want.bounds().any(|bound| matches!(bound, Bound::Present(_)))
}

/// The `else` that a field takes now that row `index` is absent: if that was its last, and no other gave it a value or
/// a null.
fn due_default<'s>(record: &'s Struct, index: usize, version: u64, env: &Env) -> Option<&'s Expr> {
    let field = record.field_of(&record.rows[index]);
    let mut rows = field.rows.iter().map(|&row| &record.rows[row]);
    field.default.as_ref().filter(|_| {
        let is_null = rows.any(|row| row.null.is_some() && row.condition.is_none() && row.gate.admits(version));
        field.rows.last() == Some(&index) && env.get(field.local).is_absent() && !is_null
    })
}
