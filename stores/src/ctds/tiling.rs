//! Which elements of a cube are in which tile. Axes are in stored order here, fastest first.

use super::DataType;
use std::ops::Range;

/// Where each data column's block starts in a tile of this many elements, and the size of the tile.
pub fn block_offsets(columns: &[DataType], elements: u64) -> (Vec<u64>, u64) {
    let mut order: Vec<usize> = (0..columns.len()).collect();
    order.sort_by_key(|&column| columns[column].stored_bits());
    let (mut offsets, mut size) = (vec![0; columns.len()], 0_u64);
    for &column in order.iter().rev() {
        offsets[column] = size;
        size = size.saturating_add(columns[column].stored_size(elements));
    }
    (offsets, size)
}

/// A cube cut into tiles. The tiles at one place on the last axis are a *layer*.
pub struct Tiling<'a> {
    pub shape: &'a [u64],
    pub tile: &'a [u64],
}

/// The part of a region that is in one tile.
pub struct Piece {
    /// The tile's number in the cube.
    pub tile: u64,
    /// The tile's elements from the part's first to its last.
    pub span: Range<u64>,
    /// How many elements follow each other both in the tile and in the region.
    pub line: usize,
    /// Where the part starts in the region.
    start: usize,
    /// For each axis that lines repeat along: how often, and the step in the tile and in the region.
    repeats: Vec<[usize; 3]>,
}

impl Tiling<'_> {
    /// How many tiles the cube has, or `u64::MAX` if there are too many to count.
    pub fn tile_count(&self) -> u64 {
        self.shape.iter().zip(self.tile).fold(1, |count, (axis, &tile)| count.saturating_mul(axis.div_ceil(tile)))
    }

    /// Cuts a range on the last axis where layers meet.
    pub fn layers(&self, positions: Range<u64>) -> impl Iterator<Item = Range<u64>> + use<> {
        let (depth, mut next) = (self.tile[self.tile.len() - 1], positions.start);
        std::iter::from_fn(move || {
            let start = next;
            next = positions.end.min((start - start % depth).saturating_add(depth));
            (start < next).then_some(start..next)
        })
    }

    /// The parts of a region, in the order of their tiles. A region with no elements has none.
    pub fn pieces(&self, region: &[Range<u64>]) -> impl Iterator<Item = Piece> {
        let tiles = region.iter().zip(self.tile).map(|(range, &tile)| range.start / tile..range.end.div_ceil(tile));
        let tiles: Vec<_> = tiles.collect();
        let count = tiles.iter().map(|range| range.end - range.start).product();
        let count = if region.iter().any(Range::is_empty) { 0 } else { count };
        (0..count).map(move |index| self.piece(region, &tiles, index))
    }

    fn piece(&self, region: &[Range<u64>], tiles: &[Range<u64>], mut index: u64) -> Piece {
        let mut piece = Piece { tile: 0, span: 0..1, line: 1, start: 0, repeats: Vec::new() };
        let (mut tile_step, mut step_in_tile, mut step_in_region) = (1, 1, 1);
        for (axis, (range, tiles)) in region.iter().zip(tiles).enumerate() {
            let (place, length) = (tiles.start + index % (tiles.end - tiles.start), self.tile[axis]);
            index /= tiles.end - tiles.start;
            let origin = place * length;
            let (start, end) = (range.start.max(origin), range.end.min(origin + length));
            piece.tile += place * tile_step;
            piece.span.start += (start - origin) * step_in_tile;
            piece.span.end += (end - 1 - origin) * step_in_tile;
            piece.start += (start - range.start) as usize * step_in_region;
            let count = (end - start) as usize;
            if piece.repeats.is_empty() && piece.line == step_in_region && piece.line as u64 == step_in_tile {
                piece.line *= count;
            } else if count > 1 {
                piece.repeats.push([count, step_in_tile as usize, step_in_region]);
            }
            tile_step *= self.shape[axis].div_ceil(length);
            step_in_tile *= length;
            step_in_region *= (range.end - range.start) as usize;
        }
        piece
    }
}

impl Piece {
    /// Where each line starts in the span and in the region.
    pub fn lines(&self) -> impl Iterator<Item = (usize, usize)> {
        let mut counters = vec![0; self.repeats.len()];
        std::iter::successors(Some((0, self.start)), move |&(mut in_span, mut in_region)| {
            for (counter, &[count, step_in_tile, step_in_region]) in counters.iter_mut().zip(&self.repeats) {
                if *counter + 1 < count {
                    *counter += 1;
                    return Some((in_span + step_in_tile, in_region + step_in_region));
                }
                (in_span, in_region) = (in_span - *counter * step_in_tile, in_region - *counter * step_in_region);
                *counter = 0;
            }
            None
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_go_from_large_elements_to_small_and_ties_are_reversed() {
        let columns = [DataType::Bool, DataType::Float, DataType::DComplex, DataType::Int];
        assert_eq!(block_offsets(&columns, 10), (vec![240, 200, 0, 160], 242));
    }

    #[test]
    fn pieces_put_each_element_of_a_region_in_its_place() {
        let tiling = Tiling { shape: &[5, 4, 7], tile: &[2, 3, 4] };
        let region = [1..5, 0..4, 3..6];
        let mut found = vec![None; 4 * 4 * 3];
        for piece in tiling.pieces(&region) {
            for (in_span, in_region) in piece.lines() {
                for along in 0..piece.line {
                    found[in_region + along] = Some((piece.tile, piece.span.start + (in_span + along) as u64));
                }
            }
        }
        let places = (3..6).flat_map(|z| (0..4).flat_map(move |y| (1..5).map(move |x| (x, y, z))));
        let expected =
            places.map(|(x, y, z)| Some((x / 2 + 3 * (y / 3) + 6 * (z / 4), x % 2 + 2 * (y % 3) + 6 * (z % 4))));
        assert_eq!(found, expected.collect::<Vec<_>>());
    }
}
