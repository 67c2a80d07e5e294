//! Fixed-size numbers as bytes.
#![allow(missing_docs)]

pub trait Number: Copy {
    const SIZE: usize;
    /// `bytes` has `SIZE` bytes, here and in `store`.
    fn load(bytes: &[u8], big: bool) -> Self;
    fn store(self, bytes: &mut [u8], big: bool);
}

macro_rules! numbers {
    ($($number:ident)*) => {$(
        impl Number for $number {
            const SIZE: usize = size_of::<$number>();

            #[inline(always)]
            fn load(bytes: &[u8], big: bool) -> $number {
                let mut array = [0; Self::SIZE];
                array.copy_from_slice(bytes);
                if big { $number::from_be_bytes(array) } else { $number::from_le_bytes(array) }
            }

            #[inline(always)]
            fn store(self, bytes: &mut [u8], big: bool) {
                bytes.copy_from_slice(&if big { self.to_be_bytes() } else { self.to_le_bytes() });
            }
        }
    )*};
}
numbers!(u8 u16 u32 u64 i8 i16 i32 i64 f32 f64);

#[inline(always)]
pub fn get<T: Number>(big: bool, bytes: &[u8], at: usize) -> T {
    T::load(&bytes[at..at + T::SIZE], big)
}

#[inline(always)]
pub fn put<T: Number>(big: bool, bytes: &mut [u8], at: usize, value: T) {
    value.store(&mut bytes[at..at + T::SIZE], big);
}

#[inline(always)]
pub fn le<T: Number>(bytes: &[u8], at: usize) -> T {
    T::load(&bytes[at..at + T::SIZE], false)
}

#[inline(always)]
pub fn be<T: Number>(bytes: &[u8], at: usize) -> T {
    T::load(&bytes[at..at + T::SIZE], true)
}

#[inline(always)]
pub fn put_le<T: Number>(bytes: &mut [u8], at: usize, value: T) {
    value.store(&mut bytes[at..at + T::SIZE], false);
}

#[inline(always)]
pub fn put_be<T: Number>(bytes: &mut [u8], at: usize, value: T) {
    value.store(&mut bytes[at..at + T::SIZE], true);
}

/// Equality of floats by their bits.
pub trait Same {
    fn same(&self, other: &Self) -> bool;
}

pub fn same<T: Same + ?Sized>(left: &T, right: &T) -> bool {
    left.same(right)
}

impl Same for f32 {
    fn same(&self, other: &f32) -> bool {
        self.to_bits() == other.to_bits()
    }
}

impl Same for f64 {
    fn same(&self, other: &f64) -> bool {
        self.to_bits() == other.to_bits()
    }
}

impl<T: Same> Same for [T] {
    fn same(&self, other: &[T]) -> bool {
        self.len() == other.len() && self.iter().zip(other).all(|(left, right)| left.same(right))
    }
}

impl<T: Same> Same for Vec<T> {
    fn same(&self, other: &Vec<T>) -> bool {
        self[..].same(other)
    }
}

impl<T: Same> Same for Option<T> {
    fn same(&self, other: &Option<T>) -> bool {
        match (self, other) {
            (Some(left), Some(right)) => left.same(right),
            _ => self.is_none() && other.is_none(),
        }
    }
}
