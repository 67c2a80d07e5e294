//! The runtime's function for each row of the table of leaves. `given` has its arguments, in the table's order.

use crate::value::{Value, with_int, with_sign};
use binspec_model::program::LeafCall;
use binspec_model::spec::{FloatType, IntType, Kind, Leaf};
use binspec_runtime::{Input, Int, Output, Result, Text};

pub(super) fn read(call: &LeafCall, given: &[Value], input: &mut Input<'_>) -> Result<Value> {
    let (number, small, big) =
        (|at: usize| given[at].int(), |at: usize| u8::narrow(given[at].int()?), |at: usize| given[at].bool());
    let (int, text) = (int_type(call), |text: Text| Value::Str(text.as_str().into()));
    Ok(match call.leaf {
        Leaf::Number if call.kind == Kind::Float(FloatType::F32) => Value::F32(input.number(big(0)?)?),
        Leaf::Number if call.kind == Kind::Float(FloatType::F64) => Value::F64(input.number(big(0)?)?),
        Leaf::Number => Value::Int(with_int!(int, T => input.number::<T>(big(0)?)?.wide())),
        Leaf::Bits => Value::Int(with_sign!(int, T => input.bits::<T>(small(0)?, small(1)?, big(2)?)?.wide())),
        Leaf::WideInt => Value::Int(with_sign!(int, T => input.wide_int::<T>(number(0)?, big(1)?)?.wide())),
        Leaf::Digits => Value::Int(with_int!(int, T => input.digits::<T>(small(0)?)?.wide())),
        Leaf::PaddedDigits => Value::Int(with_int!(int, T => input.padded_digits::<T>(small(0)?, number(1)?)?.wide())),
        Leaf::Varint => Value::Int(input.varint()?.wide()),
        Leaf::Zigzag => Value::Int(input.zigzag()?.wide()),
        Leaf::Bytes => Value::Bytes(input.slice(number(0)?)?.into()),
        Leaf::Utf8 => text(input.str(number(0)?)?),
        Leaf::Latin1 => text(input.latin1(number(0)?)?),
        Leaf::Cesu8 => text(input.cesu8(number(0)?)?),
        Leaf::Cesu8ToEnd => text(input.cesu8_to_end()?),
        Leaf::BitList => Value::list(input.bit_list(number(0)?)?.into_iter().map(Value::Bool).collect()),
        Leaf::Align => input.align(given[0].u64()?, number(1)?).map(|()| Value::Unit)?,
        Leaf::Zeros => input.zeros(number(0)?).map(|()| Value::Unit)?,
    })
}

/// `value` has the kind of the call.
pub(super) fn write(call: &LeafCall, given: &[Value], value: &Value, output: &mut Output<'_>) -> Result<()> {
    let (number, small, big) =
        (|at: usize| given[at].int(), |at: usize| u8::narrow(given[at].int()?), |at: usize| given[at].bool());
    let int = int_type(call);
    match call.leaf {
        Leaf::Number => {
            match (&call.kind, value) {
                (Kind::Float(FloatType::F32), &Value::F32(bits)) => output.number(big(0)?, bits),
                (Kind::Float(FloatType::F64), &Value::F64(bits)) => output.number(big(0)?, bits),
                (Kind::Float(_), _) => return Err(value.is_not("a float")),
                _ => with_int!(int, T => output.number(big(0)?, T::narrow(value.int()?)?)),
            }
            Ok(())
        }
        Leaf::Bits => with_sign!(int, T => output.bits(small(0)?, small(1)?, big(2)?, T::narrow(value.int()?)?)),
        Leaf::WideInt => with_sign!(int, T => output.wide_int(number(0)?, big(1)?, T::narrow(value.int()?)?)),
        Leaf::Digits => output.digits(small(0)?, value.int()?),
        Leaf::PaddedDigits => output.padded_digits(small(0)?, number(1)?, value.int()?),
        Leaf::Varint => output.varint(Int::narrow(value.int()?)?),
        Leaf::Zigzag => output.zigzag(Int::narrow(value.int()?)?),
        Leaf::Bytes => output.bytes(value.bytes()?),
        Leaf::Utf8 => output.str(value.text()?),
        Leaf::Latin1 => output.latin1(value.text()?),
        Leaf::Cesu8 => output.cesu8(value.text()?),
        Leaf::Cesu8ToEnd => output.cesu8_to_end(value.text()?),
        Leaf::BitList => output.bit_list(&value.elements()?.iter().map(Value::bool).collect::<Result<Vec<_>>>()?),
        Leaf::Align => output.align(given[0].u64()?, number(1)?),
        Leaf::Zeros => output.zeros(number(0)?),
    }
}

fn int_type(call: &LeafCall) -> IntType {
    if let Kind::Int(int) = call.kind { int } else { IntType::U64 }
}
