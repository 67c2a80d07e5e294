//! Reading a StManAipsIO. Like casacore, this holds all but its indirect arrays in memory.

use super::Source;
use super::array_file::ArrayFile;
use super::managers::{Context, StorageManager};
use crate::ctds::data::stored::{self, text};
use crate::ctds::files::DataFile;
use crate::ctds::layout::Layout;
use crate::ctds::spec::{self, FileRole};
use crate::ctds::{Cells, DataManager, Endian, Error, Result, Values, paths};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Manager {
    path: PathBuf,
    name: String,
    rows: u64,
    columns: Vec<Stored>,
}

enum Stored {
    Values(Values),
    Offsets(Vec<u64>, FileRole),
}

/// This manager's files are never in a container.
fn file_path(context: Context<'_>, role: FileRole) -> PathBuf {
    context.table.folder.join(paths::manager_file(context.sequence_number, role))
}

impl Manager {
    pub fn open(context: Context<'_>) -> Result<Manager> {
        let path = file_path(context, FileRole::Main);
        let manager = DataFile::open(&path)?.decode_all(spec::AipsIoFile::from_bytes)?.manager;
        if !manager.column_types.iter().copied().eq(context.columns.iter().map(|column| column.element.stored())) {
            return Err(Error::invalid(&path, "AipsIoFile.manager.column_types are not those of the table's columns"));
        }
        let rows = u64::from(manager.rows);
        let columns = manager.columns.into_iter().zip(context.columns).map(|(column, layout)| {
            let message = format!("column {:?} does not have {rows} cells of the described shape", layout.name);
            join_extents(column, layout, rows).ok_or_else(|| Error::invalid(&path, message))
        });
        let columns = columns.collect::<Result<_>>()?;
        Ok(Manager { path, name: manager.name.map(|name| text(&name).into()).unwrap_or_default(), rows, columns })
    }
}

fn join_extents(column: spec::AipsIoColumn, layout: &Layout, rows: u64) -> Option<Stored> {
    let pieces: Vec<spec::Values> = match column {
        spec::AipsIoColumn::Scalar(column) => column.extents.into_iter().map(|extent| extent.values).collect(),
        spec::AipsIoColumn::Direct(column) => {
            column.cells.extents.into_iter().flat_map(|extent| extent.cells).collect()
        }
        spec::AipsIoColumn::Indirect(column) if layout.indirect => {
            let offsets = column.cells.extents.iter().flat_map(|extent| &extent.offsets);
            let offsets: Vec<u64> = offsets.map(|offset| offset.long.unwrap_or(offset.short.into())).collect();
            let role = if column.version == 1 { FileRole::ColumnArrays(column.file_number) } else { FileRole::Arrays };
            return (offsets.len() as u64 == rows).then_some(Stored::Offsets(offsets, role));
        }
        _ => return None,
    };
    let mut values = Values::new(layout.element);
    for piece in pieces.into_iter().map(stored::values) {
        values.extend_from(&piece, 0..piece.len());
    }
    (!layout.indirect && values.len() as u64 == rows * layout.elements()).then_some(Stored::Values(values))
}

impl StorageManager for Manager {
    fn rows(&self) -> u64 {
        self.rows
    }

    fn describe(&self, description: &mut DataManager) {
        description.name = Some(self.name.clone());
    }

    fn column(self: Arc<Self>, context: Context<'_>, index: usize) -> Result<Box<dyn Source>> {
        let layout = context.columns[index].clone();
        let arrays = match &self.columns[index] {
            Stored::Values(_) => None,
            Stored::Offsets(_, role) => {
                Some(ArrayFile::open(DataFile::open(&file_path(context, role.clone()))?, Endian::Big, &layout)?)
            }
        };
        Ok(Box::new(Column { manager: self, index, layout, arrays }))
    }
}

struct Column {
    manager: Arc<Manager>,
    index: usize,
    layout: Layout,
    arrays: Option<ArrayFile>,
}

impl Source for Column {
    fn array_file(&self) -> Option<&Path> {
        self.arrays.as_ref().map(ArrayFile::path)
    }

    fn read(&mut self, rows: Range<u64>, out: &mut Cells) -> Result<()> {
        let Manager { path, rows: stored_rows, columns, .. } = &*self.manager;
        if rows.end > *stored_rows {
            return Err(Error::invalid(path, format_args!("it has {stored_rows} rows, fewer than the table")));
        }
        let (rows, size) = (rows.start as usize..rows.end as usize, self.layout.elements() as usize);
        if let Stored::Values(values) = &columns[self.index] {
            out.values.extend_from(values, rows.start * size..rows.end * size);
            out.push_shape(self.layout.shape.as_deref(), rows.len());
        } else if let (Stored::Offsets(offsets, _), Some(arrays)) = (&columns[self.index], &mut self.arrays) {
            offsets[rows].iter().try_for_each(|&offset| arrays.read(offset, 1, out))?;
        }
        Ok(())
    }
}
