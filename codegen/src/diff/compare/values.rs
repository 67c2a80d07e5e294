//! What a value holds besides what steps read: defaults, computed fields, and which fields are there at all.

use super::comparer::Comparer;
use crate::diff::layout::{Action, Output, Run};
use crate::diff::report::Group;
use crate::diff::term::{FALSE, Op, Term, TermId};
use binspec_model::spec::StructId;
use std::collections::{HashMap, HashSet, VecDeque};

pub const NO_LONGER_DERIVED: &str = "is no longer derived, so a program must now set it";

impl Comparer<'_> {
    /// For runs whose steps are alike: which of them are in the value, and as what.
    pub(super) fn stored_steps(&mut self, old: &Run, new: &Run) {
        for (old, new) in old.steps.iter().zip(&new.steps).filter(|(_, new)| !new.is_derived) {
            if old.is_derived {
                self.find(Group::Api, NO_LONGER_DERIVED.into(), None, Some(new.site));
            } else if let (Action::Read(a), Action::Read(b)) = (&old.action, &new.action)
                && a.is_boolean != b.is_boolean
            {
                let [was, now] = [a, b].map(|reading| if reading.is_boolean { "a boolean" } else { "a number" });
                self.broken(format!("was {was}, and is now {now}"), [old.site, new.site]);
            }
        }
    }

    /// A field that a version lacks must keep the value that it had there.
    pub(super) fn defaults(&mut self, old: &Run, new: &Run) {
        let specs = self.specs;
        let (mut free, mut nameless) = (VecDeque::from_iter(&new.defaults), Vec::new());
        for default in &old.defaults {
            let by_path = free.iter().position(|other| self.is_same_path(&default.path, &other.path));
            self.spent += by_path.unwrap_or(free.len()) / 16;
            let index = by_path.or_else(|| free.iter().position(|other| self.is_same_name(&default.name, &other.name)));
            match index.and_then(|index| free.remove(index)) {
                Some(other) if self.same(default.term, other.term) => {}
                Some(other) => {
                    self.broken("its value where it is absent has changed".into(), [default.site, other.site])
                }
                None => nameless.push(default),
            }
        }
        for default in nameless {
            let field = &*default.name.name;
            let is_renamed = |id: StructId| specs[1][id].fields.iter().all(|other| other.name != field);
            let successor =
                free.iter().position(|other| self.same(default.term, other.term) && is_renamed(other.site.record));
            match successor {
                Some(index) => drop(free.remove(index)),
                None if self.unpaired => {}
                None => {
                    self.find(Group::Bytes, "has lost its value where it is absent".into(), Some(default.site), None)
                }
            }
        }
    }

    /// A field that both specs have must hold the same.
    pub(super) fn outputs(&mut self, old: &Run, new: &Run) {
        self.spent += old.outputs.len();
        let mut changed = Vec::new();
        for (a, b) in self.pair_outputs(old, new) {
            let is_record = [a, b].map(|output| matches!(self.terms[output.place.value], Term::Record(_)));
            let is_there = a.place.present != FALSE && b.place.present != FALSE;
            if is_there && is_record[0] != is_record[1] {
                // A field has moved into or out of a struct of its name.
                continue;
            }
            // The steps of a field tell when it is there.
            if !a.has_steps && !b.has_steps && !self.same(a.place.present, b.place.present) {
                changed.push((a, b, "is now present under another condition"));
            } else if is_there && !self.is_same_value(a.place.value, b.place.value) {
                changed.push((a, b, "its value is now computed differently"));
            }
        }
        if changed.is_empty() {
            return;
        }
        // That a field gains a value where it had none is a change to the API only.
        let [had, has] = [(0, old), (1, new)]
            .map(|(side, run)| HashSet::<_>::from_iter(run.defaults.iter().map(|it| self.spelled(side, &it.path))));
        for (a, b, message) in changed {
            if had.contains(&self.spelled(0, &a.path)) || !has.contains(&self.spelled(1, &b.path)) {
                self.broken(message.into(), [a.site, b.site]);
            }
        }
    }

    /// By their paths, and those without steps also by their own names, since the fields around them may have moved.
    fn pair_outputs<'r>(&self, old: &'r Run, new: &'r Run) -> Vec<(&'r Output, &'r Output)> {
        let in_place = old.outputs.iter().zip(&new.outputs).take_while(|(a, b)| self.is_same_path(&a.path, &b.path));
        let mut pairs: Vec<_> = in_place.collect();
        let mut left = [old, new].map(|run| Vec::from_iter(&run.outputs[pairs.len()..]));
        for is_by_name in [false, true] {
            let key = |side: usize, output: &Output| {
                let skipped = if is_by_name { output.path.len().saturating_sub(1) } else { 0 };
                self.spelled(side, &output.path[skipped..])
            };
            let mut free: HashMap<_, VecDeque<_>> = HashMap::new();
            left[1].drain(..).for_each(|output| free.entry(key(1, output)).or_default().push_back(output));
            left[0].retain(|output| {
                let other = free.get_mut(&key(0, output)).and_then(VecDeque::pop_front);
                pairs.extend(other.map(|other| (*output, other)));
                other.is_none() && !output.has_steps
            });
            left[1].extend(free.into_values().flatten().filter(|output| !output.has_steps));
            left[1].sort_by_key(|output| std::ptr::from_ref(*output));
        }
        pairs
    }

    /// It leaves a struct to the outputs of its fields, and what was read to its step.
    fn is_same_value(&mut self, old: TermId, new: TermId) -> bool {
        let is_read = |term: &Term| matches!(term, Term::Symbol(_) | Term::Op(Op::Elements | Op::Content, _));
        let terms = [&self.terms[old], &self.terms[new]];
        if terms.iter().any(|term| matches!(term, Term::Record(_))) || terms.iter().all(|term| is_read(term)) {
            return true;
        }
        self.spent += 1;
        if let [Term::Op(Op::If, a), Term::Op(Op::If, b)] = terms.map(Term::clone)
            && self.within_limits().is_ok()
        {
            return self.same(old, new)
                || self.same(a[0], b[0]) && self.is_same_value(a[1], b[1]) && self.is_same_value(a[2], b[2]);
        }
        self.same(old, new)
    }
}
