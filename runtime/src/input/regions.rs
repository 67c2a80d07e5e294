//! Reading regions, transforms and pointers, and looking ahead.

use super::state::{Feed, Frame, Input};
use crate::copies::BYTES_PER_STEP;
use crate::error::ByteCount;
use crate::source::Source;
use crate::{Argument, Error, ErrorKind, Extension, Int, Result, Shown, num};
use std::borrow::Cow;

/// A region that has been entered.
#[derive(Clone, Copy)]
pub struct Region {
    /// The end of the one around it.
    outer: u64,
    /// The length of its delimiter.
    after: usize,
}

impl<'a> Input<'a> {
    /// Enters a region of `size` bytes.
    #[inline]
    pub fn enter(&mut self, size: impl Int) -> Result<Region> {
        let size = num(size).length()?;
        self.promise(size);
        if !self.has(size)? {
            return Err(self.short_of(size));
        }
        let outer = self.end;
        self.set_end(self.position() + size);
        Ok(Region { outer, after: 0 })
    }

    /// Enters a region that ends at `delimiter`.
    pub fn enter_until(&mut self, delimiter: &[u8]) -> Result<Region> {
        let Some(size) = self.search(delimiter)? else {
            let message = format_args!("expected {}, found the end", Shown(delimiter));
            return Err(Error::new(ErrorKind::Truncated, message));
        };
        Ok(Region { after: delimiter.len(), ..self.enter(size)? })
    }

    /// Leaves a region, which must have been used up.
    #[inline]
    pub fn leave(&mut self, region: Region) -> Result<()> {
        if self.position() != self.end {
            return Err(left_over(self.end - self.position()).at(self.position()));
        }
        self.set_end(region.outer);
        if region.after > 0 {
            self.take(region.after)?;
        }
        Ok(())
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

    /// Reads `distance` bytes on, and consumes nothing.
    pub fn peek<T>(&mut self, distance: impl Int, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let distance = num(distance).length()?;
        let start = self.position().saturating_add(distance);
        let (value, end) = match &self.feed {
            Feed::Source(source) if distance > self.ready().len() as u64 => {
                let mut ahead = Input::from_source(source.clone(), self.position(), self.end, self.budget.clone());
                let value = self.lend(&mut ahead, |ahead| ahead.skip(distance).and_then(|()| read(ahead)));
                (value?, ahead.position())
            }
            _ => {
                let before = self.checkpoint();
                let (value, end) = (self.skip(distance).and_then(|()| read(self)), self.position());
                self.rewind(before);
                (value?, end)
            }
        };
        self.budget().spend_steps((end - start) / BYTES_PER_STEP, 1)?;
        Ok(value)
    }

    /// Holds the bytes from here on.
    fn checkpoint(&mut self) -> Checkpoint {
        let (position, promised, end, holds) = (self.position(), self.promised, self.end, self.holds);
        self.hold();
        Checkpoint { position, promised, end, holds, depth: self.budget.depth }
    }

    fn rewind(&mut self, to: Checkpoint) {
        (self.next, self.promised) = ((to.position - self.base) as usize, to.promised);
        (self.holds, self.budget.depth) = (to.holds, to.depth);
        self.set_end(to.end);
    }

    /// One alternative of a `first`: `None`, with nothing consumed, if it does not read. `furthest` keeps the error that
    /// got furthest, to report if none does.
    pub fn attempt<T>(
        &mut self,
        furthest: &mut Option<Error>,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let before = self.checkpoint();
        match read(self) {
            Ok(value) => {
                self.release();
                Ok(Some(value))
            }
            Err(error) => self.fall_back(before, error, furthest).map(|()| None),
        }
    }

    fn fall_back(&mut self, to: Checkpoint, error: Error, furthest: &mut Option<Error>) -> Result<()> {
        if matches!(error.kind(), ErrorKind::Io | ErrorKind::Limit) {
            return Err(error);
        }
        // Nested alternatives could take exponential time, so each failure is paid for.
        self.budget.spend_decoded(self.position() - to.position + FAILED_ATTEMPT_COST)?;
        self.rewind(to);
        if furthest.as_ref().is_none_or(|best| error.offset() > best.offset()) {
            *furthest = Some(error);
        }
        Ok(())
    }

    /// Decodes the rest of the region, and reads a value that fills the result.
    pub fn via<T>(
        &mut self,
        name: &str,
        transform: &dyn Extension,
        arguments: &[Argument<'_>],
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (start, size, room) = (self.position(), self.remaining()?, self.budget.decoded_room());
        let content = transform.decode(self.slice(size)?, arguments, room);
        let content = content.map_err(|fault| crate::extension::failed(name, &fault))?;
        self.budget.spend_decoded(content.len() as u64)?;
        let mut inner = Input::from_memory(Cow::Owned(content), 0, self.budget.clone());
        inner.decoded_at = self.decoded_at.or(Some(start));
        self.lend(&mut inner, |inner| inner.whole(read)).map_err(|error| error.decoded_from(start))
    }

    /// Reads from `inner` with this input's frame, and takes on what it spent.
    fn lend<T>(&mut self, inner: &mut Self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        inner.frame = self.frame.take();
        let value = read(inner);
        self.frame = inner.frame.take();
        std::mem::swap(&mut self.budget, &mut inner.budget);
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
        self.budget.reached(end);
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
        let mut target = Input::from_source(frame.source.clone(), start, frame.end, self.budget.clone());
        let value = self.lend(&mut target, read).map_err(|error| error.at(start).in_frame(true))?;
        let size = target.position() - start;
        let free = self.frame.as_mut().map_or(0, |frame| {
            let free = frame.credit.min(size);
            frame.credit -= free;
            free
        });
        self.budget.spend_decoded((size - free).saturating_mul(REREAD_COST))?;
        Ok(value)
    }
}

/// What a look-ahead goes back to.
#[derive(Clone, Copy)]
struct Checkpoint {
    position: u64,
    promised: u64,
    end: u64,
    holds: u32,
    depth: u32,
}

/// In decoded bytes.
const FAILED_ATTEMPT_COST: u64 = 64;
/// What a byte costs when pointers lead to it again: a few small targets can make very many values.
const REREAD_COST: u64 = 16;

#[cold]
fn left_over(left: u64) -> Error {
    Error::mismatch("the end", format_args!("{} left over", ByteCount(left)))
}
