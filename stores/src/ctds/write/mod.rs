//! Writing a new plain table.

mod array_file;
mod cubes;
mod heap;
mod hypercolumns;
mod incremental;
mod multifile;
mod output;
mod plan;
mod standard;
mod table_file;
mod tiled;
mod tiled_cells;

use super::data::records::{nesting_args, store_record};
use super::error::InFile;
use super::layout::{self, Layout};
use super::{
    Array, Cells, ColumnDescription, DataType, Definition, Error, Result, Storage, Value, Values, paths, spec,
};
use crate::durable::StagedFolder;
use crate::storage::{address::local_path, if_present};
use cubes::Tiled;
use output::Folder;
use std::borrow::Cow;
use std::path::Path;
use std::{fmt, fs, io};

/// A storage manager that is being written.
trait Sink: Send {
    /// The cells are of its own columns, have been checked, and are as many in each.
    fn append(&mut self, first_row: u64, columns: &[&Cells]) -> Result<()>;

    fn finish(self: Box<Self>, rows: u32) -> Result<spec::ManagerInfo>;
}

/// Writes a new table a batch of rows at a time. The table appears only on [`finish`](Self::finish); a writer that is
/// dropped leaves nothing.
pub struct TableWriter {
    /// Each storage manager, with the positions of its columns.
    sinks: Vec<(Box<dyn Sink>, Vec<usize>)>,
    definition: Definition,
    warnings: Vec<String>,
    folder: Folder,
    staged: StagedFolder,
    rows: u32,
    failed: bool,
}

impl TableWriter {
    /// Starts a table in the folder `path`, which must not exist.
    ///
    /// The data managers that can be written are StandardStMan, IncrementalStMan, TiledColumnStMan, TiledShapeStMan and
    /// TiledCellStMan. Any other, or one that does not suit its columns, becomes a StandardStMan with a
    /// [warning](Self::warnings).
    pub fn create(path: impl AsRef<Path>, definition: &Definition) -> Result<TableWriter> {
        let path = &local_path(path.as_ref()).in_file(path.as_ref())?;
        refuse_existing(path)?;
        let (definition, warnings) = plan::settle(definition).in_file(path)?;
        table_file::check(&definition).in_file(path)?;
        let staged = StagedFolder::new(path).in_file(path)?;
        let folder = Folder { scratch: staged.path().into(), target: path.into(), endian: definition.endian };
        let mut sinks = Vec::new();
        for manager in &definition.data_managers {
            let positions = plan::columns_of(&definition, manager);
            let columns = positions.iter().map(|&position| Layout::of(&definition.columns[position])).collect();
            let sink: Box<dyn Sink> = match manager.class.as_str() {
                layout::STANDARD => Box::new(standard::Writer::new(&folder, manager, columns)?),
                layout::INCREMENTAL => Box::new(incremental::Writer::new(&folder, manager, columns)?),
                class => {
                    let tiled = Tiled { folder: folder.clone(), manager: manager.clone(), columns };
                    match class {
                        layout::TILED_CELL => Box::new(tiled_cells::Writer::new(tiled)?),
                        _ => Box::new(tiled::Writer::new(tiled)),
                    }
                }
            };
            sinks.push((sink, positions));
        }
        Ok(TableWriter { sinks, definition, warnings, folder, staged, rows: 0, failed: false })
    }

    /// Where the table will differ from its definition.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Adds rows, as the same number of cells for each column in order. After an error the table cannot be finished.
    pub fn append(&mut self, columns: &[Cells]) -> Result<()> {
        self.refuse_after_failure()?;
        self.failed = true;
        let (described, first_row) = (&self.definition.columns, u64::from(self.rows));
        let count = columns.first().map_or(0, Cells::len);
        let refused = |message: &str| Error::invalid(&self.folder.target, message);
        if columns.len() != described.len() || columns.iter().any(|cells| cells.len() != count) {
            return Err(refused(&format!("expected as many cells for each of {} columns", described.len())));
        }
        let rows = u32::try_from(count).ok().and_then(|count| self.rows.checked_add(count));
        let rows = rows.filter(|&rows| i32::try_from(rows).is_ok());
        let rows = rows.ok_or_else(|| refused(&format!("a new table can have at most {} rows", i32::MAX)))?;
        let stored = columns.iter().zip(described).map(|(cells, column)| prepare(cells, column, first_row));
        let stored = stored.collect::<Result<Vec<_>>>()?;
        for (sink, positions) in &mut self.sinks {
            sink.append(first_row, &positions.iter().map(|&position| &*stored[position]).collect::<Vec<_>>())?;
        }
        (self.rows, self.failed) = (rows, false);
        Ok(())
    }

