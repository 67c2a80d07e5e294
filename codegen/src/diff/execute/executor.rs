//! The state of a symbolic run, and what it adds to the layout.

use super::variables::{Carry, Variables};
use crate::diff::layout::{Action, Choice, Layout, Output, Path, Reading, Rule, Run, Site, Step, next_versions};
use crate::diff::limits::{DEEPEST_NESTING, MOST_IN_ONE_VERSION, TooLarge};
use crate::diff::ranges::{Bounds, Ranges, UNBOUNDED};
use crate::diff::readers::Readers;
use crate::diff::term::{FALSE, Op, Place, TRUE, Term, TermId, Terms, UNIT};
use binspec_model::spec::{BinaryOp, LocalId, Spec, StructId, Versions};
use std::collections::{HashMap, HashSet};
use std::mem::{replace, take};

/// What the caller of a struct gives it. Both specs get the same.
#[derive(Clone, Copy)]
pub struct Context {
    pub big_endian: TermId,
    /// For a type that no version reaches.
    pub version: TermId,
    /// Where pointers count from.
    pub frame: TermId,
    /// Where the reader is: after the step with this symbol.
    pub position: TermId,
}

/// What a step that is made now is called.
#[derive(Default)]
pub(super) struct Naming {
    pub path: Path,
    /// Inside a prefix, a tag or a field named `_`.
    pub is_unnamed: bool,
    pub is_derived: bool,
}

/// What came of running a block as a layout of its own.
pub(super) struct Nested {
    pub layout: Layout,
    pub value: Place,
    /// The variables that it assigned to, and their values at its end.
    pub assigned: Vec<(LocalId, Place)>,
}

pub struct Executor<'a> {
    pub(super) readers: &'a Readers<'a>,
    pub(super) spec: &'a Spec,
    pub(super) terms: &'a mut Terms,
    pub(super) not_inlined: &'a HashSet<StructId>,
    /// The structs whose programs are running, outermost first.
    pub(super) callers: Vec<StructId>,
    pub(super) variables: Variables<'a>,
    /// The parameters of structs and functions, and the variables of closures.
    pub(super) locals: HashMap<LocalId, Place>,
    pub(super) carries: Vec<Carry>,
    /// Terms whose values are known on the way to here.
    pub(super) known: Vec<(TermId, TermId)>,
    pub(super) context: Context,
    pub(super) site: Site,
    pub(super) naming: Naming,
    pub(super) run: Run,
    /// The versions that the run is to choose.
    pub(super) versions: Vec<u64>,
    pub(super) choices_made: usize,
    /// In a look-ahead: where it starts, and how many symbols it has.
    pub(super) look_ahead: Option<(TermId, u64)>,
    pub(super) closures: u64,
    depth: usize,
    pub spent: usize,
    /// Once it is set, the run is cut short and means nothing.
    pub exceeded: Option<TooLarge>,
}

