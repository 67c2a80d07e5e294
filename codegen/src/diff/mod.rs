//! Compares two specs by meaning.
//!
//! `execute` runs each type's reading program on symbols, once in each version. That gives a `layout`, in which spelling has
//! no part. `compare` matches the old steps with the new, and whatever it cannot show to be the same is a break. `api`
//! compares the generated Rust.

mod api;
mod bytes;
mod cases;
mod compare;
mod execute;
mod findings;
mod frozen;
mod layout;
mod limits;
mod outline;
mod pairing;
mod ranges;
mod readers;
mod report;
mod simplify;
mod specs;
mod surface;
mod term;

pub use frozen::assert_frozen;
pub use report::{Change, Diff, Line};
pub(crate) use report::{all_versions, in_words};
pub use specs::diff;
