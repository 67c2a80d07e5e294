//! What a type is read and written with.

use crate::value::Value;
use binspec_runtime::binrw::Endian;
use binspec_runtime::{Args, Limits};

/// What a caller tells a [`Type`](crate::Type), as `binspec_runtime::Args` tells a generated one.
/// [`Type::set_argument`](crate::Type::set_argument) sets its parameters.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Arguments {
    /// The type's parameters, in the order of the spec.
    #[doc(hidden)]
    pub params: Vec<Value>,
    /// The version that the type inherits. For making a value, also what its outermost `versions` field gets.
    pub version: Option<u64>,
    /// The byte order, where the spec leaves it `variable`. The default is little-endian.
    pub endian: Option<Endian>,
    /// What the call may do.
    pub limits: Limits,
}

impl Arguments {
    /// Sets [`version`](Self::version).
    #[must_use]
    pub fn with_version(self, version: impl Into<Option<u64>>) -> Arguments {
        Arguments { version: version.into(), ..self }
    }

    /// The same for a generated type, with its `params`.
    pub(crate) fn for_generated<P>(&self, params: P) -> Args<P> {
        let mut args = Args::new(params);
        (args.version, args.endian, args.limits) = (self.version, self.endian, self.limits);
        args
    }
}

/// A value, and arguments that it encodes with.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sample {
    /// The value.
    pub value: Value,
    /// Those that were given, and the rest made to fit.
    pub arguments: Arguments,
}
