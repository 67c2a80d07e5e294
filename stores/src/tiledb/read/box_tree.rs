//! Finds the boxes that overlap another.

use crate::tiledb::values::{Bounds, enclose, overlaps};

const FANOUT: usize = 8;

/// Boxes around runs of consecutive boxes. It is quick if neighbours in the list are near in space.
pub(super) struct BoxTree {
    /// The boxes themselves first.
    levels: Vec<Vec<Vec<Bounds>>>,
}

impl BoxTree {
    pub fn new(boxes: Vec<Vec<Bounds>>) -> BoxTree {
        let above = |level: &Vec<Vec<Bounds>>| {
            (level.len() > FANOUT)
                .then(|| level.chunks(FANOUT).map(|run| enclose(run.iter().map(Vec::as_slice))).collect())
        };
        BoxTree { levels: std::iter::successors(Some(boxes), above).collect() }
    }

    /// The index of each box that overlaps box `index`, itself included.
    pub fn overlapping(&self, index: usize) -> impl Iterator<Item = usize> {
        let (wanted, top) = (&self.levels[0][index], self.levels.len() - 1);
        let mut pending: Vec<_> = (0..self.levels[top].len()).map(|node| (top, node)).collect();
        std::iter::from_fn(move || {
            loop {
                let (level, node) = pending.pop()?;
                if self.levels[level][node].iter().zip(wanted).all(|(one, other)| overlaps(one, other)) {
                    let Some(below) = level.checked_sub(1) else { return Some(node) };
                    let children = node * FANOUT..self.levels[below].len().min((node + 1) * FANOUT);
                    pending.extend(children.map(|child| (below, child)));
                }
            }
        })
    }
}
