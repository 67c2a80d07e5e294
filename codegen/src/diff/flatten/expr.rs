//! Expressions. Functions are inlined, and the version is a number.

use super::{Flattener, bounds_of};
use crate::diff::cases::Cases;
use crate::diff::layout::Action;
use crate::diff::term::{Op, Place, Term, TermId, UNBOUNDED};
use binspec_model::spec::{BinaryOp, Expr, Fold, Function, IntType, Kind, LocalId, Node, Pattern, StructId, Ty};

impl Flattener<'_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> TermId {
        self.limited(|this| this.evaluate(expr))
    }

    /// What a function gives for these arguments.
    pub fn call(&mut self, function: &Function, arguments: &[TermId]) -> TermId {
        self.bind(&function.params, arguments);
        self.converted(&function.body, &function.result)
    }

    fn evaluate(&mut self, expr: &Expr) -> TermId {
        let (bounds, position) = (bounds_of(self.spec, &expr.kind), self.context.position);
        match &expr.node {
            Node::Int(value) => self.terms.int(*value),
            Node::Bool(value) => self.terms.int(*value),
            Node::Variant(id, index) => self.terms.int(self.spec[*id].variants[*index].value),
            Node::Float(bits) => {
                let bits = self.terms.int(*bits);
                self.terms.other("float", [bits])
            }
            Node::Str(text) => self.terms.add(Term::Bytes(text.clone().into()), UNBOUNDED),
            Node::Bytes(bytes) => self.terms.add(Term::Bytes(bytes.clone()), UNBOUNDED),
            Node::Local(_) | Node::Member(..) | Node::Payload(..) => {
                let place = self.place(expr);
                self.terms.required(place)
            }
            Node::IsSome(place) => self.place(place).present,
            Node::UnwrapOr(place, other) => {
                let (place, other) = (self.place(place), self.expr(other));
                self.terms.choose(place.present, place.value, other)
            }
            Node::Version => self.terms.int(self.site.version.unwrap_or_default()),
            Node::Remaining => self.terms.size("remaining", [position]),
            Node::Find { needle, last } => {
                let needle = self.terms.add(Term::Bytes(needle.clone()), UNBOUNDED);
                self.terms.size(if *last { "rfind" } else { "find" }, [position, needle])
            }
            Node::Peek(ty, distance) => self.peek(ty, distance),
            Node::Stored { first, last } => self.stored_bytes(*first, *last),
            Node::Match(tag, arms) => self.switch(tag, arms),
            Node::Fold { fold, list, item, body } => self.fold(*fold, list, *item, body),
            Node::Call(id, arguments) => {
                let arguments = self.arguments(&self.spec[*id].params, arguments);
                self.call(&self.spec[*id], &arguments)
            }
            Node::CallExtern(id, arguments) => {
                let arguments = self.arguments(&self.spec[*id].params, arguments);
                self.terms.add(Term::Op(Op::Extern(self.spec[*id].name.clone()), arguments), bounds)
            }
            _ => self.operation(expr),
        }
    }

    /// An expression that is a function of its operands alone.
    fn operation(&mut self, expr: &Expr) -> TermId {
        let operands: Vec<_> = expr.operands().into_iter().map(|operand| self.expr(operand)).collect();
        let bounds = bounds_of(self.spec, &expr.kind);
        match (&expr.node, &operands[..]) {
            (Node::Not(_), &[a]) if expr.kind == Kind::Bool => self.terms.not(a),
            (Node::Not(_) | Node::Negate(_), &[a]) => {
                let from = self.terms.int(if matches!(expr.node, Node::Not(_)) { -1 } else { 0 });
                self.terms.binary(BinaryOp::Subtract, from, a)
            }
            (Node::Binary(op, ..), &[a, b]) => self.terms.binary(*op, a, b),
            (Node::Cast(_, int), &[a]) => self.terms.wrap(a, *int),
            (Node::If(..), &[condition, then, otherwise]) => self.terms.choose(condition, then, otherwise),
            (Node::Len(_), &[list]) => self.terms.length(list),
            (Node::Index(..), &[list, index]) => self.terms.element(list, index, bounds),
            (Node::AsBytes(_), &[text]) => text,
            (Node::Checksum(checksum, _), _) => self.terms.add(Term::Op(Op::Checksum(*checksum), operands), bounds),
            (Node::List(_), _) => self.terms.op(Op::List, operands),
            (Node::Range(..), _) => self.terms.other("range", operands),
            // Only writers evaluate what is left. A symbol of its own equals nothing in the other spec.
            _ => self.terms.symbol(bounds),
        }
    }

    fn place(&mut self, expr: &Expr) -> Place {
        match &expr.node {
            Node::Local(local) => self.locals.get(local).copied().unwrap_or_else(|| {
                let unknown = self.terms.symbol(UNBOUNDED);
                self.terms.present(unknown)
            }),
            Node::Member(whole, id, field) => {
                let whole = self.expr(whole);
                self.field(whole, *id, *field)
            }
            Node::Payload(whole, union, index) => {
                let (whole, name) = (self.expr(whole), self.variant_name(*union, *index));
                self.terms.member(whole, &name, true, bounds_of(self.spec, &expr.kind))
            }
            _ => {
                let value = self.expr(expr);
                self.terms.present(value)
            }
        }
    }

    pub(super) fn field(&mut self, whole: TermId, id: StructId, field: usize) -> Place {
        let (name, local) = (self.field_name(id, field), &self.spec[self.spec[id].fields[field].local]);
        self.terms.member(whole, &name, local.optional, bounds_of(self.spec, &local.kind))
    }

    pub(super) fn arguments(&mut self, params: &[LocalId], arguments: &[Expr]) -> Vec<TermId> {
        let spec = self.spec;
        params.iter().zip(arguments).map(|(&param, argument)| self.converted(argument, &spec[param].kind)).collect()
    }

    /// The value of `expr` where it is stored or passed as a `kind`.
    pub(super) fn converted(&mut self, expr: &Expr, kind: &Kind) -> TermId {
        let innermost = |kind| std::iter::successors(Some(kind), |kind: &&Kind| kind.element()).last();
        let value = self.expr(expr);
        match (innermost(&expr.kind), innermost(kind)) {
            (Some(Kind::Int(from)), Some(Kind::Int(to)))
                if kind.element().is_some() && to.contains(IntType::min(*from)) && to.contains(IntType::max(*from)) =>
            {
                value
            }
            (_, Some(Kind::Int(to))) => self.terms.fit(value, *to),
            _ => value,
        }
    }

    fn stored_bytes(&mut self, first: usize, last: usize) -> TermId {
        let (extents, asking) = &self.extents;
        let (Some(from), Some(to)) = (extents.get(first), extents.get(last)) else {
            return self.terms.symbol(UNBOUNDED);
        };
        let zeroed = (first..=last).contains(asking).then(|| extents[*asking].1);
        self.terms.other("stored", Vec::from_iter([from.0, to.1].into_iter().chain(zeroed)))
    }

    fn peek(&mut self, ty: &Ty, distance: &Expr) -> TermId {
        let position = self.context.position;
        let mut operands = vec![position, self.expr(distance)];
        let (layout, value) = self.nested(position, position, |this| this.ty(ty));
        let plain = match &layout[..] {
            [run] if run.rules.is_empty() => run.steps.iter().map(|step| &step.action).collect(),
            _ => Vec::new(),
        };
        let bounds = self.terms.bounds(value);
        let [Action::Read(read)] = plain[..] else { return self.peek_as_written(ty, operands) };
        operands.push(self.terms.add(Term::Bytes(read.what.clone().into()), UNBOUNDED));
        operands.extend(read.traits.iter().map(|(_, term)| *term));
        let value = self.terms.add(Term::Op(Op::Other("peek"), operands), bounds);
        let Some(id) = read.listing.filter(|&id| !self.spec[id].open) else { return value };
        // As a `match` on the number, it may gain variants but not lose any.
        let (version, variants) = (self.site.version, self.spec[id].variants.iter().enumerate());
        let admitted = variants.filter(|(_, variant)| version.is_none_or(|version| variant.gate.admits(version)));
        let patterns = admitted.map(|(index, _)| Pattern::Variant(id, index)).collect();
        let cases = Cases::new(self.spec, (value, &Kind::Number, UNBOUNDED), [&patterns].into_iter());
        self.terms.add(Term::Switch(cases, vec![value]), bounds)
    }

    /// A look-ahead of several steps, such as a string with its length, by the form of each type in it.
    fn peek_as_written(&mut self, ty: &Ty, mut operands: Vec<TermId>) -> TermId {
        for part in ty.all_types() {
            let form = match part {
                Ty::Bytes(_) | Ty::Bool(_) | Ty::Endian { .. } => format!("{:?}", std::mem::discriminant(part)),
                Ty::Str(_, encoding) => format!("{encoding:?}"),
                Ty::Map { raw, int, .. } => {
                    let variable = self.terms.other("raw", []);
                    self.bind(&[*raw], &[variable]);
                    format!("map {int}")
                }
                Ty::Enum(id, _) => {
                    let variants = self.spec[*id].variants.iter().map(|variant| (variant.value, variant.gate));
                    format!("{} {:?}", self.spec[*id].open, Vec::from_iter(variants))
                }
                Ty::WideInt { signed, order, .. } => format!("wide {signed} {order:?}"),
                Ty::Digits { int, radix, .. } => format!("digits {int} {radix}"),
                Ty::Until { delimiter, .. } => format!("until {delimiter:?}"),
                Ty::Sized { .. } => "sized".to_owned(),
                _ => format!("{part:?}"),
            };
            operands.push(self.terms.add(Term::Bytes(form.into()), UNBOUNDED));
            operands.extend(part.own_exprs().into_iter().map(|expr| self.expr(expr)));
        }
        operands.push(self.context.big);
        self.terms.add(Term::Op(Op::Other("peek"), operands), bounds_of(self.spec, &self.spec.kind_of(ty)))
    }

    pub(super) fn cases<'p>(&mut self, tag: &Expr, arms: impl Iterator<Item = &'p Vec<Pattern>>) -> Cases {
        let value = self.expr(tag);
        let cases = Cases::new(self.spec, (value, &tag.kind, self.terms.bounds(value)), arms);
        self.spent += cases.size();
        cases
    }

    fn switch(&mut self, tag: &Expr, arms: &[(Vec<Pattern>, Expr)]) -> TermId {
        let cases = self.cases(tag, arms.iter().map(|(patterns, _)| patterns));
        if let Some(taken) = self.terms.point(cases.tag).and_then(|point| cases.select(&point)) {
            return self.expr(&arms[taken].1);
        }
        let values: Vec<_> = arms.iter().map(|(_, value)| self.expr(value)).collect();
        let bounds = values.iter().map(|&value| self.terms.bounds(value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        self.terms.add(Term::Switch(cases, values), bounds.unwrap_or(UNBOUNDED))
    }

    fn fold(&mut self, fold: Fold, list: &Expr, item: LocalId, body: &Expr) -> TermId {
        let (list, level) = (self.expr(list), self.terms.int(self.closures as u64));
        let variable = self.terms.other("variable", [level]);
        let value = self.terms.element(list, variable, bounds_of(self.spec, &self.spec[item].kind));
        self.bind(&[item], &[value]);
        self.closures += 1;
        let body = self.expr(body);
        self.closures -= 1;
        let bounds = if matches!(fold, Fold::Any | Fold::All) { (0, 1) } else { UNBOUNDED };
        self.terms.add(Term::Op(Op::Fold(fold), vec![list, body, variable]), bounds)
    }
}
