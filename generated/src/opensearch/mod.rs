//! OpenSearch's remote store, from `spec/opensearch`.

mod algorithms;

include!(concat!(env!("OUT_DIR"), "/opensearch.rs"));

/// The Rust side of each `extern` in the spec, by its name there.
pub(crate) const EXTENSIONS: &[(&str, &dyn binspec_runtime::Extension)] =
    &[("base64", &algorithms::Base64), ("base64_url", &algorithms::Base64Url), ("fnv1a", &algorithms::Fnv1a)];
