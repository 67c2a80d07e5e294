//! The expansions of generic items that can be shared.

use std::collections::HashMap;

use crate::spec::{Expr, Kind, Ty};

/// Expansions whose arguments use no locals, by item and by the kinds of the type arguments.
pub type Expansions = HashMap<(usize, Vec<Kind>), Vec<Expansion>>;

pub struct Expansion {
    pub arguments: Arguments,
    /// A struct without its arguments, or an alias's type.
    pub ty: Ty,
}

#[derive(Clone, PartialEq)]
pub struct Arguments {
    pub types: Vec<Ty>,
    /// The values that take the place of their parameters. The others are passed.
    pub values: Vec<Option<Expr>>,
}
