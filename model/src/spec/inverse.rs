//! Operators run backwards. A writer derives a field with these rules, and the value generator meets a constraint.

use super::operator::BinaryOp::{self, *};
use Integers::{Between, Bits, Multiple};

/// Beyond any stored integer, with room to do arithmetic.
pub const HUGE: i128 = 1 << 100;

/// One step from an operator's result back to its unknown operand.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Undo {
    Negate,
    /// Each of these has the known operand on its right.
    Add,
    Subtract,
    Xor,
    /// It may not come out even, and then no operand has that result. Nor may `ShiftRight`.
    Divide,
    ShiftRight,
}

/// A set of integers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Integers {
    /// Both ends are included.
    Between(i128, i128),
    Multiple {
        of: i128,
        plus: i128,
    },
    Bits {
        mask: i128,
        bits: i128,
    },
}

impl BinaryOp {
    /// The steps back to the unknown operand, if the operator loses nothing of it.
    pub fn inverse(self, unknown_on_left: bool) -> Option<&'static [Undo]> {
        match self {
            Add => Some(&[Undo::Subtract]),
            Subtract if unknown_on_left => Some(&[Undo::Add]),
            Subtract => Some(&[Undo::Negate, Undo::Add]),
            BitXor => Some(&[Undo::Xor]),
            Multiply => Some(&[Undo::Divide]),
            ShiftLeft => unknown_on_left.then_some(&[Undo::ShiftRight]),
            Divide | Remainder | ShiftRight | BitAnd | BitOr | Min | Max | DivCeil => None,
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual | And | Or | StartsWith | EndsWith => None,
        }
    }

    /// Values of the unknown operand that put the result in `result`, a boolean being 0 or 1. Where the operator loses
    /// something this is a good guess, so whoever asks checks it.
    pub fn preimage(self, unknown_on_left: bool, known: i128, result: Integers) -> Option<Integers> {
        let known = known.clamp(-HUGE, HUGE);
        if let Some(steps) = self.inverse(unknown_on_left) {
            return steps.iter().try_fold(result, |set, &step| set.undo(step, known));
        }
        let (low, high) = result.ends()?;
        let quotient = |divisor: i128, low: i128, high: i128, plus: i128| {
            let times = |number: i128| number.saturating_mul(divisor).clamp(-HUGE, HUGE);
            (unknown_on_left && divisor > 0).then(|| Between(times(low) + plus, times(high + 1) - 1 + plus))
        };
        match self {
            Less | LessOrEqual | Greater | GreaterOrEqual => {
                let holds = (low, high) != (0, 0);
                let gap = i128::from(matches!(self, Less | Greater) == holds);
                let is_below = (matches!(self, Less | LessOrEqual) == holds) == unknown_on_left;
                Some(if is_below { Between(-HUGE, known - gap) } else { Between(known + gap, HUGE) })
            }
            Divide | DivCeil if !unknown_on_left => {
                (known > 0 && high > 0).then(|| Between((known + high - 1) / high, known / low.max(1)))
            }
            Divide => quotient(known, low, high, 0),
            DivCeil => quotient(known, low - 1, high - 1, 1),
            ShiftRight => quotient(power_of_two(known)?, low, high, 0),
            Remainder if unknown_on_left => (known > 0).then(|| Multiple { of: known, plus: low.clamp(0, known - 1) }),
            Remainder => (high == 0).then(|| Integers::exactly(known.max(1))),
            ShiftLeft if known > 0 => {
                let least = (low.max(1) + known - 1) / known;
                Some(Between((2 * least - 1).ilog2().into(), (high / known).checked_ilog2()?.into()))
            }
            BitAnd if low == high => Some(Bits { mask: known, bits: low }),
            BitAnd if low > 0 => Some(Bits { mask: known & -known, bits: known & -known }),
            BitAnd => Some(Bits { mask: known, bits: 0 }),
            Min | Max => Some(Between(low, high)),
            Add | Subtract | Multiply | BitXor | ShiftLeft | BitOr => None,
            Equal | NotEqual | And | Or | StartsWith | EndsWith => None,
        }
    }
}

impl Integers {
    pub fn exactly(number: i128) -> Integers {
        Between(number, number)
    }

    pub fn contains(self, number: i128) -> bool {
        match self {
            Between(low, high) => (low..=high).contains(&number),
            Multiple { of, plus } => number.rem_euclid(of) == plus,
            Bits { mask, bits } => number & mask == bits,
        }
    }

    /// What `step` makes of the members, if that is a set of one of these forms.
    pub fn undo(self, step: Undo, known: i128) -> Option<Integers> {
        match step {
            Undo::Negate => self.ends().map(|(low, high)| Between(-high, -low)),
            Undo::Add => self.plus(known),
            Undo::Subtract => self.plus(-known),
            Undo::Xor => self.ends().filter(|(low, high)| low == high).map(|(only, _)| Integers::exactly(only ^ known)),
            Undo::Divide => {
                let (low, high) = self.ends().filter(|_| known > 0)?;
                Some(Between(-(-low).div_euclid(known), high.div_euclid(known)))
            }
            Undo::ShiftRight => self.undo(Undo::Divide, power_of_two(known)?),
        }
    }

    fn plus(self, term: i128) -> Option<Integers> {
        match self {
            Between(..) => self.ends().map(|(low, high)| Between(low + term, high + term)),
            Multiple { of, plus } => Some(Multiple { of, plus: (plus + term).rem_euclid(of) }),
            Bits { .. } => None,
        }
    }

    /// Those of a range, drawn in so far that arithmetic on them cannot overflow.
    fn ends(self) -> Option<(i128, i128)> {
        let Between(low, high) = self else { return None };
        Some((low.clamp(-HUGE, 4 * HUGE), high.clamp(-4 * HUGE, HUGE)))
    }
}

fn power_of_two(exponent: i128) -> Option<i128> {
    (0..100).contains(&exponent).then(|| 1 << exponent)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_preimage_has_just_the_operands_with_that_result() {
        type Forwards = fn(i128, i128) -> i128;
        let operators: [(BinaryOp, bool, Forwards); 10] = [
            (Add, true, |x, k| x + k),
            (Subtract, true, |x, k| x - k),
            (Subtract, false, |x, k| k - x),
            (Multiply, false, |x, k| k * x),
            (BitXor, true, |x, k| x ^ k),
            (ShiftLeft, true, |x, k| x << k),
            (ShiftRight, true, |x, k| x >> k),
            (Divide, true, |x, k| x / k),
            (DivCeil, true, |x, k| (x + k - 1) / k),
            (BitAnd, true, |x, k| x & k),
        ];
        for (op, on_left, forwards) in operators {
            for (known, result) in (1..6).flat_map(|known| (0..20).map(move |result| (known, result))) {
                let set = op.preimage(on_left, known, Integers::exactly(result)).unwrap();
                for x in 0..700 {
                    assert_eq!(set.contains(x), forwards(x, known) == result, "{op:?} of {x} and {known}");
                }
            }
        }
    }
}
