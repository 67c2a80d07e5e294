//! The binspec compiler: spec text to a checked model, and the model to Rust.
//!
//! A build script needs only [`Config::compile`]. [`diff()`] compares two specs, [`assert_frozen`] guards released versions in
//! a test, and [`document`] writes a reference page. The steps can also be taken one at a time:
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

#![warn(missing_docs)]
#![forbid(unsafe_code)]

mod config;
mod diff;
mod doc;
mod rust;
mod worker;

pub use binspec_model::{Checked, Error, check, check_texts};
pub use config::Config;
pub use diff::{Change, Diff, assert_frozen, diff};
pub use doc::document;
// For the command line.
#[doc(hidden)]
pub use {
    binspec_model::{Formatted, check_stream, format_file, format_text},
    diff::Line,
    rust::{extension_name, module_name},
};
