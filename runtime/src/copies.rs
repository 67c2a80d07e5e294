//! Paying for copies and scans, which a spec can ask for once for each element of a list.
#![allow(missing_docs)]

use crate::{Budget, Num, Result, Text};

/// The steps for each byte or element that is copied.
const COPY_COST: u64 = 4;

/// So many bytes that are searched, compared, summed or looked ahead at are one step.
pub(crate) const BYTES_PER_STEP: u64 = 16;

/// Bytes that are about to be gone over, once that is paid for.
#[inline]
pub fn scanned<'a>(bytes: &'a [u8], budget: &Budget) -> Result<&'a [u8]> {
    budget.spend_steps(bytes.len() as u64 / BYTES_PER_STEP, 1).map(|()| bytes)
}

/// Pays for the shorter side, and then compares.
#[inline]
pub fn compared(left: &[u8], right: &[u8], budget: &Budget, test: impl FnOnce(&[u8], &[u8]) -> bool) -> Result<bool> {
    scanned(&left[..left.len().min(right.len())], budget).map(|_| test(left, right))
}

/// A value whose copy takes steps: those of each list, bytes and text within it.
pub trait Copied {
    #[inline]
    fn pay(&self, _: &Budget) -> Result<()> {
        Ok(())
    }
}

/// A value that is about to be copied, once that is paid for.
#[inline]
pub fn copied<'a, T: Copied + ?Sized>(value: &'a T, budget: &Budget) -> Result<&'a T> {
    value.pay(budget).map(|()| value)
}

impl<T: Copied> Copied for [T] {
    #[inline]
    fn pay(&self, budget: &Budget) -> Result<()> {
        budget.spend_steps(self.len() as u64, COPY_COST)?;
        // What owns nothing has no list within it.
        if std::mem::needs_drop::<T>() { self.iter().try_for_each(|element| element.pay(budget)) } else { Ok(()) }
    }
}

impl<T: Copied> Copied for Vec<T> {
    #[inline]
    fn pay(&self, budget: &Budget) -> Result<()> {
        self[..].pay(budget)
    }
}

impl<T: Copied> Copied for Box<T> {
    #[inline]
    fn pay(&self, budget: &Budget) -> Result<()> {
        T::pay(self, budget)
    }
}

impl<T: Copied> Copied for Option<T> {
    #[inline]
    fn pay(&self, budget: &Budget) -> Result<()> {
        self.as_ref().map_or(Ok(()), |value| value.pay(budget))
    }
}

impl Copied for str {
    #[inline]
    fn pay(&self, budget: &Budget) -> Result<()> {
        self.as_bytes().pay(budget)
    }
}

impl Copied for Text {
    #[inline]
    fn pay(&self, budget: &Budget) -> Result<()> {
        self.as_bytes().pay(budget)
    }
}

macro_rules! free {
    ($($ty:ty)*) => { $(impl Copied for $ty {})* };
}
free!(() bool u8 u16 u32 u64 i8 i16 i32 i64 f32 f64 Num);
