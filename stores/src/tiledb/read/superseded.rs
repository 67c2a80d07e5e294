//! Finds the cells that a later one with the same coordinates replaces.
//!
//! Stored order is not relied on, since releases of TileDB disagree about it. Only the tiles' boxes are: a group of
//! nearby tiles goes into a hash table, and every other tile that overlaps one of them is checked against that.

use super::Request;
use super::box_tree::BoxTree;
use super::source::Source;
use super::sparse::TileId;
use crate::tiledb::column::Column;
use crate::tiledb::error::Result;
use crate::tiledb::fragment::{Field, tiles_at_once};
use crate::tiledb::order::GlobalOrder;
use crate::tiledb::values::Values;
use foldhash::{HashMap, HashMapExt};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::ops::Range;

/// Later is greater: a cell's time, its fragment, its tile and its place there.
type Rank = (u64, TileId, usize);

/// The tiles of a read, and how they overlap.
pub(super) struct Overlaps {
    tree: BoxTree,
}

impl Overlaps {
    /// Sorts `tiles` so that nearby ones are together. `None` if no cell can replace another.
    pub fn new(request: &Request<'_>, sources: &[Source<'_>], tiles: &mut Vec<TileId>) -> Result<Option<Overlaps>> {
        let schema = &request.array.schema;
        if schema.allows_duplicates || (sources.len() < 2 && !sources.iter().any(keeps_history)) {
            return Ok(None);
        }
        let mbr = |id: &TileId| &sources[id.source].mbrs[id.tile];
        let mut corners = Vec::new();
        for (index, dimension) in schema.dimensions.iter().enumerate() {
            let (mut values, mut offsets) = (Values::new(dimension.datatype), vec![0]);
            for id in tiles.iter() {
                let fits = values.push(mbr(id)[index].start());
                debug_assert!(fits, "a box is read by its dimensions' types");
                offsets.push(values.len());
            }
            corners.push(if dimension.cell_type().is_var() { Column::var(values, offsets)? } else { values.into() });
        }
        let order = GlobalOrder::new(schema, &corners.iter().collect::<Vec<_>>()).sorted();
        *tiles = order.into_iter().map(|index| tiles[index]).collect();
        Ok(Some(Overlaps { tree: BoxTree::new(tiles.iter().map(|id| mbr(id).clone()).collect()) }))
    }

    /// For each tile of `group`, which of its cells are superseded; `None` if none is.
    pub fn superseded(
        &self,
        sources: &[Source<'_>],
        tiles: &[TileId],
        group: Range<usize>,
        time: u64,
    ) -> Result<Vec<Option<Vec<bool>>>> {
        let (mut contested, mut outsiders) = (Vec::new(), BTreeSet::new());
        for index in group.clone() {
            let own = tiles[index].source;
            let is_rival = |&other: &usize| tiles[other].source != own || keeps_history(&sources[own]);
            let mut rivals = self.tree.overlapping(index).filter(is_rival).peekable();
            contested.extend(rivals.peek().map(|_| index));
            outsiders.extend(rivals.filter(|other| !group.contains(other)));
        }
        let load = |indexes: &[usize]| -> Result<Vec<Keys>> {
            let loaded = indexes.par_iter().map(|&index| Keys::load(sources, tiles[index], time));
            loaded.collect::<Vec<_>>().into_iter().collect()
        };
        let members = load(&contested)?;
        let mut latest: HashMap<&[u8], Rank> =
            HashMap::with_capacity(members.iter().map(|keys| keys.times.len()).sum());
        for (key, rank) in members.iter().flat_map(Keys::cells) {
            latest.entry(key).and_modify(|best| *best = rank.max(*best)).or_insert(rank);
        }
        for some in Vec::from_iter(outsiders).chunks(tiles_at_once()) {
            for (key, rank) in load(some)?.iter().flat_map(Keys::cells) {
                if let Some(best) = latest.get_mut(key) {
                    *best = rank.max(*best);
                }
            }
        }
        let mut masks = vec![None; group.len()];
        for (index, keys) in contested.into_iter().zip(&members) {
            let mut mask = vec![false; keys.times.len()];
            keys.cells().for_each(|(key, rank)| mask[rank.2] = latest[key] != rank);
            masks[index - group.start] = Some(mask).filter(|mask| mask.contains(&true));
        }
        Ok(masks)
    }
}

/// Whether a fragment was consolidated with the cells that others in it replace.
fn keeps_history(source: &Source<'_>) -> bool {
    source.fragment.has(Field::Timestamps)
}

/// The coordinates of each cell of a tile, as bytes that are equal only if the coordinates are.
struct Keys {
    id: TileId,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// `None` for a cell that was written after the time of the read.
    times: Vec<Option<u64>>,
}

impl Keys {
    fn load(sources: &[Source<'_>], id: TileId, time: u64) -> Result<Keys> {
        let source = &sources[id.source];
        let (columns, time_of) = (source.coordinates(id.tile)?, source.times(id.tile)?);
        let numbers: Vec<_> =
            columns.iter().map(|column| column.offsets().is_none().then(|| column.sort_keys())).collect();
        let (count, mut bytes) = (columns[0].len(), Vec::new());
        let ends = (0..count).map(|cell| {
            for (column, numbers) in columns.iter().zip(&numbers) {
                let text = if numbers.is_some() { &[] } else { column.text(cell) };
                bytes.extend(numbers.as_ref().map_or(text.len() as u64, |numbers| numbers[cell]).to_ne_bytes());
                bytes.extend_from_slice(text);
            }
            bytes.len()
        });
        let ends = ends.collect();
        let times = (0..count).map(|cell| Some(time_of(cell)).filter(|&written| written <= time)).collect();
        Ok(Keys { id, bytes, ends, times })
    }

    fn cells(&self) -> impl Iterator<Item = (&[u8], Rank)> {
        (0..self.ends.len()).filter_map(|cell| {
            let start = cell.checked_sub(1).map_or(0, |previous| self.ends[previous]);
            Some((&self.bytes[start..self.ends[cell]], (self.times[cell]?, self.id, cell)))
        })
    }
}
