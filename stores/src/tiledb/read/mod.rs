//! TileDB's merged view of an array's fragments.

mod box_tree;
mod condition;
mod dense;
mod source;
mod sparse;
mod superseded;

use super::array::Array;
use super::column::{CellType, Cells, Column};
use super::error::{Error, Result};
use super::schema::{Attribute, Schema};
use super::values::{Bounds, Scalar, overlaps};
use dense::DenseReading;
use rayon::prelude::*;
use source::Source;
use sparse::SparseReading;

/// Which cells and fields to read. The default is all of them.
#[derive(Debug, Clone, Default)]
pub struct Query {
    ranges: Vec<(String, Bounds)>,
    attributes: Option<Vec<String>>,
}

impl Query {
    /// Keeps the cells whose coordinate along a dimension is from `low` to `high`, inclusive. On a dense array it
    /// replaces that side of the box, up to the domain, so it can reach unwritten cells.
    #[must_use]
    pub fn with_range(mut self, dimension: &str, low: impl Into<Scalar>, high: impl Into<Scalar>) -> Query {
        self.ranges.push((dimension.to_owned(), low.into()..=high.into()));
        self
    }

    /// Reads only these attributes, beside the dimensions.
    #[must_use]
    pub fn with_attributes(self, names: impl IntoIterator<Item = impl Into<String>>) -> Query {
        Query { attributes: Some(names.into_iter().map(Into::into).collect()), ..self }
    }
}

/// A query, checked against the schema.
struct Request<'a> {
    array: &'a Array,
    /// For each dimension.
    ranges: Vec<Option<Bounds>>,
    attributes: Vec<&'a Attribute>,
}

fn unknown<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a String>) -> Error {
    Error::request(format_args!("the array has no {kind} {name:?}; it has {:?}", known.collect::<Vec<_>>()))
}

impl<'a> Request<'a> {
    fn new(array: &'a Array, query: &Query) -> Result<Request<'a>> {
        let Schema { dimensions, attributes, .. } = &array.schema;
        let mut ranges = vec![None; dimensions.len()];
        for (name, range) in &query.ranges {
            let Some(index) = dimensions.iter().position(|dimension| dimension.name == *name) else {
                return Err(unknown("dimension", name, dimensions.iter().map(|dimension| &dimension.name)));
            };
            let (low, high, datatype) = (range.start(), range.end(), dimensions[index].datatype);
            if !low.is_of(datatype) || !high.is_of(datatype) || low > high {
                return Err(Error::request(format_args!("{low} to {high} is not a range of the dimension {name:?}")));
            }
            if ranges[index].replace(range.clone()).is_some() {
                return Err(Error::request(format_args!("the dimension {name:?} has two ranges")));
            }
        }
        let names = || attributes.iter().map(|attribute| &attribute.name);
        if let Some(name) = query.attributes.iter().flatten().find(|&name| names().all(|known| known != name)) {
            return Err(unknown("attribute", name, names()));
        }
        let wanted =
            |attribute: &&Attribute| query.attributes.as_ref().is_none_or(|names| names.contains(&attribute.name));
        Ok(Request { array, ranges, attributes: attributes.iter().filter(wanted).collect() })
    }

    fn reaches(&self, sides: &[Bounds]) -> bool {
        !sides.is_empty()
            && self.ranges.iter().zip(sides).all(|(range, side)| range.iter().all(|range| overlaps(range, side)))
    }

    /// The fragments that reach into the ranges, oldest first.
    fn sources(&self) -> Result<Vec<Source<'a>>> {
        let fragments = self.array.fragments.par_iter().filter(|fragment| self.reaches(fragment.non_empty_domain()));
        fragments.map(|fragment| Source::new(self, fragment)).collect::<Vec<_>>().into_iter().collect()
    }

    fn fields(&self) -> impl Iterator<Item = (&'a str, CellType)> {
        let dimensions = self.array.schema.fields().take(self.ranges.len());
        dimensions.chain(self.attributes.iter().map(|&attribute| (&*attribute.name, attribute.cell_type)))
    }
}

/// A read in progress.
pub(super) struct Reading<'a> {
    request: Request<'a>,
    cursor: Cursor<'a>,
}

enum Cursor<'a> {
    Dense(DenseReading<'a>),
    Sparse(SparseReading<'a>),
    Done,
}

impl<'a> Reading<'a> {
    pub fn new(array: &'a Array, query: &Query) -> Result<Reading<'a>> {
        let request = Request::new(array, query)?;
        let cursor = if array.schema.is_dense() {
            DenseReading::new(&request)?.map_or(Cursor::Done, Cursor::Dense)
        } else {
            Cursor::Sparse(SparseReading::new(&request)?)
        };
        Ok(Reading { request, cursor })
    }

    fn named(&self, columns: impl IntoIterator<Item = Column>) -> Cells {
        Cells { columns: self.request.fields().map(|(name, _)| name.to_owned()).zip(columns).collect() }
    }

    fn next_columns(&mut self) -> Result<Option<Vec<Column>>> {
        let next = match &mut self.cursor {
            Cursor::Dense(dense) => dense.next(&self.request),
            Cursor::Sparse(sparse) => sparse.next(&self.request),
            Cursor::Done => Ok(None),
        };
        next.inspect_err(|_| self.cursor = Cursor::Done)
    }

    pub fn batches(mut self) -> impl Iterator<Item = Result<Cells>> {
        let location = &self.request.array.location;
        std::iter::from_fn(move || {
            Some(location.concurrently(|| self.next_columns()).transpose()?.map(|columns| self.named(columns)))
        })
    }

    pub fn collect(mut self) -> Result<Cells> {
        let mut whole: Vec<_> = self.request.fields().map(|(_, cell_type)| Column::empty(cell_type)).collect();
        match &mut self.cursor {
            Cursor::Sparse(sparse) => sparse.read_into(&self.request, &mut whole)?,
            _ => {
                while let Some(columns) = self.next_columns()? {
                    whole.iter_mut().zip(&columns).for_each(|(whole, more)| whole.append(more));
                }
            }
        }
        Ok(self.named(whole))
    }
}
