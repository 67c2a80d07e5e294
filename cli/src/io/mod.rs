//! Input, output and progress, alike for every command.

#![cfg_attr(
    not(all(feature = "arkimet", feature = "ctds", feature = "opensearch", feature = "sharded", feature = "tiledb")),
    allow(dead_code, unused_imports, reason = "each system uses only a part")
)]

pub mod broken_off;
mod input;
mod json;
mod output;
mod overwrite;
mod paths;
mod progress;

pub use input::{Lines, input_name, open, read_bytes, read_text, text_of, with_file};
pub use json::{check_json, from_value, parse_json, read_json};
pub use output::{Stdout, create_folders, print_json, report, rewrite_file, stdout, stdout_is_closed, write_file};
pub use overwrite::{note_input, refuse_input};
pub use paths::{NotLocal, dataset, location, paths_are_local, warn_of_unlisted};
pub use progress::{Stages, input_progress, progress, warn};
