//! Builds terms in one form, so that two spellings of a value give one term.

use super::ranges::{Bounds, UNBOUNDED};
use super::term::{ABSENT, FALSE, Name, Op, Place, TRUE, Term, TermId, Terms};
use binspec_model::spec::{BinaryOp, IntType, Node};
use binspec_model::{integers, wrap};

const BOOLEAN: Bounds = (0, 1);

impl Terms {
    pub fn not(&mut self, term: TermId) -> TermId {
        match self[term].clone() {
            Term::Int(value) => self.int(value == 0),
            Term::Op(Op::Not, operands) => operands[0],
            _ => self.add(Term::Op(Op::Not, vec![term]), BOOLEAN),
        }
    }

    pub fn binary(&mut self, op: BinaryOp, a: TermId, b: TermId) -> TermId {
        use BinaryOp::{Add, And, Divide, Equal, Greater, GreaterOrEqual, Less, LessOrEqual, Multiply};
        use BinaryOp::{NotEqual, Or, ShiftLeft, Subtract};
        let ((a_low, a_high), (b_low, b_high)) = (self.bounds(a), self.bounds(b));
        let negation = |terms: &mut Terms, op, a, b| {
            let opposite = terms.binary(op, a, b);
            terms.not(opposite)
        };
        match (op, self.constant(a), self.constant(b)) {
            (NotEqual, ..) => negation(self, Equal, a, b),
            (Greater, ..) => self.binary(Less, b, a),
            (GreaterOrEqual, ..) => negation(self, Less, a, b),
            (LessOrEqual, ..) => negation(self, Less, b, a),
            (And, Some(0), _) | (And, _, Some(1)) | (Or, Some(1), _) | (Or, _, Some(0)) => a,
            (And | Or, Some(_), _) => b,
            (And | Or, _, Some(_)) if !self.can_fail(a) => b,
            (_, Some(x), Some(y)) => match integers(op, x, y) {
                Some(Node::Int(value)) => self.int(value),
                Some(Node::Bool(value)) => self.int(value),
                _ => self.op(Op::Binary(op), [a, b]),
            },
            (Equal, ..) if self.point(a).is_some() && self.point(b).is_some() => self.int(a == b),
            (Equal, ..) if a_high < b_low || b_high < a_low => self.decided(false, a, b),
            (Less, ..) if a_high < b_low || a_low >= b_high => self.decided(a_high < b_low, a, b),
            (Less, Some(x), _) if x < i128::MAX => {
                let next = self.int(x + 1);
                negation(self, Less, b, next)
            }
            (Add | Multiply | Equal, Some(_), _) => self.binary(op, b, a),
            (Equal, _, Some(1)) if (a_low, a_high) == BOOLEAN && self.is_test(a) => a,
            (Equal, _, Some(0)) if (a_low, a_high) == BOOLEAN && self.is_test(a) => self.not(a),
            (Add, _, Some(0)) | (Multiply | Divide, _, Some(1)) => a,
            (Subtract, _, Some(y)) if y > i128::MIN => {
                let negative = self.int(-y);
                self.binary(Add, a, negative)
            }
            (ShiftLeft, _, Some(y @ 0..64)) => {
                let factor = self.int(1_i128 << y);
                self.binary(Multiply, a, factor)
            }
            _ => self.gathered(op, a, b).unwrap_or_else(|| {
                let bounds = result_bounds(op, (a_low, a_high), (b_low, b_high));
                self.add(Term::Op(Op::Binary(op), vec![a, b]), bounds.unwrap_or(UNBOUNDED))
            }),
        }
    }

    /// Whether a term of 0 or 1 is fit to stand for a boolean.
    fn is_test(&self, term: TermId) -> bool {
        matches!(self[term], Term::Symbol(_) | Term::Op(Op::Not | Op::Member(_), _))
    }

    /// A comparison whose result is known, though its sides may still fail.
    fn decided(&mut self, result: bool, a: TermId, b: TermId) -> TermId {
        let result = self.int(result);
        if !self.can_fail(a) && !self.can_fail(b) {
            return result;
        }
        self.add(Term::Op(Op::Other("after"), vec![a, b, result]), BOOLEAN)
    }

    /// `(x + 1) + 2` as `x + 3`, and likewise for products.
    fn gathered(&mut self, op: BinaryOp, a: TermId, b: TermId) -> Option<TermId> {
        let Term::Op(Op::Binary(inner @ (BinaryOp::Add | BinaryOp::Multiply)), operands) = &self[a] else {
            return None;
        };
        let (x, first, second) = (operands[0], self.constant(operands[1])?, self.constant(b)?);
        let Node::Int(both) = integers(op, first, second).filter(|_| *inner == op)? else { return None };
        let both = self.int(both);
        Some(self.binary(op, x, both))
    }

    pub fn choose(&mut self, condition: TermId, then: TermId, otherwise: TermId) -> TermId {
        match self[condition].clone() {
            Term::Int(0) => otherwise,
            Term::Int(_) => then,
            Term::Op(Op::Not, operands) => self.choose(operands[0], otherwise, then),
            _ if (then, otherwise) == (TRUE, FALSE) => condition,
            _ if (then, otherwise) == (FALSE, TRUE) => self.not(condition),
            _ => {
                let (a, b) = (self.bounds(then), self.bounds(otherwise));
                self.add(Term::Op(Op::If, vec![condition, then, otherwise]), (a.0.min(b.0), a.1.max(b.1)))
            }
        }
    }

