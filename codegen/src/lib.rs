//! The binspec compiler: spec text to a checked model, and the model to Rust.

mod diagnostic;
#[doc(hidden)]
pub mod model;
mod source;
