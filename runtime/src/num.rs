//! The arithmetic of spec expressions, defined once for generated code and the interpreter.
#![allow(missing_docs)]

use crate::{Error, ErrorKind, Result};
use std::fmt;

/// An integer that an expression can use or a field can hold.
pub trait Int: Copy {
    const NAME: &'static str;
    const SIGNED: bool;
    fn wide(self) -> i128;
    fn wrapped(value: i128) -> Self;

    #[inline]
    fn narrow(value: i128) -> Result<Self> {
        let narrow = Self::wrapped(value);
        if narrow.wide() == value { Ok(narrow) } else { Err(too_wide(Self::NAME, value)) }
    }
}

#[cold]
pub(crate) fn too_wide(name: &str, value: i128) -> Error {
    Error::mismatch(format_args!("a value that fits in {name}"), value)
}

macro_rules! ints {
    ($($int:ident)*) => {$(
        impl Int for $int {
            const NAME: &'static str = stringify!($int);
            const SIGNED: bool = $int::MIN != 0;
            #[inline]
            fn wide(self) -> i128 {
                self as i128
            }
            #[inline]
            fn wrapped(value: i128) -> $int {
                value as $int
            }
        }
    )*};
}
ints!(u8 u16 u32 u64 usize i8 i16 i32 i64 i128);

/// A checked 128-bit integer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Num(pub i128);

#[inline]
pub fn num(value: impl Int) -> Num {
    Num(value.wide())
}

impl Int for Num {
    const NAME: &'static str = "128 bits";
    const SIGNED: bool = true;
    #[inline]
    fn wide(self) -> i128 {
        self.0
    }
    #[inline]
    fn wrapped(value: i128) -> Num {
        Num(value)
    }
}

impl fmt::Display for Num {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cold]
fn undefined(left: i128, operator: &str, right: i128) -> Error {
    let fault = if right == 0 { "divides by zero" } else { "overflows" };
    Error::new(ErrorKind::Invalid, format_args!("{left} {operator} {right} {fault}"))
}

macro_rules! operators {
    ($($name:ident $symbol:literal |$left:ident, $right:ident| $result:expr;)*) => {$(
        #[inline]
        pub fn $name(self, other: impl Int) -> Result<Num> {
            let ($left, $right) = (self.0, other.wide());
            $result.map(Num).ok_or_else(|| undefined($left, $symbol, $right))
        }
    )*};
}

impl Num {
    operators! {
        plus "+" |a, b| a.checked_add(b);
        minus "-" |a, b| a.checked_sub(b);
        times "*" |a, b| a.checked_mul(b);
        over "/" |a, b| a.checked_div(b);
        modulo "%" |a, b| a.checked_rem(b);
        over_ceil "/" |a, b| a.checked_div(b).map(|q| q + i128::from(a % b != 0 && (a < 0) == (b < 0)));
        shifted_left "<<" |a, b| shift(b).map(|b| (a << b, b)).filter(|&(r, b)| r >> b == a).map(|(r, _)| r);
        shifted_right ">>" |a, b| shift(b).map(|b| a >> b);
    }

    #[inline]
    pub fn and(self, other: impl Int) -> Num {
        Num(self.0 & other.wide())
    }

    #[inline]
    pub fn or(self, other: impl Int) -> Num {
        Num(self.0 | other.wide())
    }

    #[inline]
    pub fn xor(self, other: impl Int) -> Num {
        Num(self.0 ^ other.wide())
    }

    #[inline]
    pub fn to<T: Int>(self) -> Result<T> {
        T::narrow(self.0)
    }

    #[inline]
    pub fn wrap<T: Int>(self) -> T {
        T::wrapped(self.0)
    }

    /// As a count, size or offset.
    #[inline]
    pub fn length(self) -> Result<u64> {
        u64::try_from(self.0).map_err(|_| Error::mismatch("a count, size or offset from 0 to 2^64 - 1", self.0))
    }
}

fn shift(bits: i128) -> Option<u32> {
    u32::try_from(bits).ok().filter(|&bits| bits < i128::BITS)
}

/// A checked change of width, between a field and one of its rows.
pub trait Convert<T> {
    fn convert(&self) -> Result<T>;
}

#[inline]
pub fn convert<T, S: Convert<T> + ?Sized>(value: &S) -> Result<T> {
    value.convert()
}

impl<S: Int, T: Int> Convert<T> for S {
    #[inline]
    fn convert(&self) -> Result<T> {
        T::narrow(self.wide())
    }
}

const F32_FRACTION: u32 = (1 << 23) - 1;
const EXTRA_FRACTION_BITS: u32 = 29;

// A cast would set the quiet bit of a signalling NaN, so NaNs are moved bit by bit.
impl Convert<f64> for f32 {
    fn convert(&self) -> Result<f64> {
        if !self.is_nan() {
            return Ok(f64::from(*self));
        }
        let bits = self.to_bits();
        let fraction = u64::from(bits & F32_FRACTION) << EXTRA_FRACTION_BITS;
        Ok(f64::from_bits(u64::from(bits >> 31) << 63 | f64::INFINITY.to_bits() | fraction))
    }
}

impl Convert<f32> for f64 {
    fn convert(&self) -> Result<f32> {
        let bits = self.to_bits();
        let narrow = if self.is_nan() {
            let fraction = (bits >> EXTRA_FRACTION_BITS) as u32 & F32_FRACTION;
            f32::from_bits(((bits >> 63) as u32) << 31 | f32::INFINITY.to_bits() | fraction)
        } else {
            *self as f32
        };
        let back: f64 = narrow.convert()?;
        if back.to_bits() == bits { Ok(narrow) } else { Err(Error::mismatch("a value that f32 holds exactly", self)) }
    }
}

impl<S: Convert<T>, T> Convert<Vec<T>> for [S] {
    fn convert(&self) -> Result<Vec<T>> {
        self.iter().map(Convert::convert).collect()
    }
}

impl<S: Convert<T>, T> Convert<Vec<T>> for Vec<S> {
    fn convert(&self) -> Result<Vec<T>> {
        self[..].convert()
    }
}
