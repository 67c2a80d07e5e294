//! `binspec encode`

use super::subject::Subject;
use crate::io;
use anyhow::{Context, Result};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec encode station.bspec Log monday.json --out monday.log")]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// A file with the value as `decode` prints it, or - for standard input
    json: PathBuf,
    /// The file to write, or - for standard output. On an error it is left as it was
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    args.subject.run(|ty, arguments| {
        let json = io::read_text(&args.json)?;
        let value =
            ty.parse_json_within(&json, arguments.limits).or_else(|fault| io::check_json(&json).and(Err(fault.into())));
        let bytes = value.and_then(|value| Ok(ty.encode(&value, &arguments)?));
        io::write_file(&args.out, &bytes.with_context(|| io::input_name(&args.json))?)
    })
}
