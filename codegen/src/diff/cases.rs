//! Which arm of a `match` each tag selects, whatever the order and the grouping of the patterns.

use super::ranges::{Bounds, Ranges, UNBOUNDED};
use binspec_model::spec::{Kind, Pattern, Spec};
use std::collections::BTreeMap;
use std::fmt;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Cases {
    /// What an integer tag can be. `None` for text.
    domain: Option<Ranges>,
    /// Sorted and disjoint, each with its arm.
    numbers: Vec<(Bounds, usize)>,
    /// The first arm for each text, and for each start of a text.
    texts: BTreeMap<Vec<u8>, usize>,
    prefixes: BTreeMap<Vec<u8>, usize>,
}

/// A tag. With `more`, any text that goes on after `start` in a way that no pattern knows.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Point {
    Int(i128),
    Text { start: Vec<u8>, more: bool },
}

impl Cases {
    /// For a tag of this kind within these bounds. An arm with no patterns takes anything.
    pub fn new<'p>(spec: &Spec, kind: &Kind, bounds: Bounds, arms: impl Iterator<Item = &'p [Pattern]>) -> Cases {
        let domain = if let Kind::Enum(id) = kind
            && !spec[*id].open
        {
            let values: Ranges = spec[*id].variants.iter().map(|variant| (variant.value, variant.value)).collect();
            values.within(bounds).collect()
        } else {
            Ranges::between(bounds)
        };
        let is_text = matches!(kind, Kind::Bytes | Kind::Str);
        let mut cases = Cases { domain: (!is_text).then_some(domain), ..Cases::default() };
        let mut free = BTreeMap::from([UNBOUNDED]);
        let anything = [if is_text {
            Pattern::Bytes { bytes: Vec::new(), prefix: true }
        } else {
            Pattern::Int(i128::MIN, i128::MAX)
        }];
        for (arm, patterns) in arms.enumerate() {
            for pattern in if patterns.is_empty() { &anything } else { patterns } {
                let range = match pattern {
                    Pattern::Int(low, high) => (*low, *high),
                    Pattern::Bool(value) => ((*value).into(), (*value).into()),
                    Pattern::Variant(id, index) => (spec[*id].variants[*index].value, spec[*id].variants[*index].value),
                    Pattern::Bytes { bytes, prefix } => {
                        if *prefix { &mut cases.prefixes } else { &mut cases.texts }
                            .entry(bytes.clone())
                            .or_insert(arm);
                        continue;
                    }
                };
                cases.numbers.extend(take(&mut free, range).into_iter().map(|taken| (taken, arm)));
            }
        }
        cases.numbers.sort_unstable();
        cases
    }

    /// One arm, for the tag 0.
    pub fn single() -> Cases {
        Cases { domain: Some(Ranges::between((0, 0))), numbers: vec![((0, 0), 0)], ..Cases::default() }
    }

    pub fn select(&self, point: &Point) -> Option<usize> {
        match point {
            Point::Int(value) => {
                let ((low, _), arm) = self.numbers.get(self.numbers.partition_point(|(range, _)| range.1 < *value))?;
                (low <= value).then_some(*arm)
            }
            Point::Text { start, more } => {
                let prefixes = (0..=start.len()).filter_map(|length| self.prefixes.get(&start[..length]));
                prefixes.chain(self.texts.get(start).filter(|_| !more)).min().copied()
            }
        }
    }

    /// Whether the tag can have this value.
    pub fn admits(&self, point: &Point) -> bool {
        match point {
            Point::Int(value) => self.domain.as_ref().is_some_and(|domain| domain.contains(*value)),
            Point::Text { .. } => self.domain.is_none(),
        }
    }

    /// The integers that select each arm, unless the tag is text.
    pub fn numbers(&self) -> Option<&[(Bounds, usize)]> {
        self.domain.as_ref().map(|_| &self.numbers[..])
    }

    pub fn is_exhaustive(&self) -> bool {
        self.points(self, []).iter().all(|point| self.select(point).is_some())
    }

    pub fn size(&self) -> usize {
        self.domain.iter().flat_map(Ranges::iter).count() + self.numbers.len() + self.texts.len() + self.prefixes.len()
    }

    /// In order, the least of each stretch of possible tags that these cases, `other` and the `ranges` all treat alike.
    pub fn points(&self, other: &Cases, ranges: impl IntoIterator<Item = Bounds>) -> Vec<Point> {
        let ends = |(low, high): Bounds| [Point::Int(low), Point::Int(high.saturating_add(1))];
        let mut points = vec![Point::Text { start: Vec::new(), more: true }];
        points.extend(ranges.into_iter().flat_map(ends));
        for cases in [self, other] {
            let ranges =
                cases.domain.iter().flat_map(Ranges::iter).chain(cases.numbers.iter().map(|(range, _)| *range));
            points.extend(ranges.flat_map(ends));
            let texts = cases.texts.keys().chain(cases.prefixes.keys().filter(|prefix| !prefix.is_empty()));
            points.extend(texts.flat_map(|text| [false, true].map(|more| Point::Text { start: text.clone(), more })));
        }
        points.retain(|point| self.admits(point) || other.admits(point));
        points.sort();
        points.dedup();
        points
    }
}

/// Removes from the `free` ranges what they have of another, and returns it.
fn take(free: &mut BTreeMap<i128, i128>, (low, high): Bounds) -> Vec<Bounds> {
    let overlapping = free.range(..=high).rev().take_while(|(_, end)| **end >= low && low <= high);
    let mut taken: Vec<Bounds> = overlapping.map(|(start, end)| (*start, *end)).collect();
    for (start, end) in &mut taken {
        free.remove(start);
        free.extend((*start < low).then(|| (*start, low - 1)));
        free.extend((*end > high).then(|| (high + 1, *end)));
        (*start, *end) = (low.max(*start), high.min(*end));
    }
    taken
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
