//! The tiles of a dense array, and boxes of integer coordinates.

use super::error::{Checked, ensure};
use super::schema::Schema;
use super::values::Bounds;
use binspec_formats::tiledb::Layout;

/// A box, as the first and the last coordinate along each dimension.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Block(pub Vec<(i128, i128)>);

impl Block {
    pub fn from_bounds(sides: &[Bounds]) -> Checked<Block> {
        let ends = sides.iter().map(|side| side.start().int().zip(side.end().int()).filter(|(low, high)| low <= high));
        Ok(Block(ends.collect::<Option<_>>().ok_or("a dense box needs integer ranges that are not empty")?))
    }

    pub fn lengths(&self) -> impl DoubleEndedIterator<Item = u128> {
        self.0.iter().map(|&(low, high)| high.abs_diff(low) + 1)
    }

    /// The number of points, if a `usize` can count them.
    pub fn volume(&self) -> Option<usize> {
        self.lengths().try_fold(1_usize, |volume, length| volume.checked_mul(length.try_into().ok()?))
    }

    pub fn intersect(&self, other: &Block) -> Option<Block> {
        let sides = self.0.iter().zip(&other.0).map(|(one, other)| (one.0.max(other.0), one.1.min(other.1)));
        sides.map(|(low, high)| (low <= high).then_some((low, high))).collect::<Option<_>>().map(Block)
    }

    /// How far a step along each dimension moves among the points. The volume must be countable.
    pub fn strides(&self, order: Layout) -> Vec<usize> {
        let mut volume = 1;
        let mut step = |length: u128| {
            volume *= length as usize;
            volume / length as usize
        };
        if order == Layout::ColMajor {
            return self.lengths().map(step).collect();
        }
        let mut strides: Vec<usize> = self.lengths().rev().map(&mut step).collect();
        strides.reverse();
        strides
    }

    /// The point at a position in an order.
    pub fn point(&self, position: usize, order: Layout) -> Vec<i128> {
        let steps = self.strides(order).into_iter().zip(self.lengths());
        steps
            .zip(&self.0)
            .map(|((stride, length), side)| side.0 + (position / stride % length as usize) as i128)
            .collect()
    }

    /// The position in `outer`, in its `order`, of each point of this box in row-major order.
    pub fn positions_in(&self, outer: &Block, order: Layout) -> Vec<usize> {
        let mut positions = vec![0];
        for ((side, origin), stride) in self.0.iter().zip(&outer.0).zip(outer.strides(order)) {
            let steps = (side.0 - origin.0) as usize..(side.1 - origin.0) as usize + 1;
            let mut longer = Vec::with_capacity(positions.len() * steps.len());
            positions.iter().for_each(|base| longer.extend(steps.clone().map(|step| base + step * stride)));
            positions = longer;
        }
        positions
    }
}

/// Equal tiles from the low corner of the domain.
#[derive(Debug, Clone)]
pub(super) struct Grid {
    pub domain: Block,
    pub extents: Vec<i128>,
    /// In each tile.
    pub cells: usize,
}

impl Grid {
    pub fn new(schema: &Schema) -> Checked<Grid> {
        ensure(schema.cell_order != Layout::Hilbert, || "only a sparse array can have Hilbert order".into())?;
        let domain: Option<Vec<_>> = schema.dimensions.iter().map(|dimension| dimension.domain.clone()).collect();
        let domain = Block::from_bounds(&domain.ok_or("a dense array cannot have a string dimension")?)?;
        let extents = schema.dimensions.iter().zip(domain.lengths()).map(|(dimension, length)| {
            dimension
                .tile_extent
                .as_ref()
                .map_or(Some(length as i128), |extent| extent.int())
                .filter(|&extent| extent > 0)
        });
        let extents: Vec<i128> = extents.collect::<Option<_>>().ok_or("a tile extent must be a positive integer")?;
        let cells = Block(extents.iter().map(|&extent| (1, extent)).collect()).volume();
        Ok(Grid { domain, extents, cells: cells.ok_or("a tile has too many cells to count")? })
    }

    /// The tiles that `cells` touch, by their indexes along each dimension.
    pub fn tiles_over(&self, cells: &Block) -> Block {
        let axes = cells.0.iter().zip(&self.domain.0).zip(&self.extents);
        Block(
            axes.map(|((side, domain), extent)| ((side.0 - domain.0) / extent, (side.1 - domain.0) / extent)).collect(),
        )
    }

    /// The cells of the tile with these indexes, which can reach past the domain.
    pub fn tile(&self, indexes: &[i128]) -> Block {
        let axes = indexes.iter().zip(&self.domain.0).zip(&self.extents);
        Block(
            axes.map(|((index, domain), extent)| (domain.0 + index * extent, domain.0 + (index + 1) * extent - 1))
                .collect(),
        )
    }
}
