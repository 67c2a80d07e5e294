//! Making numbers, bytes and text.

use super::Generator;
use super::setback::Attempt;
use super::wish::{Bound, Hint, Step, Want, Wish, overlap};
use crate::Value;
use crate::env::Env;
use crate::eval::units;
use crate::value::narrow;
use binspec_model::spec::{Count, Encoding, Enum, FloatType, Node, Ty};
use binspec_runtime::{self as rt, Error};

impl Generator<'_> {
    pub(super) fn leaf(&mut self, ty: &Ty, want: &Want, env: &mut Env) -> Attempt<Value> {
        Ok(match ty {
            Ty::Float(float, _) => self.float(*float, want),
            Ty::Bool(_) => self.boolean(want),
            Ty::Enum(id, inner) => {
                let range = self.int_range(inner, env)?;
                Value::Int(self.enumerated(&self.spec[*id], range, want)?)
            }
            Ty::Map { inner, raw, forward, int, .. } => {
                let fits = Wish::of(Bound::Between(int.min(), int.max()));
                env.set(*raw, Value::Absent);
                let wishes = self.solve_all(forward, want.wishes.iter().cloned().chain([fits]), *raw, env);
                let hints = want.hints.iter().filter(|hint| !matches!(hint, Hint::Likely(_))).cloned().collect();
                let stored = self.value(inner, &Want { wishes, hints }, env)?;
                env.set(*raw, stored);
                Value::Int(narrow(self.evaluate(forward, env)?.int()?, *int)?)
            }
            Ty::Bytes(count) => self.string(count, None, want, env)?,
            Ty::Str(count, encoding) => self.string(count, Some(*encoding), want, env)?,
            Ty::BitList(count) => {
                let length = self.length(count, Hint::Size, None, &want.part(&[Step::Length]), env)?;
                let length = if *count == Count::Rest { length.next_multiple_of(8) } else { length };
                Value::list((0..length).map(|index| self.boolean(&want.element(index))).collect())
            }
            Ty::Zeros(size) => self.modest(size, 0, super::lists::MOST_BYTES, env).map(|_| Value::Unit)?,
            Ty::Align(size) => self.modest(size, 1, super::lists::MOST_BYTES, env).map(|_| Value::Unit)?,
            Ty::Unit | Ty::Heap { .. } => Value::Unit,
            Ty::Let(definition) => self.evaluate(definition, env)?,
            _ => {
                let range = self.int_range(ty, env)?;
                Value::Int(self.integer(range, want))
            }
        })
    }

    /// What an integer type can store here.
    pub(super) fn int_range(&mut self, ty: &Ty, env: &mut Env) -> Attempt<(i128, i128)> {
        Ok(match ty {
            Ty::WideInt { bytes, signed, .. } => of_width(8 * self.within_bounds(bytes, 1, 8, env)? as u8, *signed),
            Ty::Digits { int, radix, width: Some(width) } => {
                let width = self.within_bounds(width, 1, 127, env)?;
                let most = i128::from(*radix).saturating_pow(width as u32) - 1;
                (int.min().max(-most), int.max().min(most))
            }
            Ty::Endian { inner, .. } => self.int_range(inner, env)?,
            _ => stored_range(ty).unwrap_or((0, i8::MAX.into())),
        })
    }

    pub(super) fn integer(&mut self, (low, high): (i128, i128), want: &Want) -> i128 {
        let (low, high) = want.range(low, high);
        let likely: Vec<_> = want.likely().filter_map(|bound| overlap((low, high), bound)).collect();
        let (low, high) = self.usually_one_of(likely).unwrap_or((low, high));
        let origin = 0.clamp(low, high);
        let number = if low == high {
            low
        } else if want.hints.contains(&Hint::Count) || self.is_calm() {
            origin + self.few(Hint::Count) as i128 % (high - origin + 1)
        } else if want.hints.contains(&Hint::Size) {
            origin + self.few(Hint::Size) as i128 % (high - origin + 1)
        } else if self.is_varied() && self.entropy.one_in(8) {
            [low, high, origin][self.entropy.below(3)]
        } else {
            // Every magnitude is as likely as any other.
            let reach = 1 << self.entropy.between(1, (high.abs_diff(low).ilog2() + 1).min(64).into());
            self.entropy.between(low.max(origin - reach), high.min(origin + reach))
        };
        want.bounds().fold(number, |number, bound| {
            let nearby = match *bound {
                Bound::Bits { mask, bits } => [number & !mask | bits; 2],
                Bound::Multiple { of, plus } => [0, of].map(|back| number + (plus - number).rem_euclid(of) - back),
                _ => [number; 2],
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

    pub(super) fn boolean(&mut self, want: &Want) -> Value {
        let (low, high) = want.range(0, 1);
        // A sample shows more with its optional parts there.
        Value::Bool(if low == high { low == 1 } else { !self.entropy.one_in(if self.is_varied() { 2 } else { 4 }) })
    }

    pub(super) fn enumerated(&mut self, listing: &Enum, range: (i128, i128), want: &Want) -> Attempt<i128> {
        let (low, high) = want.range(range.0, range.1);
        let present = listing.variants.iter().filter(|variant| variant.gate.admits(self.scope.version));
        let listed: Vec<i128> = present.map(|variant| variant.value).collect();
        let wished: Vec<i128> = listed.iter().copied().filter(|number| (low..=high).contains(number)).collect();
        if listing.open && (wished.is_empty() || self.is_varied() && self.entropy.one_in(8)) {
            let number = self.integer((low, high), &Want::default());
            if listed.contains(&number) || listing.variants.iter().all(|variant| variant.value != number) {
                return Ok(number);
            }
        }
        let number = self.entropy.choose(if wished.is_empty() { listed } else { wished });
        Ok(number.ok_or_else(|| rt::not_in_version(&listing.name, self.scope.version))?)
    }

    /// Always one that an `f32` holds, unless the values are varied.
    pub(super) fn float(&mut self, float: FloatType, want: &Want) -> Value {
        if let Some(Bound::Is(value)) = want.bounds().next() {
            return value.clone();
        }
        let number = match if self.is_varied() && !self.is_calm() { self.entropy.below(8) } else { 0 } {
            5 | 6 if float == FloatType::F32 => return Value::F32(self.entropy.bytes(4) as u32),
            5 | 6 => return Value::F64(self.entropy.bytes(8)),
            7 => [0.0, -0.0, f32::INFINITY, f32::NEG_INFINITY, f32::MAX][self.entropy.below(5)],
            _ => self.entropy.between(-2000, 2000) as f32 / 8.0,
        };
        let is_nan = self.is_varied() && !self.is_calm() && self.entropy.one_in(32);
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
        want: &Want,
        env: &mut Env,
    ) -> Attempt<Value> {
        let is_fixed = |length: usize| match count {
            Count::Expr(count) if let Node::Int(count) = count.node => count == length as i128,
            _ => true,
        };
        let fits = |bound: &&Bound| match bound {
            Bound::Is(value) => value.bytes().is_ok_and(|bytes| is_fixed(bytes.len())),
            bound => matches!(bound, Bound::Starts(_)),
        };
        let likely = self.usually_one_of(want.likely().filter(fits).collect());
        let (mut start, mut end, mut is_whole): (&[u8], &[u8], _) = (&[], &[], false);
        for bound in want.bounds().chain(likely) {
            match bound {
                Bound::Is(value) if start.is_empty() && end.is_empty() && !is_whole => {
                    (start, is_whole) = (value.bytes()?, true)
                }
                Bound::Starts(part) if start.is_empty() && !is_whole => start = part,
                Bound::Ends(part) if end.is_empty() && !is_whole => end = part,
                _ => {}
            }
        }
        let count_of =
            |part: &[u8]| encoding.map_or(part.len(), |encoding| units(&String::from_utf8_lossy(part), encoding));
        let given = count_of(start) + count_of(end);
        let mut lengths = want.part(&[Step::Length]);
        let most = if is_whole { given as i128 } else { super::wish::HUGE };
        lengths.wishes.insert(0, Wish::of(Bound::Between(given as i128, most)));
        let unit = (encoding != Some(Encoding::Cesu8)).then_some(1);
        let middle = self.length(count, Hint::Size, unit, &lengths, env)?.checked_sub(given);
        let middle = middle.ok_or_else(|| Error::mismatch(format_args!("room for {given} bytes"), "less"))?;
        Ok(match encoding {
            None => Value::Bytes([start, &self.bytes(middle, want), end].concat().into()),
            Some(encoding) => {
                Value::Str(rt::utf8(&[start, self.text(middle, encoding).as_bytes(), end].concat())?.as_str().into())
            }
        })
    }

    fn bytes(&mut self, length: usize, want: &Want) -> Vec<u8> {
        let byte = |index| {
            let wishes = want.part(&[Step::At(index), Step::Each]);
            let byte = if wishes.wishes.is_empty() {
                self.entropy.bytes(1) as u8
            } else {
                self.integer((0, 255), &wishes) as u8
            };
            (byte..=u8::MAX).chain(0..byte).find(|byte| !self.delimiters.contains(byte)).unwrap_or(byte)
        };
        (0..length).map(byte).collect()
    }

    fn text(&mut self, length: usize, encoding: Encoding) -> String {
        const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyz";
        const UNUSUAL: [char; 12] = ['0', '7', 'Z', '_', ' ', '"', '\\', '\n', '\0', 'é', '€', '𝄞'];
        let is_plain = !self.is_varied() || self.is_calm() || !self.entropy.one_in(4);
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
                let mut letters = LETTERS.iter().cycle().skip(self.entropy.below(LETTERS.len())).take(LETTERS.len());
                text.push(char::from(*letters.find(|letter| !self.delimiters.contains(letter)).unwrap_or(&b'a')));
                left -= 1;
            }
        }
        text
    }
}

/// What an integer type can store, at most.
pub(super) fn stored_range(ty: &Ty) -> Option<(i128, i128)> {
    Some(match ty {
        Ty::Int(int, _) | Ty::Digits { int, .. } => (int.min(), int.max()),
        Ty::Coded(_) => return ty.as_leaf()?.range(),
        Ty::Bits { width, signed, .. } => of_width(*width, *signed),
        Ty::WideInt { signed, .. } => of_width(64, *signed),
        Ty::Endian { inner, .. } => return stored_range(inner),
        _ => return None,
    })
}

fn of_width(bits: u8, signed: bool) -> (i128, i128) {
    let low = if signed { -(1 << (bits - 1)) } else { 0 };
    (low, low + (1 << bits) - 1)
}
