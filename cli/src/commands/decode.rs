//! `binspec decode`

use super::subject::Subject;
use crate::io;
use anyhow::{Context, Result};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec decode station.bspec Log monday.log > monday.json")]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// The file to read, or - for standard input
    file: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    args.subject.run(|ty, arguments| {
        let value = ty.decode(&io::read_bytes(&args.file)?, &arguments).with_context(|| io::input_name(&args.file))?;
        io::print_json(&ty.json(&value))
    })
}
