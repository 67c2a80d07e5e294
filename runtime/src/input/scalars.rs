//! Reading numbers, bytes and text.

use super::state::Input;
use crate::widths::{digit_width, int_width, padding};
use crate::{Error, Int, Number, Result, Shown, Text, num, utf8};

impl Input<'_> {
    #[inline(always)]
    pub fn le<T: Number>(&mut self) -> Result<T> {
        Ok(T::load(self.take(T::SIZE)?, false))
    }

    #[inline(always)]
    pub fn be<T: Number>(&mut self) -> Result<T> {
        Ok(T::load(self.take(T::SIZE)?, true))
    }

    #[inline(always)]
    pub fn number<T: Number>(&mut self, big: bool) -> Result<T> {
        Ok(T::load(self.take(T::SIZE)?, big))
    }

    /// `width` bits after the first `skip` of the next byte. A byte is consumed with its last bit.
    #[inline]
    pub fn bits<T: Int>(&mut self, skip: u8, width: u8, big: bool) -> Result<T> {
        let end = usize::from(skip + width);
        let bytes = self.look(end.div_ceil(8))?;
        let join = |word: u128, &byte: &u8| word << 8 | u128::from(byte);
        let word = if big {
            bytes.iter().fold(0, join) >> (bytes.len() * 8 - end)
        } else {
            bytes.iter().rev().fold(0, join) >> skip
        };
        self.next += end / 8;
        let (high, unused) = (word << (128 - width), 128 - width);
        Ok(T::wrapped(if T::SIGNED { high.cast_signed() >> unused } else { (high >> unused).cast_signed() }))
    }

    pub fn wide_int<T: Int>(&mut self, bytes: impl Int, big: bool) -> Result<T> {
        self.bits(0, int_width(bytes)?, big)
    }

    pub fn digits<T: Int>(&mut self, radix: u8) -> Result<T> {
        T::narrow(self.numeral(radix, None, T::SIGNED)?)
    }

    pub fn padded_digits<T: Int>(&mut self, radix: u8, width: impl Int) -> Result<T> {
        T::narrow(self.numeral(radix, Some(digit_width(width)?), T::SIGNED)?)
    }

    fn numeral(&mut self, radix: u8, width: Option<usize>, signed: bool) -> Result<i128> {
        const LONGEST: usize = 128;
        let is_digit = |byte: u8| !byte.is_ascii_uppercase() && char::from(byte).is_digit(radix.into());
        let sign = usize::from(signed && self.fetch(1)? && self.ready()[0] == b'-');
        let mut length = sign + width.unwrap_or(0);
        while width.is_none() && length < LONGEST && self.fetch(length + 1)? && is_digit(self.ready()[length]) {
            length += 1;
        }
        let text = self.look(length.max(sign + 1))?;
        let digits = &text[sign..];
        let padded = width.is_none() && digits.len() > 1 && digits[0] == b'0';
        let value = str::from_utf8(text).ok().and_then(|text| i128::from_str_radix(text, radix.into()).ok());
        match value {
            Some(value) if digits.iter().all(|&byte| is_digit(byte)) && !padded && (sign == 0 || value != 0) => {
                self.next += length;
                Ok(value)
            }
            _ => {
                let form =
                    width.map_or_else(|| "with no leading zero".to_owned(), |width| format!("of {width} digits"));
                Err(Error::mismatch(format_args!("a number in base {radix} {form}"), Shown(text)))
            }
        }
    }

    #[inline]
    pub fn bytes(&mut self, size: impl Int) -> Result<Vec<u8>> {
        self.take_owned(num(size).length()?)
    }

    #[inline(always)]
    pub fn slice(&mut self, size: impl Int) -> Result<&[u8]> {
        self.take(usize::try_from(num(size).length()?).unwrap_or(usize::MAX))
    }

    #[inline(always)]
    pub fn str(&mut self, size: impl Int) -> Result<Text> {
        utf8(self.slice(size)?)
    }

    pub fn latin1(&mut self, size: impl Int) -> Result<Text> {
        Ok(self.slice(size)?.iter().map(|&byte| char::from(byte)).collect::<String>().into())
    }

    pub fn cesu8(&mut self, units: impl Int) -> Result<Text> {
        self.cesu8_units(Some(num(units).length()?))
    }

    pub fn cesu8_to_end(&mut self) -> Result<Text> {
        self.cesu8_units(None)
    }

    fn cesu8_units(&mut self, count: Option<u64>) -> Result<Text> {
        self.promise(count.unwrap_or(u64::MAX));
        let mut units = Vec::new();
        while count.map_or_else(|| self.at_end().map(|end| !end), |count| Ok((units.len() as u64) < count))? {
            let size = (self.look(1)?[0].leading_ones() as usize).clamp(1, 3);
            let low = |byte: u8| u16::from(byte & 0x3f);
            units.push(match *self.take(size)? {
                [a @ ..0x80] => a.into(),
                [a @ 0xc2..0xe0, b @ 0x80..0xc0] => low(a) << 6 | low(b),
                [a @ 0xe0..0xf0, b @ 0x80..0xc0, c @ 0x80..0xc0] if a > 0xe0 || b >= 0xa0 => {
                    u16::from(a & 0x0f) << 12 | low(b) << 6 | low(c)
                }
                ref other => return Err(Error::mismatch("a CESU-8 unit", Shown(other))),
            });
        }
        String::from_utf16(&units).map(Text::from).map_err(|_| Error::mismatch("text", "half a surrogate pair"))
    }

    pub fn bit_list(&mut self, count: impl Int) -> Result<Vec<bool>> {
        let count = num(count).length()?;
        let bytes = self.slice(count.div_ceil(8))?;
        if let Some(last) = bytes.last().filter(|&&last| count % 8 != 0 && last >> (count % 8) != 0) {
            return Err(Error::mismatch("zeros after the last bit", format_args!("{last:#010b}")));
        }
        Ok((0..count as usize).map(|bit| bytes[bit / 8] >> (bit % 8) & 1 == 1).collect())
    }

    pub fn zeros(&mut self, size: impl Int) -> Result<()> {
        let fill = self.slice(size)?;
        if fill.iter().all(|&byte| byte == 0) { Ok(()) } else { Err(Error::mismatch("zeros", Shown(fill))) }
    }

    /// Zeros up to a multiple of `alignment` from `start`.
    pub fn align(&mut self, start: u64, alignment: impl Int) -> Result<()> {
        self.zeros(padding(self.position() - start, alignment)?)
    }
}
