//! The pipeline from spec text to the checked model.

use crate::diagnostic::{self, Diagnostic};
use crate::model::Spec;
use crate::source::Sources;
use crate::{load, lower, plan, syntax};
use std::fmt;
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

/// Why a spec did not compile. It prints as every fault, each with its file, line, column and source line.
#[derive(Clone)]
pub struct Error(String);

impl Error {
    pub(crate) fn new(report: String) -> Error {
        Error(report)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.trim_end())
    }
}

/// A build script's `unwrap` prints this, so it is the report too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}
