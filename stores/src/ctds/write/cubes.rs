//! What the tiled managers have in common when they write. Cells go straight to their places in the tiles.

use super::cell_error;
use super::output::{Folder, Output};
use crate::ctds::data::records::empty_plain_record;
use crate::ctds::data::stored::{decode_values, encode_values, position, store_shape, store_text};
use crate::ctds::error::InFile;
use crate::ctds::layout::{self, Layout};
use crate::ctds::spec::{self, FileRole};
use crate::ctds::tiling::{Tiling, block_offsets};
use crate::ctds::{Cells, DataManager, DataType, Endian, Result, Values, paths};
use std::ops::Range;

/// How many elements a tile has when nothing else is asked for.
const DEFAULT_TILE_ELEMENTS: u64 = 1 << 15;
/// A tile is smaller than asked for if it would have more elements than this.
const MOST_TILE_ELEMENTS: u64 = 1 << 24;

/// A tiled manager, apart from its rows.
pub struct Tiled {
    pub folder: Folder,
    pub manager: DataManager,
    pub columns: Vec<Layout>,
}

/// Its axes are in stored order.
pub struct Cube {
    pub shape: Vec<u64>,
    tile: Vec<u64>,
    /// Where it starts in its file.
    offset: u64,
    tile_size: u64,
    blocks: Vec<u64>,
}

/// The number of a cube's axes, for cells that have `cell_rank`.
pub fn cube_rank(class: &str, cell_rank: usize) -> usize {
    cell_rank + usize::from(class != layout::TILED_CELL)
}

impl Tiled {
    fn rank(&self) -> usize {
        cube_rank(&self.manager.class, self.columns[0].rank.unwrap_or_default())
    }

    /// A cube of one such cell, or of no rows of them yet if it has an axis for rows.
    pub fn cube(&self, cell: &[usize], offset: u64) -> Cube {
        let shape: Vec<u64> = cell.iter().rev().map(|&axis| axis as u64).chain([0]).take(self.rank()).collect();
        let (asked, mut room) = match &self.manager.tile_shape {
            Some(tile) => (tile.iter().rev().map(|&axis| axis as u64).collect(), MOST_TILE_ELEMENTS),
            None => (vec![u64::MAX; shape.len()], DEFAULT_TILE_ELEMENTS),
        };
        let tile = shape.iter().zip(asked).map(|(&axis, asked)| {
            let length = asked.min(if axis == 0 { room } else { axis.min(room) });
            room /= length;
            length
        });
        let tile: Vec<u64> = tile.collect();
        let types: Vec<DataType> = self.columns.iter().map(|column| column.element).collect();
        let (blocks, tile_size) = block_offsets(&types, tile.iter().product());
        Cube { shape, tile, offset, tile_size, blocks }
    }

    pub fn check(&self, first_row: u64, columns: &[&Cells]) -> Result<()> {
        let first = &self.columns[0].name;
        for (cells, column) in columns.iter().zip(&self.columns).skip(1) {
            if let Some(at) = cells.iter().zip(columns[0].iter()).position(|(cell, first)| cell.shape != first.shape) {
                let message = format!("its shape differs from that of {first:?}, whose tiles it shares");
                return Err(cell_error(first_row + at as u64, &column.name, message));
            }
        }
        let mut row = first_row;
        for (cell, count) in columns[0].runs() {
            if cell.shape.is_some() && cell.elements.is_empty() {
                return Err(cell_error(row, first, "tiles cannot hold an array with no elements"));
            }
            row += count as u64;
        }
        Ok(())
    }

    pub fn tile_file(&self, number: u32) -> Result<Output> {
        self.folder.manager_file(self.manager.sequence_number, FileRole::Tiles(number))
    }

    pub fn default_tile(&self, first: Option<&Cube>) -> spec::Shape {
        match (&self.manager.tile_shape, first) {
            (Some(tile), _) => store_shape(tile),
            (None, Some(cube)) => signed(&cube.tile),
            (None, None) => position((0..self.rank()).map(|axis| if axis < 3 { 32 } else { 1 })),
        }
    }

