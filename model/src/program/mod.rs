//! Each type as a program that reads it, and one that writes it.
//!
//! This is the only place that knows what a clause means. A gate becomes an `If` on a parameter, `null` a comparison and
//! `delta` a variable that a loop carries, so a back end that prints, runs or compares programs has no rule to restate.

mod build_expr;
mod builder;
mod cost;
mod fields;
mod io;
mod ir;
mod listing;
mod programs;
mod read_struct;
mod read_type;
mod read_view;
mod row_rules;
mod signature;
mod version_sets;
mod views;
mod write_rows;
mod write_struct;
mod write_type;
mod write_union;

pub use cost::{Costs, RANGE_COST, can_be_lent, is_converted, is_large, is_scanned, needs_copy};
pub use io::{Deferred, LeafCall, List, Read, ReadRegion, Repetition, Transform, Write, WriteRegion};
pub use ir::{
    Argument, Block, Case, Clause, ClauseRole, Compared, Control, Fault, Op, Param, Part, Proc, Role, Site, Statement,
    Subject, Temporary,
};
pub use listing::variants_in;
pub use programs::Programs;
pub use row_rules::{RowRules, Source};
pub use version_sets::{changing_versions, outermost_versions};
pub use views::{Lazy, view_fields};
