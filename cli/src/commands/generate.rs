//! `binspec gen`

use anyhow::Result;
use std::path::PathBuf;

/// Generate Rust parsers and serializers from a spec
#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec gen station.bspec --out src/generated --serde")]
pub struct Command {
    /// A `.bspec` file
    spec: PathBuf,
    /// The folder for the Rust file, which is named after the spec's `format`
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Also implement `Serialize` and `Deserialize`
    #[arg(long)]
    serde: bool,
    /// The Rust module that supplies each `extern`
    #[arg(long, value_name = "PATH", default_value = "super")]
    extensions: String,
}

pub fn run(Command { spec, out, serde, extensions }: Command) -> Result<()> {
    binspec_codegen::Config::new().out_dir(out).serde(serde).extensions(extensions).compile(&[spec])?;
    Ok(())
}