impl<'a> Executor<'a> {
    pub fn new(
        readers: &'a Readers<'a>,
        terms: &'a mut Terms,
        not_inlined: &'a HashSet<StructId>,
        context: Context,
        site: Site,
    ) -> Executor<'a> {
        Executor {
            readers,
            spec: readers.spec(),
            terms,
            not_inlined,
            callers: Vec::new(),
            variables: Variables::default(),
            locals: HashMap::new(),
            carries: Vec::new(),
            known: Vec::new(),
            context,
            site,
            naming: Naming::default(),
            run: Run::default(),
            versions: Vec::new(),
            choices_made: 0,
            look_ahead: None,
            closures: 0,
            depth: 0,
            spent: 0,
            exceeded: None,
        }
    }

    /// Runs `work` one level down, unless a limit is reached.
    pub(super) fn descend(&mut self, work: impl FnOnce(&mut Self) -> Place) -> Place {
        if self.depth > DEEPEST_NESTING {
            self.exceeded = Some(TooLarge::Nesting);
        } else if self.spent > MOST_IN_ONE_VERSION {
            self.exceeded = Some(TooLarge::OneVersion);
        }
        if self.exceeded.is_some() {
            return Place::of(UNIT);
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// The layout inside the step `symbol`, read from `start`. It calls `read` once for each choice of versions.
    pub(super) fn nested(&mut self, symbol: TermId, start: TermId, read: impl Fn(&mut Self) -> Place) -> Nested {
        let outer = (take(&mut self.run), take(&mut self.versions), take(&mut self.naming));
        let (context, site, mut layout) = (self.context, self.site, Vec::new());
        let (known, assignments) = (self.known.len(), self.variables.assignments());
        let (mut value, mut assigned) = loop {
            self.spent += 1;
            self.context.position = start;
            let value = read(self);
            (self.context, self.site) = (context, site);
            self.known.truncate(known);
            let assigned = self.variables.undo_since(assignments);
            let next = next_versions(&self.run.choices).filter(|_| self.exceeded.is_none());
            layout.push(take(&mut self.run));
            match next {
                Some(versions) => self.versions = versions,
                None => break (value, assigned),
            }
        };
        (self.run, self.versions, self.naming) = outer;
        if layout.iter().any(|run| !run.choices.is_empty()) {
            value = Place::of(self.terms.op(Op::Content, [symbol]));
            assigned.iter_mut().for_each(|(_, place)| *place = self.unknown());
        }
        Nested { layout, value, assigned }
    }

    /// A value that equals nothing in the other spec.
    pub(super) fn unknown(&mut self) -> Place {
        Place::of(self.terms.symbol(UNBOUNDED))
    }

    /// For a new step. The steps of a look-ahead are not paired, so there it is named by its order.
    pub(super) fn symbol(&mut self, bounds: Bounds) -> TermId {
        let Some((start, count)) = &mut self.look_ahead else { return self.terms.symbol(bounds) };
        *count += 1;
        let operands = vec![*start, self.terms.int(*count)];
        self.terms.add(Term::Op(Op::Other("step ahead"), operands), bounds)
    }

    /// The version that `value` has in this run.
    pub(super) fn choose_version(&mut self, value: TermId, accepted: &Versions) -> TermId {
        if let Some(known) = self.terms.constant(value) {
            match u64::try_from(known).ok().filter(|&version| accepted.contains(version)) {
                Some(version) => self.site.version = Some(version),
                None => self.rule("`versions`", FALSE),
            }
            return value;
        }
        let from = |least: u64| accepted.ranges().iter().find(|range| range.1 >= least).map(|range| range.0.max(least));
        let version = self.versions.get(self.run.choices.len()).copied().or_else(|| from(0)).unwrap_or_default();
        self.run.choices.push(Choice { version, next: version.checked_add(1).and_then(from), site: self.site });
        self.choices_made += 1;
        let number = self.terms.int(version);
        let holds = self.terms.binary(BinaryOp::Equal, value, number);
        self.rule("`versions`", holds);
        self.known.push((value, number));
        self.site.version = Some(version);
        number
    }

    /// Takes a condition to have this result until the end of the run.
    pub(super) fn assume(&mut self, condition: TermId, holds: bool) {
        self.spent += 1;
        let Term::Op(op, operands) = self.terms[condition].clone() else { return self.know(condition, holds) };
        if op == Op::Not {
            return self.assume(operands[0], !holds);
        }
        self.know(condition, holds);
        if op == Op::Binary(if holds { BinaryOp::And } else { BinaryOp::Or }) && self.spent <= MOST_IN_ONE_VERSION {
            operands.into_iter().for_each(|operand| self.assume(operand, holds));
        }
    }

    fn know(&mut self, condition: TermId, holds: bool) {
        if self.terms.constant(condition).is_none() {
            let [result, opposite] = if holds { [TRUE, FALSE] } else { [FALSE, TRUE] };
            self.known.extend([(condition, result), (self.terms.not(condition), opposite)]);
        }
    }

    /// A term, or the value that it is known to have here.
    pub(super) fn refined(&self, term: TermId) -> TermId {
        self.known.iter().find(|(known, _)| *known == term).map_or(term, |(_, value)| *value)
    }

    pub(super) fn rule(&mut self, what: &'static str, term: TermId) {
        self.spent += 1;
        if term == TRUE || self.spent > MOST_IN_ONE_VERSION {
            return;
        }
        if let Term::Op(Op::Binary(BinaryOp::And), both) = self.terms[term].clone() {
            return both.into_iter().for_each(|term| self.rule(what, term));
        }
        let solutions = self.terms.solutions(term);
        solutions.iter().for_each(|(subject, values)| self.confine(*subject, values));
        self.run.always_fails |= term == FALSE;
        self.run.rules.push(Rule { what, term, subject: solutions.map(|(subject, _)| subject), site: self.site });
    }

    /// Notes that the run fails unless `term` has one of these values.
    pub(super) fn confine(&mut self, term: TermId, values: &Ranges) {
        let accepted = self.run.accepted.entry(term).or_insert_with(|| Ranges::between(self.terms.bounds(term)));
        *accepted = accepted.intersection(values);
        self.spent += accepted.iter().count();
        self.run.always_fails |= accepted.is_empty();
    }

    /// Notes that a reader evaluates `term` here, even if nothing uses it.
    pub(super) fn evaluated(&mut self, term: TermId) -> TermId {
        if self.terms.can_fail(term) {
            self.run.evaluated.push((term, self.site));
        }
        term
    }

    /// Notes the value of the whole run: an element, a payload or a type.
    pub(super) fn output(&mut self, place: Place) -> Place {
        let has_steps = !self.run.steps.is_empty();
        self.run.outputs.push(Output { path: Vec::new(), place, has_steps, site: self.site });
        place
    }

    pub(super) fn push(&mut self, symbol: TermId, action: Action) -> TermId {
        let Naming { path, is_unnamed, is_derived } = &self.naming;
        let path = if *is_unnamed { Vec::new() } else { path.clone() };
        self.run.steps.push(Step { symbol, site: self.site, path, is_derived: *is_derived, action });
        self.spent += 1;
        self.context.position = symbol;
        symbol
    }

    pub(super) fn push_reading(&mut self, symbol: TermId, reading: Reading) -> TermId {
        self.push(symbol, Action::Read(reading))
    }

    /// Runs `read` under a longer path, and as something unnamed or derived if it is that or is inside that.
    pub(super) fn under<T>(
        &mut self,
        field: Option<(StructId, usize)>,
        (is_unnamed, is_derived): (bool, bool),
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let naming = &mut self.naming;
        let (length, flags) = (naming.path.len(), (naming.is_unnamed | is_unnamed, naming.is_derived | is_derived));
        let outer = (replace(&mut naming.is_unnamed, flags.0), replace(&mut naming.is_derived, flags.1));
        naming.path.extend(field);
        let result = read(self);
        self.naming.path.truncate(length);
        (self.naming.is_unnamed, self.naming.is_derived) = outer;
        result
    }
}
