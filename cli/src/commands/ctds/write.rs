//! `binspec ctds write`

use super::info_file::TableJson;
use super::parse::{self, Object};
use super::print::{REPLACEMENT, has_replacement, subtables};
use crate::io::{self, Lines, broken_off};
use anyhow::{Context, Result, anyhow, bail, ensure};
use binspec_stores::ctds::{Cells, ColumnDescription, Definition, Error, TableWriter};
use serde_json::Value as Json;
use std::path::{Path, PathBuf};

/// Rows are handed over in batches of at most this many, or as soon as they hold this much text or this many elements.
const BATCH_ROWS: usize = 1024;
const BATCH_SIZE: usize = 1 << 20;

#[derive(clap::Args)]
pub struct Args {
    /// The new table's folder, which must not exist
    table: PathBuf,
    /// The description, as `info` prints it; the rows come from standard input, as `cat` prints them
    #[arg(long, value_name = "FILE")]
    info: PathBuf,
    /// Go on though the table will lack a column that could not be read, or something else that `info` names
    #[arg(long)]
    allow_loss: bool,
}

impl Args {
    /// Refuses, or else warns.
    fn accept_loss(&self, loss: &str) -> Result<()> {
        ensure!(self.allow_loss, "{loss}; to go on all the same, give --allow-loss");
        io::warn(loss);
        Ok(())
    }
}

pub fn run(args: &Args) -> Result<()> {
    let (info, info_name) = (io::read_json::<TableJson>(&args.info)?, io::input_name(&args.info));
    let mut definition = info.definition().with_context(|| info_name.clone())?;
    if !info.left_out.is_empty() {
        args.accept_loss(&format!("{info_name}: {}", info.left_out.join("; ")))?;
    }
    let (mut lines, _progress) = (Lines::open(Path::new("-"))?, io::input_progress());
    let mut row = lines.next_json::<Object>()?;
    let mut columns = Vec::new();
    for (description, json) in std::mem::take(&mut definition.columns).into_iter().zip(&info.columns) {
        let manager = definition.data_managers.iter().find(|it| Some(it.sequence_number) == description.data_manager);
        let replaced = manager.filter(|manager| !manager.is_writable());
        let needed = json.unread.clone().or(replaced.map(|manager| format!("it was in a {}", manager.class)));
        match &needed {
            Some(reason) if row.as_ref().is_some_and(|row| !row.contains_key(&json.name)) => {
                let (place, name) = (lines.place(), &json.name);
                args.accept_loss(&format!(
                    "{place}: the column {name:?} cannot be copied, since the row lacks it: {reason}"
                ))?;
            }
            _ => {
                definition.columns.push(description.clone());
                let field_types = json.field_types.as_ref();
                columns.push(Column { description, field_types, needed, is_given: false, has_replacement: false });
            }
        }
    }
    ensure!(row.is_none() || !columns.is_empty(), "{}: a table with no columns cannot have rows", lines.place());
    let writer = TableWriter::create(&args.table, &definition)?;
    writer.warnings().iter().for_each(io::warn);
    let cells = definition.columns.iter().map(|column| Cells::new(column.data_type)).collect();
    let is_copy = info.kind.is_some();
    let mut batch = Batch { args, is_copy, writer, columns, cells, places: Vec::new(), first_row: 0, size: 0 };
    while let Some(next) = row {
        batch.push(next, lines.place())?;
        if batch.places.len() == BATCH_ROWS || batch.size >= BATCH_SIZE {
            batch.flush()?;
        }
        row = lines.next_json()?;
    }
    batch.flush()?;
    batch.writer.finish()?;
    tell_what_is_missing(&args.table, &info, &definition, &batch.columns, batch.first_row);
    Ok(())
}

