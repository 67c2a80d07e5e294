//! The files of Casacore tables, from `spec/ctds`.

include!(concat!(env!("OUT_DIR"), "/ctds.rs"));

/// The Rust side of the spec's `extern`s, of which it has none.
pub(crate) const EXTENSIONS: &[(&str, &dyn binspec_runtime::Extension)] = &[];
