//! `binspec gen`

use anyhow::Result;
use std::fs;
use std::path::PathBuf;

/// Generate Rust parsers and serializers from a spec
#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec gen station.bspec --out src/generated --serde")]
pub struct Command {
    /// A `.bspec` file, or - for standard input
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
    let checked = super::spec::check(&spec)?;
    let code = binspec_codegen::Config::new().serde(serde).extensions(extensions).generate(&checked)?;
    let file = out.join(format!("{}.rs", checked.spec.name));
    // A new time on the file would have its crate built again.
    if fs::read(&file).is_ok_and(|old| old == code.as_bytes()) {
        return Ok(());
    }
    crate::io::create_folders(&out)?;
    crate::io::write_file(&file, code.as_bytes())
}
