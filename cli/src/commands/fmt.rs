//! `binspec fmt`

use crate::{failure, io};
use anyhow::{Result, bail};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Rewrite specs in the standard style
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  binspec fmt station.bspec\n  binspec fmt --check specs/*.bspec")]
pub struct Command {
    /// The files to format; their imports are left alone. - formats standard input to standard output
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<PathBuf>,
    /// Change nothing, and fail if a file is not formatted
    #[arg(long)]
    check: bool,
}

pub fn run(command: Command) -> Result<()> {
    failure::all(command.specs.iter().map(|path| format(path, command.check)))
}

fn format(path: &Path, check: bool) -> Result<()> {
    let formatted = io::with_file(path, |file| Ok(binspec_codegen::format_file(file)?))?;
    match (formatted.changed, check) {
        (_, false) if path == "-" => io::report(|out| Ok(out.write_all(formatted.text.as_bytes())?)),
        (false, _) => Ok(()),
        (true, true) => bail!("{} is not formatted; run `binspec fmt` on it", io::input_name(path)),
        (true, false) => io::rewrite_file(path, formatted.text.as_bytes()),
    }
}
