//! Making numbers, bytes and text.

use super::conflict::Attempt;
use super::constraint::{Bound, Constraint, Hint, Requirements, Step, overlap};
use super::generator::Generator;
use super::lists::MOST_BYTES;
use super::ranges::integer_leaf;
use crate::env::Env;
use crate::eval::units;
use crate::value::{Value, narrow};
use binspec_model::spec::{
    Argument, Count, Encoding, Enum, Expr, FloatType, HUGE, IntType, Integers, Kind, LeafUse, LocalId, Node, Ty,
};
use binspec_runtime::{self as rt, Error};

const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyz";
/// Those of any radix.
const DIGITS: &[u8] = b"01";

impl Generator<'_> {
    /// An integer that `forward` computes from the stored one.
    pub(super) fn mapped(
        &mut self,
        inner: &Ty,
        (raw, forward): (LocalId, &Expr),
        int: IntType,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Value> {
        let fits = Constraint::of(Bound::between(int.min(), int.max()));
        env.set(raw, Value::Absent);
        let constraints = self.solve_all(forward, required.constraints.iter().cloned().chain([fits]), raw, env);
        let hints = required.hints.iter().filter(|hint| !matches!(hint, Hint::Likely(_))).cloned().collect();
        let stored = self.value(inner, &Requirements { constraints, hints }, env)?;
        env.set(raw, stored);
        Ok(Value::Int(narrow(self.evaluate(forward, env)?.int()?, int)?))
    }

    pub(super) fn bit_list(&mut self, count: &Count, required: &Requirements, env: &mut Env) -> Attempt<Value> {
        let length = self.length(count, Hint::Size, None, &required.part(&[Step::Length]), env)?;
        let length = if *count == Count::Rest { length.next_multiple_of(8) } else { length };
        Ok(Value::list((0..length).map(|index| self.boolean(&required.element(index))).collect()))
    }

    /// Zeros, whose `size` must be at least `least`.
    pub(super) fn fill(&mut self, size: &Expr, least: i128, env: &mut Env) -> Attempt<Value> {
        self.modest(size, least, MOST_BYTES, env).map(|_| Value::Unit)
    }

    /// What an integer type can store here. Of one that is more than a leaf, only what any is likely to.
    pub(super) fn int_range(&mut self, ty: &Ty, env: &mut Env) -> Attempt<(i128, i128)> {
        let Some(used @ LeafUse { leaf, kind: Kind::Int(int), .. }) = integer_leaf(ty) else {
            return Ok((0, i8::MAX.into()));
        };
        let mut widths = Vec::new();
        for (&param, argument) in leaf.definition().params.iter().zip(&used.arguments) {
            if let (Argument::Expr(width), Some((least, most))) = (argument, param.widths()) {
                widths.push((param, self.within_bounds(width, least, most, env)?));
            }
        }
        let width = |param| widths.iter().find(|width| width.0 == param).map(|width| width.1);
        Ok(leaf.range(int, |param| width(param).or_else(|| used.constant(param))))
    }

    pub(super) fn integer(&mut self, (low, high): (i128, i128), required: &Requirements) -> i128 {
        let (low, high) = required.range(low, high);
        let likely: Vec<_> = required.likely().filter_map(|bound| overlap((low, high), bound)).collect();
        let (low, high) = self.usually_one_of(likely).unwrap_or((low, high));
        let origin = 0.clamp(low, high);
        let number = if low == high {
            low
        } else if required.hints.contains(&Hint::Count) || self.has_restarted() {
            origin + self.few(Hint::Count) as i128 % (high - origin + 1)
        } else if required.hints.contains(&Hint::Size) {
            origin + self.few(Hint::Size) as i128 % (high - origin + 1)
        } else if self.varied && self.entropy.one_in(8) {
            [low, high, origin][self.entropy.below(3)]
        } else {
            // Every magnitude is as likely as any other.
            let reach = 1 << self.entropy.between(1, (high.abs_diff(low).ilog2() + 1).min(64).into());
            self.entropy.between(low.max(origin - reach), high.min(origin + reach))
        };
        required.bounds().fold(number, |number, bound| {
            let nearby = match bound.integers() {
                Some(Integers::Bits { mask, bits }) => [number & !mask | bits; 2],
                Some(Integers::Multiple { of, plus }) => {
                    [0, of].map(|back| number + (plus - number).rem_euclid(of) - back)
                }
                Some(Integers::Between(..)) | None => [number; 2],
            };
            nearby.into_iter().find(|number| (low..=high).contains(number)).unwrap_or(number)
        })
    }

    /// One of the values that the spec singles out, or now and then none.
    fn usually_one_of<T>(&mut self, likely: Vec<T>) -> Option<T> {
        if likely.is_empty() || self.entropy.one_in((likely.len() + 1).min(8)) {
            None
        } else {
            self.entropy.choose(likely)
        }
    }

    pub(super) fn boolean(&mut self, required: &Requirements) -> Value {
        let (low, high) = required.range(0, 1);
        // A sample shows more with its optional parts there.
        Value::Bool(if low == high { low == 1 } else { !self.entropy.one_in(if self.varied { 2 } else { 4 }) })
    }

    pub(super) fn enumerated(&mut self, listing: &Enum, range: (i128, i128), required: &Requirements) -> Attempt<i128> {
        let (low, high) = required.range(range.0, range.1);
        let present = listing.variants.iter().filter(|variant| self.passes(variant.guard().as_ref()));
        let listed: Vec<i128> = present.map(|variant| variant.value).collect();
        let allowed: Vec<i128> = listed.iter().copied().filter(|number| (low..=high).contains(number)).collect();
        if listing.open && (allowed.is_empty() || self.varied && self.entropy.one_in(8)) {
            let number = self.integer((low, high), &Requirements::default());
            if listed.contains(&number) || listing.variants.iter().all(|variant| variant.value != number) {
                return Ok(number);
            }
        }
        let number = self.entropy.choose(if allowed.is_empty() { listed } else { allowed });
        Ok(number.ok_or_else(|| rt::not_in_version(&listing.name, self.version.number))?)
    }

    /// Always one that an `f32` holds, unless the values are varied.
    pub(super) fn float(&mut self, float: FloatType, required: &Requirements) -> Value {
        if let Some(Bound::Is(value)) = required.bounds().next() {
            return value.clone();
        }
        let number = match if self.varied && !self.has_restarted() { self.entropy.below(8) } else { 0 } {
            5 | 6 if float == FloatType::F32 => return Value::F32(self.entropy.bytes(4) as u32),
            5 | 6 => return Value::F64(self.entropy.bytes(8)),
            7 => [0.0, -0.0, f32::INFINITY, f32::NEG_INFINITY, f32::MAX][self.entropy.below(5)],
            _ => self.entropy.between(-2000, 2000) as f32 / 8.0,
        };
        let is_nan = self.varied && !self.has_restarted() && self.entropy.one_in(32);
        match float {
            FloatType::F32 if is_nan => Value::F32([0x7fc0_0000, 0x7f80_0001][self.entropy.below(2)]),
            FloatType::F64 if is_nan => Value::F64([0x7ff8 << 48, 0x7ff0 << 48 | 1][self.entropy.below(2)]),
            FloatType::F32 => Value::F32(number.to_bits()),
            FloatType::F64 => Value::F64(f64::from(number).to_bits()),
        }
    }

    /// Bytes, or text in an encoding.
    pub(super) fn string(
        &mut self,
        count: &Count,
        encoding: Option<Encoding>,
        required: &Requirements,
        env: &mut Env,
    ) -> Attempt<Value> {
        let is_fixed = |length: usize| match count {
            Count::Expr(count) if let Node::Int(count) = count.node => count == length as i128,
            Count::Expr(_) | Count::Prefix(_) | Count::Rest => true,
        };
        let fits = |bound: &&Bound| match bound {
            Bound::Is(value) => value.bytes().is_ok_and(|bytes| is_fixed(bytes.len())),
            Bound::Starts(_) => true,
            Bound::Int(_) | Bound::Ends(_) | Bound::Present(_) | Bound::Variant(..) => false,
        };
        let likely = self.usually_one_of(required.likely().filter(fits).collect());
        let (mut start, mut end, mut is_whole): (&[u8], &[u8], _) = (&[], &[], false);
        for bound in required.bounds().chain(likely) {
            match bound {
                Bound::Is(value) if start.is_empty() && end.is_empty() && !is_whole => {
                    (start, is_whole) = (value.bytes()?, true)
                }
                Bound::Starts(part) if start.is_empty() && !is_whole => start = part,
                Bound::Ends(part) if end.is_empty() && !is_whole => end = part,
                Bound::Is(_) | Bound::Starts(_) | Bound::Ends(_) => {}
                Bound::Int(_) | Bound::Present(_) | Bound::Variant(..) => {}
            }
        }
        let count_of =
            |part: &[u8]| encoding.map_or(part.len(), |encoding| units(&String::from_utf8_lossy(part), encoding));
        let given = count_of(start) + count_of(end);
        let mut lengths = required.part(&[Step::Length]);
        let most = if is_whole { given as i128 } else { HUGE };
        lengths.constraints.insert(0, Constraint::of(Bound::between(given as i128, most)));
        let unit = (encoding != Some(Encoding::Cesu8)).then_some(1);
        let middle = self.length(count, Hint::Size, unit, &lengths, env)?.checked_sub(given);
        let middle = middle.ok_or_else(|| Error::mismatch(format_args!("room for {given} bytes"), "less"))?;
        Ok(match encoding {
            None => Value::Bytes([start, &self.bytes(middle, required), end].concat().into()),
            Some(encoding) => {
                Value::Str(rt::utf8(&[start, self.text(middle, encoding).as_bytes(), end].concat())?.as_str().into())
            }
        })
    }

    fn bytes(&mut self, length: usize, required: &Requirements) -> Vec<u8> {
        let byte = |index| {
            let required = required.part(&[Step::At(index), Step::Each]);
            let byte = match required.constraints.is_empty() {
                true if self.spells_numbers => DIGITS[self.entropy.below(DIGITS.len())],
                true => self.entropy.bytes(1) as u8,
                false => self.integer((0, 255), &required) as u8,
            };
            (byte..=u8::MAX).chain(0..byte).find(|byte| !self.delimiters.contains(byte)).unwrap_or(byte)
        };
        (0..length).map(byte).collect()
    }

    fn text(&mut self, length: usize, encoding: Encoding) -> String {
        const UNUSUAL: [char; 12] = ['0', '7', 'Z', '_', ' ', '"', '\\', '\n', '\0', 'é', '€', '𝄞'];
        let letters = if self.spells_numbers { DIGITS } else { LETTERS };
        let is_plain = !self.varied || self.has_restarted() || !self.entropy.one_in(4);
        let (mut text, mut left) = (String::new(), length);
        while left > 0 {
            let mut buffer = [0; 4];
            let unusual = (!is_plain).then(|| UNUSUAL.get(self.entropy.below(2 * UNUSUAL.len()))).flatten();
            let unusual = unusual.filter(|&&character| encoding != Encoding::Latin1 || character <= 'ÿ');
            let unusual = unusual.map(|character| &*character.encode_utf8(&mut buffer)).filter(|piece| {
                units(piece, encoding) <= left && !piece.bytes().any(|byte| self.delimiters.contains(&byte))
            });
            if let Some(piece) = unusual {
                text.push_str(piece);
                left -= units(piece, encoding);
            } else {
                let mut letters = letters.iter().cycle().skip(self.entropy.below(letters.len())).take(letters.len());
                text.push(char::from(*letters.find(|letter| !self.delimiters.contains(letter)).unwrap_or(&b'a')));
                left -= 1;
            }
        }
        text
    }
}
