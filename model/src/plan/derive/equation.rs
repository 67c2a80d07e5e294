//! Equations between an unknown and what a writer knows of a row, and the expressions that they become.

use crate::plan::solve::{Inverse, Unknown};
use crate::spec::{
    BinaryOp, Expr, Fidelity, Gate, Kind, Length, LocalId, Node, Origin, Row, Spec, Struct, StructId, Ty,
};

/// The unknown is `inverse` of what is known of `row`.
#[derive(Clone)]
pub struct Equation {
    pub row: usize,
    pub known: Known,
    pub inverse: Inverse,
}

#[derive(Clone, PartialEq)]
pub enum Known {
    /// A function of the row's value, such as its length or its tag.
    Value(Expr),
    /// Whether it has a value.
    Presence(Expr),
    /// The size or offset of the wrapper this far down the row's spine, known once it is encoded.
    Measure { depth: usize, pointer: bool },
}

/// For each row of a field, the equations that cover its versions.
pub type Solution = Vec<(usize, Vec<Equation>)>;

impl Equation {
    /// `None` if a writer cannot solve `expr` for the unknown by way of that row.
    pub fn new(record: &Struct, row: usize, expr: &Expr, known: Known, unknown: &Unknown) -> Option<Equation> {
        let (user, inverse) = (&record.rows[row], unknown.invert(expr)?);
        // A measured row is encoded before the unknown is known, so nothing else in it may need that.
        let needs_it = |ty: &Ty| {
            let is_wrapper = matches!(ty, Ty::Sized { .. } | Ty::Pointer { .. })
                && user.ty.spine().any(|outer| std::ptr::eq(outer, ty));
            !is_wrapper && ty.own_exprs().into_iter().any(|expr| unknown.is_in(expr))
        };
        let is_circular = matches!(known, Known::Measure { .. }) && user.ty.all_types().any(needs_it);
        (record.field_of(user).origin == Origin::Stored && !is_circular).then_some(Equation { row, known, inverse })
    }

    /// The expressions that a writer evaluates for it.
    pub fn operands(&self) -> impl Iterator<Item = &Expr> {
        let known = match &self.known {
            Known::Value(value) | Known::Presence(value) => Some(value),
            Known::Measure { .. } => None,
        };
        self.inverse.operands().chain(known)
    }

    /// Whether it says what the unknown is whenever the conditions of `own` hold.
    pub fn holds_with(&self, record: &Struct, own: &Row, unknown: &Node) -> bool {
        let user = &record.rows[self.row];
        matches!(self.known, Known::Presence(_))
            || user.condition.is_none()
            || user.condition == own.condition
            || record.field_of(user).default.is_none() && when_absent(user, unknown).is_some()
    }

    /// The unknown's value. It gives the row a measure, or its union a kept tag, if that is needed.
    pub fn commit(&self, spec: &mut Spec, id: StructId, own: usize, unknown: &Node) -> Expr {
        let span = spec[id].rows[self.row].span;
        let known = match self.known {
            Known::Value(ref value) | Known::Presence(ref value) => value.clone(),
            Known::Measure { depth, pointer } => {
                Expr::new(Node::Local(measure(spec, id, self.row, depth, pointer)), Kind::Number, span)
            }
        };
        if let Node::Tag(_, union, tags) = &known.node {
            for (variant, tag) in spec[*union].variants.iter_mut().zip(tags) {
                variant.kept_tag = tag.is_none().then(|| known.kind.clone());
            }
        }
        let (value, record) = (self.inverse.apply(known), &spec[id]);
        let user = &record.rows[self.row];
        let may_be_absent = user.condition != record.rows[own].condition && !matches!(self.known, Known::Presence(_));
        let Some(absent) = when_absent(user, unknown).filter(|_| may_be_absent) else { return value };
        let present = is_some(value_of(spec, record, user));
        if user.null.is_some() {
            // A null that was there is written as a row that is not.
            spec[id].facts.fidelity = Fidelity::Canonicalising;
        }
        choose(present, value, Expr::new(Node::Int(absent), Kind::Number, span))
    }
}

/// The first of `equations` that between them cover every version that has the row `own`.
pub fn cover(
    record: &Struct,
    own: &Row,
    unknown: &Node,
    equations: impl Iterator<Item = Equation>,
) -> Option<Vec<Equation>> {
    let (mut uncovered, mut chosen) = (record.governing(own).within(own.gate), Vec::new());
    for equation in equations {
        let user = &record.rows[equation.row];
        let applies = user.gate.is_always() || user.governor == own.governor && !uncovered.within(user.gate).is_empty();
        if applies && equation.holds_with(record, own, unknown) {
            chosen.push(equation);
            uncovered = uncovered.outside(user.gate);
            if uncovered.is_empty() {
                return Some(chosen);
            }
        }
    }
    None
}