    /// The caller evaluates the condition, which may have no part in the result.
    pub fn choose_place(&mut self, condition: TermId, then: Place, otherwise: Place) -> Place {
        let is_alike = then.present == otherwise.present;
        let present = if is_alike { then.present } else { self.choose(condition, then.present, otherwise.present) };
        let value = match (then.present, otherwise.present) {
            (FALSE, _) => otherwise.value,
            (_, FALSE) => then.value,
            _ if then.value == otherwise.value => then.value,
            _ => self.choose(condition, then.value, otherwise.value),
        };
        Place { present, value }
    }

    pub fn fit(&mut self, term: TermId, int: IntType) -> TermId {
        match self[term].clone() {
            _ if self.is_within(term, int) => term,
            Term::Op(Op::List, items) => {
                let items: Vec<_> = items.into_iter().map(|item| self.fit(item, int)).collect();
                self.op(Op::List, items)
            }
            _ => self.add(Term::Op(Op::Fit(int), vec![term]), (int.min(), int.max())),
        }
    }

    pub fn wrap(&mut self, term: TermId, int: IntType) -> TermId {
        match self.constant(term) {
            Some(value) => self.int(wrap(value, int)),
            None if self.is_within(term, int) => term,
            None => self.add(Term::Op(Op::Wrap(int), vec![term]), (int.min(), int.max())),
        }
    }

    fn is_within(&self, term: TermId, int: IntType) -> bool {
        int.contains(self.bounds(term).0) && int.contains(self.bounds(term).1)
    }

    /// The value of a place where it must have one.
    pub fn required(&mut self, place: Place) -> TermId {
        match self.constant(place.present) {
            Some(1) => place.value,
            _ => self.add(Term::Op(Op::Required, vec![place.present, place.value]), self.bounds(place.value)),
        }
    }

    /// `value` in the place of the last operand of an `At` or a `Required`.
    fn rewrapped(&mut self, op: &Op, operands: &[TermId], value: TermId) -> TermId {
        let operands = operands[..operands.len() - 1].iter().copied().chain([value]).collect();
        self.add(Term::Op(op.clone(), operands), self.bounds(value))
    }

    /// A field or a payload. `optional` and `bounds` say what its type allows.
    pub fn member(&mut self, whole: TermId, name: &Name, optional: bool, bounds: Bounds) -> Place {
        match self[whole].clone() {
            Term::Record(parts) => match parts.iter().find(|(part, _)| part == name) {
                Some((_, place)) => *place,
                None => ABSENT,
            },
            Term::Op(op @ (Op::At | Op::Required), operands) => {
                let Place { present, value } = self.member(operands[operands.len() - 1], name, optional, bounds);
                let is_sure = self.constant(present) == Some(1);
                let present = if is_sure { present } else { self.rewrapped(&op, &operands, present) };
                Place { present, value: self.rewrapped(&op, &operands, value) }
            }
            _ => {
                let value = self.add(Term::Op(Op::Member(name.clone()), vec![whole]), bounds);
                let present = self.add(Term::Op(Op::Other("is_some"), vec![value]), BOOLEAN);
                if optional { Place { present, value } } else { Place::of(value) }
            }
        }
    }

    pub fn element(&mut self, list: TermId, index: TermId, bounds: Bounds) -> TermId {
        let known = self.constant(index).and_then(|index| usize::try_from(index).ok());
        match self[list].clone() {
            Term::Op(Op::List, ref items) if let Some(item) = known.and_then(|index| items.get(index)) => *item,
            Term::Op(Op::Elements, operands) => {
                self.add(Term::Op(Op::At, vec![operands[0], index, operands[1]]), self.bounds(operands[1]))
            }
            Term::Op(op @ (Op::At | Op::Required), operands) => {
                let element = self.element(operands[operands.len() - 1], index, bounds);
                self.rewrapped(&op, &operands, element)
            }
            _ => self.add(Term::Op(Op::Index, vec![list, index]), bounds),
        }
    }

    pub fn length(&mut self, list: TermId) -> TermId {
        match &self[list] {
            Term::Op(Op::List, items) if items.iter().all(|item| self.point(*item).is_some()) => {
                self.int(items.len() as u64)
            }
            Term::Bytes(bytes) => self.int(bytes.len() as u64),
            _ => self.size("len", [list]),
        }
    }

    /// An operation that gives a size or a distance.
    pub fn size(&mut self, name: &'static str, operands: impl Into<Vec<TermId>>) -> TermId {
        self.add(Term::Op(Op::Other(name), operands.into()), (0, u64::MAX.into()))
    }
}

fn result_bounds(op: BinaryOp, a: Bounds, b: Bounds) -> Option<Bounds> {
    use BinaryOp::*;
    Some(match op {
        Add => (a.0.checked_add(b.0)?, a.1.checked_add(b.1)?),
        Subtract => (a.0.checked_sub(b.1)?, a.1.checked_sub(b.0)?),
        Multiply => {
            let ends = [a.0.checked_mul(b.0)?, a.0.checked_mul(b.1)?, a.1.checked_mul(b.0)?, a.1.checked_mul(b.1)?];
            (ends.into_iter().min()?, ends.into_iter().max()?)
        }
        Min => (a.0.min(b.0), a.1.min(b.1)),
        Max => (a.0.max(b.0), a.1.max(b.1)),
        BitAnd if a.0 >= 0 && b.0 >= 0 => (0, a.1.min(b.1)),
        Divide | Remainder | DivCeil | ShiftRight if a.0 >= 0 && b.0 >= 0 => (0, a.1),
        Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual | And | Or | StartsWith | EndsWith => BOOLEAN,
        BitAnd | BitOr | BitXor | Divide | Remainder | DivCeil | ShiftLeft | ShiftRight => return None,
    })
}
