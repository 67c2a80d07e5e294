//! Names take no part in a layout, but a name that moves to other bytes changes what those bytes mean.

use super::Comparer;
use crate::diff::layout::{Path, Run, Site, Step};
use crate::diff::report::Group;
use crate::diff::term::Name;
use binspec_model::spec::{Origin, Spec, StructId};
use std::collections::{HashMap, HashSet};

pub(super) type Pair<'r> = (Option<&'r Step>, Option<&'r Step>);

fn spelled<'s>(spec: &'s Spec, path: &Path) -> Vec<&'s str> {
    path.iter().map(|&(id, field)| spec[id].fields[field].name.as_str()).collect()
}

fn name(spec: &Spec, (id, field): (StructId, usize)) -> Name {
    Name { owner: spec[id].name.clone(), name: spec[id].fields[field].name.clone() }
}

impl<'a> Comparer<'a> {
    pub(super) fn field_of(&self, side: usize, site: Site) -> Option<&'a str> {
        site.field.map(|field| self.specs[side][site.record].fields[field].name.as_str())
    }

    /// Pairs the steps by their places if they are as many, and else by their names, to tell which came and went.
    pub(super) fn align<'r>(&self, old: &'r Run, new: &'r Run) -> Vec<Pair<'r>> {
        let (old, new) = (&old.steps, &new.steps);
        let key = |side: usize, step: &Step| (self.field_of(side, step.site), step.path.is_empty());
        let lasts = |side: usize, steps: &[Step]| -> HashMap<_, _> {
            steps.iter().enumerate().map(|(index, step)| (key(side, step), index)).collect()
        };
        let (old_lasts, new_lasts) = (lasts(0, old), lasts(1, new));
        let (mut a, mut b, mut pairs) = (0, 0, Vec::new());
        while a < old.len() || b < new.len() {
            let (old_left, new_left) = (old.len() - a, new.len() - b);
            let (mut x, mut y) = (old.get(a), new.get(b));
            if let (Some(left), Some(right), true) = (x, y, old.len() != new.len()) {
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

    /// Notes the renames, and reports and returns the pairs whose names have moved.
    pub(super) fn names(&mut self, old: &Run, new: &Run, pairs: &[Pair<'_>]) -> HashSet<usize> {
        let specs = self.specs;
        let differing = pairs.iter().enumerate().filter_map(|(index, pair)| {
            let (a, b) = pair.0.zip(pair.1)?;
            let paths = [spelled(specs[0], &a.path), spelled(specs[1], &b.path)];
            (paths[0] != paths[1] && !a.path.is_empty() && !b.path.is_empty()).then_some((index, a, b, paths))
        });
        let differing: Vec<_> = differing.collect();
        let mut moved = HashSet::new();
        if differing.is_empty() {
            return moved;
        }
        let [old_paths, new_paths] = [(0, old), (1, new)].map(|(side, run)| {
            let paths = run.steps.iter().map(|step| &step.path);
            let defaults = run.defaults.iter().map(|default| &default.path).filter(|_| side == 1);
            paths.chain(defaults).map(|path| spelled(specs[side], path)).collect::<HashSet<_>>()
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
            if new_paths.contains(&paths[0])
                || old_paths.contains(&paths[1])
                || lost.iter().any(|name| gained.contains(name) || is_in_other(0, name))
                || found.iter().any(|name| dropped.contains(name) || is_in_other(1, name))
            {
                self.broken(format!("its bytes are now read as `{}`", paths[1].join(".")), [a.site, b.site]);
                moved.insert(*index);
            } else {
                let steps = a.path.iter().rev().zip(b.path.iter().rev()).filter(|_| a.path.len() == b.path.len());
                let names = steps.map(|(&x, &y)| (name(specs[0], x), name(specs[1], y)));
                self.outcome.renames.extend(names.filter(|(old, new)| old.name != new.name));
            }
        }
        moved
    }

    /// A field that a version lacks must keep the value that it had there.
    pub(super) fn defaults(&mut self, old: &Run, new: &Run) {
        let specs = self.specs;
        let mut free: Vec<_> = new.defaults.iter().collect();
        let mut nameless = Vec::new();
        self.outcome.spent += old.defaults.len() * free.len() / 16;
        for default in &old.defaults {
            let path = spelled(specs[0], &default.path);
            let by_path = free.iter().position(|other| spelled(specs[1], &other.path) == path);
            match by_path.or_else(|| free.iter().position(|other| self.is_same_name(&default.name, &other.name))) {
                Some(index) => {
                    let other = free.remove(index);
                    if !self.same(default.term, other.term) {
                        self.broken("its value where it is absent has changed".into(), [default.site, other.site]);
                    }
                }
                None => nameless.push(default),
            }
        }
        for default in nameless {
            let field = &default.name.name;
            let is_renamed = |id: StructId| specs[1][id].fields.iter().all(|other| other.name != *field);
            let successor =
                free.iter().position(|other| is_renamed(other.site.record) && self.same(default.term, other.term));
            match successor {
                Some(index) => drop(free.remove(index)),
                None if self.unpaired => {}
                None => {
                    self.find(Group::Bytes, "has lost its value where it is absent".into(), Some(default.site), None)
                }
            }
        }
    }
}
