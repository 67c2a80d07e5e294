//! TileDB's schemas, fragments, tiles and commits.

include!(concat!(env!("OUT_DIR"), "/tiledb.rs"));

mod algorithms;
// For `binspec-stores`, whose `Fragment::read_tiles` is the supported way to a tile's content.
#[doc(hidden)]
pub mod pipeline;

/// The Rust side of each `extern` in the spec, by its name there.
pub(crate) const EXTENSIONS: &[(&str, &dyn binspec_runtime::Extension)] = &[
    ("bitshuffle", &algorithms::Bitshuffle),
    ("byteshuffle", &algorithms::Byteshuffle),
    ("chunks", &algorithms::Chunks),
    ("differences", &algorithms::Differences),
    ("double_delta", &algorithms::DoubleDelta),
    ("md5", &algorithms::Md5),
    ("narrow", &algorithms::Narrow),
    ("percent_escapes", &algorithms::PercentEscapes),
    ("run_lengths", &algorithms::RunLengths),
    ("scale_float", &algorithms::ScaleFloat),
    ("sha256", &algorithms::Sha256),
    ("xor", &algorithms::Xor),
];
