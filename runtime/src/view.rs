//! Read-only views, which read a large file a piece at a time.
//!
//! A type with pointers or long lists has a `…View`, made by its `view` function. It has the same fields, derived ones
//! too, but a pointer is a [`Pointer`] and a list is [`Items`], which read nothing until asked. A view does not verify
//! checksums over stored bytes, since that would read them all.

use crate::input::Place;
use crate::{Args, Error, Input, Result, Scope};
use std::sync::Arc;
use std::{fmt, io};

/// Bytes that can be read at any offset: a file, a buffer, an object in a store.
pub trait ReadAt: Send + Sync {
    /// The length in bytes.
    fn size(&self) -> io::Result<u64>;

    /// Fills `buffer` with the bytes from `offset`.
    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// All the bytes, if they are in memory, which saves copying them.
    fn as_slice(&self) -> Option<&[u8]> {
        None
    }
}

fn copy_out(bytes: &[u8], offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    let mut rest = usize::try_from(offset).ok().and_then(|offset| bytes.get(offset..)).unwrap_or_default();
    io::Read::read_exact(&mut rest, buffer)
}

macro_rules! in_memory {
    ($($buffer:ty),*) => {$(
        impl ReadAt for $buffer {
            fn size(&self) -> io::Result<u64> {
                Ok(self.len() as u64)
            }

            fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
                copy_out(self, offset, buffer)
            }

            fn as_slice(&self) -> Option<&[u8]> {
                Some(self)
            }
        }
    )*};
}
in_memory!(Vec<u8>, &[u8]);

impl ReadAt for std::fs::File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    #[cfg(unix)]
    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(self, buffer, offset)
    }

    #[cfg(not(unix))]
    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        // The position is shared, so a seek and its read must not be split.
        static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
        let (_turn, mut file) = (TURN.lock(), self);
        io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
        io::Read::read_exact(&mut file, buffer)
    }
}

#[derive(Clone)]
pub(crate) enum Source<'a> {
    /// `origin` is the offset of the first byte.
    Slice {
        bytes: &'a [u8],
        origin: u64,
    },
    Copy {
        bytes: Arc<[u8]>,
        origin: u64,
    },
    Remote(&'a dyn ReadAt),
}

impl Source<'_> {
    pub fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        match self {
            Source::Slice { bytes, origin } => copy_out(bytes, offset - origin, buffer),
            Source::Copy { bytes, origin } => copy_out(bytes, offset - origin, buffer),
            Source::Remote(source) => source.read_exact_at(offset, buffer),
        }
    }
}

/// Reads a view of `name` from the start of `source`.
#[doc(hidden)]
pub fn open<'a, P, T>(
    name: &'static str,
    source: &'a dyn ReadAt,
    args: &Args<P>,
    read: impl FnOnce(&mut Input<'a>) -> Result<T>,
) -> Result<T> {
    let size = source.size()?;
    let source = source.as_slice().map_or(Source::Remote(source), |bytes| Source::Slice { bytes, origin: 0 });
    Input::from_source(source, 0, size, Scope::new(args)).field(name, read)
}

type Reader<'a, T> = Arc<dyn Fn(&mut Input<'a>) -> Result<T> + Send + Sync + 'a>;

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

fn locate<'a, T>(input: &mut Input<'a>, read: &Reader<'a, T>) -> Result<Located<T>> {
    let offset = input.position();
    let value = read(input).map_err(|error| error.at(offset))?;
    Ok(Located { value, offset, size: input.position() - offset })
}

/// A pointer that has not been followed.
pub struct Pointer<'a, T> {
    pub(crate) place: Place<'a>,
    pub(crate) offset: u64,
    pub(crate) size: Option<u64>,
    pub(crate) read: Reader<'a, T>,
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
        let target = input.pointer(self.offset, |input| locate(input, &self.read));
        target.map_err(|error| error.at(self.offset()).named(self.place.name))
    }
}

/// A list that has not been read.
pub struct Items<'a, T> {
    pub(crate) place: Place<'a>,
    pub(crate) stride: Option<u64>,
    pub(crate) read: Reader<'a, T>,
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
                Some(input.element(index, |input| locate(input, &self.read)).map_err(|e| self.place.blame(e)))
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
        let (mut index, mut failed) = (0, false);
        std::iter::from_fn(move || {
            if failed || input.at_end().unwrap_or(false) {
                return None;
            }
            input.scope = input.scope.afresh();
            let item = input.element(index, |input| input.advancing(|input| locate(input, &read)));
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
