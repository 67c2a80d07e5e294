//! Input, output and progress, alike for every command.

#![cfg_attr(
    not(all(feature = "arkimet", feature = "ctds", feature = "opensearch", feature = "sharded", feature = "tiledb")),
    allow(dead_code, unused_imports, reason = "each system uses only a part")
)]

mod input;
mod json;
mod output;
mod paths;
mod progress;

pub use input::{Lines, input_name, open, read_bytes, read_text, with_file};
pub use json::{check_json, from_value, read_json};
pub use output::{Stdout, print_json, report, stdout, stdout_is_closed, write_file};
pub use paths::{NotLocal, location, paths_are_local};
pub use progress::{Stages, input_progress, progress, warn};
