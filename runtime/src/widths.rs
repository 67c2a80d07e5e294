//! The bounds on what sizes a leaf, the same in both directions.

use crate::{Error, Int, Result, num};

/// In bits, of `uint(bytes)`.
pub(crate) fn int_width(bytes: impl Int) -> Result<u8> {
    match bytes.wide() {
        bytes @ 1..=8 => Ok(bytes as u8 * 8),
        other => Err(Error::mismatch("an integer width of 1 to 8 bytes", other)),
    }
}

pub(crate) fn digit_width(digits: impl Int) -> Result<usize> {
    match digits.wide() {
        digits @ 1..=127 => Ok(digits as usize),
        other => Err(Error::mismatch("a width of 1 to 127 digits", other)),
    }
}

pub(crate) fn padding(size: u64, alignment: impl Int) -> Result<u64> {
    match num(alignment).length()? {
        0 => Err(Error::mismatch("an alignment of at least 1", 0)),
        alignment => Ok((alignment - size % alignment) % alignment),
    }
}
