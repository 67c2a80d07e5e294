//! Compares what the bytes mean: each type that stands for stored bytes, in each of its versions.

use super::compare::{Comparer, NameChanges, Task};
use super::findings::{Finding, Findings};
use super::layout::Site;
use super::limits::{MOST_IN_ALL, TooLarge};
use super::pairing::Pairing;
use super::readers::Readers;
use super::report::{Change, Diff, Group, Line};
use super::term::Name;
use binspec_model::spec::{Spec, StructId, Versions};
use std::collections::{HashMap, HashSet};

/// Adds what it finds to `diff`, and returns the fields and variants that were renamed.
pub fn compare(readers: [&Readers; 2], pairing: &Pairing, diff: &mut Diff) -> Result<HashMap<Name, Name>, TooLarge> {
    let mut pass = Pass::run(readers, pairing, HashMap::new())?;
    // An expression may use a name before the place where it is found to be renamed.
    if !pass.renames.is_empty() && pass.findings.has_break() {
        pass = Pass::run(readers, pairing, pass.one_to_one())?;
    }
    let renames = pass.one_to_one();
    let mut places = HashMap::new();
    for (Finding { group, message, sites, .. }, versions) in pass.findings.all {
        let Some((side, site)) = (0..2).find_map(|side| Some((side, sites[side]?))) else { continue };
        let record = &pass.specs[side][site.record];
        let field = site.field.map(|field| record.fields[field].name.as_str());
        let (changes, spans) = (diff.group(group), sites.map(|site| site.map(|site| site.span)));
        let key = (group, &record.name, field, message.clone(), spans);
        let place = *places.entry(key).or_insert_with(|| {
            let [old, new] = [0, 1].map(|side| Line::at(&readers[side].checked.sources, spans[side]?));
            changes.push(Change { old, new, ..Change::new(&record.name, field, message) });
            changes.len() - 1
        });
        changes[place].versions = changes[place].versions.union(&Versions::from_ranges(versions));
    }
    Ok(renames)
}

struct Pass<'a> {
    readers: [&'a Readers<'a>; 2],
    specs: [&'a Spec; 2],
    pairing: &'a Pairing,
    renamed: HashMap<Name, Name>,
    /// Each with the tasks that it led to, and the names that it found changed.
    done: HashMap<Task, (Vec<Task>, NameChanges)>,
    findings: Findings,
    renames: HashSet<(Name, Name)>,
    has_name_changes: bool,
    spent: usize,
}

