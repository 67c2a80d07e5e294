//! A spec inside the code that was generated from it, which `Config::arbitrary` puts there.

use crate::arguments::{Arguments, Sample};
use crate::interpreter::Interpreter;
use crate::types::Type;
use arbitrary::{Arbitrary, Unstructured};
use binspec_runtime::binrw::Endian;
use binspec_runtime::{Args, Codec, Error, ErrorKind, Extension, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::OnceLock;

/// A spec with its generated types. A generated module has one, as `derived::SPEC`.
pub struct Embedded {
    /// By relative path; the main file is first.
    texts: &'static [(&'static str, &'static str)],
    extensions: &'static [(&'static str, &'static dyn Extension)],
    pub(crate) codecs: &'static [Erased],
    interpreter: OnceLock<Interpreter>,
}

impl Embedded {
    #[doc(hidden)]
    pub const fn new(
        texts: &'static [(&'static str, &'static str)],
        extensions: &'static [(&'static str, &'static dyn Extension)],
        codecs: &'static [Erased],
    ) -> Embedded {
        Embedded { texts, extensions, codecs, interpreter: OnceLock::new() }
    }

    /// The spec, which is checked again on the first call.
    ///
    /// # Panics
    /// If this crate is of an older release than the compiler that generated the code, and refuses the spec.
    pub fn interpreter(&self) -> &Interpreter {
        self.interpreter.get_or_init(|| match binspec_model::check_texts(self.texts) {
            Ok(checked) => Interpreter::new(checked, self.extensions.iter().copied()),
            Err(faults) => panic!("use the same release of binspec-interpreter and binspec-codegen:\n{faults}"),
        })
    }
}

impl std::fmt::Debug for Embedded {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Embedded").finish_non_exhaustive()
    }
}

/// A generated type that knows its spec. Only generated code implements it.
pub trait Described: Codec + Serialize + DeserializeOwned {
    /// What its `Params` borrow from.
    #[doc(hidden)]
    type OwnedParams: DeserializeOwned;

    /// The spec that it was generated from.
    fn spec() -> &'static Embedded;

    #[doc(hidden)]
    fn params(owned: &Self::OwnedParams) -> Self::Params<'_>;
}

/// A valid value of a generated type, with a version, byte order and parameters that it encodes with.
///
/// A type's own `Arbitrary` gives the value alone, which is enough if it takes no arguments.
pub struct WithArgs<T: Described> {
    /// The value.
    pub value: T,
    params: T::OwnedParams,
    arguments: Arguments,
}

impl<T: Described> WithArgs<T> {
    /// The value that `binspec sample` writes for this seed and version; by default the latest.
    pub fn sample(seed: u64, version: Option<u64>) -> Result<WithArgs<T>> {
        let ty = T::spec().interpreter().find(T::NAME)?;
        WithArgs::from_sample(ty, ty.sample(seed, &Arguments::default().with_version(version))?)
    }

    /// What to encode and decode the value with.
    pub fn args(&self) -> Args<T::Params<'_>> {
        self.arguments.for_generated(T::params(&self.params))
    }

    fn from_sample(ty: Type<'_>, Sample { value, arguments }: Sample) -> Result<WithArgs<T>> {
        let value = from_json(&to_json(&ty.json(&value))?)?;
        Ok(WithArgs { value, params: from_json(&params_json(ty, &arguments)?)?, arguments })
    }
}

impl<'a, T: Described> Arbitrary<'a> for WithArgs<T> {
    fn arbitrary(data: &mut Unstructured<'a>) -> arbitrary::Result<WithArgs<T>> {
        let ty = T::spec().interpreter().find(T::NAME);
        let made = ty.and_then(|ty| WithArgs::from_sample(ty, ty.arbitrary(data, &Arguments::default())?));
        made.map_err(|_| arbitrary::Error::IncorrectFormat)
    }
}

impl<T: Described + std::fmt::Debug> std::fmt::Debug for WithArgs<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("WithArgs").field("value", &self.value).field("arguments", &self.arguments).finish()
    }
}

/// A generated type's functions, over values and parameters in JSON.
#[doc(hidden)]
#[derive(Debug)]
pub struct Erased {
    pub(crate) name: &'static str,
    pub(crate) decode: fn(&[u8], &Call<'_>) -> Result<String>,
    /// Through `BinRead`.
    pub(crate) read: fn(&[u8], &Call<'_>) -> Result<Streamed>,
    /// The outer error is for JSON that the type refuses.
    pub(crate) encode: fn(&str, &Call<'_>) -> Result<Result<Vec<u8>>>,
    /// Through `BinWrite`.
    pub(crate) write: fn(&str, &Call<'_>) -> Result<Vec<u8>>,
}

/// A value in JSON, and how many bytes it took.
type Streamed = (String, u64);

pub(crate) struct Call<'c> {
    pub arguments: &'c Arguments,
    /// An object with each parameter.
    pub params: String,
}

impl Erased {
    pub const fn of<T: Described>() -> Erased {
        Erased {
            name: T::NAME,
            decode: |bytes, call| call.with::<T, _>(|args| to_json(&T::decode(bytes, args)?)),
            read: |bytes, call| {
                let mut stream = std::io::Cursor::new(bytes);
                let value = call.with::<T, T>(|args| {
                    binspec_runtime::read_stream(&mut stream, T::NAME, T::MIN_SIZE, &args, T::read_from)
                        .map_err(invalid)
                });
                Ok((to_json(&value?)?, stream.position()))
            },
            encode: |json, call| call.with::<T, _>(|args| Ok(from_json::<T>(json)?.encode(args))),
            write: |json, call| {
                let (value, mut bytes) = (from_json::<T>(json)?, Vec::new());
                call.with::<T, _>(|args| {
                    binspec_runtime::write_stream(&value, &mut bytes, Endian::Little, args).map_err(invalid)
                })?;
                Ok(bytes)
            },
        }
    }
}

impl Call<'_> {
    fn with<T: Described, R>(&self, run: impl FnOnce(Args<T::Params<'_>>) -> Result<R>) -> Result<R> {
        run(self.arguments.for_generated(T::params(&from_json(&self.params)?)))
    }
}

pub(crate) fn params_json(ty: Type<'_>, arguments: &Arguments) -> Result<String> {
    let mut json = Vec::new();
    serde::Serializer::collect_map(&mut serde_json::Serializer::new(&mut json), ty.params_json(arguments))
        .map_err(invalid)?;
    String::from_utf8(json).map_err(invalid)
}

pub(crate) fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(invalid)
}

/// The JSON is our own, so its depth is bounded already.
pub(crate) fn from_json<T: DeserializeOwned>(json: &str) -> Result<T> {
    let mut deserializer = serde_json::Deserializer::from_str(json);
    deserializer.disable_recursion_limit();
    T::deserialize(&mut deserializer).map_err(invalid)
}

fn invalid(fault: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Invalid, fault)
}