/// None of this is refused: a part of a table can be copied, and what is in its folder can only come after it.
fn tell_what_is_missing(table: &Path, info: &TableJson, definition: &Definition, columns: &[Column<'_>], rows: u64) {
    let name = table.display();
    if let Some(described) = info.rows.as_ref().and_then(Json::as_u64).filter(|&described| described > rows) {
        io::warn(format_args!("{name}: it has {rows} rows, and the table that --info describes has {described}"));
    }
    if info.kind.as_ref().is_some_and(|kind| kind == "ref" || kind == "concat") {
        io::warn(format_args!("{name}: it has rows of its own, whereas the original refers to those of other tables"));
    }
    let blank: Vec<_> = columns.iter().filter(|it| rows > 0 && !it.is_given).map(|it| &it.description.name).collect();
    if !blank.is_empty() {
        io::warn(format_args!("{name}: no row has the columns {blank:?}, so their cells are blank or undefined"));
    }
    let mut absent = subtables(definition);
    absent.retain(|path| !table.join(path).is_dir());
    if !absent.is_empty() {
        io::warn(format_args!("{name}: its keywords name the tables {absent:?}; copy each with another `write`"));
    }
    if !info.other_files.is_empty() {
        io::warn(format_args!("{name}: {:?} in the original's folder are not copied", info.other_files));
    }
}

struct Column<'a> {
    description: ColumnDescription,
    field_types: Option<&'a Object>,
    /// Why a missing key stands for a cell that could not be read, rather than for a blank one.
    needed: Option<String>,
    is_given: bool,
    has_replacement: bool,
}

/// Rows that have not been handed to the writer.
struct Batch<'a> {
    args: &'a Args,
    is_copy: bool,
    writer: TableWriter,
    columns: Vec<Column<'a>>,
    cells: Vec<Cells>,
    /// Where each row came from.
    places: Vec<String>,
    first_row: u64,
    size: usize,
}

impl Batch<'_> {
    fn push(&mut self, mut row: Object, place: String) -> Result<()> {
        let is_column = || self.columns.iter().any(|column| column.description.name == broken_off::KEY);
        ensure!(!row.contains_key(broken_off::KEY) || is_column(), "{place}: {}", broken_off::REFUSAL);
        for (column, cells) in self.columns.iter_mut().zip(&mut self.cells) {
            let (name, before) = (&column.description.name, cells.values().len());
            let json = row.swap_remove(name);
            if let (None, Some(reason)) = (&json, &column.needed) {
                bail!("{place}: the column {name:?} is missing ({reason}); give null for a blank cell");
            }
            column.is_given |= json.is_some();
            let json = json.unwrap_or_default();
            if self.is_copy && !column.has_replacement && has_replacement(&json) {
                self.args.accept_loss(&format!("{place}, column {name:?}: {REPLACEMENT}"))?;
                column.has_replacement = true;
            }
            let cell = parse::cell(&json, &column.description, column.field_types);
            let cell = cell.and_then(|cell| cells.push(cell).map_err(|_| anyhow!("wrong type")));
            cell.with_context(|| format!("{place}, column {name:?}"))?;
            self.size += weight(&json).max(cells.values().len() - before);
        }
        if let Some(unknown) = row.keys().next() {
            let known: Vec<_> = self.columns.iter().map(|column| &column.description.name).collect();
            bail!("{place}: there is no column {unknown:?}; there are {known:?}");
        }
        self.places.push(place);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.writer.append(&self.cells).map_err(|error| match error {
            Error::Cell { row, column, reason, .. } => {
                anyhow!("{}, column {column:?}: {reason}", self.places[(row - self.first_row) as usize])
            }
            error => error.into(),
        })?;
        (self.first_row, self.size) = (self.first_row + self.places.len() as u64, 0);
        self.places.clear();
        self.cells.iter_mut().for_each(Cells::clear);
        Ok(())
    }
}

/// How many elements and bytes of text a value has.
fn weight(json: &Json) -> usize {
    match json {
        Json::String(text) => 1 + text.len(),
        Json::Array(items) => items.iter().map(weight).sum(),
        Json::Object(fields) => fields.iter().map(|(name, value)| name.len() + weight(value)).sum(),
        _ => 1,
    }
}
