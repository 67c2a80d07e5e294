//! Where each tiled manager puts a row.

use crate::ctds::spec;

pub enum RowMap {
    Column,
    Cell,
    Shape { last_rows: Vec<u32>, cubes: Vec<u32>, last_positions: Vec<u32> },
    Data { first_rows: Vec<u64>, cubes: Vec<u32>, first_positions: Vec<u32>, rows: u64 },
}

/// Where consecutive rows are.
pub struct Place {
    /// `None` for undefined cells.
    pub cube: Option<usize>,
    /// How many rows there are from here on.
    pub rows: u64,
    /// The position on the cube's last axis that `skipped` counts from.
    pub position: u64,
    /// How many cells come before the first row, over the axes that a cell lacks.
    pub skipped: u64,
}

impl RowMap {
    /// Also gives the manager's cubes and its default tile.
    pub fn of(manager: spec::TiledManager) -> Result<(RowMap, spec::Hypercubes, Option<spec::Shape>), String> {
        match manager {
            spec::TiledManager::Column(manager) => Ok((RowMap::Column, manager.cubes, Some(manager.default_tile))),
            spec::TiledManager::Cell(manager) => Ok((RowMap::Cell, manager.cubes, Some(manager.default_tile))),
            spec::TiledManager::Shape(manager) if manager.last_rows.is_sorted() => {
                let spec::TiledByShape { last_rows, run_cubes: cubes, last_positions, .. } = manager;
                Ok((RowMap::Shape { last_rows, cubes, last_positions }, manager.cubes, Some(manager.default_tile)))
            }
            spec::TiledManager::Data(manager) if manager.first_rows.is_sorted() => {
                let spec::TiledByData { first_rows, run_cubes: cubes, first_positions, rows, .. } = manager;
                Ok((RowMap::Data { first_rows, cubes, first_positions, rows }, manager.cubes, None))
            }
            _ => Err("the runs of rows are out of order".into()),
        }
    }

    /// `None` if the map has no sound answer.
    pub fn place(&self, row: u64) -> Option<Place> {
        let undefined = |rows| Place { cube: None, rows, position: 0, skipped: 0 };
        Some(match self {
            RowMap::Column => Place { cube: Some(0), rows: u64::MAX, position: 0, skipped: row },
            RowMap::Cell => Place { cube: Some(usize::try_from(row).ok()?), rows: 1, position: 0, skipped: 0 },
            RowMap::Shape { last_rows, cubes, last_positions } => {
                let run = last_rows.partition_point(|&last| u64::from(last) < row);
                let Some(&last) = last_rows.get(run) else { return Some(undefined(u64::MAX)) };
                let more = u64::from(last) - row;
                match *cubes.get(run)? as usize {
                    0 => undefined(more + 1),
                    cube => {
                        let position = u64::from(*last_positions.get(run)?).checked_sub(more)?;
                        Place { cube: Some(cube), rows: more + 1, position, skipped: 0 }
                    }
                }
            }
            RowMap::Data { rows, .. } if row >= *rows => undefined(u64::MAX),
            RowMap::Data { first_rows, cubes, first_positions, rows } => {
                let run = first_rows.partition_point(|&first| first <= row).checked_sub(1)?;
                Place {
                    cube: Some(*cubes.get(run)? as usize),
                    rows: first_rows.get(run + 1).unwrap_or(rows) - row,
                    position: (*first_positions.get(run)?).into(),
                    skipped: row - first_rows[run],
                }
            }
        })
    }
}
