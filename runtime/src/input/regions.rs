//! Reading regions, transforms and pointers, and looking ahead.

use super::feed::BLOCK;
use super::{Feed, Frame, Input};
use crate::error::ByteCount;
use crate::view::Source;
use crate::{Argument, Error, ErrorKind, Extension, Int, Result, Shown, num};
use std::borrow::Cow;

impl<'a> Input<'a> {
    /// A region of `size` bytes, which `read` must fill.
    #[inline]
    pub fn sized<T>(&mut self, size: impl Int, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let size = num(size).length()?;
        self.promise(size);
        if !self.has(size)? {
            return Err(self.short_of(size));
        }
        let outer = self.end;
        self.set_end(self.position() + size);
        let value = self.whole(read);
        self.set_end(outer);
        value
    }

    /// Reads a value that must fill the rest of the region.
    #[inline]
    pub fn whole<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let value = read(self)?;
        match self.remaining()? {
            0 => Ok(value),
            left => Err(left_over(left).at(self.position())),
        }
    }

    /// A region that ends at `delimiter`, which is consumed.
    pub fn until<T>(&mut self, delimiter: &[u8], read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let Some(size) = self.search(delimiter)? else {
            let message = format_args!("expected {}, found the end", Shown(delimiter));
            return Err(Error::new(ErrorKind::Truncated, message));
        };
        let value = self.sized(size, read)?;
        self.take(delimiter.len())?;
        Ok(value)
    }

    fn search(&mut self, needle: &[u8]) -> Result<Option<usize>> {
        let mut from = 0;
        loop {
            let seen = self.ready().len();
            if let Some(found) = memchr::memmem::find(&self.ready()[from..], needle) {
                return Ok(Some(from + found));
            }
            from = (seen + 1).saturating_sub(needle.len()).min(seen);
            self.fetch(seen + seen.clamp(needle.len().max(1), BLOCK))?;
            if self.ready().len() == seen {
                return Ok(None);
            }
        }
    }

    /// The distance to the first or last `needle`, or else to the end of the region.
    pub fn find(&mut self, needle: &[u8], last: bool) -> Result<u64> {
        if !last {
            return Ok(self.search(needle)?.unwrap_or(self.ready().len()) as u64);
        }
        let left = self.remaining()?;
        let mut tail = 0;
        while tail < left {
            tail = left.min(tail.saturating_mul(4).max(BLOCK as u64));
            let found = self.peek(left - tail, |input| Ok(memchr::memmem::rfind(input.slice(tail)?, needle)))?;
            if let Some(found) = found {
                return Ok(left - tail + found as u64);
            }
        }
        Ok(left)
    }

    /// Reads `distance` bytes on, and consumes nothing.
    pub fn peek<T>(&mut self, distance: impl Int, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let distance = num(distance).length()?;
        if let Feed::Source(source) = &self.feed
            && distance > self.ready().len() as u64
        {
            let mut ahead = Input::from_source(source.clone(), self.position(), self.end, self.scope.clone());
            ahead.skip(distance)?;
            return read(&mut ahead);
        }
        let (start, promised) = (self.position(), self.promised);
        let value = self.holding(|input| input.skip(distance).and_then(|()| read(input)));
        self.rewind(start, promised);
        value
    }

    /// Only to a position that has been held since.
    fn rewind(&mut self, position: u64, promised: u64) {
        (self.next, self.promised) = ((position - self.base) as usize, promised);
    }

    /// One alternative of a `first`: `None`, with nothing consumed, if it does not read. `furthest` keeps the error that
    /// got furthest, to report if none does.
    pub fn attempt<T>(
        &mut self,
        furthest: &mut Option<Error>,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let (start, promised) = (self.position(), self.promised);
        match self.holding(read) {
            Ok(value) => Ok(Some(value)),
            Err(error) if matches!(error.kind(), ErrorKind::Io | ErrorKind::Limit) => Err(error),
            Err(error) => {
                // Nested alternatives could take exponential time, so each failure is paid for.
                self.scope.spend_decoded(self.position() - start + FAILED_ATTEMPT_COST)?;
                self.rewind(start, promised);
                if furthest.as_ref().is_none_or(|best| error.offset() > best.offset()) {
                    *furthest = Some(error);
                }
                Ok(None)
            }
        }
    }

    /// Decodes the rest of the region, and reads a value that fills the result.
    pub fn via<T>(
        &mut self,
        name: &str,
        transform: &dyn Extension,
        arguments: &[Argument<'_>],
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (start, size, room) = (self.position(), self.remaining()?, self.scope.decoded_room());
        let content = transform.decode(self.slice(size)?, arguments, room);
        let content = content.map_err(|fault| crate::extension::failed(name, &fault))?;
        self.scope.spend_decoded(content.len() as u64)?;
        let mut inner = Input::from_memory(Cow::Owned(content), 0, self.scope.clone());
        inner.decoded_at = self.decoded_at.or(Some(start));
        self.lend(&mut inner, |inner| inner.whole(read)).map_err(|error| error.decoded_from(start))
    }

    /// Reads from `inner` with this input's frame, and takes on what it spent.
    fn lend<T>(&mut self, inner: &mut Self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        inner.frame = self.frame.take();
        let value = read(inner);
        self.frame = inner.frame.take();
        std::mem::swap(&mut self.scope, &mut inner.scope);
        value
    }

    /// The rest of the region, as something that can be read again at any offset.
    pub(super) fn rest_as_source(&mut self) -> Result<Source<'a>> {
        let (origin, size) = (self.position(), self.remaining()?);
        Ok(match (&self.feed, &self.window) {
            (Feed::Source(source), _) => source.clone(),
            (Feed::Nothing, Cow::Borrowed(bytes)) => Source::Slice { bytes, origin: self.base },
            _ => Source::Copy { bytes: self.look(usize::try_from(size).unwrap_or(usize::MAX))?.into(), origin },
        })
    }

    /// Reads a struct with a heap, which runs to the end of the region.
    pub fn framed<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (source, start, end) = (self.rest_as_source()?, self.position(), self.end);
        let outer = self.frame.replace(Frame { source, start, end, credit: end - start });
        let value = self.whole(read);
        self.frame = outer;
        value.map_err(|error| error.in_frame(false))
    }

    /// The frame, and where in it a pointer leads.
    pub(super) fn target(&self, offset: impl Int) -> Result<(&Frame<'a>, u64)> {
        let frame = self.frame.as_ref().ok_or_else(|| Error::mismatch("a heap for the pointer", "none"))?;
        let (offset, size) = (num(offset).length()?, frame.end - frame.start);
        if offset > size {
            return Err(Error::mismatch(format_args!("an offset within {}", ByteCount(size)), offset));
        }
        Ok((frame, frame.start + offset))
    }

    /// Follows a pointer.
    pub fn pointer<T>(&mut self, offset: impl Int, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (frame, start) = self.target(offset)?;
        let mut target = Input::from_source(frame.source.clone(), start, frame.end, self.scope.clone());
        let value = self.lend(&mut target, read).map_err(|error| error.at(start).in_frame(true))?;
        let size = target.position() - start;
        let free = self.frame.as_mut().map_or(0, |frame| {
            let free = frame.credit.min(size);
            frame.credit -= free;
            free
        });
        self.scope.spend_decoded((size - free).saturating_mul(REREAD_COST))?;
        Ok(value)
    }
}

/// In decoded bytes.
const FAILED_ATTEMPT_COST: u64 = 64;
/// What a byte costs when pointers lead to it again: a few small targets can make very many values.
const REREAD_COST: u64 = 16;

#[cold]
fn left_over(left: u64) -> Error {
    Error::mismatch("the end", format_args!("{} left over", ByteCount(left)))
}
