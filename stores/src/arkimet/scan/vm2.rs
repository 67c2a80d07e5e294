//! Items from a VM2 line.

use super::{Format, Header, Time, reftime};
use crate::arkimet::spec::{Area, Item, Product, Vm2Entity, Vm2Line, Vm2Time};

pub(super) fn time(line: &Vm2Line) -> Time {
    let Vm2Time { year, month, day, hour, minute, second, .. } = line.time;
    Time { year, month, day, hour, minute, second: second.unwrap_or(0) }
}

/// The line without zero seconds or leading zeros.
pub(super) fn normalised(mut line: Vm2Line) -> Vm2Line {
    line.time.second = line.time.second.filter(|second| *second != 0);
    line.station.leading_zeros.clear();
    line.variable.leading_zeros.clear();
    line
}

pub(super) fn header(line: &Vm2Line) -> binspec_runtime::Result<Header> {
    let items = vec![
        Item::Product(Product::Vm2(make!(Vm2Entity { id: line.variable.number }))),
        reftime(time(line)),
        Item::Area(Area::Vm2(make!(Vm2Entity { id: line.station.number }))),
        Item::Value(line.value.to_bytes()?),
    ];
    Ok(Header { format: Format::Vm2, time: time(line), items })
}
