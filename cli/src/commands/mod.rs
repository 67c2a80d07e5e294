//! A file for each command.

#[cfg(feature = "arkimet")]
mod arkimet;
mod check;
mod completions;
#[cfg(feature = "ctds")]
mod ctds;
mod decode;
mod diff;
mod doc;
mod encode;
mod explain;
mod fmt;
mod fuzz;
mod generate;
#[cfg(feature = "opensearch")]
mod opensearch;
mod sample;
#[cfg(feature = "sharded")]
mod sharded;
mod spec;
mod subject;
#[cfg(feature = "tiledb")]
mod tiledb;

#[derive(clap::Subcommand)]
pub enum Command {
    Check(check::Command),
    Fmt(fmt::Command),
    Gen(generate::Command),
    /// Print a file as JSON
    Decode(decode::Args),
    /// Write a file from JSON
    Encode(encode::Args),
    /// Show which bytes of a file are which field
    Explain(explain::Args),
    /// Write a valid file, made from the spec alone
    Sample(sample::Args),
    /// Tell whether an edit to a spec changed a released version or the generated API
    Diff(diff::Args),
    /// Print a spec's layout tables and version history as Markdown
    Doc(doc::Args),
    /// Make and run fuzz targets for a spec
    #[command(
        subcommand,
        after_help = "Example:\n  binspec fuzz init station.bspec --out fuzz\n  binspec fuzz run fuzz"
    )]
    Fuzz(fuzz::Command),

    /// Query, import into, check and repair arkimet's simple datasets
    #[cfg(feature = "arkimet")]
    #[command(subcommand, after_help = "Example:\n  binspec arkimet query forecasts --summary")]
    Arkimet(arkimet::Command),
    /// Read and write Casacore tables, such as MeasurementSets
    #[cfg(feature = "ctds")]
    #[command(subcommand, after_help = "Example:\n  binspec ctds cat obs.ms --rows :10")]
    Ctds(ctds::Command),
    /// Inspect, verify, clean up and restore a shard in OpenSearch's remote store
    #[cfg(feature = "opensearch")]
    #[command(subcommand, after_help = "Example:\n  binspec opensearch verify repo/UUID/0")]
    Opensearch(opensearch::Command),
    /// Read and write Neuroglancer's precomputed sharded format
    #[cfg(feature = "sharded")]
    #[command(subcommand, after_help = "Example:\n  binspec sharded ls volume/8_8_8")]
    Sharded(sharded::Command),
    /// Read and write TileDB arrays
    #[cfg(feature = "tiledb")]
    #[command(subcommand, after_help = "Example:\n  binspec tiledb info weather")]
    Tiledb(tiledb::Command),

    Completions(completions::Command),
}

pub fn run(command: Command) -> anyhow::Result<()> {
    match command {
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

        #[cfg(feature = "arkimet")]
        Command::Arkimet(command) => arkimet::run(command),
        #[cfg(feature = "ctds")]
        Command::Ctds(command) => ctds::run(command),

        #[cfg(feature = "opensearch")]
        Command::Opensearch(command) => opensearch::run(command),
        #[cfg(feature = "sharded")]
        Command::Sharded(command) => sharded::run(command),
        #[cfg(feature = "tiledb")]
        Command::Tiledb(command) => tiledb::run(command),
    }
}
