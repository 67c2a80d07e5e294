//! Enums: each number must keep its meaning.

use super::comparer::Comparer;
use crate::diff::layout::{Run, Site, Step};
use crate::diff::ranges::Ranges;
use crate::diff::report::Group;
use crate::diff::term::Name;
use binspec_model::program::variants_in;
use binspec_model::spec::{Enum, EnumId, EnumVariant};
use std::collections::{BTreeMap, HashMap};

/// What an enum makes of a number.
#[derive(Clone, Copy)]
enum Meaning<'s> {
    Variant(&'s EnumVariant),
    Number,
    Refused,
}

/// The numbers that are listed, and what any other is. A plain integer lists none.
fn meanings(listing: Option<&Enum>, version: Option<u64>) -> (BTreeMap<i128, Meaning<'_>>, Meaning<'_>) {
    let variants = listing.into_iter().flat_map(|listing| variants_in(listing, version));
    let listed =
        variants.map(|(it, is_there)| (it.value, if is_there { Meaning::Variant(it) } else { Meaning::Refused }));
    (listed.collect(), if listing.is_none_or(|listing| listing.open) { Meaning::Number } else { Meaning::Refused })
}

impl Comparer<'_> {
    /// A number that something else in its run refuses is neither lost nor gained.
    pub(super) fn enums(&mut self, ids: [Option<EnumId>; 2], runs: [&Run; 2], steps: [&Step; 2]) {
        if ids == [None; 2] {
            return;
        }
        let (sites, listings) =
            (steps.map(|step| step.site), [0, 1].map(|side| ids[side].map(|id| &self.specs[side][id])));
        let [(old, old_other), (new, new_other)] = [0, 1].map(|side| meanings(listings[side], sites[side].version));
        let [was_read, is_read] = [0, 1].map(|side| self.accepted(runs[side], steps[side].symbol));
        let has_unlisted = |accepted: &Ranges, listed: &BTreeMap<i128, Meaning>| {
            !accepted.intersection(&Ranges::from_iter(listed.keys().map(|&it| (it, it))).complement()).is_empty()
        };
        match (old_other, new_other) {
            (Meaning::Number, Meaning::Refused) if has_unlisted(&was_read, &new) => {
                self.broken("now refuses numbers that are not listed".into(), sites);
            }
            (Meaning::Refused, Meaning::Number) if has_unlisted(&is_read, &old) => {
                self.widened("numbers that are not listed", sites);
            }
            _ => {}
        }
        for &number in old.keys().chain(new.keys().filter(|number| !old.contains_key(number))) {
            let (was_read, is_read) = (was_read.contains(number), is_read.contains(number));
            match (old.get(&number).copied().unwrap_or(old_other), new.get(&number).copied().unwrap_or(new_other)) {
                (Meaning::Variant(was), Meaning::Refused) if was_read => {
                    self.broken(format!("{number} was `{}`, and is now refused", was.name), sites);
                }
                (Meaning::Number, Meaning::Refused) if was_read => {
                    self.broken(format!("{number} is now refused"), sites)
                }
                (Meaning::Refused, Meaning::Variant(now)) if is_read => {
                    self.widened(&format!("{number}, as `{}`", now.name), sites);
                }
                (Meaning::Refused, Meaning::Number) if is_read && old.contains_key(&number) => {
                    self.widened(&number.to_string(), sites);
                }
                (Meaning::Number, Meaning::Variant(now)) if listings[0].is_some() => {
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
                (None, Some(now)) => self.notes.renames.push((Name::new(&old.name, name), Name::new(&new.name, now))),
                _ => {}
            }
        }
    }
}
