//! The cells of a dense array's box, in row-major order, a block at a time.

use super::Request;
use super::source::Source;
use crate::tiledb::column::Column;
use crate::tiledb::error::{InFile, Result};
use crate::tiledb::fragment::tiles_at_once;
use crate::tiledb::grid::{Block, Grid};
use crate::tiledb::values::{Element, Scalar, Values, each, enclose};
use binspec_formats::tiledb::Layout;
use rayon::prelude::*;

/// About how much memory a block takes. A row of tiles that takes more is decoded once for each block across it.
const BLOCK_SIZE: usize = 48 << 20;

pub(super) struct DenseReading<'a> {
    sources: Vec<Source<'a>>,
    grid: Grid,
    whole: Block,
    /// A block has one coordinate along the dimensions before `axis`, up to `step` along it, and all along the rest.
    axis: usize,
    step: i128,
    /// The low corner of the next block.
    corner: Option<Vec<i128>>,
}

/// Some cells of a tile, and where in the block each belongs.
struct Piece {
    cells: Vec<usize>,
    places: Vec<usize>,
}

impl<'a> DenseReading<'a> {
    /// `None` if there is no cell to read.
    pub fn new(request: &Request<'a>) -> Result<Option<DenseReading<'a>>> {
        let array = request.array;
        let domains = array.fragments.iter().map(|fragment| fragment.non_empty_domain());
        let around = enclose(domains.filter(|sides| !sides.is_empty()));
        if around.is_empty() {
            return Ok(None);
        }
        let sides: Vec<_> =
            around.into_iter().zip(&request.ranges).map(|(side, range)| range.clone().unwrap_or(side)).collect();
        let grid = Grid::new(&array.schema).in_file(&array.location)?;
        let Some(whole) = Block::from_bounds(&sides).in_file(&array.location)?.intersect(&grid.domain) else {
            return Ok(None);
        };
        let sources = request.sources()?;
        let var_size = sources.iter().map(Source::var_bytes_per_cell).max().unwrap_or(0);
        let fixed_size: usize =
            request.fields().map(|(_, cell_type)| cell_type.size() + 8 * usize::from(cell_type.is_var())).sum();
        // Cells are held twice, beside their indexes.
        let mut room = (BLOCK_SIZE / (2 * (fixed_size + var_size) + 24)).max(1) as u128;
        let (lengths, mut axis) = (whole.lengths().collect::<Vec<_>>(), whole.0.len() - 1);
        while axis > 0 && lengths[axis] <= room {
            (room, axis) = (room / lengths[axis], axis - 1);
        }
        let corner = Some(whole.0.iter().map(|side| side.0).collect());
        Ok(Some(DenseReading { sources, grid, whole, axis, step: room as i128, corner }))
    }

    fn next_block(&mut self) -> Option<Block> {
        let (mut corner, axis) = (self.corner.take()?, self.axis);
        let mut block = self.whole.clone();
        (0..axis).for_each(|before| block.0[before] = (corner[before], corner[before]));
        // Ending with a tile saves decoding it again for the next block.
        let beyond = corner[axis] + self.step;
        let aligned = beyond - (beyond - self.grid.domain.0[axis].0) % self.grid.extents[axis];
        let end = if aligned > corner[axis] && beyond <= self.whole.0[axis].1 { aligned } else { beyond };
        block.0[axis] = (corner[axis], self.whole.0[axis].1.min(end - 1));
        if let Some(moved) = (0..=axis).rfind(|&index| block.0[index].1 < self.whole.0[index].1) {
            corner[moved] = block.0[moved].1 + 1;
            (moved + 1..=axis).for_each(|after| corner[after] = self.whole.0[after].0);
            self.corner = Some(corner);
        }
        Some(block)
    }

    pub fn next(&mut self, request: &Request<'_>) -> Result<Option<Vec<Column>>> {
        let Some(block) = self.next_block() else { return Ok(None) };
        let volume = block.volume().unwrap_or(0);
        // The newest fragment goes first. Each pool starts with the fill cell, which every cell is until it is found.
        let mut pools = request.attributes.iter().map(|attribute| attribute.fill_cell()).collect::<Result<Vec<_>>>()?;
        let (mut picks, mut found) = (vec![0; volume], 0);
        for source in self.sources.iter().rev() {
            if found == volume {
                break;
            }
            let tiles = Tiles::new(source, &block).in_file(&request.array.location)?;
            for some in tiles.touched.chunks(tiles_at_once()) {
                let pieces = some.par_iter().map(|&tile| {
                    let piece = tiles.piece(tile, &picks)?;
                    let columns = (!piece.cells.is_empty()).then(|| source.attributes(tile, &piece.cells));
                    Ok((piece.places, columns.transpose()?.unwrap_or_default()))
                });
                for piece in pieces.collect::<Vec<Result<_>>>() {
                    let (places, columns) = piece?;
                    pools.iter_mut().zip(&columns).for_each(|(pool, more)| pool.append(more));
                    places.iter().zip(found + 1..).for_each(|(&place, pick)| picks[place] = pick);
                    found += places.len();
                }
            }
        }
        let dimensions = request.array.schema.dimensions.iter().enumerate();
        let mut columns: Vec<_> =
            dimensions.map(|(axis, dimension)| coordinates(&block, axis, Values::new(dimension.datatype))).collect();
        columns.par_extend(
            pools
                .into_par_iter()
                .zip(&request.attributes)
                .map(|(pool, attribute)| pool.take(attribute.cell_type, &picks)),
        );
        Ok(Some(columns))
    }
}

/// The tiles of one fragment that touch a block.
struct Tiles<'a> {
    source: &'a Source<'a>,
    block: &'a Block,
    grid: Grid,
    /// The part of the block that the fragment has written.
    written: Option<Block>,
    /// The fragment's own tiles, as indexes in the grid.
    stored: Block,
    touched: Vec<usize>,
}

