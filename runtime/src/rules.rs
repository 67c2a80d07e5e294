//! The checks that generated code and the interpreter make, with their one wording.
#![allow(missing_docs)]

use crate::{Budget, Error, ErrorKind, Int, Num, Result, Shown, Text};
use std::fmt::Display;

/// What a message says of a value that is too large to show.
pub const UNSHOWN: &str = "a value that breaks it";

#[inline]
pub fn expect_int(expected: impl Int, found: impl Int) -> Result<()> {
    let (expected, found) = (expected.wide(), found.wide());
    if expected == found { Ok(()) } else { Err(Error::mismatch(expected, found)) }
}

#[inline]
pub fn expect_bytes(expected: &[u8], found: &[u8]) -> Result<()> {
    if expected == found { Ok(()) } else { Err(Error::mismatch(Shown(expected), Shown(found))) }
}

#[inline]
pub fn expect_checksum(expected: impl Int, found: impl Int) -> Result<()> {
    let (expected, found) = (expected.wide(), found.wide());
    if expected == found {
        return Ok(());
    }
    Err(Error::mismatch(format_args!("checksum {expected:#x}"), format_args!("{found:#x}")))
}

/// A count or size that the value has, against what other fields say.
#[inline]
pub fn expect_length(expected: impl Int, found: impl Int, unit: &str) -> Result<()> {
    let (expected, found) = (expected.wide(), found.wide());
    if expected == found { Ok(()) } else { Err(Error::mismatch(format_args!("{expected} {unit}"), found)) }
}

#[inline(always)]
pub fn require(holds: bool, expected: &str, found: impl Display) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::mismatch(expected, found)) }
}

#[inline(always)]
pub fn require_in_version(holds: bool, what: &str, version: u64) -> Result<()> {
    if holds { Ok(()) } else { Err(not_in_version(what, version)) }
}

#[inline(always)]
pub fn require_variant(holds: bool, tag: impl Display, variant: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(wrong_variant(tag, variant)) }
}

/// The writer was given a variant that its tag does not select.
#[cold]
pub fn wrong_variant(tag: impl Display, variant: &str) -> Error {
    Error::mismatch(format_args!("the variant for tag {tag}"), variant)
}

/// The variant of the closed enum `name` that has this number.
#[inline(always)]
pub fn variant<N: Int, T>(number: N, from_value: fn(N) -> Option<T>, name: &str) -> Result<T> {
    match from_value(number) {
        Some(variant) => Ok(variant),
        None => Err(unknown_number(name, number.wide())),
    }
}

#[cold]
pub fn unknown_number(name: &str, found: i128) -> Error {
    Error::mismatch(format_args!("a known {name}"), found)
}

/// The number of a value of the open enum `name`. Its catch-all may not hold one that would read back as a name.
#[inline(always)]
pub fn number_of<N: Int, T: Copy + PartialEq>(value: T, to: fn(T) -> N, from: fn(N) -> T, name: &str) -> Result<N> {
    let number = to(value);
    if from(number) == value { Ok(number) } else { Err(listed_number(name, number.wide())) }
}

#[cold]
fn listed_number(name: &str, found: i128) -> Error {
    Error::mismatch(format_args!("a number that {name} does not list"), found)
}

#[cold]
pub fn not_in_version(what: &str, version: u64) -> Error {
    Error::new(ErrorKind::Version, format_args!("version {version} has no {what}"))
}

#[inline]
pub fn known_version(version: impl Int, supported: &[(u64, u64)]) -> Result<u64> {
    let found = version.wide();
    match u64::try_from(found) {
        Ok(version) if supported.iter().any(|&(low, high)| (low..=high).contains(&version)) => Ok(version),
        _ => Err(unsupported_version(supported, &format_args!("version {found}"))),
    }
}

/// The caller's version, for a type that inherits one.
#[inline]
pub fn given_version(version: Option<u64>, supported: &[(u64, u64)]) -> Result<u64> {
    version.map_or_else(|| Err(unsupported_version(supported, &"none given")), |given| known_version(given, supported))
}

