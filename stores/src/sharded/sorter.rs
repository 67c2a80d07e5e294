//! Groups keys and values by shard, through a temporary file once they outgrow memory.
//!
//! Each time memory fills, its groups go to the file as a run in shard order. The runs are merged at the end.

use binrw::{BinRead, BinResult, BinWrite, io::NoSeek};
use binspec_runtime::view::ReadAt;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::fs::File;
use std::io::{self, BufWriter, Cursor, Read, Seek, Write};

pub(super) type Group = Vec<(u64, Vec<u8>)>;

/// The memory that a pair takes beside its value's bytes, with room for vectors that double.
const OVERHEAD: usize = 96;

pub(super) fn weight(value: &[u8]) -> usize {
    value.len() + OVERHEAD
}

pub(super) struct Sorter {
    budget: usize,
    held: usize,
    groups: BTreeMap<u64, Group>,
    file: Option<File>,
    /// The first group of each run that has not been taken.
    runs: BinaryHeap<Reverse<Stored>>,
}

/// A group in the file: its shard and size, then the key, length and bytes of each value.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Stored {
    shard: u64,
    start: u64,
    size: u64,
    run_end: u64,
}

const HEADER: usize = size_of::<[u64; 2]>();

fn write_header(out: &mut impl Write, header: [u64; 2]) -> io::Result<()> {
    as_io(header.write_ne(&mut NoSeek::new(out)))
}

fn read_header(bytes: &mut Cursor<impl AsRef<[u8]>>) -> io::Result<[u64; 2]> {
    as_io(BinRead::read_ne(bytes))
}

fn as_io<T>(result: BinResult<T>) -> io::Result<T> {
    result.map_err(|error| if let binrw::Error::Io(error) = error { error } else { io::Error::other(error) })
}

impl Stored {
    fn at(file: &File, offset: u64, run_end: u64) -> io::Result<Option<Stored>> {
        if offset == run_end {
            return Ok(None);
        }
        let mut header = [0; HEADER];
        file.read_exact_at(offset, &mut header)?;
        let [shard, size] = read_header(&mut Cursor::new(header))?;
        Ok(Some(Stored { shard, start: offset + HEADER as u64, size, run_end }))
    }

    fn read(&self, file: &File, group: &mut Group) -> io::Result<()> {
        let mut bytes = Cursor::new(vec![0; self.size as usize]);
        file.read_exact_at(self.start, bytes.get_mut())?;
        while bytes.position() < self.size {
            let [key, length] = read_header(&mut bytes)?;
            let mut value = vec![0; length as usize];
            bytes.read_exact(&mut value)?;
            group.push((key, value));
        }
        Ok(())
    }
}

impl Sorter {
    pub fn new(budget: usize) -> Sorter {
        Sorter { budget, held: 0, groups: BTreeMap::new(), file: None, runs: BinaryHeap::new() }
    }

    /// After an error the sorter is as it was before the call.
    pub fn push(&mut self, shard: u64, key: u64, value: Vec<u8>) -> io::Result<()> {
        if self.held > self.budget {
            self.spill()?;
        }
        self.held += weight(&value);
        self.groups.entry(shard).or_default().push((key, value));
        Ok(())
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let start = file.seek(io::SeekFrom::End(0))?;
        let mut out = BufWriter::with_capacity(1 << 18, &*file);
        for (&shard, group) in &self.groups {
            write_header(&mut out, [shard, group.iter().map(|(_, value)| (HEADER + value.len()) as u64).sum()])?;
            for (key, value) in group {
                write_header(&mut out, [*key, value.len() as u64])?;
                out.write_all(value)?;
            }
        }
        let end = out.into_inner()?.stream_position()?;
        self.runs.extend(Stored::at(file, start, end)?.map(Reverse));
        self.groups.clear();
        self.held = 0;
        Ok(())
    }

    /// Takes all that the lowest shard has.
    pub fn pop(&mut self) -> io::Result<Option<(u64, Group)>> {
        let stored = self.runs.peek().map(|Reverse(stored)| stored.shard);
        let Some(shard) = self.groups.keys().next().copied().into_iter().chain(stored).min() else { return Ok(None) };
        let mut group = self.groups.remove(&shard).unwrap_or_default();
        while let Some(file) = &self.file
            && self.runs.peek().is_some_and(|Reverse(stored)| stored.shard == shard)
            && let Some(Reverse(stored)) = self.runs.pop()
        {
            stored.read(file, &mut group)?;
            self.runs.extend(Stored::at(file, stored.start + stored.size, stored.run_end)?.map(Reverse));
        }
        Ok(Some((shard, group)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_are_the_same_however_little_memory_there_is() {
        let pairs = || (0..500u64).map(|key| (key * key % 37, key, vec![key as u8; key as usize % 7]));
        let mut expected = BTreeMap::<u64, Group>::new();
        pairs().for_each(|(shard, key, value)| expected.entry(shard).or_default().push((key, value)));
        for budget in [0, 3000, usize::MAX] {
            let mut sorter = Sorter::new(budget);
            for (shard, key, value) in pairs() {
                sorter.push(shard, key, value).unwrap();
                assert!(sorter.held <= budget.saturating_add(OVERHEAD + 6));
            }
            let mut groups: Vec<_> = std::iter::from_fn(|| sorter.pop().unwrap()).collect();
            groups.iter_mut().for_each(|(_, group)| group.sort());
            assert_eq!(groups, Vec::from_iter(expected.clone()));
        }
    }
}
