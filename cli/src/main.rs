//! The `binspec` command. It exits with 0 on success, 1 on a failure, 2 on wrong usage and 3 with no verdict.

#![forbid(unsafe_code)]

mod commands;
mod failure;
mod io;

use clap::{CommandFactory, FromArgMatches, Parser};
use std::error::Error;
use std::io::Write;
use std::process::ExitCode;

/// A compiler for binary formats, and commands for the storage systems that it ships
#[derive(Parser)]
#[command(name = "binspec", version)]
#[command(after_help = "A file of - is standard input or output. \
    The exit status is 0 on success, 1 on a failure or a finding, and 2 on wrong usage.

Examples:
  binspec check station.bspec
  binspec decode station.bspec Log monday.log
  binspec help decode")]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn parse() -> anyhow::Result<Cli> {
    match io::paths_are_local(Cli::command()).try_get_matches().and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => Ok(cli),
        // It fails as any other file that cannot be opened does.
        Err(error) => match error.source().and_then(|cause| cause.downcast_ref::<io::NotLocal>()) {
            Some(not_local) => anyhow::bail!("{not_local}"),
            None => error.exit(),
        },
    }
}

fn main() -> ExitCode {
    let outcome = parse().and_then(|cli| commands::run(cli.command));
    io::warn_of_unlisted();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(_) if io::stdout_is_closed() => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "{}", failure::describe(&error));
            ExitCode::from(failure::exit_status(&error))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The words of each use of binspec in a help text.
    fn examples(help: &str) -> Vec<Vec<&str>> {
        let commands = help.lines().filter(|line| line.starts_with("  ")).flat_map(|line| line.split(" | "));
        let words = commands.map(|command| command.split_whitespace().take_while(|word| !matches!(*word, "<" | ">")));
        words.map(Vec::from_iter).filter(|words| words.first() == Some(&"binspec")).collect()
    }

    fn check_help(command: &clap::Command, parents: &[&str]) {
        let path = [parents, &[command.get_name()]].concat();
        assert!(command.get_about().is_some(), "{path:?} has no summary");
        for argument in command.get_arguments() {
            assert!(argument.get_help().is_some(), "{path:?} has no help on {argument:?}");
        }
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        assert!(examples(&help).iter().any(|words| words.starts_with(&path)), "{path:?} has no example");
        for words in examples(&help) {
            if let Err(error) = Cli::try_parse_from(&words) {
                assert_eq!(error.kind(), clap::error::ErrorKind::DisplayHelp, "{words:?}: {error}");
            }
        }
        command.get_subcommands().for_each(|subcommand| check_help(subcommand, &path));
    }

    #[test]
    fn every_command_has_help_with_an_example_that_parses() {
        check_help(&Cli::command(), &[]);
    }
}
