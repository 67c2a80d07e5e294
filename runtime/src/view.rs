//! Read-only views, which read a large file a piece at a time.
//!
//! A type with pointers or long lists has a `…View`, made by its `view` function. It has the same fields, derived ones
//! too, but a pointer is a [`Pointer`] and a list is [`Items`], which read nothing until asked. A view does not verify
//! checksums over stored bytes, since that would read them all.

pub use crate::source::ReadAt;

use crate::input::Place;
use crate::source::Source;
use crate::{Budget, Error, Input, Int, Limits, Num, Result, num};
use std::fmt;
use std::sync::Arc;

/// Reads a view of `name` from the start of `source`.
#[doc(hidden)]
pub fn open<'a, T>(
    name: &'static str,
    source: &'a dyn ReadAt,
    limits: Limits,
    read: impl FnOnce(&mut Input<'a>) -> Result<T>,
) -> Result<T> {
    let size = source.size()?;
    let source = source.as_slice().map_or(Source::Remote(source), |bytes| Source::Slice { bytes, origin: 0 });
    Input::from_source(source, 0, size, Budget::new(limits)).field(name, read)
}

/// What an element leaves for the next.
type Carried = [u64; 4];
type Reader<'a, T> = Arc<dyn Fn(&mut Input<'a>, &mut Carried) -> Result<T> + Send + Sync + 'a>;

#[doc(hidden)]
impl<'a> Input<'a> {
    /// A pointer that is followed on demand. `size` is its target's, if the pointer tells it.
    pub fn lazy_pointer<T>(
        &mut self,
        name: &'static str,
        offset: impl Int,
        size: Option<Num>,
        read: impl Fn(&mut Input<'a>, &mut Carried) -> Result<T> + Send + Sync + 'a,
    ) -> Result<Pointer<'a, T>> {
        // A bad pointer fails only when it is followed, so that damage stays local.
        let (offset, size) = (num(offset).length()?, size.map(Num::length).transpose()?);
        Ok(Pointer { place: self.frame_place(name)?, offset, size, read: Arc::new(read) })
    }

    /// A list that is read on demand: `count` elements of `stride` bytes, or else the rest of the region.
    pub fn lazy_list<T>(
        &mut self,
        name: &'static str,
        count: Option<Num>,
        stride: Option<u64>,
        read: impl Fn(&mut Input<'a>, &mut Carried) -> Result<T> + Send + Sync + 'a,
    ) -> Result<Items<'a, T>> {
        let size = match count.zip(stride) {
            Some((count, stride)) => count.length()?.saturating_mul(stride),
            None => self.remaining()?,
        };
        Ok(Items { place: self.pass_over(name, size)?, stride, read: Arc::new(read) })
    }
}

/// A value, and where it is stored.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Located<T> {
    /// The value.
    pub value: T,
    /// Its offset in the source or, inside a transformed region, in the decoded bytes.
    pub offset: u64,
    /// Its stored size.
    pub size: u64,
}

fn locate<'a, T>(input: &mut Input<'a>, read: &Reader<'a, T>, carried: &mut Carried) -> Result<Located<T>> {
    let offset = input.position();
    let value = read(input, carried).map_err(|error| error.at(offset))?;
    Ok(Located { value, offset, size: input.position() - offset })
}

/// A pointer that has not been followed.
pub struct Pointer<'a, T> {
    place: Place<'a>,
    offset: u64,
    size: Option<u64>,
    read: Reader<'a, T>,
}

impl<T> Pointer<'_, T> {
    /// The target's offset in the source.
    pub fn offset(&self) -> u64 {
        self.place.start.saturating_add(self.offset)
    }

    /// The target's stored size, if the pointer tells it.
    pub fn stored_size(&self) -> Option<u64> {
        self.size
    }

    /// Reads the target.
    pub fn get(&self) -> Result<T> {
        Ok(self.locate()?.value)
    }

    /// Reads the target, and tells its stored size.
    pub fn locate(&self) -> Result<Located<T>> {
        let mut input = self.place.open(self.place.start);
        let target = input.pointer(self.offset, |input| locate(input, &self.read, &mut [0; 4]));
        target.map_err(|error| error.at(self.offset()).named(self.place.name))
    }
}

/// A list that has not been read.
pub struct Items<'a, T> {
    place: Place<'a>,
    stride: Option<u64>,
    read: Reader<'a, T>,
}

impl<'a, T> Items<'a, T> {
    /// The list's offset in the source.
    pub fn offset(&self) -> u64 {
        self.place.start
    }

    /// The list's stored size.
    pub fn stored_size(&self) -> u64 {
        self.place.end - self.place.start
    }

    /// The number of elements, if they all have one size and no `delta`.
    pub fn count(&self) -> Option<u64> {
        self.stride.map(|stride| self.stored_size().div_ceil(stride))
    }

    /// Reads one element: only that one if they have a [`count`](Self::count), else those before it too.
    pub fn get(&self, index: u64) -> Result<T> {
        let found = match self.stride.zip(self.count()) {
            Some((stride, count)) if index < count => {
                let mut input = self.place.open(self.place.start + index * stride);
                input.promise(stride);
                Some(
                    input
                        .element(index, |input| locate(input, &self.read, &mut [0; 4]))
                        .map_err(|e| self.place.blame(e)),
                )
            }
            Some(_) => None,
            None => self.iter().zip(0..).find(|(item, at)| item.is_err() || *at == index).map(|(item, _)| item),
        };
        let missing = || self.place.blame(Error::mismatch("the index of an element", index).at(self.offset()));
        Ok(found.ok_or_else(missing)??.value)
    }

    /// Reads the elements in order, holding one at a time. It ends after the first error.
    pub fn iter(&self) -> impl Iterator<Item = Result<Located<T>>> + use<'a, T> {
        let (mut input, read, place) = (self.place.open(self.place.start), self.read.clone(), self.place.clone());
        input.promise(self.stored_size());
        let (mut index, mut failed, mut carried) = (0, false, [0; 4]);
        std::iter::from_fn(move || {
            if failed || input.at_end().unwrap_or(false) {
                return None;
            }
            input.renew_budget();
            let item = input.element(index, |input| input.advancing(|input| locate(input, &read, &mut carried)));
            (index, failed) = (index + 1, item.is_err());
            Some(item.map_err(|error| place.blame(error)))
        })
    }
}

impl<T> Clone for Pointer<'_, T> {
    fn clone(&self) -> Self {
        Pointer { place: self.place.clone(), read: self.read.clone(), ..*self }
    }
}

impl<T> Clone for Items<'_, T> {
    fn clone(&self) -> Self {
        Items { place: self.place.clone(), read: self.read.clone(), ..*self }
    }
}

impl<T> fmt::Debug for Pointer<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pointer").field("offset", &self.offset()).field("stored_size", &self.size).finish()
    }
}

impl<T> fmt::Debug for Items<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Items").field("offset", &self.offset()).field("stored_size", &self.stored_size()).finish()
    }
}
