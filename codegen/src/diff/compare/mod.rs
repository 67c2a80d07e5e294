//! Compares the layouts of a pair of structs. Each old step gets the symbol of the new one in its place, and then two
//! terms mean the same if they are alike. A struct that was not inlined is assumed to be unchanged, and is queued to be
//! compared in turn, which also ends recursion.

mod comparer;
mod enums;
mod items;
mod names;
mod rules;
mod runs;
mod same;
mod unions;
mod values;
mod versions;

pub use comparer::{Comparer, NameChanges, Task};
pub use values::NO_LONGER_DERIVED;
