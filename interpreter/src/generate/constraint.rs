//! What is asked of a value before it is made.

use crate::value::Value;
use binspec_model::spec::Integers::{self, Between};
use binspec_model::spec::{BinaryOp, HUGE, Pattern, Spec};

/// From a value to a part of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    Member(usize),
    /// The field of a header that the enclosing struct derives, by its slot.
    Lifted(usize),
    Payload(usize),
    Each,
    At(usize),
    Length,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Bound {
    /// Of an integer, an enum's number, or a boolean as 0 or 1.
    Int(Integers),
    Is(Value),
    Starts(Vec<u8>),
    Ends(Vec<u8>),
    Present(bool),
    /// A union is, or is not, this variant.
    Variant(usize, bool),
}

impl Bound {
    /// Both ends are included.
    pub fn between(low: i128, high: i128) -> Bound {
        Bound::Int(Between(low, high))
    }

    pub fn exactly(number: i128) -> Bound {
        Bound::between(number, number)
    }

    pub fn truth(truth: bool) -> Bound {
        Bound::exactly(truth.into())
    }

    pub fn equal_to(value: Value) -> Bound {
        value.int().map_or(Bound::Is(value), Bound::exactly)
    }

    pub fn of_pattern(spec: &Spec, pattern: &Pattern) -> Bound {
        match pattern {
            Pattern::Int(low, high) => Bound::between(*low, *high),
            Pattern::Bool(truth) => Bound::truth(*truth),
            Pattern::Variant(id, index) => Bound::exactly(spec[*id].variants[*index].value),
            Pattern::Bytes { bytes, prefix: true } => Bound::Starts(bytes.clone()),
            Pattern::Bytes { bytes, prefix: false } => Bound::Is(Value::Bytes(bytes[..].into())),
        }
    }

    pub fn admits(&self, value: &Value) -> bool {
        match (self, value) {
            (Bound::Present(expected), _) => *expected != value.is_absent(),
            (Bound::Is(expected), _) => crate::eval::equal(expected, value),
            (Bound::Variant(index, expected), Value::Variant(variant)) => (variant.index == *index) == *expected,
            (Bound::Starts(part), _) => value.bytes().is_ok_and(|bytes| bytes.starts_with(part)),
            (Bound::Ends(part), _) => value.bytes().is_ok_and(|bytes| bytes.ends_with(part)),
            (Bound::Int(set), _) => value.int().is_ok_and(|number| set.contains(number)),
            (Bound::Variant(..), _) => false,
        }
    }

    /// What one operand must be for the result of `op` to meet this bound, when the other is `known`.
    pub fn on_operand(&self, op: BinaryOp, is_left: bool, known: Value) -> Option<Bound> {
        let truth = *self != Bound::truth(false);
        match (op, known) {
            (BinaryOp::Equal | BinaryOp::NotEqual, known) if truth == (op == BinaryOp::Equal) => {
                Some(Bound::equal_to(known))
            }
            (BinaryOp::Equal | BinaryOp::NotEqual, Value::Bool(known)) => Some(Bound::truth(!known)),
            (BinaryOp::Equal | BinaryOp::NotEqual, Value::Int(0)) => Some(Bound::between(1, HUGE)),
            (BinaryOp::StartsWith, known) if truth && is_left => Some(Bound::Starts(known.bytes().ok()?.to_vec())),
            (BinaryOp::EndsWith, known) if truth && is_left => Some(Bound::Ends(known.bytes().ok()?.to_vec())),
            (_, known) => op.preimage(is_left, known.int().ok()?, self.integers()?).map(Bound::Int),
        }
    }

    pub fn integers(&self) -> Option<Integers> {
        if let Bound::Int(set) = self { Some(*set) } else { None }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Constraint {
    pub path: Vec<Step>,
    pub bound: Bound,
}

impl Constraint {
    pub fn of(bound: Bound) -> Constraint {
        Constraint { path: Vec::new(), bound }
    }

    /// The same constraint, put on the value that has this one at `step`.
    pub fn under(mut self, step: Step) -> Constraint {
        self.path.insert(0, step);
        self
    }
}

/// How a field is used elsewhere in its spec. It reaches through lists, to the numbers and strings in them.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Hint {
    /// It counts elements, or takes part in arithmetic that does.
    Count,
    /// It counts bytes.
    Size,
    /// Something is there, or is another thing, when it is so.
    Likely(Bound),
}

/// Constraints, of which an earlier one wins, and hints.
#[derive(Debug, Clone, Default)]
pub(super) struct Requirements {
    pub constraints: Vec<Constraint>,
    pub hints: Vec<Hint>,
}

impl Requirements {
    /// The bounds on the value itself.
    pub fn bounds(&self) -> impl Iterator<Item = &Bound> {
        self.constraints.iter().filter(|constraint| constraint.path.is_empty()).map(|constraint| &constraint.bound)
    }

    pub fn likely(&self) -> impl Iterator<Item = &Bound> {
        self.hints.iter().filter_map(|hint| if let Hint::Likely(bound) = hint { Some(bound) } else { None })
    }

    /// The constraints for the part that any of `steps` leads to.
    pub fn part(&self, steps: &[Step]) -> Requirements {
        let strip = |constraint: &Constraint| match (constraint.path.split_first(), &constraint.bound) {
            (Some((step, path)), bound) if steps.contains(step) => {
                Some(Constraint { path: path.to_vec(), bound: bound.clone() })
            }
            (None, Bound::Is(whole)) => steps.iter().find_map(|step| part_of(whole, *step)).map(Constraint::of),
            _ => None,
        };
        Requirements { constraints: self.constraints.iter().filter_map(strip).collect(), hints: Vec::new() }
    }

    pub fn element(&self, index: usize) -> Requirements {
        Requirements { hints: self.hints.clone(), ..self.part(&[Step::At(index), Step::Each]) }
    }

    /// Whether the value must be there, or must not.
    pub fn presence(&self) -> Option<bool> {
        self.constraints
            .first()
            .map(|constraint| !constraint.path.is_empty() || constraint.bound != Bound::Present(false))
    }

    pub fn allows_variant(&self, index: usize) -> bool {
        self.constraints.iter().all(|constraint| match (constraint.path.first(), &constraint.bound) {
            (Some(Step::Payload(expected)), _) => *expected == index,
            (None, Bound::Variant(other, expected)) => (*other == index) == *expected,
            (None, Bound::Is(Value::Variant(expected))) => expected.index == index,
            _ => true,
        })
    }

    /// As much of `low..=high` as the constraints leave; one that would leave nothing is passed over.
    pub fn range(&self, low: i128, high: i128) -> (i128, i128) {
        self.bounds().fold((low, high), |range, bound| overlap(range, bound).unwrap_or(range))
    }
}

pub(super) fn overlap((low, high): (i128, i128), bound: &Bound) -> Option<(i128, i128)> {
    let &Bound::Int(Between(from, to)) = bound else { return None };
    Some((low.max(from), high.min(to))).filter(|(low, high)| low <= high)
}

fn part_of(whole: &Value, step: Step) -> Option<Bound> {
    Some(match (whole, step) {
        (Value::List(list), Step::At(index)) => Bound::equal_to(list.get(index)?.clone()),
        (Value::Variant(variant), Step::Payload(_)) => Bound::equal_to(variant.payload.clone()),
        (_, Step::Length) => Bound::exactly(crate::eval::length(whole).ok()? as i128),
        _ => return None,
    })
}
