//! The binspec compiler: spec text to a checked model, and the model to Rust.

mod builtin;
mod diagnostic;
mod load;
mod lower;
#[doc(hidden)]
pub mod model;
mod source;
mod syntax;
