//! The core of [binspec](https://docs.rs/binspec-codegen): spec text to a checked spec, and that to a reading and a
//! writing program for each type. It knows no target language. Back ends print, run or compare the programs.
//!
//! [`check`] gives a spec that is fit to compile, or an error. An [`Analysis`] is for editors, and never fails:
//!
//! ```
//! let text = "format demo; struct Point {} struct Line { start: Point, end: Piont }";
//! let analysis = binspec_model::Analysis::of_texts(&[("demo.bspec", text)]);
//!
//! let fault = &analysis.diagnostics[0];
//! assert_eq!((fault.code, analysis.sources.text(fault.span)), ("unknown-type", "Piont"));
//! assert_eq!(fault.replacement.as_deref(), Some("Point"));
//!
//! let (_, point) = analysis.symbols.at(0, text.find("Point,").unwrap()).unwrap();
//! assert_eq!(analysis.sources.text(analysis.symbols[point].extent), "struct Point {}");
//! ```

#![warn(missing_docs)]
#![forbid(unsafe_code)]

mod analysis;
mod builtin;
mod check;
mod diagnostic;
mod error;
mod format;
mod load;
mod report;
mod reserved;
mod spelling;
mod symbols;

// A new construct must not fall into a `_` arm of these passes unnoticed.
#[deny(clippy::wildcard_enum_match_arm)]
mod lint;
#[deny(clippy::wildcard_enum_match_arm)]
mod lower;
#[deny(clippy::wildcard_enum_match_arm)]
mod plan;
#[deny(clippy::wildcard_enum_match_arm)]
mod resolve;

pub use analysis::Analysis;
pub use check::{Checked, check, check_texts};
pub use diagnostic::{Diagnostic, Severity};
pub use error::Error;
pub use source::{Position, Source, Sources, Span};
pub use symbols::{Symbol, SymbolId, SymbolKind, Symbols};

// What follows is for binspec's own back ends and commands, and changes with them.
#[doc(hidden)]
pub mod graph;
#[doc(hidden)]
pub mod program;
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
#[deny(clippy::wildcard_enum_match_arm)]
pub mod spec;
#[doc(hidden)]
pub mod syntax;
#[doc(hidden)]
pub use {
    check::check_stream,
    format::{Formatted, format_file, format_text},
    lower::{integers, wrap},
    report::render,
};
