//! Runs and their steps.

use super::comparer::{Comparer, Task};
use crate::diff::layout::{Action, Reading, Run, Site, Step};
use crate::diff::report::Group;
use crate::diff::term::TermId;
use binspec_model::program::Role;
use binspec_model::spec::{Param, StructId};

impl Comparer<'_> {
    pub(super) fn runs(&mut self, old: &Run, new: &Run) {
        self.spent += 1 + old.steps.len();
        if self.within_limits().is_err() {
            return;
        }
        let (unpaired, evaluated, findings) = (self.unpaired, self.evaluated.len(), self.notes.findings.len());
        self.evaluated.extend(self.fallible_in(old));
        let pairs = self.align(old, new);
        let moved = self.names(old, new, &pairs);
        for (index, (a, b)) in pairs.iter().enumerate() {
            match (a, b) {
                (Some(a), Some(b)) if !moved.contains(&index) => self.steps([old, new], [a, b]),
                (Some(a), None) => self.find(Group::Bytes, "is no longer stored".into(), Some(a.site), None),
                (None, Some(b)) => self.find(Group::Bytes, "is now stored, and was not".into(), None, Some(b.site)),
                (Some(_), Some(_)) | (None, None) => {}
            }
            self.unpaired |= a.is_none() || b.is_none() || moved.contains(&index);
        }
        // What a rule says of steps that have changed places is beside the point.
        if self.unpaired == unpaired {
            self.rules(old, new);
        }
        self.defaults(old, new);
        // Most breaks would show again in what follows, and less clearly.
        if !self.unpaired && !self.has_break_since(findings) {
            self.outputs(old, new);
            self.stored_steps(old, new);
        }
        if !(self.unpaired || old.evaluated.is_empty() && new.evaluated.is_empty() || self.has_break_since(0)) {
            self.failures(old, new);
        }
        self.evaluated.truncate(evaluated);
        if self.unpaired != unpaired {
            self.verdicts.clear();
            // Later terms can use the steps of this run, unless it is one version of several.
            self.unpaired = unpaired || old.choices.is_empty();
        }
    }

    fn steps(&mut self, runs: [&Run; 2], steps @ [old, new]: [&Step; 2]) {
        let sites = [old.site, new.site];
        self.pair_symbols(old.symbol, new.symbol);
        match (&old.action, &new.action) {
            (Action::Read(a), Action::Read(b)) if a.what == b.what => {
                self.readings(a, b, sites);
                self.enums([a.listing, b.listing], runs, steps);
            }
            (Action::Match { tag: x, cases: a, arms: old }, Action::Match { tag: y, cases: b, arms: new }) => {
                self.matches(runs, [*x, *y], [a, b], [old, new], sites);
            }
            (Action::First(a), Action::First(b)) => self.firsts([a, b], sites),
            (
                Action::Call { record: x, arguments: a, frame: old_frame },
                Action::Call { record: y, arguments: b, frame: new_frame },
            ) => {
                if self.specs[0][*x].facts.needs_heap || self.specs[1][*y].facts.needs_heap {
                    self.property("frame that its offsets count in", *old_frame, *new_frame, sites);
                }
                self.calls([*x, *y], [a, b], sites);
            }
            (a @ (Action::Read(_) | Action::Match { .. } | Action::First(_) | Action::Call { .. }), b) => {
                self.broken(format!("was {}, and is now {}", a.what(), b.what()), sites);
                self.unpaired = true;
            }
        }
    }

    fn readings(&mut self, old: &Reading, new: &Reading, sites: [Site; 2]) {
        // First, since a list's condition may use its elements.
        for (a, b) in old.inner.iter().zip(&new.inner) {
            self.layouts(a, b);
        }
        let mut all_alike = true;
        for ((name, a), (_, b)) in old.properties.iter().zip(&new.properties) {
            all_alike &= self.property(name, *a, *b, sites);
        }
        if all_alike && old.properties.len() != new.properties.len() {
            self.broken("is stored with other parameters".into(), sites);
        }
    }

    fn property(&mut self, name: &str, old: TermId, new: TermId, sites: [Site; 2]) -> bool {
        if self.same(old, new) {
            return true;
        }
        let order = |big| if big == 0 { "little-endian" } else { "big-endian" };
        let message = match self.terms.constant(old).zip(self.terms.constant(new)) {
            Some((a, b)) if name == Param::BigEndian.noun() => format!("was {}, and is now {}", order(a), order(b)),
            Some((a, b)) => format!("the {name} was {a}, and is now {b}"),
            None => format!("the {name} has changed"),
        };
        self.broken(message, sites);
        false
    }

    /// A parameter that only one of the structs has is left to the comparison of those.
    fn calls(&mut self, records: [StructId; 2], arguments: [&[(Role, TermId)]; 2], sites: [Site; 2]) {
        let [old, new] = [0, 1].map(|side| &self.specs[side][records[side]]);
        let matched = self.matched_params([&old.params, &new.params]);
        for &(role, argument) in arguments[0] {
            let (name, role) = match role {
                Role::Declared(index) => {
                    let Some(&(_, other)) = matched.iter().find(|(own, _)| *own == index) else { continue };
                    (format!("argument `{}`", self.specs[0][old.params[index]].name), Role::Declared(other))
                }
                Role::BigEndian => (Param::BigEndian.noun().to_owned(), role),
                Role::Carried => ("value from the element before".to_owned(), role),
                // The task has the versions, and a reader is given nothing in the others.
                Role::Version | Role::Link(_) | Role::Value => continue,
            };
            if let Some(&(_, other)) = arguments[1].iter().find(|(other, _)| *other == role) {
                self.property(&name, argument, other, sites);
            }
        }
        let inherits = !old.versions.is_empty() || !new.versions.is_empty();
        let versions = sites.map(|site| site.version.filter(|_| inherits));
        self.notes.tasks.push(Task { records, versions, strict: self.strict });
    }
}
