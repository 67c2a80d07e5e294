//! Compares what the bytes mean: each type that stands for stored bytes, in each of its versions.

use super::compare::{Comparer, Finding, Task, TooLarge};
use super::layout::Site;
use super::pairing::Pairing;
use super::report::{Change, Diff, Group, Line};
use super::term::Name;
use crate::Checked;
use binspec_model::spec::{Spec, StructId, Versions};
use std::collections::{HashMap, HashSet, VecDeque};

/// Steps of work in one pass over both specs.
const MOST_WORK: usize = 40_000_000;

/// Adds what it finds to `diff`, and returns the fields and variants that were renamed.
pub fn compare(checked: [&Checked; 2], pairing: &Pairing, diff: &mut Diff) -> Result<HashMap<Name, Name>, TooLarge> {
    let specs = checked.map(|checked| &checked.spec);
    let mut pass = Pass::run(specs, pairing, HashMap::new())?;
    // An expression may use a name before the place where it is found to be renamed.
    if !pass.renames.is_empty() && pass.has_break() {
        pass = Pass::run(specs, pairing, pass.one_to_one())?;
    }
    let renames = pass.one_to_one();
    let mut places = HashMap::new();
    for Finding { group, message, sites, version } in pass.findings {
        let Some((side, site)) = (0..2).find_map(|side| Some((side, sites[side]?))) else { continue };
        let record = &specs[side][site.record];
        let field = site.field.map(|field| record.fields[field].name.as_str());
        let (changes, spans) = (diff.group(group), sites.map(|site| site.map(|site| site.span)));
        let key = (group, &record.name, field, message.clone(), spans);
        let place = *places.entry(key).or_insert_with(|| {
            let [old, new] = [0, 1].map(|side| Line::at(&checked[side].sources, spans[side]?));
            changes.push(Change { old, new, ..Change::new(&record.name, field, message) });
            changes.len() - 1
        });
        changes[place].versions = changes[place].versions.union(&Versions::from_ranges(version.map(|it| (it, it))));
    }
    Ok(renames)
}

struct Pass<'a> {
    specs: [&'a Spec; 2],
    pairing: &'a Pairing,
    renamed: HashMap<Name, Name>,
    done: HashSet<Task>,
    findings: Vec<Finding>,
    renames: HashSet<(Name, Name)>,
    spent: usize,
}

impl<'a> Pass<'a> {
    fn run(specs: [&'a Spec; 2], pairing: &'a Pairing, renamed: HashMap<Name, Name>) -> Result<Pass<'a>, TooLarge> {
        let (done, findings, renames) = Default::default();
        let mut pass = Pass { specs, pairing, renamed, done, findings, renames, spent: 0 };
        for &id in &pairing.entries {
            match pairing.new_of.get(&id) {
                Some(&other) => pass.entry([id, other])?,
                None if specs[0][id].root => pass.note(Group::Bytes, "the type was removed", [Some(id), None], None),
                None => {}
            }
        }
        let (is_whole, entries) = (!pass.has_break(), HashSet::<_>::from_iter(&pairing.entries));
        for (&old, &new) in &pairing.new_of {
            if !entries.contains(&old) && specs[0].stands_alone(old) && specs[1].stands_alone(new) {
                pass.part([old, new], is_whole)?;
            }
        }
        Ok(pass)
    }

    fn has_break(&self) -> bool {
        self.findings.iter().any(|finding| finding.group == Group::Bytes)
    }

    fn note(&mut self, group: Group, message: &str, records: [Option<StructId>; 2], version: Option<u64>) {
        let site = |side: usize, record| Site { record, field: None, span: self.specs[side][record].span, version };
        let sites = [0, 1].map(|side| records[side].map(|record| site(side, record)));
        self.findings.push(Finding { group, message: message.to_owned(), sites, version });
    }

    fn entry(&mut self, records: [StructId; 2]) -> Result<(), TooLarge> {
        let [old, new] = [0, 1].map(|side| &self.specs[side][records[side]].versions);
        if !old.is_empty() && !new.is_empty() {
            for version in old.iter().filter(|&version| !new.contains(version)) {
                self.note(Group::Bytes, "the version was dropped", records.map(Some), Some(version));
            }
            for version in new.iter().filter(|&version| !old.contains(version)) {
                self.note(Group::Addition, "a new version", records.map(Some), Some(version));
            }
        }
        self.shared_versions(records)
    }

    /// A type inside others, which a program can also read by itself. If fields have only moved in or out of it, and
    /// the types around it are as they were, no stored file has changed.
    fn part(&mut self, records: [StructId; 2], is_whole: bool) -> Result<(), TooLarge> {
        let first = self.findings.len();
        self.shared_versions(records)?;
        let found = self.findings.split_off(first);
        let [old, new] = [0, 1].map(|side| self.specs[side][records[side]].fields.iter().map(|field| &field.name));
        if is_whole && found.iter().any(|finding| finding.group == Group::Bytes) {
            if old.eq(new) {
                self.findings.extend(found);
            } else {
                self.note(Group::Api, "by itself, it now reads other bytes", records.map(Some), None);
            }
        }
        Ok(())
    }

    /// A type that has only now got versions is compared in the first of them.
    fn shared_versions(&mut self, records: [StructId; 2]) -> Result<(), TooLarge> {
        let [old, new] = [0, 1].map(|side| &self.specs[side][records[side]].versions);
        let shared = old.iter().filter(|&version| new.is_empty() || new.contains(version));
        let mut versions: Vec<_> = shared.map(|version| [Some(version); 2]).collect();
        versions.extend(old.is_empty().then(|| [None, new.iter().next()]));
        let mut queue: VecDeque<_> =
            versions.into_iter().map(|versions| Task { records, versions, strict: false }).collect();
        while let Some(task) = queue.pop_front() {
            if self.done.insert(task) {
                let outcome = Comparer::new(self.specs, self.pairing, &self.renamed).structs(task)?;
                self.spent += outcome.spent;
                self.findings.extend(outcome.findings);
                self.renames.extend(outcome.renames);
                queue.extend(outcome.tasks);
            }
            if self.spent > MOST_WORK {
                return Err(TooLarge);
            }
        }
        Ok(())
    }

    /// The renames, without those of fields that were split or merged.
    fn one_to_one(&self) -> HashMap<Name, Name> {
        let mut uses: HashMap<(bool, &Name), usize> = HashMap::new();
        let names = self.renames.iter().flat_map(|(old, new)| [(false, old), (true, new)]);
        names.for_each(|name| *uses.entry(name).or_default() += 1);
        self.renames.iter().filter(|(old, new)| uses[&(false, old)] + uses[&(true, new)] == 2).cloned().collect()
    }
}
