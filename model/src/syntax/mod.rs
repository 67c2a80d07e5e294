//! Spec text to a syntax tree.

mod boundary;
mod expr;
mod field;
mod input;
mod item;
mod role;
mod token;
#[deny(clippy::wildcard_enum_match_arm)]
mod tree;
mod ty;

pub use item::{parse, usages};
pub use role::{Content, Role, Usage};
pub use token::lex;
pub use tree::*;
