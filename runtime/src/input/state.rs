//! The window on the input, and what is read from it without asking for more.

use crate::source::Source;
use crate::{Budget, Error, Limits, Result};
use std::borrow::Cow;
use std::io::{Read, Seek};
use std::ops::Range;

/// The end of a stream whose length nothing has needed yet.
pub(super) const UNKNOWN: u64 = u64::MAX;
/// How much of a stream is fetched at once: small enough to stay in the first-level cache.
pub(super) const BLOCK: usize = 16 << 10;

pub(crate) trait Stream: Read + Seek {}
impl<T: Read + Seek> Stream for T {}

pub(crate) enum Feed<'a> {
    /// The window holds everything.
    Nothing,
    Stream(&'a mut dyn Stream),
    Source(Source<'a>),
}

pub struct Input<'a> {
    /// The bytes from `base` on; the first `filled` are valid.
    pub(super) window: Cow<'a, [u8]>,
    pub(super) base: u64,
    pub(super) filled: usize,
    /// The next byte of the window.
    pub(super) next: usize,
    /// Where the window or the region ends, whichever is first.
    pub(super) stop: usize,
    /// The end of the region.
    pub(super) end: u64,
    pub(super) feed: Feed<'a>,
    /// Valid input runs at least this far, so fetching up to here never takes what belongs to the next reader.
    pub(super) promised: u64,
    /// While this is above zero, consumed bytes stay in the window.
    pub(super) holds: u32,
    /// Where the outermost hold began.
    pub(super) held_from: u64,
    pub(super) frame: Option<Frame<'a>>,
    /// Where the outermost transformed region around these bytes starts, for the errors of reads that are put off.
    pub(super) decoded_at: Option<u64>,
    /// A stream has said that it has no more.
    pub(super) exhausted: bool,
    /// Whether a stream can go back, once that has been tried.
    pub(super) rewindable: Option<bool>,
    pub(super) searches: Vec<Search>,
    pub(super) budget: Budget,
}

/// What pointers count from and must stay in.
#[derive(Clone)]
pub(crate) struct Frame<'a> {
    pub(super) source: Source<'a>,
    pub(super) start: u64,
    pub(super) end: u64,
    /// Targets may add up to the frame's size before they count as decoded bytes.
    pub(super) credit: u64,
}

/// What a long search found out.
pub(super) struct Search {
    pub needle: Box<[u8]>,
    /// The end of the region, if the search went back from there.
    pub end: Option<u64>,
    /// No needle starts here.
    pub clear: Range<u64>,
}

