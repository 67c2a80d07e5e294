//! Blocks, and the operations that readers and writers share.

use super::executor::Executor;
use crate::diff::layout::{Action, DefaultValue, Reading, Site};
use crate::diff::ranges::{Bounds, Ranges};
use crate::diff::term::{self, ABSENT, FALSE, Place, Term, TermId, UNIT};
use binspec_model::program::{self, Block, Clause, ClauseRole, Op, Part, Read, Subject, variants_in};
use binspec_model::spec::{BinaryOp, EnumId, Kind, LocalId, Node, Origin, StructId};

const NOTHING: Place = Place { present: term::TRUE, value: UNIT };

impl<'a> Executor<'a> {
    pub(super) fn block(&mut self, block: &'a Block<Read>) -> Place {
        for (index, statement) in block.statements.iter().enumerate() {
            let place = self.op(&statement.op);
            let Some(target) = statement.target else { continue };
            self.define(target, place);
            // The order of checks means nothing, and those of a version field are simpler once it is chosen.
            let checks = block.statements[index + 1..].iter().take_while(|later| !matches!(later.op, Op::Site(..)));
            for later in checks {
                if matches!(&later.op, Op::Version { value, .. } if value.node == Node::Local(target)) {
                    self.op(&later.op);
                }
            }
        }
        self.op(&block.value)
    }

    pub(super) fn op(&mut self, op: &'a Op<Read>) -> Place {
        self.op_of_clause(op, "a check")
    }

    fn op_of_clause(&mut self, op: &'a Op<Read>, clause: &'static str) -> Place {
        self.descend(|this| match op {
            Op::Nothing | Op::Control(_) => NOTHING,
            Op::Eval(expr, kind) => {
                let value = this.expr_as(expr, kind);
                Place::of(this.evaluated(value))
            }
            Op::Borrow(expr) => {
                let value = this.expr(expr);
                Place::of(this.evaluated(value))
            }
            Op::Move(variable) => this.load(*variable),
            Op::Absent => ABSENT,
            Op::Present(value) => Place::of(this.op(value).value),
            Op::Unwrap(variable, otherwise) => {
                let Place { present, value } = this.load(*variable);
                this.branch(present, &|_| Place::of(value), &|this| this.block(otherwise))
            }
            Op::Convert { value, from, to } => {
                let value = this.op(value).value;
                Place::of(this.convert(value, from, to))
            }
            Op::Assign(variable, value) => {
                let (after, before) = (this.op(value), this.variable(*variable));
                this.variables.assign(*variable, after);
                // No program uses this value. It is what the assignment's clause means.
                Place::of(this.terms.other("assignment", [before.value, after.value]))
            }
            Op::Check { condition, .. } => {
                let holds = this.expr(condition);
                this.check(clause, holds)
            }
            Op::Expect { expected, found, .. } => {
                let (found, expected) = (this.expr(found), this.expr(expected));
                let holds = this.terms.binary(BinaryOp::Equal, found, expected);
                this.check(clause, holds)
            }
            Op::Fail(_) => this.check(clause, FALSE),
            Op::Version { value, accepted } => {
                let value = this.expr(value);
                Place::of(this.choose_version(value, accepted))
            }
            Op::If { condition, then, otherwise } => {
                let condition = this.expr(condition);
                this.branch(condition, &|this| this.block(then), &|this| this.block(otherwise))
            }
            Op::Switch { tag, cases, .. } => this.switch(tag, cases),
            Op::Call { record, arguments } => this.call(*record, arguments),
            Op::Site(site, block) => this.at_site(site, block),
            Op::Part(Part::Prefix(_), block) => this.under(None, (true, true), |this| this.block(block)),
            Op::Part(Part::Named(..) | Part::Yielded(_) | Part::Content, block) => this.block(block),
            Op::Clause(clause, op) => this.clause(*clause, op),
            Op::Position => Place::of(this.terms.size("position", [this.context.position])),
            Op::Io(read) => this.io(read),
        })
    }

    fn check(&mut self, clause: &'static str, holds: TermId) -> Place {
        self.rule(clause, holds);
        NOTHING
    }

    fn clause(&mut self, Clause { name, role }: Clause, op: &'a Op<Read>) -> Place {
        match role {
            ClauseRole::Rule => self.op_of_clause(op, name),
            ClauseRole::Meaning => {
                let place = self.op_of_clause(op, name);
                let meaning = self.terms.other("meaning", [place.present, place.value]);
                self.rule(name, meaning);
                place
            }
            ClauseRole::Default => {
                let place = self.op_of_clause(op, name);
                if let Some((&id, field)) = self.callers.last().zip(self.variables.field) {
                    let (path, name) = (self.naming.path.clone(), self.readers.field_name(id, field).clone());
                    self.run.defaults.push(DefaultValue { path, name, term: place.value, site: self.site });
                }
                place
            }
            // Enums are compared number by number, where one is converted to.
            ClauseRole::Listing => NOTHING,
        }
    }

