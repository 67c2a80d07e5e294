//! Filling the window. Nothing is fetched that a valid value does not contain, unless the spec looks ahead.

use super::state::{BLOCK, Feed, Input, UNKNOWN};
use crate::{Error, Int, Result, about_to_fill, num};
use std::io::{self, SeekFrom};

/// Each read of a source may be a request over a network.
const SOURCE_BLOCK: usize = 1 << 20;
/// What is read ahead from a source when nothing says how long a value is.
const SOURCE_GUESS: usize = 1 << 10;

impl Input<'_> {
    #[inline]
    pub(super) fn set_end(&mut self, end: u64) {
        self.end = end;
        self.stop = (self.filled as u64).min(end - self.base) as usize;
    }

    #[cold]
    pub(super) fn require(&mut self, size: u64) -> Result<()> {
        if self.has(size)? && self.fetch(usize::try_from(size).unwrap_or(usize::MAX))? {
            return Ok(());
        }
        Err(self.short_of(size))
    }

    #[cold]
    pub(super) fn short_of(&self, size: u64) -> Error {
        let end = if self.end == UNKNOWN { self.fetched() } else { self.end };
        Error::truncated(size, end.saturating_sub(self.position()))
    }

    /// Whether the region has `size` more bytes. A stream is asked for its length only if that is many.
    #[inline]
    pub(super) fn has(&mut self, size: u64) -> Result<bool> {
        if size <= (self.stop - self.next) as u64 { Ok(true) } else { self.has_beyond_window(size) }
    }

    fn has_beyond_window(&mut self, size: u64) -> Result<bool> {
        if self.end == UNKNOWN && (size <= BLOCK as u64 || !self.learn_end()?) {
            return self.fetch(usize::try_from(size).unwrap_or(usize::MAX));
        }
        Ok(size <= self.end - self.position())
    }

    /// Returns false for a stream that cannot seek.
    fn learn_end(&mut self) -> Result<bool> {
        let Feed::Stream(stream) = &mut self.feed else { return Ok(false) };
        let Ok((here, end)) = stream.stream_position().and_then(|here| Ok((here, stream.seek(SeekFrom::End(0))?)))
        else {
            return Ok(false);
        };
        stream.seek(SeekFrom::Start(here))?;
        self.exhausted = end <= here;
        self.set_end(self.fetched().saturating_add(end.saturating_sub(here)));
        Ok(true)
    }

    /// The bytes left in the region.
    #[inline]
    pub fn remaining(&mut self) -> Result<u64> {
        if self.end == UNKNOWN && !self.learn_end()? {
            self.fetch(usize::MAX)?;
            self.set_end(self.fetched());
        }
        Ok(self.end - self.position())
    }

    #[inline]
    pub fn at_end(&mut self) -> Result<bool> {
        Ok(!self.has(1)?)
    }

    /// Brings `size` bytes into the window, or all that the region has, and says whether they are there.
    pub(super) fn fetch(&mut self, size: usize) -> Result<bool> {
        self.fetch_ahead(size, 0)
    }

    /// Also takes up to `ahead` more, if they come without waiting and the stream can take them back.
    pub(super) fn fetch_ahead(&mut self, size: usize, ahead: usize) -> Result<bool> {
        if matches!(self.feed, Feed::Nothing) || self.stop - self.next >= size {
            return Ok(self.stop - self.next >= size);
        }
        let spent = if self.holds == 0 { self.next } else { (self.held_from - self.base) as usize };
        if spent > 0 {
            self.window.to_mut().copy_within(spent..self.filled, 0);
            (self.base, self.filled, self.next) = (self.base + spent as u64, self.filled - spent, self.next - spent);
        }
        let in_window = |offset: u64| usize::try_from(offset.saturating_sub(self.base)).unwrap_or(usize::MAX);
        let block = if matches!(self.feed, Feed::Source(_)) { SOURCE_BLOCK } else { BLOCK };
        let needed = self.next.saturating_add(size).min(in_window(self.end));
        let wanted = needed.max(in_window(self.promised.min(self.end)).min(self.next + block));
        let guessing = matches!(self.feed, Feed::Source(_)) && in_window(self.promised) < needed;
        let wanted = if guessing { needed.saturating_add(SOURCE_GUESS).min(in_window(self.end)) } else { wanted };
        let further = needed.saturating_add(ahead).min(in_window(self.end));
        let wanted = if further > wanted && self.can_rewind()? { further } else { wanted };
        let filling = self.fill(needed, wanted);
        self.set_end(self.end);
        filling?;
        Ok(self.stop - self.next >= size)
    }

    /// Asked only once a byte has been fetched. A buffered reader answers without losing its buffer.
    fn can_rewind(&mut self) -> Result<bool> {
        let Feed::Stream(stream) = &mut self.feed else { return Ok(true) };
        if self.rewindable.is_none() {
            let went_back = stream.seek_relative(-1).is_ok();
            if went_back {
                stream.seek_relative(1)?;
            }
            self.rewindable = Some(went_back);
        }
        Ok(self.rewindable == Some(true))
    }

    fn fill(&mut self, needed: usize, wanted: usize) -> Result<()> {
        while self.filled < needed {
            // Where the end is unknown the window only doubles, so that a false size reserves nothing.
            let room = if self.end == UNKNOWN { wanted.min(self.filled * 2 + BLOCK) } else { wanted };
            let window = self.window.to_mut();
            if window.len() < room {
                window.resize(room, 0);
            }
            let (offset, gap) = (self.base + self.filled as u64, &mut window[self.filled..room]);
            let count = match &mut self.feed {
                Feed::Nothing => 0,
                Feed::Source(source) => source.read_exact_at(offset, gap).map(|()| gap.len())?,
                Feed::Stream(stream) => match stream.read(gap) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    count => count?,
                },
            };
            if count == 0 {
                self.exhausted = true;
                break;
            }
            self.filled += count;
        }
        Ok(())
    }

    /// Passes over bytes, without fetching them where it can.
    pub fn skip(&mut self, size: impl Int) -> Result<()> {
        let size = num(size).length()?;
        if !self.has(size)? {
            return Err(self.short_of(size));
        }
        if matches!(self.feed, Feed::Source(_)) && self.holds == 0 && size > (self.stop - self.next) as u64 {
            (self.base, self.filled, self.next, self.stop) = (self.position() + size, 0, 0, 0);
            return Ok(());
        }
        self.take(usize::try_from(size).unwrap_or(usize::MAX)).map(drop)
    }

    /// Copies out `size` bytes, past the window if they are many.
    #[inline]
    pub(super) fn take_owned(&mut self, size: u64) -> Result<Vec<u8>> {
        if size <= (self.stop - self.next).max(BLOCK) as u64 || self.holds > 0 {
            return Ok(self.take(usize::try_from(size).unwrap_or(usize::MAX))?.to_vec());
        }
        self.take_unbuffered(size)
    }

    fn take_unbuffered(&mut self, size: u64) -> Result<Vec<u8>> {
        if !self.has(size)? {
            return Err(self.short_of(size));
        }
        let (start, offset) = (self.position(), self.fetched());
        let size = usize::try_from(size).map_err(|_| Error::mismatch("a size that fits in memory", size))?;
        if size <= self.stop - self.next {
            return Ok(self.take(size)?.to_vec());
        }
        let mut bytes = vec![0; size];
        about_to_fill(&mut bytes);
        let (buffered, rest) = bytes.split_at_mut(self.stop - self.next);
        buffered.copy_from_slice(self.ready());
        match &mut self.feed {
            Feed::Nothing => {}
            Feed::Source(source) => source.read_exact_at(offset, rest)?,
            Feed::Stream(stream) => stream.read_exact(rest)?,
        }
        (self.base, self.filled, self.next, self.stop) = (start + size as u64, 0, 0, 0);
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Limits;

    #[test]
    fn a_list_of_checksummed_records_does_not_pile_up_in_the_window() {
        const RECORD: usize = 1000;
        let bytes = (0..=250).collect::<Vec<u8>>().repeat(4 * RECORD);
        let mut stream = io::Cursor::new(&bytes);
        let mut input = Input::from_stream(&mut stream, Vec::new(), Limits::default());
        input.promise(bytes.len() as u64);
        for record in bytes.chunks(RECORD) {
            let start = input.position();
            for _ in 0..2 {
                input.hold();
                input.take(RECORD / 2).unwrap();
            }
            input.release();
            assert_eq!(input.stored(start..input.position()), record);
            input.release();
        }
        assert!(input.into_buffer().len() <= 2 * BLOCK);
    }
}
