//! The hash that the spec names.

use binspec_runtime::{Answer, Argument, Extension};

/// `murmur3(key)`: the low half of MurmurHash3 x86 128.
pub struct Murmur3;

impl Extension for Murmur3 {
    fn call(&self, arguments: &[Argument<'_>]) -> Result<Answer, String> {
        let key: u64 = Argument::int(arguments, 0)?;
        let digest = murmur3::murmur3_x86_128(&mut &key.to_le_bytes()[..], 0).map_err(|error| error.to_string())?;
        Ok(Answer::Int((digest as u64).into()))
    }
}
