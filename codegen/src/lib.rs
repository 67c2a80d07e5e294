//! The binspec compiler: spec text to a checked model, and the model to Rust.
//!
//! A build script needs only [`Config::compile`]. The steps can also be taken one at a time:
//!
//! ```
//! use binspec_codegen::{Config, check_texts};
//!
//! let spec = check_texts(&[("demo.bspec", "format demo; endian little; struct Point { x: i32, y: i32 }")])?;
//! assert!(Config::new().generate(&spec)?.contains("pub struct Point"));
//!
//! let fault = check_texts(&[("demo.bspec", "format demo; struct Line { start: Piont }")]).unwrap_err();
//! assert!(fault.to_string().contains("demo.bspec:1:35"));
//! # Ok::<(), binspec_codegen::Error>(())
//! ```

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
