//! Which arm of a `match` each tag selects, whatever the order and the grouping of the patterns.

use super::term::{Bounds, TermId};
use binspec_model::spec::{Kind, Pattern, Spec};
use std::fmt;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Cases {
    pub tag: TermId,
    /// What the tag can be. Empty for text.
    domain: Vec<Bounds>,
    /// The patterns of each arm; none for `_`.
    arms: Vec<Vec<Test>>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Test {
    Range(i128, i128),
    Text { bytes: Vec<u8>, prefix: bool },
}

/// A tag. With `more`, any text that goes on after `start` in a way that no pattern knows.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Point {
    Int(i128),
    Text { start: Vec<u8>, more: bool },
}

impl Cases {
    pub fn new<'p>(
        spec: &Spec,
        (tag, kind, bounds): (TermId, &Kind, Bounds),
        arms: impl Iterator<Item = &'p Vec<Pattern>>,
    ) -> Cases {
        let domain = match kind {
            Kind::Bytes | Kind::Str => Vec::new(),
            Kind::Enum(id) if !spec[*id].open => {
                let values = spec[*id].variants.iter().map(|variant| (variant.value, variant.value));
                values
                    .filter(|(value, _)| (bounds.0..=bounds.1).contains(value))
                    .chain([(bounds.0, bounds.0)])
                    .collect()
            }
            _ => vec![bounds],
        };
        let test = |pattern: &Pattern| match pattern {
            Pattern::Int(low, high) => Test::Range(*low, *high),
            Pattern::Bool(value) => Test::Range((*value).into(), (*value).into()),
            Pattern::Variant(id, index) => {
                let value = spec[*id].variants[*index].value;
                Test::Range(value, value)
            }
            Pattern::Bytes { bytes, prefix } => Test::Text { bytes: bytes.clone(), prefix: *prefix },
        };
        Cases { tag, domain, arms: arms.map(|patterns| patterns.iter().map(test).collect()).collect() }
    }

    /// One arm, which is always taken.
    pub fn only(zero: TermId) -> Cases {
        Cases { tag: zero, domain: vec![(0, 0)], arms: vec![Vec::new()] }
    }

    pub fn select(&self, point: &Point) -> Option<usize> {
        let passes = |test: &Test| match (test, point) {
            (Test::Range(low, high), Point::Int(value)) => (low..=high).contains(&value),
            (Test::Text { bytes, prefix: true }, Point::Text { start, .. }) => start.starts_with(bytes),
            (Test::Text { bytes, prefix: false }, Point::Text { start, more }) => !more && start == bytes,
            _ => false,
        };
        self.arms.iter().position(|tests| tests.is_empty() || tests.iter().any(passes))
    }

    pub fn admits(&self, point: &Point) -> bool {
        match point {
            Point::Int(value) => self.domain.iter().any(|(low, high)| (low..=high).contains(&value)),
            Point::Text { .. } => self.domain.is_empty(),
        }
    }

    pub fn size(&self) -> usize {
        self.domain.len() + self.arms.iter().map(Vec::len).sum::<usize>()
    }

    /// Each pair of an old and a new arm that some tag selects, with the least such tag. A tag that the old spec cannot
    /// have selects no old arm.
    pub fn meetings(&self, new: &Cases) -> Vec<(Option<usize>, Option<usize>, Point)> {
        let ends = |low: i128, high: i128| [Point::Int(low), Point::Int(high.saturating_add(1))];
        let mut points = vec![Point::Text { start: Vec::new(), more: true }];
        points.extend(self.domain.iter().chain(&new.domain).flat_map(|&(low, high)| ends(low, high)));
        points.extend(self.arms.iter().chain(&new.arms).flatten().flat_map(|test| match test {
            Test::Range(low, high) => ends(*low, *high),
            Test::Text { bytes, .. } => [false, true].map(|more| Point::Text { start: bytes.clone(), more }),
        }));
        points.sort();
        let mut seen = std::collections::HashSet::new();
        let possible = points.into_iter().filter(|point| self.admits(point) || new.admits(point));
        let meetings =
            possible.map(|point| (self.select(&point).filter(|_| self.admits(&point)), new.select(&point), point));
        meetings.filter(|(old, new, _)| seen.insert((*old, *new))).collect()
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Point::Int(value) => write!(f, "tag {value}"),
            Point::Text { start, more: true } if start.is_empty() => f.write_str("an unlisted tag"),
            Point::Text { start, more } => {
                write!(f, "tag \"{}\"{}", start.escape_ascii(), if *more { ".." } else { "" })
            }
        }
    }
}
