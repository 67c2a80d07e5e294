//! The serde forms that differ from serde's own: bytes as hex, and floats that JSON has no number for.
#![allow(missing_docs)]

use crate::Text;
use serde::de::{self, Deserialize, Deserializer, Visitor};
use serde::ser::{Serialize, Serializer};
use std::fmt;
use std::marker::PhantomData;

/// A way to show a `T`, for `#[serde(with = "As::<Form>")]`.
pub trait Form<T> {
    fn show<S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error>;
    fn parse<'de, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error>;
}

pub struct As<F>(PhantomData<F>);

impl<F> As<F> {
    pub fn serialize<T, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error>
    where
        F: Form<T>,
    {
        F::show(value, serializer)
    }

    pub fn deserialize<'de, T, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error>
    where
        F: Form<T>,
    {
        F::parse(deserializer)
    }
}

/// A value paired with its form.
struct In<F, T>(T, PhantomData<F>);

impl<F: Form<T>, T> Serialize for In<F, &T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        F::show(self.0, serializer)
    }
}

impl<'de, F: Form<T>, T> Deserialize<'de> for In<F, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        F::parse(deserializer).map(|value| In(value, PhantomData))
    }
}

pub struct List<F>(PhantomData<F>);

impl<F: Form<T>, T> Form<Vec<T>> for List<F> {
    fn show<S: Serializer>(list: &Vec<T>, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(list.iter().map(|value| In::<F, _>(value, PhantomData)))
    }

    fn parse<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<T>, D::Error> {
        Ok(Vec::<In<F, T>>::deserialize(deserializer)?.into_iter().map(|value| value.0).collect())
    }
}

pub struct Maybe<F>(PhantomData<F>);

impl<F: Form<T>, T> Form<Option<T>> for Maybe<F> {
    fn show<S: Serializer>(value: &Option<T>, serializer: S) -> Result<S::Ok, S::Error> {
        value.as_ref().map(|value| In::<F, _>(value, PhantomData)).serialize(serializer)
    }

    fn parse<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
        Ok(Option::<In<F, T>>::deserialize(deserializer)?.map(|value| value.0))
    }
}

/// `{}`, for a `()` that may be absent.
pub struct Unit;

#[derive(serde::Serialize)]
struct Empty {}

impl Form<()> for Unit {
    fn show<S: Serializer>((): &(), serializer: S) -> Result<S::Ok, S::Error> {
        Empty {}.serialize(serializer)
    }

    fn parse<'de, D: Deserializer<'de>>(deserializer: D) -> Result<(), D::Error> {
        let members = std::collections::BTreeMap::<String, de::IgnoredAny>::deserialize(deserializer)?;
        members.keys().next().map_or(Ok(()), |name| Err(de::Error::unknown_field(name, &[])))
    }
}

/// Lower-case hex; either case is read.
pub struct Hex;

impl Form<Vec<u8>> for Hex {
    fn show<S: Serializer>(bytes: &Vec<u8>, serializer: S) -> Result<S::Ok, S::Error> {
        let digit = |nibble: u8| char::from(b"0123456789abcdef"[usize::from(nibble)]);
        serializer
            .serialize_str(&bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]).collect::<String>())
    }

    fn parse<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
        let text = String::deserialize(deserializer)?;
        let digit = |digit: u8| char::from(digit).to_digit(16);
        let (pairs, odd) = text.as_bytes().as_chunks();
        let bytes: Option<Vec<u8>> =
            pairs.iter().map(|&[high, low]| Some((digit(high)? << 4 | digit(low)?) as u8)).collect();
        bytes.filter(|_| odd.is_empty()).ok_or_else(|| de::Error::custom("expected bytes as pairs of hex digits"))
    }
}

/// A number, `"Infinity"`, `"-Infinity"`, `"NaN"`, or for any other NaN its bits: `"NaN:0x7f800001"`.
pub struct Float;

macro_rules! floats {
    ($($float:ident $bits:ident $serialize:ident $quiet_nan:literal)*) => {$(
        impl Form<$float> for Float {
            fn show<S: Serializer>(&value: &$float, serializer: S) -> Result<S::Ok, S::Error> {
                match value.to_bits() {
                    _ if value.is_finite() => serializer.$serialize(value),
                    $quiet_nan => serializer.serialize_str("NaN"),
                    bits if value.is_nan() => serializer.collect_str(&format_args!("NaN:{bits:#x}")),
                    _ => serializer.serialize_str(if value > 0.0 { "Infinity" } else { "-Infinity" }),
                }
            }

            fn parse<'de, D: Deserializer<'de>>(deserializer: D) -> Result<$float, D::Error> {
                let spelling = deserializer.deserialize_any(FloatSpelling)?;
                let value = match &spelling {
                    Spelling::Number(number) => number.parse().ok().filter(|value: &$float| value.is_finite()),
                    Spelling::Word(word) => match word.as_str() {
                        "NaN" => Some($float::from_bits($quiet_nan)),
                        "Infinity" => Some($float::INFINITY),
                        "-Infinity" => Some($float::NEG_INFINITY),
                        _ => word
                            .strip_prefix("NaN:0x")
                            .and_then(|bits| $bits::from_str_radix(bits, 16).ok())
                            .map($float::from_bits)
                            .filter(|value| value.is_nan()),
                    },
                };
                let (Spelling::Number(found) | Spelling::Word(found)) = spelling;
                value.ok_or_else(|| de::Error::custom(format_args!("expected an {}, found {found:?}", stringify!($float))))
            }
        }
    )*};
}
floats!(f32 u32 serialize_f32 0x7fc0_0000 f64 u64 serialize_f64 0x7ff8_0000_0000_0000);

/// A number goes through its shortest spelling, so that an `f32` is not rounded twice.
enum Spelling {
    Number(String),
    Word(String),
}

struct FloatSpelling;

impl Visitor<'_> for FloatSpelling {
    type Value = Spelling;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, \"NaN\", \"Infinity\" or \"-Infinity\"")
    }

    fn visit_f64<E>(self, value: f64) -> Result<Spelling, E> {
        Ok(Spelling::Number(format!("{value:e}")))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Spelling, E> {
        Ok(Spelling::Number(value.to_string()))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Spelling, E> {
        Ok(Spelling::Number(value.to_string()))
    }

    fn visit_str<E>(self, value: &str) -> Result<Spelling, E> {
        Ok(Spelling::Word(value.to_owned()))
    }
}

impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self)
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Text, D::Error> {
        String::deserialize(deserializer).map(Text::from)
    }
}
