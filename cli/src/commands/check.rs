//! `binspec check`

use anyhow::{Result, ensure};
use std::path::PathBuf;

/// Report every fault of specs, with its file, line and column
#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec check spec/sharded/sharded.bspec")]
pub struct Command {
    /// `.bspec` files; each is checked with all that it imports
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<PathBuf>,
}

pub fn run(Command { specs }: Command) -> Result<()> {
    let faults = specs.iter().filter_map(|spec| binspec_codegen::check(spec).err());
    let reports: Vec<_> = faults.map(|fault| fault.to_string().trim_end().to_owned()).collect();
    ensure!(reports.is_empty(), reports.join("\n\n"));
    Ok(())
}
