//! The checks of one type on one input.

use super::damage;
use super::failure::Failure;
use super::subject::{Subject, tight_limits};
use crate::arguments::{Arguments, Sample};
use crate::embedded::{Call, params_json, to_json};
use crate::show;
use arbitrary::Unstructured;
use binspec_model::spec::Fidelity;
use binspec_runtime::{Error, ErrorKind, Result};
use std::fmt::Display;

/// What is wrong, before the type and the input are added.
type Verdict<T = ()> = std::result::Result<T, String>;

impl Subject<'_> {
    /// Generated code on any bytes. If they decode, `BinRead` gives the same value, and it encodes again: to the same
    /// bytes if the type is exact, and otherwise to bytes that stay the same from then on.
    pub fn raw_bytes(&self, bytes: &[u8], arguments: &Arguments) -> Result<(), Failure> {
        self.checking(arguments, Hex(bytes), |call| {
            let streamed = (self.generated.read)(bytes, call).ok().filter(|&(_, size)| size == bytes.len() as u64);
            let decoded = (self.generated.decode)(bytes, call).ok();
            if streamed.as_ref().map(|(json, _)| json) != decoded.as_ref() {
                return Err(differ("`decode` and `BinRead` differ", format!("{decoded:?}"), format!("{streamed:?}")));
            }
            let Some(json) = decoded else { return Ok(()) };
            match self.encode(&json, call)? {
                Ok(again) if self.fidelity() != Fidelity::Exact => self.reads_back(&json, &again, call),
                Ok(again) if again == bytes => Ok(()),
                Ok(again) => Err(format!("the type is exact, but the value encodes as {}", Hex(&again))),
                // Compressed anew, a region may outgrow its size field.
                Err(error) if self.fidelity() != Fidelity::Exact || error.kind() == ErrorKind::Limit => Ok(()),
                Err(error) => Err(format!("what was decoded does not encode: {error}")),
            }
        })
    }

    /// Makes a value from a fuzzer's bytes. Generated code and the interpreter must encode it alike, `BinWrite` too, and
    /// it must read back. Returns the value and its bytes, unless it does not encode.
    pub fn round_trip(
        &self,
        data: &mut Unstructured<'_>,
        given: &Arguments,
    ) -> Result<Option<(Sample, Vec<u8>)>, Failure> {
        let Ok(sample) = self.ty.arbitrary(data, given) else { return Ok(None) };
        Ok(self.round_trip_of(&sample)?.map(|bytes| (sample, bytes)))
    }

    /// As [`round_trip`](Self::round_trip), for a value that is already made.
    pub fn round_trip_of(&self, Sample { value, arguments }: &Sample) -> Result<Option<Vec<u8>>, Failure> {
        let json = to_json(&self.ty.json(value)).map_err(|error| Failure(error.to_string()))?;
        self.checking(arguments, &json, |call| {
            if self.ty.parse_json(&json).map_err(|error| format!("the interpreter refuses its JSON: {error}"))?
                != *value
            {
                return Err("the interpreter reads its JSON as another value".to_owned());
            }
            let generated = self.encode(&json, call)?;
            agree("encoding", &generated, &self.ty.encode(value, arguments), |bytes| Hex(bytes).to_string())?;
            let Ok(bytes) = generated else { return Ok(None) };
            match (self.generated.write)(&json, call) {
                Ok(written) if written == bytes => self.reads_back(&json, &bytes, call).map(|()| Some(bytes)),
                Ok(written) => Err(differ("`encode` and `BinWrite` differ", Hex(&bytes), Hex(&written))),
                Err(error) => Err(format!("`encode` takes the value, but `BinWrite` does not: {error}")),
            }
        })
    }

    /// Generated code and the interpreter on any bytes: the same value, or the same error.
    pub fn differential(&self, bytes: &[u8], arguments: &Arguments) -> Result<(), Failure> {
        self.checking(arguments, Hex(bytes), |call| {
            let interpreted = self.ty.decode(bytes, arguments).and_then(|value| to_json(&self.ty.json(&value)));
            agree("decoding", &(self.generated.decode)(bytes, call), &interpreted, String::clone)
        })
    }

    /// Changes one part of a value, so that it may break the spec. Generated code and the interpreter must refuse it
    /// alike, or write the same bytes, which must read back.
    pub fn differential_value(&self, sample: &Sample, data: &mut Unstructured<'_>) -> Result<(), Failure> {
        let json =
            damage::mutate_json(&self.ty.json(&sample.value), data).map_err(|error| Failure(error.to_string()))?;
        self.checking(&sample.arguments, &json, |call| {
            match ((self.generated.encode)(&json, call), self.ty.parse_json(&json)) {
                (Ok(generated), Ok(value)) => {
                    agree("encoding", &generated, &self.ty.encode(&value, &sample.arguments), |bytes| {
                        Hex(bytes).to_string()
                    })?;
                    let json = to_json(&self.ty.json(&value)).map_err(|error| error.to_string())?;
                    generated.map_or(Ok(()), |bytes| self.reads_back(&json, &bytes, call))
                }
                (Err(_) | Ok(Err(_)), Err(_)) => Ok(()),
                (generated, interpreted) => Err(differ(
                    "generated code and the interpreter do not take the same JSON",
                    format!("{:?}", generated.err()),
                    format!("{:?}", interpreted.err()),
                )),
            }
        })
    }

    /// The bytes of a value with one field or decoded region damaged, and then sealed: the sizes, compression and
    /// checksums around the damage are right, so a reader gets as far as it. `None` if the result cannot be written.
    pub fn resealed(&self, sample: &Sample, data: &mut Unstructured<'_>) -> Option<Vec<u8>> {
        damage::resealed(self.ty, sample, data)
    }

    /// All of the checks, on one value from a fuzzer's bytes and on `damages` damaged forms of it.
    pub fn exercise(&self, data: &mut Unstructured<'_>, given: &Arguments, damages: usize) -> Result<(), Failure> {
        let given = Arguments { limits: tight_limits(), ..given.clone() };
        let choices = data.bytes((16 * damages).min(data.len())).unwrap_or_default();
        let Some((sample, bytes)) = self.round_trip(data, &given)? else { return Ok(()) };
        self.differential(&bytes, &sample.arguments)?;
        self.raw_bytes(&bytes, &sample.arguments)?;
        for (index, choices) in choices.chunks(16).enumerate() {
            let (choices, mut damaged) = (&mut Unstructured::new(choices), bytes.clone());
            match index % 3 {
                0 => damaged = self.resealed(&sample, choices).unwrap_or(damaged),
                1 => damage::mutate(&mut damaged, choices),
                _ => {
                    self.differential_value(&sample, choices)?;
                    continue;
                }
            }
            self.differential(&damaged, &sample.arguments)?;
            self.raw_bytes(&damaged, &sample.arguments)?;
        }
        Ok(())
    }

    /// Whether generated code encodes a value.
    pub(super) fn encodes(&self, Sample { value, arguments }: &Sample) -> Result<()> {
        let call = Call { arguments, params: params_json(self.ty, arguments)? };
        (self.generated.encode)(&to_json(&self.ty.json(value))?, &call)?.map(drop)
    }

    fn fidelity(&self) -> Fidelity {
        self.ty.record().facts.fidelity
    }

    fn encode(&self, json: &str, call: &Call<'_>) -> Verdict<Result<Vec<u8>>> {
        (self.generated.encode)(json, call).map_err(|error| format!("generated code refuses the JSON {json}: {error}"))
    }

    /// `bytes` were written from `json`. They decode to it, unless the type is lossy, and then encode as they are.
    fn reads_back(&self, json: &str, bytes: &[u8], call: &Call<'_>) -> Verdict {
        let read = (self.generated.decode)(bytes, call);
        let read =
            read.map_err(|error| format!("what was encoded does not decode: {error}\n  bytes: {}", Hex(bytes)))?;
        if read == json {
            return Ok(());
        } else if self.fidelity() != Fidelity::Lossy {
            return Err(differ("the value reads back as another", json, read));
        }
        match self.encode(&read, call)? {
            Ok(again) if again == bytes => Ok(()),
            again => Err(differ(
                "a second encoding differs",
                Hex(bytes),
                format!("{:?}", again.map(|bytes| show::hex(&bytes))),
            )),
        }
    }

    fn checking<T>(
        &self,
        arguments: &Arguments,
        input: impl Display,
        check: impl FnOnce(&Call<'_>) -> Verdict<T>,
    ) -> Result<T, Failure> {
        let call =
            Call { arguments, params: params_json(self.ty, arguments).map_err(|error| Failure(error.to_string()))? };
        check(&call).map_err(|fault| {
            let Arguments { version, endian, .. } = arguments;
            let arguments = format!("version {version:?}, endian {endian:?}, parameters {}", call.params);
            Failure(format!("{}: {fault}\n  input: {input}\n  arguments: {arguments}", self.ty.name()))
        })
    }
}

fn agree<T: PartialEq>(
    doing: &str,
    generated: &Result<T>,
    interpreted: &Result<T>,
    show: impl Fn(&T) -> String,
) -> Verdict {
    let place =
        |error: &Error| (error.kind(), error.path(), error.offset(), error.decoded_offsets().collect::<Vec<_>>());
    match (generated, interpreted) {
        (Ok(generated), Ok(interpreted)) if generated == interpreted => Ok(()),
        (Err(generated), Err(interpreted))
            if place(generated) == place(interpreted) && generated.message() == interpreted.message() =>
        {
            Ok(())
        }
        _ => {
            let show = |outcome: &Result<T>| outcome.as_ref().map_or_else(|error| format!("error: {error}"), &show);
            Err(differ(
                format!("generated code and the interpreter differ in {doing}"),
                show(generated),
                show(interpreted),
            ))
        }
    }
}

fn differ(what: impl Display, first: impl Display, second: impl Display) -> String {
    format!("{what}:\n    {first}\n    {second}")
}

struct Hex<'b>(&'b [u8]);

impl Display for Hex<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&show::hex(self.0))
    }
}
