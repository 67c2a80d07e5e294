//! `binspec ctds write`

use super::parse::{self, Object};
use crate::io::{self, Lines};
use anyhow::{Context, Result, anyhow, bail};
use binspec_stores::ctds::{Cells, ColumnDescription, DataManager, Definition, Endian, Error, Storage, TableWriter};
use serde::Deserialize;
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
}

#[derive(Deserialize)]
struct TableJson {
    #[serde(rename = "kind")]
    _kind: Option<Json>,
    #[serde(rename = "parts")]
    _parts: Option<Json>,
    #[serde(rename = "rows")]
    _rows: Option<Json>,
    endian: Option<EndianJson>,
    storage: Option<StorageJson>,
    #[serde(default)]
    info: InfoJson,
    #[serde(default)]
    keywords: Object,
    keyword_types: Option<Object>,
    columns: Vec<ColumnJson>,
    #[serde(default)]
    data_managers: Vec<ManagerJson>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum EndianJson {
    Little,
    Big,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum StorageJson {
    Separate,
    MultiFile,
    MultiHdf5,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct InfoJson {
    r#type: String,
    subtype: String,
    readme: String,
}

#[derive(Deserialize)]
struct ColumnJson {
    name: String,
    r#type: String,
    ndim: Option<i32>,
    shape: Option<Vec<usize>>,
    #[serde(default)]
    direct: bool,
    #[serde(default)]
    max_length: u32,
    #[serde(default)]
    comment: String,
    #[serde(default)]
    keywords: Object,
    keyword_types: Option<Object>,
    data_manager: Option<u32>,
}

#[derive(Deserialize)]
struct ManagerJson {
    seq: Option<u32>,
    r#type: Option<String>,
    name: Option<String>,
    bucket_size: Option<u32>,
    tile_shape: Option<Vec<usize>>,
}

impl TableJson {
    fn definition(self) -> Result<Definition> {
        let mut table = Definition::default();
        table.endian = if let Some(EndianJson::Big) = self.endian { Endian::Big } else { Endian::Little };
        table.storage = match self.storage {
            Some(StorageJson::MultiFile) => Storage::MultiFile,
            Some(StorageJson::MultiHdf5) => Storage::MultiHdf5,
            Some(StorageJson::Separate) | None => Storage::Separate,
        };
        (table.info.table_type, table.info.subtype) = (self.info.r#type, self.info.subtype);
        table.info.readme = self.info.readme;
        table.keywords = parse::record(&self.keywords, self.keyword_types.as_ref()).context("keywords")?;
        for column in self.columns {
            table.columns.push(column.description().with_context(|| format!("column {:?}", column.name))?);
        }
        for (json, position) in self.data_managers.into_iter().zip(0..) {
            let class = json.r#type.as_deref().unwrap_or("StandardStMan");
            let mut manager = DataManager::new(json.seq.unwrap_or(position), class);
            (manager.name, manager.bucket_size, manager.tile_shape) = (json.name, json.bucket_size, json.tile_shape);
            table.data_managers.push(manager);
        }
        Ok(table)
    }
}

impl ColumnJson {
    fn description(&self) -> Result<ColumnDescription> {
        let mut column = ColumnDescription::new(&self.name, parse::data_type(&self.r#type)?);
        column.rank = match (self.ndim, &self.shape) {
            (None | Some(-1), Some(shape)) => Some(shape.len()),
            (Some(-1), None) => None,
            (ndim, _) => Some(ndim.unwrap_or(0).try_into().map_err(|_| anyhow!("ndim must be -1 or more"))?),
        };
        (column.shape, column.direct, column.max_length) = (self.shape.clone(), self.direct, self.max_length);
        (column.comment, column.data_manager) = (self.comment.clone(), self.data_manager);
        column.keywords = parse::record(&self.keywords, self.keyword_types.as_ref()).context("keywords")?;
        Ok(column)
    }
}

pub fn run(args: &Args) -> Result<()> {
    let definition =
        io::read_json::<TableJson>(&args.info)?.definition().with_context(|| io::input_name(&args.info))?;
    let writer = TableWriter::create(&args.table, &definition)?;
    writer.warnings().iter().for_each(io::warn);
    let cells = definition.columns.iter().map(|column| Cells::new(column.data_type)).collect();
    let mut batch = Batch { writer, cells, places: Vec::new(), first_row: 0, size: 0 };
    let (mut lines, _progress) = (Lines::open(Path::new("-"))?, io::input_progress());
    while let Some(row) = lines.next_json::<Object>()? {
        batch.push(row, &definition.columns, lines.place())?;
        if batch.places.len() == BATCH_ROWS || batch.size >= BATCH_SIZE {
            batch.flush()?;
        }
    }
    batch.flush()?;
    Ok(batch.writer.finish()?)
}

/// Rows that have not been handed to the writer.
struct Batch {
    writer: TableWriter,
    cells: Vec<Cells>,
    /// Where each row came from.
    places: Vec<String>,
    first_row: u64,
    size: usize,
}

impl Batch {
    fn push(&mut self, mut row: Object, columns: &[ColumnDescription], place: String) -> Result<()> {
        for (column, cells) in columns.iter().zip(&mut self.cells) {
            let (json, before) = (row.swap_remove(&column.name).unwrap_or_default(), cells.values().len());
            let cell = parse::cell(&json, column).and_then(|cell| cells.push(cell).map_err(|_| anyhow!("wrong type")));
            cell.with_context(|| format!("{place}, column {:?}", column.name))?;
            self.size += weight(&json).max(cells.values().len() - before);
        }
        if let Some(unknown) = row.keys().next() {
            let known: Vec<_> = columns.iter().map(|column| &column.name).collect();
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
