//! What names mean at the place being lowered.

use std::collections::{HashMap, HashSet};

use super::Lowerer;
use crate::spec::{Expr, Kind, LocalId, Order, StructId, Ty};
use crate::syntax::Name;

/// The state within one item, or one expansion of a generic item.
#[derive(Default)]
pub struct Scope {
    /// The innermost meaning of each name is last.
    values: HashMap<String, Vec<Binding>>,
    /// Names in the order that they were bound.
    bound: Vec<String>,
    /// What each type parameter stands for.
    pub types: HashMap<String, Ty>,
    /// The field names of the structs around this place, to tell a later field from an unknown one.
    pub fields: Vec<HashSet<String>>,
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

    pub fn bind(&mut self, name: &str, binding: Binding) {
        self.values.entry(name.to_owned()).or_default().push(binding);
        self.bound.push(name.to_owned());
    }

    pub fn get(&self, name: &str) -> Option<&Binding> {
        self.values.get(name)?.last()
    }

    pub fn names(&self) -> &[String] {
        &self.bound
    }

    /// A point to `unbind` back to.
    pub fn mark(&self) -> usize {
        self.bound.len()
    }

    pub fn unbind(&mut self, mark: usize) {
        for name in self.bound.drain(mark..) {
            self.values.get_mut(&name).and_then(Vec::pop);
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn in_scope<T>(&mut self, scope: &mut Scope, lower: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.scope, scope);
        let result = lower(self);
        std::mem::swap(&mut self.scope, scope);
        result
    }

    /// A new local, which is faulty if it has no kind.
    pub(super) fn local(&mut self, name: &str, kind: Option<Kind>) -> LocalId {
        let faulty = kind.is_none();
        let local = self.spec.add_local(name, kind.unwrap_or(Kind::Unit));
        if faulty {
            self.faulty.insert(local);
        }
        local
    }

    /// Lowers something that sees the variable of a closure or a `for`.
    pub(super) fn with_variable<T>(
        &mut self,
        name: &Name,
        kind: Option<Kind>,
        lower: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(LocalId, T)> {
        let (mark, local) = (self.scope.mark(), self.local(&name.text, kind));
        self.scope.bind(&name.text, Binding::Local(local));
        let result = lower(self);
        self.scope.unbind(mark);
        Some((local, result?)).filter(|_| !self.faulty.contains(&local))
    }

    pub(super) fn with_purpose<T>(&mut self, purpose: Purpose, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope.purpose, purpose);
        let result = lower(self);
        self.scope.purpose = outer;
        result
    }
}
