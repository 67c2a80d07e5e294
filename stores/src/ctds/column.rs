//! Reading a column.

use super::read::{Resolver, Source};
use super::{Cells, ColumnDescription, Error, Result, Table, Value};
use std::fmt;
use std::ops::{Bound, RangeBounds};

/// An open column. It keeps its last bucket or piece of file, so reading in order is fastest; open the column once for
/// each thread.
pub struct Column {
    table: Table,
    position: usize,
    source: Box<dyn Source>,
}

impl Column {
    pub(super) fn open(table: &Table, name: &str) -> Result<Column> {
        let position = table.position(name)?;
        Ok(Column { table: table.clone(), position, source: Resolver::new(table).source(table, position)? })
    }

    /// The column's name, type, shape and keywords.
    pub fn description(&self) -> &ColumnDescription {
        &self.table.columns()[self.position]
    }

    /// Reads one cell, which is `None` if it is undefined.
    pub fn cell(&mut self, row: u64) -> Result<Option<Value>> {
        Ok(self.read(row..=row)?.to_values().next().flatten())
    }

    /// Reads some rows, or with `..` all of them.
    pub fn read(&mut self, rows: impl RangeBounds<u64>) -> Result<Cells> {
        let start = match rows.start_bound() {
            Bound::Included(&row) => row,
            Bound::Excluded(&row) => row.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match rows.end_bound() {
            Bound::Included(&row) => row.saturating_add(1),
            Bound::Excluded(&row) => row,
            Bound::Unbounded => self.table.rows(),
        };
        let (column, rows) = (self.description(), self.table.rows());
        let refused = |why: &str| {
            Error::invalid(self.table.path(), format_args!("rows {start}..{end} of column {:?} {why}", column.name))
        };
        if start > end || end > rows {
            return Err(refused(&format!("are not among its {rows} rows")));
        }
        let mut cells = Cells::new(column.data_type);
        let least = column.shape.as_ref().map_or(column.is_scalar().into(), |shape| shape.iter().product());
        let least = usize::try_from(end - start).ok().and_then(|rows| rows.checked_mul(least));
        least.and_then(|least| cells.values.try_reserve(least).ok()).ok_or_else(|| refused("do not fit in memory"))?;
        self.source.read(start..end, &mut cells)?;
        Ok(cells)
    }
}

impl fmt::Debug for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Column").field("table", &self.table).field("name", &self.description().name).finish()
    }
}
