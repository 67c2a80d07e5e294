//! Going back when a value turns out not to fit: to which field, and with what new constraints on it.

use super::conflict::{Attempt, Conflict};
use super::constraint::{Bound, Constraint, Step};
use super::generator::Generator;
use super::row::Rows;
use crate::env::Env;
use crate::walk::free_locals;
use binspec_model::program::Source;
use binspec_model::spec::{Expr, LocalId};
use binspec_runtime::Error;

/// How often one row may fail, before the struct's parameters are suspected and before the struct gives up.
const FEW_FAILURES: u32 = 5;
const MOST_FAILURES: u32 = 20;

impl Generator<'_> {
    /// Adds that it would help if `expr` met `constraints`.
    pub(super) fn propagate(
        &mut self,
        mut conflict: Box<Conflict>,
        expr: &Expr,
        constraints: &[Constraint],
        env: &mut Env,
    ) -> Box<Conflict> {
        for local in free_locals(expr) {
            conflict.suspect(local, self.solve_all(expr, constraints.to_vec(), local, env));
        }
        conflict
    }

    /// A conflict because `expr` does not meet `bound`.
    pub(super) fn unmet(&mut self, error: Error, expr: &Expr, bound: Bound, env: &mut Env) -> Box<Conflict> {
        self.propagate(error.into(), expr, &[Constraint::of(bound)], env)
    }

    /// Passes on a conflict from something that is there only because of `expr`. Meeting `escape` would avoid it.
    pub(super) fn chosen_by(
        &mut self,
        conflict: Box<Conflict>,
        expr: &Expr,
        escape: Option<Bound>,
        env: &mut Env,
    ) -> Box<Conflict> {
        match escape {
            Some(escape) if conflict.too_deep => self.propagate(conflict, expr, &[Constraint::of(escape)], env),
            _ => conflict.involving(expr),
        }
    }

    /// Moves what is suspected of `local` to the names in its definition.
    pub(super) fn substitute(
        &mut self,
        mut conflict: Box<Conflict>,
        local: LocalId,
        definition: &Expr,
        env: &mut Env,
    ) -> Box<Conflict> {
        match conflict.take_suspect(local) {
            Some(constraints) => self.propagate(conflict, definition, &constraints, env),
            None => conflict,
        }
    }

    /// Passes on a conflict from something that is there because `condition` is `truth`.
    pub(super) fn under(
        &mut self,
        conflict: Box<Conflict>,
        condition: &Expr,
        truth: bool,
        env: &mut Env,
    ) -> Box<Conflict> {
        self.chosen_by(conflict, condition, Some(Bound::truth(!truth)), env)
    }

    /// Chooses the row to make again after row `failed`, or passes the conflict on to whoever gave the parameters.
    pub(super) fn backtrack(
        &mut self,
        rows: &mut Rows,
        failed: usize,
        failures: u32,
        mut conflict: Box<Conflict>,
        points: &mut [ChoicePoint],
    ) -> Attempt<usize> {
        let (record, mut culprits) = (rows.record, Vec::new());
        for (index, rules) in rows.rules[..=failed].iter().enumerate().rev() {
            if !rows.speaks_for_field(index) {
                continue;
            }
            let env = &mut rows.env;
            let is_absent = env.get(rules.target).is_absent();
            let suspicion = if let (Source::Defined(definition), false) = (&rules.source, is_absent) {
                conflict = self.substitute(conflict, rules.target, definition, env);
                None
            } else {
                conflict.take_suspect(rules.target)
            };
            if let Some(condition) = rules.condition.as_ref().filter(|_| suspicion.is_some()) {
                let constraints =
                    Vec::from_iter((index < failed && is_absent).then(|| Constraint::of(Bound::truth(true))));
                conflict = self.propagate(conflict, condition, &constraints, env);
            }
            let lifted = rules.imports.iter().filter_map(|&(link, name)| {
                Some(conflict.take_suspect(name)?.into_iter().map(|it| it.under(Step::Lifted(link))).collect())
            });
            let suspicions: Vec<Vec<Constraint>> = suspicion.into_iter().chain(lifted).collect();
            if !suspicions.is_empty() {
                culprits.push((index, suspicions.concat()));
            }
        }
        conflict.suspects.retain(|(local, _)| record.params.contains(local));
        let is_for_caller = conflict.too_deep || !conflict.suspects.is_empty();
        let most_failures = match (is_for_caller, culprits.is_empty()) {
            (true, true) => 0,
            (true, false) | (false, true) => FEW_FAILURES,
            (false, false) => MOST_FAILURES,
        };
        if failures > most_failures || self.effort == 0 {
            return Err(conflict);
        }
        Ok(self.choose_culprit(culprits, failed, failures, points))
    }

    /// Repairs one of `culprits`, the first if it can be, or else makes one of them or `failed` afresh.
    pub(super) fn choose_culprit(
        &mut self,
        culprits: Vec<(usize, Vec<Constraint>)>,
        failed: usize,
        failures: u32,
        points: &mut [ChoicePoint],
    ) -> usize {
        let indexes: Vec<usize> = culprits.iter().map(|(index, _)| *index).chain([failed]).collect();
        let mut repairable =
            culprits.into_iter().filter(|(index, constraints)| points[*index].would_learn(constraints));
        if let Some((index, constraints)) =
            if failures <= 2 { repairable.next() } else { self.entropy.choose(repairable) }
        {
            points[index].learn(constraints);
            return index;
        }
        let index = self.entropy.choose(indexes).unwrap_or(failed);
        points[index].restart();
        if index != failed {
            points[failed].restart();
        }
        index
    }
}

/// What is remembered of one field or parameter, so that it can be made again: the same, repaired, or afresh.
#[derive(Debug, Clone, Default)]
pub(super) struct ChoicePoint {
    pub salt: u32,
    /// Newest first.
    pub learned: Vec<Constraint>,
    /// Where its bytes start in the fuzzer's input.
    pub cursor: Option<usize>,
    repairs: u32,
}

impl ChoicePoint {
    /// Repairing keeps the rest of the value, but can go round in circles.
    const MOST_REPAIRS: u32 = 6;

    pub fn would_learn(&self, constraints: &[Constraint]) -> bool {
        !constraints.is_empty()
            && !constraints
                .iter()
                .all(|constraint| self.learned.iter().take(constraints.len()).any(|known| known == constraint))
    }

    pub fn learn(&mut self, constraints: Vec<Constraint>) {
        self.repairs += 1;
        if self.repairs > ChoicePoint::MOST_REPAIRS {
            self.restart();
            self.learned.clear();
        }
        self.learned.retain(|known| !constraints.contains(known));
        self.learned.splice(0..0, constraints);
    }

    pub fn restart(&mut self) {
        (self.salt, self.repairs) = (self.salt + 1, 0);
    }
}
