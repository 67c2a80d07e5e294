//! Symbolic values: expressions over what was read, with no names, constants, functions or versions left in them.

use super::cases::{Cases, Point};
use super::limits::DEEPEST_TERM;
use super::ranges::{Bounds, Ranges, UNBOUNDED};
use binspec_model::spec::{BinaryOp, Checksum, Fold, IntType};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TermId(usize);

/// Booleans and enums are their numbers.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Term {
    Int(i128),
    Bytes(Vec<u8>),
    /// What a step read, and also the point after it; or something that the caller gives.
    Symbol(usize),
    Op(Op, Vec<TermId>),
    /// A struct or a union whose parts are known.
    Record(Rc<[(Name, Place)]>),
    /// A `match` expression: its tag, and a value for each arm.
    Switch(TermId, Rc<Cases>, Rc<[TermId]>),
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
    /// An index that goes over a whole list, and so is never out of range.
    Counter,
    /// `[step]`: the value inside a step that has several runs.
    Content,
    /// `[present, value]`: an error unless it is present.
    Required,
    Index,
    List,
    Range,
    LookAhead,
    Fold(Fold),
    Checksum(Checksum),
    Extern(String),
    /// An operation that cannot fail and is never simplified.
    Other(&'static str),
}

/// A field or variant, after the name of its type.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Name {
    pub owner: Rc<str>,
    pub name: Rc<str>,
}

/// A value that may be absent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub present: TermId,
    pub value: TermId,
}

/// Every table starts with these, so the commonest terms need no look-up.
pub const FALSE: TermId = TermId(0);
pub const TRUE: TermId = TermId(1);
pub const UNIT: TermId = TermId(2);
pub const ABSENT: Place = Place { present: FALSE, value: UNIT };

/// Integers below this are found by their value, not by a hash.
const SMALL: usize = 8192;

struct Entry {
    term: Term,
    bounds: Bounds,
    depth: usize,
    can_fail: bool,
}

/// The terms of both specs.
pub struct Terms {
    all: Vec<Entry>,
    ids: HashMap<(Term, Bounds), TermId>,
    small: Vec<Option<TermId>>,
    pub too_deep: bool,
}

impl Default for Terms {
    fn default() -> Terms {
        let mut terms = Terms { all: Vec::new(), ids: HashMap::new(), small: Vec::new(), too_deep: false };
        assert_eq!([terms.int(0), terms.int(1), terms.other("unit", [])], [FALSE, TRUE, UNIT]);
        terms
    }
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;
    fn index(&self, id: TermId) -> &Term {
        &self.all[id.0].term
    }
}

impl Name {
    pub fn new(owner: &str, name: &str) -> Name {
        Name { owner: owner.into(), name: name.into() }
    }
}

impl Place {
    pub fn of(value: TermId) -> Place {
        Place { present: TRUE, value }
    }
}

impl Term {
    fn operands(&self) -> Vec<TermId> {
        match self {
            Term::Op(_, operands) => operands.clone(),
            Term::Record(parts) => parts.iter().flat_map(|(_, place)| [place.present, place.value]).collect(),
            Term::Switch(tag, _, values) => values.iter().copied().chain([*tag]).collect(),
            Term::Int(_) | Term::Bytes(_) | Term::Symbol(_) => Vec::new(),
        }
    }
}

impl Terms {
    pub fn add(&mut self, term: Term, bounds: Bounds) -> TermId {
        let key = (term, bounds);
        if let Some(id) = self.ids.get(&key) {
            return *id;
        }
        let id = self.add_anew(key.0.clone(), bounds);
        self.ids.insert(key, id);
        id
    }

    fn add_anew(&mut self, term: Term, bounds: Bounds) -> TermId {
        let operands = term.operands();
        let depth = operands.iter().map(|operand| self.all[operand.0].depth + 1).max().unwrap_or(0);
        if depth > DEEPEST_TERM {
            self.too_deep = true;
            return self.symbol(bounds);
        }
        // What a struct or a list holds was evaluated when that was read.
        let is_finished = matches!(term, Term::Record(_) | Term::Op(Op::Elements, _));
        let can_fail = self.fails_itself(&term, bounds) || !is_finished && operands.iter().any(|&it| self.can_fail(it));
        self.all.push(Entry { term, bounds, depth, can_fail });
        TermId(self.all.len() - 1)
    }

    pub fn symbol(&mut self, bounds: Bounds) -> TermId {
        self.all.push(Entry { term: Term::Symbol(self.all.len()), bounds, depth: 0, can_fail: false });
        TermId(self.all.len() - 1)
    }

    /// For a symbol whose run fails unless it is within these bounds.
    pub fn narrow(&mut self, symbol: TermId, (low, high): Bounds) {
        let bounds = &mut self.all[symbol.0].bounds;
        *bounds = (bounds.0.max(low), bounds.1.min(high));
    }

