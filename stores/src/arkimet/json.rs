//! Records and summary rows as JSON, with the names that arkimet gives to items, styles and fields.

use super::record::Record;
use super::spec::{self, Area, BagEntry, BagValue, Bbox, Item, Level, Origin, Proddef, Product, Reftime, Run};
use super::spec::{Source, Timerange};
use super::summary::{COLUMNS, SummaryRow, column_of};
use super::time::Time;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use std::borrow::Cow;

/// What stands for a missing unit or kind of statistics.
const MISSING: u8 = 255;

impl Serialize for Record {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = Map::new();
        for item in self.items() {
            let (key, value) = entry(item);
            if !matches!(key, "notes" | "unknown") {
                object.insert(key.into(), value);
            } else if let Value::Array(list) = object.entry(key).or_insert_with(|| json!([])) {
                list.push(value);
            }
        }
        object.serialize(serializer)
    }
}

impl Serialize for SummaryRow {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object: Map<_, _> = COLUMNS.iter().map(|(_, name)| (name.to_string(), Value::Null)).collect();
        for (column, item) in self.items.iter().filter_map(|item| Some((column_of(item)?, item))) {
            object.insert(COLUMNS[column].1.into(), entry(item).1);
        }
        let totals = [("count", json!(self.count)), ("size", json!(self.size))];
        let times = [("begin", json!(self.begin)), ("end", json!(self.end))];
        object.extend(totals.into_iter().chain(times).map(|(key, value)| (key.into(), value)));
        object.serialize(serializer)
    }
}

/// An object with a style, these fields of a struct under their own names, and other entries.
macro_rules! styled {
    ($style:literal, $from:ident { $($field:ident),* } $(, $key:literal: $value:expr)*) => {
        json!({"style": $style $(, stringify!($field): $from.$field)* $(, $key: $value)*})
    };
}

fn entry(item: &Item) -> (&'static str, Value) {
    match item {
        Item::Origin(value) => ("origin", origin(value)),
        Item::Product(value) => ("product", product(value)),
        Item::Level(value) => ("level", level(value)),
        Item::Timerange(value) => ("timerange", timerange(value)),
        Item::Reftime(Reftime::Position(at)) => ("reftime", time(at)),
        Item::Reftime(Reftime::Period(p)) => ("reftime", json!({"begin": time(&p.begin), "end": time(&p.end)})),
        Item::Note(note) => ("notes", json!({"time": time(&note.time), "value": text(&note.value)})),
        Item::Source(value) => ("source", source(value)),
        Item::AssignedDataset(a) => {
            ("assigneddataset", json!({"time": time(&a.time), "name": text(&a.name), "id": text(&a.id)}))
        }
        Item::Area(Area::Grib(values)) => ("area", json!({"style": "GRIB", "value": bag(values)})),
        Item::Area(Area::Odim(values)) => ("area", json!({"style": "ODIMH5", "value": bag(values)})),
        Item::Area(Area::Vm2(station)) => ("area", with_bag(styled!("VM2", station { id }), &station.value)),
        Item::Area(other) => ("area", unknown(other, "style")),
        Item::Proddef(Proddef::Grib(values)) => ("proddef", json!({"style": "GRIB", "value": bag(values)})),
        Item::Proddef(other) => ("proddef", unknown(other, "style")),
        Item::Bbox(Bbox::Invalid) => ("bbox", json!({"style": "INVALID"})),
        Item::Bbox(other) => ("bbox", unknown(other, "style")),
        Item::Run(Run::Minute(minute)) => ("run", json!({"style": "MINUTE", "value": minute})),
        Item::Run(other) => ("run", unknown(other, "style")),
        Item::Task(task) => ("task", text(task).into()),
        Item::Quantity(names) => ("quantity", names.iter().map(|name| text(name)).collect()),
        Item::Value(value) => ("value", text(value).into()),
        other => ("unknown", unknown(other, "code")),
    }
}

fn origin(origin: &Origin) -> Value {
    match origin {
        Origin::Grib1(o) => styled!("GRIB1", o { centre, subcentre, process }),
        Origin::Grib2(o) => styled!("GRIB2", o { centre, subcentre, process_type, background_process_id, process_id }),
        Origin::Bufr(o) => styled!("BUFR", o { centre, subcentre }),
        Origin::Odim(o) => styled!("ODIMH5", o {}, "wmo": text(&o.wmo), "rad": text(&o.rad), "plc": text(&o.plc)),
        other => unknown(other, "style"),
    }
}

