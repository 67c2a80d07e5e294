//! Procedures, and the variables that a list carries through them.

use super::executor::Executor;
use super::variables::{Carry, Variables};
use crate::diff::layout::{Action, Run};
use crate::diff::term::{FALSE, Name, Op, Place, Term, TermId};
use binspec_model::program::{Argument, Role};
use binspec_model::spec::{IntType, Kind, StructId};

impl Executor<'_> {
    /// One run of the site's struct, with these declared parameters. It chooses these versions, and then the least.
    pub fn run_struct(&mut self, declared: &[TermId], versions: Vec<u64>) -> Run {
        let (id, context) = (self.site.record, self.context);
        let params = &self.readers.proc(id).params;
        let argument = |role| match role {
            Role::Declared(index) => Place::of(declared[index]),
            Role::Version => Place::of(self.site.version.map_or(context.version, |version| self.terms.int(version))),
            Role::BigEndian => Place::of(context.big_endian),
            Role::Carried => self.carry(context.position),
            Role::Link(_) | Role::Value => Place::of(FALSE),
        };
        let arguments: Vec<_> = params.iter().map(|param| param.role).map(argument).collect();
        self.versions = versions;
        let (value, _) = self.inline(id, &arguments);
        self.output(value);
        std::mem::take(&mut self.run)
    }

    pub(super) fn call(&mut self, id: StructId, arguments: &[Argument]) -> Place {
        let given = |argument: &Argument| match argument {
            Argument::In(expr, kind) | Argument::Once(expr, kind, _) => {
                let value = self.expr_as(expr, kind);
                Place::of(self.evaluated(value))
            }
            Argument::InOut(variable) => self.load(*variable),
        };
        let given: Vec<_> = arguments.iter().map(given).collect();
        self.spent += 1;
        let is_opaque = self.not_inlined.contains(&id) && self.look_ahead.is_none() || self.callers.contains(&id);
        let (value, results) = if is_opaque { self.call_as_step(id, &given) } else { self.inline(id, &given) };
        for (argument, result) in arguments.iter().zip(results) {
            if let Argument::InOut(variable) = argument {
                self.variables.assign(*variable, result);
            }
        }
        value
    }

    /// The procedure's value, and those of its parameters at its end.
    fn inline(&mut self, id: StructId, arguments: &[Place]) -> (Place, Vec<Place>) {
        let (proc, site) = (self.readers.proc(id), self.site);
        let caller = std::mem::replace(&mut self.variables, Variables::new(proc, self.spec[id].fields.len()));
        self.callers.push(id);
        proc.params.iter().zip(arguments).for_each(|(param, argument)| self.define(param.local, *argument));
        let place = self.block(&proc.body);
        let results = proc.params.iter().map(|param| self.load(param.local)).collect();
        self.callers.pop();
        (self.variables, self.site) = (caller, site);
        let present = self.refined(place.present);
        (Place::of(self.terms.required(Place { present, ..place })), results)
    }

    fn call_as_step(&mut self, id: StructId, given: &[Place]) -> (Place, Vec<Place>) {
        let (proc, symbol) = (self.readers.proc(id), self.symbol(self.readers.bounds(&self.spec.struct_kind(id))));
        let (mut arguments, mut results) = (Vec::new(), Vec::new());
        for (param, argument) in proc.params.iter().zip(given) {
            // What the struct does with a carried variable is compared with the struct.
            let is_carried = self.carries.iter().any(|carry| carry.placeholder == argument.value);
            arguments.push((param.role, if is_carried { self.terms.other("carried", []) } else { argument.value }));
            // A parameter that comes back is named after its field, which the other spec may have in the value.
            let local = proc.local(self.spec, param.local);
            let (name, bounds) = (Name::new(&self.spec[id].name, &local.name), self.readers.bounds(&local.kind));
            results.push(if param.in_out { self.terms.member(symbol, &name, false, bounds) } else { *argument });
        }
        self.push(symbol, Action::Call { record: id, arguments, frame: self.context.frame });
        (Place::of(symbol), results)
    }

    /// The value of the next variable that `list` carries, at the start of an element.
    pub(super) fn carry(&mut self, list: TermId) -> Place {
        let placeholder = self.terms.symbol(self.readers.bounds(&Kind::Int(IntType::U64)));
        let index = self.carries.iter().filter(|carry| carry.list == list).count();
        self.carries.push(Carry { placeholder, list, index, choices_made: self.choices_made, term: None });
        Place::of(placeholder)
    }

    /// The term for a carried value. They are numbered as they are first used, so that one which this version does not
    /// use moves no other. That will not do once the element has read a version, since the next may read another.
    pub(super) fn carried(&mut self, value: TermId) -> Option<TermId> {
        let at = self.carries.iter().position(|carry| carry.placeholder == value)?;
        let Carry { list, index, choices_made, term, .. } = self.carries[at];
        if term.is_none() {
            let used = self.carries.iter().filter(|carry| carry.list == list && carry.term.is_some()).count();
            let number = self.terms.int(if choices_made == self.choices_made { used } else { index } as u64);
            let term = Term::Op(Op::Other("carried"), vec![list, number]);
            self.carries[at].term = Some(self.terms.add(term, self.terms.bounds(value)));
        }
        self.carries[at].term
    }
}
