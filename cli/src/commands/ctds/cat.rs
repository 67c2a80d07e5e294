//! `binspec ctds cat`

use super::TableArgs;
use super::print::{Nested, REPLACEMENT};
use crate::failure::Usage;
use crate::io;
use anyhow::{Result, bail};
use binspec_stores::ctds::{Cells, Column, DataType, Error, Table, Text};
use std::collections::HashSet;
use std::io::Write;
use std::ops::Range;

/// About how many numbers of one column are read at a time.
const BATCH_ELEMENTS: usize = 8192;
/// Fewer strings, since each may be long.
const BATCH_STRINGS: usize = 64;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    table: TableArgs,
    /// Print only these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Vec<String>,
    /// Print only the rows from LO up to but not HI, counted from 0; either may be left out
    #[arg(long, value_name = "LO:HI", value_parser = row_range)]
    rows: Option<Range<u64>>,
}

fn row_range(text: &str) -> Result<Range<u64>, String> {
    let (low, high) = text.split_once(':').ok_or("expected LO:HI, such as 10:20, 10: or :20")?;
    let row = |text: &str, open| {
        if text.is_empty() { Ok(open) } else { text.parse().map_err(|it| format!("{text:?}: {it}")) }
    };
    Ok(row(low, 0)?..row(high, u64::MAX)?)
}

pub fn run(args: &Args) -> Result<()> {
    let table = args.table.open()?;
    let mut cursors = open_columns(&table, &args.columns)?.into_iter().map(Cursor::new).collect::<Result<Vec<_>>>()?;
    let rows = args.rows.clone().unwrap_or(0..u64::MAX);
    let (mut out, end) = (io::stdout(), rows.end.min(table.rows()));
    for row in rows.start..end {
        // A row is read whole before any of it is printed, so that an error leaves no half line.
        out.or_break_off(cursors.iter_mut().try_for_each(|cursor| cursor.reach(row, end)), row > rows.start)?;
        out.write_all(b"{")?;
        for (at, cursor) in cursors.iter().enumerate() {
            out.write_all(&cursor.key.as_bytes()[usize::from(at == 0)..])?;
            let (values, cell) = (cursor.cells.values(), cursor.cells.get((row - cursor.rows.start) as usize));
            let cell = cell.and_then(|cell| {
                Some(Nested { values, start: cell.elements.start, shape: cell.shape?, table: table.path() })
            });
            serde_json::to_writer(&mut out, &cell)?;
        }
        out.write_all(b"}\n")?;
    }
    out.finish()
}

fn open_columns(table: &Table, named: &[String]) -> Result<Vec<Column>> {
    if let Some(unknown) = named.iter().find(|name| table.columns().iter().all(|column| column.name != **name)) {
        let known: Vec<_> = table.columns().iter().map(|column| &column.name).collect();
        bail!(Usage(format!("there is no column {unknown:?}; there are {known:?}")));
    }
    if !named.is_empty() {
        let mut seen = HashSet::new();
        return named.iter().filter(|name| seen.insert(*name)).map(|name| Ok(table.column(name)?)).collect();
    }
    let mut columns = Vec::new();
    for description in table.columns() {
        match table.column(&description.name) {
            Err(error @ Error::Unsupported { .. }) => io::warn(error),
            column => columns.push(column?),
        }
    }
    Ok(columns)
}

/// A column, and the cells last read.
struct Cursor {
    column: Column,
    /// A comma, the name and a colon.
    key: String,
    batch: u64,
    rows: Range<u64>,
    cells: Cells,
    has_replacement: bool,
}

impl Cursor {
    fn new(column: Column) -> Result<Cursor> {
        let description = column.description();
        let elements = if description.data_type == DataType::String { BATCH_STRINGS } else { BATCH_ELEMENTS };
        let batch = match &description.shape {
            Some(shape) => elements / shape.iter().product::<usize>().max(1),
            None if description.is_scalar() && description.data_type != DataType::Record => elements,
            None => 1,
        };
        let (key, cells) =
            (format!(",{}:", serde_json::to_string(&description.name)?), Cells::new(description.data_type));
        Ok(Cursor { column, key, batch: batch.max(1) as u64, rows: 0..0, cells, has_replacement: false })
    }

    fn reach(&mut self, row: u64, end: u64) -> Result<()> {
        if !self.rows.contains(&row) {
            self.rows = row..end.min(row.saturating_add(self.batch));
            self.cells = self.column.read(self.rows.clone())?;
            let strings = self.cells.values().as_slice::<Text>().unwrap_or_default();
            if !self.has_replacement && strings.iter().any(|text| text.contains(char::REPLACEMENT_CHARACTER)) {
                io::warn(format_args!("column {:?}: {REPLACEMENT}", self.column.description().name));
                self.has_replacement = true;
            }
        }
        Ok(())
    }
}
