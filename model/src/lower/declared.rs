//! The items of a spec, and how far each is lowered.

use std::collections::{HashMap, HashSet};

use crate::spec::{EnumId, Expr, ExternId, FunctionId, Order, StructId, Ty};
use crate::symbols::SymbolId;
use crate::syntax::{Definition, Item, Name, Type};

#[derive(Default)]
pub struct Items<'a> {
    pub list: Vec<Declared<'a>>,
    pub of_symbol: HashMap<SymbolId, usize>,
    pub of_enum: HashMap<EnumId, usize>,
    /// The names of the types.
    pub types: HashSet<&'a str>,
    pub of_struct: HashMap<StructId, usize>,
    pub inlined: HashMap<usize, Inlined>,
    /// Some item or import was lost to a fault.
    pub incomplete: bool,
    /// Each file's byte order.
    pub orders: Vec<Option<Order>>,
    /// Files that are known to lack one.
    pub unordered: HashSet<usize>,
}

pub struct Declared<'a> {
    pub syntax: &'a Item,
    pub name: &'a Name,
    pub file: usize,
    pub meaning: Meaning<'a>,
    /// Another item stores this type.
    pub used: bool,
    /// It is generic, and its text was lowered for some use.
    pub expanded: bool,
    pub progress: [Progress; 2],
}

#[derive(Clone)]
pub enum Meaning<'a> {
    /// A struct, or an alias that needs one.
    Struct(StructId, &'a Definition),
    Generic(&'a Definition),
    Alias(&'a Type),
    Enum(EnumId, &'a Type),
    Function(FunctionId),
    Extern(ExternId),
    /// What a constant is, once it is lowered.
    Constant(Option<Expr>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    /// What a use of the item needs: its parameters, or all of an enum, alias or constant.
    Head,
    Body,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Progress {
    Pending,
    Running,
    Done,
    Failed,
}

/// An alias's type or an enum's representation.
#[derive(Clone)]
pub struct Inlined {
    pub ty: Ty,
    /// It declares no struct or union, so it can be lowered again under another byte order.
    pub plain: bool,
}
