//! Whether an old term and a new one have the same value.

use super::comparer::Comparer;
use crate::diff::term::{Name, Op, Term, TermId};
use binspec_model::spec::BinaryOp;

impl Comparer<'_> {
    pub(super) fn pair_symbols(&mut self, old: TermId, new: TermId) {
        if self.symbols.insert(old, new).is_some_and(|earlier| earlier != new) {
            self.verdicts.clear();
        }
    }

    pub(super) fn same(&mut self, old: TermId, new: TermId) -> bool {
        if let Term::Symbol(_) = self.terms[old] {
            return self.symbols.get(&old).map_or(self.unpaired, |paired| *paired == new);
        }
        if let (Some(old), Some(new)) = (self.terms.constant(old), self.terms.constant(new)) {
            return old == new;
        }
        if let Some(verdict) = self.verdicts.get(&(old, new)) {
            return *verdict;
        }
        self.spent += 1;
        let verdict = self.within_limits().is_ok() && self.alike(old, new);
        self.verdicts.insert((old, new), verdict);
        verdict
    }

    fn all_same(&mut self, old: &[TermId], new: &[TermId]) -> bool {
        old.len() == new.len() && old.iter().zip(new).all(|(&old, &new)| self.same(old, new))
    }

    fn alike(&mut self, old: TermId, new: TermId) -> bool {
        match (self.terms[old].clone(), self.terms[new].clone()) {
            (Term::Bytes(a), Term::Bytes(b)) => a == b,
            // The step that read the list has been compared, elements and all.
            (Term::Op(Op::Elements, a), Term::Op(Op::Elements, b)) => self.same(a[0], b[0]),
            (Term::Op(Op::Elements, a), Term::Symbol(_)) => self.same(a[0], new),
            (Term::Op(Op::Member(x), a), Term::Op(Op::Member(y), b)) => {
                self.is_same_name(&x, &y) && self.all_same(&a, &b)
            }
            (Term::Op(x, a), Term::Op(y, b)) => {
                x == y && (self.all_same(&a, &b) || commutes(&x) && self.all_same(&a, &[b[1], b[0]]))
            }
            (Term::Record(a), Term::Record(b)) => a.iter().enumerate().all(|(index, (name, old))| {
                let namesake =
                    b.iter().skip(index).chain(b.iter().take(index)).find(|(other, _)| self.is_same_name(name, other));
                // No expression of the new spec can use a field that it lacks.
                namesake.is_none_or(|(_, new)| self.same(old.present, new.present) && self.same(old.value, new.value))
            }),
            (Term::Switch(old_tag, a, old), Term::Switch(new_tag, b, new)) => {
                self.spent += a.size() + b.size();
                self.same(old_tag, new_tag)
                    && a.points(&b, []).iter().all(|tag| {
                        match (a.select(tag).filter(|_| a.admits(tag)), b.select(tag)) {
                            (Some(x), Some(y)) => self.same(old[x], new[y]),
                            (Some(_), None) => false,
                            (None, y) => y.is_none() || !self.strict,
                        }
                    })
            }
            (
                Term::Int(_) | Term::Bytes(_) | Term::Symbol(_) | Term::Op(..) | Term::Record(_) | Term::Switch(..),
                _,
            ) => false,
        }
    }

    /// A name that stays has kept its bytes, or else that is reported where they are read.
    pub(super) fn is_same_name(&self, old: &Name, new: &Name) -> bool {
        old.name == new.name || self.renamed.get(old) == Some(new)
    }
}

fn commutes(op: &Op) -> bool {
    use BinaryOp::{Add, BitAnd, BitOr, BitXor, Equal, Max, Min, Multiply};
    matches!(op, Op::Binary(Add | Multiply | BitAnd | BitOr | BitXor | Min | Max | Equal))
}
