//! Consecutive cells of a column.

use super::{Array, DataType, Element, Value, Values};
use ndarray::{ArrayD, Dimension};
use std::ops::Range;

/// Consecutive cells of a column, with all their elements in one list.
#[derive(Debug, Clone, PartialEq)]
pub struct Cells {
    pub(crate) values: Values,
    runs: Vec<Run>,
}

/// Consecutive cells of one shape.
#[derive(Debug, Clone, PartialEq)]
struct Run {
    shape: Option<Vec<usize>>,
    rows: Range<usize>,
    /// Where the first cell's elements start, and how many each cell has.
    start: usize,
    size: usize,
}

impl Run {
    /// The row may be the one just after the run.
    fn cell(&self, row: usize) -> Cell<'_> {
        let start = self.start + (row - self.rows.start) * self.size;
        Cell { shape: self.shape.as_deref(), elements: start..start + self.size }
    }
}

/// Where one of [`Cells`] is among their values.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cell<'a> {
    /// It has no axes for a scalar, and is `None` for an undefined cell.
    pub shape: Option<&'a [usize]>,
    /// The indexes of its elements.
    pub elements: Range<usize>,
}

impl Cells {
    /// No cells.
    pub fn new(data_type: DataType) -> Cells {
        Cells { values: Values::new(data_type), runs: Vec::new() }
    }

    /// The number of cells.
    pub fn len(&self) -> usize {
        self.runs.last().map_or(0, |run| run.rows.end)
    }

    /// Whether there are no cells.
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Removes all cells, and keeps the memory.
    pub fn clear(&mut self) {
        self.values.clear();
        self.runs.clear();
    }

    /// Adds a cell, which is undefined if `None`. A value of another type is given back.
    pub fn push(&mut self, cell: Option<Value>) -> Result<(), Value> {
        match cell {
            None => self.push_shape(None, 1),
            Some(Value::Array(array)) if array.values().data_type() == self.values.data_type() => {
                self.values.extend_from(array.values(), 0..array.values().len());
                self.push_shape(Some(array.shape()), 1);
            }
            Some(scalar) => {
                self.values.push(scalar)?;
                self.push_shape(Some(&[]), 1);
            }
        }
        Ok(())
    }

    /// The elements of all cells.
    pub fn values(&self) -> &Values {
        &self.values
    }

    /// The elements of all cells.
    pub fn into_values(self) -> Values {
        self.values
    }

    /// The shape and place of each cell.
    pub fn iter(&self) -> impl Iterator<Item = Cell<'_>> {
        self.runs.iter().flat_map(|run| run.rows.clone().map(|row| run.cell(row)))
    }

    /// The shape and place of one cell.
    #[inline]
    pub fn get(&self, index: usize) -> Option<Cell<'_>> {
        Some(self.runs.get(self.runs.partition_point(|run| run.rows.end <= index))?.cell(index))
    }

    /// A copy of each cell, which is `None` if undefined.
    pub fn to_values(&self) -> impl Iterator<Item = Option<Value>> {
        self.iter().map(|cell| match cell.shape? {
            [] => self.values.get(cell.elements.start),
            shape => Array::new(shape, self.values.slice(cell.elements)).map(Value::Array),
        })
    }

    /// All cells as one array whose first axis is the rows, if they have one shape and this type.
    pub fn into_ndarray<T: Element>(self) -> Option<ArrayD<T>> {
        let shape = match &self.runs[..] {
            [] => vec![0],
            [Run { shape: Some(shape), rows, .. }] => [&[rows.len()], &shape[..]].concat(),
            _ => return None,
        };
        ArrayD::from_shape_vec(shape, self.values.into_vec()?).ok()
    }

    /// The first of each run of cells of one shape, and how many the run has.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (Cell<'_>, usize)> {
        self.runs.iter().map(|run| (run.cell(run.rows.start), run.rows.len()))
    }

    /// Notes cells whose elements the caller adds to `values`.
    pub(crate) fn push_shape(&mut self, shape: Option<&[usize]>, count: usize) {
        match self.runs.last_mut() {
            _ if count == 0 => {}
            Some(last) if last.shape.as_deref() == shape => last.rows.end += count,
            last => {
                let (row, start) = last.map_or((0, 0), |last| (last.rows.end, last.cell(last.rows.end).elements.start));
                let size = shape.map_or(0, |shape| shape.iter().product());
                self.runs.push(Run { shape: shape.map(<[usize]>::to_vec), rows: row..row + count, start, size });
            }
        }
    }
}

/// A scalar cell for each element.
impl<T: Element> From<Vec<T>> for Cells {
    fn from(scalars: Vec<T>) -> Cells {
        ndarray::Array1::from(scalars).into()
    }
}

/// A cell for each position on the first axis.
impl<T: Element, D: Dimension> From<ndarray::Array<T, D>> for Cells {
    fn from(array: ndarray::Array<T, D>) -> Cells {
        let mut cells = Cells::new(T::DATA_TYPE);
        let (&rows, shape) = array.shape().split_first().unwrap_or((&1, &[]));
        cells.push_shape(Some(shape), rows);
        cells.values = array.into_iter().collect::<Vec<T>>().into();
        cells
    }
}
