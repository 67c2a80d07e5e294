//! Look-aheads. One takes no room and may be evaluated any number of times, so all that it does becomes one term.

use super::executor::Executor;
use crate::diff::cases::Cases;
use crate::diff::layout::{Action, Layout};
use crate::diff::ranges::{Ranges, UNBOUNDED};
use crate::diff::term::{Op, Term, TermId};
use binspec_model::spec::{Expr, Kind, Pattern};

impl Executor<'_> {
    pub(super) fn look_ahead(&mut self, index: usize, distance: &Expr) -> TermId {
        let Some(proc) = self.variables.proc else { return self.unknown().value };
        let operands = [self.context.position, self.expr(distance)];
        let start = self.terms.other("ahead", operands);
        let outer = self.look_ahead.replace((start, 0));
        let read = self.nested(start, start, |this| this.block(&proc.look_aheads[index]));
        self.look_ahead = outer;
        let operands = vec![start, self.layout_term(&read.layout), read.value.value];
        self.terms.add(Term::Op(Op::LookAhead, operands), self.terms.bounds(read.value.value))
    }

    /// A number that must be among some values. As a `match` on it, the values may grow but not shrink.
    pub(super) fn among(&mut self, number: TermId, values: &Ranges) -> TermId {
        let bounds = self.terms.bounds(number);
        let patterns: Vec<_> = values.iter().map(|(low, high)| Pattern::Int(low, high)).collect();
        let arms = [&patterns[..]].into_iter().filter(|patterns| !patterns.is_empty());
        let cases = Cases::new(self.spec, &Kind::Number, bounds, arms);
        if cases.is_exhaustive() {
            return number;
        }
        let bounds = values.within(bounds).collect::<Ranges>().hull().unwrap_or(bounds);
        self.terms.add(Term::Switch(number, cases.into(), [number].into()), bounds)
    }

    fn layout_term(&mut self, layout: &Layout) -> TermId {
        let mut parts = Vec::new();
        for run in layout {
            parts.extend(run.steps.iter().map(|step| self.action_term(&step.action)));
            parts.extend(run.rules.iter().map(|rule| rule.term));
            parts.extend(run.evaluated.iter().map(|(term, _)| *term));
            parts.extend(run.outputs.iter().map(|output| output.place.value));
        }
        self.terms.other("layout", parts)
    }

    fn action_term(&mut self, action: &Action) -> TermId {
        let mut parts = action.terms();
        parts.push(self.terms.bytes(action.what()));
        match action {
            Action::Read(reading) => parts.extend(reading.inner.iter().map(|inner| self.layout_term(inner))),
            Action::First(alternatives) => parts.extend(alternatives.iter().map(|inner| self.layout_term(inner))),
            Action::Match { tag, cases, arms } => {
                let arms = arms.iter().map(|arm| self.layout_term(arm)).collect();
                parts.push(self.terms.add(Term::Switch(*tag, cases.clone().into(), arms), UNBOUNDED));
            }
            Action::Call { record, .. } => parts.push(self.terms.bytes(&self.spec[*record].name)),
        }
        self.terms.other("step", parts)
    }
}
