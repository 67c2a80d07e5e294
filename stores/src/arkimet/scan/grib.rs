//! Items from the header sections of a GRIB message.

use super::{Format, Header, Time, reftime, timedef};
use crate::arkimet::spec::{self, Grib1Definition, Grib2Definition, Grib2Identification, Grib2Message, GribMessage};
use crate::arkimet::spec::{Grib2SectionBody, Grib2Surface, Item, Level, Origin, Product, Run, Timerange};

/// `None` if a section that every message has is absent.
pub(super) fn header(message: &GribMessage) -> Option<Header> {
    let (time, mut items) = match message {
        GribMessage::Edition1(message) => edition_1(&message.sections.definition),
        GribMessage::Edition2(message) => edition_2(message)?,
        _ => return None,
    };
    items.extend([reftime(time), Item::Run(Run::Minute(u64::from(time.hour) * 60 + u64::from(time.minute)))]);
    Some(Header { format: Format::Grib, time, items })
}

fn edition_1(section: &Grib1Definition) -> (Time, Vec<Item>) {
    let &Grib1Definition { centre, level_type, month, day, hour, minute, p1, p2, .. } = section;
    let year = (u16::from(section.century) * 100 + u16::from(section.year_of_century)).wrapping_sub(100);
    let (l1, l2) = match spec::grib1_level_values(level_type) {
        Ok(1) => (Some(section.level.value.into()), None),
        // The item has room for only the low byte.
        Ok(2) => (Some((section.level.value as u8).into()), Some(section.level.bottom.unwrap_or(0))),
        _ => (None, None),
    };
    // arkimet counts every initialised analysis in hours, so that they all match.
    let unit = if (section.time_range_type, p1, p2) == (1, 0, 0) { 1 } else { section.time_unit };
    let origin = make!(spec::Grib1Origin { centre: centre, subcentre: section.subcentre, process: section.process });
    let product = make!(spec::Grib1Product { origin: centre, table: section.table, product: section.parameter });
    let timerange = make!(spec::Grib1Timerange { trange_type: section.time_range_type, unit: unit, p1: p1, p2: p2 });
    let items = vec![
        Item::Origin(Origin::Grib1(origin)),
        Item::Product(Product::Grib1(product)),
        Item::Level(Level::Grib1(make!(spec::Grib1Level { level_type: level_type, l1: l1, l2: l2 }))),
        Item::Timerange(Timerange::Grib1(timerange)),
    ];
    (Time { year, month, day, hour, minute, second: 0 }, items)
}

/// A message with several fields is described by its first.
fn edition_2(message: &Grib2Message) -> Option<(Time, Vec<Item>)> {
    let identification = message.sections.iter().find_map(|section| match &section.body {
        Grib2SectionBody::Identification(section) => Some(section),
        _ => None,
    })?;
    let definition = message.sections.iter().find_map(|section| match &section.body {
        Grib2SectionBody::Definition(section) => Some(section),
        _ => None,
    })?;
    let &Grib2Identification { centre, subcentre, year, month, day, hour, minute, second, .. } = identification;
    let origin = definition.forecast.as_ref().map(|forecast| {
        Item::Origin(Origin::Grib2(make!(spec::Grib2Origin {
            centre: centre,
            subcentre: subcentre,
            process_type: forecast.process_type,
            background_process_id: forecast.background_process,
            process_id: forecast.process,
        })))
    });
    let level = definition.forecast.as_ref().map(|forecast| {
        let (first, second) = (level(&forecast.first_surface), level(&forecast.second_surface));
        Item::Level(match second.level_type {
            None => Level::Grib2Single(first),
            Some(_) => Level::Grib2Double(make!(spec::Grib2Layer { first: first, second: second })),
        })
    });
    let product = Item::Product(Product::Grib2(product(message.discipline, identification, definition)));
    let timerange = timedef::of(definition, identification.data_type == 0).map(Timerange::Timedef).map(Item::Timerange);
    let items = [origin, Some(product), level, timerange].into_iter().flatten().collect();
    Some((Time { year, month, day, hour, minute, second }, items))
}

fn product(discipline: u8, identification: &Grib2Identification, definition: &Grib2Definition) -> spec::Grib2Product {
    let local =
        Some(identification.local_table_version).filter(|version| *version != spec::DEFAULT_LOCAL_TABLE_VERSION);
    let master = Some(identification.table_version);
    make!(spec::Grib2Product {
        centre: identification.centre,
        discipline: discipline,
        category: definition.category,
        number: definition.number,
        table_version: master.filter(|version| *version != spec::DEFAULT_TABLE_VERSION || local.is_some()),
        local_table_version: local,
    })
}

fn level(surface: &Grib2Surface) -> spec::Grib2Level {
    let value = surface.value.map(u64::from);
    let (scale, value) = match (surface.scale_is_negative, surface.scale) {
        (true, 127) => (None, value),
        // In two's complement, -1 would mean missing. arkimet stores zeros instead.
        (true, 1) => (Some(0), Some(0)),
        (true, scale) => (Some(scale.wrapping_neg()), value),
        (false, scale) => (Some(scale), value),
    };
    make!(spec::Grib2Level { level_type: surface.r#type, scale: scale, value: value })
}
