//! Writing regions, transforms and pointers. Each is put out between `begin` and the function that says what it was for.

use super::state::{Heap, Output};
use crate::error::{Error, Result, Shown};
use crate::extension::{Argument, Extension, failed};
use crate::num::{Int, Num, num};
use crate::rules::expect_length;
use std::ops::Range;

/// Where some held bytes begin in the buffer.
#[derive(Clone, Copy)]
pub struct Begun(usize);

/// A region that is to follow its size.
#[derive(Clone, Copy)]
pub struct Prefixed {
    start: usize,
    /// A guess at how many bytes the size takes.
    room: usize,
}

/// The heap of the frame around the present one.
pub struct OuterHeap(Option<Heap>);

impl Output<'_> {
    #[inline]
    pub fn begin(&mut self) -> Begun {
        self.hold();
        Begun(self.buffer.len())
    }

    /// Returns the bytes, and leaves them out of the output.
    #[inline]
    pub fn aside(&mut self, begun: Begun) -> Vec<u8> {
        self.release();
        self.buffer.split_off(begun.0)
    }

    /// Puts them in place of the held bytes in `range`.
    pub fn patch(&mut self, begun: Begun, range: Range<u64>) {
        let bytes = self.aside(begun);
        self.buffer.splice((range.start - self.base) as usize..(range.end - self.base) as usize, bytes);
    }

    /// Ends them with `delimiter`, which must not occur sooner.
    pub fn until(&mut self, Begun(start): Begun, delimiter: &[u8]) -> Result<()> {
        self.release();
        let size = self.buffer.len() - start;
        self.buffer.extend_from_slice(delimiter);
        if memchr::memmem::find(&self.buffer[start..], delimiter) == Some(size) {
            return Ok(());
        }
        Err(Error::mismatch(format_args!("no {}", Shown(delimiter)), Shown(&self.buffer[start..start + size])))
    }

    /// Transforms them.
    pub fn via(
        &mut self,
        begun: Begun,
        name: &str,
        transform: &dyn Extension,
        arguments: &[Argument<'_>],
    ) -> Result<()> {
        self.release();
        self.budget.spend_decoded((self.buffer.len() - begun.0) as u64)?;
        let stored = transform.encode(&self.buffer[begun.0..], arguments);
        self.buffer.truncate(begun.0);
        self.bytes(&stored.map_err(|fault| failed(name, &fault))?)
    }

    /// Moves them to the heap, after the targets that they point to, and returns their offset.
    pub fn target(&mut self, Begun(start): Begun) -> Result<Num> {
        self.release();
        let heap = self.heap.as_mut().ok_or_else(no_heap)?;
        let offset = num(heap.start).plus(heap.bytes.len())?;
        heap.bytes.extend_from_slice(&self.buffer[start..]);
        self.budget.reached(heap.bytes.len() as u64);
        self.buffer.truncate(start);
        Ok(offset)
    }

    /// The size of what was put out since `start`.
    #[inline]
    pub fn since(&self, start: u64) -> Num {
        num(self.position() - start)
    }

    /// Begins a region that is put out first, then its size, which `move_prefix` brings to the front.
    #[inline]
    pub fn begin_prefixed(&mut self, room: usize) -> Prefixed {
        let Begun(start) = self.begin();
        self.buffer.resize(start + room, 0);
        Prefixed { start, room }
    }

    #[inline]
    pub fn prefixed_size(&self, region: Prefixed) -> Num {
        num(self.buffer.len() - region.start - region.room)
    }

    #[inline]
    pub fn move_prefix(&mut self, Prefixed { start, room }: Prefixed, size: Num) {
        self.release();
        let end = start + room + size.wrap::<usize>();
        if self.buffer.len() == end + room {
            self.buffer.copy_within(end.., start);
            self.buffer.truncate(end);
        } else {
            let prefix = self.buffer.split_off(end);
            self.buffer.splice(start..start + room, prefix);
        }
    }

    /// Begins a struct whose heap starts at `start`. It places every target before it calls `heap`.
    pub fn begin_frame(&mut self, start: impl Int) -> Result<OuterHeap> {
        Ok(OuterHeap(self.heap.replace(Heap { start: num(start).length()?, bytes: Vec::new() })))
    }

    pub fn end_frame(&mut self, outer: OuterHeap) {
        self.heap = outer.0;
    }

    /// Puts out the frame's targets, in the struct that began at `start`, and returns their size.
    pub fn heap(&mut self, start: u64) -> Result<Num> {
        let heap = self.heap.take().ok_or_else(no_heap)?;
        expect_length(heap.start, self.position() - start, "bytes before the heap")?;
        self.bytes(&heap.bytes).map(|()| num(heap.bytes.len()))
    }
}

#[cold]
fn no_heap() -> Error {
    Error::mismatch("a heap for the pointer", "none")
}
