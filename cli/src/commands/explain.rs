//! `binspec explain`

use super::subject::Subject;
use crate::io;
use anyhow::{Context, Result};
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "An offset such as 24>19 is byte 19 of what was decoded from the region at 24. \
    A damaged file is shown as far as the fault.\n\nExample:\n  binspec explain station.bspec Log monday.log")]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// The file to read, or - for standard input
    file: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    args.subject.run(|ty, arguments| {
        let trace = ty.explain(&io::read_bytes(&args.file)?, &arguments);
        let mut out = io::stdout();
        write!(out, "{trace}")?;
        out.finish()?;
        trace.error.map_or(Ok(()), Err).with_context(|| io::input_name(&args.file))
    })
}
