//! Integers that tell their own size.
#![allow(missing_docs)]

use crate::error::{Error, Result};
use crate::input::Input;
use crate::output::Output;

impl Input<'_> {
    #[inline]
    pub fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte: u8 = self.le()?;
            if shift == 63 && byte > 1 {
                break;
            }
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Error::mismatch("a varint of at most 64 bits", "a longer one"))
    }

    #[inline]
    pub fn zigzag(&mut self) -> Result<i64> {
        self.varint().map(|folded| (folded >> 1).cast_signed() ^ -(folded & 1).cast_signed())
    }
}

impl Output<'_> {
    #[inline]
    pub fn varint(&mut self, mut value: u64) -> Result<()> {
        while value >= 0x80 {
            self.le(value as u8 | 0x80);
            value >>= 7;
        }
        self.le(value as u8);
        Ok(())
    }

    #[inline]
    pub fn zigzag(&mut self, value: i64) -> Result<()> {
        self.varint((value << 1 ^ value >> 63).cast_unsigned())
    }
}
