//! Values stored as narrower integers.

use super::{Outcome, words};
use binspec_runtime::{Argument, Extension};

/// `narrow(value_size, stored_size, signed, base)`.
pub struct Narrow;

struct Narrowing {
    wide: usize,
    narrow: usize,
    signed: bool,
    base: u64,
}

impl Narrowing {
    fn new(arguments: &[Argument<'_>]) -> Outcome<Narrowing> {
        let (wide, narrow) = (words::width(arguments, 0)?, words::width(arguments, 1)?);
        Ok(Narrowing {
            wide,
            narrow,
            signed: Argument::int::<u8>(arguments, 2)? != 0,
            base: Argument::int(arguments, 3)?,
        })
    }

    fn widen(&self, stored: &[u8]) -> Outcome {
        words::map(stored, self.narrow, self.wide, |word| {
            self.base.wrapping_add(if self.signed { words::signed(word, self.narrow).cast_unsigned() } else { word })
        })
    }
}

impl Extension for Narrow {
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], _: usize) -> Outcome {
        Narrowing::new(arguments)?.widen(stored)
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Outcome {
        let how = Narrowing::new(arguments)?;
        let stored = words::map(content, how.wide, how.narrow, |value| value.wrapping_sub(how.base))?;
        if how.widen(&stored)? == content { Ok(stored) } else { Err("a value is too far from the base".into()) }
    }
}

/// `scale_float(value_size, stored_size, scale, offset)`. A value beyond the integers becomes the nearest of them.
pub struct ScaleFloat;

fn scaling(arguments: &[Argument<'_>]) -> Outcome<(usize, usize, f64, f64)> {
    let float = |index| Argument::int(arguments, index).map(f64::from_bits);
    match words::width(arguments, 0)? {
        width @ (4 | 8) => Ok((width, words::width(arguments, 1)?, float(2)?, float(3)?)),
        other => Err(format!("expected floats, found values of {other} bytes")),
    }
}

impl Extension for ScaleFloat {
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], _: usize) -> Outcome {
        let (float, integer, scale, offset) = scaling(arguments)?;
        words::map(stored, integer, float, |word| match (float, words::signed(word, integer)) {
            (4, steps) => ((scale * f64::from(steps as f32) + offset) as f32).to_bits().into(),
            (_, steps) => (scale * steps as f64 + offset).to_bits(),
        })
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Outcome {
        let (float, integer, scale, offset) = scaling(arguments)?;
        let most = i64::MAX >> (64 - 8 * integer);
        words::map(content, float, integer, |word| {
            let steps = match float {
                4 => ((f32::from_bits(word as u32) - offset as f32) / scale as f32).round() as i64,
                _ => ((f64::from_bits(word) - offset) / scale).round() as i64,
            };
            steps.clamp(-most - 1, most).cast_unsigned()
        })
    }
}
