//! Input, output and progress, alike for every command.

#![cfg_attr(
    not(all(feature = "arkimet", feature = "ctds", feature = "opensearch", feature = "sharded", feature = "tiledb")),
    allow(dead_code, unused_imports, reason = "each system uses only a part")
)]

mod input;
mod output;
mod progress;

pub use input::{Lines, input_name, read_bytes, read_json, read_text};
pub use output::{print_json, stdout, stdout_is_closed, write_file};
pub use progress::progress;

/// For clap's `value_parser`, on an argument that names a dataset.
pub fn location() -> impl clap::builder::TypedValueParser<Value = binspec_stores::Location> {
    clap::builder::TypedValueParser::map(clap::builder::PathBufValueParser::new(), binspec_stores::Location::from)
}
