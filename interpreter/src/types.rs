//! What can be done with one type of a spec.

use crate::arguments::{Arguments, Sample};
use crate::env::Env;
use crate::generate::{Generator, Hints};
use crate::json::{self, Json};
use crate::loaded::Loaded;
use crate::run::{Machine, Outside, Reader, Tamper, Writer};
use crate::show::named;
use crate::trace::{Label, Part, Trace, Tracer};
use crate::value::Value;
use arbitrary::Unstructured;
use binspec_model::program::outermost_versions;
use binspec_model::spec::{Fidelity, Kind, Spec, Struct, StructId};
use binspec_runtime::binrw::Endian;
use binspec_runtime::{self as rt, Error, ErrorKind, Input, Limits, Output, Result};
use serde::Serialize;
use std::sync::OnceLock;

/// A struct or named match of an [`Interpreter`](crate::Interpreter)'s spec.
#[derive(Clone, Copy)]
pub struct Type<'i> {
    loaded: &'i Loaded,
    hints: &'i OnceLock<Hints>,
    pub(crate) id: StructId,
}

impl std::fmt::Debug for Type<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Type").field(&self.name()).finish()
    }
}

impl<'i> Type<'i> {
    pub(crate) fn new(loaded: &'i Loaded, hints: &'i OnceLock<Hints>, id: StructId) -> Type<'i> {
        Type { loaded, hints, id }
    }

    pub(crate) fn spec(&self) -> &'i Spec {
        self.loaded.spec()
    }

    pub(crate) fn record(&self) -> &'i Struct {
        &self.spec()[self.id]
    }

    /// Its name in the spec.
    pub fn name(&self) -> &'i str {
        &self.record().name
    }

    /// Whether it stands for a whole file or name.
    pub fn is_root(&self) -> bool {
        self.record().root
    }

    /// The versions that it inherits or, if none, that its outermost `versions` fields accept.
    pub fn versions(&self) -> Vec<std::ops::RangeInclusive<u64>> {
        outermost_versions(self.spec(), self.id).ranges().iter().map(|&(first, last)| first..=last).collect()
    }

    /// Sets the parameter `name` from JSON. Unless it is a parameter, `endian` is the byte order: `"big"` or `"little"`.
    pub fn set_argument(&self, arguments: &mut Arguments, name: &str, json: &str) -> Result<()> {
        let (spec, params) = (self.spec(), &self.record().params);
        match params.iter().position(|&param| spec[param].name == name) {
            Some(index) => {
                let value = self
                    .parse(&spec[params[index]].kind, json, arguments.limits)
                    .map_err(|error| named(error, name))?;
                arguments.params.resize(params.len(), Value::Absent);
                arguments.params[index] = value;
            }
            None if name == "endian" => {
                arguments.endian = Some(match json.trim().trim_matches('"') {
                    "big" => Endian::Big,
                    "little" => Endian::Little,
                    _ => return Err(named(Error::mismatch(r#""big" or "little""#, json.escape_debug()), name)),
                });
            }
            None => {
                let names: Vec<_> = params.iter().map(|&param| spec[param].name.as_str()).collect();
                let has = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
                let message = format!("`{}` has no parameter `{}`; it has {has}", self.name(), name.escape_debug());
                return Err(Error::new(ErrorKind::Invalid, message));
            }
        }
        Ok(())
    }

    /// Each parameter's name, and its value in `arguments` as JSON.
    pub fn params_json<'a>(
        &self,
        arguments: &'a Arguments,
    ) -> impl Iterator<Item = (&'i str, impl Serialize + use<'a, 'i>)> + use<'a, 'i>
    where
        'i: 'a,
    {
        let spec = self.spec();
        let params = self.record().params.iter().zip(&arguments.params);
        params.map(move |(&param, value)| {
            (spec[param].name.as_str(), Json::<'a> { spec, kind: &spec[param].kind, value })
        })
    }

    fn bind<'a>(&self, value: &'a Value, arguments: &'a Arguments) -> Result<Outside<'a>> {
        let (spec, record) = (self.spec(), self.record());
        if !record.versions.is_empty() {
            rt::given_version(arguments.version, record.versions.ranges())?;
        }
        let given = |index: usize| arguments.params.get(index).is_some_and(|value| !value.is_absent());
        match (0..record.params.len()).find(|&index| !given(index)) {
            Some(index) => {
                Err(Error::mismatch(format_args!("the argument `{}`", spec[record.params[index]].name), "none"))
            }
            None => {
                let (version, big_endian) = (arguments.version.unwrap_or(0), arguments.endian == Some(Endian::Big));
                Ok(Outside { value, params: &arguments.params, version, big_endian, links: &[] })
            }
        }
    }

    fn read(&self, reader: &mut Reader<'_>, bytes: &[u8], arguments: &Arguments) -> Result<Value> {
        let (mut input, label) = (Input::from_slice(bytes, arguments.limits), || Label::Name(self.name().to_owned()));
        let value = input.whole(|input| {
            reader.traced(label, &self.kind(), input, |reader, input| {
                reader.run(
                    self.loaded.reader(self.id),
                    self.bind(&Value::Absent, arguments)?,
                    input,
                    &mut Env::default(),
                )
            })
        });
        value.map_err(|error| named(error.at(0), self.name()))
    }

    /// Reads a value that fills `bytes`.
    pub fn decode(&self, bytes: &[u8], arguments: &Arguments) -> Result<Value> {
        self.read(&mut Reader::new(self.loaded, None), bytes, arguments)
    }

    /// Tells which of `bytes` are which field, as far as they can be read.
    pub fn explain(&self, bytes: &[u8], arguments: &Arguments) -> Trace {
        self.trace(bytes, arguments, Tracer::new(arguments.limits, None))
    }

    /// As [`explain`](Self::explain), with the middle of each long list folded into one part, so that it stays small.
    pub fn outline(&self, bytes: &[u8], arguments: &Arguments) -> Trace {
        self.trace(bytes, arguments, Tracer::new(arguments.limits, Some(20_000)))
    }

    fn trace(&self, bytes: &[u8], arguments: &Arguments, tracer: Tracer) -> Trace {
        let mut reader = Reader::new(self.loaded, Some(tracer));
        let error = self.read(&mut reader, bytes, arguments).err();
        let Tracer { mut parts, regions, .. } = reader.tracer.unwrap_or_default();
        let root: Part = parts.pop().expect("the type itself is always traced");
        Trace { root, regions, error }
    }

    /// Writes a value.
    pub fn encode(&self, value: &Value, arguments: &Arguments) -> Result<Vec<u8>> {
        let bytes = self.write(value, arguments, None)?;
        let facts = &self.record().facts;
        match facts.looks_ahead.then(|| self.decode(&bytes, arguments)) {
            Some(Err(fault)) => Err(named(rt::ambiguous(Some(fault)), self.name())),
            Some(Ok(read)) if read != *value && facts.fidelity != Fidelity::Lossy => {
                Err(named(rt::ambiguous(None), self.name()))
            }
            _ => Ok(bytes),
        }
    }

    pub(crate) fn write(
        &self,
        value: &Value,
        arguments: &Arguments,
        tamper: Option<&mut Tamper<'_>>,
    ) -> Result<Vec<u8>> {
        let (mut writer, mut output) = (Writer::new(self.loaded, tamper), Output::new(arguments.limits));
        let write = |outside| writer.run(self.loaded.writer(self.id), outside, &mut output, &mut Env::default());
        let written = self.bind(value, arguments).and_then(write);
        written.map(|_| output.into_bytes()).map_err(|error| named(error, self.name()))
    }

    fn hints(&self) -> &'i Hints {
        self.hints.get_or_init(|| Hints::of(self.loaded))
    }

    fn kind(&self) -> Kind {
        self.spec().struct_kind(self.id)
    }

    /// A value in the form that a generated type has with serde.
    pub fn json<'a>(&self, value: &'a Value) -> impl Serialize + use<'a, 'i> {
        struct Whole<'a, 'i>(&'i Spec, Kind, &'a Value);
        impl Serialize for Whole<'_, '_> {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                Json { spec: self.0, kind: &self.1, value: self.2 }.serialize(serializer)
            }
        }
        Whole(self.spec(), self.kind(), value)
    }

    /// The value that JSON stands for. A key that is unknown, repeated or missing is an error with its path; only a
    /// field that may be absent can be left out. It may nest as deeply as a value under the default limits can.
    pub fn parse_json(&self, json: &str) -> Result<Value> {
        self.parse_json_within(json, Limits::default())
    }

    /// As [`parse_json`](Self::parse_json), for the JSON of any value that `limits` let [`decode`](Self::decode) read.
    pub fn parse_json_within(&self, json: &str, limits: Limits) -> Result<Value> {
        self.parse(&self.kind(), json, limits).map_err(|error| named(error, self.name()))
    }

    fn parse(&self, kind: &Kind, json: &str, limits: Limits) -> Result<Value> {
        json::parse(self.spec(), kind, json, self.loaded.json_nesting.deepest(limits.depth))
    }

    /// A small, readable value that depends only on `seed` and `given`; by default of the latest version. Adding a
    /// version to the spec does not change the samples of the others.
    pub fn sample(&self, seed: u64, given: &Arguments) -> Result<Sample> {
        Generator::new(self.loaded, self.hints(), None, seed).root(self.id, given)
    }

    /// A value made from a fuzzer's bytes, with any version, byte order and parameters that are not `given`.
    pub fn arbitrary(&self, data: &mut Unstructured<'_>, given: &Arguments) -> Result<Sample> {
        let mut generator = Generator::new(self.loaded, self.hints(), data.peek_bytes(data.len()).or(Some(&[])), 0);
        let sample = generator.root(self.id, given);
        let _ = data.bytes(generator.consumed());
        sample
    }
}
