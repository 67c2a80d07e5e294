//! The live cells of a sparse array, a tile at a time.

use super::Request;
use super::source::Source;
use super::superseded::Overlaps;
use crate::tiledb::column::Column;
use crate::tiledb::error::Result;
use crate::tiledb::fragment::tiles_at_once;
use rayon::prelude::*;
use std::collections::{HashSet, VecDeque};

/// A group has about this many cells, or else a few tiles of each fragment in it, so that the tiles around it, which
/// are read only to check it, are few in comparison.
const GROUP_CELLS: u64 = 1 << 18;
const GROUP_TILES_PER_FRAGMENT: usize = 4;
/// However many fragments overlap, a group ends here, which bounds its hash table.
const MAX_GROUP_CELLS: u64 = 1 << 20;

/// A tile of one of the read's fragments.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TileId {
    pub source: usize,
    pub tile: usize,
}

/// A tile, and which of its cells are live; `None` for all.
type Selection = (TileId, Option<Vec<usize>>);

pub(super) struct SparseReading<'a> {
    sources: Vec<Source<'a>>,
    /// Those whose boxes reach into the ranges.
    tiles: Vec<TileId>,
    overlaps: Option<Overlaps>,
    /// The first tile that no group has had.
    next_tile: usize,
    selected: VecDeque<Selection>,
    decoded: VecDeque<Result<Vec<Column>>>,
}

impl<'a> SparseReading<'a> {
    pub fn new(request: &Request<'a>) -> Result<SparseReading<'a>> {
        let (sources, mut tiles) = (request.sources()?, Vec::new());
        for (source, Source { mbrs, .. }) in sources.iter().enumerate() {
            tiles.extend(
                (0..mbrs.len()).filter(|&tile| request.reaches(&mbrs[tile])).map(|tile| TileId { source, tile }),
            );
        }
        let overlaps = Overlaps::new(request, &sources, &mut tiles)?;
        Ok(SparseReading {
            sources,
            tiles,
            overlaps,
            next_tile: 0,
            selected: VecDeque::new(),
            decoded: VecDeque::new(),
        })
    }

    fn cells_in(&self, id: TileId) -> u64 {
        self.sources[id.source].fragment.cells_in(id.tile)
    }

    /// Selects the live cells of the next group of tiles. False if there is none.
    fn select_group(&mut self, request: &Request<'_>) -> Result<bool> {
        let (start, mut cells, mut fragments) = (self.next_tile, 0_u64, HashSet::new());
        while let Some(&id) = self.tiles.get(self.next_tile) {
            let has_enough_tiles = self.next_tile - start >= GROUP_TILES_PER_FRAGMENT * fragments.len();
            if cells >= if has_enough_tiles { GROUP_CELLS } else { MAX_GROUP_CELLS } {
                break;
            }
            fragments.insert(id.source);
            (cells, self.next_tile) = (cells.saturating_add(self.cells_in(id)), self.next_tile + 1);
        }
        let group = start..self.next_tile;
        let superseded = match &self.overlaps {
            Some(overlaps) => overlaps.superseded(&self.sources, &self.tiles, group.clone(), request.array.time)?,
            None => vec![None; group.len()],
        };
        let selections = self.tiles[group.clone()].par_iter().zip(superseded).map(|(&id, superseded)| {
            Ok((id, self.sources[id.source].select(request, id.tile, superseded.as_deref())?))
        });
        for selection in selections.collect::<Vec<Result<Selection>>>() {
            self.selected.extend(Some(selection?).filter(|(_, cells)| !cells.as_ref().is_some_and(Vec::is_empty)));
        }
        Ok(!group.is_empty())
    }

    fn field(&self, index: usize, (id, cells): &Selection) -> Result<Column> {
        self.sources[id.source].field(index, id.tile, cells.as_deref())
    }

    /// The live cells of the next tile that has any.
    pub fn next(&mut self, request: &Request<'_>) -> Result<Option<Vec<Column>>> {
        while self.decoded.is_empty() && (!self.selected.is_empty() || self.select_group(request)?) {
            let some: Vec<_> = self.selected.drain(..self.selected.len().min(tiles_at_once())).collect();
            let fields = 0..request.fields().count();
            self.decoded =
                some.par_iter().map(|tile| fields.clone().map(|index| self.field(index, tile)).collect()).collect();
        }
        self.decoded.pop_front().transpose()
    }

    /// Adds all the live cells to `columns`.
    pub fn read_into(&mut self, request: &Request<'_>, columns: &mut [Column]) -> Result<()> {
        while self.select_group(request)? {}
        let selected = Vec::from(std::mem::take(&mut self.selected));
        let count = |(id, cells): &Selection| cells.as_ref().map_or(self.cells_in(*id) as usize, Vec::len);
        let total = selected.iter().map(count).fold(0, usize::saturating_add);
        // With a thread for each column and no more, a tile is appended while it is still in that thread's cache.
        let at_once = if rayon::current_num_threads() > columns.len() { tiles_at_once() } else { 1 };
        let outcomes = columns.par_iter_mut().enumerate().map(|(index, column)| {
            column.expect(total);
            for some in selected.chunks(at_once) {
                for tile in some.par_iter().map(|tile| self.field(index, tile)).collect::<Vec<_>>() {
                    column.append(&tile?);
                }
            }
            Ok(())
        });
        outcomes.collect::<Vec<_>>().into_iter().collect()
    }
}
