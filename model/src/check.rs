//! The pipeline from spec text to the checked model.

use crate::diagnostic::{self, Diagnostic};
use crate::error::Error;
use crate::source::Sources;
use crate::spec::Spec;
use crate::{load, lower, plan, syntax};
use std::path::Path;

/// A spec that passed every check, with all that it imports.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Checked {
    #[doc(hidden)]
    pub spec: Spec,
    #[doc(hidden)]
    pub sources: Sources,
}

/// Reads and checks the spec at `path`. The error has every fault, up to 200.
pub fn check(path: impl AsRef<Path>) -> Result<Checked, Error> {
    run(|sources, faults| load::load_file(path.as_ref(), sources, faults))
}

/// Checks a spec held in memory, as pairs of a relative path and its text. The first is the spec; it may import the others.
pub fn check_texts(files: &[(&str, &str)]) -> Result<Checked, Error> {
    run(|sources, faults| load::load_texts(files, sources, faults))
}

/// Checks a spec that is not a file, and that errors call `name`. It imports from the current folder.
pub fn check_stream(name: &str, stream: impl std::io::Read) -> Result<Checked, Error> {
    run(|sources, faults| load::load_stream(Path::new(name), stream, sources, faults))
}

fn run(load: impl FnOnce(&mut Sources, &mut Vec<Diagnostic>) -> Vec<syntax::File>) -> Result<Checked, Error> {
    let (mut sources, mut faults) = (Sources::default(), Vec::new());
    let files = load(&mut sources, &mut faults);
    let mut spec = lower::lower(&files, &mut faults);
    plan::plan(&mut spec, &mut faults);
    if faults.is_empty() {
        Ok(Checked { spec, sources })
    } else {
        Err(Error::new(diagnostic::render(&sources, &faults)))
    }
}
