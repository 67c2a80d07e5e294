//! A file for each command.

// Commands on specs
mod check;
mod completions;
mod decode;
pub mod diff;
mod doc;
mod encode;
mod explain;
mod fmt;
mod fuzz;
mod generate;
mod sample;
mod subject;

// arkimet
#[cfg(feature = "arkimet")]
mod arkimet;

// CTDS
#[cfg(feature = "ctds")]
mod ctds;

// OpenSearch
#[cfg(feature = "opensearch")]
mod opensearch;

// Neuroglancer shards
#[cfg(feature = "sharded")]
mod sharded;

// TileDB
#[cfg(feature = "tiledb")]
mod tiledb;

#[derive(clap::Subcommand)]
pub enum Command {
    // Commands on specs
    Check(check::Command),
    Fmt(fmt::Command),
    /// Make and run fuzz targets for a spec
    #[command(subcommand)]
    Fuzz(fuzz::Command),
    Gen(generate::Command),
    /// Print a file as JSON
    Decode(decode::Args),
    /// Write a file from JSON
    Encode(encode::Args),
    /// Show which bytes of a file are which field
    Explain(explain::Args),
    /// Write a valid file, made from the spec alone
    Sample(sample::Args),
    Completions(completions::Command),
    /// Tell whether an edit to a spec changed a released version or the generated API
    Diff(diff::Args),
    /// Print a spec's layout tables and version history as Markdown
    Doc(doc::Args),

    // arkimet
    /// Query, import into, check and repair arkimet's simple datasets
    #[cfg(feature = "arkimet")]
    #[command(subcommand)]
    Arkimet(arkimet::Command),
    // CTDS
    /// Read and write Casacore tables, such as MeasurementSets
    #[cfg(feature = "ctds")]
    #[command(subcommand)]
    Ctds(ctds::Command),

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
    #[cfg(feature = "tiledb")]
    #[command(subcommand)]
    Tiledb(tiledb::Command),
}

pub fn run(command: Command) -> anyhow::Result<()> {
    match command {
        // Commands on specs
        Command::Check(command) => check::run(command),
        Command::Fmt(command) => fmt::run(command),
        Command::Fuzz(command) => fuzz::run(command),
        Command::Gen(command) => generate::run(command),
        Command::Decode(args) => decode::run(args),
        Command::Encode(args) => encode::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Sample(args) => sample::run(args),
        Command::Completions(command) => completions::run(command),
        Command::Diff(args) => diff::run(args),
        Command::Doc(args) => doc::run(args),

        // arkimet
        #[cfg(feature = "arkimet")]
        Command::Arkimet(command) => arkimet::run(command),
        // CTDS
        #[cfg(feature = "ctds")]
        Command::Ctds(command) => ctds::run(command),

        // OpenSearch
        #[cfg(feature = "opensearch")]
        Command::Opensearch(command) => opensearch::run(command),
        // Neuroglancer shards
        #[cfg(feature = "sharded")]
        Command::Sharded(command) => sharded::run(command),
        // TileDB
        #[cfg(feature = "tiledb")]
        Command::Tiledb(command) => tiledb::run(command),
    }
}
