//! Writing regions, transforms and pointers.

use super::{Heap, Output};
use crate::{Argument, Error, Extension, Int, Num, Result, Shown, expect_length, num};

impl Output<'_> {
    /// Returns the size of what `write` puts out.
    #[inline]
    pub fn measured(&mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<Num> {
        let start = self.position();
        write(self)?;
        Ok(num(self.position() - start))
    }

    /// A region after its size. `room` is a guess at how many bytes `write_size` takes.
    #[inline]
    pub fn prefixed(
        &mut self,
        room: usize,
        write_size: impl FnOnce(&mut Self, Num) -> Result<()>,
        write: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let start = self.buffer.len();
        self.buffer.resize(start + room, 0);
        self.holding(|output| {
            let size = output.measured(write)?;
            let end = output.buffer.len();
            write_size(output, size)?;
            if output.buffer.len() == end + room {
                output.buffer.copy_within(end.., start);
                output.buffer.truncate(end);
            } else {
                let prefix = output.buffer.split_off(end);
                output.buffer.splice(start..start + room, prefix);
            }
            Ok(())
        })
    }

    /// A region and then `delimiter`, which must not occur sooner.
    pub fn until(&mut self, delimiter: &[u8], write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let start = self.buffer.len();
        self.holding(write)?;
        let size = self.buffer.len() - start;
        self.buffer.extend_from_slice(delimiter);
        if memchr::memmem::find(&self.buffer[start..], delimiter) == Some(size) {
            return Ok(());
        }
        Err(Error::mismatch(format_args!("no {}", Shown(delimiter)), Shown(&self.buffer[start..start + size])))
    }

    pub fn via(
        &mut self,
        name: &str,
        transform: &dyn Extension,
        arguments: &[Argument<'_>],
        write: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let start = self.buffer.len();
        self.holding(write)?;
        self.scope.spend_decoded((self.buffer.len() - start) as u64)?;
        let stored = transform.encode(&self.buffer[start..], arguments);
        self.buffer.truncate(start);
        self.bytes(&stored.map_err(|fault| crate::extension::failed(name, &fault))?)
    }

    /// Writes a struct whose heap starts at `heap_start`. `write` places every target before it calls `heap`.
    pub fn framed<T>(&mut self, heap_start: impl Int, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.heap.replace(Heap { start: num(heap_start).length()?, bytes: Vec::new() });
        let result = write(self);
        self.heap = outer;
        result
    }

    /// Puts out the frame's targets, in the struct that began at `start`, and returns their size.
    pub fn heap(&mut self, start: u64) -> Result<Num> {
        let heap = self.heap.take().ok_or_else(no_heap)?;
        expect_length(heap.start, self.position() - start, "bytes before the heap")?;
        self.measured(|output| output.bytes(&heap.bytes))
    }

    /// Adds a target to the heap, after those that it points to, and returns its offset.
    pub fn pointer(&mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<Num> {
        let start = self.buffer.len();
        self.holding(write)?;
        let heap = self.heap.as_mut().ok_or_else(no_heap)?;
        let offset = num(heap.start).plus(heap.bytes.len())?;
        heap.bytes.extend_from_slice(&self.buffer[start..]);
        self.buffer.truncate(start);
        Ok(offset)
    }
}

#[cold]
fn no_heap() -> Error {
    Error::mismatch("a heap for the pointer", "none")
}
