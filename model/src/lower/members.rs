//! Fields and variants by name. Only types tell which one a name means, so their uses are recorded here.

use super::lowerer::{Lowerer, Owner};
use crate::spec::Span;
use crate::symbols::{Symbol, SymbolId, SymbolKind};
use crate::syntax::{Arm, Name, PatternKind};

impl Lowerer<'_> {
    pub(super) fn add_member(&mut self, owner: Owner, name: &str, index: usize, symbol: Option<SymbolId>) {
        self.members.insert((owner, name.to_owned()), (index, symbol));
    }

    pub(super) fn member(&self, owner: Owner, name: &str) -> Option<usize> {
        self.members.get(&(owner, name.to_owned())).map(|&(index, _)| index)
    }

    /// As `member`, for a use of the name.
    pub(super) fn used_member(&mut self, owner: Owner, name: &Name) -> Option<usize> {
        let &(index, symbol) = self.members.get(&(owner, name.text.clone()))?;
        // In a pattern, a variant comes before a constant of its name.
        if let Some(hidden) = self.resolution.symbol(name.span) {
            self.resolution.symbols.withdraw(name.span, hidden);
        }
        symbol.into_iter().for_each(|symbol| self.resolution.symbols.refer(name.span, symbol));
        Some(index)
    }

    /// The definition of an arm's variant. An implied name that is that of the pattern or the type is defined there.
    pub(super) fn variant_symbol(&mut self, arm: &Arm, name: &str) -> Option<SymbolId> {
        if let Some(given) = &arm.name {
            return self.resolution.symbol(given.span);
        }
        let symbols = &mut self.resolution.symbols;
        let pattern = match &arm.patterns.first()?.kind {
            PatternKind::Value(value) => Some(value.last_name_span()),
            PatternKind::Any | PatternKind::Range { .. } | PatternKind::From(_) => None,
        };
        let sources = pattern.into_iter().chain(arm.ty.base_name().map(|ty| ty.span));
        let namesake = sources.filter_map(|span| symbols.referred_to_at(span)).find(|&id| symbols[id].name == name);
        namesake.or_else(|| {
            let span = arm.patterns.iter().map(|pattern| pattern.span).reduce(Span::to)?;
            let parent = symbols.defined_at(self.items.list[self.scope.item].name.span);
            let (name, doc) = (name.to_owned(), arm.doc.clone());
            Some(symbols.define(Symbol { name, kind: SymbolKind::Variant, span, extent: arm.span, parent, doc }))
        })
    }
}
