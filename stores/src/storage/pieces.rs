//! Reading a file of many small pieces, one at a time, without a request for each.

use super::Location;
use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Neighbours are fetched from a stretch this long, which takes about as long to send as a request to answer.
const LONGEST_STRETCH: u64 = 1 << 20;
/// What the blocks of all files may hold together.
const BUDGET: u64 = 64 << 20;

/// A run of pieces. It is empty until the first thread that wants it has fetched it.
struct Block {
    owner: u64,
    range: Range<u64>,
    bytes: Mutex<Option<Vec<u8>>>,
}

/// Oldest first, with the sum of their sizes.
static BLOCKS: Mutex<(VecDeque<Arc<Block>>, u64)> = Mutex::new((VecDeque::new(), 0));
static NEXT_OWNER: AtomicU64 = AtomicU64::new(0);
/// How many remote files are being read.
static OWNERS: AtomicU64 = AtomicU64::new(0);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn length(range: &Range<u64>) -> u64 {
    range.end.saturating_sub(range.start)
}

/// A file that never changes. It is opened for each read, since there may be more of them than may be open.
pub(crate) struct Pieces {
    file: Location,
    /// Where each piece starts, and then where the last ends.
    offsets: Vec<u64>,
    /// Only a remote file has blocks.
    owner: Option<u64>,
}

impl Pieces {
    pub fn new(file: Location, offsets: Vec<u64>) -> Pieces {
        Pieces { owner: file.is_remote().then(Pieces::register), file, offsets }
    }

    fn register() -> u64 {
        OWNERS.fetch_add(1, Ordering::Relaxed);
        NEXT_OWNER.fetch_add(1, Ordering::Relaxed)
    }

    pub fn offset(&self, index: usize) -> u64 {
        self.offsets[index]
    }

    pub fn read(&self, index: usize) -> io::Result<Vec<u8>> {
        let piece = self.offsets[index]..self.offsets[index + 1];
        let Some(block) = self.block(&piece) else { return self.fetch(piece) };
        let mut slot = lock(&block.bytes);
        let bytes = match &mut *slot {
            Some(bytes) => bytes,
            None => match self.fetch(block.range.clone()) {
                // The file may be cut short after this piece.
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return self.fetch(piece),
                fetched => slot.insert(fetched?),
            },
        };
        Ok(bytes[(piece.start - block.range.start) as usize..][..length(&piece) as usize].to_vec())
    }

    fn fetch(&self, range: Range<u64>) -> io::Result<Vec<u8>> {
        self.file.open_at(range.clone())?.read_range(range)
    }

    /// The block that has `piece`, unless that is best read alone.
    fn block(&self, piece: &Range<u64>) -> Option<Arc<Block>> {
        let owner = self.owner.filter(|_| !piece.is_empty())?;
        let holds = |range: &Range<u64>| range.start <= piece.start && piece.end <= range.end;
        let (blocks, size) = &mut *lock(&BLOCKS);
        if let Some(block) = blocks.iter().rfind(|block| block.owner == owner && holds(&block.range)) {
            return Some(block.clone());
        }
        // Many files that are read in turn must not push each other's blocks out.
        let stretch = (BUDGET / 4 / OWNERS.load(Ordering::Relaxed).next_power_of_two()).clamp(1, LONGEST_STRETCH);
        let range = neighbours(&self.offsets, piece.start, stretch).filter(|range| holds(range) && range != piece)?;
        *size += length(&range);
        blocks.push_back(Arc::new(Block { owner, range, bytes: Mutex::default() }));
        let block = blocks.back().cloned();
        while *size > BUDGET
            && let Some(oldest) = blocks.pop_front()
        {
            *size -= length(&oldest.range);
        }
        block
    }
}

/// The pieces that start in the same stretch as `start`, less a last one that is very long. Offsets may be in disorder.
fn neighbours(offsets: &[u64], start: u64, stretch: u64) -> Option<Range<u64>> {
    let from = start - start % stretch;
    let first_from = |limit: u64| offsets.partition_point(|&offset| offset < limit).min(offsets.len() - 1);
    let (first, after) = (first_from(from), first_from(from.saturating_add(stretch)));
    let ends = [after, after.saturating_sub(1)];
    ends.into_iter().map(|end| offsets[first]..offsets[end]).find(|range| length(range) <= 2 * stretch)
}

impl Drop for Pieces {
    fn drop(&mut self) {
        let Some(owner) = self.owner else { return };
        OWNERS.fetch_sub(1, Ordering::Relaxed);
        let (blocks, size) = &mut *lock(&BLOCKS);
        blocks.retain(|block| block.owner != owner);
        *size = blocks.iter().map(|block| length(&block.range)).sum();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_start_in_one_stretch() {
        let offsets = [0, 4, 9, 12, 15, 90, 95];
        let around = |start| neighbours(&offsets, start, 10).unwrap();
        assert_eq!([around(0), around(9), around(12), around(90)], [0..12, 0..12, 12..15, 90..95]);
    }

    #[test]
    fn blocks_give_the_pieces_whatever_the_offsets() {
        let folder = tempfile::tempdir().unwrap();
        let (file, bytes) = (Location::from(folder.path()).join("file"), b"abcdefghij");
        file.put(bytes).unwrap();
        for offsets in [vec![0, 2, 2, 7, 10], vec![0, 4, 20], vec![6, 8, 1, 3, u64::MAX, 2]] {
            let mut pieces = Pieces::new(file.clone(), offsets.clone());
            pieces.owner = Some(Pieces::register());
            for (index, ends) in offsets.windows(2).enumerate() {
                assert_eq!(pieces.read(index).ok().as_deref(), bytes.get(ends[0] as usize..ends[1] as usize));
            }
        }
    }
}
