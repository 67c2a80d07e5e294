//! Cells, a column for each field.

use super::error::{Checked, Error, Result, ensure};
use super::values::{Bounds, Element, Scalar, Values, each, each_pair, value_size};
use binspec_formats::tiledb::{Datatype, VAR_SIZED};
use std::ops::Range;

/// What each cell of a field holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct CellType {
    /// The type of the values.
    pub datatype: Datatype,
    /// How many values a cell has; `None` if that varies.
    pub values_per_cell: Option<u32>,
    /// Whether a cell can be null.
    pub nullable: bool,
}

impl CellType {
    /// One value, which is never null.
    pub fn new(datatype: Datatype) -> CellType {
        CellType { datatype, values_per_cell: Some(1), nullable: false }
    }

    /// Sets [`values_per_cell`](Self::values_per_cell).
    #[must_use]
    pub fn with_values_per_cell(self, values_per_cell: Option<u32>) -> CellType {
        CellType { values_per_cell, ..self }
    }

    /// Sets [`nullable`](Self::nullable).
    #[must_use]
    pub fn with_nullable(self, nullable: bool) -> CellType {
        CellType { nullable, ..self }
    }

    pub(super) fn stored(datatype: Datatype, cell_val_num: u32, nullable: bool) -> CellType {
        CellType { datatype, values_per_cell: Some(cell_val_num).filter(|&count| count != VAR_SIZED), nullable }
    }

    pub(super) fn cell_val_num(self) -> u32 {
        self.values_per_cell.unwrap_or(VAR_SIZED)
    }

    pub(super) fn is_var(self) -> bool {
        self.values_per_cell.is_none()
    }

    /// The bytes in a cell, or in one value if that varies.
    pub(super) fn size(self) -> usize {
        value_size(self.datatype).saturating_mul(self.values_per_cell.unwrap_or(1) as usize)
    }

    /// Whether its least and greatest cells are strings, rather than numbers.
    pub(super) fn is_ordered_text(self) -> bool {
        matches!(self.datatype, Datatype::Char | Datatype::StringAscii)
    }
}

/// One field of many cells.
#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    values: Values,
    shape: Shape,
    validity: Option<Vec<u8>>,
}

#[derive(Debug, Clone, PartialEq)]
enum Shape {
    Fixed(usize),
    /// Where each cell starts among the values, and then where the last one ends.
    Var(Vec<usize>),
}

/// In place of a cell's index: a null cell of zeros, or of one zero if the size varies.
pub(super) const PADDING: usize = usize::MAX;

/// A cell for each value.
impl<V: Into<Values>> From<V> for Column {
    fn from(values: V) -> Column {
        Column { values: values.into(), shape: Shape::Fixed(1), validity: None }
    }
}

impl Column {
    /// Cells of `values_per_cell` values each.
    pub fn fixed(values: impl Into<Values>, values_per_cell: u32) -> Result<Column> {
        let (values, count) = (values.into(), values_per_cell as usize);
        if count == 0 || !values.len().is_multiple_of(count) {
            return Err(Error::request(format_args!("{} values do not make cells of {count}", values.len())));
        }
        Ok(Column { values, shape: Shape::Fixed(count), validity: None })
    }

    /// Cells that vary in size. `offsets` has where each starts among the values, from 0, and then where the last ends.
    pub fn var(values: impl Into<Values>, offsets: Vec<usize>) -> Result<Column> {
        let values = values.into();
        if offsets.first() != Some(&0) || offsets.last() != Some(&values.len()) || !offsets.is_sorted() {
            return Err(Error::request(format_args!("the offsets must rise from 0 to {}", values.len())));
        }
        Ok(Column { values, shape: Shape::Var(offsets), validity: None })
    }

    /// Makes the cells nullable. `validity` has a byte for each, which is 0 for a null.
    pub fn with_validity(self, validity: Vec<u8>) -> Result<Column> {
        if validity.len() != self.len() {
            return Err(Error::request(format_args!("{} cells have {} validities", self.len(), validity.len())));
        }
        Ok(Column { validity: Some(validity), ..self })
    }

