//! What a caller tells a codec.

use binrw::Endian;

/// Bounds on what one call may do, the same for reading and writing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// How deeply recursive types may nest. The default is 64.
    pub depth: u32,
    /// How many bytes may come out of transforms, or be read again through overlapping pointers, in all. The default
    /// is 256 MiB.
    pub decoded_size: u64,
    /// How many list elements and large structs may take up no bytes, in all. The default is 1,048,576.
    pub empty_elements: u64,
    /// How much work expressions and look-aheads may do, in all, beyond 256 steps for each byte of the data. A step is
    /// about one element of a list that an expression goes over. The default is 268,435,456.
    pub steps: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { depth: 64, decoded_size: 256 << 20, empty_elements: 1 << 20, steps: 1 << 28 }
    }
}

impl Limits {
    /// Sets [`depth`](Self::depth).
    #[must_use]
    pub fn with_depth(self, depth: u32) -> Limits {
        Limits { depth, ..self }
    }

    /// Sets [`decoded_size`](Self::decoded_size).
    #[must_use]
    pub fn with_decoded_size(self, decoded_size: u64) -> Limits {
        Limits { decoded_size, ..self }
    }

    /// Sets [`empty_elements`](Self::empty_elements).
    #[must_use]
    pub fn with_empty_elements(self, empty_elements: u64) -> Limits {
        Limits { empty_elements, ..self }
    }

    /// Sets [`steps`](Self::steps).
    #[must_use]
    pub fn with_steps(self, steps: u64) -> Limits {
        Limits { steps, ..self }
    }
}

/// The binrw `Args` of every generated type. `P` is the type's `…Params` struct, if it has parameters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Args<P = ()> {
    /// The type's parameters.
    pub params: P,
    /// The version, for a type that inherits it.
    pub version: Option<u64>,
    /// The byte order, for a type whose spec leaves it `variable`. It overrides the one given to binrw; with neither,
    /// the order is little-endian.
    pub endian: Option<Endian>,
    /// What the call may do.
    pub limits: Limits,
}

impl Default for Args {
    fn default() -> Args {
        Args::new(())
    }
}

impl<P> Args<P> {
    /// Arguments with these parameters, no version and the default limits.
    pub fn new(params: P) -> Args<P> {
        Args { params, version: None, endian: None, limits: Limits::default() }
    }

    /// Sets [`version`](Self::version).
    #[must_use]
    pub fn with_version(self, version: u64) -> Args<P> {
        Args { version: Some(version), ..self }
    }

    /// Sets [`endian`](Self::endian).
    #[must_use]
    pub fn with_endian(self, endian: Endian) -> Args<P> {
        Args { endian: Some(endian), ..self }
    }

    /// Sets [`limits`](Self::limits).
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Args<P> {
        Args { limits, ..self }
    }

    #[doc(hidden)]
    #[inline]
    pub fn is_big_endian(&self) -> bool {
        self.endian == Some(Endian::Big)
    }
}
