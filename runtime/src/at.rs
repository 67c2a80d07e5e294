//! Where a generated function is, so that an error can say so and the function can stay flat.
#![allow(missing_docs)]

use crate::error::{Error, Result};
use crate::input::Input;
use crate::output::Output;

/// The field at hand. Once its function is optimised, it exists only on the paths of errors.
#[derive(Clone, Copy)]
pub struct At {
    name: &'static str,
    start: u64,
}

/// The offset of what has none.
const NOWHERE: u64 = u64::MAX;

/// Runs `body`, and adds to its error the field that it was at.
#[inline(always)]
pub fn fields<T>(body: impl FnOnce(&mut At) -> Result<T>) -> Result<T> {
    let mut at = At { name: "", start: NOWHERE };
    match body(&mut at) {
        Ok(value) => Ok(value),
        Err(error) => Err(blame(error, at.name, at.start)),
    }
}

#[cold]
#[inline(never)]
fn blame(error: Error, name: &'static str, start: u64) -> Error {
    if start == NOWHERE { error } else { error.at(start) }.named(name)
}

impl At {
    /// A field starts here.
    #[inline(always)]
    pub fn field<'s, S: Stream>(&mut self, name: &'static str, stream: &'s mut S) -> &'s mut S {
        self.back(name, stream.offset());
        stream
    }

    /// Goes back to a field that began at `start`.
    #[inline(always)]
    pub fn back(&mut self, name: &'static str, start: u64) {
        *self = At { name, start };
    }

    /// What follows is the caller's to name.
    #[inline(always)]
    pub fn leave(&mut self) {
        self.back("", NOWHERE);
    }
}

pub trait Stream {
    fn offset(&self) -> u64;
}

impl Stream for Input<'_> {
    #[inline(always)]
    fn offset(&self) -> u64 {
        self.position()
    }
}

/// Errors in writing have a path only.
impl Stream for Output<'_> {
    #[inline(always)]
    fn offset(&self) -> u64 {
        NOWHERE
    }
}
