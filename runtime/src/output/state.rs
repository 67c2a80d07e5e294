//! The buffer, and what holds it back from the writer.

use crate::{Budget, Limits, Result};
use std::io::Write;
use std::ops::Range;

/// How much is gathered before it goes to the writer: small enough to stay in the first-level cache.
pub(super) const BLOCK: usize = 16 << 10;

pub struct Output<'a> {
    /// The bytes from `base` on.
    pub(super) buffer: Vec<u8>,
    pub(super) base: u64,
    pub(super) sink: Option<&'a mut dyn Write>,
    /// While this is above zero, written bytes stay in the buffer.
    pub(super) holds: u32,
    pub(super) heap: Option<Heap>,
    pub(super) budget: Budget,
}

/// The pointer targets of the innermost frame.
pub(super) struct Heap {
    /// Its offset in the frame.
    pub(super) start: u64,
    pub(super) bytes: Vec<u8>,
}

impl<'a> Output<'a> {
    pub fn new(limits: Limits) -> Output<'a> {
        Output::with_sink(Vec::new(), None, limits)
    }

    #[inline]
    pub(crate) fn with_sink(buffer: Vec<u8>, sink: Option<&'a mut dyn Write>, limits: Limits) -> Output<'a> {
        Output { buffer, base: 0, sink, holds: 0, heap: None, budget: Budget::new(limits) }
    }

    /// What has not gone to the writer.
    #[inline]
    pub fn into_bytes(self) -> Vec<u8> {
        self.buffer
    }

    #[inline]
    pub fn position(&self) -> u64 {
        self.base + self.buffer.len() as u64
    }

    #[inline(always)]
    pub(super) fn drain_if_full(&mut self) -> Result<()> {
        if self.buffer.len() >= BLOCK && self.holds == 0 { self.drain() } else { Ok(()) }
    }

    pub(super) fn drain(&mut self) -> Result<()> {
        if let Some(sink) = &mut self.sink {
            sink.write_all(&self.buffer)?;
            self.base += self.buffer.len() as u64;
            self.buffer.clear();
        }
        Ok(())
    }

    /// Adjacent numbers.
    #[inline(always)]
    pub fn run<const N: usize>(&mut self, bytes: [u8; N]) {
        self.buffer.extend_from_slice(&bytes);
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

    /// Counts so many values that take no bytes, if nothing was put out since `start`.
    #[inline]
    pub fn count_if_empty(&mut self, start: u64, values: u64) -> Result<()> {
        if self.position() == start { self.budget.spend_empty(values) } else { Ok(()) }
    }

    /// For an expression to spend.
    #[inline]
    pub fn budget(&self) -> &Budget {
        self.budget.reached(self.position())
    }

    /// Keeps what is put out from here on, for `stored` and `patch`, until the matching `release`.
    #[inline]
    pub fn hold(&mut self) {
        self.holds += 1;
    }

    #[inline]
    pub fn release(&mut self) {
        self.holds -= 1;
    }

    /// Bytes written under a hold.
    pub fn stored(&self, range: Range<u64>) -> &[u8] {
        &self.buffer[(range.start - self.base) as usize..(range.end - self.base) as usize]
    }
}
