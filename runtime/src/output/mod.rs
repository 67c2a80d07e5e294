//! Output: a buffer that can be patched, and that drains into a writer whenever nothing needs to look back.
//!
//! An error ends the call, so nothing that is open then need be closed.
#![allow(missing_docs)]

mod lists;
mod regions;
mod scalars;
mod state;

pub use state::Output;
