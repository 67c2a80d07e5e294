//! Names take no part in a layout, but a name that moves to other bytes changes what those bytes mean.

use super::comparer::{Comparer, NameChange};
use crate::diff::layout::{Run, Site, Step};
use crate::diff::report::Group;
use binspec_model::spec::{Origin, StructId};
use std::collections::{HashMap, HashSet};

type Pair<'r> = (Option<&'r Step>, Option<&'r Step>);

impl<'a> Comparer<'a> {
    pub(super) fn field_of(&self, side: usize, site: Site) -> Option<&'a str> {
        site.field.map(|field| self.specs[side][site.record].fields[field].name.as_str())
    }

    pub(super) fn spelled(&self, side: usize, path: &[(StructId, usize)]) -> Vec<&'a str> {
        path.iter().map(|&(id, field)| self.specs[side][id].fields[field].name.as_str()).collect()
    }

    pub(super) fn is_same_path(&self, old: &[(StructId, usize)], new: &[(StructId, usize)]) -> bool {
        let name = |side: usize, &(id, field): &(StructId, usize)| &self.specs[side][id].fields[field].name;
        old.len() == new.len() && old.iter().zip(new).all(|(old, new)| name(0, old) == name(1, new))
    }

    /// Pairs the steps by their places if they are as many, and else by their names, to tell which came and went.
    pub(super) fn align<'r>(&self, old: &'r Run, new: &'r Run) -> Vec<Pair<'r>> {
        let (old, new) = (&old.steps, &new.steps);
        if old.len() == new.len() {
            return old.iter().map(Some).zip(new.iter().map(Some)).collect();
        }
        let key = |side: usize, step: &Step| (self.field_of(side, step.site), step.path.is_empty());
        let lasts = |side: usize, steps: &[Step]| -> HashMap<_, _> {
            steps.iter().enumerate().map(|(index, step)| (key(side, step), index)).collect()
        };
        let (old_lasts, new_lasts) = (lasts(0, old), lasts(1, new));
        let (mut a, mut b, mut pairs) = (0, 0, Vec::new());
        while a < old.len() || b < new.len() {
            let (old_left, new_left) = (old.len() - a, new.len() - b);
            let (mut x, mut y) = (old.get(a), new.get(b));
            if let (Some(left), Some(right)) = (x, y) {
                let stays = new_lasts.get(&key(0, left)).is_some_and(|&last| last >= b);
                let was_there = old_lasts.get(&key(1, right)).is_some_and(|&last| last >= a);
                let differ = key(0, left) != key(1, right);
                if differ && !stays && (was_there || old_left > new_left) {
                    y = None;
                } else if differ && !was_there && (stays || new_left > old_left) {
                    x = None;
                }
            }
            (a, b) = (a + usize::from(x.is_some()), b + usize::from(y.is_some()));
            pairs.push((x, y));
        }
        pairs
    }

    /// Notes the renames, and reports and returns the pairs whose names have moved within the run.
    pub(super) fn names(&mut self, old: &Run, new: &Run, pairs: &[Pair<'_>]) -> HashSet<usize> {
        let specs = self.specs;
        let differing = pairs.iter().enumerate().filter_map(|(index, pair)| {
            let (a, b) = pair.0.zip(pair.1)?;
            let differ = !self.is_same_path(&a.path, &b.path) && !a.path.is_empty() && !b.path.is_empty();
            differ.then(|| (index, a, b, [self.spelled(0, &a.path), self.spelled(1, &b.path)]))
        });
        let differing: Vec<_> = differing.collect();
        let mut moved = HashSet::new();
        if differing.is_empty() {
            return moved;
        }
        let [old_paths, new_paths] = [(0, old), (1, new)].map(|(side, run)| {
            let paths = run.steps.iter().map(|step| &step.path);
            let defaults = run.defaults.iter().map(|default| &default.path).filter(|_| side == 1);
            paths.chain(defaults).map(|path| self.spelled(side, path)).collect::<HashSet<_>>()
        });
        let only = |side: usize, paths: &[Vec<&'a str>; 2]| -> Vec<&'a str> {
            paths[side].iter().copied().filter(|name| !paths[1 - side].contains(name)).collect()
        };
        let [dropped, gained] =
            [0, 1].map(|side| differing.iter().flat_map(|(.., paths)| only(side, paths)).collect::<HashSet<_>>());
        for (index, a, b, paths) in &differing {
            let (lost, found) = (only(0, paths), only(1, paths));
            // A name that the other spec has too, if only in another version, gains or loses its value in this one.
            let is_in_other = |side: usize, name: &str| {
                let (own, other) = if side == 0 { (a, b) } else { (b, a) };
                let mut own = own.path.iter().map(|&(id, field)| &specs[side][id].fields[field]);
                let mut others = other.path.iter().flat_map(|&(id, _)| specs[1 - side][id].stored_fields());
                !lost.is_empty()
                    && !found.is_empty()
                    && own.any(|field| field.name == name && field.origin == Origin::Stored)
                    && others.any(|(_, field)| field.name == name)
            };
            let message = format!("its bytes are now read as `{}`", paths[1].join("."));
            let finding = self.finding(Group::Bytes, message, Some(a.site), Some(b.site));
            if new_paths.contains(&paths[0])
                || old_paths.contains(&paths[1])
                || lost.iter().any(|name| gained.contains(name) || is_in_other(0, name))
                || found.iter().any(|name| dropped.contains(name) || is_in_other(1, name))
            {
                self.notes.findings.push(finding);
                moved.insert(*index);
            } else {
                let steps = a.path.iter().rev().zip(b.path.iter().rev()).filter(|_| a.path.len() == b.path.len());
                let name = |side: usize, &(id, field)| self.readers[side].field_name(id, field).clone();
                let names = steps.map(|(x, y)| (name(0, x), name(1, y)));
                self.notes.renames.extend(names.filter(|(old, new)| old.name != new.name));
                let [lost, gained] = [lost, found].map(|names| names.into_iter().map(Into::into).collect());
                self.notes.name_changes.push(NameChange { lost, gained, finding });
            }
        }
        moved
    }
}
