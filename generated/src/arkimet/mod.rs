//! arkimet's "simple" datasets: `.metadata`, `.summary` and `MANIFEST` files, segment names, and GRIB, BUFR and VM2
//! headers.

include!(concat!(env!("OUT_DIR"), "/arkimet.rs"));

/// The Rust side of each `extern` in the spec, which has none.
pub(crate) const EXTENSIONS: &[(&str, &dyn binspec_runtime::Extension)] = &[];