    pub fn hypercubes(
        &self,
        rows: u32,
        files: Vec<spec::TileFileSlot>,
        cubes: Vec<spec::Hypercube>,
    ) -> spec::Hypercubes {
        let big_endian = self.folder.endian == Endian::Big;
        spec::Hypercubes::default()
            .with_version(if big_endian { 1_u32 } else { 2 })
            .with_big_endian(big_endian)
            .with_sequence_number(self.manager.sequence_number)
            .with_rows(u64::from(rows))
            .with_column_types(self.columns.iter().map(|column| column.element.stored()).collect::<Vec<_>>())
            .with_name(store_text(self.manager.name.as_deref().unwrap_or_default()))
            .with_rank(self.rank() as u32)
            .with_files(files)
            .with_cubes(cubes)
    }

    pub fn write_header(&self, manager: spec::TiledManager) -> Result<spec::ManagerInfo> {
        let header = spec::TiledFile::default().with_manager(manager).to_bytes();
        self.folder.write(&paths::manager_file(self.manager.sequence_number, FileRole::Main), header)?;
        Ok(spec::ManagerInfo::Other(Vec::new()))
    }
}

impl Cube {
    fn tiling(&self) -> Tiling<'_> {
        Tiling { shape: &self.shape, tile: &self.tile }
    }

    /// Where it ends in its file.
    pub fn end(&self) -> u64 {
        self.offset + self.tiling().tile_count() * self.tile_size
    }

    /// Fills these positions of the last axis, from the elements that start at `start` in each column.
    pub fn write(
        &self,
        output: &mut Output,
        positions: Range<u64>,
        columns: &[&Cells],
        mut start: usize,
    ) -> Result<()> {
        let (tiling, mut region) = (self.tiling(), self.shape.iter().map(|&axis| 0..axis).collect::<Vec<_>>());
        for layer in tiling.layers(positions) {
            region[self.shape.len() - 1] = layer;
            for piece in tiling.pieces(&region) {
                let tile = self.offset + piece.tile * self.tile_size;
                for (cells, block) in columns.iter().zip(&self.blocks) {
                    let element = cells.values().data_type();
                    let shared = if element == DataType::Bool { piece.span.start % 8 } else { 0 };
                    let offset = tile + block + element.stored_size(piece.span.start - shared);
                    let mut span =
                        if shared > 0 { earlier_bits(output, offset, shared)? } else { Values::new(element) };
                    span.extend_blank((piece.span.end - piece.span.start) as usize);
                    let lines =
                        piece.lines().map(|(in_span, in_region)| (shared as usize + in_span, start + in_region));
                    span.copy_lines(cells.values(), piece.line, lines);
                    output.put(offset, encode_values(span, output.endian))?;
                }
            }
            start += region.iter().map(|range| range.end - range.start).product::<u64>() as usize;
        }
        Ok(())
    }

    pub fn stored(&self, file: u32) -> spec::Hypercube {
        let cube = empty_cube().with_version(version_for(self.offset)).with_rank(self.shape.len() as u32);
        cube.with_shape(signed(&self.shape)).with_tile(signed(&self.tile)).with_file(file).with_offset(self.offset)
    }
}

/// What an undefined cell has.
pub fn empty_cube() -> spec::Hypercube {
    let cube = spec::Hypercube::default().with_version(1_u32).with_values(empty_plain_record());
    cube.with_shape(position([])).with_tile(position([]))
}

pub fn file_slot(number: u32, length: u64) -> spec::TileFileSlot {
    let file = spec::TileFile::default().with_version(version_for(length)).with_number(number).with_length(length);
    spec::TileFileSlot::default().with_file(file)
}

/// Of a file or a cube that must tell this position.
fn version_for(position: u64) -> u32 {
    if i32::try_from(position).is_ok() { 1 } else { 2 }
}

fn signed(axes: &[u64]) -> spec::Shape {
    position(axes.iter().map(|&axis| axis as i64))
}

/// The booleans of earlier rows that share a byte with the next.
fn earlier_bits(output: &mut Output, offset: u64, count: u64) -> Result<Values> {
    // The byte may be padding that nothing has written.
    let mut byte = [0];
    output.read_at(offset, &mut byte)?;
    Ok(decode_values(&byte, DataType::Bool, 8, output.endian).in_file(&output.path)?.slice(0..count as usize))
}
