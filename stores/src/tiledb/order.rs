//! The global order of a sparse array's cells.

use super::column::Column;
use super::schema::{Dimension, Schema};
use super::values::{Scalar, Values, each};
use binspec_formats::tiledb::Layout;
use rayon::prelude::*;
use std::cmp::Ordering;

/// Something to sort cells by.
enum Key<'a> {
    Numbers(Vec<u64>),
    Text(&'a Column),
}

/// Compares cells, given a column of coordinates for each dimension.
pub(super) struct GlobalOrder<'a> {
    keys: Vec<Key<'a>>,
    cells: usize,
}

impl<'a> GlobalOrder<'a> {
    pub fn new(schema: &Schema, coordinates: &[&'a Column]) -> GlobalOrder<'a> {
        let axes = |order: Layout| {
            let mut axes: Vec<_> = schema.dimensions.iter().zip(coordinates.iter().copied()).collect();
            if order == Layout::ColMajor {
                axes.reverse();
            }
            axes.into_iter()
        };
        let mut keys: Vec<Key<'a>> = if schema.cell_order == Layout::Hilbert {
            vec![Key::Numbers(hilbert_values(&schema.dimensions, coordinates))]
        } else {
            let indexes = axes(schema.tile_order).filter_map(|(dimension, column)| tile_indexes(dimension, column));
            indexes.map(Key::Numbers).collect()
        };
        keys.extend(axes(schema.cell_order).map(|(_, column)| match column.offsets() {
            Some(_) => Key::Text(column),
            None => Key::Numbers(column.sort_keys()),
        }));
        GlobalOrder { keys, cells: coordinates.first().map_or(0, |column| column.len()) }
    }

    /// Equal only for the same coordinates.
    pub fn compare(&self, one: usize, other: usize) -> Ordering {
        let mut orderings = self.keys.iter().map(|key| match key {
            Key::Numbers(numbers) => numbers[one].cmp(&numbers[other]),
            Key::Text(column) => column.text(one).cmp(column.text(other)),
        });
        orderings.find(|ordering| ordering.is_ne()).unwrap_or(Ordering::Equal)
    }

    /// The cells' indexes in order. Duplicates keep theirs.
    pub fn sorted(&self) -> Vec<usize> {
        let mut cells: Vec<usize> = (0..self.cells).collect();
        cells.par_sort_by(|&one, &other| self.compare(one, other));
        cells
    }
}

/// The space tile of each coordinate, computed in the dimension's own type as TileDB does.
fn tile_indexes(dimension: &Dimension, column: &Column) -> Option<Vec<u64>> {
    let (low, extent) = (dimension.domain.as_ref()?.start(), dimension.tile_extent.as_ref()?);
    Some(match column.values() {
        Values::F32(values) => {
            values.iter().map(|x| ((x - low.float() as f32) / extent.float() as f32) as u64).collect()
        }
        Values::F64(values) => values.iter().map(|x| ((x - low.float()) / extent.float()) as u64).collect(),
        values => {
            let (low, extent) = (low.int()?, (extent.int()? as u64).max(1));
            let index = |x: Scalar| (x.int().unwrap_or(low) - low) as u64 / extent;
            each!(values, values => values.iter().map(|&x| index(x.into())).collect())
        }
    })
}

fn hilbert_values(dimensions: &[Dimension], coordinates: &[&Column]) -> Vec<u64> {
    let bits = (63 / dimensions.len()) as u32;
    let cells = (0..coordinates[0].len()).into_par_iter();
    cells
        .map_init(Vec::new, |axes, cell| {
            axes.clear();
            axes.extend(
                dimensions.iter().zip(coordinates).map(|(dimension, column)| bucket(dimension, column, cell, bits)),
            );
            hilbert_value(axes, bits)
        })
        .collect()
}

/// A coordinate scaled to `bits` bits.
fn bucket(dimension: &Dimension, column: &Column, cell: usize, bits: u32) -> u64 {
    let Some(domain) = &dimension.domain else {
        let start =
            column.text(cell).iter().chain(&[0; 8]).take(8).fold(0, |start, &byte| start << 8 | u64::from(byte));
        return start.unbounded_shr(64 - bits);
    };
    let (low, high, most) = (domain.start().float(), domain.end().float(), (1_u64 << bits) - 1);
    // With one dimension, `most` rounds up as a float.
    (((column.coordinate(cell).float() - low) / (high - low) * most as f64) as u64).min(most)
}

/// The distance along the Hilbert curve, by Skilling's method.
fn hilbert_value(axes: &mut [u64], bits: u32) -> u64 {
    let levels = || (1..bits).rev().map(|level| 1_u64 << level);
    for level in levels() {
        for axis in 0..axes.len() {
            if axes[axis] & level == 0 {
                let differing = (axes[0] ^ axes[axis]) & (level - 1);
                axes[0] ^= differing;
                axes[axis] ^= differing;
            } else {
                axes[0] ^= level - 1;
            }
        }
    }
    for axis in 1..axes.len() {
        axes[axis] ^= axes[axis - 1];
    }
    let last = axes[axes.len() - 1];
    let flip = levels().filter(|level| last & level != 0).fold(0, |flip, level| flip ^ (level - 1));
    (0..bits).rev().fold(0, |value, bit| axes.iter().fold(value, |value, axis| value << 1 | (axis ^ flip) >> bit & 1))
}
