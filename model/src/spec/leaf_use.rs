//! Which types are leaves, and with what arguments.

use super::kind::{IntType, Kind};
use super::leaf::{Leaf, Param, Size};
use super::tree::{Count, Encoding, Expr, Node, Order, Ty};

/// A leaf where a spec uses it.
#[derive(Debug, Clone)]
pub struct LeafUse<'a> {
    pub leaf: Leaf,
    pub kind: Kind,
    /// One for each of the leaf's parameters.
    pub arguments: Vec<Argument<'a>>,
}

#[derive(Debug, Clone, Copy)]
pub enum Argument<'a> {
    Order(Order),
    Constant(u8),
    Expr(&'a Expr),
    Count(&'a Count),
}

/// A pattern for each type that [`Ty::as_leaf`] takes, so that a `match` on the others needs no wildcard.
macro_rules! leaf_types {
    () => {
        Ty::Int(..)
            | Ty::Float(..)
            | Ty::Coded(_)
            | Ty::Bits { .. }
            | Ty::WideInt { .. }
            | Ty::Digits { .. }
            | Ty::Bytes(_)
            | Ty::Str(..)
            | Ty::BitList(_)
            | Ty::Zeros(_)
    };
}
pub(crate) use leaf_types;

impl Ty {
    pub fn as_leaf(&self) -> Option<LeafUse<'_>> {
        use Argument::{Constant, Order};
        let (leaf, kind, arguments) = match self {
            Ty::Int(int, order) => (Leaf::Number, Kind::Int(*int), vec![Order(*order)]),
            Ty::Float(float, order) => (Leaf::Number, Kind::Float(*float), vec![Order(*order)]),
            Ty::Coded(leaf) => (*leaf, Kind::Int(leaf.coded_int()?), vec![]),
            Ty::Bits { width, signed, order, skip } => {
                let kind = Kind::Int(IntType::holding(*width, *signed));
                (Leaf::Bits, kind, vec![Constant(*skip), Constant(*width), Order(*order)])
            }
            Ty::WideInt { bytes, signed, order } => {
                (Leaf::WideInt, Kind::Int(IntType::holding(64, *signed)), vec![Argument::Expr(bytes), Order(*order)])
            }
            Ty::Digits { int, radix, width: None } => (Leaf::Digits, Kind::Int(*int), vec![Constant(*radix)]),
            Ty::Digits { int, radix, width: Some(width) } => {
                (Leaf::PaddedDigits, Kind::Int(*int), vec![Constant(*radix), Argument::Expr(width)])
            }
            Ty::Bytes(count) => (Leaf::Bytes, Kind::Bytes, vec![Argument::Count(count)]),
            Ty::Str(Count::Rest, Encoding::Cesu8) => (Leaf::Cesu8ToEnd, Kind::Str, vec![]),
            Ty::Str(count, encoding) => (encoding.leaf(), Kind::Str, vec![Argument::Count(count)]),
            Ty::BitList(count) => (Leaf::BitList, Kind::List(Box::new(Kind::Bool)), vec![Argument::Count(count)]),
            Ty::Zeros(size) => (Leaf::Zeros, Kind::Unit, vec![Argument::Expr(size)]),
            Ty::Unit
            | Ty::Bool(_)
            | Ty::Enum(..)
            | Ty::List { .. }
            | Ty::Struct(..)
            | Ty::Match { .. }
            | Ty::First { .. }
            | Ty::If { .. }
            | Ty::Sized { .. }
            | Ty::Until { .. }
            | Ty::Via { .. }
            | Ty::Pointer { .. }
            | Ty::Endian { .. }
            | Ty::Map { .. }
            | Ty::Align(_)
            | Ty::Heap { .. }
            | Ty::Let(_) => return None,
        };
        Some(LeafUse { leaf, kind, arguments })
    }
}

impl Encoding {
    fn leaf(self) -> Leaf {
        match self {
            Encoding::Utf8 => Leaf::Utf8,
            Encoding::Latin1 => Leaf::Latin1,
            Encoding::Cesu8 => Leaf::Cesu8,
        }
    }
}

impl<'a> LeafUse<'a> {
    pub fn argument(&self, wanted: impl Fn(Param) -> bool) -> Option<Argument<'a>> {
        Some(self.arguments[self.leaf.definition().params.iter().position(|&param| wanted(param))?])
    }

    /// The argument for `param`, if the spec fixes it.
    pub fn constant(&self, param: Param) -> Option<i128> {
        self.argument(|own| own == param)?.constant()
    }

    pub fn count(&self) -> Option<&'a Count> {
        self.arguments
            .iter()
            .find_map(|argument| if let Argument::Count(count) = argument { Some(*count) } else { None })
    }

    /// The least and the greatest value, if it is an integer.
    pub fn range(&self) -> Option<(i128, i128)> {
        let Kind::Int(int) = self.kind else { return None };
        Some(self.leaf.range(int, |param| self.constant(param)))
    }

    /// The stored size, if it never varies.
    pub fn fixed_size(&self) -> Option<u64> {
        let size = match self.leaf.definition().size {
            Size::OfNumber => return self.kind.number_size(),
            Size::OfBits => (self.constant(Param::Skip)? + self.constant(Param::Bits)?) / 8,
            Size::Counted { per, .. } => {
                let has_digits = self.leaf.definition().params.contains(&Param::Digits);
                let has_sign = has_digits && matches!(self.kind, Kind::Int(int) if int.signed);
                let count = self.argument(|param| matches!(param, Param::Bytes | Param::Digits | Param::Count(_)))?;
                return Some(u64::try_from(count.constant().filter(|_| !has_sign)?).ok()?.div_ceil(per));
            }
            Size::AtLeast(_) => return None,
        };
        u64::try_from(size).ok()
    }

    /// No valid value is stored in fewer bytes, a prefix aside.
    pub fn min_size(&self) -> u64 {
        self.fixed_size().unwrap_or(match self.leaf.definition().size {
            Size::Counted { least, .. } | Size::AtLeast(least) => least,
            Size::OfNumber | Size::OfBits => 0,
        })
    }
}

impl Argument<'_> {
    fn constant(self) -> Option<i128> {
        let expr = match self {
            Argument::Constant(value) => return Some(value.into()),
            Argument::Expr(expr) => expr,
            Argument::Count(Count::Expr(expr)) => expr,
            Argument::Order(_) | Argument::Count(Count::Prefix(_) | Count::Rest) => return None,
        };
        if let Node::Int(value) = expr.node { Some(value) } else { None }
    }
}
