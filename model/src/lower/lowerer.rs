//! The state of lowering, its limits, and how it reports faults.

use std::collections::{HashMap, HashSet};

use super::declared::Items;
use super::expansion::Expansions;
use super::names::{Namespace, TypeNames};
use super::scope::{Binding, Purpose, Scope};
use crate::diagnostic::{Diagnostic, MOST_SUGGESTIONS};
use crate::resolve::Resolution;
use crate::spec::{EnumId, Kind, LocalId, Span, Spec, StructId, UnionId};
use crate::symbols::SymbolId;
use crate::syntax::{DEEPEST, Name};

/// How many nodes generics, aliases and constants may add to what is written.
const EXPANSION_BUDGET: usize = 1 << 18;

#[derive(Default)]
pub struct Lowerer<'a> {
    pub spec: Spec,
    pub resolution: Resolution,
    pub faults: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// An earlier stage had faults.
    pub damaged: bool,
    pub items: Items<'a>,
    pub scope: Scope,
    pub type_names: TypeNames,
    pub expansions: Expansions,
    /// Structs that yield, and their field once it is lowered. Until `finish`, `Kind::Struct` stands in for its kind.
    pub yielding: HashMap<StructId, Option<usize>>,
    /// Structs whose fields are being lowered.
    pub unfinished: HashSet<StructId>,
    /// The index and the definition of each field or variant.
    pub members: HashMap<(Owner, String), (usize, Option<SymbolId>)>,
    /// Locals whose declaration is faulty.
    pub faulty: HashSet<LocalId>,
    /// Fields that their struct's value never holds.
    pub unstored: HashSet<LocalId>,
    /// Levels of recursion, across items.
    pub stack: usize,
    /// Items that wait for another.
    pub waiting: usize,
    pub spent: usize,
    /// A limit was passed, and nothing more is lowered.
    pub gave_up: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Owner {
    Struct(StructId),
    Enum(EnumId),
    Union(UnionId),
}

impl Lowerer<'_> {
    pub fn report(&mut self, fault: Diagnostic) {
        if !self.gave_up {
            self.faults.push(fault);
        }
    }

    pub fn refuse<T>(&mut self, fault: Diagnostic) -> Option<T> {
        self.report(fault);
        None
    }

    pub fn fail<T>(&mut self, code: &'static str, span: Span, message: impl Into<String>) -> Option<T> {
        self.refuse(Diagnostic::new(code, span, message))
    }

    pub fn give_up<T>(&mut self, fault: Diagnostic) -> Option<T> {
        self.report(fault);
        self.gave_up = true;
        None
    }

    pub fn too_deep<T>(&mut self, span: Span) -> Option<T> {
        let message = format!("this nests more than {DEEPEST} levels deep, with all that it stands for");
        let help = "shorten the chain of aliases, constants or generic items; a generic item may repeat only with the same arguments";
        self.give_up(Diagnostic::new("too-deep", span, message).help(help))
    }

    /// Lowers one node of a type or an expression.
    pub fn nested<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.scope.depth > DEEPEST || self.stack > 2 * DEEPEST {
            return self.too_deep(span);
        }
        self.repeat_cost(1, span)?;
        self.scope.depth += 1;
        self.stack += 1;
        let result = lower(self);
        self.stack -= 1;
        self.scope.depth -= 1;
        result
    }

    /// Pays for work that is done again at each use, if this is within an expansion.
    pub fn repeat_cost(&mut self, nodes: usize, span: Span) -> Option<()> {
        self.spend(if self.scope.expanding { nodes } else { 0 }, span)
    }

    pub fn spend(&mut self, nodes: usize, span: Span) -> Option<()> {
        self.spent += nodes;
        if self.spent > EXPANSION_BUDGET {
            let message = format!("generic items, aliases and constants expand to more than {EXPANSION_BUDGET} nodes");
            return self.give_up(Diagnostic::new("too-large", span, message));
        }
        (!self.gave_up).then_some(())
    }

    /// Adds help from `candidates`, unless there are so many faults that searching would be slow.
    pub fn suggest<'n>(
        &self,
        fault: Diagnostic,
        name: &str,
        candidates: impl IntoIterator<Item = &'n str>,
    ) -> Diagnostic {
        if self.faults.len() < MOST_SUGGESTIONS { fault.suggest(name, candidates) } else { fault }
    }

    /// Reports that the name at `span` means nothing.
    pub fn unknown<T>(&mut self, span: Span) -> Option<T> {
        self.refuse(self.resolution.fault(span)?)
    }

    /// Takes `name`, or reports why it cannot be had.
    pub fn claim(&mut self, namespace: &mut Namespace, name: &Name) -> Option<()> {
        namespace.claim(name).map_err(|fault| self.report(*fault)).ok()
    }

    /// Gives the field, parameter or variable that `name` defines a meaning in this scope.
    pub fn bind(&mut self, name: &Name, binding: Binding) {
        self.scope.values.extend(self.resolution.symbol(name.span).map(|symbol| (symbol, binding)));
    }

    /// What the name at `span` means, if it is a field, a parameter or a variable.
    pub fn binding(&self, span: Span) -> Option<&Binding> {
        self.scope.values.get(&self.resolution.symbol(span)?)
    }

    /// The item that the name at `span` means.
    pub fn item_at(&self, span: Span) -> Option<usize> {
        self.items.of_symbol.get(&self.resolution.symbol(span)?).copied()
    }

    pub fn in_scope<T>(&mut self, scope: &mut Scope, lower: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.scope, scope);
        let result = lower(self);
        std::mem::swap(&mut self.scope, scope);
        result
    }

    /// A new local, which is faulty if it has no kind.
    pub fn local(&mut self, name: &str, kind: Option<Kind>) -> LocalId {
        let faulty = kind.is_none();
        let local = self.spec.add_local(name, kind.unwrap_or(Kind::Unit));
        if faulty {
            self.faulty.insert(local);
        }
        local
    }

    /// Lowers something that sees the variable of a closure or a `for`.
    pub fn with_variable<T>(
        &mut self,
        name: &Name,
        kind: Option<Kind>,
        lower: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(LocalId, T)> {
        let local = self.local(&name.text, kind);
        self.bind(name, Binding::Local(local));
        Some((local, lower(self)?)).filter(|_| !self.faulty.contains(&local))
    }

    pub fn with_purpose<T>(&mut self, purpose: Purpose, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope.purpose, purpose);
        let result = lower(self);
        self.scope.purpose = outer;
        result
    }
}

/// Like collecting into an `Option`, but goes on after a `None`, so that every fault is reported.
pub fn all<T>(results: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}