#[cold]
fn unsupported_version(supported: &[(u64, u64)], found: &dyn Display) -> Error {
    let spell = |&(low, high): &(u64, u64)| if low == high { low.to_string() } else { format!("{low} to {high}") };
    let list = supported.iter().map(spell).collect::<Vec<_>>().join(", ");
    Error::new(ErrorKind::Version, format_args!("expected a supported version ({list}), found {found}"))
}

/// A value that an expression or a writer needs.
#[inline]
pub fn present<T>(value: Option<T>, name: &str) -> Result<T> {
    match value {
        Some(value) => Ok(value),
        None => Err(absent(name)),
    }
}

#[cold]
fn absent(name: &str) -> Error {
    Error::mismatch(format_args!("a value for `{name}`"), "none")
}

#[inline]
pub fn boolean(stored: impl Int) -> Result<bool> {
    match stored.wide() {
        0 => Ok(false),
        1 => Ok(true),
        other => Err(Error::mismatch("0 or 1", other)),
    }
}

#[inline]
pub fn utf8(bytes: &[u8]) -> Result<Text> {
    std::str::from_utf8(bytes).map(Text::from).map_err(|_| Error::mismatch("UTF-8", Shown(bytes)))
}

#[inline]
pub fn element<T>(list: &[T], index: impl Int) -> Result<&T> {
    let found = usize::try_from(index.wide()).ok().and_then(|index| list.get(index));
    found.ok_or_else(|| Error::mismatch(format_args!("an index below {}", list.len()), index.wide()))
}

/// `low..high` as a list, for `each` steps a number.
pub fn range(low: impl Int, high: impl Int, each: u64, budget: &Budget) -> Result<Vec<Num>> {
    const LONGEST: i128 = 1 << 16;
    let length = high.wide().saturating_sub(low.wide());
    if length > LONGEST {
        let message = format_args!("expected a range of at most {LONGEST} numbers, found {length}");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    budget.spend_steps(length.max(0) as u64, each)?;
    Ok((low.wide()..high.wide()).map(Num).collect())
}

/// A list that an expression is about to go over, once `each` steps are paid for each element.
#[inline]
pub fn paid<'a, T>(list: &'a [T], each: u64, budget: &Budget) -> Result<&'a [T]> {
    budget.spend_steps(list.len() as u64, each).map(|()| list)
}

#[cold]
pub fn no_match(found: impl Display) -> Error {
    Error::mismatch("a value that the match lists", found)
}

/// A writer's output that does not read back as the value, because a look-ahead takes it for something else.
#[cold]
pub fn ambiguous(fault: Option<Error>) -> Error {
    let found = fault.map_or_else(|| "another value".to_owned(), |fault| format!("a fault: {fault}"));
    Error::mismatch("the written bytes to read back as the value", found)
}

/// The count of a `cesu8` string.
pub fn utf16_units(text: &str) -> usize {
    text.encode_utf16().count()
}

/// The methods of lists that take a closure, which can fail.
pub mod fold {
    use crate::{Num, Result};

    pub fn map<'a, T, U>(list: &'a [T], body: impl FnMut(&'a T) -> Result<U>) -> Result<Vec<U>> {
        list.iter().map(body).collect()
    }

    pub fn filter<'a, T: Clone>(list: &'a [T], mut body: impl FnMut(&'a T) -> Result<bool>) -> Result<Vec<T>> {
        list.iter().filter_map(|item| body(item).map(|keep| keep.then(|| item.clone())).transpose()).collect()
    }

    pub fn sum<'a, T>(list: &'a [T], mut body: impl FnMut(&'a T) -> Result<Num>) -> Result<Num> {
        list.iter().try_fold(Num(0), |sum, item| sum.plus(body(item)?))
    }

    pub fn product<'a, T>(list: &'a [T], mut body: impl FnMut(&'a T) -> Result<Num>) -> Result<Num> {
        list.iter().try_fold(Num(1), |product, item| product.times(body(item)?))
    }

    pub fn any<'a, T>(list: &'a [T], mut body: impl FnMut(&'a T) -> Result<bool>) -> Result<bool> {
        for item in list {
            if body(item)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn all<'a, T>(list: &'a [T], mut body: impl FnMut(&'a T) -> Result<bool>) -> Result<bool> {
        Ok(!any(list, |item| Ok(!body(item)?))?)
    }
}
