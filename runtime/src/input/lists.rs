//! Reading lists.

use super::state::{BLOCK, Input};
use crate::error::empty_element;
use crate::machine::{about_to_fill, vectorised};
use crate::{Error, Int, Number, Result, Segment, num};

/// The most that one list reserves before its elements arrive. It halves with each level of recursion.
const RESERVATION: usize = 32 << 20;
/// How much of a list of records is fetched at once.
const RECORD_BLOCK: usize = 64 << 10;

impl Input<'_> {
    #[inline(always)]
    pub(crate) fn element<T>(&mut self, index: u64, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let start = self.position();
        read(self).map_err(|error| error.at(start).within(Segment::Index(index)))
    }

    /// `count` elements of at least `min_size` bytes each.
    #[inline]
    pub fn list<T>(
        &mut self,
        count: impl Int,
        min_size: u64,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let count = num(count).length()?;
        let least = count.saturating_mul(min_size);
        self.promise(least);
        let most = (RESERVATION >> self.budget.depth.min(16)) / size_of::<T>().max(1);
        let mut list = Vec::with_capacity(if least > 0 && self.has(least)? { most.min(count as usize) } else { 0 });
        about_to_fill(&mut list);
        for index in 0..count {
            let start = self.position();
            self.promise((count - index).saturating_mul(min_size));
            list.push(self.element(index, &mut read)?);
            if min_size == 0 && self.position() == start {
                self.budget.spend_empty(1)?;
            }
        }
        Ok(list)
    }

    /// An element for each of `items`.
    #[inline]
    pub fn list_for<'i, I, T>(
        &mut self,
        items: &'i [I],
        min_size: u64,
        mut read: impl FnMut(&mut Self, &'i I) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut next = 0;
        self.list(items.len(), min_size, |input| {
            next += 1;
            read(input, &items[next - 1])
        })
    }

    /// Elements to the end of the region.
    #[inline]
    pub fn list_to_end<T>(&mut self, read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.promise(self.end - self.position());
        self.list_while(|input, _| Ok(!input.at_end()?), read)
    }

    /// Elements for as long as `more` holds of those so far. Each must consume something, or it might never end.
    #[inline]
    pub fn list_while<T>(
        &mut self,
        mut more: impl FnMut(&mut Self, &[T]) -> Result<bool>,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut list = Vec::new();
        while more(self, &list)? {
            list.push(self.element(list.len() as u64, |input| input.advancing(&mut read))?);
        }
        Ok(list)
    }

    /// Elements up to and with the first that `is_last`.
    #[inline]
    pub fn list_until<T>(
        &mut self,
        mut is_last: impl FnMut(&mut Self, &T) -> Result<bool>,
        read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.list_while(|input, list| list.last().map_or(Ok(true), |last| Ok(!is_last(input, last)?)), read)
    }

    #[inline(always)]
    pub fn advancing<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let start = self.position();
        let value = read(self)?;
        if self.position() == start { Err(empty_element()) } else { Ok(value) }
    }

    /// Records of `N` bytes, converted a block at a time. `read` runs only to say where one is cut short.
    #[inline]
    pub fn records<T, const N: usize>(
        &mut self,
        count: impl Int,
        unpack: impl Fn(&[u8; N]) -> T + Copy,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let count = num(count).length()?;
        let size = count.saturating_mul(N as u64);
        self.promise(size);
        if !self.has(size)? {
            return Err(self.cut_record(size, N as u64, |input| read(input).map(drop)));
        }
        let count = count as usize;
        let mut list = Vec::with_capacity(count);
        about_to_fill(&mut list);
        while list.len() < count {
            // Few, large reads matter more to a file than the first-level cache does.
            self.fetch(((count - list.len()) * N).min(RECORD_BLOCK))?;
            self.look(N)?;
            let whole = (self.ready().len() / N).min(count - list.len());
            let (records, _) = self.take(whole * N)?.as_chunks::<N>();
            if records.len() < 8 {
                list.extend(records.iter().map(unpack));
            } else {
                vectorised(
                    #[inline(always)]
                    || list.extend(records.iter().map(unpack)),
                );
            }
        }
        Ok(list)
    }

    #[cold]
    fn cut_record(&mut self, size: u64, record: u64, read: impl FnOnce(&mut Self) -> Result<()>) -> Error {
        let locate = || {
            let whole = self.remaining()? / record;
            let mut left = whole * record;
            while left > 0 {
                let step = left.min(BLOCK as u64);
                self.skip(step)?;
                left -= step;
            }
            self.element(whole, read)
        };
        locate().err().unwrap_or_else(|| self.short_of(size))
    }

    /// How many records of `size` bytes the region has, counting one that is cut short.
    #[inline]
    pub fn records_left(&mut self, size: u64) -> Result<u64> {
        Ok(self.remaining()?.div_ceil(size))
    }

    /// Numbers of `N` bytes.
    #[inline]
    pub fn numbers<T: Number, const N: usize>(&mut self, count: impl Int, big: bool) -> Result<Vec<T>> {
        if big {
            self.records(count, |bytes: &[u8; N]| T::load(bytes, true), Self::be)
        } else {
            self.records(count, |bytes: &[u8; N]| T::load(bytes, false), Self::le)
        }
    }
}
