//! What is asked of a value before it is made.

use crate::Value;
use binspec_model::spec::{Pattern, Spec};

/// Beyond any stored integer, with room to do arithmetic.
pub(super) const HUGE: i128 = 1 << 100;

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
    /// Of an integer, an enum's number, or a boolean as 0 or 1. Both ends are included.
    Between(i128, i128),
    Multiple {
        of: i128,
        plus: i128,
    },
    Bits {
        mask: i128,
        bits: i128,
    },
    Is(Value),
    Starts(Vec<u8>),
    Ends(Vec<u8>),
    Present(bool),
    /// A union is, or is not, this variant.
    Variant(usize, bool),
}

impl Bound {
    pub fn exactly(number: i128) -> Bound {
        Bound::Between(number, number)
    }

    pub fn truth(truth: bool) -> Bound {
        Bound::exactly(truth.into())
    }

    pub fn equal_to(value: Value) -> Bound {
        value.int().map_or(Bound::Is(value), Bound::exactly)
    }

    pub fn of_pattern(spec: &Spec, pattern: &Pattern) -> Bound {
        match pattern {
            Pattern::Int(low, high) => Bound::Between(*low, *high),
            Pattern::Bool(truth) => Bound::truth(*truth),
            Pattern::Variant(id, index) => Bound::exactly(spec[*id].variants[*index].value),
            Pattern::Bytes { bytes, prefix: true } => Bound::Starts(bytes.clone()),
            Pattern::Bytes { bytes, prefix: false } => Bound::Is(Value::Bytes(bytes[..].into())),
        }
    }

    pub fn admits(&self, value: &Value) -> bool {
        match (self, value) {
            (Bound::Present(wanted), _) => *wanted != value.is_absent(),
            (Bound::Is(wanted), _) => crate::eval::equal(wanted, value),
            (Bound::Variant(index, wanted), Value::Variant(variant)) => (variant.index == *index) == *wanted,
            (Bound::Starts(part), _) => value.bytes().is_ok_and(|bytes| bytes.starts_with(part)),
            (Bound::Ends(part), _) => value.bytes().is_ok_and(|bytes| bytes.ends_with(part)),
            _ => value.int().is_ok_and(|number| match *self {
                Bound::Between(low, high) => (low..=high).contains(&number),
                Bound::Multiple { of, plus } => number.rem_euclid(of) == plus,
                Bound::Bits { mask, bits } => number & mask == bits,
                _ => false,
            }),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Wish {
    pub path: Vec<Step>,
    pub bound: Bound,
}

impl Wish {
    pub fn of(bound: Bound) -> Wish {
        Wish { path: Vec::new(), bound }
    }

    /// The same wish, made of the value that has this one at `step`.
    pub fn under(mut self, step: Step) -> Wish {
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

/// Wishes, of which an earlier one wins, and hints.
#[derive(Debug, Clone, Default)]
pub(super) struct Want {
    pub wishes: Vec<Wish>,
    pub hints: Vec<Hint>,
}

impl Want {
    /// The bounds on the value itself.
    pub fn bounds(&self) -> impl Iterator<Item = &Bound> {
        self.wishes.iter().filter(|wish| wish.path.is_empty()).map(|wish| &wish.bound)
    }

    pub fn likely(&self) -> impl Iterator<Item = &Bound> {
        self.hints.iter().filter_map(|hint| if let Hint::Likely(bound) = hint { Some(bound) } else { None })
    }

    /// The wishes for the part that any of `steps` leads to.
    pub fn part(&self, steps: &[Step]) -> Want {
        let strip = |wish: &Wish| match (wish.path.split_first(), &wish.bound) {
            (Some((step, path)), bound) if steps.contains(step) => {
                Some(Wish { path: path.to_vec(), bound: bound.clone() })
            }
            (None, Bound::Is(whole)) => steps.iter().find_map(|step| part_of(whole, *step)).map(Wish::of),
            _ => None,
        };
        Want { wishes: self.wishes.iter().filter_map(strip).collect(), hints: Vec::new() }
    }

    pub fn element(&self, index: usize) -> Want {
        Want { hints: self.hints.clone(), ..self.part(&[Step::At(index), Step::Each]) }
    }

    /// Whether the value is wished for, or wished away.
    pub fn presence(&self) -> Option<bool> {
        self.wishes.first().map(|wish| !wish.path.is_empty() || wish.bound != Bound::Present(false))
    }

    pub fn allows_variant(&self, index: usize) -> bool {
        self.wishes.iter().all(|wish| match (wish.path.first(), &wish.bound) {
            (Some(Step::Payload(wanted)), _) => *wanted == index,
            (None, Bound::Variant(other, wanted)) => (*other == index) == *wanted,
            (None, Bound::Is(Value::Variant(wanted))) => wanted.index == index,
            _ => true,
        })
    }

    /// As much of `low..=high` as the wishes leave; one that would leave nothing is passed over.
    pub fn range(&self, low: i128, high: i128) -> (i128, i128) {
        self.bounds().fold((low, high), |range, bound| overlap(range, bound).unwrap_or(range))
    }
}

pub(super) fn overlap((low, high): (i128, i128), bound: &Bound) -> Option<(i128, i128)> {
    let &Bound::Between(from, to) = bound else { return None };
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
