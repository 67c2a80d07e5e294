//! Times as people type them.

use super::time::Time;
use chrono::{DateTime, Months, TimeDelta};
use std::str::FromStr;

/// The text is no time.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("expected a time such as 2020-03-01, 2020-03-01 06:00 or 2020-03-01T06:00:00Z")]
#[non_exhaustive]
pub struct ParseTimeError;

/// Reads a time from the year down, as far as it goes: `2020`, `2020-03-01`, `2020/3/1 6:00`, `2020030106` or
/// `2020-03-01T06:00:00+01:00`. It is UTC unless it has an offset, and stands for the first second that fits it.
impl FromStr for Time {
    type Err = ParseTimeError;

    fn from_str(text: &str) -> Result<Time, ParseTimeError> {
        Ok(first_and_last(text).ok_or(ParseTimeError)?.0)
    }
}

impl Time {
    /// Reads a time as `parse` does, but gives the last second that fits it: `2020-03-01` ends at 23:59:59.
    pub fn parse_end(text: &str) -> Result<Time, ParseTimeError> {
        Ok(first_and_last(text).ok_or(ParseTimeError)?.1)
    }
}

fn first_and_last(text: &str) -> Option<(Time, Time)> {
    if let Ok(time) = DateTime::parse_from_rfc3339(text) {
        return Time::from_calendar(time.naive_utc()).map(|time| (time, time));
    }
    let text = text.trim().to_ascii_uppercase();
    let (text, offset) = without_zone(&text)?;
    let (year, rest) = year_and_fields(text)?;
    let field = |index: usize, first| rest.get(index).copied().unwrap_or(first);
    let first = Time::new(year, field(0, 1), field(1, 1), field(2, 0), field(3, 0), field(4, 0))?.to_calendar()?;
    let next = match rest.len() {
        0 => first.checked_add_months(Months::new(12))?,
        1 => first.checked_add_months(Months::new(1))?,
        2 => first + TimeDelta::days(1),
        3 => first + TimeDelta::hours(1),
        4 => first + TimeDelta::minutes(1),
        _ => first + TimeDelta::seconds(1),
    };
    Time::from_calendar(first - offset).zip(Time::from_calendar(next - TimeDelta::seconds(1) - offset))
}

/// Only a time of day can have an offset, since a date has `-` in it too.
fn without_zone(text: &str) -> Option<(&str, TimeDelta)> {
    if let Some(text) = ["Z", "UTC", "GMT"].iter().find_map(|zone| text.strip_suffix(zone)) {
        return Some((text.trim_end(), TimeDelta::zero()));
    }
    let clock = text.find(['T', ' ']);
    let Some(sign) = text.rfind(['+', '-']).filter(|sign| clock.is_some_and(|clock| clock < *sign)) else {
        return Some((text, TimeDelta::zero()));
    };
    let minutes = match fields(&text[sign + 1..], &[':'])?[..] {
        [hours @ 0..24] => i64::from(hours) * 60,
        [hours @ 0..24, minutes @ 0..60] => i64::from(hours) * 60 + i64::from(minutes),
        _ => return None,
    };
    Some((text[..sign].trim_end(), TimeDelta::minutes(if text[sign..].starts_with('-') { -minutes } else { minutes })))
}

/// The year, and up to five more fields.
fn year_and_fields(text: &str) -> Option<(u16, Vec<u8>)> {
    const DATE_MARKS: &[char] = &['-', '/', '.'];
    let (date, clock) = text.split_once(['T', ' ']).map_or((text, None), |(date, clock)| (date, Some(clock)));
    let (year, rest) = date.split_at_checked(4).filter(|(year, _)| is_number(year))?;
    let mut all = match rest.strip_prefix(DATE_MARKS) {
        Some(rest) if rest.len() > 2 && !rest.contains(DATE_MARKS) => return None,
        Some(rest) => fields(rest, DATE_MARKS).filter(|fields| fields.len() <= 2)?,
        None if rest.len().is_multiple_of(2) => pairs(rest)?,
        None => return None,
    };
    if let Some(clock) = clock {
        let (clock, fraction) = clock.trim_start().split_once('.').map_or((clock, None), |(a, b)| (a, Some(b)));
        let clock = fields(clock.trim_start(), &[':'])?;
        if all.len() != 2 || fraction.is_some_and(|digits| clock.len() != 3 || !is_number(digits)) {
            return None;
        }
        all.extend(clock);
    }
    (all.len() <= 5).then_some((year.parse().ok()?, all))
}

/// Numbers of one or two digits between marks, or of two digits each without any.
fn fields(text: &str, marks: &[char]) -> Option<Vec<u8>> {
    if text.len() > 2 && !text.contains(marks) {
        return pairs(text);
    }
    text.split(marks).map(|field| field.parse().ok().filter(|_| field.len() <= 2 && is_number(field))).collect()
}

fn pairs(text: &str) -> Option<Vec<u8>> {
    let pair = |at| text.get(at..at + 2).filter(|pair| is_number(pair))?.parse().ok();
    (0..text.len()).step_by(2).map(pair).collect()
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
