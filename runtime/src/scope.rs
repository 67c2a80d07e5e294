//! What a reader or writer carries into nested types.
#![allow(missing_docs)]

use crate::{Args, Error, ErrorKind, Int, Limits, Num, Result};

#[derive(Debug, Clone)]
pub struct Scope {
    pub version: u64,
    pub big_endian: bool,
    /// What each `delta` row of the innermost list's previous element left.
    pub(crate) carries: [u64; 4],
    /// Counts and sizes on their way between a header and the struct that it describes.
    lifted: Vec<Num>,
    pub(crate) depth: u32,
    pub(crate) limits: Limits,
    decoded: u64,
    empty_elements: u64,
}

impl Scope {
    #[inline]
    pub fn new<P>(args: &Args<P>) -> Scope {
        Scope {
            version: args.version.unwrap_or(0),
            big_endian: args.endian == Some(binrw::Endian::Big),
            carries: [0; 4],
            lifted: Vec::new(),
            depth: 0,
            limits: args.limits,
            decoded: 0,
            empty_elements: 0,
        }
    }

    pub fn set_carry(&mut self, index: usize, value: impl Int) {
        self.carries[index] = u64::wrapped(value.wide());
    }

    /// The value that a stored difference stands for.
    pub fn add_carry<T: Int>(&self, index: usize, difference: T) -> T {
        T::wrapped(difference.wide().wrapping_add(self.carries[index].into()))
    }

    /// The difference to store for a value.
    pub fn remove_carry<T: Int>(&self, index: usize, value: T) -> T {
        T::wrapped(value.wide().wrapping_sub(self.carries[index].into()))
    }

    pub fn lift(&mut self, slot: usize, value: impl Int) {
        if self.lifted.len() <= slot {
            self.lifted.resize(slot + 1, Num(0));
        }
        self.lifted[slot] = Num(value.wide());
    }

    pub fn lifted(&self, slot: usize) -> Num {
        self.lifted.get(slot).copied().unwrap_or_default()
    }

    #[inline]
    pub(crate) fn descend(&mut self) -> Result<()> {
        if self.depth >= self.limits.depth {
            return Err(over_limit("depth", self.limits.depth.into(), "levels of nesting"));
        }
        self.depth += 1;
        Ok(())
    }

    pub(crate) fn decoded_room(&self) -> usize {
        usize::try_from(self.limits.decoded_size.saturating_sub(self.decoded)).unwrap_or(usize::MAX)
    }

    pub(crate) fn spend_decoded(&mut self, size: u64) -> Result<()> {
        self.decoded = self.decoded.saturating_add(size);
        if self.decoded > self.limits.decoded_size {
            return Err(over_limit("decoded_size", self.limits.decoded_size, "decoded bytes"));
        }
        Ok(())
    }

    pub(crate) fn spend_empty_element(&mut self) -> Result<()> {
        self.empty_elements += 1;
        if self.empty_elements > self.limits.empty_elements {
            return Err(over_limit("empty_elements", self.limits.empty_elements, "elements that take no bytes"));
        }
        Ok(())
    }

    /// For a view, each of whose later reads is a call of its own.
    pub(crate) fn afresh(&self) -> Scope {
        Scope { decoded: 0, empty_elements: 0, ..self.clone() }
    }
}

#[cold]
fn over_limit(name: &str, limit: u64, what: &str) -> Error {
    Error::new(ErrorKind::Limit, format_args!("expected at most {limit} {what} (the `{name}` limit), found more"))
}
