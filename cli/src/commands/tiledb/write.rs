//! `binspec tiledb write`

use super::cells::ColumnBuilder;
use super::schema;
use crate::io::{self, Lines};
use anyhow::{Context, Result, bail};
use binspec_stores::Location;
use binspec_stores::tiledb::{Array, Cells, Schema};
use serde_json::{Map, Value};
use std::path::{Path, PathBuf};

/// Add the cells on standard input, spelled as `cat` prints them, as one fragment
#[derive(clap::Args)]
#[command(after_help = "Example, which copies an array:\n  binspec tiledb info old > info.json\n  \
    binspec tiledb cat old | binspec tiledb write new --info info.json")]
pub struct Args {
    /// The array's folder
    #[arg(value_parser = io::location())]
    array: Location,
    /// If the array does not exist, create it from the schema in this output of `info`
    #[arg(long, value_name = "FILE")]
    info: Option<PathBuf>,
    /// The fragment's time, in milliseconds since 1970 [default: now]
    #[arg(long, value_name = "MILLIS")]
    at: Option<u64>,
}

pub fn run(args: &Args) -> Result<()> {
    if Array::exists(&args.array)? {
        let mut array = Array::open_at(&args.array, args.at.unwrap_or(u64::MAX))?;
        let cells = read_cells(array.schema())?;
        return Ok(array.write(&cells, args.at)?);
    }
    let Some(info) = &args.info else {
        bail!("{}: there is no array here; to create one, give its schema with --info", args.array);
    };
    let schema = schema::from_info(io::read_json(info)?).with_context(|| io::input_name(info))?;
    Array::create_with(&args.array, &schema, &read_cells(&schema)?, args.at)?;
    Ok(())
}

fn read_cells(schema: &Schema) -> Result<Cells> {
    let mut columns: Vec<_> = schema.fields().map(|(name, cell_type)| (name, ColumnBuilder::new(cell_type))).collect();
    let mut lines = Lines::open(Path::new("-"))?;
    while let Some(cell) = lines.next_json::<Map<String, Value>>()? {
        for (name, column) in &mut columns {
            let value = cell.get(*name).with_context(|| format!("{}: the key {name:?} is missing", lines.place()))?;
            column.push(value).with_context(|| format!("{}: {name:?}", lines.place()))?;
        }
        if cell.len() > columns.len()
            && let Some(key) = cell.keys().find(|key| columns.iter().all(|(name, _)| name != key))
        {
            bail!("{}: the array has no field {key:?}", lines.place());
        }
    }
    columns.into_iter().try_fold(Cells::default(), |cells, (name, column)| Ok(cells.with(name, column.finish()?)))
}
