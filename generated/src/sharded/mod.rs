//! Neuroglancer's precomputed sharded format.

mod algorithms;

include!(concat!(env!("OUT_DIR"), "/sharded.rs"));

/// The Rust side of each `extern`, by its name in the spec.
pub(crate) const EXTENSIONS: &[(&str, &dyn binspec_runtime::Extension)] = &[("murmur3", &algorithms::Murmur3)];
