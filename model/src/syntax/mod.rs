//! Spec text to a syntax tree.

mod expr;
mod field;
mod input;
mod item;
mod role;
mod token;
mod tree;
mod ty;

pub use item::{parse, usages};
pub use role::{Content, Role, Usage};
pub use token::lex;
pub use tree::*;

/// How deep types and expressions may nest. Every pass recurses on them, so this bounds the stack.
pub const DEEPEST: usize = 64;
