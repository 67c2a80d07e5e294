//! How time is split among segments.

use super::spec::{BiweeklyStem, DailyStem, MonthlyStem, SINGLE_STEM, WeeklyStem, YearlyStem};
use super::time::Time;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    Daily,
    Weekly,
    Biweekly,
    Monthly,
    Yearly,
    Single,
}

/// The time that one segment stands for: a year, a month and a part of it, with zeros for what the step lacks.
/// Within a step, later intervals are greater.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Interval(u16, u8, u8);

impl Step {
    pub const NAMES: &str = "daily, weekly, biweekly, monthly, yearly or single";

    pub fn named(name: &str) -> Option<Step> {
        Some(match name.to_ascii_lowercase().as_str() {
            "daily" => Step::Daily,
            "weekly" => Step::Weekly,
            "biweekly" => Step::Biweekly,
            "monthly" => Step::Monthly,
            "yearly" => Step::Yearly,
            "single" => Step::Single,
            _ => return None,
        })
    }

    pub fn interval_at(self, Time { year, month, day, .. }: Time) -> Interval {
        match self {
            Step::Daily => Interval(year, month, day),
            Step::Weekly => Interval(year, month, day.div_ceil(7)),
            Step::Biweekly => Interval(year, month, if day <= 15 { 1 } else { 2 }),
            Step::Monthly => Interval(year, month, 0),
            Step::Yearly => Interval(year, 0, 0),
            Step::Single => Interval(0, 0, 0),
        }
    }

    pub fn interval_named(self, stem: &str) -> Option<Interval> {
        match self {
            Step::Daily => stem.parse().ok().map(|s: DailyStem| Interval(s.year, s.month, s.day)),
            Step::Weekly => stem.parse().ok().map(|s: WeeklyStem| Interval(s.year, s.month, s.week)),
            Step::Biweekly => stem.parse().ok().map(|s: BiweeklyStem| Interval(s.year, s.month, s.half)),
            Step::Monthly => stem.parse().ok().map(|s: MonthlyStem| Interval(s.year, s.month, 0)),
            Step::Yearly => stem.parse().ok().map(|s: YearlyStem| Interval(s.year, 0, 0)),
            Step::Single => (stem == SINGLE_STEM).then_some(Interval(0, 0, 0)),
        }
    }

    /// The interval must be that of a real time.
    pub fn stem(self, Interval(year, month, part): Interval) -> String {
        match self {
            Step::Daily => make!(DailyStem { year: year, month: month, day: part }).to_string(),
            Step::Weekly => make!(WeeklyStem { year: year, month: month, week: part }).to_string(),
            Step::Biweekly => make!(BiweeklyStem { year: year, month: month, half: part }).to_string(),
            Step::Monthly => make!(MonthlyStem { year: year, month: month }).to_string(),
            Step::Yearly => make!(YearlyStem { year: year }).to_string(),
            Step::Single => SINGLE_STEM.into(),
        }
    }
}
