//! One fragment, ready to give the fields that a read needs.

use super::Request;
use super::condition;
use crate::tiledb::column::Column;
use crate::tiledb::directory::Delete;
use crate::tiledb::error::{InFile, Result};
use crate::tiledb::fragment::{Field, FieldReader, Fragment, Metadata};
use crate::tiledb::schema::Attribute;
use crate::tiledb::values::{Bounds, covers};
use std::collections::HashSet;

/// Where the cells of a field come from.
enum Supply<'a> {
    Stored(Box<FieldReader<'a>>),
    /// The fragment was written before the array had this attribute.
    Fill(&'a Attribute),
}

impl<'a> Supply<'a> {
    fn stored(fragment: &'a Fragment, metadata: &Metadata<'_, '_>, field: Field) -> Result<Supply<'a>> {
        Ok(Supply::Stored(Box::new(FieldReader::new(fragment, metadata, field)?)))
    }

    /// An attribute that was dropped and added again with another type is another attribute.
    fn attribute(fragment: &'a Fragment, metadata: &Metadata<'_, '_>, wanted: &'a Attribute) -> Result<Supply<'a>> {
        let same = |own: &Attribute| own.name == wanted.name && own.cell_type == wanted.cell_type;
        match fragment.schema().attributes.iter().position(same) {
            Some(index) => Supply::stored(fragment, metadata, Field::Attribute(index)),
            None => Ok(Supply::Fill(wanted)),
        }
    }
}

pub(super) struct Source<'a> {
    pub fragment: &'a Fragment,
    /// The box around each tile of a sparse fragment.
    pub mbrs: Vec<Vec<Bounds>>,
    /// The dimensions of a sparse fragment.
    dimensions: Vec<Supply<'a>>,
    /// The attributes of the request.
    attributes: Vec<Supply<'a>>,
    timestamps: Option<FieldReader<'a>>,
    delete_timestamps: Option<FieldReader<'a>>,
    /// Those that can touch its cells, and the fields of its own that they test.
    deletes: Vec<&'a Delete>,
    tested: Vec<(&'a str, FieldReader<'a>)>,
}