impl<'a> Tiles<'a> {
    fn new(source: &'a Source<'a>, block: &'a Block) -> Result<Tiles<'a>, String> {
        let fragment = source.fragment;
        let (grid, domain) = (Grid::new(fragment.schema())?, Block::from_bounds(fragment.non_empty_domain())?);
        let (written, stored) = (domain.intersect(block), grid.tiles_over(&domain));
        let touched = match &written {
            None => Vec::new(),
            Some(written) if fragment.is_dense() => {
                grid.tiles_over(written).positions_in(&stored, fragment.schema().tile_order)
            }
            Some(written) => {
                let touches = |tile: &usize| {
                    Block::from_bounds(&source.mbrs[*tile]).is_ok_and(|mbr| mbr.intersect(written).is_some())
                };
                (0..source.mbrs.len()).filter(touches).collect()
            }
        };
        Ok(Tiles { source, block, grid, written, stored, touched })
    }

    /// The cells of a tile that are in the block and that no newer fragment has.
    fn piece(&self, tile: usize, picks: &[usize]) -> Result<Piece> {
        let mut piece = Piece { cells: Vec::new(), places: Vec::new() };
        let add = |(cell, place): (usize, usize)| {
            if picks[place] == 0 {
                piece.cells.push(cell);
                piece.places.push(place);
            }
        };
        let schema = self.source.fragment.schema();
        if self.source.fragment.is_dense() {
            let whole = self.grid.tile(&self.stored.point(tile, schema.tile_order));
            if let Some(part) = self.written.as_ref().and_then(|written| written.intersect(&whole)) {
                let places = part.positions_in(self.block, Layout::RowMajor);
                part.positions_in(&whole, schema.cell_order).into_iter().zip(places).for_each(add);
            }
        } else {
            let (columns, strides) = (self.source.coordinates(tile)?, self.block.strides(Layout::RowMajor));
            let place = |cell| -> Option<usize> {
                let steps = columns.iter().zip(&self.block.0).zip(&strides).map(|((column, &(low, high)), stride)| {
                    column
                        .coordinate(cell)
                        .int()
                        .filter(|x| (low..=high).contains(x))
                        .map(|x| (x - low) as usize * stride)
                });
                steps.sum()
            };
            (0..columns[0].len()).filter_map(|cell| Some((cell, place(cell)?))).for_each(add);
        }
        Ok(piece)
    }
}

/// The coordinate along one axis of each cell of a block, added to empty `values`.
fn coordinates(block: &Block, axis: usize, mut values: Values) -> Column {
    fn fill<T: Element>(values: &mut Vec<T>, (low, high): (i128, i128), stride: usize, volume: usize) {
        for coordinate in low..=high {
            values.resize(values.len() + stride, T::from_scalar(&Scalar::Int(coordinate)).unwrap_or_default());
        }
        *values = values.repeat(volume / values.len());
    }
    let (stride, volume) = (block.strides(Layout::RowMajor)[axis], block.volume().unwrap_or(0));
    each!(&mut values, values => fill(values, block.0[axis], stride, volume));
    values.into()
}
