//! The columns of RefTables and ConcatTables.

use super::Source;
use crate::ctds::{Cells, Result};
use std::ops::Range;
use std::sync::Arc;

pub struct Selection {
    pub parent: Box<dyn Source>,
    pub rows: Arc<[u64]>,
}

impl Source for Selection {
    fn read(&mut self, rows: Range<u64>, out: &mut Cells) -> Result<()> {
        let mut runs = self.rows[rows.start as usize..rows.end as usize].chunk_by(|row, next| row + 1 == *next);
        runs.try_for_each(|run| self.parent.read(run[0]..run[0] + run.len() as u64, out))
    }
}

/// Each part, with the rows that it supplies.
pub struct Concatenation(pub Vec<(Range<u64>, Box<dyn Source>)>);

impl Source for Concatenation {
    fn read(&mut self, rows: Range<u64>, out: &mut Cells) -> Result<()> {
        let first = self.0.partition_point(|(own, _)| own.end <= rows.start);
        for (own, part) in self.0[first..].iter_mut().take_while(|(own, _)| own.start < rows.end) {
            part.read(rows.start.max(own.start) - own.start..rows.end.min(own.end) - own.start, out)?;
        }
        Ok(())
    }
}