fn product(product: &Product) -> Value {
    match product {
        Product::Grib1(p) => styled!("GRIB1", p { origin, table, product }),
        Product::Grib2(p) => styled!("GRIB2", p { centre, discipline, category, number },
            "table_version": p.table_version.unwrap_or(spec::DEFAULT_TABLE_VERSION),
            "local_table_version": p.local_table_version.unwrap_or(spec::DEFAULT_LOCAL_TABLE_VERSION)),
        Product::Bufr(p) => with_bag(styled!("BUFR", p { subtype, local_subtype }, "type": p.r#type), &p.value),
        Product::Odim(p) => styled!("ODIMH5", p {}, "object": text(&p.object), "product": text(&p.product)),
        Product::Vm2(p) => with_bag(styled!("VM2", p { id }), &p.value),
        other => unknown(other, "style"),
    }
}

fn level(level: &Level) -> Value {
    match level {
        Level::Grib1(l) => without_nulls(styled!("GRIB1", l { level_type, l1, l2 })),
        Level::Grib2Single(l) => styled!("GRIB2S", l { level_type, scale, value }),
        Level::Grib2Double(l) => styled!("GRIB2D", l {},
            "l1": l.first.level_type, "scale1": l.first.scale, "value1": l.first.value,
            "l2": l.second.level_type, "scale2": l.second.scale, "value2": l.second.value),
        Level::Odim(l) => {
            // The generated type spells the floats that JSON lacks.
            let limits = json!(l);
            styled!("ODIMH5", l {}, "min": limits["min"], "max": limits["max"])
        }
        other => unknown(other, "style"),
    }
}

fn timerange(timerange: &Timerange) -> Value {
    let known = |code: u8| (code != MISSING).then_some(code);
    match timerange {
        Timerange::Grib1(t) => styled!("GRIB1", t { trange_type, unit, p1, p2 }),
        Timerange::Grib2(t) => styled!("GRIB2", t { trange_type, unit, p1, p2 }),
        Timerange::Bufr(t) => styled!("BUFR", t { unit, value }),
        Timerange::Timedef(t) => without_nulls(styled!("Timedef", t {},
            "step_unit": t.step.unit, "step_len": t.step.length, "stat_type": known(t.stat_type),
            "stat_unit": t.stat.as_ref().and_then(|stat| known(stat.unit)),
            "stat_len": t.stat.as_ref().and_then(|stat| stat.length))),
        other => unknown(other, "style"),
    }
}

fn source(source: &Source) -> Value {
    match source {
        Source::Blob(s) => {
            styled!("BLOB", s {}, "format": text(&s.format), "file": text(&s.file), "offset": s.offset, "size": s.size)
        }
        Source::Url(s) => styled!("URL", s {}, "format": text(&s.format), "url": text(&s.url)),
        Source::Inline(s) => styled!("INLINE", s {}, "format": text(&s.format), "size": s.size),
        other => unknown(other, "style"),
    }
}

fn bag(entries: &[BagEntry]) -> Value {
    let value = |value: &BagValue| match value {
        BagValue::Small(number) => json!(number),
        BagValue::Integer(number) => json!(number.magnitude as i64 * if number.negative { -1 } else { 1 }),
        BagValue::Text(bytes) => json!(text(bytes)),
        other => json!(other),
    };
    entries.iter().map(|entry| (text(&entry.key), value(&entry.value))).collect()
}

fn with_bag(mut object: Value, entries: &[BagEntry]) -> Value {
    if !entries.is_empty() {
        object["value"] = bag(entries);
    }
    object
}

fn without_nulls(mut object: Value) -> Value {
    if let Value::Object(fields) = &mut object {
        fields.retain(|_, value| !value.is_null());
    }
    object
}

/// The number and the bytes, in hex, of a union's `Other` variant.
fn unknown(union: &impl Serialize, tag_name: &str) -> Value {
    let other = &json!(union)["Other"];
    json!({tag_name: other["tag"], "bytes": other["value"]})
}

fn text(bytes: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(bytes)
}

fn time(time: &spec::Time) -> Value {
    json!(Time::from(time))
}
