//! Making values that must fit a region. How many bytes a value takes is found by writing it.

use super::conflict::{Attempt, Conflict};
use super::constraint::{Bound, Constraint, Hint, Requirements};
use super::entropy::Key;
use super::generator::Generator;
use super::lists::{LONGEST, MOST_BYTES};
use super::numerals::with_more_digits;
use super::room::Room;
use crate::env::Env;
use crate::run::{Machine, Writer};
use crate::value::Value;
use crate::walk::free_locals;
use binspec_model::program::{Proc, Write};
use binspec_model::spec::{Codec, Count, Expr, Length, Ty};
use binspec_runtime::{Error, Output, Result};

/// How often one value is made afresh until it can be written.
const TRIES: u32 = 12;

impl Generator<'_> {
    pub(super) fn in_own_region<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::take(&mut self.room);
        let made = make(self);
        self.room = outer;
        made
    }

    pub(super) fn sized(
        &mut self,
        inner: &Ty,
        length: &Length,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Value> {
        self.in_own_region(|this| match length {
            Length::Expr { size, measure }
                if !size.looks_ahead() && (measure.is_none() || this.hints.watches(size)) =>
            {
                this.filling(inner, size, required, env)
            }
            Length::Prefix(prefix) if let (_, most @ ..0xffff) = this.int_range(prefix, env)? => {
                this.tried(inner, required, env, |this, value, env| match this.stored(inner, value, env)?.len() {
                    size if size as i128 > most => Err(Error::mismatch(format_args!("at most {most} bytes"), size)),
                    _ => Ok(()),
                })
            }
            Length::Expr { .. } | Length::Prefix(_) => this.value(inner, required, env),
        })
    }

    /// A value of `size` bytes, or else a conflict that asks for the size that it has.
    fn filling(&mut self, inner: &Ty, size: &Expr, required: &Requirements, env: &mut Env) -> Attempt<Value> {
        let given = self.evaluate(size, env)?.int()?;
        let start = (self.entropy, self.size);
        let mut make = |this: &mut Self, spare: i128| -> Attempt<(Value, i128)> {
            (this.entropy, this.size) = start;
            this.room = Room { spare: Some(spare as u64), unit: None };
            let value = this.value(inner, required, env)?;
            let stored = this.stored(inner, &value, env)?;
            Ok((value, stored.len() as i128))
        };
        let (value, least) = make(self, 0)?;
        let (spare, unit) = (given.saturating_sub(least), self.room.unit.map_or(0, i128::from));
        let most = if self.restarts >= 2 || free_locals(size).is_empty() { LONGEST } else { MOST_BYTES };
        if spare == 0 {
            return Ok(value);
        } else if self.spells_numbers
            && let Some(longer) = with_more_digits(inner.core(), &value, spare)
        {
            let mut required = required.clone();
            required.constraints.insert(0, Constraint::of(longer));
            let value = self.value(inner, &required, env)?;
            if self.stored(inner, &value, env)?.len() as i128 == given {
                return Ok(value);
            }
        } else if unit > 0 && (0..=most).contains(&spare) && spare % unit == 0 {
            let (value, filled) = make(self, spare)?;
            if filled == given {
                return Ok(value);
            }
        }
        let fitting = least + unit * self.few(if unit == 1 { Hint::Size } else { Hint::Count }) as i128;
        let bound = if unit == 1 { Bound::between(fitting, fitting + most) } else { Bound::exactly(fitting) };
        Err(self.unmet(Error::mismatch(format_args!("{given} bytes"), least), size, bound, env))
    }

    pub(super) fn delimited(
        &mut self,
        whole: &Ty,
        inner: &Ty,
        delimiter: &[u8],
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Value> {
        let outer = self.delimiters.len();
        self.delimiters.extend(delimiter.first());
        let value = self.in_own_region(|this| match matches!(inner, Ty::Str(Count::Rest, _)) {
            true => this.value(inner, required, env),
            false => this.tried(inner, required, env, |this, value, env| this.stored(whole, value, env).map(drop)),
        });
        self.delimiters.truncate(outer);
        value
    }

    pub(super) fn transformed(
        &mut self,
        whole: &Ty,
        inner: &Ty,
        codec: &Codec,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Value> {
        self.in_own_region(|this| match codec {
            Codec::Compression(_) => this.value(inner, required, env),
            // What other transforms accept is known only to them.
            Codec::Columns { .. } | Codec::Extern(..) => {
                let value =
                    this.tried(inner, required, env, |this, value, env| this.stored(whole, value, env).map(drop));
                value.map_err(|conflict| whole.own_exprs().into_iter().fold(conflict, Conflict::involving))
            }
        })
    }

    fn tried(
        &mut self,
        ty: &Ty,
        required: &Requirements,
        env: &mut Env,
        check: impl Fn(&mut Self, &Value, &mut Env) -> Result<()>,
    ) -> Attempt<Value> {
        let (mut salt, start) = (0, (self.entropy.cursor, self.size));
        loop {
            (self.entropy.cursor, self.size) = start;
            let value = self.branched(Key::Index(0), salt, |this| this.value(ty, required, env))?;
            match check(self, &value, env) {
                Ok(()) => return Ok(value),
                Err(error) if salt >= TRIES => return Err(ty.all_exprs().fold(error.into(), Conflict::involving)),
                Err(_) => salt += 1,
            }
        }
    }

    pub(super) fn stored(&mut self, ty: &Ty, value: &Value, env: &mut Env) -> Result<Vec<u8>> {
        self.written(&self.loaded.type_writer(ty), value, &[], env)
    }

    /// What a writer puts out here, but for pointer targets.
    pub(super) fn written(
        &mut self,
        writer: &Proc<Write>,
        value: &Value,
        params: &[Value],
        env: &mut Env,
    ) -> Result<Vec<u8>> {
        let mut output = Output::new(self.limits);
        output.begin_frame(self.heap_start)?;
        let written = Writer::new(self.loaded, None).run(writer, self.outside(value, params), &mut output, env);
        self.charge(output.budget()).and(written)?;
        self.effort = self.effort.saturating_sub(u32::try_from(output.position() / 8).unwrap_or(u32::MAX));
        Ok(output.into_bytes())
    }
}