impl<'a> Input<'a> {
    #[inline]
    pub fn from_slice(bytes: &'a [u8], limits: Limits) -> Input<'a> {
        Input::from_memory(Cow::Borrowed(bytes), 0, Budget::new(limits))
    }

    #[inline]
    pub(super) fn from_memory(window: Cow<'a, [u8]>, base: u64, budget: Budget) -> Input<'a> {
        let filled = window.len();
        Input { filled, stop: filled, ..Input::fed(Feed::Nothing, window, base, base + filled as u64, budget) }
    }

    #[inline]
    fn fed(feed: Feed<'a>, window: Cow<'a, [u8]>, base: u64, end: u64, budget: Budget) -> Input<'a> {
        Input {
            window,
            base,
            filled: 0,
            next: 0,
            stop: 0,
            end,
            feed,
            promised: 0,
            holds: 0,
            held_from: 0,
            frame: None,
            decoded_at: None,
            exhausted: false,
            rewindable: None,
            searches: Vec::new(),
            budget,
        }
    }

    /// `buffer` is room for the window, which `into_buffer` gives back.
    #[inline]
    pub(crate) fn from_stream(stream: &'a mut dyn Stream, buffer: Vec<u8>, limits: Limits) -> Input<'a> {
        Input::fed(Feed::Stream(stream), Cow::Owned(buffer), 0, UNKNOWN, Budget::new(limits))
    }

    pub(crate) fn from_source(source: Source<'a>, start: u64, end: u64, budget: Budget) -> Input<'a> {
        match source {
            Source::Slice { bytes, origin } => {
                let bytes = &bytes[(start - origin) as usize..(end - origin) as usize];
                Input::from_memory(Cow::Borrowed(bytes), start, budget)
            }
            source => Input::fed(Feed::Source(source), Cow::Owned(Vec::new()), start, end, budget),
        }
    }

    #[inline]
    pub(crate) fn into_buffer(self) -> Vec<u8> {
        match self.window {
            Cow::Owned(buffer) => buffer,
            Cow::Borrowed(_) => Vec::new(),
        }
    }

    #[inline]
    pub fn position(&self) -> u64 {
        self.base + self.next as u64
    }

    /// How far the feed has been read.
    #[inline]
    pub(crate) fn fetched(&self) -> u64 {
        self.base + self.filled as u64
    }

    /// Whether a stream turned out to have not one byte.
    #[inline]
    pub(crate) fn was_empty(&self) -> bool {
        self.exhausted && self.fetched() == 0
    }

    /// Tells the input that a valid value has at least `size` more bytes.
    #[inline]
    pub fn promise(&mut self, size: u64) {
        self.promised = self.promised.max(self.position().saturating_add(size));
    }

    /// What is left of the region, as far as it has been fetched.
    #[inline(always)]
    pub fn ready(&self) -> &[u8] {
        &self.window[self.next..self.stop]
    }

    /// The next `size` bytes, without consuming them.
    #[inline(always)]
    pub(super) fn look(&mut self, size: usize) -> Result<&[u8]> {
        if self.stop - self.next < size {
            self.require(size as u64)?;
        }
        Ok(&self.window[self.next..][..size])
    }

    #[inline(always)]
    pub fn take(&mut self, size: usize) -> Result<&[u8]> {
        if self.stop - self.next < size {
            self.require(size as u64)?;
        }
        let start = self.next;
        self.next += size;
        Ok(&self.window[start..][..size])
    }

    /// Reads a field, and names it in any error.
    #[inline(always)]
    pub(crate) fn field<T>(&mut self, name: &'static str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let start = self.position();
        read(self).map_err(|error| error.at(start).named(name))
    }

    /// The bytes of adjacent numbers, whose names and sizes serve only to say which one is cut short.
    #[inline(always)]
    pub fn run<const N: usize>(&mut self, fields: &[(&'static str, usize)]) -> Result<[u8; N]> {
        if self.stop - self.next < N {
            self.require_run(N, fields)?;
        }
        let mut bytes = [0; N];
        bytes.copy_from_slice(&self.window[self.next..][..N]);
        self.next += N;
        Ok(bytes)
    }

    #[cold]
    fn require_run(&mut self, size: usize, fields: &[(&'static str, usize)]) -> Result<()> {
        if self.fetch(size)? {
            return Ok(());
        }
        fields.iter().try_for_each(|&(name, size)| self.field(name, |input| input.take(size).map(drop)))?;
        Err(Error::truncated(size as u64, 0))
    }

    /// Enters a value of a recursive type.
    #[inline]
    pub fn descend(&mut self) -> Result<()> {
        self.budget.descend()
    }

    #[inline]
    pub fn ascend(&mut self) {
        self.budget.depth -= 1;
    }

    /// Counts so many values that take no bytes, if nothing was consumed since `start`.
    #[inline]
    pub fn count_if_empty(&mut self, start: u64, values: u64) -> Result<()> {
        if self.position() == start { self.budget.spend_empty(values) } else { Ok(()) }
    }

    /// For an expression to spend.
    #[inline]
    pub fn budget(&self) -> &Budget {
        self.budget.reached(self.position())
    }

    /// Keeps what is consumed from here on, for `stored`, until the matching `release`.
    #[inline]
    pub fn hold(&mut self) {
        if self.holds == 0 {
            self.held_from = self.position();
        }
        self.holds += 1;
    }

    #[inline]
    pub fn release(&mut self) {
        self.holds -= 1;
    }

    /// Bytes consumed under a hold.
    pub fn stored(&self, range: Range<u64>) -> &[u8] {
        &self.window[(range.start - self.base) as usize..(range.end - self.base) as usize]
    }

    /// The same, with those in `zeroed`, which lies within `range`, taken as zeros.
    pub fn stored_but(&self, range: Range<u64>, zeroed: Range<u64>) -> Vec<u8> {
        let mut stored = self.stored(range.clone()).to_vec();
        stored[(zeroed.start - range.start) as usize..(zeroed.end - range.start) as usize].fill(0);
        stored
    }
}
