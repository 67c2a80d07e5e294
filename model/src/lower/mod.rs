//! The syntax tree to the model: resolves names, expands generics and types the expressions.
//!
//! Items are lowered when they are first needed. A method that returns `None` has reported a fault, or met something
//! whose fault was reported before; its caller drops what it was building and reports nothing more.

mod call;
mod clause;
mod definition;
mod expr;
mod extent;
mod finish;
mod fold;
mod generic;
mod item;
mod kind;
mod method;
mod names;
mod operator;
mod pattern;
mod record;
mod scope;
mod suffix;
#[cfg(test)]
mod tests;
mod ty;
mod union;

pub use fold::{integers, wrap};

use std::collections::{HashMap, HashSet};

use crate::diagnostic::Diagnostic;
use crate::spec::{EnumId, LocalId, Span, Spec, StructId, UnionId};
use crate::syntax::{DEEPEST, File};
use item::Items;
use scope::Scope;

/// How many nodes generics, aliases and constants may add to what is written.
const EXPANSION_BUDGET: usize = 1 << 18;
/// How many faults get a search for the name that was meant.
const MOST_SUGGESTIONS: usize = 50;

/// The model of `files`, of which the first is the main one. It is sound even if there are faults: a faulty row is `()`.
pub fn lower<'a>(files: &'a [File], faults: &mut Vec<Diagnostic>) -> Spec {
    let mut lowerer = Lowerer::<'a> { damaged: !faults.is_empty(), ..Lowerer::default() };
    lowerer.declare(files);
    lowerer.lower_items();
    lowerer.finish();
    faults.append(&mut lowerer.faults);
    // What was lowered before a limit was passed would only lead later passes to false faults.
    if lowerer.gave_up { Spec::default() } else { lowerer.spec }
}

#[derive(Default)]
struct Lowerer<'a> {
    spec: Spec,
    faults: Vec<Diagnostic>,
    /// Loading or parsing had faults.
    damaged: bool,
    items: Items<'a>,
    scope: Scope,
    type_names: names::TypeNames,
    expansions: generic::Expansions,
    /// Structs that yield, and their field once it is lowered. Until `finish`, `Kind::Struct` stands in for its kind.
    yielding: HashMap<StructId, Option<usize>>,
    /// Structs whose fields are being lowered.
    unfinished: HashSet<StructId>,
    /// The index of each field or variant.
    members: HashMap<(Owner, String), usize>,
    /// Locals whose declaration is faulty.
    faulty: HashSet<LocalId>,
    /// Fields that their struct's value never holds.
    unstored: HashSet<LocalId>,
    /// Levels of recursion, across items.
    stack: usize,
    /// Items that wait for another.
    waiting: usize,
    spent: usize,
    /// A limit was passed, and nothing more is lowered.
    gave_up: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Struct(StructId),
    Enum(EnumId),
    Union(UnionId),
}

impl Lowerer<'_> {
    fn report(&mut self, fault: Diagnostic) {
        if !self.gave_up {
            self.faults.push(fault);
        }
    }

    fn refuse<T>(&mut self, fault: Diagnostic) -> Option<T> {
        self.report(fault);
        None
    }

    fn fail<T>(&mut self, code: &'static str, span: Span, message: impl Into<String>) -> Option<T> {
        self.refuse(Diagnostic::new(code, span, message))
    }

    fn give_up<T>(&mut self, fault: Diagnostic) -> Option<T> {
        self.report(fault);
        self.gave_up = true;
        None
    }

    fn too_deep<T>(&mut self, span: Span) -> Option<T> {
        let message = format!("this nests more than {DEEPEST} levels deep, with all that it stands for");
        let hint = "shorten the chain of aliases, constants or generic items; a generic item may repeat only with the same arguments";
        self.give_up(Diagnostic::new("too-deep", span, message).hint(hint))
    }

    /// Lowers one node of a type or an expression.
    fn nested<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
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
    fn repeat_cost(&mut self, nodes: usize, span: Span) -> Option<()> {
        self.spend(if self.scope.expanding { nodes } else { 0 }, span)
    }

    fn spend(&mut self, nodes: usize, span: Span) -> Option<()> {
        self.spent += nodes;
        if self.spent > EXPANSION_BUDGET {
            let message = format!("generic items, aliases and constants expand to more than {EXPANSION_BUDGET} nodes");
            return self.give_up(Diagnostic::new("too-large", span, message));
        }
        (!self.gave_up).then_some(())
    }

    /// Adds a hint from `candidates`, unless there are so many faults that searching would be slow.
    fn suggest<'n>(&self, fault: Diagnostic, name: &str, candidates: impl IntoIterator<Item = &'n str>) -> Diagnostic {
        if self.faults.len() < MOST_SUGGESTIONS { fault.suggest(name, candidates) } else { fault }
    }

    fn member(&self, owner: Owner, name: &str) -> Option<usize> {
        self.members.get(&(owner, name.to_owned())).copied()
    }
}

/// Like collecting into an `Option`, but goes on after a `None`, so that every fault is reported.
fn all<T>(results: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}
