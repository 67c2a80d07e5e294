//! Writing lists.

use super::{BLOCK, Output};
use crate::input::empty_element;
use crate::machine::vectorised;
use crate::{Number, Result, Segment};

impl Output<'_> {
    /// Runs a list of elements that have `delta` rows, which start from zero.
    pub fn with_carries<T>(&mut self, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::take(&mut self.scope.carries);
        let result = write(self);
        self.scope.carries = outer;
        result
    }

    /// `write` gets each element's index too. In a list that is not `counted`, no element may be empty.
    #[inline]
    pub fn list<'i, T>(
        &mut self,
        list: &'i [T],
        counted: bool,
        mut write: impl FnMut(&mut Self, usize, &'i T) -> Result<()>,
    ) -> Result<()> {
        for (index, element) in list.iter().enumerate() {
            let start = self.position();
            write(self, index, element).map_err(|error| error.within(Segment::Index(index as u64)))?;
            if self.position() == start {
                if !counted {
                    return Err(empty_element().within(Segment::Index(index as u64)));
                }
                self.scope.spend_empty_element()?;
            }
            self.drain_if_full()?;
        }
        Ok(())
    }

    /// Records of `N` bytes, converted a block at a time.
    #[inline]
    pub fn records<T, const N: usize>(&mut self, list: &[T], pack: impl Fn(&T, &mut [u8; N]) + Copy) -> Result<()> {
        if self.sink.is_none() || self.holds > 0 {
            self.buffer.reserve(list.len() * N);
        }
        for block in list.chunks(BLOCK.div_ceil(N)) {
            let start = self.buffer.len();
            self.buffer.resize(start + block.len() * N, 0);
            let (records, _) = self.buffer[start..].as_chunks_mut::<N>();
            if block.len() < 8 {
                block.iter().zip(records).for_each(|(value, record)| pack(value, record));
            } else {
                vectorised(
                    #[inline(always)]
                    || block.iter().zip(records).for_each(|(value, record)| pack(value, record)),
                );
            }
            self.drain_if_full()?;
        }
        Ok(())
    }

    /// Numbers of `N` bytes.
    #[inline]
    pub fn numbers<T: Number, const N: usize>(&mut self, list: &[T], big: bool) -> Result<()> {
        if big {
            self.records(list, |value: &T, bytes: &mut [u8; N]| value.store(bytes, true))
        } else {
            self.records(list, |value: &T, bytes: &mut [u8; N]| value.store(bytes, false))
        }
    }
}
