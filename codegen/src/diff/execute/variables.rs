//! The variables of one running procedure.

use crate::diff::layout::Site;
use crate::diff::term::{ABSENT, Place, TermId};
use binspec_model::program::{Proc, Read};
use binspec_model::spec::LocalId;

#[derive(Default)]
pub struct Variables<'a> {
    /// `None` while a function is run by itself.
    pub proc: Option<&'a Proc<Read>>,
    /// The field whose operations are running.
    pub field: Option<usize>,
    /// Where each field was read, and whether that took steps.
    pub fields: Vec<Option<(Site, bool)>>,
    temporaries: Vec<Place>,
    /// What each assignment replaced.
    replaced: Vec<(LocalId, Place)>,
}

/// What a variable holds when an element of a list starts: whatever the element before left in it.
pub struct Carry {
    pub placeholder: TermId,
    pub list: TermId,
    /// Among the list's variables.
    pub index: usize,
    /// How many versions had been chosen when the element started.
    pub choices_made: usize,
    /// The term that stands for it in both specs, from its first use on.
    pub term: Option<TermId>,
}

impl<'a> Variables<'a> {
    pub fn new(proc: &'a Proc<Read>, fields: usize) -> Variables<'a> {
        let temporaries = vec![ABSENT; proc.temporaries.len()];
        Variables { proc: Some(proc), field: None, fields: vec![None; fields], temporaries, replaced: Vec::new() }
    }

    /// `None` for one of the spec's own locals.
    pub fn slot(&mut self, id: LocalId) -> Option<&mut Place> {
        self.temporaries.get_mut(id.0.checked_sub(self.proc?.first_temporary)?)
    }

    pub fn assign(&mut self, id: LocalId, place: Place) {
        let slot = self.slot(id).expect("only temporaries are mutable");
        let before = std::mem::replace(slot, place);
        self.replaced.push((id, before));
    }

    pub fn assignments(&self) -> usize {
        self.replaced.len()
    }

    /// Takes back all but so many assignments, and returns the last value that they gave each variable.
    pub fn undo_since(&mut self, assignments: usize) -> Vec<(LocalId, Place)> {
        let mut last: Vec<(LocalId, Place)> = Vec::new();
        for (id, before) in self.replaced.split_off(assignments).into_iter().rev() {
            let after = self.slot(id).map(|slot| (id, std::mem::replace(slot, before)));
            let is_last = last.iter().all(|(other, _)| *other != id);
            last.extend(after.filter(|_| is_last));
        }
        last
    }
}
