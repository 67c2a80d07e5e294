//! Values as JSON, in the form that generated types have with serde.

mod nesting;
mod parse;
mod print;

pub(crate) use nesting::Nesting;
pub(crate) use parse::parse;
pub(crate) use print::{Json, variant_name};
