//! A file for each command.

// Commands on specs
mod check;
mod generate;

// arkimet
#[cfg(feature = "arkimet")]
mod arkimet;

// CTDS

// OpenSearch
#[cfg(feature = "opensearch")]
mod opensearch;

// Neuroglancer shards
#[cfg(feature = "sharded")]
mod sharded;

// TileDB

#[derive(clap::Subcommand)]
pub enum Command {
    // Commands on specs
    Check(check::Command),
    Gen(generate::Command),

    // arkimet
    /// Query, import into, check and repair arkimet's simple datasets
    #[cfg(feature = "arkimet")]
    #[command(subcommand)]
    Arkimet(arkimet::Command),
    // CTDS

    // OpenSearch
    /// OpenSearch's remote store: inspect, verify, clean up and restore a shard
    #[cfg(feature = "opensearch")]
    #[command(subcommand)]
    Opensearch(opensearch::Command),
    // Neuroglancer shards
    /// Read and write Neuroglancer's precomputed sharded format
    #[cfg(feature = "sharded")]
    #[command(subcommand)]
    Sharded(sharded::Command),
    // TileDB
}

pub fn run(command: Command) -> anyhow::Result<()> {
    match command {
        // Commands on specs
        Command::Check(command) => check::run(command),
        Command::Gen(command) => generate::run(command),

        // arkimet
        #[cfg(feature = "arkimet")]
        Command::Arkimet(command) => arkimet::run(command),
        // CTDS

        // OpenSearch
        #[cfg(feature = "opensearch")]
        Command::Opensearch(command) => opensearch::run(command),
        // Neuroglancer shards
        #[cfg(feature = "sharded")]
        Command::Sharded(command) => sharded::run(command),
        // TileDB
    }
}
