//! `binspec opensearch`

mod document;

use crate::io;
use anyhow::{Context, Result, ensure};
use binspec_stores::Location;
use binspec_stores::opensearch::{File, GcOptions, Kind, MetadataName, RestoreOptions, Shard};
use clap::builder::{PathBufValueParser, TypedValueParser};
use serde_json::{Value, json};
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::Path;

#[derive(clap::Args)]
pub struct ShardArg {
    /// REPOSITORY/BASE_PATH/INDEX_UUID/SHARD_NUMBER, as a path or a URL. Leave out the hash of a hashed path
    #[arg(value_parser = dashed_path().map(io::dataset), allow_hyphen_values = true)]
    shard: Location,
    /// The same shard in the repository that has its translog, if that is another one
    #[arg(long, value_name = "SHARD", value_parser = dashed_path().map(io::dataset), allow_hyphen_values = true)]
    translog: Option<Location>,
}

impl ShardArg {
    fn open(&self) -> Result<Shard> {
        let shard = Shard::open(&self.shard)?;
        Ok(match &self.translog {
            Some(translog) => shard.with_translog(translog)?,
            None => shard,
        })
    }

    /// A shard that shows its progress.
    fn watched(&self) -> Result<Shard> {
        let mut stages = io::Stages::default();
        Ok(self.open()?.with_progress(move |at| stages.show(at.stage, at.done, at.total)))
    }
}

/// An index UUID or a hash may start with `-`. The `/` after it, or a `--` before, tells it from a misspelt option.
fn dashed_path() -> impl TypedValueParser<Value = OsString> {
    PathBufValueParser::new().try_map(|path| {
        let first = path.iter().next().unwrap_or_default().to_string_lossy();
        let is_option = first.starts_with('-') && first != "-" && (path.iter().count() == 1 || first.contains('='));
        let is_escaped = || std::env::args_os().skip_while(|word| word != "--").any(|word| word == path.as_os_str());
        if is_option && !is_escaped() { Err("there is no such option") } else { Ok(path.into_os_string()) }
    })
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a metadata, checkpoint or translog file as JSON, checking every checksum
    #[command(after_help = "Example:\n  binspec opensearch show repo/UUID/0/translog/data/1/translog-7.tlog")]
    Show {
        /// A path or a URL, or - for standard input
        #[arg(value_parser = dashed_path(), allow_hyphen_values = true)]
        file: OsString,
    },
    /// Make a file from the JSON that `show` prints, read from standard input
    #[command(
        after_help = "Example:\n  binspec opensearch show old.ckp | jq '.generation = 8' | binspec opensearch write new.ckp"
    )]
    Write {
        /// A path or a URL, or - for standard output
        #[arg(value_parser = dashed_path(), allow_hyphen_values = true)]
        file: OsString,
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
    /// Read all metadata, and all that it or a snapshot refers to; exit with 1 if any is damaged or gone
    #[command(after_help = "Example:\n  binspec opensearch verify s3://bucket/base/UUID/0")]
    Verify(ShardArg),
    /// List the files that only old metadata needs, and with --apply delete them
    ///
    /// Metadata that is locked, pinned or under ten minutes old always stays. If locks or pins may be out of sight,
    /// nothing is deleted.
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
        #[arg(value_parser = dashed_path(), allow_hyphen_values = true)]
        dest: OsString,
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
        Command::Show { file } => io::with_file(file.as_ref(), |file| document::print(File::open(file)?)),
        Command::Write { file } => write(file.as_ref()),
        Command::Ls(shard) => list(&shard.open()?),
        Command::Name => name(),
        Command::Latest { shard, at } => {
            let latest = shard.open()?.latest(at)?;
            let (segments, translog) = (latest.segments.as_ref().map(line), latest.translog.as_ref().map(line));
            io::print_json(&json!({ "segments": segments, "translog": translog }))
        }
        Command::Verify(shard) => verify(&shard),
        Command::Gc { shard, keep, orphans, apply } => {
            let garbage = shard.watched()?.garbage(&GcOptions::new(keep).with_orphans(orphans))?;
            garbage.warnings().iter().for_each(io::warn);
            if apply {
                garbage.delete()?;
            }
            io::print_json(&json!({ "applied": apply, "delete": garbage.files(), "orphans": garbage.orphans() }))
        }
        Command::Restore { shard, dest, at, delta } => {
            let done = shard.watched()?.restore(dest, &RestoreOptions::default().with_at(at).with_delta(delta))?;
            done.warnings.iter().for_each(io::warn);
            let (segments, translog) = (done.segments.name, done.translog.map(|name| name.name));
            io::print_json(
                &json!({ "segments": segments, "translog": translog, "fetched": done.fetched, "reused": done.reused }),
            )
        }
    }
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

fn verify(shard: &ShardArg) -> Result<()> {
    let found = shard.watched()?.verify()?;
    found.warnings.iter().for_each(io::warn);
    let (ok, count) = (found.problems.is_empty(), found.problems.len());
    io::report(|out| {
        out.json(&json!({ "ok": ok, "metadata_files": found.metadata_files, "problems": found.problems }))
    })?;
    ensure!(ok, "{}: {count} damaged file{}", shard.shard, if count == 1 { "" } else { "s" });
    Ok(())
}
