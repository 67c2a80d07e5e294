//! Faults of a spec, as values.

use crate::source::Span;
use crate::spelling;

/// How many faults get a search for the name that was meant. Each search looks at every name.
pub(crate) const MOST_SUGGESTIONS: usize = 50;

/// How grave a diagnostic is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The spec does not compile.
    Error,
    /// It compiles, but is unlikely to mean what its author did.
    Warning,
}

impl std::fmt::Display for Severity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if *self == Severity::Error { "error" } else { "warning" })
    }
}

/// One fault of a spec.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// A stable name for the kind of fault, such as `unknown-type`.
    pub code: &'static str,
    /// Whether the spec compiles all the same.
    pub severity: Severity,
    /// Where it is.
    pub span: Span,
    /// What is wrong, on one line.
    pub message: String,
    /// How to put it right.
    pub help: Option<String>,
    /// The text to put at `span`, if that is all that `help` asks for.
    pub replacement: Option<String>,
    /// Other places that bear on it, with their labels.
    pub related: Vec<(Span, String)>,
}

impl Diagnostic {
    /// Whether it keeps the spec from compiling.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// An error.
    pub(crate) fn new(code: &'static str, span: Span, message: impl Into<String>) -> Diagnostic {
        let (severity, message) = (Severity::Error, message.into());
        Diagnostic { code, severity, span, message, help: None, replacement: None, related: Vec::new() }
    }

    pub(crate) fn warning(code: &'static str, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::new(code, span, message) }
    }

    pub(crate) fn help(self, text: impl Into<String>) -> Diagnostic {
        Diagnostic { help: Some(text.into()), replacement: None, ..self }
    }

    pub(crate) fn also(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.related.push((span, label.into()));
        self
    }

    pub(crate) fn replace_with(self, name: &str) -> Diagnostic {
        Diagnostic { replacement: Some(name.to_owned()), ..self.help(format!("did you mean `{name}`?")) }
    }

    /// Offers the declared name that `name` is most likely a misspelling of, if there is one.
    pub(crate) fn suggest<'a>(self, name: &str, declared: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        spelling::nearest(name, declared).into_iter().fold(self, Diagnostic::replace_with)
    }

    pub(crate) fn suggest_builtin<'a>(self, name: &str, builtins: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        spelling::slip_of(name, builtins).into_iter().fold(self, Diagnostic::replace_with)
    }
}

/// Puts diagnostics in order of place, and drops the repeats that a generic item's uses cause.
pub(crate) fn sort(diagnostics: &mut Vec<Diagnostic>) {
    fn key(each: &Diagnostic) -> (Span, &str, &str) {
        (each.span, each.code, &each.message)
    }
    diagnostics.sort_by(|a, b| key(a).cmp(&key(b)));
    diagnostics.dedup_by(|a, b| key(a) == key(b));
}
