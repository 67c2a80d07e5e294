//! The Rust back end. It prints the model's types and programs: tokens from `quote`, checked by `syn`, laid out by
//! `prettyplease`.

mod calls;
mod copies;
mod cursor;
mod derived;
mod emitter;
mod entry;
mod expr;
mod file;
mod flow;
mod fused;
mod items;
mod layout;
mod matching;
mod names;
mod ops;
mod place;
mod plain;
mod printer;
mod procs;
mod reading;
mod reflow;
mod rustdoc;
mod shapes;
mod tidy;
mod tokens;
mod types;
mod view;
mod writing;

pub(crate) use emitter::Options;
pub(crate) use file::{generate, public_items};
pub use names::{extension_name, module_name};
