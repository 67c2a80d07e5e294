//! `binspec explain`

mod html;

use super::subject::Subject;
use crate::io;
use anyhow::{Context, Result};
use std::io::Write;
use std::mem::ManuallyDrop;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "An offset such as 24>19 is byte 19 of what was decoded from the region at 24. \
    A damaged file is shown as far as the fault.\n\nExample:\n  binspec explain station.bspec Log monday.log")]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// The file to read, or - for standard input
    file: PathBuf,
    /// Write a self-contained page, with the fields beside the bytes, instead of the table
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    args.subject.run(|ty, arguments| {
        let bytes = io::read_bytes(&args.file)?;
        let trace = if args.html.is_some() { ty.outline(&bytes, &arguments) } else { ty.explain(&bytes, &arguments) };
        // Under a raised --max-depth it may nest too deeply to be dropped, and the process ends next.
        let mut trace = ManuallyDrop::new(trace);
        let page = || html::page(&io::input_name(&args.file), &bytes, &trace);
        match &args.html {
            Some(path) if path != "-" => io::write_file(path, page().as_bytes())?,
            Some(_) => io::report(|out| Ok(out.write_all(page().as_bytes())?))?,
            None => io::report(|out| Ok(write!(out, "{}", *trace)?))?,
        }
        trace.error.take().map_or(Ok(()), Err).with_context(|| io::input_name(&args.file))
    })
}
