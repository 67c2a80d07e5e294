//! The state of one comparison, and what comes of it.

use crate::diff::findings::{Finding, Findings};
use crate::diff::layout::Site;
use crate::diff::limits::{MOST_IN_ALL, MOST_IN_ONE_VERSION, TooLarge};
use crate::diff::pairing::Pairing;
use crate::diff::readers::Readers;
use crate::diff::report::Group;
use crate::diff::term::{Name, TermId, Terms};
use binspec_model::spec::{LocalId, Spec, StructId};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

/// Two structs to compare, each with the version that it inherits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Task {
    pub records: [StructId; 2],
    pub versions: [Option<u64>; 2],
    /// Inside a `first`, where accepting more takes bytes from a later alternative.
    pub strict: bool,
}

/// A step that has other names now. It is a rename, unless one of the names has gone to or come from another step.
pub(super) struct NameChange {
    pub lost: Vec<Rc<str>>,
    pub gained: Vec<Rc<str>>,
    /// What to report if it is no rename.
    pub finding: Finding,
}

/// What to report of such steps, by the names that they lose and gain.
pub type NameChanges = BTreeMap<[Vec<Rc<str>>; 2], Findings>;

/// What one pair of runs has shown so far.
#[derive(Default)]
pub(super) struct Notes {
    pub findings: Vec<Finding>,
    pub tasks: Vec<Task>,
    pub renames: Vec<(Name, Name)>,
    pub name_changes: Vec<NameChange>,
}

#[derive(Default)]
pub struct Outcome {
    pub findings: Findings,
    pub tasks: Vec<Task>,
    /// Old and new names of fields and variants.
    pub renames: HashSet<(Name, Name)>,
    pub name_changes: NameChanges,
    pub spent: usize,
}

pub struct Comparer<'a> {
    pub(super) readers: [&'a Readers<'a>; 2],
    pub(super) specs: [&'a Spec; 2],
    pub(super) pairing: &'a Pairing,
    /// What an earlier pass found to be renamed.
    pub(super) renamed: &'a HashMap<Name, Name>,
    pub(super) terms: Terms,
    /// The new symbol for each old one.
    pub(super) symbols: HashMap<TermId, TermId>,
    pub(super) verdicts: HashMap<(TermId, TermId), bool>,
    /// What can fail of all that the old reader has evaluated in the runs around this one.
    pub(super) evaluated: Vec<TermId>,
    pub(super) strict: bool,
    /// Steps have failed to pair up, which is reported; that later terms use them is no news.
    pub(super) unpaired: bool,
    /// The version for findings in fields that none governs.
    pub(super) version: Option<u64>,
    /// On the runs that are in memory.
    pub(super) spent: usize,
    pub(super) notes: Notes,
    pub(super) outcome: Outcome,
}

impl<'a> Comparer<'a> {
    pub fn new(readers: [&'a Readers<'a>; 2], pairing: &'a Pairing, renamed: &'a HashMap<Name, Name>) -> Comparer<'a> {
        Comparer {
            readers,
            specs: readers.map(Readers::spec),
            pairing,
            renamed,
            terms: Terms::default(),
            symbols: HashMap::new(),
            verdicts: HashMap::new(),
            evaluated: Vec::new(),
            strict: false,
            unpaired: false,
            version: None,
            spent: 0,
            notes: Notes::default(),
            outcome: Outcome::default(),
        }
    }

    pub(super) fn within_limits(&self) -> Result<(), TooLarge> {
        if self.terms.too_deep {
            Err(TooLarge::Term)
        } else if self.spent > MOST_IN_ONE_VERSION {
            Err(TooLarge::OneVersion)
        } else if self.outcome.spent > MOST_IN_ALL {
            Err(TooLarge::All)
        } else {
            Ok(())
        }
    }

    /// Moves the notes into the outcome, where what each version repeats is kept once.
    pub(super) fn keep_notes(&mut self) {
        let (notes, outcome) = (std::mem::take(&mut self.notes), &mut self.outcome);
        notes.findings.into_iter().for_each(|finding| outcome.findings.add(finding));
        outcome.renames.extend(notes.renames);
        for NameChange { lost, gained, finding } in notes.name_changes {
            outcome.name_changes.entry([lost, gained]).or_default().add(finding);
        }
        let mut seen = HashSet::new();
        outcome.tasks.extend(notes.tasks.into_iter().filter(|task| seen.insert(*task)));
    }

    pub(super) fn finding(&self, group: Group, message: String, old: Option<Site>, new: Option<Site>) -> Finding {
        let version = old.or(new).and_then(|site| site.version).or(self.version);
        Finding { group, message, sites: [old, new], version }
    }

    pub(super) fn find(&mut self, group: Group, message: String, old: Option<Site>, new: Option<Site>) {
        self.notes.findings.push(self.finding(group, message, old, new));
    }

    pub(super) fn broken(&mut self, message: String, [old, new]: [Site; 2]) {
        self.find(Group::Bytes, message, Some(old), Some(new));
    }

    /// Whether a break is among the findings after the first so many.
    pub(super) fn has_break_since(&self, findings: usize) -> bool {
        self.notes.findings[findings..].iter().any(|finding| finding.group == Group::Bytes)
    }

    /// The new spec reads what the old one refused.
    pub(super) fn widened(&mut self, what: &str, [old, new]: [Site; 2]) {
        match self.strict {
            true => self.broken(format!("now accepts {what}, which a later alternative may have read"), [old, new]),
            false => self.find(Group::Addition, format!("now also accepts {what}"), Some(old), Some(new)),
        }
    }

    /// The indexes of the parameters that are the same: by name, or else by place if neither name is in the other list.
    pub(super) fn matched_params(&self, params: [&[LocalId]; 2]) -> Vec<(usize, usize)> {
        let [old, new] = [0, 1].map(|side| Vec::from_iter(params[side].iter().map(|&it| &self.specs[side][it].name)));
        let matched = old.iter().enumerate().filter_map(|(index, name)| {
            let in_place =
                new.get(index).is_some_and(|other| other == name || !old.contains(other) && !new.contains(name));
            Some((index, if in_place { index } else { new.iter().position(|other| other == name)? }))
        });
        matched.collect()
    }
}
