//! The binspec compiler: spec text to a checked model, and the model to Rust.

mod builtin;
mod check;
mod config;
mod diagnostic;
mod diff;
mod doc;
mod format;
mod graph;
mod load;
mod lower;
#[doc(hidden)]
pub mod model;
mod plan;
mod rust;
mod source;
mod syntax;

pub use check::{Checked, Error, check, check_texts};
pub use config::Config;
pub use diff::{Change, Diff, Line, assert_frozen, diff};
pub use doc::document;
pub use format::{Formatted, format_file, format_text};
#[doc(hidden)]
pub use rust::module_name;
