//! `binspec completions`

use crate::io;
use clap::CommandFactory;
use std::io::Write;

/// Print a script that completes binspec's arguments in a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec completions bash > ~/.local/share/bash-completion/completions/binspec")]
pub struct Command {
    /// The shell to write it for
    shell: clap_complete::Shell,
}

pub fn run(command: Command) -> anyhow::Result<()> {
    // The generator panics if a write fails, so it never sees the pipe.
    let mut script = Vec::new();
    clap_complete::generate(command.shell, &mut crate::Cli::command(), "binspec", &mut script);
    let mut out = io::stdout();
    out.write_all(&script)?;
    out.finish()
}
