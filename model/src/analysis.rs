//! The pipeline from spec text to all that can be known of it. It never fails: a fault is a diagnostic.

use crate::diagnostic::{self, Diagnostic};
use crate::load::{self, Loaded};
use crate::source::Sources;
use crate::spec::Spec;
use crate::symbols::Symbols;
use crate::{lint, lower, plan, resolve, syntax};
use std::path::Path;

/// A spec and its imports, whether or not they pass the checks.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Analysis {
    /// The text of each file, the main one first.
    pub sources: Sources,
    /// The tree of each file that could be read, the main one first.
    #[doc(hidden)]
    pub files: Vec<syntax::File>,
    /// Definitions and references, also in items that have errors or are never expanded.
    pub symbols: Symbols,
    /// After an error, a faulty row is `()` and planned members may be missing. Past a limit, it is empty.
    #[doc(hidden)]
    pub spec: Spec,
    /// Errors and warnings, in order of place.
    pub diagnostics: Vec<Diagnostic>,
}

impl Analysis {
    /// Of the spec at `path`. Each text of `unsaved` stands in for the file at its path, which need not exist.
    pub fn of_file(path: impl AsRef<Path>, unsaved: &[(&Path, &str)]) -> Analysis {
        Analysis::run(|sources, faults| load::load_file(path.as_ref(), unsaved, sources, faults))
    }

    /// Of pairs of a relative path and its text, with nothing from the disk. The first is the spec.
    pub fn of_texts(files: &[(&str, &str)]) -> Analysis {
        Analysis::run(|sources, faults| load::load_texts(files, sources, faults))
    }

    /// Of a spec that is not a file, and that diagnostics call `name`. It imports from the current folder.
    pub fn of_stream(name: &str, stream: impl std::io::Read) -> Analysis {
        Analysis::run(|sources, faults| load::load_stream(Path::new(name), stream, sources, faults))
    }

    fn run(load: impl FnOnce(&mut Sources, &mut Vec<Diagnostic>) -> Loaded) -> Analysis {
        let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
        let loaded = load(&mut sources, &mut diagnostics);
        let mut resolution = resolve::resolve(&loaded, &sources, &mut diagnostics);
        let mut spec = lower::lower(&loaded.files, &mut resolution, &mut diagnostics);
        if let Some(order) = plan::plan(&mut spec, &mut diagnostics) {
            lint::lint(&spec, &order, &mut diagnostics);
        }
        diagnostic::sort(&mut diagnostics);
        Analysis { sources, files: loaded.files, symbols: resolution.symbols, spec, diagnostics }
    }

    /// The diagnostics that keep the spec from compiling.
    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|each| each.is_error())
    }

    /// The other diagnostics.
    pub fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|each| !each.is_error())
    }
}
