//! `binspec tiledb cat`

use super::cells::Cell;
use crate::io;
use anyhow::{Context, Result};
use binspec_stores::Location;
use binspec_stores::tiledb::{Datatype, Query, Scalar, Schema};
use std::io::Write;

/// Print the cells that TileDB would read, a JSON object on each line
#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec tiledb cat weather --at 1700000000000 --range day=10:20 --attr rain")]
pub struct Args {
    /// The array's folder
    #[arg(value_parser = io::location())]
    array: Location,
    /// Read the array as it was at this time, in milliseconds since 1970 [default: now]
    #[arg(long, value_name = "MILLIS")]
    at: Option<u64>,
    /// Keep the cells from LO to HI along a dimension, inclusive; once for each dimension
    #[arg(long, value_name = "DIM=LO:HI", value_parser = range_shape)]
    range: Vec<String>,
    /// Print only this attribute beside the dimensions; can be repeated
    #[arg(long, value_name = "NAME")]
    attr: Vec<String>,
}

fn range_shape(text: &str) -> Result<String> {
    text.split_once('=').filter(|(_, ends)| ends.contains(':')).context("expected DIM=LO:HI")?;
    Ok(text.to_owned())
}

pub fn run(args: &Args) -> Result<()> {
    let array = super::open(&args.array, args.at)?;
    let mut query = if args.attr.is_empty() { Query::default() } else { Query::default().with_attributes(&args.attr) };
    for range in &args.range {
        query = add_range(query, array.schema(), range).with_context(|| format!("--range {range}"))?;
    }
    let (mut out, mut has_printed) = (io::stdout(), false);
    for cells in array.batches(&query)? {
        let (cells, mut fields) = (out.or_break_off(cells, has_printed)?, Vec::new());
        has_printed |= !cells.is_empty();
        for (name, cell_type) in array.schema().fields() {
            if let Some(column) = cells.column(name) {
                let opening = if fields.is_empty() { '{' } else { ',' };
                fields.push((format!("{opening}{}:", serde_json::to_string(name)?), column, cell_type));
            }
        }
        let mut line = Vec::new();
        for index in 0..cells.len() {
            line.clear();
            for &(ref key, column, cell_type) in &fields {
                line.extend_from_slice(key.as_bytes());
                serde_json::to_writer(&mut line, &Cell::of(column, index, cell_type))?;
            }
            line.extend_from_slice(b"}\n");
            out.write_all(&line)?;
        }
    }
    out.finish()
}

fn add_range(query: Query, schema: &Schema, text: &str) -> Result<Query> {
    // A name can contain `=`, so the dimensions say where it ends.
    let named =
        schema.dimensions.iter().filter_map(|known| Some((known, text.strip_prefix(&known.name)?.strip_prefix('=')?)));
    let (dimension, ends) = named.max_by_key(|(known, _)| known.name.len()).with_context(|| {
        let names: Vec<_> = schema.dimensions.iter().map(|known| &known.name).collect();
        format!("the array has no such dimension; it has {names:?}")
    })?;
    let (low, high) = ends.split_once(':').context("expected DIM=LO:HI")?;
    let end = |text: &str| {
        let parsed = match dimension.datatype {
            Datatype::StringAscii => Some(Scalar::from(text)),
            Datatype::Float32 => text.parse::<f32>().ok().map(Scalar::from),
            Datatype::Float64 => text.parse().ok().map(Scalar::Float),
            _ => text.parse().ok().map(Scalar::Int),
        };
        parsed.with_context(|| format!("expected {}, found {text:?}", super::schema::type_name(dimension.datatype)))
    };
    Ok(query.with_range(&dimension.name, end(low)?, end(high)?))
}
