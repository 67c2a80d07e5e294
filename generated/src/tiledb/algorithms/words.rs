//! Little-endian integers whose width is chosen at run time.

use super::Outcome;
use binspec_runtime::Argument;

/// Argument `index`, as the width of a machine integer.
pub fn width(arguments: &[Argument<'_>], index: usize) -> Outcome<usize> {
    match Argument::int(arguments, index)? {
        width @ (1 | 2 | 4 | 8) => Ok(width),
        other => Err(format!("expected a width of 1, 2, 4 or 8 bytes, found {other}")),
    }
}

/// How many items of `size` bytes fill `bytes`.
pub fn count(bytes: &[u8], size: usize) -> Outcome<usize> {
    if bytes.len().is_multiple_of(size) {
        Ok(bytes.len() / size)
    } else {
        Err(format!("expected a multiple of {size} bytes, found {}", bytes.len()))
    }
}

/// Each whole word, extended with zeros.
#[inline]
pub fn read(bytes: &[u8], width: usize) -> impl Iterator<Item = u64> + Clone {
    bytes.chunks_exact(width).map(|word| match *word {
        [a] => a.into(),
        [a, b] => u16::from_le_bytes([a, b]).into(),
        [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
        _ => word.try_into().map_or(0, u64::from_le_bytes),
    })
}

/// The low `width` bytes of each word.
#[inline]
pub fn write(words: impl Iterator<Item = u64>, width: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(words.size_hint().0 * width);
    match width {
        1 => bytes.extend(words.map(|word| word as u8)),
        2 => words.for_each(|word| bytes.extend_from_slice(&(word as u16).to_le_bytes())),
        4 => words.for_each(|word| bytes.extend_from_slice(&(word as u32).to_le_bytes())),
        _ => words.for_each(|word| bytes.extend_from_slice(&word.to_le_bytes())),
    }
    bytes
}

/// The low `width` bytes, as a signed number.
#[inline]
pub fn signed(word: u64, width: usize) -> i64 {
    let spare = 64 - 8 * width;
    (word << spare).cast_signed() >> spare
}

/// Maps the words that fill `bytes` to words of another width.
#[inline]
pub fn map(bytes: &[u8], from: usize, to: usize, change: impl FnMut(u64) -> u64) -> Outcome {
    count(bytes, from)?;
    Ok(write(read(bytes, from).map(change), to))
}
