//! Values stored relative to the ones before them.

use super::{Outcome, words};
use crate::tiledb::DoubleDeltaPart;
use binspec_runtime::{Argument, Extension};
use std::mem::replace;

/// `differences(value_size, base)`.
pub struct Differences;

impl Extension for Differences {
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], _: usize) -> Outcome {
        let (width, mut value) = (words::width(arguments, 0)?, Argument::int::<u64>(arguments, 1)?);
        words::map(stored, width, width, |difference| {
            value = value.wrapping_add(difference);
            value
        })
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Outcome {
        let (width, mut previous) = (words::width(arguments, 0)?, Argument::int::<u64>(arguments, 1)?);
        words::map(content, width, width, |value| value.wrapping_sub(replace(&mut previous, value)))
    }
}

/// `xor(value_size)`.
pub struct Xor;

impl Extension for Xor {
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], _: usize) -> Outcome {
        let (width, mut value) = (words::width(arguments, 0)?, 0);
        words::map(stored, width, width, |change| {
            value ^= change;
            value
        })
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Outcome {
        let (width, mut previous) = (words::width(arguments, 0)?, 0);
        words::map(content, width, width, |value| value ^ replace(&mut previous, value))
    }
}

/// `double_delta(value_size)`.
pub struct DoubleDelta;

/// Whether a sign and a magnitude of `bits` would save nothing.
fn is_unpacked(bits: u8, width: usize) -> bool {
    usize::from(bits) + 1 >= 8 * width
}

impl Extension for DoubleDelta {
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], limit: usize) -> Outcome {
        let width = words::width(arguments, 0)?;
        let DoubleDeltaPart { bits, count, packed, .. } =
            DoubleDeltaPart::from_bytes(stored).map_err(|error| error.to_string())?;
        if count > (limit / width) as u64 {
            return Err(format!("{count} values come to more than {limit} bytes"));
        }
        let plain = if is_unpacked(bits, width) { count } else { count.min(2) };
        let field = u32::from(bits) + 1;
        let needed =
            u128::from(plain) * width as u128 + (u128::from(count - plain) * u128::from(field)).div_ceil(64) * 8;
        if (packed.len() as u128) < needed {
            return Err(format!("expected {needed} bytes for {count} values, found {}", packed.len()));
        }
        let (head, tail) = packed.split_at(plain as usize * width);
        if plain == count {
            return Ok(head.to_vec());
        }
        let mut first = words::read(head, width);
        let (mut older, mut newer) = (first.next().unwrap_or(0), first.next().unwrap_or(0));
        let (mut source, mut window, mut held) = (words::read(tail, 8), 0u128, 0);
        let start = [older, newer];
        let rest = (plain..count).map(|_| {
            if held < field {
                (window, held) = (window << 64 | u128::from(source.next().unwrap_or(0)), held + 64);
            }
            held -= field;
            let taken = (window >> held) as u64;
            let magnitude = taken & ((1 << bits) - 1);
            let change = if taken >> bits & 1 == 1 { magnitude.wrapping_neg() } else { magnitude };
            (older, newer) = (newer, change.wrapping_add(newer.wrapping_mul(2)).wrapping_sub(older));
            newer
        });
        Ok(words::write(start.into_iter().chain(rest), width))
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Outcome {
        let width = words::width(arguments, 0)?;
        let count = words::count(content, width)?;
        let values: Vec<u64> = words::read(content, width).collect();
        let changes = values.array_windows().map(|&[older, newer, value]| {
            words::signed(value.wrapping_sub(newer.wrapping_mul(2)).wrapping_add(older), width)
        });
        let bits = changes.clone().map(i64::unsigned_abs).max().map_or(0, |most| most.max(1).ilog2() as u8 + 1);
        let mut packed = content[..if is_unpacked(bits, width) { count } else { count.min(2) } * width].to_vec();
        if !is_unpacked(bits, width) {
            let (mut window, mut held) = (0u128, 0);
            for change in changes {
                window = window << (bits + 1) | u128::from(change < 0) << bits | u128::from(change.unsigned_abs());
                held += bits + 1;
                if held >= 64 {
                    held -= 64;
                    packed.extend(((window >> held) as u64).to_le_bytes());
                }
            }
            if held > 0 {
                packed.extend(((window << (64 - held)) as u64).to_le_bytes());
            }
        }
        let part = DoubleDeltaPart::default().with_bits(bits).with_count(count as u64).with_packed(packed);
        part.to_bytes().map_err(|error| error.to_string())
    }
}
