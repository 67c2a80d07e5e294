//! Recursion that follows the data, which must not end in an overflow of the stack.

/// Enough for all that happens between two checks: one type and one expression, whose nesting the model limits, and a
/// compressor or the making of a program.
const RED_ZONE: usize = 1 << 20;
/// Only the pages that are touched take memory.
const SEGMENT: usize = 8 << 20;

/// Runs `work`, on a new piece of stack if little is left of this one.
#[inline]
pub(crate) fn with_room<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, work)
}

/// For recursion whose frames are tiny, and which has to do more than call [`with_room`] to go on elsewhere.
#[inline]
pub(crate) fn is_nearly_full() -> bool {
    stacker::remaining_stack().is_none_or(|left| left < 32 << 10)
}
