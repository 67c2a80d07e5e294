//! The table of leaves: the layouts that the runtime reads and writes in one call, and all that is known of each.
//!
//! A leaf costs a row here, its two functions in the runtime, and the line that calls them in the interpreter.

use super::kind::{Fidelity, IntType};

/// The keys of the table.
macro_rules! leaves {
    ($($(#[$doc:meta])* $leaf:ident => $row:expr,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum Leaf { $($(#[$doc])* $leaf,)* }

        impl Leaf {
            pub const ALL: &[Leaf] = &[$(Leaf::$leaf,)*];

            pub fn definition(self) -> &'static Definition {
                match self { $(Leaf::$leaf => &$row,)* }
            }
        }
    };
}

/// A row of the table. No column has a default.
#[derive(Debug)]
pub struct Definition {
    /// Of the runtime's function for reading it, and of the one for writing it.
    pub name: &'static str,
    /// As in "was a varint".
    pub noun: &'static str,
    /// What the two functions are given, in order. A writer's is not given a `Count`, which the value tells.
    pub params: &'static [Param],
    pub values: Values,
    pub size: Size,
    pub fidelity: Fidelity,
    /// Whether what follows it might be read as part of it.
    pub open_ended: bool,
    /// A number in plain binary, or bytes as they are. Two such leaves of one sort, width and byte order read alike: `u24`
    /// and `uint(3)`.
    pub plain: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Param {
    /// A boolean: whether the high byte, or the high bit, comes first.
    BigEndian,
    /// The bits of the first byte that earlier fields hold.
    Skip,
    /// A width in bits.
    Bits,
    /// A size in bytes.
    Bytes,
    Radix,
    /// A width in digits.
    Digits,
    /// The position that `Alignment` counts from.
    Start,
    Alignment,
    /// How many of these units the value has.
    Count(&'static str),
}

impl Param {
    /// The least and the greatest that an integer's leaf accepts, if this is a width that an expression may give.
    pub fn widths(self) -> Option<(i128, i128)> {
        match self {
            Param::Bytes => Some((1, 8)),
            Param::Digits => Some((1, 127)),
            Param::BigEndian | Param::Skip | Param::Bits | Param::Radix => None,
            Param::Start | Param::Alignment | Param::Count(_) => None,
        }
    }

    /// As in "the radix has changed".
    pub fn noun(self) -> &'static str {
        match self {
            Param::BigEndian => "byte order",
            Param::Skip => "first bit",
            Param::Bits => "width in bits",
            Param::Bytes | Param::Count(_) => "length",
            Param::Radix => "radix",
            Param::Digits => "number of digits",
            Param::Start => "start of the aligned struct",
            Param::Alignment => "alignment",
        }
    }
}

/// What a leaf can hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Values {
    /// All of the number type that each use names.
    Number,
    /// The integers of the type that each use names, as far as its `Bits`, `Bytes` or `Digits` have room.
    Integer,
    /// All of one integer type. A spec names such a leaf by its `name`, with no arguments.
    Coded(IntType),
    Bytes,
    Text,
    /// A list of booleans.
    Flags,
    Nothing,
}

/// How many bytes a leaf takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Size {
    /// As many as its number type has.
    OfNumber,
    /// Each byte whose last bit it holds.
    OfBits,
    /// One for every `per` of its last `Bytes`, `Digits` or `Count`, rounded up, and never fewer than `least`. A sign
    /// before digits comes on top.
    Counted { per: u64, least: u64 },
    /// It depends on the value.
    AtLeast(u64),
}

use Fidelity::{Canonicalising, Exact};
use Param::{BigEndian, Count, Radix, Skip};

