//! Reading one field's tiles from its data files.

use super::{Field, FieldLayout, Fragment, Metadata};
use crate::Location;
use crate::storage::pieces::Pieces;
use crate::tiledb::MAX_TILE_SIZE;
use crate::tiledb::column::{CellType, Column};
use crate::tiledb::error::{Checked, Error, InFile, Result, ensure};
use crate::tiledb::values::Values;
use binspec_formats::tiledb::pipeline::Filters;
use binspec_formats::tiledb::{Datatype, FilePart, Filter, Tile, zips_coordinates};

/// A data file.
struct TileFile<'a> {
    file: Location,
    tiles: Pieces,
    filters: Filters<'a>,
}

impl TileFile<'_> {
    fn fetch(&self, tile: usize) -> Result<Tile> {
        let bytes = self.tiles.read(tile).in_file(&self.file)?;
        Tile::from_bytes(&bytes).map_err(|error| error.shifted(self.tiles.offset(tile))).in_file(&self.file)
    }

    fn blame<T>(&self, tile: usize, checked: Checked<T>) -> Result<T> {
        let offset = self.tiles.offset(tile);
        checked.map_err(|fault| Error::invalid(&self.file, format_args!("tile {tile} at offset {offset}: {fault}")))
    }

    /// The content of a tile of `count` items of `size` bytes.
    fn content(&self, tile: usize, count: u64, size: usize) -> Result<Vec<u8>> {
        let expected = self.blame(tile, tile_size(count, size))?;
        let content = self.blame(tile, self.filters.decode(self.fetch(tile)?, expected))?;
        let found = content.len();
        self.blame(tile, ensure(found == expected, || format!("expected {expected} decoded bytes, found {found}")))?;
        Ok(content)
    }

    fn values(&self, tile: usize, count: u64, size: usize, datatype: Datatype) -> Result<Values> {
        self.blame(tile, to_values(self.content(tile, count, size)?, datatype))
    }
}

fn to_values(content: Vec<u8>, datatype: Datatype) -> Checked<Values> {
    match Values::new(datatype) {
        Values::U8(_) => Ok(Values::U8(content)),
        _ => Values::decode(&content, datatype),
    }
}

fn tile_size(count: u64, size: usize) -> Checked<usize> {
    let bytes = u128::from(count) * size as u128;
    ensure(bytes <= MAX_TILE_SIZE.into(), || format!("it has {bytes} bytes, above the limit of {MAX_TILE_SIZE}"))?;
    Ok(bytes as usize)
}

/// Reads any tile of one field of one fragment.
pub(in crate::tiledb) struct FieldReader<'a> {
    fragment: &'a Fragment,
    layout: FieldLayout<'a>,
    fixed: TileFile<'a>,
    /// With the size of each tile before filtering.
    var: Option<(TileFile<'a>, Vec<u64>)>,
    validity: Option<TileFile<'a>>,
}

impl<'a> FieldReader<'a> {
    pub fn new(fragment: &'a Fragment, metadata: &Metadata<'_, '_>, field: Field) -> Result<FieldReader<'a>> {
        let layout = FieldLayout::new(&fragment.schema, fragment.version, fragment.has_timestamps, field);
        let open = |part| -> Result<TileFile<'a>> {
            let file = layout.file(&fragment.folder, part)?;
            let filters = layout.filters(part).in_file(&file)?;
            Ok(TileFile { tiles: Pieces::new(file.clone(), metadata.tile_offsets(layout.slot, part)?), file, filters })
        };
        let optional = |part| layout.has(part).then(|| open(part)).transpose();
        let (fixed, validity) = (open(FilePart::Fixed)?, optional(FilePart::Validity)?);
        let var = match optional(FilePart::Var)? {
            Some(file) => Some((file, metadata.var_tile_sizes(layout.slot)?)),
            None => None,
        };
        Ok(FieldReader { fragment, layout, fixed, var, validity })
    }

    pub fn cell_type(&self) -> CellType {
        self.layout.cell_type
    }

    /// The mean size of a var-sized cell, in the tile where that is greatest.
    pub fn var_bytes_per_cell(&self) -> usize {
        let most = self.var.iter().flat_map(|(_, sizes)| sizes).max().map_or(0, |&size| size.min(MAX_TILE_SIZE));
        (most / self.fragment.tile_cells.0) as usize
    }

    pub fn read(&self, tile: usize) -> Result<Column> {
        if tile >= self.fragment.tile_count {
            return Err(Error::request(format_args!("fragment {} has no tile {tile}", self.fragment.name)));
        }
        let (cells, cell_type) = (self.fragment.cells_in(tile), self.cell_type());
        let column = match (&self.var, self.layout.among_coords) {
            (Some((var, sizes)), _) => self.read_var(var, tile, cells, sizes[tile])?,
            (None, Some((index, dimensions))) => self.read_coords(tile, cells, index, dimensions)?,
            (None, None) => {
                let values = self.fixed.values(tile, cells, cell_type.size(), cell_type.datatype)?;
                Column::fixed(values, cell_type.cell_val_num())?
            }
        };
        match &self.validity {
            Some(file) => column.with_validity(file.content(tile, cells, 1)?),
            None => Ok(column),
        }
    }

    fn read_var(&self, var: &TileFile<'_>, tile: usize, cells: u64, size: u64) -> Result<Column> {
        let datatype = self.cell_type().datatype;
        if var.filters.encodes_strings() {
            let size = var.blame(tile, tile_size(cells, size_of::<u64>()).and_then(|_| tile_size(size, 1)))?;
            let (content, starts) =
                var.blame(tile, var.filters.decode_strings(var.fetch(tile)?, cells as usize, size))?;
            let values = var.blame(tile, to_values(content, datatype))?;
            return var.blame(tile, Column::from_starts(values, &starts, datatype));
        }
        let starts = self.fixed.values(tile, cells, size_of::<u64>(), Datatype::Uint64)?;
        self.fixed.blame(tile, Column::from_starts(var.values(tile, size, 1, datatype)?, starts.unsigned(), datatype))
    }

    /// One dimension out of a tile of `__coords.tdb`.
    fn read_coords(&self, tile: usize, cells: u64, index: usize, dimensions: usize) -> Result<Column> {
        let cell_type = self.cell_type();
        let all = Column::from(self.fixed.values(tile, cells, cell_type.size() * dimensions, cell_type.datatype)?);
        let compressed = self.fixed.filters.stages().any(|(filter, _)| {
            use Filter::{Bzip2, DoubleDelta, Gzip, Lz4, Rle, Zstd};
            matches!(filter, Gzip(_) | Zstd(_) | Lz4(_) | Rle(_) | Bzip2(_) | DoubleDelta(_))
        });
        let zipped = zips_coordinates(self.fragment.version, compressed).in_file(&self.fixed.file)?;
        let cells = cells as usize;
        let place = |cell| if zipped { cell * dimensions + index } else { index * cells + cell };
        Ok(all.take(cell_type, &(0..cells).map(place).collect::<Vec<_>>()))
    }
}