    /// The number of cells.
    pub fn len(&self) -> usize {
        match &self.shape {
            Shape::Fixed(count) => self.values.len() / count,
            Shape::Var(offsets) => offsets.len() - 1,
        }
    }

    /// Whether it has no cells.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The values of all cells. Those of a null cell mean nothing.
    pub fn values(&self) -> &Values {
        &self.values
    }

    /// The same, without a copy.
    pub fn into_values(self) -> Values {
        self.values
    }

    /// If cells vary in size: where each starts among the values, and then where the last one ends.
    pub fn offsets(&self) -> Option<&[usize]> {
        if let Shape::Var(offsets) = &self.shape { Some(offsets) } else { None }
    }

    /// If cells are nullable: a byte for each, which is 0 for a null.
    pub fn validity(&self) -> Option<&[u8]> {
        self.validity.as_deref()
    }

    /// Which of the values a cell has. `cell` must be below [`len`](Self::len).
    pub fn span(&self, cell: usize) -> Range<usize> {
        match &self.shape {
            Shape::Fixed(count) => cell * count..(cell + 1) * count,
            Shape::Var(offsets) => offsets[cell]..offsets[cell + 1],
        }
    }

    /// Whether a cell is null. `cell` must be below [`len`](Self::len).
    pub fn is_null(&self, cell: usize) -> bool {
        self.validity.as_ref().is_some_and(|validity| validity[cell] == 0)
    }

    pub(super) fn empty(cell_type: CellType) -> Column {
        let shape = cell_type.values_per_cell.map_or(Shape::Var(vec![0]), |count| Shape::Fixed(count as usize));
        Column { values: Values::new(cell_type.datatype), shape, validity: cell_type.nullable.then(Vec::new) }
    }

    /// Cells whose boundaries are stored as the byte at which each starts.
    pub(super) fn from_starts(values: Values, starts: &[u64], datatype: Datatype) -> Checked<Column> {
        let size = value_size(datatype) as u64;
        ensure(starts.iter().all(|start| start.is_multiple_of(size)), || "an offset splits a value".into())?;
        let offsets = starts.iter().map(|start| usize::try_from(start / size).unwrap_or(usize::MAX));
        let offsets = offsets.chain([values.len()]).collect();
        Column::var(values, offsets).map_err(|error| error.to_string())
    }

    /// The byte at which each var-sized cell starts.
    pub(super) fn starts(&self, datatype: Datatype) -> Option<Vec<u64>> {
        let size = value_size(datatype);
        Some(self.offsets()?[..self.len()].iter().map(|offset| (offset * size) as u64).collect())
    }

    /// Whether it can be written as a field of this type. A nullable field takes a column without validity too.
    pub(super) fn fits(&self, cell_type: CellType) -> bool {
        let count = if let Shape::Fixed(count) = self.shape { Some(count as u32) } else { None };
        self.values.is_of(cell_type.datatype)
            && count == cell_type.values_per_cell
            && (cell_type.nullable || self.validity.is_none())
    }

    /// Makes room if there is any, since the count may come from a damaged file.
    pub(super) fn expect(&mut self, cells: usize) {
        fn reserve<T>(list: &mut Vec<T>, more: usize) {
            if list.try_reserve(more).is_ok() {
                binspec_runtime::about_to_fill(list);
            }
        }
        match &mut self.shape {
            Shape::Fixed(count) => each!(&mut self.values, values => reserve(values, cells.saturating_mul(*count))),
            Shape::Var(offsets) => reserve(offsets, cells),
        }
    }

    pub(super) fn append(&mut self, other: &Column) {
        if let (Shape::Var(offsets), Shape::Var(more)) = (&mut self.shape, &other.shape) {
            let base = self.values.len();
            offsets.extend(more[1..].iter().map(|offset| base + offset));
        }
        if let (Some(validity), Some(more)) = (&mut self.validity, &other.validity) {
            validity.extend_from_slice(more);
        }
        each_pair!((&mut self.values, &other.values), (values, more) => values.extend_from_slice(more));
    }

