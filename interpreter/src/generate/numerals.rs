//! Solving for bytes that an expression reads as the digits of a number, as it must a checksum in octal text.
//!
//! No operator is run backwards here. The weight of each place is measured, and the digits are chosen heaviest first.

use super::constraint::{Bound, Constraint};
use super::generator::Generator;
use crate::env::Env;
use crate::value::Value;
use binspec_model::spec::{Expr, Kind, LocalId, Node, Param, Ty};

/// Stands for the bytes in the expression. No spec has so many names.
const NUMERAL: LocalId = LocalId(usize::MAX);
/// As many as a 64-bit number has in binary.
const MOST_PLACES: usize = 64;
const LONGEST: usize = 1024;

impl Generator<'_> {
    /// Constraints on `target` that put `expr` in `low..=high`, if it reads a part of `target` as a numeral.
    pub(super) fn spell(
        &mut self,
        expr: &Expr,
        (low, high): (i128, i128),
        target: LocalId,
        env: &mut Env,
    ) -> Option<Vec<Constraint>> {
        let is_candidate = |part: &&Expr| holds_bytes(&part.kind) && is_part_of(part, target);
        let mut places: Vec<&Expr> = expr.all_exprs().into_iter().filter(is_candidate).collect();
        places.dedup();
        let binary = Vec::from_iter(0..=u8::MAX);
        for place in places {
            let Some(bytes) = self.known(place, env).and_then(|value| bytes_of(&value)) else { continue };
            let mut reading = expr.clone();
            reading.replace(&mut |part| (part == place).then(|| Expr { node: Node::Local(NUMERAL), ..part.clone() }));
            for alphabet in [&b"0123456789abcdef"[..], b"0123456789ABCDEF", &binary] {
                let mut read = |bytes: &[u8]| {
                    env.set(NUMERAL, value_of(bytes, &place.kind)?);
                    self.spend_effort().then(|| self.known(&reading, env)?.int().ok())?
                };
                if let Some(bytes) = spelled(&bytes, alphabet, (low, high), &mut read) {
                    return Some(self.solve(
                        place,
                        Constraint::of(Bound::Is(value_of(&bytes, &place.kind)?)),
                        target,
                        env,
                    ));
                }
            }
        }
        None
    }
}

/// The numbers that have `more` digits than `value`, if `ty` writes as many as a number has.
pub(super) fn with_more_digits(ty: &Ty, value: &Value, more: i128) -> Option<Bound> {
    let leaf = ty.as_leaf().filter(|leaf| leaf.argument(|param| param == Param::Digits).is_none())?;
    let (radix, number) = (leaf.constant(Param::Radix)?, value.int().ok()?);
    let length = i128::from(number.abs().max(1).ilog(radix)) + 1 + i128::from(number < 0);
    let least = radix.checked_pow(u32::try_from(length.checked_add(more)? - 1).ok()?)?;
    Some(Bound::between(least, least.checked_mul(radix)? - 1))
}

/// `bytes` with other digits in the places that `read` looks at, so that it gives a number in `low..=high`.
fn spelled(
    bytes: &[u8],
    alphabet: &[u8],
    (low, high): (i128, i128),
    read: &mut impl FnMut(&[u8]) -> Option<i128>,
) -> Option<Vec<u8>> {
    let mut trial = vec![alphabet[0]; bytes.len()];
    let (zero, mut weights) = (read(&trial)?, Vec::new());
    for place in 0..bytes.len() {
        trial[place] = alphabet[1];
        weights.extend(read(&trial).filter(|&one| one > zero).map(|one| (one, place)));
        trial[place] = alphabet[0];
        if weights.len() > MOST_PLACES {
            return None;
        }
    }
    weights.sort_unstable();
    trial.copy_from_slice(bytes);
    weights.iter().for_each(|&(_, place)| trial[place] = alphabet[0]);
    let goal = low.max(zero);
    for &(_, place) in weights.iter().rev() {
        for &digit in &alphabet[1..] {
            let smaller = std::mem::replace(&mut trial[place], digit);
            if read(&trial).is_none_or(|number| number > goal) {
                trial[place] = smaller;
                break;
            }
        }
    }
    (!weights.is_empty() && (low..=high).contains(&read(&trial)?)).then_some(trial)
}

fn is_part_of(expr: &Expr, target: LocalId) -> bool {
    if let Node::Member(base, ..) = &expr.node { is_part_of(base, target) } else { expr.node == Node::Local(target) }
}

fn holds_bytes(kind: &Kind) -> bool {
    matches!(kind, Kind::Bytes | Kind::Str) || matches!(kind.element(), Some(Kind::Int(_)))
}

fn bytes_of(value: &Value) -> Option<Vec<u8>> {
    let bytes: Option<Vec<u8>> = match value.elements() {
        Ok(elements) => elements.iter().map(|element| u8::try_from(element.int().ok()?).ok()).collect(),
        Err(_) => value.bytes().ok().map(<[u8]>::to_vec),
    };
    bytes.filter(|bytes| bytes.len() <= LONGEST)
}

fn value_of(bytes: &[u8], kind: &Kind) -> Option<Value> {
    Some(if *kind == Kind::Bytes {
        Value::Bytes(bytes.into())
    } else if *kind == Kind::Str {
        Value::Str(str::from_utf8(bytes).ok()?.into())
    } else {
        Value::list(bytes.iter().map(|&byte| Value::Int(byte.into())).collect())
    })
}
