//! Reference times.

use super::spec;
use chrono::{DateTime, Datelike, Days, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};
use std::fmt;
use std::time::{SystemTime, UNIX_EPOCH};

/// A UTC time to the second, written `2020-03-01T06:00:00Z`. One from a file may be on no calendar, such as all zeros.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time {
    pub(super) year: u16,
    pub(super) month: u8,
    pub(super) day: u8,
    pub(super) hour: u8,
    pub(super) minute: u8,
    pub(super) second: u8,
}

/// Names and manifests have four digits for the year.
const LAST_YEAR: u16 = 9999;

impl Time {
    /// The time, if it is a real one before the year 10000. A leap second counts as real.
    pub fn new(year: u16, month: u8, day: u8, hour: u8, minute: u8, second: u8) -> Option<Time> {
        Some(Time { year, month, day, hour, minute, second }).filter(|time| time.is_real())
    }

    /// The time that many seconds after 1970 began, if it is in the years 0 to 9999.
    pub fn from_unix(seconds: i64) -> Option<Time> {
        Time::from_calendar(DateTime::from_timestamp(seconds, 0)?.naive_utc())
    }

    /// The seconds since 1970 began, if the time is a real one.
    pub fn to_unix(self) -> Option<i64> {
        Some(self.to_calendar()?.and_utc().timestamp())
    }

    pub(super) fn now() -> Time {
        let seconds = unix_seconds(SystemTime::now());
        Time::from_unix(seconds).unwrap_or(Time { year: 1970, month: 1, day: 1, hour: 0, minute: 0, second: 0 })
    }

    pub(super) fn is_real(self) -> bool {
        self.year <= LAST_YEAR && self.to_calendar().is_some()
    }

    /// The start of the day that many days earlier.
    pub(super) fn midnight_days_before(self, days: u64) -> Option<Time> {
        Time::from_calendar(self.to_calendar()?.date().checked_sub_days(Days::new(days))?.and_time(NaiveTime::MIN))
    }

    pub(super) fn plus_seconds(self, seconds: i64) -> Option<Time> {
        Time::from_calendar(self.to_calendar()?.checked_add_signed(TimeDelta::try_seconds(seconds)?)?)
    }

    pub(super) fn to_calendar(self) -> Option<NaiveDateTime> {
        let date = NaiveDate::from_ymd_opt(self.year.into(), self.month.into(), self.day.into())?;
        let leap = u8::from(self.second == 60);
        let time = date.and_hms_opt(self.hour.into(), self.minute.into(), (self.second - leap).into())?;
        time.checked_add_signed(TimeDelta::seconds(leap.into()))
    }

    pub(super) fn from_calendar(time: NaiveDateTime) -> Option<Time> {
        let [month, day, hour, minute, second] =
            [time.month(), time.day(), time.hour(), time.minute(), time.second()].map(|field| field as u8);
        Time::new(time.year().try_into().ok()?, month, day, hour, minute, second)
    }
}

/// Whole seconds, which is all that arkimet compares of file times.
pub(super) fn unix_seconds(time: SystemTime) -> i64 {
    match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_secs() as i64,
        Err(before) => -(before.duration().as_secs() as i64) - i64::from(before.duration().subsec_nanos() > 0),
    }
}

macro_rules! converts_with {
    ($($stored:ty),*) => {$(
        impl From<&$stored> for Time {
            fn from(t: &$stored) -> Time {
                Time { year: t.year, month: t.month, day: t.day, hour: t.hour, minute: t.minute, second: t.second }
            }
        }

        impl From<Time> for $stored {
            fn from(t: Time) -> $stored {
                make!($stored { year: t.year, month: t.month, day: t.day, hour: t.hour, minute: t.minute, second: t.second })
            }
        }
    )*};
}
converts_with!(spec::Time, spec::SqlTime);

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Time { year, month, day, hour, minute, second } = self;
        write!(f, "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}Z")
    }
}

impl serde::Serialize for Time {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The reference times that a query asks for. The default is all of them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct TimeRange {
    from: Option<Time>,
    to: Option<Time>,
}

impl TimeRange {
    /// Both ends are included, and `None` leaves one open.
    pub fn new(from: Option<Time>, to: Option<Time>) -> TimeRange {
        TimeRange { from, to }
    }

    pub(super) fn overlaps(self, span: Span) -> bool {
        let is_empty = self.from.zip(self.to).is_some_and(|(from, to)| from > to);
        !is_empty && self.from.is_none_or(|from| span.end >= from) && self.to.is_none_or(|to| span.begin <= to)
    }

    /// A record without a time is in no range but the whole.
    pub(super) fn admits(self, time: Option<Time>) -> bool {
        time.map_or(self == TimeRange::default(), |time| self.overlaps(Span::at(time)))
    }
}

/// A first and a last time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Span {
    pub begin: Time,
    pub end: Time,
}

impl Span {
    /// What arkimet lists for a segment without records.
    pub const NONE: Span = Span::at(Time { year: 0, month: 0, day: 0, hour: 0, minute: 0, second: 0 });

    pub const fn at(time: Time) -> Span {
        Span { begin: time, end: time }
    }

    pub fn join(self, other: Span) -> Span {
        Span { begin: self.begin.min(other.begin), end: self.end.max(other.end) }
    }
}
