//! `binspec doc`

use anyhow::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec doc station.bspec --version 2 > station-2.md")]
pub struct Args {
    /// The spec, or - for standard input
    spec: PathBuf,
    /// Show only what this version holds
    #[arg(long, value_name = "N")]
    version: Option<u64>,
}

pub fn run(args: Args) -> Result<()> {
    let page = binspec_codegen::document(&super::spec::check(&args.spec)?, args.version)?;
    crate::io::write_file("-".as_ref(), page.as_bytes())
}
