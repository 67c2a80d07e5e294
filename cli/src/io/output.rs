//! Standard output and output files.

use super::overwrite::refuse_input;
use super::progress::output_progress;
use anyhow::{Context, Result};
use binspec_stores::for_commands;
use indicatif::ProgressBarIter;
use serde::Serialize;
use std::io::{self, BufWriter, StdoutLock, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

static CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether whoever read our output has gone, as `head` does. That is no failure, however the error was wrapped.
pub fn stdout_is_closed() -> bool {
    CLOSED.load(Ordering::Relaxed)
}

fn noted(error: io::Error) -> io::Error {
    CLOSED.fetch_or(error.kind() == io::ErrorKind::BrokenPipe, Ordering::Relaxed);
    io::Error::new(error.kind(), format!("standard output: {error}"))
}

/// Buffered standard output. End with [`Stdout::finish`], since dropping it hides an error.
pub struct Stdout(BufWriter<ProgressBarIter<StdoutLock<'static>>>);

pub fn stdout() -> Stdout {
    Stdout(BufWriter::with_capacity(1 << 16, output_progress().wrap_write(io::stdout().lock())))
}

/// Prints the findings of a command whose exit status is a verdict. That stands even if nobody reads them, so a closed
/// pipe ends only the printing.
pub fn report(print: impl FnOnce(&mut Stdout) -> Result<()>) -> Result<()> {
    let mut out = stdout();
    let printed = print(&mut out).and_then(|()| out.finish());
    if CLOSED.swap(false, Ordering::Relaxed) { Ok(()) } else { printed }
}

impl Stdout {
    /// Prints a value as JSON on one line.
    pub fn json_line(&mut self, value: &impl Serialize) -> Result<()> {
        serde_json::to_writer(&mut *self, value)?;
        Ok(self.write_all(b"\n")?)
    }

    /// Prints a value as indented JSON.
    pub fn json(&mut self, value: &impl Serialize) -> Result<()> {
        serde_json::to_writer_pretty(&mut *self, value)?;
        Ok(self.write_all(b"\n")?)
    }

    pub fn finish(mut self) -> Result<()> {
        Ok(self.flush()?)
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(noted)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes).map_err(noted)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(noted)
    }
}

/// Prints a command's one JSON value, indented.
pub fn print_json(value: &impl Serialize) -> Result<()> {
    let mut out = stdout();
    out.json(value)?;
    out.finish()
}

/// Writes a file whole or not at all, or standard output if the path is `-`. It refuses one that was an input.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    if path == "-" {
        let mut out = stdout();
        out.write_all(bytes)?;
        return out.finish();
    }
    refuse_input(path)?;
    rewrite_file(path, bytes)
}

/// For a command whose job is to change a file in place.
pub fn rewrite_file(path: &Path, bytes: &[u8]) -> Result<()> {
    for_commands::write_file(path, bytes).with_context(|| path.display().to_string())
}

pub fn create_folders(folder: &Path) -> Result<()> {
    for_commands::create_folders(folder).with_context(|| folder.display().to_string())
}
