//! Looking for the metadata that locks and pins hold.

use super::coverage::Pinned;
use super::error::{Damage, Result};
use super::names::Kind;
use super::shard::Shard;
use super::verify::Problem;
use std::collections::BTreeMap;

impl Shard {
    pub(super) fn check_holds(&self, warnings: &mut Vec<String>) -> Result<Vec<Problem>> {
        let first = self.lost_holds(warnings)?;
        if first.is_empty() {
            return Ok(first);
        }
        // A snapshot may have been deleted, and its files cleaned up, between two listings.
        let second = self.lost_holds(&mut Vec::new())?;
        Ok(second.into_iter().filter(|problem| first.iter().any(|same| same.path == problem.path)).collect())
    }

    /// One problem for each lock whose metadata is gone, and one for all the pins of a half.
    fn lost_holds(&self, warnings: &mut Vec<String>) -> Result<Vec<Problem>> {
        let holds = match self.hold_folders().and_then(|folders| folders.read()) {
            Ok(holds) => holds,
            Err(error) => {
                warnings.push(format!("locks and pins were not checked: {error}"));
                return Ok(Vec::new());
            }
        };
        if holds.is_empty() {
            return Ok(Vec::new());
        }
        let names = self.list_both()?;
        let missing = |path, detail| Problem { path, problem: Damage::Missing, detail };
        let mut problems = Vec::from_iter(holds.dangling_locks(&names[0]).map(|(held, _)| {
            missing(self.metadata_folder(Kind::Segments).path_of(held), "a snapshot's lock holds this file".to_owned())
        }));
        let (mut gone, mut unknown) = (BTreeMap::<_, Vec<_>>::new(), None);
        for (&time, file) in &holds.pins {
            match self.pinned(time, &names)? {
                Pinned::Sound => {}
                Pinned::BeforeAll => unknown = Some(file),
                Pinned::Gone(kind, evidence) => gone.entry(kind).or_default().push(format!("{time} ({evidence})")),
            }
        }
        problems.extend(gone.into_iter().map(|(kind, times)| {
            let detail = format!("a snapshot's pin holds the metadata of {}", times.join(", and of "));
            missing(self.metadata_folder(kind).path.clone(), detail)
        }));
        warnings.extend(unknown.map(|pin| {
            format!(
                "{pin}: no segment metadata is that old. Unless the index is newer, its part of the snapshot is lost"
            )
        }));
        Ok(problems)
    }
}
