//! `match` and `first`: each tag must keep its meaning, and each alternative its place.

use super::comparer::Comparer;
use crate::diff::cases::{Cases, Point};
use crate::diff::layout::{Layout, Run, Site};
use crate::diff::term::{Name, TermId};
use std::collections::{HashMap, HashSet};

/// The names of the arms or alternatives in the old and in the new spec.
struct Variants<'s> {
    /// Each after the name of its union.
    of_arms: [Vec<(&'s str, &'s str)>; 2],
    /// Those of other versions too.
    all: [HashSet<&'s str>; 2],
}

impl<'s> Variants<'s> {
    fn name(&self, side: usize, arm: usize) -> &'s str {
        self.of_arms[side][arm].1
    }
}

impl<'a> Comparer<'a> {
    pub(super) fn matches(
        &mut self,
        runs: [&Run; 2],
        tags: [TermId; 2],
        cases: [&Cases; 2],
        arms: [&[Layout]; 2],
        sites: [Site; 2],
    ) {
        if !self.same(tags[0], tags[1]) {
            return self.broken("the tag has changed".into(), sites);
        }
        self.spent += cases[0].size() + cases[1].size();
        let (variants, overlaps) = (self.variants(arms), self.overlaps(runs, tags, cases, arms));
        let mut successors: HashMap<usize, usize> = HashMap::new();
        overlaps
            .iter()
            .filter_map(|(old, new, _)| old.filter(|_| new.is_some()))
            .for_each(|old| *successors.entry(old).or_default() += 1);
        for (old, new, tag) in &overlaps {
            let [was, now] = [(0, old), (1, new)].map(|(side, arm)| arm.map_or("", |arm| variants.name(side, arm)));
            match (*old, *new) {
                // A variant that was split is more than renamed.
                (Some(old), Some(new))
                    if was == now || successors[&old] == 1 && self.is_renamed(&variants, [old, new]) =>
                {
                    self.layouts(&arms[0][old], &arms[1][new]);
                }
                (Some(_), Some(_)) => self.broken(format!("{tag} was `{was}`, and is now `{now}`"), sites),
                (Some(_), None) => self.broken(format!("{tag} was `{was}`, and is now refused"), sites),
                (None, Some(_)) => self.widened(&format!("{tag}, as `{now}`"), sites),
                (None, None) => {}
            }
        }
    }

    /// Each pair of an old and a new arm that some tag selects, with the least such tag. An old arm that fails for a tag
    /// counts as none. Tags that are lost or gained where their number is read are left out.
    fn overlaps(
        &self,
        runs: [&Run; 2],
        tags: [TermId; 2],
        cases: [&Cases; 2],
        arms: [&[Layout]; 2],
    ) -> Vec<(Option<usize>, Option<usize>, Point)> {
        // The value of a match on a constant is that of its arm, so later terms need that arm's steps paired.
        if tags.iter().all(|&tag| self.terms.constant(tag).is_some()) && cases.iter().all(|it| **it == Cases::single())
        {
            return vec![(Some(0), Some(0), Point::Int(0))];
        }
        let accepted = [0, 1].into_iter().filter_map(|side| runs[side].accepted.get(&tags[side]));
        let points = cases[0].points(cases[1], accepted.flat_map(|values| values.iter()));
        let overlaps = points.into_iter().filter_map(|tag| {
            let selected = cases.map(|cases| cases.select(&tag));
            let can_read = |side: usize| {
                selected[side].is_some_and(|arm| arms[side][arm].iter().any(|run| run.accepts(tags[side], &tag)))
            };
            let gets_here = |side: usize| cases[side].admits(&tag) && runs[side].accepts(tags[side], &tag);
            match can_read(0) {
                true => gets_here(0).then_some((selected[0], selected[1], tag)),
                false => (cases[0].admits(&tag) && gets_here(1) && can_read(1)).then_some((None, selected[1], tag)),
            }
        });
        let mut seen = HashSet::new();
        overlaps.filter(|(old, new, _)| seen.insert((*old, *new))).collect()
    }

    pub(super) fn firsts(&mut self, arms @ [old, new]: [&[Layout]; 2], sites: [Site; 2]) {
        let (variants, outer) = (self.variants(arms), self.strict);
        for index in 0..old.len().max(new.len()) {
            let name = |side: usize| variants.name(side, index);
            match (old.get(index), new.get(index)) {
                (Some(a), Some(b)) if name(0) == name(1) || self.is_renamed(&variants, [index; 2]) => {
                    self.strict = outer || index + 1 < old.len();
                    self.verdicts.clear();
                    self.layouts(a, b);
                    self.strict = outer;
                }
                (Some(_), Some(_)) => {
                    self.broken(format!("`{}` is now tried in the place of `{}`", name(1), name(0)), sites)
                }
                (Some(_), None) => self.broken(format!("`{}` is no longer tried", name(0)), sites),
                (None, _) => self.widened(&format!("the alternative `{}`", name(1)), sites),
            }
        }
    }

    fn variants(&self, arms: [&[Layout]; 2]) -> Variants<'a> {
        let made = |side: usize, arm: &Layout| arm.first()?.variant.map(|(id, index)| (&self.specs[side][id], index));
        let of_arms = [0, 1].map(|side| {
            let names =
                arms[side].iter().map(|arm| made(side, arm).map(|(it, index)| (&*it.name, &*it.variants[index].name)));
            names.map(Option::unwrap_or_default).collect()
        });
        let all = [0, 1].map(|side| {
            let union = arms[side].first().and_then(|arm| made(side, arm));
            union.into_iter().flat_map(|(union, _)| &union.variants).map(|variant| &*variant.name).collect()
        });
        Variants { of_arms, all }
    }

    /// Whether each name is in its own spec only. If so, the rename is noted.
    fn is_renamed(&mut self, variants: &Variants, arms: [usize; 2]) -> bool {
        let [old, new] = [0, 1].map(|side| variants.of_arms[side][arms[side]]);
        let is_renamed = !variants.all[1].contains(old.1) && !variants.all[0].contains(new.1);
        self.notes.renames.extend(is_renamed.then(|| (Name::new(old.0, old.1), Name::new(new.0, new.1))));
        is_renamed
    }
}
