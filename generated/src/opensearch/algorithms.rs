//! The algorithms that the spec names.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use binspec_runtime::{Answer, Argument, Extension};

/// Base64 in the standard alphabet, with padding.
pub struct Base64;

impl Extension for Base64 {
    fn decode(&self, stored: &[u8], _: &[Argument<'_>], _: usize) -> Result<Vec<u8>, String> {
        STANDARD.decode(stored).map_err(|error| error.to_string())
    }

    fn encode(&self, content: &[u8], _: &[Argument<'_>]) -> Result<Vec<u8>, String> {
        Ok(STANDARD.encode(content).into_bytes())
    }
}

/// Base64 in the URL-safe alphabet, without padding.
pub struct Base64Url;

impl Extension for Base64Url {
    fn decode(&self, stored: &[u8], _: &[Argument<'_>], _: usize) -> Result<Vec<u8>, String> {
        URL_SAFE_NO_PAD.decode(stored).map_err(|error| error.to_string())
    }

    fn encode(&self, content: &[u8], _: &[Argument<'_>]) -> Result<Vec<u8>, String> {
        Ok(URL_SAFE_NO_PAD.encode(content).into_bytes())
    }
}

/// The 64-bit FNV-1a hash, from a given state.
pub struct Fnv1a;

impl Extension for Fnv1a {
    fn call(&self, arguments: &[Argument<'_>]) -> Result<Answer, String> {
        const PRIME: u64 = 0x100_0000_01b3;
        let (state, text) = (Argument::int::<u64>(arguments, 0)?, Argument::bytes(arguments, 1)?);
        Ok(Answer::Int(text.iter().fold(state, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(PRIME)).into()))
    }
}
