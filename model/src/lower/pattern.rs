//! Patterns, and whether the arms of a match are reachable and complete. Also gates and sets of versions.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::RangeInclusive;

use super::kind::range_of;
use super::lowerer::{Lowerer, all};
use crate::diagnostic::Diagnostic;
use crate::spec::{EnumId, Expr, Gate, Kind, Node, Pattern, Span, Versions};
use crate::syntax::{self, ExprKind, Name, PatternKind, VersionSet};

const MOST_VERSIONS: u128 = 4096;

/// The tags that some arms take.
#[derive(Default)]
struct Covered {
    all: bool,
    /// Disjoint ranges that do not touch, by their start. Booleans and variants are numbered.
    numbers: BTreeMap<i128, i128>,
    strings: HashSet<Vec<u8>>,
    /// None of these begins with another.
    prefixes: BTreeSet<Vec<u8>>,
}

fn numbers(pattern: &Pattern) -> (i128, i128) {
    match *pattern {
        Pattern::Int(low, high) => (low, high),
        Pattern::Bool(value) => (value.into(), value.into()),
        Pattern::Variant(_, index) => (index as i128, index as i128),
        Pattern::Bytes { .. } => (0, 0),
    }
}

impl Covered {
    fn has(&self, pattern: &Pattern) -> bool {
        let Pattern::Bytes { bytes, prefix } = pattern else {
            let (low, high) = numbers(pattern);
            return self.all || self.numbers.range(..=low).next_back().is_some_and(|(_, &end)| high <= end);
        };
        let shorter = self.prefixes.range::<Vec<u8>, _>(..=bytes).next_back();
        self.all || !prefix && self.strings.contains(bytes) || shorter.is_some_and(|shorter| bytes.starts_with(shorter))
    }

    /// Adds a pattern that it does not have.
    fn add(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Bytes { bytes, prefix: false } => drop(self.strings.insert(bytes.clone())),
            Pattern::Bytes { bytes, prefix: true } => {
                let longer = self.prefixes.range::<Vec<u8>, _>(bytes..).take_while(|other| other.starts_with(bytes));
                for other in longer.cloned().collect::<Vec<_>>() {
                    self.prefixes.remove(&other);
                }
                self.prefixes.insert(bytes.clone());
            }
            Pattern::Int(..) | Pattern::Bool(_) | Pattern::Variant(..) => {
                let (mut low, mut high) = numbers(pattern);
                while let Some((&start, &end)) = self.numbers.range(..=high.saturating_add(1)).next_back()
                    && end >= low.saturating_sub(1)
                {
                    self.numbers.remove(&start);
                    (low, high) = (low.min(start), high.max(end));
                }
                self.numbers.insert(low, high);
            }
        }
    }
}

