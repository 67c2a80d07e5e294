//! Writing a TiledColumnStMan or a TiledShapeStMan, whose cubes have an axis for rows and a file each.

use super::Sink;
use super::cubes::{Cube, Tiled, empty_cube, file_slot};
use super::output::Output;
use crate::ctds::{Cells, Result, layout, spec};
use std::collections::HashMap;

pub struct Writer {
    tiled: Tiled,
    cubes: Vec<Cube>,
    cube_of_shape: HashMap<Vec<usize>, usize>,
    /// For each run of rows: its last row, its cube if its cells are defined, and its last position there.
    runs: Vec<(u32, Option<usize>, u32)>,
    /// The cube last written, and its file.
    open: Option<(usize, Output)>,
}

impl Writer {
    pub fn new(tiled: Tiled) -> Writer {
        Writer { tiled, cubes: Vec::new(), cube_of_shape: HashMap::new(), runs: Vec::new(), open: None }
    }

    fn is_by_shape(&self) -> bool {
        self.tiled.manager.class == layout::TILED_SHAPE
    }

    /// The number of a cube, and of its file. In a TiledShapeStMan, 0 stands for undefined cells.
    fn number(&self, cube: usize) -> u32 {
        cube as u32 + u32::from(self.is_by_shape())
    }

    fn cube_for(&mut self, cell: &[usize]) -> usize {
        if let Some(&cube) = self.cube_of_shape.get(cell) {
            return cube;
        }
        self.cubes.push(self.tiled.cube(cell, 0));
        self.cube_of_shape.insert(cell.into(), self.cubes.len() - 1);
        self.cubes.len() - 1
    }

    /// Adds rows to a cube. Their elements start at `start` in each column, and the new last position is returned.
    fn extend(&mut self, number: usize, rows: u64, columns: &[&Cells], start: usize) -> Result<u32> {
        if self.open.as_ref().is_none_or(|(open, _)| *open != number) {
            self.open.take().map(|(_, mut output)| output.flush()).transpose()?;
        }
        let (_, output) = match (self.number(number), &mut self.open) {
            (_, Some(open)) => open,
            (file, open) => open.insert((number, self.tiled.tile_file(file)?)),
        };
        let cube = &mut self.cubes[number];
        let last = cube.shape.len() - 1;
        cube.shape[last] += rows;
        cube.write(output, cube.shape[last] - rows..cube.shape[last], columns, start)?;
        Ok(cube.shape[last] as u32 - 1)
    }
}

impl Sink for Writer {
    fn append(&mut self, first_row: u64, columns: &[&Cells]) -> Result<()> {
        self.tiled.check(first_row, columns)?;
        let mut row = first_row;
        for (cell, count) in columns[0].runs() {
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
        if let Some(shape) = self.tiled.columns[0].shape.clone().filter(|_| !self.is_by_shape()) {
            self.cube_for(&shape);
        }
        let mut files = vec![spec::TileFileSlot::default(); self.is_by_shape().into()];
        let mut cubes = vec![empty_cube(); self.is_by_shape().into()];
        for (number, cube) in self.cubes.iter().enumerate().map(|(at, cube)| (self.number(at), cube)) {
            self.tiled.tile_file(number)?.finish(cube.end())?;
            files.push(file_slot(number, cube.end()));
            cubes.push(cube.stored(number).with_extensible(true));
        }
        let (cubes, default_tile) =
            (self.tiled.hypercubes(rows, files, cubes), self.tiled.default_tile(self.cubes.first()));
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
        self.tiled.write_header(manager)
    }
}
