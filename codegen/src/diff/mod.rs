//! Compares two specs by meaning.
//!
//! `flatten` turns each type, in each version, into a `layout` of symbolic steps, in which spelling has no part.
//! `compare` matches the old steps with the new. Whatever it cannot show to be the same is a break. `api` compares the
//! generated Rust.

mod api;
mod bytes;
mod cases;
mod compare;
mod flatten;
mod frozen;
mod layout;
mod pairing;
mod report;
mod simplify;
mod surface;
mod term;

pub use frozen::assert_frozen;
pub(crate) use report::in_words;
pub use report::{Change, Diff, Line};

use crate::{Checked, Error, worker};
use binspec_model::spec::{Spec, Versions};

/// How `new` differs from `old`: in what the bytes of each old version mean, and in the generated Rust.
///
/// It is an error if the specs are too large to compare.
pub fn diff(old: &Checked, new: &Checked) -> Result<Diff, Error> {
    worker::run(|| compare(old, new))
}

fn compare(old: &Checked, new: &Checked) -> Result<Diff, Error> {
    let pairing = pairing::Pairing::new(&old.spec, &new.spec);
    let mut diff = Diff { versions: all_versions(&old.spec), ..Diff::default() };
    if old.spec.name != new.spec.name {
        let message = format!("the generated file is now `{}.rs`", new.spec.name);
        diff.api_changes.push(Change::new(&old.spec.name, None, message));
    }
    let renames = bytes::compare([old, new], &pairing, &mut diff).map_err(|_| too_large())?;
    api::compare([old, new], &pairing, &renames, &mut diff)?;
    Ok(diff)
}

fn too_large() -> Error {
    Error::new(format!(
        "the specs are too large to compare: a type takes over {} steps in one version, all take ten times that, or \
         expressions are chained too deep",
        flatten::LARGEST
    ))
}

/// The versions that any type has.
pub(crate) fn all_versions(spec: &Spec) -> Versions {
    let own = spec.structs.iter().flat_map(|record| &record.rows).filter_map(|row| row.versions.as_ref());
    let declared = spec.structs.iter().filter_map(|record| record.declared_versions.as_ref());
    Versions::from_ranges(own.chain(declared).flat_map(Versions::ranges).copied())
}