#[rustfmt::skip]
leaves! {
    /// `u32`, `f64`
    Number => Definition {
        name: "number", noun: "a number", params: &[BigEndian], values: Values::Number,
        size: Size::OfNumber, fidelity: Exact, open_ended: false, plain: true,
    },
    /// `u3`, `u24`
    Bits => Definition {
        name: "bits", noun: "a number", params: &[Skip, Param::Bits, BigEndian], values: Values::Integer,
        size: Size::OfBits, fidelity: Exact, open_ended: false, plain: true,
    },
    /// `uint(n)`
    WideInt => Definition {
        name: "wide_int", noun: "a number", params: &[Param::Bytes, BigEndian], values: Values::Integer,
        size: Size::Counted { per: 1, least: 1 }, fidelity: Exact, open_ended: false, plain: true,
    },
    /// `u64 decimal`
    Digits => Definition {
        name: "digits", noun: "digits", params: &[Radix], values: Values::Integer,
        size: Size::AtLeast(1), fidelity: Exact, open_ended: true, plain: false,
    },
    /// `u32 hex(8)`
    PaddedDigits => Definition {
        name: "padded_digits", noun: "digits of a fixed width", params: &[Radix, Param::Digits], values: Values::Integer,
        size: Size::Counted { per: 1, least: 1 }, fidelity: Exact, open_ended: false, plain: false,
    },
    /// Unsigned LEB128.
    Varint => Definition {
        name: "varint", noun: "a varint", params: &[], values: Values::Coded(IntType::U64),
        size: Size::AtLeast(1), fidelity: Canonicalising, open_ended: false, plain: false,
    },
    /// A varint of 0, -1, 1, -2 and so on, as 0, 1, 2, 3.
    Zigzag => Definition {
        name: "zigzag", noun: "a zigzag varint", params: &[], values: Values::Coded(IntType::I64),
        size: Size::AtLeast(1), fidelity: Canonicalising, open_ended: false, plain: false,
    },
    Bytes => Definition {
        name: "bytes", noun: "bytes", params: &[Count("bytes")], values: Values::Bytes,
        size: Size::Counted { per: 1, least: 0 }, fidelity: Exact, open_ended: false, plain: true,
    },
    Utf8 => Definition {
        name: "str", noun: "UTF-8 text", params: &[Count("bytes")], values: Values::Text,
        size: Size::Counted { per: 1, least: 0 }, fidelity: Exact, open_ended: false, plain: false,
    },
    Latin1 => Definition {
        name: "latin1", noun: "Latin-1 text", params: &[Count("bytes")], values: Values::Text,
        size: Size::Counted { per: 1, least: 0 }, fidelity: Exact, open_ended: false, plain: false,
    },
    Cesu8 => Definition {
        name: "cesu8", noun: "CESU-8 text", params: &[Count("UTF-16 units")], values: Values::Text,
        size: Size::AtLeast(0), fidelity: Exact, open_ended: false, plain: false,
    },
    /// `cesu8[..]`, whose count the size of the region does not tell.
    Cesu8ToEnd => Definition {
        name: "cesu8_to_end", noun: "CESU-8 text to the end", params: &[], values: Values::Text,
        size: Size::AtLeast(0), fidelity: Exact, open_ended: true, plain: false,
    },
    /// `bits[n]`
    BitList => Definition {
        name: "bit_list", noun: "a list of bits", params: &[Count("bits")], values: Values::Flags,
        size: Size::Counted { per: 8, least: 0 }, fidelity: Exact, open_ended: false, plain: false,
    },
    /// `align(n)`
    Align => Definition {
        name: "align", noun: "alignment", params: &[Param::Start, Param::Alignment], values: Values::Nothing,
        size: Size::AtLeast(0), fidelity: Exact, open_ended: false, plain: false,
    },
    Zeros => Definition {
        name: "zeros", noun: "zeros", params: &[Param::Bytes], values: Values::Nothing,
        size: Size::Counted { per: 1, least: 0 }, fidelity: Exact, open_ended: false, plain: false,
    },
}

impl Leaf {
    /// The leaf that a spec means by this name alone.
    pub fn coded(name: &str) -> Option<Leaf> {
        Leaf::ALL.iter().copied().find(|leaf| leaf.coded_int().is_some() && leaf.definition().name == name)
    }

    pub fn coded_int(self) -> Option<IntType> {
        if let Values::Coded(int) = self.definition().values { Some(int) } else { None }
    }

    /// The least and the greatest `int` that it can store, given those of its arguments that are `known`.
    pub fn range(self, int: IntType, known: impl Fn(Param) -> Option<i128>) -> (i128, i128) {
        let known = |param| self.definition().params.contains(&param).then(|| known(param)).flatten();
        let bits = known(Param::Bits).or_else(|| known(Param::Bytes)?.checked_mul(8));
        let room = match bits {
            Some(bits @ 1..=64) => IntType { bits: bits as u8, signed: int.signed },
            _ => int,
        };
        let digits = known(Radix).zip(known(Param::Digits).and_then(|digits| u32::try_from(digits).ok()));
        let most = digits.map_or(i128::MAX, |(radix, digits)| radix.saturating_pow(digits) - 1);
        (room.min().max(-most), room.max().min(most))
    }
}
