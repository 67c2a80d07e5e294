//! What refuses bytes without reading any: rules, and expressions that can fail.

use super::comparer::Comparer;
use crate::diff::layout::{Rule, Run};
use crate::diff::ranges::Ranges;
use crate::diff::report::Group;
use crate::diff::term::TermId;
use std::collections::HashSet;

impl Comparer<'_> {
    /// The values of a term with which a run might succeed.
    pub(super) fn accepted(&self, run: &Run, term: TermId) -> Ranges {
        run.accepted.get(&term).cloned().unwrap_or_else(|| Ranges::between(self.terms.bounds(term)))
    }

    pub(super) fn rules(&mut self, old: &Run, new: &Run) {
        if old.rules.is_empty() && new.rules.is_empty() {
            return;
        }
        // If the same numbers get through, it does not matter which rule, enum or `match` refuses the others.
        let pairs = old.steps.iter().filter_map(|step| Some([step.symbol, *self.symbols.get(&step.symbol)?]));
        let confined = pairs.filter(|[a, b]| old.accepted.contains_key(a) || new.accepted.contains_key(b));
        let unchanged: HashSet<_> =
            confined.filter(|&[a, b]| self.accepted(old, a) == self.accepted(new, b)).flatten().collect();
        let matters = |rule: &&Rule| rule.subject.is_none_or(|subject| !unchanged.contains(&subject));
        let [old, new] = [old, new].map(|run| Vec::from_iter(run.rules.iter().filter(matters)));

        let (mut is_added, mut removed, mut next) = (vec![true; new.len()], Vec::new(), 0);
        for rule in &old {
            // Most often it follows the one before.
            match (next..new.len()).chain(0..next).find(|&other| self.same(rule.term, new[other].term)) {
                Some(other) => (is_added[other], next) = (false, other + 1),
                None => removed.push(rule),
            }
        }
        let added = new.iter().zip(is_added).filter_map(|(rule, is_added)| is_added.then_some(rule));
        let mut added: Vec<_> = added.filter(|rule| !old.iter().any(|old| self.same(old.term, rule.term))).collect();
        for rule in removed {
            let field = self.field_of(0, rule.site);
            let successor =
                added.iter().position(|other| other.what == rule.what && self.field_of(1, other.site) == field);
            match successor.map(|index| added.remove(index)) {
                Some(other) => self.broken(format!("{} has changed", rule.what), [rule.site, other.site]),
                None => self.find(Group::Bytes, format!("{} was removed", rule.what), Some(rule.site), None),
            }
        }
        for rule in added {
            self.find(Group::Bytes, format!("{} was added", rule.what), None, Some(rule.site));
        }
    }

    /// A `let` or an argument takes no room, but it can refuse a file that used to be read.
    pub(super) fn failures(&mut self, old: &Run, new: &Run) {
        let (mut known, mut is_reported) = (None, false);
        for (index, &(term, site)) in new.evaluated.iter().enumerate() {
            if is_reported || old.evaluated.get(index).is_some_and(|(old, _)| self.same(*old, term)) {
                continue;
            }
            let known: &Vec<_> = known.get_or_insert_with(|| {
                self.spent += self.evaluated.len();
                self.terms.fallible_parts(self.evaluated.iter().copied())
            });
            if !self.terms.fallible_parts([term]).iter().all(|&part| known.iter().any(|&it| self.same(it, part))) {
                self.find(Group::Bytes, "evaluates something new that can fail".into(), None, Some(site));
                is_reported = true;
            }
        }
        if known.is_some() {
            // Some of those terms use steps that are yet to be paired.
            self.verdicts.clear();
        }
        if self.strict {
            let known = self.terms.fallible_parts(self.fallible_in(new));
            for &(term, site) in &old.evaluated {
                if !self.terms.fallible_parts([term]).iter().all(|&part| known.iter().any(|&it| self.same(part, it))) {
                    self.widened("what made an expression fail", [site; 2]);
                }
            }
        }
    }

    /// The terms that a run evaluates and that can fail.
    pub(super) fn fallible_in(&self, run: &Run) -> Vec<TermId> {
        let in_steps = run.steps.iter().flat_map(|step| step.action.terms());
        let all = in_steps.chain(run.rules.iter().map(|rule| rule.term)).chain(run.evaluated.iter().map(|it| it.0));
        all.filter(|&term| self.terms.can_fail(term)).collect()
    }
}
