//! Operators run backwards.

use super::wish::{Bound, HUGE};
use crate::Value;
use binspec_model::spec::BinaryOp::{self, *};

/// What one operand must be for the result to meet `bound`, when the other is `other`.
pub(super) fn operand(op: BinaryOp, is_left: bool, other: Value, bound: &Bound) -> Option<Bound> {
    let truth = *bound != Bound::truth(false);
    match op {
        Equal | NotEqual if truth == (op == Equal) => Some(Bound::equal_to(other)),
        Equal | NotEqual => match other {
            Value::Bool(other) => Some(Bound::truth(!other)),
            Value::Int(0) => Some(Bound::Between(1, HUGE)),
            _ => None,
        },
        StartsWith if truth && is_left => Some(Bound::Starts(other.bytes().ok()?.to_vec())),
        EndsWith if truth && is_left => Some(Bound::Ends(other.bytes().ok()?.to_vec())),
        Less | LessOrEqual | Greater | GreaterOrEqual => {
            let other = other.int().ok()?.clamp(-HUGE, HUGE);
            let gap = i128::from(matches!(op, Less | Greater) == truth);
            let is_below = (matches!(op, Less | LessOrEqual) == truth) == is_left;
            Some(if is_below { Bound::Between(-HUGE, other - gap) } else { Bound::Between(other + gap, HUGE) })
        }
        _ => match (bound, other.int().ok()?.clamp(-HUGE, HUGE)) {
            (&Bound::Between(low, high), other) => arithmetic(op, is_left, other, low.max(-HUGE), high.min(HUGE)),
            (&Bound::Multiple { of, plus }, other) if op == Add || op == Subtract && is_left => {
                Some(Bound::Multiple { of, plus: (if op == Add { plus - other } else { plus + other }).rem_euclid(of) })
            }
            _ => None,
        },
    }
}

fn arithmetic(op: BinaryOp, is_left: bool, other: i128, low: i128, high: i128) -> Option<Bound> {
    let power = || (0..100).contains(&other).then(|| 1 << other);
    let times = |number: i128| number.saturating_mul(other).clamp(-HUGE, HUGE);
    Some(match (op, is_left) {
        (Add, _) => Bound::Between(low - other, high - other),
        (Subtract, true) => Bound::Between(low + other, high + other),
        (Subtract, false) => Bound::Between(other - high, other - low),
        (Multiply, _) if other > 0 => Bound::Between(-(-low).div_euclid(other), high.div_euclid(other)),
        (Divide, true) if other > 0 => Bound::Between(times(low), times(high + 1) - 1),
        (DivCeil, true) if other > 0 => Bound::Between(times(low - 1) + 1, times(high)),
        (Divide | DivCeil, false) if other > 0 && high > 0 => {
            Bound::Between((other + high - 1) / high, other / low.max(1))
        }
        (Remainder, true) if other > 0 => Bound::Multiple { of: other, plus: low.clamp(0, other - 1) },
        (Remainder, false) if high == 0 => Bound::exactly(other.max(1)),
        (ShiftLeft, true) => return arithmetic(Multiply, true, power()?, low, high),
        (ShiftRight, true) => return arithmetic(Divide, true, power()?, low, high),
        (ShiftLeft, false) if other > 0 => {
            let least = (low.max(1) + other - 1) / other;
            Bound::Between((2 * least - 1).ilog2().into(), (high / other).checked_ilog2()?.into())
        }
        (BitAnd, _) if low == high => Bound::Bits { mask: other, bits: low },
        (BitAnd, _) if low > 0 => Bound::Bits { mask: other & -other, bits: other & -other },
        (BitAnd, _) => Bound::Bits { mask: other, bits: 0 },
        (BitXor, _) if low == high => Bound::exactly(low ^ other),
        (Min | Max, _) => Bound::Between(low, high),
        _ => return None,
    })
}
