//! The code of the random specs that the build script made. It must compile with no warning.

#![deny(warnings)]

use binspec_interpreter::Embedded;
use binspec_runtime::{Answer, Argument, Extension};

include!(concat!(env!("OUT_DIR"), "/batch.rs"));

pub struct Batch {
    /// Where the specs and their Rust are.
    pub folder: &'static str,
    pub specs: &'static [&'static Embedded],
    /// How many items passed the checker, and how many did not.
    pub accepted: usize,
    pub refused: usize,
    /// The forms of the grammar that no spec has.
    pub missing: &'static [&'static str],
}

/// Every `extern`: as a function a sum of its arguments, and as a transform that sum's bits flipped in each byte.
pub struct Scramble;

fn sum(arguments: &[Argument<'_>]) -> u8 {
    let each = (0..arguments.len()).map(|index| match Argument::bytes(arguments, index) {
        Ok(bytes) => bytes.iter().copied().fold(0, u8::wrapping_add),
        Err(_) => Argument::int(arguments, index).unwrap_or(u8::MAX),
    });
    each.fold(0, u8::wrapping_add)
}

impl Extension for Scramble {
    fn call(&self, arguments: &[Argument<'_>]) -> Result<Answer, String> {
        Ok(Answer::Int(sum(arguments).into()))
    }

    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], _: usize) -> Result<Vec<u8>, String> {
        self.encode(stored, arguments)
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Result<Vec<u8>, String> {
        let mask = sum(arguments);
        Ok(content.iter().map(|byte| byte ^ mask).collect())
    }
}
