//! Making lists, and choosing lengths.

use super::conflict::Attempt;
use super::constraint::{Bound, Constraint, Hint, Requirements, Step};
use super::entropy::Key;
use super::generator::Generator;
use crate::env::Env;
use crate::value::Value;
use crate::walk::free_locals;
use binspec_model::spec::{Count, Expr, HUGE, LocalId, Repeat, Ty};
use binspec_runtime::{self as rt, Error, Segment};

/// Past these a count is a conflict, unless nothing smaller will do.
const MOST_ELEMENTS: i128 = 32;
pub(super) const MOST_BYTES: i128 = 4096;
/// No count may be larger.
pub(super) const LONGEST: i128 = 1 << 20;

impl Generator<'_> {
    /// A small count or size. Counts shrink with nesting, so that a value stays small.
    pub(super) fn few(&mut self, hint: Hint) -> usize {
        let (low, high) = match (hint, self.varied, self.nesting) {
            _ if self.is_large_enough() => (0, self.restarts.min(2).into()),
            (Hint::Size, true, _) => (0, 9),
            (Hint::Size, false, _) => (3, 6),
            (_, true, 0) if !self.has_restarted() && self.entropy.one_in(12) => (4, 10),
            (_, true, nesting) => (0, 3 - nesting.min(2) as i128),
            (_, false, _) if self.restarts > 0 => (0, 3),
            (_, false, 0) => (2, 3),
            (_, false, 1) => (1, 2),
            (_, false, _) => (1, 1),
        };
        self.entropy.between(low, high) as usize
    }

    /// The value of an expression that must be from `low` to `high`.
    pub(super) fn within_bounds(&mut self, expr: &Expr, low: i128, high: i128, env: &mut Env) -> Attempt<i128> {
        if expr.looks_ahead() {
            return Ok(low);
        }
        let number = self.evaluate(expr, env)?.int()?;
        if (low..=high).contains(&number) {
            return Ok(number);
        }
        let error = Error::mismatch(format_args!("a count or size from {low} to {high}"), number);
        let near = low + i128::from(low == 0 && !self.has_restarted());
        Err(self.unmet(
            error,
            expr,
            Bound::between(near, if self.has_restarted() { high } else { high.min(near + 7) }),
            env,
        ))
    }

    /// The value of a count or size, which should be at most `modest` if it can be.
    pub(super) fn modest(&mut self, expr: &Expr, low: i128, modest: i128, env: &mut Env) -> Attempt<i128> {
        let must_do = self.restarts >= 2 || free_locals(expr).is_empty();
        self.within_bounds(expr, low, if must_do { LONGEST } else { modest }, env)
    }

    /// How many elements or bytes to make. `unit` is the stored size of each, if they all have the same.
    pub(super) fn length(
        &mut self,
        count: &Count,
        hint: Hint,
        unit: Option<u64>,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<usize> {
        let most = if hint == Hint::Size { MOST_BYTES } else { MOST_ELEMENTS };
        let widest = match count {
            Count::Expr(count) if !count.looks_ahead() => {
                let length = self.modest(count, 0, most, env)?;
                let (low, high) = required.range(0, LONGEST);
                if (low..=high).contains(&length) || free_locals(count).is_empty() {
                    return Ok(length as usize);
                }
                let error = Error::mismatch(format_args!("a length from {low} to {high}"), length);
                return Err(self.unmet(error, count, Bound::between(low, high), env));
            }
            Count::Prefix(prefix) => self.int_range(prefix, env)?.1.min(LONGEST),
            Count::Expr(_) | Count::Rest => match unit.and_then(|unit| self.room.claim(unit)) {
                Some(more) => return Ok(required.range(0, LONGEST).0 as usize + more),
                None => LONGEST,
            },
        };
        // Now and then a long one, to cross the thresholds of prefixes and of conversion in bulk.
        if unit.is_some() && self.varied && !self.has_restarted() && !self.is_large_enough() && self.entropy.one_in(24)
        {
            let length = self.entropy.between(8, if hint == Hint::Size { 300 } else { 20 });
            let (low, high) = required.range(0, widest);
            return Ok(length.clamp(low, high) as usize);
        }
        Ok(self.integer((0, widest), &Requirements { constraints: required.constraints.clone(), hints: vec![hint] })
            as usize)
    }

    pub(super) fn list(
        &mut self,
        element: &Ty,
        repeat: &Repeat,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Value> {
        let lengths = required.part(&[Step::Length]);
        let list = match repeat {
            Repeat::Count(count) => self.counted(element, count, &lengths, required, env),
            Repeat::For { item, list } => self.one_for_each(element, *item, list, required, env),
            Repeat::While { items, condition } if !condition.looks_ahead() => {
                self.as_long_as(element, *items, condition, required, env)
            }
            Repeat::While { .. } => self.counted(element, &Count::Rest, &lengths, required, env),
            Repeat::Until { last, condition } => self.up_to(element, *last, condition, required, env),
        };
        list.map(Value::list)
    }

    fn counted(
        &mut self,
        element: &Ty,
        count: &Count,
        lengths: &Requirements,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Vec<Value>> {
        let length =
            self.length(count, Hint::Count, self.spec.fixed_size(element).filter(|&size| size > 0), lengths, env)?;
        let mut list = Vec::new();
        for index in 0..length {
            match (self.element(element, index, 0, &required.element(index), env), count) {
                (Ok(value), Count::Rest) if self.is_empty(element, &value, env) => {}
                (Ok(value), _) => list.push(value),
                (Err(conflict), Count::Expr(count)) if !count.looks_ahead() => {
                    return Err(self.chosen_by(conflict, count, Some(Bound::exactly(0)), env));
                }
                (Err(conflict), _) if conflict.too_deep => break,
                (Err(conflict), _) => return Err(conflict),
            }
        }
        Ok(list)
    }

    /// Only a list with a count can hold an element that takes no bytes.
    fn is_empty(&mut self, element: &Ty, value: &Value, env: &mut Env) -> bool {
        self.spec.min_size(element) == 0 && self.stored(element, value, env).is_ok_and(|bytes| bytes.is_empty())
    }

    fn one_for_each(
        &mut self,
        element: &Ty,
        item: LocalId,
        list: &Expr,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Vec<Value>> {
        let items = self.evaluate(list, env)?;
        let items = items.elements()?;
        let (low, high) =
            required.part(&[Step::Length]).range(0, if self.restarts >= 2 { LONGEST } else { 4 * MOST_ELEMENTS });
        if !(low..=high).contains(&(items.len() as i128)) && !free_locals(list).is_empty() {
            let error = Error::mismatch(format_args!("a length from {low} to {high}"), items.len());
            return Err(self.propagate(
                error.into(),
                list,
                &[Constraint::of(Bound::between(low, high)).under(Step::Length)],
                env,
            ));
        }
        let mut elements = Vec::new();
        for (index, value) in items.iter().enumerate() {
            env.set(item, value.clone());
            elements.push(self.element(element, index, 0, &required.element(index), env).map_err(|mut conflict| {
                let constraints = conflict.take_suspect(item).unwrap_or_default();
                let mut constraints: Vec<_> =
                    constraints.into_iter().map(|constraint| constraint.under(Step::At(index))).collect();
                if conflict.too_deep && constraints.is_empty() {
                    constraints.push(Constraint::of(Bound::exactly(index as i128)).under(Step::Length));
                }
                self.propagate(conflict, list, &constraints, env)
            })?);
        }
        Ok(elements)
    }

    fn as_long_as(
        &mut self,
        element: &Ty,
        items: LocalId,
        condition: &Expr,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Vec<Value>> {
        let mut list = Vec::new();
        while env.lending(items, &mut list, |env| self.evaluate(condition, env))?.bool()? {
            if list.len() as i128 >= MOST_ELEMENTS << self.restarts.min(4) {
                let error = Error::mismatch("a list that ends", "one that goes on");
                return Err(env.lending(items, &mut list, |env| self.unmet(error, condition, Bound::truth(false), env)));
            }
            // The condition is likely to add up something in the elements, and must not leap past its goal.
            let required = Requirements { hints: vec![Hint::Count], ..required.element(list.len()) };
            list.push(
                self.element(element, list.len(), 0, &required, env)
                    .map_err(|conflict| conflict.involving(condition))?,
            );
        }
        Ok(list)
    }

    fn up_to(
        &mut self,
        element: &Ty,
        last: LocalId,
        condition: &Expr,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Vec<Value>> {
        const TRIES: u32 = 8;
        let lengths = Requirements { hints: vec![Hint::Count], ..required.part(&[Step::Length]) };
        let length = self.integer((1, HUGE), &lengths).min(LONGEST) as usize;
        let (mut list, mut salt) = (Vec::new(), 0);
        loop {
            let (index, should_end) = (list.len(), list.len() + 1 >= length || salt > TRIES / 2);
            env.set(last, Value::Absent);
            let mut required = required.element(index);
            required.constraints.splice(0..0, self.demand(condition, should_end, last, env));
            let outcome = self.element(element, index, salt, &required, env).and_then(|value| {
                env.set(last, value.clone());
                let ends = if self.may_be(condition, should_end, None, env) { should_end } else { !should_end };
                if ends || !should_end {
                    Ok((value, ends))
                } else {
                    Err(rt::Error::mismatch("more elements", "the end").into())
                }
            });
            match outcome {
                Ok((value, ends)) => {
                    list.push(value);
                    salt = 0;
                    if ends {
                        return Ok(list);
                    }
                }
                Err(conflict) if salt >= TRIES => return Err(conflict.involving(condition)),
                Err(_) => salt += 1,
            }
        }
    }

    fn element(&mut self, ty: &Ty, index: usize, salt: u32, required: &Requirements, env: &mut Env) -> Attempt<Value> {
        self.nesting += 1;
        let value = self.branched(Key::Index(index), salt, |this| this.value(ty, required, env));
        self.nesting -= 1;
        value.map_err(|mut conflict| {
            conflict.error = conflict.error.within(Segment::Index(index as u64));
            conflict
        })
    }
}
