//! Symbolic values: expressions over what was read, with no names, constants, functions or versions left in them.

use super::cases::{Cases, Point};
use binspec_model::spec::{BinaryOp, Checksum, Fold, IntType};
use std::collections::HashMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TermId(usize);

/// Booleans and enums are their numbers.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Term {
    Int(i128),
    Bytes(Vec<u8>),
    /// What a step read, and also the position after it; or something that the caller gives.
    Symbol(usize),
    Op(Op, Vec<TermId>),
    /// A struct or a union whose parts are known.
    Record(Vec<(Name, Place)>),
    /// A `match` expression, with a value for each arm.
    Switch(Cases, Vec<TermId>),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Op {
    Binary(BinaryOp),
    Not,
    If,
    /// An error unless the number fits.
    Fit(IntType),
    Wrap(IntType),
    /// A part of a value that was not inlined.
    Member(Name),
    /// `[list, element]`: the list that a step read. The element is in terms of the steps inside it.
    Elements,
    /// `[list, index, value]`: a value of the steps inside a list, at one index.
    At,
    /// `[present, value]`: an error unless it is present.
    Required,
    Index,
    List,
    Fold(Fold),
    Checksum(Checksum),
    Extern(String),
    /// An operation that is never simplified.
    Other(&'static str),
}

/// A field or variant, after the name of its type.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Name {
    pub owner: String,
    pub name: String,
}

/// A value that may be absent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub present: TermId,
    pub value: TermId,
}

/// The least and the greatest value.
pub type Bounds = (i128, i128);
pub const UNBOUNDED: Bounds = (i128::MIN, i128::MAX);

/// Deeper terms would overflow the stack of a pass over them.
const DEEPEST: usize = 400;

/// The terms of both specs, each once.
#[derive(Default)]
pub struct Terms {
    all: Vec<(Term, Bounds, usize)>,
    ids: HashMap<(Term, Bounds), TermId>,
    pub too_deep: bool,
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;
    fn index(&self, id: TermId) -> &Term {
        &self.all[id.0].0
    }
}

impl Term {
    fn operands(&self) -> Vec<TermId> {
        match self {
            Term::Op(_, operands) => operands.clone(),
            Term::Record(parts) => parts.iter().flat_map(|(_, place)| [place.present, place.value]).collect(),
            Term::Switch(cases, values) => values.iter().copied().chain([cases.tag]).collect(),
            _ => Vec::new(),
        }
    }
}

impl Terms {
    pub fn add(&mut self, term: Term, bounds: Bounds) -> TermId {
        let depth = term.operands().iter().map(|operand| self.all[operand.0].2 + 1).max().unwrap_or(0);
        if depth > DEEPEST {
            self.too_deep = true;
            return self.symbol(bounds);
        }
        *self.ids.entry((term, bounds)).or_insert_with_key(|(term, _)| {
            self.all.push((term.clone(), bounds, depth));
            TermId(self.all.len() - 1)
        })
    }

    pub fn symbol(&mut self, bounds: Bounds) -> TermId {
        self.all.push((Term::Symbol(self.all.len()), bounds, 0));
        TermId(self.all.len() - 1)
    }

    pub fn int(&mut self, value: impl Into<i128>) -> TermId {
        let value = value.into();
        self.add(Term::Int(value), (value, value))
    }

    pub fn op(&mut self, op: Op, operands: impl Into<Vec<TermId>>) -> TermId {
        self.add(Term::Op(op, operands.into()), UNBOUNDED)
    }

    pub fn other(&mut self, name: &'static str, operands: impl Into<Vec<TermId>>) -> TermId {
        self.op(Op::Other(name), operands)
    }

    pub fn constant(&self, id: TermId) -> Option<i128> {
        if let Term::Int(value) = self[id] { Some(value) } else { None }
    }

    pub fn bounds(&self, id: TermId) -> Bounds {
        self.all[id.0].1
    }

    pub fn point(&self, id: TermId) -> Option<Point> {
        match &self[id] {
            Term::Int(value) => Some(Point::Int(*value)),
            Term::Bytes(bytes) => Some(Point::Text { start: bytes.clone(), more: false }),
            _ => None,
        }
    }

    pub fn present(&mut self, value: TermId) -> Place {
        Place { present: self.int(1), value }
    }

    pub fn absent(&mut self) -> Place {
        Place { present: self.int(0), value: self.other("absent", []) }
    }

    /// The operations in `term` that can fail, and that are run whenever it is evaluated.
    pub fn hazards(&self, term: TermId) -> Vec<TermId> {
        let (mut found, mut seen, mut pending) = (Vec::new(), std::collections::HashSet::new(), vec![term]);
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            // Where a branch is not always taken, the whole stands for what can fail in it.
            let (fails, always) = match &self[id] {
                Term::Op(Op::Binary(BinaryOp::And | BinaryOp::Or) | Op::If | Op::Fold(_), operands) => {
                    (self.can_fail(id), &operands[..1])
                }
                Term::Op(Op::Elements, _) => (false, &[][..]),
                Term::Op(_, operands) => (self.fails_itself(id), &operands[..]),
                Term::Switch(cases, _) => (self.can_fail(id), std::slice::from_ref(&cases.tag)),
                _ => (false, &[][..]),
            };
            found.extend(fails.then_some(id));
            pending.extend(always);
        }
        found
    }

    fn can_fail(&self, term: TermId) -> bool {
        let (mut seen, mut pending) = (std::collections::HashSet::new(), vec![term]);
        while let Some(id) = pending.pop() {
            if self.fails_itself(id) {
                return true;
            }
            if seen.insert(id) && !matches!(self[id], Term::Record(_) | Term::Op(Op::Elements, _)) {
                pending.extend(self[id].operands());
            }
        }
        false
    }

    fn fails_itself(&self, id: TermId) -> bool {
        use BinaryOp::{Add, DivCeil, Divide, Multiply, Remainder, ShiftLeft, ShiftRight, Subtract};
        let Term::Op(op, operands) = &self[id] else { return false };
        match op {
            Op::Binary(Divide | Remainder | DivCeil) => self.bounds(operands[1]).0 <= 0,
            Op::Binary(ShiftRight) => self.bounds(operands[1]).0 < 0 || self.bounds(operands[1]).1 > 127,
            Op::Binary(Add | Subtract | Multiply | ShiftLeft) => self.bounds(id) == UNBOUNDED,
            Op::At => !matches!(self[operands[1]], Term::Op(Op::Other("variable" | "counter"), _)),
            Op::Fit(_) | Op::Required | Op::Index | Op::Extern(_) => true,
            Op::Other(name) => matches!(*name, "peek" | "range"),
            _ => false,
        }
    }
}
