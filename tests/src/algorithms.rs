//! The externs of `places.bspec`.

use binspec_runtime::{Answer, Argument, Extension};

pub const EXTENSIONS: &[(&str, &dyn Extension)] = &[("invert", &Invert), ("byte_sum", &ByteSum)];

/// Flips the bits of a mask in each byte.
pub struct Invert;

impl Extension for Invert {
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], _: usize) -> Result<Vec<u8>, String> {
        self.encode(stored, arguments)
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Result<Vec<u8>, String> {
        let mask: u8 = Argument::int(arguments, 0)?;
        Ok(content.iter().map(|byte| byte ^ mask).collect())
    }
}

pub struct ByteSum;

impl Extension for ByteSum {
    fn call(&self, arguments: &[Argument<'_>]) -> Result<Answer, String> {
        Ok(Answer::Int(Argument::bytes(arguments, 0)?.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte)).into()))
    }
}
