//! The `binspec` command. It exits with 0 on success, 1 on a failure and 2 on wrong usage.

#![forbid(unsafe_code)]

mod commands;
mod io;

use clap::Parser;
use std::io::Write;
use std::process::ExitCode;

/// A compiler for binary formats, and commands for the storage systems that it ships
#[derive(Parser)]
#[command(name = "binspec", version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    match commands::run(Cli::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if io::stdout_is_closed() && !error.is::<commands::diff::Verdict>() => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "{}", describe(&error));
            ExitCode::FAILURE
        }
    }
}

/// The error and those of its causes that it does not already tell.
fn describe(error: &anyhow::Error) -> String {
    let mut text = error.to_string();
    for cause in error.chain().skip(1).map(ToString::to_string) {
        if !text.contains(&cause) {
            text = format!("{text}: {cause}");
        }
    }
    // Rendered diagnostics bring their own headings.
    let is_rendered = text.starts_with("error[") || text.starts_with("error: ");
    format!("{}{}", if is_rendered { "" } else { "error: " }, text.trim_end())
}
