//! Parts of a file in memory, so that small reads do not each go to the storage.

use std::io;
use std::ops::Range;

/// A run of a file's bytes.
#[derive(Default)]
pub(crate) struct Window {
    pub start: u64,
    pub bytes: Vec<u8>,
}

/// How much one read fetches.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reach {
    /// After a jump. A shorter step forward is no jump.
    pub least: u64,
    /// After many reads that followed each other.
    pub most: u64,
}

impl Reach {
    /// From a page, to what stays in the processor's cache between reading, decoding and copying.
    pub const LOCAL: Reach = Reach { least: 4 << 10, most: 128 << 10 };

    /// What to fetch for `wanted`, in a file of `size` bytes of which `last` was fetched last.
    pub fn extend(self, wanted: Range<u64>, last: Range<u64>, size: u64) -> Range<u64> {
        let follows = (last.start..=last.end.saturating_add(self.least)).contains(&wanted.start);
        let length = if follows { (last.end - last.start).saturating_mul(4) } else { 0 };
        wanted.start..wanted.start.saturating_add(length.clamp(self.least, self.most)).min(size).max(wanted.end)
    }
}

impl Window {
    pub fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    /// What it has from `offset` on.
    #[inline]
    pub fn from(&self, offset: u64) -> Option<&[u8]> {
        self.bytes.get(usize::try_from(offset.checked_sub(self.start)?).ok()?..)
    }

    #[inline]
    pub fn get(&self, offset: u64, length: u64) -> Option<&[u8]> {
        self.from(offset)?.get(..usize::try_from(length).ok()?)
    }
}

/// Windows that were fetched together, in order and apart.
#[derive(Default)]
pub(crate) struct Windows(pub Vec<Window>);

impl Windows {
    pub fn get(&self, offset: u64, length: u64) -> Option<&[u8]> {
        self.0[..self.0.partition_point(|window| window.start <= offset)].last()?.get(offset, length)
    }
}

/// A window on a local file, which grows while reads follow each other.
#[derive(Default)]
pub(crate) struct ReadAhead {
    /// It never shrinks, so that it is zeroed only once.
    buffer: Vec<u8>,
    held: Range<u64>,
}

impl ReadAhead {
    /// The caller has checked that the bytes lie within `size`. `fill` reads exactly, at an offset; it is given
    /// an error if there is no memory for a buffer.
    #[inline]
    pub fn bytes<E>(
        &mut self,
        offset: u64,
        length: u64,
        size: u64,
        fill: impl FnOnce(u64, io::Result<&mut [u8]>) -> Result<(), E>,
    ) -> Result<&[u8], E> {
        if offset < self.held.start || offset + length > self.held.end {
            self.slide(offset..offset + length, size, fill)?;
        }
        Ok(&self.buffer[(offset - self.held.start) as usize..][..length as usize])
    }

    fn slide<E>(
        &mut self,
        wanted: Range<u64>,
        size: u64,
        fill: impl FnOnce(u64, io::Result<&mut [u8]>) -> Result<(), E>,
    ) -> Result<(), E> {
        let last = std::mem::take(&mut self.held);
        // A long read is worth a call of its own, and the next would read again what lay ahead.
        let is_long = wanted.end - wanted.start >= Reach::LOCAL.least;
        let range = if is_long { wanted } else { Reach::LOCAL.extend(wanted, last, size) };
        fill(range.start, self.room(&range))?;
        self.held = range;
        Ok(())
    }

    fn room(&mut self, &Range { start, end }: &Range<u64>) -> io::Result<&mut [u8]> {
        let length = usize::try_from(end - start).unwrap_or(usize::MAX);
        if let Some(more) = length.checked_sub(self.buffer.len()) {
            let message = || format!("there is no memory for {length} bytes at offset {start}");
            self.buffer.try_reserve_exact(more).map_err(|_| io::Error::new(io::ErrorKind::OutOfMemory, message()))?;
            self.buffer.resize(length, 0);
        }
        Ok(&mut self.buffer[..length])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_window_grows_while_reads_follow_and_shrinks_after_a_jump() {
        let file: Vec<u8> = (0..1 << 20).map(|index| (index % 251) as u8).collect();
        let (mut ahead, mut fetched) = (ReadAhead::default(), Vec::new());
        for offset in (0..300_000).step_by(100).chain([900_000, 5, file.len() - 100]) {
            let fill = |at: u64, buffer: io::Result<&mut [u8]>| {
                let buffer = buffer.unwrap();
                fetched.push(buffer.len() >> 10);
                buffer.copy_from_slice(&file[at as usize..][..buffer.len()]);
                Ok::<(), ()>(())
            };
            assert_eq!(ahead.bytes(offset as u64, 100, file.len() as u64, fill), Ok(&file[offset..][..100]));
        }
        assert_eq!(fetched, [4, 16, 64, 128, 128, 4, 4, 0]);
    }

    #[test]
    fn a_read_that_fails_leaves_nothing_behind() {
        let mut ahead = ReadAhead::default();
        ahead.bytes(0, 1, 10_000, |_, _| Ok::<(), ()>(())).unwrap();
        assert_eq!(ahead.bytes(9000, 1, 10_000, |_, _| Err(())), Err(()));
        assert_eq!(ahead.bytes(0, 1, 10_000, |_, _| Err(())), Err(()));
    }
}
