//! What definitions stand for at the place being lowered.

use std::collections::HashMap;

use crate::spec::{Expr, LocalId, Order, StructId, Ty};
use crate::symbols::SymbolId;

/// The state within one item, or one expansion of a generic item.
#[derive(Default)]
pub struct Scope {
    /// What each field, parameter and variable so far stands for.
    pub values: HashMap<SymbolId, Binding>,
    /// What each type parameter stands for.
    pub types: HashMap<SymbolId, Ty>,
    /// The item whose text this is.
    pub item: usize,
    /// The item that the place belongs to, through any expansions.
    pub user: usize,
    /// From `struct Name endian …` or an `endian` suffix.
    pub order: Option<Order>,
    pub purpose: Purpose,
    /// In a function or a constant, where there is no version.
    pub pure: bool,
    pub expanding: bool,
    pub depth: usize,
}

#[derive(Clone)]
pub enum Binding {
    Local(LocalId),
    /// An argument that is put in place of its parameter.
    Value(Expr),
}

/// What an expression is for, which decides what it may use.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Purpose {
    #[default]
    Value,
    /// A count, size, condition or tag, which may look ahead.
    Steering,
    /// The `=` of a row of this struct, which may use stored bytes.
    Derivation(StructId),
}

impl Scope {
    pub fn of_item(item: usize) -> Scope {
        Scope { item, user: item, ..Scope::default() }
    }
}
