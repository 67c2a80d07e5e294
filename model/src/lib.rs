//! The core of [binspec](https://docs.rs/binspec-codegen): spec text to a checked spec, and that to a reading and a
//! writing program for each type. It knows no target language. Back ends print, run or compare the programs.
//!
//! ```
//! let spec = "format demo; struct Line { start: Piont }";
//! let fault = binspec_model::check_texts(&[("demo.bspec", spec)]).unwrap_err();
//! assert!(fault.to_string().contains("demo.bspec:1:35"));
//! ```

#![warn(missing_docs)]
#![forbid(unsafe_code)]

mod builtin;
mod check;
mod diagnostic;
mod error;
mod format;
mod load;
mod lower;
mod plan;

pub use check::{Checked, check, check_texts};
pub use error::Error;

// What follows is for binspec's own back ends and commands, and changes with them.
#[doc(hidden)]
pub mod graph;
#[doc(hidden)]
pub mod program;
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod spec;
#[doc(hidden)]
pub mod syntax;
#[doc(hidden)]
pub use {
    check::check_stream,
    format::{Formatted, format_file, format_text},
    lower::{integers, wrap},
};
