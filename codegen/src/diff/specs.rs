//! The whole comparison: bytes, then API.

use super::pairing::Pairing;
use super::readers::Readers;
use super::report::{Change, Diff, all_versions};
use super::{api, bytes};
use crate::worker;
use binspec_model::{Checked, Error};

/// How `new` differs from `old`: in what the bytes of each old version mean, and in the generated Rust.
///
/// It is an error if the specs are too large to compare.
pub fn diff(old: &Checked, new: &Checked) -> Result<Diff, Error> {
    worker::run(|| compare([&Readers::new(old), &Readers::new(new)]))
}

fn compare(readers: [&Readers; 2]) -> Result<Diff, Error> {
    let [old, new] = readers.map(Readers::spec);
    let pairing = Pairing::new(readers);
    let mut diff = Diff { versions: all_versions(old), ..Diff::default() };
    if old.name != new.name {
        diff.api_changes.push(Change::new(&old.name, None, format!("the generated file is now `{}.rs`", new.name)));
    }
    let renames = bytes::compare(readers, &pairing, &mut diff)?;
    api::compare(readers, &pairing, &renames, &mut diff)?;
    Ok(diff)
}