    fn at_site(&mut self, site: &program::Site, block: &'a Block<Read>) -> Place {
        let outer = self.site;
        self.spent += 1;
        let place = match site.subject {
            Subject::Field(id, field) => self.in_field(id, field, site, block),
            Subject::Variant(..) => {
                self.site.span = site.span;
                self.block(block)
            }
        };
        // A version that was read governs the rest of its struct.
        self.site = Site { version: self.site.version, ..outer };
        place
    }

    fn in_field(&mut self, id: StructId, index: usize, site: &program::Site, block: &'a Block<Read>) -> Place {
        let (record, field) = (&self.spec[id], &self.spec[id].fields[index]);
        let is_whole = record.yields == Some(index);
        // A struct that only wraps a value, as `match u8 { … }` does, is part of the field that has it.
        if record.named || record.yields.is_none() {
            self.site = Site { record: id, field: (!is_whole).then_some(index), span: site.span, ..self.site };
        }
        let is_unnamed = !is_whole && (record.yields.is_some() || field.name == "_");
        let is_derived = !is_whole && field.origin != Origin::Stored;
        let (site, steps) = (self.site, self.run.steps.len());
        self.variables.field = Some(index);
        let name = (!is_whole && !is_unnamed).then_some((id, index));
        let place = self.under(name, (is_unnamed, is_derived), |this| this.block(block));
        let has_steps = self.run.steps.len() > steps;
        if has_steps || self.variables.fields[index].is_none() {
            self.variables.fields[index] = Some((site, has_steps));
        }
        place
    }

    fn convert(&mut self, value: TermId, from: &Kind, to: &Kind) -> TermId {
        if let Kind::Enum(id) = to {
            return self.as_enum(value, *id);
        }
        if *to != Kind::Bool {
            let converted = self.fitted(value, from, to);
            return if converted == value { value } else { self.evaluated(converted) };
        }
        let (low, high) = self.terms.bounds(value);
        if low < 0 || high > 1 {
            let [zero, one] = [FALSE, term::TRUE].map(|number| self.terms.binary(BinaryOp::Equal, value, number));
            let holds = self.terms.binary(BinaryOp::Or, zero, one);
            self.rule("the check for 0 or 1", holds);
        }
        let Some(reading) = self.narrow_last(value, (0, 1)) else {
            return self.terms.add(Term::Op(term::Op::Other("bool"), vec![value]), (0, 1));
        };
        reading.is_boolean = true;
        value
    }

    fn as_enum(&mut self, number: TermId, id: EnumId) -> TermId {
        let listing = &self.spec[id];
        self.spent += listing.variants.len();
        let variants = variants_in(listing, self.site.version).filter(|(_, is_there)| *is_there != listing.open);
        let values: Ranges = variants.map(|(variant, _)| (variant.value, variant.value)).collect();
        let accepted = if listing.open { values.complement() } else { values };
        if self.look_ahead.is_some() {
            return self.among(number, &accepted);
        }
        let (bounds, mut symbol) = (accepted.hull().unwrap_or(self.terms.bounds(number)), number);
        if self.narrow_last(symbol, bounds).is_none_or(|reading| reading.listing.is_some()) {
            // The number is computed, so the enum gets a step that takes no room.
            symbol = self.symbol(self.terms.bounds(number));
            self.push_reading(symbol, Reading::new("an enum", [("number", number)]));
        }
        if let Some(reading) = self.narrow_last(symbol, bounds) {
            reading.listing = Some(id);
        }
        self.confine(symbol, &accepted);
        symbol
    }

    /// If `value` is what the last step read, narrows its bounds and returns that step.
    fn narrow_last(&mut self, value: TermId, bounds: Bounds) -> Option<&mut Reading> {
        let step = self.run.steps.last_mut().filter(|step| step.symbol == value && self.look_ahead.is_none())?;
        let Action::Read(reading) = &mut step.action else { return None };
        self.terms.narrow(value, bounds);
        Some(reading)
    }

    pub(super) fn define(&mut self, variable: LocalId, place: Place) {
        match self.variables.slot(variable) {
            Some(slot) => *slot = place,
            None => drop(self.locals.insert(variable, place)),
        }
    }

    /// A variable as it was defined or assigned.
    pub(super) fn load(&mut self, variable: LocalId) -> Place {
        let place = self.variables.slot(variable).map(|slot| *slot).or_else(|| self.locals.get(&variable).copied());
        place.unwrap_or_else(|| self.unknown())
    }

    /// A variable where it is used.
    pub(super) fn variable(&mut self, variable: LocalId) -> Place {
        let Place { present, value } = self.load(variable);
        let value = self.carried(value).unwrap_or(value);
        Place { present: self.refined(present), value: self.refined(value) }
    }
}
