//! A spec that passed the checks, or the report of why it did not.

use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::report;
use crate::source::Sources;
use crate::spec::Spec;
use std::path::Path;

/// A spec that passed every check, with all that it imports.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Checked {
    #[doc(hidden)]
    pub spec: Spec,
    #[doc(hidden)]
    pub sources: Sources,
    warnings: Vec<Diagnostic>,
}

impl Checked {
    /// A line for each warning, with its file, line, column, code and help. A build script shows one by printing it after
    /// `cargo::warning=`.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(|warning| report::one_line(&self.sources, warning))
    }
}

/// Reads and checks the spec at `path`. The error has every fault, up to 200.
pub fn check(path: impl AsRef<Path>) -> Result<Checked, Error> {
    Analysis::of_file(path, &[]).into_checked()
}

/// Checks a spec held in memory, as pairs of a relative path and its text. The first is the spec; it may import the others.
pub fn check_texts(files: &[(&str, &str)]) -> Result<Checked, Error> {
    Analysis::of_texts(files).into_checked()
}

/// Checks a spec that is not a file, and that errors call `name`. It imports from the current folder.
pub fn check_stream(name: &str, stream: impl std::io::Read) -> Result<Checked, Error> {
    Analysis::of_stream(name, stream).into_checked()
}

impl Analysis {
    /// The checked spec, or the report of its errors.
    pub fn into_checked(self) -> Result<Checked, Error> {
        if self.errors().next().is_some() {
            return Err(Error::new(report::render(&self.sources, self.errors())));
        }
        let Analysis { spec, sources, diagnostics: warnings, .. } = self;
        Ok(Checked { spec, sources, warnings })
    }
}
