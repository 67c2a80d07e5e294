//! `binspec fuzz`

mod campaign;
mod init;

#[derive(clap::Subcommand)]
pub enum Command {
    Init(init::Command),
    Run(campaign::Command),
}

pub fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Init(command) => init::run(command),
        Command::Run(command) => campaign::run(command),
    }
}
