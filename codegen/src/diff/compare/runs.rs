//! Layouts, their runs and their steps.

use super::{Comparer, Task, matched_params};
use crate::diff::layout::{Action, Layout, Read, Rule, Run, Site, Step};
use crate::diff::report::Group;
use crate::diff::term::TermId;
use binspec_model::spec::StructId;
use std::collections::{HashMap, HashSet};

fn versions(run: &Run) -> Vec<u64> {
    run.choices.iter().map(|(version, _)| *version).collect()
}

impl Comparer<'_> {
    pub(super) fn layouts(&mut self, old: &Layout, new: &Layout) {
        let by_versions: HashMap<_, _> = new.iter().enumerate().map(|(index, run)| (versions(run), index)).collect();
        let (outer, mut used) = (self.version, HashSet::new());
        for run in old {
            self.version = run.choices.first().map(|(version, _)| *version).or(outer);
            // A constant may have become a `versions` field, and then one of its runs is the old one.
            let unlike = || (0..new.len()).filter(|&index| new[index].choices.len() != run.choices.len());
            let exact = by_versions.get(&versions(run)).copied();
            let index = exact.or_else(|| unlike().find(|&index| self.would_agree(run, &new[index])));
            match index.or_else(|| unlike().next()) {
                Some(index) => {
                    used.insert(index);
                    self.runs(run, &new[index]);
                }
                None => self.lone_version(run, new, true),
            }
        }
        for (_, run) in new.iter().enumerate().filter(|(index, _)| !used.contains(index)) {
            self.lone_version(run, old, false);
        }
        self.version = outer;
    }

    /// Reports the version of `run` that none of `others` has.
    fn lone_version(&mut self, run: &Run, others: &Layout, is_old: bool) {
        self.outcome.spent += others.len();
        let is_lone = |index: usize, version| {
            others.iter().all(|other| other.choices.get(index).is_none_or(|(other, _)| *other != version))
        };
        let lone = run.choices.iter().enumerate().find(|(index, (version, _))| is_lone(*index, *version));
        let Some(&(version, site)) = lone.map(|(_, choice)| choice).or(run.choices.last()) else { return };
        let site = Some(Site { version: Some(version), ..site });
        match (is_old, self.strict) {
            (true, _) => self.find(Group::Bytes, "the version was dropped".into(), site, None),
            (false, false) => self.find(Group::Addition, "a new version".into(), None, site),
            (false, true) => {
                self.find(
                    Group::Bytes,
                    "a new version takes bytes that a later alternative may have read".into(),
                    None,
                    site,
                );
            }
        }
    }

    fn would_agree(&mut self, old: &Run, new: &Run) -> bool {
        let outcome = &self.outcome;
        let (findings, tasks, renames) = (outcome.findings.len(), outcome.tasks.len(), outcome.renames.len());
        let unpaired = self.unpaired;
        self.runs(old, new);
        self.unpaired = unpaired;
        self.outcome.tasks.truncate(tasks);
        self.outcome.renames.truncate(renames);
        self.verdicts.clear();
        self.outcome.findings.drain(findings..).all(|finding| finding.group != Group::Bytes)
    }

    fn runs(&mut self, old: &Run, new: &Run) {
        self.outcome.spent += 1 + old.steps.len() + new.steps.len();
        if self.within_limits().is_err() {
            return;
        }
        let (unpaired, evaluated) = (self.unpaired, self.evaluated.len());
        self.evaluated.extend(evaluated_in(old));
        let pairs = self.align(old, new);
        let moved = self.names(old, new, &pairs);
        for (index, (a, b)) in pairs.iter().enumerate() {
            match (a, b) {
                (Some(a), Some(b)) if !moved.contains(&index) => self.steps(a, b),
                (Some(a), None) => self.find(Group::Bytes, "is no longer stored".into(), Some(a.site), None),
                (None, Some(b)) => self.find(Group::Bytes, "is now stored, and was not".into(), None, Some(b.site)),
                _ => {}
            }
            self.unpaired |= a.is_none() || b.is_none() || moved.contains(&index);
        }
        // What a rule says of steps that have changed places is beside the point.
        if self.unpaired == unpaired {
            self.rules(&old.rules, &new.rules);
            self.hazards(old, new);
        }
        self.defaults(old, new);
        self.evaluated.truncate(evaluated);
        if self.unpaired != unpaired {
            self.verdicts.clear();
            // Later terms can use the steps of this run, unless it is one version of several.
            self.unpaired = unpaired || old.choices.is_empty();
        }
    }

    fn steps(&mut self, old: &Step, new: &Step) {
        let sites = [old.site, new.site];
        self.pair_symbols(old.symbol, new.symbol);
        match (&old.action, &new.action) {
            (Action::Read(a), Action::Read(b)) if a.what == b.what => self.reads(a, b, sites),
            (Action::Match { union: x, cases: a, arms: old }, Action::Match { union: y, cases: b, arms: new }) => {
                self.matches([*x, *y], [a, b], [old, new], sites);
            }
            (Action::First { union: x, alternatives: a }, Action::First { union: y, alternatives: b }) => {
                self.firsts([*x, *y], [a, b], sites);
            }
            (
                Action::Call { record: x, arguments: a, big: old_big, frame: old_frame },
                Action::Call { record: y, arguments: b, big: new_big, frame: new_frame },
            ) => {
                let facts = [&self.specs[0][*x].facts, &self.specs[1][*y].facts];
                if facts.iter().any(|facts| facts.inherits_order) {
                    self.traits("byte order", *old_big, *new_big, sites);
                }
                if facts.iter().any(|facts| facts.needs_heap) {
                    self.traits("frame that its offsets count in", *old_frame, *new_frame, sites);
                }
                self.calls([*x, *y], [a, b], sites);
            }
            (a, b) => {
                self.broken(format!("was {}, and is now {}", a.what(), b.what()), sites);
                self.unpaired = true;
            }
        }
    }

    fn reads(&mut self, old: &Read, new: &Read, sites: [Site; 2]) {
        // First, since a list's condition may use its elements.
        for (a, b) in old.inner.iter().zip(&new.inner) {
            self.layouts(a, b);
        }
        let mut all_alike = true;
        for ((name, a), (_, b)) in old.traits.iter().zip(&new.traits) {
            all_alike &= self.traits(name, *a, *b, sites);
        }
        if all_alike && old.traits.len() != new.traits.len() {
            self.broken("is stored with other parameters".into(), sites);
        }
        self.enums([old.listing, new.listing], sites);
    }

    fn traits(&mut self, name: &str, old: TermId, new: TermId, sites: [Site; 2]) -> bool {
        if self.same(old, new) {
            return true;
        }
        let order = |big| if big == 0 { "little-endian" } else { "big-endian" };
        let message = match (self.terms.constant(old), self.terms.constant(new)) {
            (Some(a), Some(b)) if name == "byte order" => format!("was {}, and is now {}", order(a), order(b)),
            (Some(a), Some(b)) => format!("the {name} was {a}, and is now {b}"),
            _ => format!("the {name} has changed"),
        };
        self.broken(message, sites);
        false
    }

    fn calls(&mut self, records: [StructId; 2], arguments: [&[TermId]; 2], sites: [Site; 2]) {
        let [old, new] = [0, 1].map(|side| &self.specs[side][records[side]]);
        for (a, b) in matched_params(self.specs, [&old.params, &new.params]) {
            let name = format!("argument `{}`", self.specs[0][old.params[a]].name);
            self.traits(&name, arguments[0][a], arguments[1][b], sites);
        }
        let inherits = !old.versions.is_empty() || !new.versions.is_empty();
        let versions = sites.map(|site| site.version.filter(|_| inherits));
        self.outcome.tasks.push(Task { records, versions, strict: self.strict });
    }

    fn rules(&mut self, old: &[Rule], new: &[Rule]) {
        let mut added = vec![true; new.len()];
        let mut removed = Vec::new();
        for (index, rule) in old.iter().enumerate() {
            // Most often it has kept its place.
            let mut places = (index.min(new.len())..new.len()).chain(0..index.min(new.len()));
            match places.find(|&other| self.same(rule.term, new[other].term)) {
                Some(other) => added[other] = false,
                None => removed.push(rule),
            }
        }
        let added = new.iter().zip(added).filter_map(|(rule, is_added)| is_added.then_some(rule));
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
    fn hazards(&mut self, old: &Run, new: &Run) {
        for (index, &(term, site)) in new.eager.iter().enumerate() {
            if old.eager.get(index).is_some_and(|(old, _)| self.same(*old, term)) {
                continue;
            }
            let hazards = self.terms.hazards(term);
            if hazards.is_empty() {
                continue;
            }
            let known: Vec<_> = self.evaluated.iter().flat_map(|&term| self.terms.hazards(term)).collect();
            self.outcome.spent += self.evaluated.len();
            let is_reported = self.outcome.findings.iter().any(|finding| finding.group == Group::Bytes);
            if !is_reported && !hazards.iter().all(|&hazard| known.iter().any(|&known| self.same(known, hazard))) {
                self.find(Group::Bytes, "evaluates something new that can fail".into(), None, Some(site));
            }
            // Some of those terms use steps that are yet to be paired.
            self.verdicts.clear();
        }
        if self.strict {
            let known: Vec<_> = evaluated_in(new).flat_map(|term| self.terms.hazards(term)).collect();
            for &(term, site) in &old.eager {
                if !self.terms.hazards(term).iter().all(|&hazard| known.iter().any(|&known| self.same(hazard, known))) {
                    self.widened("what made an expression fail", [site; 2]);
                }
            }
        }
    }
}

fn evaluated_in(run: &Run) -> impl Iterator<Item = TermId> {
    let in_steps = run.steps.iter().flat_map(|step| step.action.terms());
    in_steps.chain(run.rules.iter().map(|rule| rule.term)).chain(run.eager.iter().map(|(term, _)| *term))
}
