//! Enums, `match` and `first`: each number or tag must keep its meaning.

use super::Comparer;
use crate::diff::cases::Cases;
use crate::diff::layout::{Layout, Site};
use crate::diff::report::Group;
use crate::diff::term::Name;
use binspec_model::spec::{Enum, EnumId, EnumVariant, UnionId};
use std::collections::{BTreeMap, HashMap, HashSet};

/// What an enum makes of a number.
#[derive(Clone, Copy)]
enum Reading<'s> {
    Variant(&'s EnumVariant),
    Number,
    Refused,
}

/// The numbers that are listed, and what any other is. A plain integer lists none.
fn readings(listing: Option<&Enum>, version: Option<u64>) -> (BTreeMap<i128, Reading<'_>>, Reading<'_>) {
    let listed = listing.iter().flat_map(|listing| &listing.variants).map(|variant| {
        let is_admitted = version.is_none_or(|version| variant.gate.admits(version));
        (variant.value, if is_admitted { Reading::Variant(variant) } else { Reading::Refused })
    });
    (listed.collect(), if listing.is_none_or(|listing| listing.open) { Reading::Number } else { Reading::Refused })
}

impl Comparer<'_> {
    pub(super) fn enums(&mut self, ids: [Option<EnumId>; 2], sites: [Site; 2]) {
        let listings = [0, 1].map(|side| ids[side].map(|id| &self.specs[side][id]));
        let [(old, old_other), (new, new_other)] = [0, 1].map(|side| readings(listings[side], sites[side].version));
        match (old_other, new_other) {
            (Reading::Number, Reading::Refused) => self.broken("now refuses numbers that are not listed".into(), sites),
            (Reading::Refused, Reading::Number) => self.widened("numbers that are not listed", sites),
            _ => {}
        }
        for number in old.keys().chain(new.keys().filter(|number| !old.contains_key(number))) {
            match (old.get(number).copied().unwrap_or(old_other), new.get(number).copied().unwrap_or(new_other)) {
                (Reading::Variant(was), Reading::Refused) => {
                    self.broken(format!("{number} was `{}`, and is now refused", was.name), sites);
                }
                (Reading::Number, Reading::Refused) => self.broken(format!("{number} is now refused"), sites),
                (Reading::Refused, Reading::Variant(now)) => {
                    self.widened(&format!("{number}, as `{}`", now.name), sites)
                }
                (Reading::Refused, Reading::Number) if old.contains_key(number) => {
                    self.widened(&number.to_string(), sites)
                }
                (Reading::Number, Reading::Variant(now)) if listings[0].is_some() => {
                    let message = format!("{number} was `Unlisted`, and is now `{}`", now.name);
                    self.find(Group::Api, message, Some(sites[0]), Some(sites[1]));
                }
                _ => {}
            }
        }
        if let [Some(old), Some(new)] = ids {
            self.enum_names([old, new], sites);
        }
    }

    /// A variant that keeps its name must keep its number.
    pub(super) fn enum_names(&mut self, ids: [EnumId; 2], sites: [Site; 2]) {
        let [old, new] = [0, 1].map(|side| &self.specs[side][ids[side]]);
        let numbers: HashMap<_, _> = new.variants.iter().map(|variant| (&variant.name, variant.value)).collect();
        let names: HashMap<_, _> = new.variants.iter().map(|variant| (variant.value, &variant.name)).collect();
        for EnumVariant { name, value, .. } in &old.variants {
            match (numbers.get(name), names.get(value)) {
                (Some(now), _) if now != value => {
                    self.broken(format!("`{}::{name}` was {value}, and is now {now}", old.name), sites);
                }
                (None, Some(now)) => self.outcome.renames.push((
                    Name { owner: old.name.clone(), name: name.clone() },
                    Name { owner: new.name.clone(), name: (*now).clone() },
                )),
                _ => {}
            }
        }
    }

    pub(super) fn matches(
        &mut self,
        unions: [UnionId; 2],
        cases: [&Cases; 2],
        arms: [&[(usize, Layout)]; 2],
        sites: [Site; 2],
    ) {
        if !self.same(cases[0].tag, cases[1].tag) {
            return self.broken("the tag has changed".into(), sites);
        }
        self.outcome.spent += (cases[0].size() + cases[1].size()).pow(2) / 16;
        if self.within_limits().is_err() {
            return;
        }
        let specs = self.specs;
        let name = |side: usize, arm: usize| &specs[side][unions[side]].variants[arms[side][arm].0].name;
        let meetings = cases[0].meetings(cases[1]);
        let targets = |arm| meetings.iter().filter(move |(old, new, _)| *old == Some(arm) && new.is_some());
        for (old, new, tag) in &meetings {
            match (*old, *new) {
                (Some(old), Some(new)) => {
                    let indexes = [arms[0][old].0, arms[1][new].0];
                    // A variant that was split is more than renamed.
                    if name(0, old) == name(1, new) || targets(old).count() == 1 && self.is_renamed(unions, indexes) {
                        self.layouts(&arms[0][old].1, &arms[1][new].1);
                    } else {
                        self.broken(format!("{tag} was `{}`, and is now `{}`", name(0, old), name(1, new)), sites);
                    }
                }
                (Some(old), None) => self.broken(format!("{tag} was `{}`, and is now refused", name(0, old)), sites),
                // An enum's new variant is told where its number is read.
                (None, Some(new)) if cases[0].admits(tag) => {
                    self.widened(&format!("{tag}, as `{}`", name(1, new)), sites)
                }
                (None, _) => {}
            }
        }
    }

    pub(super) fn firsts(&mut self, unions: [UnionId; 2], [old, new]: [&[Layout]; 2], sites: [Site; 2]) {
        let (specs, outer) = (self.specs, self.strict);
        let name = |side: usize, index: usize| &specs[side][unions[side]].variants[index].name;
        for index in 0..old.len().max(new.len()) {
            match (old.get(index), new.get(index)) {
                (Some(a), Some(b)) if name(0, index) == name(1, index) || self.is_renamed(unions, [index; 2]) => {
                    self.strict = outer || index + 1 < old.len();
                    self.verdicts.clear();
                    self.layouts(a, b);
                    self.strict = outer;
                }
                (Some(_), Some(_)) => {
                    self.broken(
                        format!("`{}` is now tried in the place of `{}`", name(1, index), name(0, index)),
                        sites,
                    );
                }
                (Some(_), None) => self.broken(format!("`{}` is no longer tried", name(0, index)), sites),
                _ => self.widened(&format!("the alternative `{}`", name(1, index)), sites),
            }
        }
    }

    /// Whether each name is in its own spec only. If so, the rename is noted.
    fn is_renamed(&mut self, unions: [UnionId; 2], indexes: [usize; 2]) -> bool {
        let unions = [0, 1].map(|side| &self.specs[side][unions[side]]);
        let all = unions.map(|union| union.variants.iter().map(|variant| &variant.name).collect::<HashSet<_>>());
        let [old, new] = [0, 1].map(|side| Name {
            owner: unions[side].name.clone(),
            name: unions[side].variants[indexes[side]].name.clone(),
        });
        let is_renamed = !all[1].contains(&old.name) && !all[0].contains(&new.name);
        self.outcome.renames.extend(is_renamed.then_some((old, new)));
        is_renamed
    }
}