    /// Adds these cells of `other`, each an index or [`PADDING`].
    pub(super) fn append_cells(&mut self, other: &Column, cells: &[usize]) {
        if let Some(validity) = &mut self.validity {
            validity.extend(cells.iter().map(|&cell| u8::from(cell != PADDING && !other.is_null(cell))));
        }
        each_pair!((&mut self.values, &other.values), (values, more) => match &mut self.shape {
            Shape::Fixed(1) => values.extend(cells.iter().map(|&cell| more.get(cell).copied().unwrap_or_default())),
            shape => cells.iter().for_each(|&cell| {
                match (cell, &*shape) {
                    (PADDING, Shape::Fixed(count)) => values.resize(values.len() + count, Default::default()),
                    (PADDING, Shape::Var(_)) => values.push(Default::default()),
                    _ => values.extend_from_slice(&more[other.span(cell)]),
                }
                if let Shape::Var(offsets) = shape {
                    offsets.push(values.len());
                }
            }),
        });
    }

    /// These cells, each an index or [`PADDING`], as a column of this type.
    pub(super) fn take(&self, cell_type: CellType, cells: &[usize]) -> Column {
        let mut taken = Column::empty(cell_type);
        taken.append_cells(self, cells);
        taken
    }

    pub(super) fn text(&self, cell: usize) -> &[u8] {
        &self.values.text()[self.span(cell)]
    }

    /// A cell of a dimension.
    pub(super) fn coordinate(&self, cell: usize) -> Scalar {
        match self.shape {
            Shape::Var(_) => Scalar::Text(self.text(cell).to_vec()),
            Shape::Fixed(_) => each!(&self.values, values => values[cell].into()),
        }
    }

    /// The least and the greatest of the cells that are neither null nor NaN, as strings or as single numbers.
    pub(super) fn extremes(&self, as_text: bool) -> Option<Bounds> {
        fn ends<T: PartialOrd + Copy>(cells: impl Iterator<Item = T>) -> Option<(T, T)> {
            let mut cells = cells.filter(|cell| cell.partial_cmp(cell).is_some());
            let first = cells.next()?;
            Some(cells.fold((first, first), |(low, high), cell| {
                (if cell < low { cell } else { low }, if cell > high { cell } else { high })
            }))
        }
        let cells = (0..self.len()).filter(|&cell| !self.is_null(cell));
        if as_text {
            return ends(cells.map(|cell| self.text(cell)))
                .map(|(low, high)| Scalar::Text(low.into())..=Scalar::Text(high.into()));
        }
        each!(&self.values, values => ends(cells.map(|cell| values[cell])).map(|(low, high)| low.into()..=high.into()))
    }

    /// For each cell of a numeric dimension, a number that sorts as it does.
    pub(super) fn sort_keys(&self) -> Vec<u64> {
        each!(&self.values, values => values.iter().map(|value| value.sort_key()).collect())
    }
}

/// Some cells of an array: columns of one length, by name.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Cells {
    pub(super) columns: Vec<(String, Column)>,
}

impl Cells {
    /// Adds a column, in place of any of that name.
    #[must_use]
    pub fn with(mut self, name: &str, column: impl Into<Column>) -> Cells {
        self.columns.retain(|(known, _)| known != name);
        self.columns.push((name.to_owned(), column.into()));
        self
    }

    /// The number of cells.
    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, |(_, column)| column.len())
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The column of a dimension or an attribute.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|(known, _)| known == name).map(|(_, column)| column)
    }

    /// Each column with its name. A read gives the dimensions first.
    pub fn columns(&self) -> &[(String, Column)] {
        &self.columns
    }

    /// The same, without a copy.
    pub fn into_columns(self) -> Vec<(String, Column)> {
        self.columns
    }
}