/// The unknown's value in each version, from what `cover` chose.
pub fn commit_all(spec: &mut Spec, id: StructId, own: usize, unknown: &Node, chosen: &[Equation]) -> Option<Expr> {
    chosen.iter().rev().fold(None, |otherwise, equation| {
        let (gate, value) = (spec[id].rows[equation.row].gate, equation.commit(spec, id, own, unknown));
        Some(match otherwise {
            Some(otherwise) if otherwise != value => choose(gate_holds(gate, &value), value, otherwise),
            Some(_) | None => value,
        })
    })
}

pub fn derive_field(spec: &mut Spec, id: StructId, field: usize, solution: Solution) {
    let unknown = Node::Local(spec[id].fields[field].local);
    for (own, chosen) in solution {
        spec[id].rows[own].derive = commit_all(spec, id, own, &unknown, &chosen);
    }
    spec[id].fields[field].origin = Origin::Derived;
}

/// The local that gets the size or offset of the wrapper `depth` down the spine of `row`.
fn measure(spec: &mut Spec, id: StructId, row: usize, depth: usize, pointer: bool) -> LocalId {
    let record = &spec[id];
    let name = format!("{}_{}", record.field_of(&record.rows[row]).name, if pointer { "offset" } else { "size" });
    let fresh = spec.add_local(&name, Kind::Number);
    let mut ty = &mut spec[id].rows[row].ty;
    for _ in 0..depth {
        ty = ty.inner_types_mut().pop().expect("the spine is this deep");
    }
    let (Ty::Pointer { measure, .. } | Ty::Sized { length: Length::Expr { measure, .. }, .. }) = ty else {
        return fresh;
    };
    *measure.get_or_insert(fresh)
}

/// What the unknown is when the conditional row `user` is absent, if that is settled. The place of a pointer that is
/// absent means nothing, so it is 0.
fn when_absent(user: &Row, unknown: &Node) -> Option<i128> {
    if let Node::Binary(op, left, right) = &user.condition.as_ref()?.node
        && let Node::Int(bound) = right.node
        && left.node == *unknown
    {
        let is_unsigned = matches!(left.kind, Kind::Int(int) if !int.signed);
        if *op == BinaryOp::NotEqual || *op == BinaryOp::Greater && bound == 0 && is_unsigned {
            return Some(bound);
        }
    }
    user.ty.spine().any(|ty| matches!(ty, Ty::Pointer { .. })).then_some(0)
}

pub fn value_of(spec: &Spec, record: &Struct, row: &Row) -> Expr {
    let local = record.field_of(row).local;
    Expr::new(Node::Local(local), spec[local].kind.clone(), row.span)
}

pub fn member_of(spec: &Spec, base: Expr, id: StructId, field: usize) -> Expr {
    let (kind, span) = (spec[spec[id].fields[field].local].kind.clone(), base.span);
    Expr::new(Node::Member(Box::new(base), id, field), kind, span)
}

pub fn is_some(place: Expr) -> Expr {
    let span = place.span;
    Expr::new(Node::IsSome(Box::new(place)), Kind::Bool, span)
}

pub fn choose(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    let (kind, span) = (if then.kind.is_integer() { Kind::Number } else { then.kind.clone() }, then.span);
    Expr::new(Node::If(Box::new(condition), Box::new(then), Box::new(otherwise)), kind, span)
}

pub fn test(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let span = left.span;
    Expr::new(Node::Binary(op, Box::new(left), Box::new(right)), Kind::Bool, span)
}

fn gate_holds(gate: Gate, near: &Expr) -> Expr {
    let number = |node| Expr::new(node, Kind::Number, near.span);
    let bound = |op, version: u64| test(op, number(Node::Version), number(Node::Int(version.into())));
    let bounds = [
        gate.since.map(|since| bound(BinaryOp::GreaterOrEqual, since)),
        gate.before.map(|before| bound(BinaryOp::Less, before)),
    ];
    let both = bounds.into_iter().flatten().reduce(|since, before| test(BinaryOp::And, since, before));
    both.unwrap_or(Expr::new(Node::Bool(true), Kind::Bool, near.span))
}
