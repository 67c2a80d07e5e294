//! `binspec tiledb meta`, and its lines as `write` reads them.

use super::cells::{Cell, ColumnBuilder, scalar_json};
use super::schema::{parse_type, type_name};
use crate::io::{self, Lines};
use anyhow::{Context, Result, ensure};
use binspec_stores::Location;
use binspec_stores::tiledb::{CellType, Datatype, Metadata, MetadataValue, Scalar, Values};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::io::Write;
use std::path::Path;

/// Print an array's metadata, a JSON object for each key
#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec tiledb meta weather --at 1700000000000")]
pub struct Args {
    /// The array's folder, as a path or a URL
    #[arg(value_parser = io::location())]
    array: Location,
    /// Read the metadata as it was at this time, in milliseconds since 1970 [default: now]
    #[arg(long, value_name = "MILLIS")]
    at: Option<u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Line<T> {
    key: Value,
    r#type: String,
    value: T,
}

fn var_sized(datatype: Datatype) -> CellType {
    CellType::new(datatype).with_values_per_cell(None)
}

pub fn key_json(key: &[u8]) -> Value {
    scalar_json(&Scalar::Text(key.into()))
}

pub fn parse_key(key: &Value) -> Result<Vec<u8>> {
    Ok(match parse_values(key, Datatype::StringUtf8)? {
        Values::U8(bytes) => bytes,
        _ => unreachable!("text is bytes"),
    })
}

fn parse_values(cell: &Value, datatype: Datatype) -> Result<Values> {
    let mut column = ColumnBuilder::new(var_sized(datatype));
    column.push(cell)?;
    Ok(column.finish()?.into_values())
}

pub fn run(args: &Args) -> Result<()> {
    let metadata = super::open(&args.array, args.at)?.metadata()?;
    let mut out = io::stdout();
    for (key, MetadataValue { datatype, values, .. }) in &metadata {
        let value = Cell::whole(values, var_sized(*datatype));
        serde_json::to_writer(&mut out, &Line { key: key_json(key), r#type: type_name(*datatype), value })?;
        out.write_all(b"\n")?;
    }
    out.finish()
}

pub fn read(file: &Path) -> Result<Metadata> {
    let (mut lines, mut metadata) = (Lines::open(file)?, Metadata::new());
    while let Some(line) = lines.next_json::<Line<Value>>()? {
        let mut add = || {
            let datatype = parse_type(&line.r#type)?;
            let value = MetadataValue::new(datatype, parse_values(&line.value, datatype)?);
            ensure!(metadata.insert(parse_key(&line.key)?, value).is_none(), "an earlier line has this key");
            Ok(())
        };
        add().with_context(|| format!("{}: {}", lines.place(), line.key))?;
    }
    Ok(metadata)
}
