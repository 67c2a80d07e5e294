//! Transpositions that bring like bytes or bits together.

use super::{Outcome, words};
use binspec_runtime::{Argument, Extension};

/// `byteshuffle(value_size)`.
pub struct Byteshuffle;

impl Extension for Byteshuffle {
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], _: usize) -> Outcome {
        let (width, mut content) = (words::width(arguments, 0)?, stored.to_vec());
        let count = stored.len() / width;
        for byte in 0..width {
            let row = &stored[byte * count..][..count];
            content.chunks_exact_mut(width).zip(row).for_each(|(value, &moved)| value[byte] = moved);
        }
        Ok(content)
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Outcome {
        let (width, mut stored) = (words::width(arguments, 0)?, content.to_vec());
        let count = content.len() / width;
        for byte in 0..width {
            let row = &mut stored[byte * count..][..count];
            content.chunks_exact(width).zip(row).for_each(|(value, moved)| *moved = value[byte]);
        }
        Ok(stored)
    }
}

/// `bitshuffle(value_size)`.
pub struct Bitshuffle;

const BLOCK_SIZE: usize = 8192;

/// Mirrors a square of eight bytes by eight bits in its diagonal.
fn transpose_bits(square: [u8; 8]) -> [u8; 8] {
    let mut square = u64::from_le_bytes(square);
    for (distance, mask) in [(7, 0x00aa_00aa_00aa_00aa), (14, 0x0000_cccc_0000_cccc), (28, 0x0000_0000_f0f0_f0f0)] {
        let swapped = (square ^ square >> distance) & mask;
        square ^= swapped | swapped << distance;
    }
    square.to_le_bytes()
}

fn shuffle_bits(source: &[u8], width: usize, to_rows: bool) -> Vec<u8> {
    let mut target = source.to_vec();
    if !source.len().is_multiple_of(8) {
        return target;
    }
    for (source, target) in source.chunks(BLOCK_SIZE).zip(target.chunks_mut(BLOCK_SIZE)) {
        let groups = source.len() / width / 8;
        for byte in 0..width {
            for group in 0..groups {
                // Each is the first of eight places, and the step between them.
                let (in_values, in_rows) = ((group * 8 * width + byte, width), (byte * 8 * groups + group, groups));
                let (from, to) = if to_rows { (in_values, in_rows) } else { (in_rows, in_values) };
                let square = transpose_bits(std::array::from_fn(|index| source[from.0 + index * from.1]));
                square.into_iter().enumerate().for_each(|(index, bits)| target[to.0 + index * to.1] = bits);
            }
        }
    }
    target
}

impl Extension for Bitshuffle {
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], _: usize) -> Outcome {
        Ok(shuffle_bits(stored, words::width(arguments, 0)?, false))
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Outcome {
        Ok(shuffle_bits(content, words::width(arguments, 0)?, true))
    }
}
