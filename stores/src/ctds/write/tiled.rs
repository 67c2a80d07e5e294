//! Writing a TiledColumnStMan or a TiledShapeStMan. Rows go straight to their places in the tiles, so none are held.

use super::output::{Folder, Output};
use super::{Sink, cell_error};
use crate::ctds::data::records::empty_plain_record;
use crate::ctds::data::stored::{decode_values, encode_values, position, store_shape, store_text};
use crate::ctds::error::InFile;
use crate::ctds::layout::{self, Layout};
use crate::ctds::spec::{self, FileRole};
use crate::ctds::tiling::{Tiling, block_offsets};
use crate::ctds::{Cells, DataManager, DataType, Endian, Result, Values, paths};
use std::collections::HashMap;

/// How many elements a tile has when nothing else is asked for.
const DEFAULT_TILE_ELEMENTS: u64 = 1 << 15;
/// A tile has fewer rows than asked for if it would have more elements than this.
const MOST_TILE_ELEMENTS: u64 = 1 << 24;

pub struct Writer {
    folder: Folder,
    manager: DataManager,
    columns: Vec<Layout>,
    cubes: Vec<Cube>,
    cube_of_shape: HashMap<Vec<usize>, usize>,
    /// For each run of rows: its last row, its cube if its cells are defined, and its last position there.
    runs: Vec<(u32, Option<usize>, u32)>,
    /// The cube last written, and its file.
    open: Option<(usize, Output)>,
}

/// Its axes are in stored order.
struct Cube {
    shape: Vec<u64>,
    tile: Vec<u64>,
    tile_size: u64,
    blocks: Vec<u64>,
}

impl Cube {
    fn tiling(&self) -> Tiling<'_> {
        Tiling { shape: &self.shape, tile: &self.tile }
    }

    fn file_size(&self) -> u64 {
        self.tiling().tile_count() * self.tile_size
    }
}

impl Writer {
    pub fn new(folder: &Folder, manager: &DataManager, columns: Vec<Layout>) -> Writer {
        let (folder, manager, cube_of_shape) = (folder.clone(), manager.clone(), HashMap::new());
        Writer { folder, manager, columns, cubes: Vec::new(), cube_of_shape, runs: Vec::new(), open: None }
    }

    fn is_by_shape(&self) -> bool {
        self.manager.class == layout::TILED_SHAPE
    }

    /// The number of a cube, and of its file. In a TiledShapeStMan, 0 stands for undefined cells.
    fn number(&self, cube: usize) -> u32 {
        cube as u32 + u32::from(self.is_by_shape())
    }

    fn cube_for(&mut self, cell: &[usize]) -> usize {
        if let Some(&cube) = self.cube_of_shape.get(cell) {
            return cube;
        }
        let shape: Vec<u64> = cell.iter().rev().map(|&axis| axis as u64).chain([0]).collect();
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
        self.cubes.push(Cube { shape, tile, tile_size, blocks });
        self.cube_of_shape.insert(cell.into(), self.cubes.len() - 1);
        self.cubes.len() - 1
    }

