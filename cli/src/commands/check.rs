//! `binspec check`

use super::spec;
use anyhow::Result;
use std::path::PathBuf;

/// Report every fault of specs, with its file, line and column
#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec check station.bspec")]
pub struct Command {
    /// `.bspec` files, or - for standard input; each is checked with all that it imports
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<PathBuf>,
}

pub fn run(Command { specs }: Command) -> Result<()> {
    crate::failure::all(specs.iter().map(|path| spec::check(path).map(drop)))
}
