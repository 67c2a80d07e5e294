//! Reading numbers, bytes and text.

use super::Reader;
use crate::env::Env;
use crate::trace::Label;
use crate::value::{narrow, with_int};
use crate::{Value, is_big, layout};
use binspec_model::spec::{Count, Encoding, FloatType, Order, Ty};
use binspec_runtime::{self as rt, Input, Int, Num, Number, Result};

impl Reader<'_> {
    pub(super) fn scalar(&mut self, ty: &Ty, input: &mut Input<'_>, env: &mut Env) -> Result<Value> {
        Ok(match ty {
            Ty::Int(int, order) => Value::Int(with_int!(int, T => number::<T>(input, *order)?.wide())),
            Ty::Float(FloatType::F32, order) => Value::F32(number(input, *order)?),
            Ty::Float(FloatType::F64, order) => Value::F64(number(input, *order)?),
            Ty::Coded(_) => Value::Int(input.varint()?.into()),
            Ty::Bits { width, signed, order, skip } => {
                Value::Int(input.bits(*skip, *width, *signed, is_big(*order, &input.scope))?.0)
            }
            Ty::WideInt { bytes, signed, order } => {
                let bytes = self.int(bytes, input, env)?;
                Value::Int(input.wide_int(bytes, *signed, is_big(*order, &input.scope))?.0)
            }
            Ty::Digits { int, radix, width } => {
                let width = width.as_ref().map(|width| self.int(width, input, env).map(Num)).transpose()?;
                Value::Int(narrow(input.digits(*radix, width, int.signed)?.0, *int)?)
            }
            Ty::Bool(inner) => Value::Bool(rt::boolean(self.read(inner, input, env)?.int()?)?),
            Ty::Enum(id, inner) => {
                let number = narrow(self.read(inner, input, env)?.int()?, self.spec[*id].int)?;
                layout::check_enum(&self.spec[*id], number, input.scope.version)?;
                Value::Int(number)
            }
            Ty::Map { inner, raw, forward, int, .. } => {
                let stored = self.read(inner, input, env)?;
                env.set(*raw, stored);
                Value::Int(narrow(self.int(forward, input, env)?, *int)?)
            }
            Ty::Let(expr) => self.value(expr, input, env)?,
            _ => return self.string(ty, input, env),
        })
    }

    fn string(&mut self, ty: &Ty, input: &mut Input<'_>, env: &mut Env) -> Result<Value> {
        Ok(match ty {
            Ty::Bytes(count) => {
                let size = self.count(count, input, env)?;
                Value::Bytes(input.slice(size)?.into())
            }
            Ty::Str(Count::Rest, Encoding::Cesu8) => Value::Str(input.cesu8(None)?.as_str().into()),
            Ty::Str(count, encoding) => {
                let count = self.count(count, input, env)?;
                let text = match encoding {
                    Encoding::Utf8 => input.str(count),
                    Encoding::Latin1 => input.latin1(count),
                    Encoding::Cesu8 => input.cesu8(Some(Num(count))),
                };
                Value::Str(text?.as_str().into())
            }
            Ty::BitList(count) => {
                let count = self.count(count, input, env)? * if *count == Count::Rest { 8 } else { 1 };
                Value::list(input.bit_list(count)?.into_iter().map(Value::Bool).collect())
            }
            Ty::Zeros(size) => {
                let size = self.int(size, input, env)?;
                input.zeros(size).map(|()| Value::Unit)?
            }
            _ => Value::Unit,
        })
    }

    /// For `Count::Rest`, the bytes that are left.
    pub(super) fn count(&mut self, count: &Count, input: &mut Input<'_>, env: &mut Env) -> Result<i128> {
        match count {
            Count::Expr(count) => self.int(count, input, env),
            Count::Prefix(ty) => self.prefix(ty, input, env),
            Count::Rest => Ok(input.remaining()?.into()),
        }
    }

    pub(super) fn prefix(&mut self, ty: &Ty, input: &mut Input<'_>, env: &mut Env) -> Result<i128> {
        self.traced(|| Label::Prefix, ty, input, |reader, input| reader.read(ty, input, env))?.int()
    }
}

fn number<T: Number>(input: &mut Input<'_>, order: Order) -> Result<T> {
    if is_big(order, &input.scope) { input.be() } else { input.le() }
}
