//! Keeping a command from writing over what it has read.

use super::input::input_name;
use anyhow::{Result, bail};
use binspec_stores::for_commands::local_path;
use same_file::Handle;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

static INPUTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// [`open`](super::open) does this itself. It is for a file that a library reads.
pub fn note_input(path: &Path) {
    INPUTS.lock().unwrap_or_else(PoisonError::into_inner).push(path.into());
}

/// Opening a pipe could wait for ever, and a device loses nothing.
fn identity(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

/// Fails if `output` is an input under any name, or the file on standard input.
pub fn refuse_input(output: &Path) -> Result<()> {
    let Some(target) = local_path(output).ok().and_then(|path| identity(&path)) else { return Ok(()) };
    for input in INPUTS.lock().unwrap_or_else(PoisonError::into_inner).iter() {
        let source = if input == "-" { Handle::stdin().ok() } else { identity(input) };
        if source.as_ref() == Some(&target) {
            bail!(
                "{}: the output would overwrite an input, {}; nothing was written",
                output.display(),
                input_name(input)
            );
        }
    }
    Ok(())
}
