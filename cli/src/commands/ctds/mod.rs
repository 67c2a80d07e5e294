//! `binspec ctds`: Casacore tables.

mod cat;
mod field_types;
mod info;
mod info_file;
mod multifile;
mod parse;
mod print;
mod write;

use anyhow::{Result, anyhow};
use binspec_stores::ctds::{Error, OpenOptions, Table};
use std::path::PathBuf;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a table's keywords, columns and data managers as JSON
    #[command(after_help = "Examples:\n  binspec ctds info obs.ms\n  binspec ctds info obs.ms/ANTENNA")]
    Info(TableArgs),
    /// Print a table's rows as JSON Lines
    #[command(after_help = "Example:\n  binspec ctds cat obs.ms --columns TIME,UVW --rows 100:200")]
    Cat(cat::Args),
    /// List the members of a MultiFile, or print one
    #[command(after_help = "Examples:\n  binspec ctds multifile obs.ms/table.mf\n  \
        binspec ctds multifile obs.ms/table.mf table.f0 > table.f0")]
    Multifile(multifile::Args),
    /// Create a table from what `info` and `cat` print
    #[command(
        after_help = "Example, which copies a table but not its subtables:\n  binspec ctds info old > info.json\n  \
        binspec ctds cat old | binspec ctds write new --info info.json"
    )]
    Write(write::Args),
}

#[derive(clap::Args)]
pub struct TableArgs {
    /// The table's folder
    table: PathBuf,
    /// Read even while another process holds the write lock
    #[arg(long)]
    no_lock: bool,
}

impl TableArgs {
    fn open(&self) -> Result<Table> {
        let options = if self.no_lock { OpenOptions::default().without_lock() } else { OpenOptions::default() };
        let table = options.open(&self.table).map_err(|error| match error {
            Error::Locked { .. } => anyhow!("{error}; close the table there, or give --no-lock"),
            error => error.into(),
        })?;
        table.warnings().iter().for_each(crate::io::warn);
        Ok(table)
    }
}

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Info(table) => info::run(&table.open()?),
        Command::Cat(args) => cat::run(&args),
        Command::Multifile(args) => multifile::run(&args),
        Command::Write(args) => write::run(&args),
    }
}