impl Lowerer<'_> {
    /// The patterns of each arm, none for `_`. `range` is what the tag can be, if that is less than its kind allows.
    pub(super) fn arm_patterns(
        &mut self,
        tag: &Expr,
        range: Option<RangeInclusive<i128>>,
        arms: &[(&[syntax::Pattern], Gate)],
    ) -> Option<Vec<Vec<Pattern>>> {
        self.comparable(&tag.kind, tag.span)?;
        if arms.is_empty() {
            return self.fail("empty-match", tag.span, "this match has no arms");
        }
        let range = if let Kind::Int(int) = tag.kind { range.unwrap_or(range_of(int)) } else { i128::MIN..=i128::MAX };
        let mut covered: HashMap<_, Covered> = HashMap::new();
        let lowered = all(arms.iter().map(|&(patterns, gate)| {
            let lowered = all(patterns.iter().map(|syntax| {
                let pattern = self.pattern(syntax, &tag.kind, &range)?;
                // An earlier arm hides this one if its gate is this one or a part of it.
                let wider = [(None, None), (gate.since, None), (None, gate.before), (gate.since, gate.before)];
                let mut earlier = wider.iter().filter_map(|gate| covered.get(gate));
                if earlier.any(|earlier| pattern.as_ref().map_or(earlier.all, |pattern| earlier.has(pattern))) {
                    return self.fail(
                        "unreachable-pattern",
                        syntax.span,
                        "earlier patterns take every tag that this one does",
                    );
                }
                let own = covered.entry((gate.since, gate.before)).or_default();
                match &pattern {
                    Some(pattern) => own.add(pattern),
                    None => own.all = true,
                }
                Some(pattern)
            }))?;
            Some(lowered.into_iter().collect::<Option<Vec<_>>>().unwrap_or_default())
        }))?;
        if let Kind::Enum(id) = tag.kind {
            self.check_complete(id, &lowered, tag.span)?;
        }
        Some(lowered)
    }

    fn check_complete(&mut self, id: EnumId, arms: &[Vec<Pattern>], span: Span) -> Option<()> {
        self.require_variants(id, span)?;
        if self.spec[id].open || arms.iter().any(Vec::is_empty) {
            return Some(());
        }
        let listed: HashSet<_> = arms.iter().flatten().map(|pattern| numbers(pattern).0 as usize).collect();
        let variants = &self.spec[id].variants;
        let missing = (0..variants.len()).filter(|index| !listed.contains(index));
        let names: Vec<_> = missing.take(5).map(|index| format!("`{}`", variants[index].name)).collect();
        let message = match variants.len() - listed.len() - names.len() {
            _ if names.is_empty() => return Some(()),
            0 => format!("no arm takes {}", names.join(", ")),
            more => format!("no arm takes {} or {more} more", names.join(", ")),
        };
        self.refuse(Diagnostic::new("incomplete-match", span, message).help("list each variant, or add a `_` arm"))
    }

    /// `Some(None)` for `_`.
    fn pattern(
        &mut self,
        syntax: &syntax::Pattern,
        kind: &Kind,
        range: &RangeInclusive<i128>,
    ) -> Option<Option<Pattern>> {
        let pattern = match (&syntax.kind, kind) {
            (PatternKind::Any, _) => return Some(None),
            (_, Kind::Int(_) | Kind::Number) => {
                let (low, high) = self.int_range(syntax, range, "the tag")?;
                Pattern::Int(low, high)
            }
            (PatternKind::Value(value), &Kind::Enum(id)) => {
                let Node::Variant(id, index) = self.variant_pattern(id, value)?.node else { return None };
                Pattern::Variant(id, index)
            }
            (PatternKind::Value(value), Kind::Bool) => {
                let value = self.expr_of(value, kind)?;
                Pattern::Bool(self.literal(value)?.node == Node::Bool(true))
            }
            (PatternKind::Value(value) | PatternKind::From(value), Kind::Bytes | Kind::Str) => {
                let value = self.expr_of(value, kind)?;
                let value = self.literal(value)?;
                let Node::Bytes(bytes) = self.coerce(value, &Kind::Bytes)?.node else { return None };
                Pattern::Bytes { bytes, prefix: matches!(syntax.kind, PatternKind::From(_)) }
            }
            _ => {
                return self.fail(
                    "type-mismatch",
                    syntax.span,
                    format!("a range cannot match {}", self.describe(kind)),
                );
            }
        };
        Some(Some(pattern))
    }

    fn variant_pattern(&mut self, id: EnumId, syntax: &syntax::Expr) -> Option<Expr> {
        if let ExprKind::Name(name) = &syntax.kind
            && (self.variant_index(id, name, syntax.span)?.is_some() || self.resolution.referent(syntax.span).is_none())
        {
            return self.variant(id, &Name { text: name.clone(), span: syntax.span }, syntax.span);
        }
        let value = self.expr_of(syntax, &Kind::Enum(id))?;
        self.literal(value)
    }

    /// The ends of a pattern of integers, both included.
    fn int_range(
        &mut self,
        syntax: &syntax::Pattern,
        range: &RangeInclusive<i128>,
        what: &str,
    ) -> Option<(i128, i128)> {
        let (least, most) = (*range.start(), *range.end());
        let (low, high) = match &syntax.kind {
            PatternKind::Any => (least, most),
            PatternKind::Value(value) => self.constant_in(value, least, most, what).map(|value| (value, value))?,
            PatternKind::From(low) => (self.constant_in(low, least, most, what)?, most),
            PatternKind::Range { low, high, inclusive } => {
                let (low, end) = (self.constant_in(low, least, most, what), self.constant_int(high)?);
                if !inclusive && low? >= end {
                    return self.fail("empty-range", syntax.span, "this range is empty");
                }
                (low?, self.in_range(end - i128::from(!inclusive), range.clone(), high.span, what)?)
            }
        };
        if low > high { self.fail("empty-range", syntax.span, "this range is empty") } else { Some((low, high)) }
    }

    pub(super) fn version_set(&mut self, set: &VersionSet) -> Option<Versions> {
        self.repeat_cost(set.ranges.len(), set.span)?;
        let ranges = all(set.ranges.iter().map(|range| self.int_range(range, &(0..=u64::MAX.into()), "a version")))?;
        let versions = Versions::from_ranges(ranges.into_iter().map(|(low, high)| (low as u64, high as u64)));
        let count: u128 = versions.ranges().iter().map(|&(low, high)| u128::from(high - low) + 1).sum();
        if count > MOST_VERSIONS {
            let message = format!("these are {count} versions, and a set has at most {MOST_VERSIONS}");
            return self.refuse(
                Diagnostic::new("too-many-versions", set.span, message)
                    .help("list those that exist, as in `1..=3 | 200`"),
            );
        }
        Some(versions)
    }

    pub(super) fn gate(&mut self, since: Option<&syntax::Expr>, before: Option<&syntax::Expr>) -> Option<Gate> {
        let [first, end] = [since, before].map(|bound| match bound {
            Some(bound) => self.constant_in(bound, 0, u64::MAX.into(), "a version").map(|version| Some(version as u64)),
            None => Some(None),
        });
        let gate = Gate { since: first?, before: end? };
        if let Some(before) = before.filter(|_| gate.before <= Some(gate.since.unwrap_or(0))) {
            let fault = Diagnostic::new("empty-range", before.span, "no version passes this gate");
            return self.refuse(fault.help("`since` includes its version, and `before` does not"));
        }
        Some(gate)
    }
}