impl<'a> Source<'a> {
    pub fn new(request: &Request<'a>, fragment: &'a Fragment) -> Result<Source<'a>> {
        fragment.with_metadata(|metadata| {
            let optional = |field| fragment.has(field).then(|| FieldReader::new(fragment, metadata, field)).transpose();
            let dimensions = (0..request.ranges.len()).map(Field::Dimension).filter(|&field| fragment.has(field));
            let attributes = request.attributes.iter().map(|wanted| Supply::attribute(fragment, metadata, wanted));
            let mut source = Source {
                fragment,
                mbrs: metadata.mbrs()?,
                dimensions: dimensions.map(|field| Supply::stored(fragment, metadata, field)).collect::<Result<_>>()?,
                attributes: attributes.collect::<Result<_>>()?,
                timestamps: optional(Field::Timestamps)?,
                delete_timestamps: optional(Field::DeleteTimestamps)?,
                deletes: Vec::new(),
                tested: Vec::new(),
            };
            source.find_deletes(request, metadata)?;
            Ok(source)
        })
    }

    fn find_deletes(&mut self, request: &Request<'a>, metadata: &Metadata<'_, '_>) -> Result<()> {
        let (array, fragment) = (request.array, self.fragment);
        if array.deletes.is_empty() || array.schema.is_dense() {
            return Ok(());
        }
        let processed = metadata.processed_deletes()?;
        let applies =
            |delete: &&Delete| delete.name.end >= fragment.timestamps().0 && !processed.contains(&delete.name);
        self.deletes = array.deletes.iter().filter(applies).collect();
        let names: HashSet<_> = self.deletes.iter().flat_map(|delete| condition::fields(&delete.condition)).collect();
        for (index, (name, _)) in fragment.schema().fields().enumerate().filter(|(_, (name, _))| names.contains(name)) {
            let field = index.checked_sub(request.ranges.len()).map_or(Field::Dimension(index), Field::Attribute);
            self.tested.push((name, FieldReader::new(fragment, metadata, field)?));
        }
        Ok(())
    }

    /// Some cells of a tile, or all. The number to fill is believed only once a stored field bears it out.
    fn supply(&self, supply: &Supply<'_>, tile: usize, cells: Option<&[usize]>) -> Result<Column> {
        match (supply, cells) {
            (Supply::Stored(reader), None) => reader.read(tile),
            (Supply::Stored(reader), Some(cells)) => Ok(reader.read(tile)?.take(reader.cell_type(), cells)),
            (Supply::Fill(attribute), cells) => {
                let count = match cells {
                    Some(cells) => cells.len(),
                    None => self.supply(&self.dimensions[0], tile, None)?.len(),
                };
                Ok(attribute.fill_cell()?.take(attribute.cell_type, &vec![0; count]))
            }
        }
    }

    /// Some cells, or all, of one of the request's fields: the dimensions, and then the attributes.
    pub fn field(&self, index: usize, tile: usize, cells: Option<&[usize]>) -> Result<Column> {
        let supply = self.dimensions.get(index).unwrap_or_else(|| &self.attributes[index - self.dimensions.len()]);
        self.supply(supply, tile, cells)
    }

    /// Some cells of each of the request's attributes.
    pub fn attributes(&self, tile: usize, cells: &[usize]) -> Result<Vec<Column>> {
        self.attributes.iter().map(|supply| self.supply(supply, tile, Some(cells))).collect()
    }

    /// About how many bytes of var-sized values a cell has in the request's attributes.
    pub fn var_bytes_per_cell(&self) -> usize {
        let size = |supply: &Supply<'_>| match supply {
            Supply::Stored(reader) => reader.var_bytes_per_cell(),
            Supply::Fill(_) => 0,
        };
        self.attributes.iter().map(size).sum()
    }

    pub fn coordinates(&self, tile: usize) -> Result<Vec<Column>> {
        self.dimensions.iter().map(|supply| self.supply(supply, tile, None)).collect()
    }

    /// When each cell of a tile was written.
    pub fn times(&self, tile: usize) -> Result<impl Fn(usize) -> u64 + use<>> {
        let own = self.timestamps.as_ref().map(|reader| reader.read(tile)).transpose()?;
        let start = self.fragment.timestamps().0;
        Ok(move |cell| own.as_ref().map_or(start, |times| times.values().unsigned()[cell]))
    }

    /// The cells of a sparse tile that are in the ranges, written by the array's time, and neither superseded nor
    /// deleted. `None` for all of them.
    pub fn select(
        &self,
        request: &Request<'_>,
        tile: usize,
        superseded: Option<&[bool]>,
    ) -> Result<Option<Vec<usize>>> {
        let ranges = request.ranges.iter().zip(&self.mbrs[tile]).enumerate();
        let cutting = ranges
            .filter_map(|(index, (range, side))| Some((index, range.as_ref().filter(|range| !covers(range, side))?)));
        let cutting: Vec<_> = cutting.collect();
        let has_history = self.timestamps.is_some() || self.delete_timestamps.is_some() || !self.deletes.is_empty();
        if cutting.is_empty() && superseded.is_none() && !has_history {
            return Ok(None);
        }
        let mut column = self.field(cutting.first().map_or(0, |&(index, _)| index), tile, None)?;
        let (count, now, time_of) = (column.len(), request.array.time, self.times(tile)?);
        let mut cells: Vec<usize> = (0..count).collect();
        cells.retain(|&cell| {
            (request.array.since..=now).contains(&time_of(cell))
                && !superseded.is_some_and(|superseded| superseded[cell])
        });
        for (place, &(index, range)) in cutting.iter().enumerate() {
            if place > 0 {
                column = self.field(index, tile, None)?;
            }
            cells.retain(|&cell| range.contains(&column.coordinate(cell)));
        }
        if let Some(reader) = &self.delete_timestamps {
            let times = reader.read(tile)?;
            cells.retain(|&cell| times.values().unsigned()[cell] > now.min(u64::MAX - 1));
        }
        let tested = self.tested.iter().map(|(name, reader)| Ok((*name, (reader.read(tile)?, reader.cell_type()))));
        let tested = tested.collect::<Result<_>>()?;
        for delete in &self.deletes {
            let passes = condition::evaluate(&delete.condition, &tested, count).in_file(&delete.file)?;
            cells.retain(|&cell| passes[cell] || time_of(cell) > delete.name.end);
        }
        Ok(Some(cells).filter(|cells| cells.len() < count))
    }
}
