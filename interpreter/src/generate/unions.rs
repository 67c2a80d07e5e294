//! Making a value of a `match` or a `first`.

use super::conflict::Attempt;
use super::constraint::{Bound, Constraint, Requirements, Step};
use super::entropy::Key;
use super::generator::Generator;
use crate::env::Env;
use crate::eval::matches;
use crate::show::{self, named};
use crate::value::Value;
use binspec_model::spec::{Arm, Expr, Ty, UnionId};
use binspec_runtime as rt;

impl Generator<'_> {
    pub(super) fn tagged(
        &mut self,
        union: UnionId,
        tag: &Expr,
        arms: &[Arm],
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Value> {
        let open: Vec<_> = arms.iter().enumerate().filter(|(_, arm)| self.passes(arm.guard().as_ref())).collect();
        let open = || open.iter().copied();
        if tag.looks_ahead() {
            return self.any_of(union, open().map(|(index, arm)| (index, &arm.ty)).collect(), required, env);
        }
        let value = self.evaluate(tag, env)?;
        let selected = open().find(|(_, arm)| matches(self.spec, &arm.patterns, &value)).map(|(index, _)| index);
        let conflict = match selected.filter(|&index| required.allows_variant(index)) {
            Some(index) => match self.payload(union, index, &arms[index].ty, required, env) {
                Ok(payload) => {
                    let kept = self.spec[union].variants[index].kept_tag.as_ref().map(|kind| value.convert(kind));
                    return Ok(Value::variant(index, kept.transpose()?.unwrap_or_default(), payload));
                }
                Err(conflict) if conflict.too_deep => conflict,
                Err(conflict) => return Err(conflict.involving(tag)),
            },
            None => rt::Error::mismatch("a known tag", show::in_error(&value)).into(),
        };
        let others = open().filter(|&(index, _)| required.allows_variant(index) && Some(index) != selected);
        let (plain, nesting): (Vec<_>, Vec<_>) = others
            .map(|(_, arm)| arm)
            .partition(|arm| !conflict.too_deep || arm.ty.structs().all(|id| !self.spec[id].facts.recursive));
        let arm = self.entropy.choose(if plain.is_empty() { nesting } else { plain });
        Err(match arm.and_then(|arm| self.entropy.choose(&arm.patterns)) {
            Some(pattern) => {
                self.propagate(conflict, tag, &[Constraint::of(Bound::of_pattern(self.spec, pattern))], env)
            }
            None => conflict.involving(tag),
        })
    }

    /// One of these variants, where nothing that is stored before tells which.
    pub(super) fn any_of(
        &mut self,
        union: UnionId,
        mut options: Vec<(usize, &Ty)>,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Value> {
        options.retain(|&(index, _)| required.allows_variant(index));
        let mut outcome = Err(rt::not_in_version(&self.spec[union].name, self.version.number).into());
        while outcome.is_err() && !options.is_empty() {
            let (index, ty) = options.remove(self.entropy.below(options.len()));
            outcome = self
                .payload(union, index, ty, required, env)
                .map(|payload| Value::variant(index, Value::Absent, payload));
        }
        outcome
    }

    fn payload(
        &mut self,
        union: UnionId,
        index: usize,
        ty: &Ty,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Value> {
        let name = &self.spec[union].variants[index].name;
        let payload =
            self.branched(Key::Name(name), 0, |this| this.value(ty, &required.part(&[Step::Payload(index)]), env));
        payload.map_err(|mut conflict| {
            conflict.error = named(conflict.error, name);
            conflict
        })
    }
}
