//! What a spec defines, and where each definition is used.

use crate::source::Span;
use std::collections::{BTreeMap, BTreeSet};

/// An index into [`Symbols`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolId(usize);

/// What a definition defines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SymbolKind {
    /// What an `import` refers to.
    File,
    /// A `struct`.
    Struct,
    /// A `type`.
    Alias,
    /// An `enum`.
    Enum,
    /// Of an enum, a `match` or a `first`.
    Variant,
    /// Also a `let`. One with several rows is defined by the first, and the others refer to it.
    Field,
    /// A `const`.
    Constant,
    /// A `fn` or an `extern fn`.
    Function,
    /// An `extern transform`.
    Transform,
    /// The `T` of `Box<T>`.
    TypeParameter,
    /// Of a type, a function or a transform.
    Parameter,
    /// Of a closure or a repetition.
    Variable,
}

/// A definition.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Symbol {
    /// As it is written; for a file, its path.
    pub name: String,
    /// What it defines.
    pub kind: SymbolKind,
    /// Of its name. For a variant whose name is implied, its patterns; for a file, its empty start.
    pub span: Span,
    /// Of the whole definition.
    pub extent: Span,
    /// The definition that it is written in. Only a file has none.
    pub parent: Option<SymbolId>,
    /// From its `///` lines.
    pub doc: String,
}

/// The definitions of a spec, and the uses of each. Built-in names have neither.
#[derive(Debug, Clone, Default)]
pub struct Symbols {
    list: Vec<Symbol>,
    by_span: BTreeMap<Span, SymbolId>,
    /// In a generic item, one `x.name` may refer to a field of each type argument.
    references: BTreeSet<(Span, SymbolId)>,
}

impl std::ops::Index<SymbolId> for Symbols {
    type Output = Symbol;
    fn index(&self, id: SymbolId) -> &Symbol {
        &self.list[id.0]
    }
}

impl Symbols {
    /// In order of place.
    pub fn definitions(&self) -> impl Iterator<Item = SymbolId> {
        self.by_span.values().copied()
    }

    /// Each use of a name, and what it refers to, in order of place.
    pub fn references(&self) -> impl Iterator<Item = (Span, SymbolId)> {
        self.references.iter().copied()
    }

    /// The use or definition of a name that touches a byte offset. Of two that touch it, the one that starts there.
    pub fn at(&self, file: usize, offset: usize) -> Option<(Span, SymbolId)> {
        let last = Span { file, start: offset, end: usize::MAX };
        let defined = self.by_span.range(..=last).next_back().map(|(&span, &id)| (span, id));
        let used = self.references.range(..=(last, SymbolId(usize::MAX))).next_back().copied();
        let touching = defined.into_iter().chain(used).filter(|(span, _)| span.file == file && offset <= span.end);
        touching.max_by_key(|(span, _)| span.start)
    }

    /// Adds a definition, unless there is one at its place.
    pub(crate) fn define(&mut self, symbol: Symbol) -> SymbolId {
        *self.by_span.entry(symbol.span).or_insert_with(|| {
            self.list.push(symbol);
            SymbolId(self.list.len() - 1)
        })
    }

    pub(crate) fn defined_at(&self, span: Span) -> Option<SymbolId> {
        self.by_span.get(&span).copied()
    }

    pub(crate) fn referred_to_at(&self, span: Span) -> Option<SymbolId> {
        self.references.range((span, SymbolId(0))..=(span, SymbolId(usize::MAX))).next().map(|&(_, id)| id)
    }

    pub(crate) fn refer(&mut self, span: Span, id: SymbolId) {
        self.references.insert((span, id));
    }

    pub(crate) fn withdraw(&mut self, span: Span, id: SymbolId) {
        self.references.remove(&(span, id));
    }
}
