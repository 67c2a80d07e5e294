//! Runs a reading program on symbols, which gives its layout.

mod branch;
mod call;
mod executor;
mod expr;
mod io;
mod leaf;
mod look_ahead;
mod op;
mod variables;

pub use executor::{Context, Executor};
