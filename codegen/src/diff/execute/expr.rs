//! Expressions. Functions are inlined.

use super::executor::Executor;
use crate::diff::cases::Cases;
use crate::diff::ranges::UNBOUNDED;
use crate::diff::term::{Name, Op, Place, Term, TermId};
use binspec_model::spec::{BinaryOp, Expr, Fold, Function, Kind, LocalId, Node, Pattern};

impl Executor<'_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> TermId {
        let place = self.place(expr);
        self.terms.required(place)
    }

    /// What a function returns for these arguments.
    pub fn run_function(&mut self, function: &Function, arguments: &[TermId]) -> TermId {
        function.params.iter().zip(arguments).for_each(|(param, value)| self.define(*param, Place::of(*value)));
        self.expr_as(&function.body, &function.result)
    }

    fn place(&mut self, expr: &Expr) -> Place {
        self.spent += 1;
        let Place { present, value } = self.descend(|this| this.evaluate(expr));
        Place { present: self.refined(present), value: self.refined(value) }
    }

    fn evaluate(&mut self, expr: &Expr) -> Place {
        let (spec, bounds) = (self.spec, self.readers.bounds(&expr.kind));
        Place::of(match &expr.node {
            Node::Local(variable) => return self.variable(*variable),
            Node::Member(whole, id, field) => {
                let (whole, local) = (self.expr(whole), &spec[spec[*id].fields[*field].local]);
                let name = self.readers.field_name(*id, *field);
                return self.terms.member(whole, name, local.optional, self.readers.bounds(&local.kind));
            }
            Node::Payload(whole, id, index) => {
                let (whole, name) = (self.expr(whole), Name::new(&spec[*id].name, &spec[*id].variants[*index].name));
                return self.terms.member(whole, &name, true, bounds);
            }
            Node::Int(value) => self.terms.int(*value),
            Node::Bool(value) => self.terms.int(*value),
            Node::Variant(id, index) => self.terms.int(spec[*id].variants[*index].value),
            Node::Float(bits) => {
                let bits = self.terms.int(*bits);
                self.terms.other("float", [bits])
            }
            Node::Str(text) => self.terms.bytes(text),
            Node::Bytes(bytes) => self.terms.bytes(bytes),
            Node::IsSome(place) => self.place(place).present,
            Node::UnwrapOr(place, other) => {
                let (place, other) = (self.place(place), self.expr(other));
                self.terms.choose(place.present, place.value, other)
            }
            Node::Remaining => self.remaining(),
            Node::Find { needle, last } => {
                let needle = self.terms.bytes(needle);
                self.terms.size(if *last { "rfind" } else { "find" }, [self.context.position, needle])
            }
            Node::LookAhead(index, distance) => self.look_ahead(*index, distance),
            Node::Between { extent, zeroed } => {
                let marks = [*extent].into_iter().chain(*zeroed).flat_map(|(start, end)| [start, end]);
                let marks: Vec<_> = marks.map(|mark| self.load(mark).value).collect();
                self.terms.other("between", marks)
            }
            Node::Match(tag, arms) => self.match_value(tag, arms),
            Node::Fold { fold, list, item, body } => self.fold(*fold, list, *item, body),
            Node::Call(id, arguments) => {
                let arguments = self.arguments(&spec[*id].params, arguments);
                self.run_function(&spec[*id], &arguments)
            }
            Node::CallExtern(id, arguments) => {
                let arguments = self.arguments(&spec[*id].params, arguments);
                self.terms.add(Term::Op(Op::Extern(spec[*id].name.clone()), arguments), bounds)
            }
            Node::Not(operand) if expr.kind == Kind::Bool => {
                let operand = self.expr(operand);
                self.terms.not(operand)
            }
            Node::Not(operand) => self.subtracted_from(-1, operand),
            Node::Negate(operand) => self.subtracted_from(0, operand),
            Node::Binary(op, left, right) => {
                let [left, right] = self.exprs([left, right]);
                self.terms.binary(*op, left, right)
            }
            Node::Cast(operand, int) => {
                let operand = self.expr(operand);
                self.terms.wrap(operand, *int)
            }
            Node::If(condition, then, otherwise) => {
                let [condition, then, otherwise] = self.exprs([condition, then, otherwise]);
                self.terms.choose(condition, then, otherwise)
            }
            Node::Len(list) => {
                let list = self.expr(list);
                self.terms.length(list)
            }
            Node::Index(list, index) => {
                let [list, index] = self.exprs([list, index]);
                self.terms.element(list, index, bounds)
            }
            Node::AsBytes(text) => self.expr(text),
            Node::Checksum(checksum, bytes) => {
                let operands = vec![self.expr(bytes)];
                self.terms.add(Term::Op(Op::Checksum(*checksum), operands), bounds)
            }
            Node::List(items) => {
                let items: Vec<_> = items.iter().map(|item| self.expr(item)).collect();
                self.terms.op(Op::List, items)
            }
            Node::Range(start, end) => {
                let ends = self.exprs([start, end]);
                self.terms.op(Op::Range, ends)
            }
            // No reading program has these.
            Node::Version | Node::Peek(..) | Node::Stored { .. } | Node::Tag(..) | Node::Units(..) => {
                return self.unknown();
            }
        })
    }

    fn exprs<const N: usize>(&mut self, exprs: [&Expr; N]) -> [TermId; N] {
        exprs.map(|expr| self.expr(expr))
    }

    fn subtracted_from(&mut self, from: i128, operand: &Expr) -> TermId {
        let (from, operand) = (self.terms.int(from), self.expr(operand));
        self.terms.binary(BinaryOp::Subtract, from, operand)
    }

    pub(super) fn remaining(&mut self) -> TermId {
        self.terms.size("remaining", [self.context.position])
    }

    pub(super) fn arguments(&mut self, params: &[LocalId], arguments: &[Expr]) -> Vec<TermId> {
        let spec = self.spec;
        params.iter().zip(arguments).map(|(&param, argument)| self.expr_as(argument, &spec[param].kind)).collect()
    }

    /// The value of `expr` where it is stored or passed as a `kind`.
    pub(super) fn expr_as(&mut self, expr: &Expr, kind: &Kind) -> TermId {
        let value = self.expr(expr);
        self.fitted(value, &expr.kind, kind)
    }

    /// A value whose integers must fit another kind.
    pub(super) fn fitted(&mut self, value: TermId, from: &Kind, to: &Kind) -> TermId {
        let innermost = |kind| std::iter::successors(Some(kind), |kind: &&Kind| kind.element()).last();
        let Some(Kind::Int(int)) = innermost(to) else { return value };
        let is_wider =
            matches!(innermost(from), Some(&Kind::Int(from)) if int.contains(from.min()) && int.contains(from.max()));
        if is_wider { value } else { self.terms.fit(value, *int) }
    }

    /// The value of a tag, and the arm that each value selects.
    pub(super) fn cases<'p>(&mut self, tag: &Expr, arms: impl Iterator<Item = &'p [Pattern]>) -> (TermId, Cases) {
        let value = self.expr(tag);
        let cases = Cases::new(self.spec, &tag.kind, self.terms.bounds(value), arms);
        self.spent += cases.size();
        (value, cases)
    }

    fn match_value(&mut self, tag: &Expr, arms: &[(Vec<Pattern>, Expr)]) -> TermId {
        let (tag, cases) = self.cases(tag, arms.iter().map(|(patterns, _)| &patterns[..]));
        if let Some(taken) = self.terms.point(tag).and_then(|point| cases.select(&point)) {
            return self.expr(&arms[taken].1);
        }
        let values: Vec<_> = arms.iter().map(|(_, value)| self.expr(value)).collect();
        let bounds = values.iter().map(|&value| self.terms.bounds(value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        self.terms.add(Term::Switch(tag, cases.into(), values.into()), bounds.unwrap_or(UNBOUNDED))
    }

    fn fold(&mut self, fold: Fold, list: &Expr, item: LocalId, body: &Expr) -> TermId {
        let (list, level) = (self.expr(list), self.terms.int(self.closures));
        let counter = self.terms.op(Op::Counter, [level]);
        let value = self.terms.element(list, counter, self.readers.bounds(&self.spec[item].kind));
        self.define(item, Place::of(value));
        self.closures += 1;
        let body = self.expr(body);
        self.closures -= 1;
        let bounds = if matches!(fold, Fold::Any | Fold::All) { (0, 1) } else { UNBOUNDED };
        self.terms.add(Term::Op(Op::Fold(fold), vec![list, body, counter]), bounds)
    }
}
