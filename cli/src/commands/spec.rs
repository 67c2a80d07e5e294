//! A `SPEC` argument.

use crate::io;
use anyhow::Result;
use binspec_codegen::Checked;
use std::path::Path;

/// Checks a spec. One on standard input imports from the current folder.
pub fn check(path: &Path) -> Result<Checked> {
    let checked = if path == "-" {
        binspec_codegen::check_stream(&io::input_name(path), io::open(path)?)?
    } else {
        binspec_codegen::check(path)?
    };
    checked.sources.paths().for_each(io::note_input);
    Ok(checked)
}
