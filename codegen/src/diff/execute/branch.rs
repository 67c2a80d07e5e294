//! Operations that take one of several ways.

use super::executor::{Executor, Nested};
use crate::diff::cases::Cases;
use crate::diff::layout::{Action, DefaultValue, Layout, Output, Reading, Run};
use crate::diff::ranges::{Ranges, UNBOUNDED};
use crate::diff::term::{FALSE, Op, Place, TRUE, Term, TermId};
use binspec_model::program::{Block, Case, Read};
use binspec_model::spec::{BinaryOp, Expr, LocalId};

type Way<'w, 'a> = &'w dyn Fn(&mut Executor<'a>) -> Place;

impl<'a> Executor<'a> {
    pub(super) fn branch(&mut self, condition: TermId, then: Way<'_, 'a>, otherwise: Way<'_, 'a>) -> Place {
        let condition = self.refined(condition);
        if let Some(known) = self.terms.constant(condition) {
            return if known == 0 { otherwise(self) } else { then(self) };
        }
        if let Term::Op(Op::Not, operands) = &self.terms[condition] {
            return self.branch(operands[0], otherwise, then);
        }
        let (symbol, start) = (self.symbol(UNBOUNDED), self.context.position);
        let [mut then, mut otherwise] = [(then, true), (otherwise, false)].map(|(way, holds)| {
            self.nested(symbol, start, |this| {
                this.assume(condition, holds);
                way(this)
            })
        });
        let assigned: Vec<LocalId> = then.assigned.iter().chain(&otherwise.assigned).map(|(id, _)| *id).collect();
        for (variable, before) in Vec::from_iter(assigned.into_iter().map(|id| (id, self.load(id)))) {
            let after = |way: &Nested| way.assigned.iter().find(|(id, _)| *id == variable).map_or(before, |it| it.1);
            let place = self.terms.choose_place(condition, after(&then), after(&otherwise));
            self.variables.assign(variable, place);
        }
        let value = self.terms.choose_place(condition, then.value, otherwise.value);
        self.run.always_fails |= always_fails(&then.layout) && always_fails(&otherwise.layout);
        let runs = [&mut then.layout, &mut otherwise.layout].map(|layout| match &mut layout[..] {
            [run] if run.steps.is_empty() && run.choices.is_empty() => Some(run),
            _ => None,
        });
        let is_free = runs.iter().all(Option::is_some);
        for (run, holds) in runs.into_iter().zip([true, false]).filter_map(|(run, holds)| Some((run?, holds))) {
            self.hoist_values(run);
            if is_free {
                let is_taken = if holds { condition } else { self.terms.not(condition) };
                self.hoist_checks(run, is_taken);
            }
        }
        if is_free {
            self.evaluated(condition);
        } else {
            let inner = vec![then.layout, otherwise.layout];
            self.push_reading(symbol, Reading { inner, ..Reading::new("conditional", [("condition", condition)]) });
        }
        value
    }

    /// Moves the defaults and outputs of a way that reads nothing into the run around it.
    fn hoist_values(&mut self, run: &mut Run) {
        let longer = |path: Vec<_>| [self.naming.path.clone(), path].concat();
        self.run.defaults.extend(run.defaults.drain(..).map(|it| DefaultValue { path: longer(it.path), ..it }));
        let outputs = run.outputs.drain(..).filter(|_| !self.naming.is_derived);
        self.run.outputs.extend(outputs.map(|it| Output { path: longer(it.path), ..it }));
    }

    /// Moves its checks as well, to be made if the way `is_taken`.
    fn hoist_checks(&mut self, run: &Run, is_taken: TermId) {
        let (outer, is_skipped) = (self.site, self.terms.not(is_taken));
        for rule in &run.rules {
            let holds = self.terms.binary(BinaryOp::Or, is_skipped, rule.term);
            self.site = rule.site;
            self.rule(rule.what, holds);
        }
        for &(term, site) in &run.evaluated {
            let guarded = self.terms.choose(is_taken, term, FALSE);
            self.site = site;
            self.evaluated(guarded);
        }
        self.site = outer;
    }

    pub(super) fn switch(&mut self, tag: &'a Expr, all: &'a [Case<Read>]) -> Place {
        let mut open = Vec::new();
        for case in all {
            match case.guard.as_ref().map_or(TRUE, |guard| self.expr(guard)) {
                TRUE => open.push(case),
                FALSE => {}
                guard => {
                    let again: Way = &|this| this.descend(|this| this.switch(tag, all));
                    return self.branch(guard, again, again);
                }
            }
        }
        let (mut tag, mut cases) = self.cases(tag, open.iter().map(|case| &case.patterns[..]));
        let known = self.terms.point(tag).and_then(|point| cases.select(&point));
        // Only the arm that is taken is left, so that the other arms can change.
        if let Some(taken) = known {
            (tag, cases, open) = (FALSE, Cases::single(), vec![open[taken]]);
        }
        let symbol = self.symbol(UNBOUNDED);
        let (arms, last) = self.ways(symbol, open.iter().map(|case| &case.body));
        if let Some(numbers) = cases.numbers() {
            let mut accepted = Vec::new();
            for &(range, arm) in numbers {
                for run in arms[arm].iter().filter(|run| !run.always_fails) {
                    match run.accepted.get(&tag) {
                        Some(values) => accepted.extend(values.within(range)),
                        None => accepted.push(range),
                    }
                }
            }
            self.confine(tag, &Ranges::from_iter(accepted));
        }
        self.push(symbol, Action::Match { tag, cases, arms });
        last.filter(|_| known.is_some()).unwrap_or(Place::of(symbol))
    }

    pub(super) fn first(&mut self, alternatives: &'a [Block<Read>]) -> Place {
        let symbol = self.symbol(UNBOUNDED);
        let (alternatives, _) = self.ways(symbol, alternatives.iter());
        Place::of(self.push(symbol, Action::First(alternatives)))
    }

    /// The layouts of blocks of which one is taken, and the value of the last.
    fn ways(&mut self, symbol: TermId, blocks: impl Iterator<Item = &'a Block<Read>>) -> (Vec<Layout>, Option<Place>) {
        let (mut layouts, mut last, mut assigned) = (Vec::new(), None, Vec::new());
        for block in blocks {
            let way = self.nested(symbol, self.context.position, |this| this.block(block));
            layouts.push(way.layout);
            assigned.extend(way.assigned);
            last = Some(way.value);
        }
        self.forget(&assigned);
        self.run.always_fails |= layouts.iter().all(|layout| always_fails(layout));
        (layouts, last)
    }

    /// For variables that may or may not have been assigned to.
    pub(super) fn forget(&mut self, assigned: &[(LocalId, Place)]) {
        for (variable, _) in assigned {
            let unknown = self.unknown();
            self.variables.assign(*variable, unknown);
        }
    }
}

fn always_fails(layout: &[Run]) -> bool {
    layout.iter().all(|run| run.always_fails)
}
