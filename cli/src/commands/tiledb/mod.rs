//! `binspec tiledb`

mod cat;
mod cells;
mod filters;
mod info;
mod schema;
mod write;

#[derive(clap::Subcommand)]
pub enum Command {
    Info(info::Args),
    Cat(cat::Args),
    Write(write::Args),
}

pub fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Info(args) => info::run(&args),
        Command::Cat(args) => cat::run(&args),
        Command::Write(args) => {
            let _progress = crate::io::input_progress();
            write::run(&args)
        }
    }
}
