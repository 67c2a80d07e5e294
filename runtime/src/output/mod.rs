//! Output: a buffer that can be patched, and that drains into a writer whenever nothing needs to look back.
#![allow(missing_docs)]

mod lists;
mod regions;
mod scalars;

pub(crate) use scalars::{digit_width, int_width, padding};

use crate::{Result, Scope};
use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;

/// How much is gathered before it goes to the writer: small enough to stay in the first-level cache.
const BLOCK: usize = 16 << 10;

pub struct Output<'a> {
    /// The bytes from `base` on.
    buffer: Vec<u8>,
    base: u64,
    sink: Option<&'a mut dyn Write>,
    /// While this is above zero, written bytes stay in the buffer.
    holds: u32,
    heap: Option<Heap>,
    pub scope: Scope,
}

/// The pointer targets of the innermost frame.
struct Heap {
    /// Its offset in the frame.
    start: u64,
    bytes: Vec<u8>,
}

impl<'a> Output<'a> {
    pub fn new(scope: Scope) -> Output<'a> {
        Output::with_sink(Vec::new(), None, scope)
    }

    #[inline]
    pub(crate) fn with_sink(buffer: Vec<u8>, sink: Option<&'a mut dyn Write>, scope: Scope) -> Output<'a> {
        Output { buffer, base: 0, sink, holds: 0, heap: None, scope }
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
    fn drain_if_full(&mut self) -> Result<()> {
        if self.buffer.len() >= BLOCK && self.holds == 0 { self.drain() } else { Ok(()) }
    }

    fn drain(&mut self) -> Result<()> {
        if let Some(sink) = &mut self.sink {
            sink.write_all(&self.buffer)?;
            self.base += self.buffer.len() as u64;
            self.buffer.clear();
        }
        Ok(())
    }

    /// Writes a field, and names it in any error.
    #[inline(always)]
    pub fn field<T>(&mut self, name: &'static str, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        write(self).map_err(|error| error.named(name))
    }

    /// Adjacent numbers, which `pack` puts in their places.
    #[inline(always)]
    pub fn run<const N: usize>(&mut self, pack: impl FnOnce(&mut [u8; N])) {
        let mut bytes = [0; N];
        pack(&mut bytes);
        self.buffer.extend_from_slice(&bytes);
    }

    /// Writes a value of a recursive type.
    #[inline]
    pub fn nested<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scope.descend()?;
        let result = write(self);
        self.scope.depth -= 1;
        result
    }

    #[inline]
    pub fn with_endian<T>(&mut self, big: bool, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.scope.big_endian, big);
        let result = write(self);
        self.scope.big_endian = outer;
        result
    }

    /// Writes a struct that sets the version, and restores the outer one.
    #[inline]
    pub fn versioned<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.scope.version;
        let result = write(self);
        self.scope.version = outer;
        result
    }

    /// Keeps what `write` puts out, for `stored` and `patch`.
    #[inline]
    pub fn holding<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.holds += 1;
        let result = write(self);
        self.holds -= 1;
        result
    }

    /// Bytes written under `holding`.
    pub fn stored(&self, range: Range<u64>) -> &[u8] {
        &self.buffer[(range.start - self.base) as usize..(range.end - self.base) as usize]
    }

    /// Returns what `write` puts out, and leaves it out of the output.
    #[inline]
    pub fn aside(&mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<Vec<u8>> {
        let start = self.buffer.len();
        self.holding(write)?;
        Ok(self.buffer.split_off(start))
    }

    /// Puts what `write` puts out in place of the held bytes in `range`.
    pub fn patch(&mut self, range: Range<u64>, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let bytes = self.aside(write)?;
        self.buffer.splice((range.start - self.base) as usize..(range.end - self.base) as usize, bytes);
        Ok(())
    }
}

/// `range` of `bytes`, which start at `base`, with zeros in `zeroed`.
pub(crate) fn with_zeros(bytes: &[u8], base: u64, range: Range<u64>, zeroed: Range<u64>) -> Cow<'_, [u8]> {
    let mut stored = Cow::Borrowed(&bytes[(range.start - base) as usize..(range.end - base) as usize]);
    if !zeroed.is_empty() && range.contains(&zeroed.start) {
        stored.to_mut()[(zeroed.start - range.start) as usize..(zeroed.end - range.start) as usize].fill(0);
    }
    stored
}