    /// Adds rows to a cube. Their elements start at `start` in each column, and the new last position is returned.
    fn extend(&mut self, number: usize, rows: u64, columns: &[&Cells], mut start: usize) -> Result<u32> {
        if self.open.as_ref().is_none_or(|(open, _)| *open != number) {
            self.open.take().map(|(_, mut output)| output.flush()).transpose()?;
        }
        let (_, output) = match (self.number(number), &mut self.open) {
            (_, Some(open)) => open,
            (file, open) => {
                open.insert((number, self.folder.manager_file(self.manager.sequence_number, FileRole::Tiles(file))?))
            }
        };
        let cube = &mut self.cubes[number];
        let last = cube.shape.len() - 1;
        cube.shape[last] += rows;
        let (tiling, mut region) = (cube.tiling(), cube.shape.iter().map(|&axis| 0..axis).collect::<Vec<_>>());
        for layer in tiling.layers(cube.shape[last] - rows..cube.shape[last]) {
            region[last] = layer;
            for piece in tiling.pieces(&region) {
                for (cells, block) in columns.iter().zip(&cube.blocks) {
                    let element = cells.values().data_type();
                    let shared = if element == DataType::Bool { piece.span.start % 8 } else { 0 };
                    let offset = piece.tile * cube.tile_size + block + element.stored_size(piece.span.start - shared);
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
        Ok(cube.shape[last] as u32 - 1)
    }

    fn hypercubes(&self, rows: u32) -> spec::Hypercubes {
        let (none, big_endian) = (position([]), self.folder.endian == Endian::Big);
        let empty = spec::Hypercube::default().with_version(1_u32).with_values(empty_plain_record());
        let empty = empty.with_shape(none.clone()).with_tile(none);
        let mut files = vec![spec::TileFileSlot::default(); self.is_by_shape().into()];
        let mut cubes = vec![empty.clone(); self.is_by_shape().into()];
        let signed = |axes: &[u64]| position(axes.iter().map(|&axis| axis as i64));
        for (number, cube) in self.cubes.iter().enumerate().map(|(at, cube)| (self.number(at), cube)) {
            let version: u32 = if i32::try_from(cube.file_size()).is_ok() { 1 } else { 2 };
            let file =
                spec::TileFile::default().with_version(version).with_number(number).with_length(cube.file_size());
            files.push(spec::TileFileSlot::default().with_file(file));
            let stored = empty.clone().with_extensible(true).with_rank(cube.shape.len() as u32).with_file(number);
            cubes.push(stored.with_shape(signed(&cube.shape)).with_tile(signed(&cube.tile)));
        }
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

    fn rank(&self) -> usize {
        self.columns[0].rank.unwrap_or_default() + 1
    }
}

/// The booleans of earlier rows that share a byte with the next.
fn earlier_bits(output: &mut Output, offset: u64, count: u64) -> Result<Values> {
    // The byte may be padding that nothing has written.
    let mut byte = [0];
    output.read_at(offset, &mut byte)?;
    Ok(decode_values(&byte, DataType::Bool, 8, output.endian).in_file(&output.path)?.slice(0..count as usize))
}

impl Sink for Writer {
    fn append(&mut self, first_row: u64, columns: &[&Cells]) -> Result<()> {
        for (cells, column) in columns.iter().zip(&self.columns).skip(1) {
            if let Some(at) = cells.iter().zip(columns[0].iter()).position(|(cell, first)| cell.shape != first.shape) {
                let message =
                    format!("its shape differs from that of {:?}, whose tiles it shares", self.columns[0].name);
                return Err(cell_error(first_row + at as u64, &column.name, message));
            }
        }
        let mut row = first_row;
        for (cell, count) in columns[0].runs() {
            if cell.shape.is_some() && cell.elements.is_empty() {
                return Err(cell_error(row, &self.columns[0].name, "tiles cannot hold an array with no elements"));
            }
            let cube = cell.shape.map(|shape| self.cube_for(shape));
            let position =
                cube.map(|cube| self.extend(cube, count as u64, columns, cell.elements.start)).transpose()?;
            row += count as u64;
            self.runs.pop_if(|(_, last, _)| *last == cube);
            self.runs.push((row as u32 - 1, cube, position.unwrap_or(0)));
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, rows: u32) -> Result<spec::ManagerInfo> {
        self.open.take().map(|(_, mut output)| output.flush()).transpose()?;
        if let Some(shape) = self.columns[0].shape.clone().filter(|_| !self.is_by_shape()) {
            self.cube_for(&shape);
        }
        let sequence_number = self.manager.sequence_number;
        for (at, cube) in self.cubes.iter().enumerate() {
            self.folder.manager_file(sequence_number, FileRole::Tiles(self.number(at)))?.finish(cube.file_size())?;
        }
        let default_tile = match (&self.manager.tile_shape, self.cubes.first()) {
            (Some(tile), _) => store_shape(tile),
            (None, Some(cube)) => position(cube.tile.iter().map(|&axis| axis as i64)),
            (None, None) => position((0..self.rank()).map(|axis| if axis < 3 { 32 } else { 1 })),
        };
        let cubes = self.hypercubes(rows);
        let manager = if self.is_by_shape() {
            self.runs.pop_if(|(_, cube, _)| cube.is_none());
            let mut manager = spec::TiledByShape::default().with_cubes(cubes).with_default_tile(default_tile);
            for &(last_row, cube, last_position) in &self.runs {
                manager.last_rows.push(last_row);
                manager.run_cubes.push(cube.map_or(0, |cube| self.number(cube)));
                manager.last_positions.push(last_position);
            }
            spec::TiledManager::Shape(manager)
        } else {
            spec::TiledManager::Column(spec::TiledRegular::default().with_cubes(cubes).with_default_tile(default_tile))
        };
        let header = spec::TiledFile::default().with_manager(manager).to_bytes();
        self.folder.write(&paths::manager_file(sequence_number, FileRole::Main), header)?;
        Ok(spec::ManagerInfo::Other(Vec::new()))
    }
}
