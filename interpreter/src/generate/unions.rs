//! Making a value of a `match` or a `first`.

use super::Generator;
use super::entropy::Key;
use super::setback::Attempt;
use super::wish::{Bound, Step, Want};
use crate::env::Env;
use crate::eval::matches;
use crate::show::named;
use crate::{Value, show};
use binspec_model::spec::{Arm, Expr, Ty, UnionId};
use binspec_runtime as rt;

impl Generator<'_> {
    pub(super) fn tagged(
        &mut self,
        union: UnionId,
        tag: &Expr,
        arms: &[Arm],
        want: &Want,
        env: &mut Env,
    ) -> Attempt<Value> {
        let version = self.scope.version;
        let open = || arms.iter().enumerate().filter(move |(_, arm)| arm.gate.admits(version));
        if tag.looks_ahead() {
            return self.any_of(union, open().map(|(index, arm)| (index, &arm.ty)).collect(), want, env);
        }
        let value = self.evaluate(tag, env)?;
        let selected = open().find(|(_, arm)| matches(self.spec, &arm.patterns, &value)).map(|(index, _)| index);
        let setback = match selected.filter(|&index| want.allows_variant(index)) {
            Some(index) => match self.payload(union, index, &arms[index].ty, want, env) {
                Ok(payload) => {
                    let kept = self.spec[union].variants[index].kept_tag.as_ref().map(|kind| value.convert(kind));
                    return Ok(Value::variant(index, kept.transpose()?.unwrap_or_default(), payload));
                }
                Err(setback) if setback.too_deep => setback,
                Err(setback) => return Err(setback.involving(tag)),
            },
            None => rt::Error::mismatch("a known tag", show::in_error(&value)).into(),
        };
        let others = open().filter(|&(index, _)| want.allows_variant(index) && Some(index) != selected);
        let (plain, nesting): (Vec<_>, Vec<_>) = others
            .map(|(_, arm)| arm)
            .partition(|arm| !setback.too_deep || arm.ty.structs().all(|id| !self.spec[id].facts.recursive));
        let arm = self.entropy.choose(if plain.is_empty() { nesting } else { plain });
        Err(match arm.and_then(|arm| self.entropy.choose(&arm.patterns)) {
            Some(pattern) => {
                self.wishing(setback, tag, &[super::wish::Wish::of(Bound::of_pattern(self.spec, pattern))], env)
            }
            None => setback.involving(tag),
        })
    }

    /// One of these variants, where nothing that is stored before tells which.
    pub(super) fn any_of(
        &mut self,
        union: UnionId,
        mut options: Vec<(usize, &Ty)>,
        want: &Want,
        env: &mut Env,
    ) -> Attempt<Value> {
        options.retain(|&(index, _)| want.allows_variant(index));
        let mut outcome = Err(rt::not_in_version(&self.spec[union].name, self.scope.version).into());
        while outcome.is_err() && !options.is_empty() {
            let (index, ty) = options.remove(self.entropy.below(options.len()));
            outcome =
                self.payload(union, index, ty, want, env).map(|payload| Value::variant(index, Value::Absent, payload));
        }
        outcome
    }

    fn payload(&mut self, union: UnionId, index: usize, ty: &Ty, want: &Want, env: &mut Env) -> Attempt<Value> {
        let name = &self.spec[union].variants[index].name;
        let payload =
            self.branched(Key::Name(name), 0, |this| this.value(ty, &want.part(&[Step::Payload(index)]), env));
        payload.map_err(|mut setback| {
            setback.error = named(setback.error, name);
            setback
        })
    }
}
