//! Writing a TiledCellStMan, in which each row is a cube, and all share one file.

use super::Sink;
use super::cubes::{Cube, Tiled, empty_cube, file_slot};
use super::output::Output;
use crate::ctds::{Cells, Result, spec};

const FILE: u32 = 0;

pub struct Writer {
    tiled: Tiled,
    output: Output,
    /// For each row; `None` if its cells are undefined.
    cubes: Vec<Option<Cube>>,
    end: u64,
}

impl Writer {
    pub fn new(tiled: Tiled) -> Result<Writer> {
        Ok(Writer { output: tiled.tile_file(FILE)?, tiled, cubes: Vec::new(), end: 0 })
    }
}

impl Sink for Writer {
    fn append(&mut self, first_row: u64, columns: &[&Cells]) -> Result<()> {
        self.tiled.check(first_row, columns)?;
        for cell in columns[0].iter() {
            let cube = cell.shape.map(|shape| self.tiled.cube(shape, self.end));
            if let Some(cube) = &cube {
                cube.write(&mut self.output, 0..cube.shape[cube.shape.len() - 1], columns, cell.elements.start)?;
                self.end = cube.end();
            }
            self.cubes.push(cube);
        }
        Ok(())
    }

    fn finish(self: Box<Self>, rows: u32) -> Result<spec::ManagerInfo> {
        let Writer { tiled, output, cubes, end } = *self;
        output.finish(end)?;
        // An undefined cell names the file too, since casacore puts it there when it gets a shape.
        let stored =
            |cube: &Option<Cube>| cube.as_ref().map_or_else(|| empty_cube().with_file(FILE), |it| it.stored(FILE));
        let manager = spec::TiledRegular::default()
            .with_default_tile(tiled.default_tile(cubes.iter().flatten().next()))
            .with_cubes(tiled.hypercubes(rows, vec![file_slot(FILE, end)], cubes.iter().map(stored).collect()));
        tiled.write_header(spec::TiledManager::Cell(manager))
    }
}
