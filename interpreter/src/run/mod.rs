//! Runs the model's programs on the runtime. Generated code is the same programs, printed.

mod leaves;
mod machine;
mod reader;
mod tracing;
mod transform;
mod writer;

pub(crate) use machine::{Machine, Outside};
pub(crate) use reader::Reader;
pub(crate) use writer::{Tamper, Writer};
