//! Makes values that a spec allows.
//!
//! Fields are made in the order that a reader meets them, derived ones too, so every expression can be evaluated. The
//! model's `RowRules` say which are there and what must hold of them. Three things keep a value valid. `hints` tell a
//! field how later ones use it, as a count or a tag. `solve` turns a condition into constraints on the field. And where a
//! later field still does not fit, a `conflict` carries constraints back to the fields in the expression, and the search
//! backtracks to one of them, which is repaired while the others keep their values.

mod backtrack;
mod conflict;
mod constraint;
mod entropy;
mod generator;
mod hints;
mod leaves;
mod lists;
mod numerals;
mod ranges;
mod record;
mod regions;
mod room;
mod root;
mod row;
mod solve;
mod unions;

pub(crate) use entropy::noise;
pub(crate) use generator::Generator;
pub(crate) use hints::Hints;
