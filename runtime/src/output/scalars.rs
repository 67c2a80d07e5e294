//! Writing numbers, bytes and text.

use super::state::{BLOCK, Output};
use crate::num::too_wide;
use crate::widths::{digit_width, int_width, padding};
use crate::{Error, Int, Number, Result, num};

impl Output<'_> {
    #[inline(always)]
    pub fn number<T: Number>(&mut self, big: bool, value: T) {
        let mut bytes = [0; 8];
        value.store(&mut bytes[..T::SIZE], big);
        self.buffer.extend_from_slice(&bytes[..T::SIZE]);
    }

    #[inline(always)]
    pub fn le<T: Number>(&mut self, value: T) {
        self.number(false, value);
    }

    #[inline(always)]
    pub fn be<T: Number>(&mut self, value: T) {
        self.number(true, value);
    }

    /// `width` bits after the `skip` that the last byte already holds.
    #[inline]
    pub fn bits<T: Int>(&mut self, skip: u8, width: u8, big: bool, value: T) -> Result<()> {
        let (value, signed) = (value.wide(), T::SIGNED);
        let low = if signed { -(1 << (width - 1)) } else { 0 };
        if !(low..low + (1 << width)).contains(&value) {
            return Err(too_wide(&format!("{}{width}", if signed { 'i' } else { 'u' }), value));
        }
        let bits = value.cast_unsigned() & ((1 << width) - 1);
        let mut bytes = if big { (bits << (128 - skip - width)).to_be_bytes() } else { (bits << skip).to_le_bytes() };
        if skip > 0 {
            bytes[0] |= self.buffer.pop().unwrap_or(0);
        }
        self.buffer.extend_from_slice(&bytes[..usize::from(skip + width).div_ceil(8)]);
        Ok(())
    }

    pub fn wide_int(&mut self, bytes: impl Int, big: bool, value: impl Int) -> Result<()> {
        self.bits(0, int_width(bytes)?, big, value)
    }

    pub fn digits(&mut self, radix: u8, value: impl Int) -> Result<()> {
        self.numeral(radix, None, value.wide())
    }

    pub fn padded_digits(&mut self, radix: u8, width: impl Int, value: impl Int) -> Result<()> {
        self.numeral(radix, Some(digit_width(width)?), value.wide())
    }

    fn numeral(&mut self, radix: u8, width: Option<usize>, value: i128) -> Result<()> {
        let (mut rest, mut digits) = (value.unsigned_abs(), Vec::new());
        while rest > 0 || digits.len() < width.unwrap_or(1) {
            digits.push(b"0123456789abcdefghijklmnopqrstuvwxyz"[(rest % u128::from(radix)) as usize]);
            rest /= u128::from(radix);
        }
        if let Some(width) = width.filter(|&width| digits.len() > width) {
            return Err(too_wide(&format!("{width} digits"), value));
        }
        digits.extend((value < 0).then_some(b'-'));
        self.buffer.extend(digits.iter().rev());
        Ok(())
    }

    #[inline(always)]
    pub fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.len() >= BLOCK && self.holds == 0 && self.sink.is_some() {
            return self.bytes_unbuffered(bytes);
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    fn bytes_unbuffered(&mut self, bytes: &[u8]) -> Result<()> {
        self.drain()?;
        self.base += bytes.len() as u64;
        Ok(self.sink.as_mut().map_or(Ok(()), |sink| sink.write_all(bytes))?)
    }

    #[inline(always)]
    pub fn str(&mut self, text: &str) -> Result<()> {
        self.bytes(text.as_bytes())
    }

    pub fn latin1(&mut self, text: &str) -> Result<()> {
        text.chars().try_for_each(|character| match u8::try_from(character) {
            Ok(byte) => self.bytes(&[byte]),
            Err(_) => Err(Error::mismatch("Latin-1 text", format_args!("{character:?}"))),
        })
    }

    pub fn cesu8(&mut self, text: &str) -> Result<()> {
        let low = |bits: u16| 0x80 | bits as u8 & 0x3f;
        text.encode_utf16().try_for_each(|unit| match unit {
            ..0x80 => self.bytes(&[unit as u8]),
            0x80..0x800 => self.bytes(&[0xc0 | (unit >> 6) as u8, low(unit)]),
            _ => self.bytes(&[0xe0 | (unit >> 12) as u8, low(unit >> 6), low(unit)]),
        })
    }

    pub fn cesu8_to_end(&mut self, text: &str) -> Result<()> {
        self.cesu8(text)
    }

    pub fn bit_list(&mut self, bits: &[bool]) -> Result<()> {
        let pack = |bits: &[bool]| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
        self.buffer.extend(bits.chunks(8).map(pack));
        Ok(())
    }

    /// A few bytes of a value can ask for any amount of fill, so it counts as decoded bytes.
    pub fn zeros(&mut self, size: impl Int) -> Result<()> {
        let size = num(size).length()?;
        if size > BLOCK as u64 {
            self.budget.spend_decoded(size)?;
        }
        self.buffer.resize(self.buffer.len() + size as usize, 0);
        Ok(())
    }

    /// Zeros up to a multiple of `alignment` from `start`.
    pub fn align(&mut self, start: u64, alignment: impl Int) -> Result<()> {
        self.zeros(padding(self.position() - start, alignment)?)
    }
}
