//! Bounded input, over a slice, a stream or a source read by offset.
//!
//! An error may leave a region open, a hold kept or a level counted. Only `attempt` and `peek` go on after one, and they
//! put all that back.
#![allow(missing_docs)]

mod feed;
mod lazy;
mod lists;
mod regions;
mod scalars;
mod search;
mod state;

pub(crate) use lazy::Place;
pub use state::Input;
