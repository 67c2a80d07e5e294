//! Which new run stands for each old one.

use super::comparer::Comparer;
use crate::diff::layout::{Choice, Layout, Site, versions};
use crate::diff::report::Group;
use std::collections::{HashMap, HashSet};

impl Comparer<'_> {
    pub(super) fn layouts(&mut self, old: &Layout, new: &Layout) {
        let by_versions: HashMap<_, _> = new.iter().map(|run| (versions(&run.choices), run)).collect();
        for run in old {
            if let Some(other) = by_versions.get(&versions(&run.choices)) {
                self.in_version_of(&run.choices, |this| this.runs(run, other));
            }
        }
        let choices = [old, new].map(|layout| Vec::from_iter(layout.iter().map(|run| &run.choices[..])));
        self.other_versions([&choices[0], &choices[1]], |this, [a, b]| this.runs(&old[a], &new[b]));
    }

    pub(super) fn in_version_of(&mut self, choices: &[Choice], work: impl FnOnce(&mut Self)) {
        let outer = self.version;
        self.version = choices.first().map(|choice| choice.version).or(outer);
        work(self);
        self.version = outer;
    }

    /// Deals with the runs whose versions no run of the other spec has. `compare` takes the indexes of two runs.
    pub(super) fn other_versions(&mut self, runs: [&[&[Choice]]; 2], mut compare: impl FnMut(&mut Self, [usize; 2])) {
        let chosen = runs.map(|runs| HashSet::<_>::from_iter(runs.iter().map(|choices| versions(choices))));
        if chosen[0] == chosen[1] {
            return;
        }
        let is_lone = |side: usize, choices: &[Choice]| !chosen[1 - side].contains(&versions(choices));
        let taken = chosen.each_ref().map(|all| all.iter().flat_map(|it| it.iter().copied().enumerate()).collect());
        let mut used = HashSet::new();
        for (old, choices) in runs[0].iter().enumerate().filter(|(_, choices)| is_lone(0, choices)) {
            // A constant may have become a `versions` field, and then one of its runs is the old one.
            let unlike = || (0..runs[1].len()).filter(|&new| runs[1][new].len() != choices.len());
            self.outcome.spent += runs[1].len() / 16;
            if self.within_limits().is_err() {
                return;
            }
            self.in_version_of(choices, |this| {
                let agreeing = unlike().find(|&new| this.would_agree(|this| compare(this, [old, new])));
                match agreeing.or_else(|| unlike().next()) {
                    Some(new) => {
                        used.insert(new);
                        compare(this, [old, new]);
                    }
                    None => {
                        this.find(Group::Bytes, "the version was dropped".into(), lone_site(choices, &taken[1]), None)
                    }
                }
            });
        }
        for (_, choices) in runs[1].iter().enumerate().filter(|(new, it)| is_lone(1, it) && !used.contains(new)) {
            let (group, message) = match self.strict {
                true => (Group::Bytes, "a new version takes bytes that a later alternative may have read"),
                false => (Group::Addition, "a new version"),
            };
            self.find(group, message.into(), None, lone_site(choices, &taken[0]));
        }
    }

    /// Whether a comparison finds no break. Nothing of it is kept.
    fn would_agree(&mut self, compare: impl FnOnce(&mut Self)) -> bool {
        let (notes, unpaired) = (std::mem::take(&mut self.notes), self.unpaired);
        compare(self);
        let agrees = !self.has_break_since(0);
        (self.notes, self.unpaired) = (notes, unpaired);
        self.verdicts.clear();
        agrees
    }
}

/// Where a run chooses a version that is not among those that the other spec has `taken` at that choice.
fn lone_site(choices: &[Choice], taken: &HashSet<(usize, u64)>) -> Option<Site> {
    let lone = choices.iter().enumerate().find(|(index, choice)| !taken.contains(&(*index, choice.version)));
    let choice = lone.map(|(_, choice)| choice).or(choices.last())?;
    Some(Site { version: Some(choice.version), ..choice.site })
}
