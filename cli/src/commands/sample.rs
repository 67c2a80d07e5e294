//! `binspec sample`

use super::subject::Subject;
use crate::io;
use anyhow::{Context, Result};
use binspec_interpreter::Value;
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "The version is the latest by default. Parameters that are not given are made to fit, and \
    printed on standard error.\n\nExample:\n  binspec sample station.bspec Log --version 2 --seed 7 --out sample.log")]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// The file to write, or - for standard output
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The same seed gives the same file
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

pub fn run(args: Args) -> Result<()> {
    args.subject.run(|ty, given| {
        let sample = ty.sample(args.seed, &given).context("cannot make a sample")?;
        io::write_file(&args.out, &ty.encode(&sample.value, &sample.arguments).context("cannot make a sample")?)?;
        let mut notes = std::io::stderr().lock();
        if let (None, Some(version)) = (given.version, sample.arguments.version) {
            let _ = writeln!(notes, "--version {version}");
        }
        for (index, (name, json)) in ty.params_json(&sample.arguments).enumerate() {
            if given.params.get(index).is_none_or(|value| *value == Value::Absent) {
                let _ = writeln!(notes, "--arg {name}={}", serde_json::to_string(&json)?);
            }
        }
        Ok(())
    })
}
