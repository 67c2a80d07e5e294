//! What one call has spent of its limits.
#![allow(missing_docs)]

use crate::args::Limits;
use crate::error::{Error, Result};
use std::cell::Cell;

/// The steps that a call may take, beyond its limit, for each byte or element of its data.
const STEPS_PER_UNIT: u64 = 256;

#[derive(Debug, Clone)]
pub struct Budget {
    pub(crate) limits: Limits,
    pub(crate) depth: u32,
    decoded: u64,
    empty_elements: u64,
    /// In cells, since an expression spends while it looks at the stream.
    steps: Cell<u64>,
    /// How large the data is known to be: its bytes so far, or its longest list.
    scale: Cell<u64>,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget::new(Limits::default())
    }
}

impl Budget {
    #[inline]
    pub fn new(limits: Limits) -> Budget {
        Budget { limits, depth: 0, decoded: 0, empty_elements: 0, steps: Cell::new(0), scale: Cell::new(0) }
    }

    /// For a view, each of whose later reads is a call of its own.
    pub(crate) fn at_depth(limits: Limits, depth: u32) -> Budget {
        Budget { depth, ..Budget::new(limits) }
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

    pub(crate) fn spend_empty(&mut self, values: u64) -> Result<()> {
        self.empty_elements = self.empty_elements.saturating_add(values);
        if self.empty_elements > self.limits.empty_elements {
            return Err(over_limit("empty_elements", self.limits.empty_elements, "elements that take no bytes"));
        }
        Ok(())
    }

    /// Notes that the call has dealt with so many bytes, besides those that it decoded.
    #[inline]
    pub(crate) fn reached(&self, bytes: u64) -> &Budget {
        self.scale.set(self.scale.get().max(bytes.saturating_add(self.decoded)));
        self
    }

    pub fn spent_steps(&self) -> u64 {
        self.steps.get()
    }

    /// Pays `each` steps for each of `count` elements.
    #[inline]
    pub fn spend_steps(&self, count: u64, each: u64) -> Result<()> {
        let (steps, scale) = (self.steps.get().saturating_add(count.saturating_mul(each)), self.scale.get().max(count));
        (_, _) = (self.steps.replace(steps), self.scale.replace(scale));
        if steps > self.limits.steps.saturating_add(scale.saturating_mul(STEPS_PER_UNIT)) {
            return Err(over_limit("steps", self.limits.steps, "steps beyond what the size of the data allows"));
        }
        Ok(())
    }
}

#[cold]
fn over_limit(name: &'static str, limit: u64, what: &str) -> Error {
    Error::over_limit(name, format_args!("expected at most {limit} {what} (the `{name}` limit), found more"))
}
