//! Sets of format versions.

/// From `since` and `before`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Gate {
    pub since: Option<u64>,
    pub before: Option<u64>,
}

impl Gate {
    pub fn is_always(self) -> bool {
        self == Gate::default()
    }

    /// Whether some version passes both.
    pub fn meets(self, other: Gate) -> bool {
        let first = self.since.max(other.since).unwrap_or(0);
        self.admits(first) && other.admits(first)
    }

    pub fn admits(self, version: u64) -> bool {
        self.since.is_none_or(|since| version >= since) && self.before.is_none_or(|before| version < before)
    }
}

/// Sorted, disjoint, inclusive ranges.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Versions(Vec<(u64, u64)>);

impl Versions {
    pub fn from_ranges(ranges: impl IntoIterator<Item = (u64, u64)>) -> Versions {
        let mut sorted: Vec<_> = ranges.into_iter().filter(|(low, high)| low <= high).collect();
        sorted.sort_unstable();
        let mut merged: Vec<(u64, u64)> = Vec::new();
        for (low, high) in sorted {
            match merged.last_mut() {
                Some((_, end)) if low <= end.saturating_add(1) => *end = high.max(*end),
                _ => merged.push((low, high)),
            }
        }
        Versions(merged)
    }

    pub fn ranges(&self) -> &[(u64, u64)] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, version: u64) -> bool {
        self.0.iter().any(|&(low, high)| (low..=high).contains(&version))
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = u64> + '_ {
        self.0.iter().flat_map(|&(low, high)| low..=high)
    }

    pub fn union(&self, other: &Versions) -> Versions {
        Versions::from_ranges(self.0.iter().chain(&other.0).copied())
    }

    /// Those that pass `gate`.
    pub fn within(&self, gate: Gate) -> Versions {
        let Some(last) = gate.before.map_or(Some(u64::MAX), |before| before.checked_sub(1)) else {
            return Versions::default();
        };
        Versions::from_ranges(self.0.iter().map(|&(low, high)| (low.max(gate.since.unwrap_or(0)), high.min(last))))
    }

    /// Those that do not pass `gate`.
    pub fn outside(&self, gate: Gate) -> Versions {
        let earlier = self.within(Gate { since: None, before: Some(gate.since.unwrap_or(0)) });
        match gate.before {
            Some(before) => earlier.union(&self.within(Gate { since: Some(before), before: None })),
            None => earlier,
        }
    }
}

/// As in a spec: `1..=3 | 5`.
impl std::fmt::Display for Versions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (index, &(low, high)) in self.0.iter().enumerate() {
            let separator = if index == 0 { "" } else { " | " };
            if low == high {
                write!(f, "{separator}{low}")?;
            } else {
                write!(f, "{separator}{low}..={high}")?;
            }
        }
        Ok(())
    }
}