    /// Writes the indexes and the description, and moves the table into place.
    pub fn finish(self) -> Result<()> {
        self.refuse_after_failure()?;
        let TableWriter { sinks, definition, folder, staged, rows, .. } = self;
        let manager_info = sinks.into_iter().map(|(sink, _)| sink.finish(rows)).collect::<Result<_>>()?;
        if definition.storage == Storage::MultiFile {
            multifile::pack(&folder)?;
        }
        let table = table_file::table(&definition, rows, manager_info).in_file(&folder.target)?;
        folder.write(paths::TABLE_FILE, table.encode(nesting_args()))?;
        folder.write(paths::INFO_FILE, table_file::info(&definition.info).to_bytes())?;
        folder.write(paths::LOCK_FILE, table_file::lock(&definition, rows).to_bytes())?;
        refuse_existing(&folder.target)?;
        staged.publish().in_file(&folder.target)
    }

    fn refuse_after_failure(&self) -> Result<()> {
        if self.failed { Err(Error::invalid(&self.folder.target, "an earlier batch of rows failed")) } else { Ok(()) }
    }
}

impl fmt::Debug for TableWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableWriter")
            .field("path", &self.folder.target)
            .field("rows", &self.rows)
            .finish_non_exhaustive()
    }
}

fn refuse_existing(path: &Path) -> Result<()> {
    match if_present(fs::symlink_metadata(path)).in_file(path)? {
        Some(_) => Err(io::Error::new(io::ErrorKind::AlreadyExists, "it already exists")).in_file(path),
        None => Ok(()),
    }
}

fn cell_error(row: u64, column: &str, message: impl Into<String>) -> Error {
    Error::Cell { row, column: column.into(), reason: message.into() }
}

/// Checks cells against their column, and turns records into the bytes that are stored.
fn prepare<'a>(cells: &'a Cells, column: &ColumnDescription, first_row: u64) -> Result<Cow<'a, Cells>> {
    let fault = |row: usize, message: String| cell_error(first_row + row as u64, &column.name, message);
    if cells.values.data_type() != column.data_type {
        return Err(fault(0, format!("expected {}, found {}", column.data_type, cells.values.data_type())));
    }
    let mut row = 0;
    for (cell, count) in cells.runs() {
        check_shape(cell.shape, column).map_err(|message| fault(row, message))?;
        row += count;
    }
    match &cells.values {
        Values::String(strings) if column.max_length > 0 => {
            for (row, cell) in cells.iter().enumerate() {
                strings[cell.elements]
                    .iter()
                    .try_for_each(|text| check_length(text, column))
                    .map_err(|it| fault(row, it))?;
            }
            Ok(Cow::Borrowed(cells))
        }
        Values::Record(records) => {
            let mut stored = Cells::new(DataType::UChar);
            for (row, record) in records.iter().enumerate() {
                let cell = spec::RecordCell::default().with_record(store_record(record).map_err(|it| fault(row, it))?);
                let bytes = cell.encode(nesting_args()).map_err(|error| fault(row, error.to_string()))?;
                let array = Array::new([bytes.len()], bytes).and_then(|it| stored.push(Some(Value::Array(it))).ok());
                array.ok_or_else(|| fault(row, "the record is too large".into()))?;
            }
            Ok(Cow::Owned(stored))
        }
        _ => Ok(Cow::Borrowed(cells)),
    }
}

fn check_shape(shape: Option<&[usize]>, column: &ColumnDescription) -> Result<(), String> {
    let expected = match (shape, &column.shape, column.rank) {
        (Some([]), _, Some(0)) => return Ok(()),
        (_, _, Some(0)) => "a scalar".to_owned(),
        (_, Some(fixed), _) if shape != Some(fixed) => format!("shape {fixed:?}"),
        (Some([]), ..) => "an array".to_owned(),
        (Some(shape), _, Some(rank)) if shape.len() != rank => format!("{rank} axes"),
        (Some(shape), ..) => return super::data::element_count(shape).map(drop),
        (None, ..) => return Ok(()),
    };
    Err(match shape {
        None => format!("expected {expected}, found an undefined cell"),
        Some([]) => format!("expected {expected}, found a scalar"),
        Some(shape) => format!("expected {expected}, found shape {shape:?}"),
    })
}

fn check_length(text: &str, column: &ColumnDescription) -> Result<(), String> {
    match column.max_length as usize {
        most if text.len() > most => Err(format!("expected a string of at most {most} bytes, found {}", text.len())),
        _ if column.is_scalar() && text.contains('\0') => Err("a string with a maximum length cannot hold NUL".into()),
        _ => Ok(()),
    }
}