    pub fn int(&mut self, value: impl Into<i128>) -> TermId {
        let value = value.into();
        let Some(index) = usize::try_from(value).ok().filter(|&index| index < SMALL) else {
            return self.add(Term::Int(value), (value, value));
        };
        if index >= self.small.len() {
            self.small.resize(index + 1, None);
        }
        let id = self.small[index].unwrap_or_else(|| self.add_anew(Term::Int(value), (value, value)));
        *self.small[index].insert(id)
    }

    pub fn bytes(&mut self, bytes: impl AsRef<[u8]>) -> TermId {
        self.add(Term::Bytes(bytes.as_ref().to_vec()), UNBOUNDED)
    }

    pub fn record(&mut self, parts: impl IntoIterator<Item = (Name, Place)>) -> TermId {
        self.add_anew(Term::Record(parts.into_iter().collect()), UNBOUNDED)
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
        self.all[id.0].bounds
    }

    pub fn point(&self, id: TermId) -> Option<Point> {
        match &self[id] {
            Term::Int(value) => Some(Point::Int(*value)),
            Term::Bytes(bytes) => Some(Point::Text { start: bytes.clone(), more: false }),
            Term::Symbol(_) | Term::Op(..) | Term::Record(_) | Term::Switch(..) => None,
        }
    }

    /// If a condition only compares one term with constants: that term, and the values for which it holds.
    pub fn solutions(&self, condition: TermId) -> Option<(TermId, Ranges)> {
        self.solve(condition, &mut DEEPEST_TERM.pow(2))
    }

    /// Shared operands can make a term a tree of any size, so it gives up after so many `visits`.
    fn solve(&self, condition: TermId, visits: &mut usize) -> Option<(TermId, Ranges)> {
        *visits = visits.checked_sub(1)?;
        let Term::Op(op, operands) = &self[condition] else { return None };
        if *op == Op::Not {
            return self.solve(operands[0], visits).map(|(subject, values)| (subject, values.complement()));
        }
        let (Op::Binary(op), &[left, right]) = (op, &operands[..]) else { return None };
        if matches!(op, BinaryOp::And | BinaryOp::Or) {
            let ((subject, a), (other, b)) = (self.solve(left, visits)?, self.solve(right, visits)?);
            return (subject == other)
                .then(|| (subject, if *op == BinaryOp::And { a.intersection(&b) } else { a.union(&b) }));
        }
        let limit = self.constant(right)?;
        let bounds = if *op == BinaryOp::Less { (i128::MIN, limit.checked_sub(1)?) } else { (limit, limit) };
        matches!(op, BinaryOp::Less | BinaryOp::Equal).then(|| (left, Ranges::between(bounds)))
    }

    pub fn can_fail(&self, term: TermId) -> bool {
        self.all[term.0].can_fail
    }

    /// The operations in these terms that can fail, and that are run whenever the terms are evaluated.
    pub fn fallible_parts(&self, terms: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
        let (mut found, mut seen, mut pending) = (Vec::new(), HashSet::new(), Vec::from_iter(terms));
        while let Some(id) = pending.pop() {
            if !self.can_fail(id) || !seen.insert(id) {
                continue;
            }
            // Where a branch is not always taken, the whole stands for what can fail in it.
            let (fails, always) = match &self[id] {
                Term::Op(Op::Binary(BinaryOp::And | BinaryOp::Or) | Op::If | Op::Fold(_), operands) => {
                    (operands[1..].iter().any(|&operand| self.can_fail(operand)), &operands[..1])
                }
                Term::Op(_, operands) => (self.fails_itself(&self[id], self.bounds(id)), &operands[..]),
                Term::Switch(tag, ..) => (true, std::slice::from_ref(tag)),
                Term::Int(_) | Term::Bytes(_) | Term::Symbol(_) | Term::Record(_) => continue,
            };
            found.extend(fails.then_some(id));
            pending.extend(always);
        }
        found
    }

    fn fails_itself(&self, term: &Term, bounds: Bounds) -> bool {
        use BinaryOp::*;
        let (op, operands) = match term {
            Term::Op(op, operands) => (op, operands),
            Term::Switch(_, cases, _) => return !cases.is_exhaustive(),
            Term::Int(_) | Term::Bytes(_) | Term::Symbol(_) | Term::Record(_) => return false,
        };
        match op {
            Op::Binary(Divide | Remainder | DivCeil) => self.bounds(operands[1]).0 <= 0,
            Op::Binary(ShiftRight) => self.bounds(operands[1]).0 < 0 || self.bounds(operands[1]).1 > 127,
            Op::Binary(Add | Subtract | Multiply | ShiftLeft) => bounds == UNBOUNDED,
            Op::At => !matches!(self[operands[1]], Term::Op(Op::Counter, _)),
            Op::Fit(_) | Op::Required | Op::Index | Op::Range | Op::LookAhead | Op::Extern(_) => true,
            Op::Binary(BitAnd | BitOr | BitXor | Min | Max | And | Or | StartsWith | EndsWith)
            | Op::Binary(Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
            | Op::Not
            | Op::If
            | Op::Wrap(_)
            | Op::Member(_)
            | Op::Elements
            | Op::Counter
            | Op::Content
            | Op::List
            | Op::Fold(_)
            | Op::Checksum(_)
            | Op::Other(_) => false,
        }
    }
}
