//! `binspec fmt`

use anyhow::{Result, bail};
use std::path::{Path, PathBuf};

/// Rewrite specs in the standard style
#[derive(clap::Args)]
pub struct Command {
    /// The files to format. Their imports are left alone
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<PathBuf>,
    /// Change nothing, and fail if a file is not formatted
    #[arg(long)]
    check: bool,
}

pub fn run(command: Command) -> Result<()> {
    let faults: Vec<_> = command.specs.iter().filter_map(|path| format(path, command.check).err()).collect();
    if !faults.is_empty() {
        bail!(faults.iter().map(crate::describe).collect::<Vec<_>>().join("\n"));
    }
    Ok(())
}

fn format(path: &Path, check: bool) -> Result<()> {
    let formatted = binspec_codegen::format_file(path)?;
    match (formatted.changed, check) {
        (false, _) => Ok(()),
        (true, true) => bail!("{} is not formatted; run `binspec fmt` on it", path.display()),
        // With the folder, a file called `-` is not taken for standard output.
        (true, false) => crate::io::write_file(&Path::new(".").join(path), formatted.text.as_bytes()),
    }
}
