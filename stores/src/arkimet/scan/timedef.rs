//! A GRIB2 message's time range, as a forecast step and a period of statistics.

use crate::arkimet::spec::{Duration, Grib2Definition, Timedef, Timerange};

// GRIB2 code table 4.4
const MINUTE: u8 = 0;
const HOUR: u8 = 1;
const DAY: u8 = 2;
const MONTH: u8 = 3;
const YEAR: u8 = 4;
const HOURS_3: u8 = 10;
const HOURS_6: u8 = 11;
const HOURS_12: u8 = 12;
const SECOND: u8 = 13;
const MISSING: u8 = 255;

/// The kind of statistics of a value at one moment.
const INSTANT: u8 = 254;

/// A length and its unit.
type Length = (u64, u8);

/// `None` where the headers do not tell.
pub(super) fn of(definition: &Grib2Definition, is_analysis: bool) -> Option<Timedef> {
    let forecast = definition.forecast.as_ref().filter(|forecast| !forecast.time_is_negative)?;
    let time = (forecast.time.into(), forecast.time_unit);
    let (step, stat_type, stat) = match (definition.template, &definition.statistics) {
        (_, Some(statistics)) if is_analysis => {
            ((0, SECOND), statistics.process, (statistics.length.into(), statistics.unit))
        }
        (_, Some(statistics)) => {
            let (time, period) = in_one_unit(time, (statistics.length.into(), statistics.unit))?;
            ((time.0 + period.0, time.1), statistics.process, period)
        }
        (0..=7, _) => (time, INSTANT, (0, SECOND)),
        (15 | 40 | 48, _) => (time, MISSING, (0, MISSING)),
        _ => return None,
    };
    Some(make!(Timedef {
        step: stored(step),
        stat_type: stat_type,
        stat: (stat_type != MISSING).then(|| stored(stat))
    }))
}

fn stored((length, unit): Length) -> Duration {
    let unit = if length == 0 { SECOND } else { unit };
    make!(Duration { unit: unit, length: (unit != MISSING).then_some(length) })
}

/// A unit in seconds, or in months if it is of the calendar.
fn measure(unit: u8) -> Option<(bool, u64)> {
    Some(match unit {
        SECOND => (false, 1),
        MINUTE => (false, 60),
        HOUR => (false, 3600),
        HOURS_3 => (false, 3 * 3600),
        HOURS_6 => (false, 6 * 3600),
        HOURS_12 => (false, 12 * 3600),
        DAY => (false, 24 * 3600),
        MONTH => (true, 1),
        YEAR => (true, 12),
        _ => return None,
    })
}

fn convert((length, from): Length, to: u8) -> Option<Length> {
    let (total, divisor) = (length * measure(from)?.1, measure(to)?.1);
    total.is_multiple_of(divisor).then_some((total / divisor, to))
}

fn coarser(length: Length) -> Option<Length> {
    let unit = match length.1 {
        SECOND => MINUTE,
        MINUTE => HOUR,
        HOURS_3 => HOURS_6,
        HOURS_6 => HOURS_12,
        HOUR | HOURS_12 => DAY,
        MONTH => YEAR,
        _ => return None,
    };
    convert(length, unit)
}

fn finer(length: Length) -> Option<Length> {
    let unit = match length.1 {
        DAY | HOURS_3 => HOUR,
        HOURS_12 => HOURS_6,
        HOURS_6 => HOURS_3,
        HOUR => MINUTE,
        MINUTE => SECOND,
        YEAR => MONTH,
        _ => return None,
    };
    convert(length, unit)
}

/// Moves the finer unit up while that is exact, then the coarser one down, until they meet.
fn in_one_unit(mut a: Length, mut b: Length) -> Option<(Length, Length)> {
    if a.1 != b.1 && measure(a.1)?.0 != measure(b.1)?.0 {
        return None;
    }
    while a.1 != b.1 {
        let fine = if measure(a.1) < measure(b.1) { &mut a } else { &mut b };
        let Some(moved) = coarser(*fine) else { break };
        *fine = moved;
    }
    while a.1 != b.1 {
        let coarse = if measure(a.1) < measure(b.1) { &mut b } else { &mut a };
        *coarse = finer(*coarse)?;
    }
    Some((a, b))
}

/// Whether two time ranges are one, though releases of arkimet differ in the units they choose.
pub(super) fn same_timerange(a: &Timerange, b: &Timerange) -> bool {
    let amount = |duration: &Duration| {
        let ((in_months, scale), length) = (measure(duration.unit)?, duration.length?);
        Some((in_months && length > 0, length.saturating_mul(scale)))
    };
    match (a, b) {
        (Timerange::Timedef(a), Timerange::Timedef(b)) => amount(&a.step) == amount(&b.step),
        (Timerange::Grib1(a), Timerange::Grib1(b)) => (a.trange_type, a.p1, a.p2) == (b.trange_type, b.p1, b.p2),
        _ => a == b,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_meet_at_the_coarsest_exact_one() {
        assert_eq!(in_one_unit((6, HOUR), (120, MINUTE)), Some(((6, HOUR), (2, HOUR))));
        assert_eq!(in_one_unit((6, HOUR), (90, MINUTE)), Some(((360, MINUTE), (90, MINUTE))));
        assert_eq!(in_one_unit((1, HOURS_6), (5, HOUR)), Some(((6, HOUR), (5, HOUR))));
        assert_eq!(in_one_unit((1, YEAR), (3, MONTH)), Some(((12, MONTH), (3, MONTH))));
        assert_eq!(in_one_unit((1, MONTH), (3, HOUR)), None);
    }

    #[test]
    fn every_pair_of_units_keeps_its_lengths() {
        let units = [SECOND, MINUTE, HOUR, HOURS_3, HOURS_6, HOURS_12, DAY];
        let seconds = |(length, unit): Length| length * measure(unit).unwrap().1;
        for (a, b) in units.iter().flat_map(|a| units.map(|b| (*a, b))) {
            for (m, n) in [(0, 1), (24, 1), (7, 48), (u32::MAX.into(), u32::MAX.into())] {
                let (x, y) = in_one_unit((m, a), (n, b)).unwrap();
                assert_eq!((x.1, seconds(x), seconds(y)), (y.1, seconds((m, a)), seconds((n, b))));
            }
        }
    }
}
