//! Bounded input, over a slice, a stream or a source read by offset.
#![allow(missing_docs)]

mod feed;
mod lazy;
mod lists;
mod regions;
mod scalars;

pub(crate) use feed::{Feed, Stream};
pub(crate) use lazy::Place;
pub(crate) use lists::empty_element;

use crate::view::Source;
use crate::{Error, Result, Scope};
use std::borrow::Cow;

/// The end of a stream whose length nothing has needed yet.
const UNKNOWN: u64 = u64::MAX;

pub struct Input<'a> {
    /// The bytes from `base` on; the first `filled` are valid.
    window: Cow<'a, [u8]>,
    base: u64,
    filled: usize,
    /// The next byte of the window.
    next: usize,
    /// Where the window or the region ends, whichever is first.
    stop: usize,
    /// The end of the region.
    end: u64,
    feed: Feed<'a>,
    /// Valid input runs at least this far, so fetching up to here never takes what belongs to the next reader.
    promised: u64,
    /// While this is above zero, consumed bytes stay in the window.
    holds: u32,
    /// Where the outermost hold began.
    held_from: u64,
    frame: Option<Frame<'a>>,
    /// Where the outermost transformed region around these bytes starts, for the errors of reads that are put off.
    decoded_at: Option<u64>,
    pub scope: Scope,
}

/// What pointers count from and must stay in.
#[derive(Clone)]
pub(crate) struct Frame<'a> {
    source: Source<'a>,
    start: u64,
    end: u64,
    /// Targets may add up to the frame's size before they count as decoded bytes.
    credit: u64,
}

impl<'a> Input<'a> {
    pub fn from_slice(bytes: &'a [u8], scope: Scope) -> Input<'a> {
        Input::from_memory(Cow::Borrowed(bytes), 0, scope)
    }

    fn from_memory(window: Cow<'a, [u8]>, base: u64, scope: Scope) -> Input<'a> {
        let filled = window.len();
        Input { filled, stop: filled, ..Input::fed(Feed::Nothing, window, base, base + filled as u64, scope) }
    }

    #[inline]
    fn fed(feed: Feed<'a>, window: Cow<'a, [u8]>, base: u64, end: u64, scope: Scope) -> Input<'a> {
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
            scope,
        }
    }

    /// `buffer` is room for the window, which `into_buffer` gives back.
    #[inline]
    pub(crate) fn from_stream(stream: &'a mut dyn Stream, buffer: Vec<u8>, scope: Scope) -> Input<'a> {
        Input::fed(Feed::Stream(stream), Cow::Owned(buffer), 0, UNKNOWN, scope)
    }

    pub(crate) fn from_source(source: Source<'a>, start: u64, end: u64, scope: Scope) -> Input<'a> {
        match source {
            Source::Slice { bytes, origin } => {
                let bytes = &bytes[(start - origin) as usize..(end - origin) as usize];
                Input::from_memory(Cow::Borrowed(bytes), start, scope)
            }
            source => Input::fed(Feed::Source(source), Cow::Owned(Vec::new()), start, end, scope),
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

    /// Tells the input that a valid value has at least `size` more bytes.
    #[inline]
    pub fn promise(&mut self, size: u64) {
        self.promised = self.promised.max(self.position().saturating_add(size));
    }

    #[inline(always)]
    fn ready(&self) -> &[u8] {
        &self.window[self.next..self.stop]
    }

    /// The next `size` bytes, without consuming them.
    #[inline(always)]
    fn look(&mut self, size: usize) -> Result<&[u8]> {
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
    pub fn field<T>(&mut self, name: &'static str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let start = self.position();
        self.field_at(name, start, read)
    }

    /// Checks a field that was read from `start`.
    #[inline(always)]
    pub fn field_at<T>(
        &mut self,
        name: &'static str,
        start: u64,
        run: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        run(self).map_err(|error| error.at(start).named(name))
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

    /// Reads a value of a recursive type.
    #[inline]
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scope.descend()?;
        let value = read(self);
        self.scope.depth -= 1;
        value
    }

    #[inline]
    pub fn with_endian<T>(&mut self, big: bool, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.scope.big_endian, big);
        let value = read(self);
        self.scope.big_endian = outer;
        value
    }

    /// Reads a struct that sets the version, and restores the outer one.
    #[inline]
    pub fn versioned<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.scope.version;
        let value = read(self);
        self.scope.version = outer;
        value
    }

    /// Keeps what `read` consumes, for `stored`.
    #[inline]
    pub fn holding<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.holds == 0 {
            self.held_from = self.position();
        }
        self.holds += 1;
        let value = read(self);
        self.holds -= 1;
        value
    }

    /// Bytes consumed under `holding`, with those in `zeroed` taken as zeros.
    pub fn stored(&self, range: std::ops::Range<u64>, zeroed: std::ops::Range<u64>) -> Cow<'_, [u8]> {
        crate::output::with_zeros(&self.window, self.base, range, zeroed)
    }
}
