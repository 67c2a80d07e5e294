//! `binspec opensearch`

mod document;

use crate::io;
use anyhow::{Context, Result, ensure};
use binspec_stores::Location;
use binspec_stores::opensearch::{File, GcOptions, Kind, MetadataName, RestoreOptions, Shard};
use serde_json::{Value, json};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct ShardArg {
    /// REPOSITORY/BASE_PATH/INDEX_UUID/SHARD_NUMBER, as a path or a URL. Leave out the hash of a hashed path
    #[arg(value_parser = io::location())]
    shard: Location,
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a metadata, checkpoint or translog file as JSON, checking every checksum
    #[command(after_help = "Example:\n  binspec opensearch show repo/UUID/0/translog/data/1/translog-7.tlog")]
    Show {
        /// A path or a URL, or - for standard input
        file: PathBuf,
    },
    /// Make a file from the JSON that `show` prints, read from standard input
    #[command(
        after_help = "Example:\n  binspec opensearch show old.ckp | jq '.generation = 8' | binspec opensearch write new.ckp"
    )]
    Write {
        /// A path or a URL, or - for standard output
        file: PathBuf,
    },
    /// List the metadata files by name, a JSON line each, newest first
    #[command(after_help = "Example:\n  binspec opensearch ls s3://bucket/base/UUID/0")]
    Ls(ShardArg),
    /// Print the name for each line of `ls` on standard input
    #[command(
        after_help = "Example:\n  binspec opensearch ls repo/UUID/0 | jq -c '.primary_term += 1' | binspec opensearch name"
    )]
    Name,
    /// Print the newest segment and translog metadata
    #[command(after_help = "Example:\n  binspec opensearch latest repo/UUID/0 --at 1750000000000")]
    Latest {
        #[command(flatten)]
        shard: ShardArg,
        /// As of this time, in milliseconds since 1970
        #[arg(long, value_name = "MILLIS")]
        at: Option<u64>,
    },
    /// Read every metadata file and every file that one refers to; exit with 1 if any is damaged
    #[command(after_help = "Example:\n  binspec opensearch verify s3://bucket/base/UUID/0")]
    Verify(ShardArg),
    /// List the files that only old metadata needs, and with --apply delete them
    ///
    /// Metadata that is locked, pinned or under ten minutes old always stays.
    #[command(after_help = "Example:\n  binspec opensearch gc repo/UUID/0 --keep 10 --apply")]
    Gc {
        #[command(flatten)]
        shard: ShardArg,
        /// How many of the newest metadata files to keep, of segments and of the translog
        #[arg(long, value_name = "N")]
        keep: NonZeroUsize,
        /// Also data files that no metadata refers to. They may be uploads in flight, so stop the writer first
        #[arg(long)]
        orphans: bool,
        /// Delete the files
        #[arg(long)]
        apply: bool,
    },
    /// Write the shard's Lucene index and translog to a local folder
    #[command(after_help = "Example:\n  binspec opensearch restore s3://bucket/base/UUID/0 data/0 --delta")]
    Restore {
        #[command(flatten)]
        shard: ShardArg,
        /// Gets index/ and translog/. It must be empty or absent, unless with --delta
        dest: PathBuf,
        /// As of this time, in milliseconds since 1970
        #[arg(long, value_name = "MILLIS")]
        at: Option<u64>,
        /// Fetch only what DEST lacks or has wrong, and delete its other segment and translog files
        #[arg(long)]
        delta: bool,
    },
}

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Show { file } => io::with_file(&file, |file| document::print(File::open(file)?)),
        Command::Write { file } => write(&file),
        Command::Ls(ShardArg { shard }) => list(&Shard::open(shard)?),
        Command::Name => name(),
        Command::Latest { shard, at } => {
            let latest = Shard::open(shard.shard)?.latest(at)?;
            let (segments, translog) = (latest.segments.as_ref().map(line), latest.translog.as_ref().map(line));
            io::print_json(&json!({ "segments": segments, "translog": translog }))
        }
        Command::Verify(ShardArg { shard }) => verify(&shard),
        Command::Gc { shard, keep, orphans, apply } => {
            let garbage = watched(&shard.shard)?.garbage(&GcOptions::new(keep).with_orphans(orphans))?;
            if apply {
                garbage.delete()?;
            }
            io::print_json(&json!({ "applied": apply, "delete": garbage.files(), "orphans": garbage.orphans() }))
        }
        Command::Restore { shard, dest, at, delta } => {
            let done =
                watched(&shard.shard)?.restore(dest, &RestoreOptions::default().with_at(at).with_delta(delta))?;
            let (segments, translog) = (done.segments.name, done.translog.map(|name| name.name));
            io::print_json(
                &json!({ "segments": segments, "translog": translog, "fetched": done.fetched, "reused": done.reused }),
            )
        }
    }
}

/// A shard that shows its progress.
fn watched(shard: &Location) -> Result<Shard> {
    let mut stages = io::Stages::default();
    Ok(Shard::open(shard)?.with_progress(move |at| stages.show(at.stage, at.done, at.total)))
}

fn write(file: &Path) -> Result<()> {
    let document = document::parse(io::read_json(Path::new("-"))?).context("standard input")?;
    if file == "-" {
        return io::write_file(file, &document.into_bytes().context("standard input")?);
    }
    io::refuse_input(file)?;
    Ok(document.write(file)?)
}

/// A name, without the fields that only the other kind has.
fn line(name: &MetadataName) -> Value {
    let foreign = match name.kind {
        Kind::Segments => ["min_translog_generation", "min_primary_term"],
        Kind::Translog => ["translog_generation", "upload_counter"],
    };
    let mut line = json!(name);
    if let Value::Object(fields) = &mut line {
        fields.retain(|key, _| !foreign.contains(&key.as_str()));
    }
    line
}

fn list(shard: &Shard) -> Result<()> {
    let halves = [shard.list(Kind::Segments)?, shard.list(Kind::Translog)?];
    let mut out = io::stdout();
    halves.iter().flatten().try_for_each(|name| out.json_line(&line(name)))?;
    out.finish()
}

fn name() -> Result<()> {
    let (mut lines, mut out) = (io::Lines::open(Path::new("-"))?, io::stdout());
    while let Some(fields) = lines.next_json::<MetadataName>()? {
        out.json_line(&json!({ "name": fields.spell().with_context(|| lines.place())? }))?;
    }
    out.finish()
}

fn verify(shard: &Location) -> Result<()> {
    let found = watched(shard)?.verify()?;
    let (ok, count) = (found.problems.is_empty(), found.problems.len());
    io::report(|out| {
        out.json(&json!({ "ok": ok, "metadata_files": found.metadata_files, "problems": found.problems }))
    })?;
    ensure!(ok, "{shard}: {count} damaged file{}", if count == 1 { "" } else { "s" });
    Ok(())
}
