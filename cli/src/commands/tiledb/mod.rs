//! `binspec tiledb`

mod cat;
mod cells;
mod filters;
mod info;
mod info_file;
mod meta;
mod schema;
mod write;

use binspec_stores::Location;
use binspec_stores::tiledb::Array;

#[derive(clap::Subcommand)]
pub enum Command {
    Info(info::Args),
    Cat(cat::Args),
    Meta(meta::Args),
    Write(write::Args),
}

pub fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Info(args) => info::run(&args),
        Command::Cat(args) => cat::run(&args),
        Command::Meta(args) => meta::run(&args),
        Command::Write(args) => {
            let _progress = crate::io::input_progress();
            write::run(&args)
        }
    }
}

/// Opens an array as it was at a time, or else as it is now, and tells what that leaves out.
fn open(location: &Location, time: Option<u64>) -> anyhow::Result<Array> {
    let array = time.map_or_else(|| Array::open_now(location), |time| Array::open_at(location, time))?;
    array.warnings().iter().for_each(crate::io::warn);
    Ok(array)
}