impl<'a> Pass<'a> {
    fn run(
        readers: [&'a Readers<'a>; 2],
        pairing: &'a Pairing,
        renamed: HashMap<Name, Name>,
    ) -> Result<Pass<'a>, TooLarge> {
        let (specs, (done, findings, renames)) = (readers.map(Readers::spec), Default::default());
        let mut pass =
            Pass { readers, specs, pairing, renamed, done, findings, renames, has_name_changes: false, spent: 0 };
        for &id in &pairing.entries {
            match pairing.new_of.get(&id) {
                Some(&other) => pass.entry([id, other])?,
                None if specs[0][id].root => pass.note(Group::Bytes, "the type was removed", [Some(id), None], None),
                None => {}
            }
        }
        let (is_whole, entries) = (!pass.findings.has_break(), HashSet::<_>::from_iter(&pairing.entries));
        for (&old, &new) in &pairing.new_of {
            if !entries.contains(&old) && specs[0].stands_alone(old) && specs[1].stands_alone(new) {
                pass.part([old, new], is_whole)?;
            }
        }
        Ok(pass)
    }

    fn note(&mut self, group: Group, message: &str, records: [Option<StructId>; 2], version: Option<u64>) {
        let site = |side: usize, record| Site { record, field: None, span: self.specs[side][record].span, version };
        let sites = [0, 1].map(|side| records[side].map(|record| site(side, record)));
        self.findings.add(Finding { group, message: message.to_owned(), sites, version });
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
        let tasks = self.shared_versions(records)?;
        if self.has_name_changes { self.moved_names(tasks) } else { Ok(()) }
    }

    /// A type inside others, which a program can also read by itself. If fields have only moved in or out of it, and
    /// the types around it are as they were, no stored file has changed.
    fn part(&mut self, records: [StructId; 2], is_whole: bool) -> Result<(), TooLarge> {
        let earlier = std::mem::take(&mut self.findings);
        self.shared_versions(records)?;
        let found = std::mem::replace(&mut self.findings, earlier);
        let [old, new] = [0, 1].map(|side| self.specs[side][records[side]].fields.iter().map(|field| &field.name));
        if is_whole && found.has_break() {
            if old.eq(new) {
                self.findings.append(&found);
            } else {
                self.note(Group::Api, "by itself, it now reads other bytes", records.map(Some), None);
            }
        }
        Ok(())
    }

    /// Returns the task for each. A type that has only now got versions is compared in the first of them.
    fn shared_versions(&mut self, records: [StructId; 2]) -> Result<Vec<Task>, TooLarge> {
        let [old, new] = [0, 1].map(|side| &self.specs[side][records[side]].versions);
        let shared = old.iter().filter(|&version| new.is_empty() || new.contains(version));
        let mut versions: Vec<_> = shared.map(|version| [Some(version); 2]).collect();
        versions.extend(old.is_empty().then(|| [None, new.iter().next()]));
        let mut tasks: Vec<_> =
            versions.into_iter().map(|versions| Task { records, versions, strict: false }).collect();
        let (first, mut next) = (tasks.clone(), 0);
        while let Some(&task) = tasks.get(next) {
            next += 1;
            if !self.done.contains_key(&task) {
                let outcome = Comparer::new(self.readers, self.pairing, &self.renamed).structs(task)?;
                self.spend(outcome.spent)?;
                self.findings.append(&outcome.findings);
                self.renames.extend(outcome.renames);
                self.has_name_changes |= !outcome.name_changes.is_empty();
                tasks.extend(&outcome.tasks);
                self.done.insert(task, (outcome.tasks, outcome.name_changes));
            }
        }
        Ok(first)
    }

    /// Reports each name that one step has lost and another has gained, anywhere within these tasks.
    fn moved_names(&mut self, mut tasks: Vec<Task>) -> Result<(), TooLarge> {
        let (mut seen, mut changes, mut spent) = (HashSet::new(), Vec::new(), 0);
        while let Some(task) = tasks.pop() {
            if let Some((inner, own)) = self.done.get(&task).filter(|_| seen.insert(task)) {
                spent += 1 + inner.len() + own.len();
                tasks.extend(inner);
                changes.extend(own);
            }
        }
        let [lost, gained] =
            [0, 1].map(|side| HashSet::<_>::from_iter(changes.iter().flat_map(|(names, _)| &names[side])));
        for ([old, new], findings) in changes {
            if old.iter().any(|name| gained.contains(name)) || new.iter().any(|name| lost.contains(name)) {
                self.findings.append(findings);
            }
        }
        self.spend(spent)
    }

    fn spend(&mut self, steps: usize) -> Result<(), TooLarge> {
        self.spent += steps;
        if self.spent > MOST_IN_ALL { Err(TooLarge::All) } else { Ok(()) }
    }

    /// The renames, without those of fields that were split or merged.
    fn one_to_one(&self) -> HashMap<Name, Name> {
        let mut uses: HashMap<(bool, &Name), usize> = HashMap::new();
        let names = self.renames.iter().flat_map(|(old, new)| [(false, old), (true, new)]);
        names.for_each(|name| *uses.entry(name).or_default() += 1);
        self.renames.iter().filter(|(old, new)| uses[&(false, old)] + uses[&(true, new)] == 2).cloned().collect()
    }
}
