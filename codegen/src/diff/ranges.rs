//! Sets of integers.

/// The least and the greatest value.
pub type Bounds = (i128, i128);
pub const UNBOUNDED: Bounds = (i128::MIN, i128::MAX);

/// Sorted, inclusive ranges with a gap between each two, so that equal sets are equal values.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Ranges(Vec<Bounds>);

impl FromIterator<Bounds> for Ranges {
    fn from_iter<I: IntoIterator<Item = Bounds>>(ranges: I) -> Ranges {
        let mut sorted: Vec<_> = ranges.into_iter().filter(|(low, high)| low <= high).collect();
        sorted.sort_unstable();
        let mut merged: Vec<Bounds> = Vec::new();
        for (low, high) in sorted {
            match merged.last_mut() {
                Some((_, end)) if low <= end.saturating_add(1) => *end = high.max(*end),
                _ => merged.push((low, high)),
            }
        }
        Ranges(merged)
    }
}

impl Ranges {
    pub fn between(bounds: Bounds) -> Ranges {
        Ranges::from_iter([bounds])
    }

    pub fn iter(&self) -> impl Iterator<Item = Bounds> {
        self.0.iter().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn hull(&self) -> Option<Bounds> {
        Some((self.0.first()?.0, self.0.last()?.1))
    }

    pub fn contains(&self, value: i128) -> bool {
        self.within((value, value)).next().is_some()
    }

    /// The parts of the set that lie within some bounds.
    pub fn within(&self, (low, high): Bounds) -> impl Iterator<Item = Bounds> {
        let later = &self.0[self.0.partition_point(|range| range.1 < low)..];
        later.iter().take_while(move |range| range.0 <= high).map(move |range| (range.0.max(low), range.1.min(high)))
    }

    pub fn intersection(&self, other: &Ranges) -> Ranges {
        other.iter().flat_map(|range| self.within(range)).collect()
    }

    pub fn union(&self, other: &Ranges) -> Ranges {
        self.iter().chain(other.iter()).collect()
    }

    pub fn complement(&self) -> Ranges {
        let starts = [Some(i128::MIN)].into_iter().chain(self.iter().map(|(_, high)| high.checked_add(1)));
        let ends = self.iter().map(|(low, _)| low.checked_sub(1)).chain([Some(i128::MAX)]);
        starts.zip(ends).filter_map(|(start, end)| start.zip(end)).collect()
    }
}
