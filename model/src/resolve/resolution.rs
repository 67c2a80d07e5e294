//! What names were found to mean.

use crate::builtin::Builtin;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::symbols::{SymbolId, SymbolKind, Symbols};
use std::collections::{BTreeMap, HashMap, HashSet};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Referent {
    Symbol(SymbolId),
    Builtin(Builtin),
}

#[derive(Default)]
pub struct Resolution {
    pub symbols: Symbols,
    /// Items whose name an earlier one has.
    pub(super) duplicates: HashSet<SymbolId>,
    /// By the span of each use.
    pub(super) referents: HashMap<Span, Referent>,
    /// The fault of each name that means nothing. A name that an earlier fault may have hidden has none.
    pub(super) unknown: BTreeMap<Span, Diagnostic>,
    /// Uses that mean nothing unless they are variants, with a variant of that name if only one enum has it.
    pub(super) bare_variants: BTreeMap<Span, Option<SymbolId>>,
}

impl Resolution {
    pub fn referent(&self, span: Span) -> Option<Referent> {
        self.referents.get(&span).copied()
    }

    /// The definition that the name at `span` makes or uses.
    pub fn symbol(&self, span: Span) -> Option<SymbolId> {
        match self.referent(span) {
            Some(Referent::Symbol(id)) => Some(id),
            Some(Referent::Builtin(_)) => None,
            None => self.symbols.defined_at(span),
        }
    }

    /// Whether uses of an item's name mean this item, and not an earlier one.
    pub fn is_meant(&self, item: SymbolId) -> bool {
        !self.duplicates.contains(&item)
    }

    pub fn builtin(&self, span: Span) -> Option<Builtin> {
        if let Some(Referent::Builtin(builtin)) = self.referent(span) { Some(builtin) } else { None }
    }

    pub fn is_type(&self, span: Span) -> bool {
        use SymbolKind::{Alias, Enum, Struct, TypeParameter};
        self.referent(span).is_some_and(|referent| match referent {
            Referent::Symbol(id) => matches!(self.symbols[id].kind, Struct | Alias | Enum | TypeParameter),
            Referent::Builtin(_) => true,
        })
    }

    pub fn fault(&self, span: Span) -> Option<Diagnostic> {
        self.unknown.get(&span).cloned()
    }

    /// The faults of the names in `extent` that mean nothing, whatever their types turn out to be.
    pub fn faults_within(&self, extent: Span) -> impl Iterator<Item = &Diagnostic> {
        let within = self.unknown.range(Span { end: extent.start, ..extent }..Span { start: extent.end, ..extent });
        within.filter(|(span, _)| !self.bare_variants.contains_key(span)).map(|(_, fault)| fault)
    }

    /// Where lowering never came, a name that is a variant of just one enum is taken for that.
    pub fn settle_bare_variants(&mut self) {
        for (&span, &variant) in &self.bare_variants {
            if let Some(variant) = variant.filter(|_| self.symbols.referred_to_at(span).is_none()) {
                self.symbols.refer(span, variant);
            }
        }
    }
}
