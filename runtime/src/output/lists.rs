//! Writing lists.

use super::state::{BLOCK, Output};
use crate::error::empty_element;
use crate::machine::vectorised;
use crate::{Number, Result, Segment};

impl Output<'_> {
    /// `write` gets each element's index too. In a list that is not `counted`, no element may be empty.
    #[inline]
    pub fn list<'i, T>(
        &mut self,
        list: &'i [T],
        counted: bool,
        mut write: impl FnMut(&mut Self, u64, &'i T) -> Result<()>,
    ) -> Result<()> {
        for (element, index) in list.iter().zip(0..) {
            let start = self.position();
            write(self, index, element).map_err(|error| error.within(Segment::Index(index)))?;
            if self.position() == start {
                if !counted {
                    return Err(empty_element().within(Segment::Index(index)));
                }
                self.budget.spend_empty(1)?;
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
