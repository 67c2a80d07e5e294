//! Writing numbers, bytes and text.

use super::Writer;
use crate::env::Env;
use crate::eval::units;
use crate::value::{narrow, with_int};
use crate::{Value, is_big, layout};
use binspec_model::spec::{Encoding, Kind, Order, Ty};
use binspec_runtime::{self as rt, Int, Num, Number, Output, Result};

impl Writer<'_, '_> {
    pub(super) fn scalar(&mut self, ty: &Ty, value: &Value, output: &mut Output<'_>, env: &mut Env) -> Result<()> {
        match ty {
            Ty::Int(int, order) => with_int!(int, T => number(output, T::narrow(value.int()?)?, *order)),
            Ty::Float(float, order) => match value.clone().convert(&Kind::Float(*float))? {
                Value::F32(bits) => number(output, bits, *order),
                Value::F64(bits) => number(output, bits, *order),
                other => Err(other.is_not("a float")),
            },
            Ty::Coded(_) => output.varint(u64::narrow(value.int()?)?),
            Ty::Bits { width, signed, order, skip } => {
                output.bits(*skip, *width, *signed, is_big(*order, &output.scope), value.int()?)
            }
            Ty::WideInt { bytes, signed, order } => {
                output.wide_int(self.int(bytes, output, env)?, *signed, is_big(*order, &output.scope), value.int()?)
            }
            Ty::Digits { int, radix, width } => {
                let width = width.as_ref().map(|width| self.int(width, output, env).map(Num)).transpose()?;
                output.digits(*radix, width, narrow(value.int()?, *int)?)
            }
            Ty::Bool(inner) => self.write(inner, value, output, env),
            Ty::Enum(id, inner) => {
                layout::check_enum(&self.spec[*id], value.int()?, output.scope.version)?;
                self.write(inner, value, output, env)
            }
            Ty::Map { inner, raw, forward, inverse: Some((mapped, inverse)), .. } => {
                env.set(*mapped, value.clone());
                let stored = self.value(inverse, output, env)?.convert(&self.spec[*raw].kind)?;
                env.set(*raw, stored.clone());
                if self.value(forward, output, env)? != *value {
                    return Err(rt::not_representable(value.int()?));
                }
                self.write(inner, &stored, output, env)
            }
            _ => self.string(ty, value, output, env),
        }
    }

    fn string(&mut self, ty: &Ty, value: &Value, output: &mut Output<'_>, env: &mut Env) -> Result<()> {
        match ty {
            Ty::Bytes(count) | Ty::Str(count, Encoding::Utf8) => {
                self.count(count, value.bytes()?.len(), "bytes", output, env)?;
                output.bytes(value.bytes()?)
            }
            Ty::Str(count, encoding) => {
                let text = value.text()?;
                let unit = if *encoding == Encoding::Latin1 { "bytes" } else { "UTF-16 units" };
                self.count(count, units(text, *encoding), unit, output, env)?;
                if *encoding == Encoding::Latin1 { output.latin1(text) } else { output.cesu8(text) }
            }
            Ty::BitList(count) => {
                let bits: Vec<bool> = value.elements()?.iter().map(Value::bool).collect::<Result<_>>()?;
                self.count(count, bits.len(), "bits", output, env)?;
                output.bit_list(&bits)
            }
            Ty::Zeros(size) => output.zeros(self.int(size, output, env)?),
            _ => Ok(()),
        }
    }
}

fn number<T: Number>(output: &mut Output<'_>, value: T, order: Order) -> Result<()> {
    if is_big(order, &output.scope) { output.be(value) } else { output.le(value) }
}
