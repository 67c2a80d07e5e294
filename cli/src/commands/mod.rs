//! A file for each command.

// Commands on specs

// arkimet

// CTDS

// OpenSearch

// Neuroglancer shards

// TileDB

#[derive(clap::Subcommand)]
pub enum Command {
    // Commands on specs

    // arkimet

    // CTDS

    // OpenSearch

    // Neuroglancer shards

    // TileDB
}

pub fn run(command: Command) -> anyhow::Result<()> {
    match command {
        // Commands on specs

        // arkimet

        // CTDS

        // OpenSearch

        // Neuroglancer shards

        // TileDB
    }
}
