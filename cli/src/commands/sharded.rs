//! `binspec sharded`

use crate::io;
use anyhow::{Context, Result, bail};
use binspec_stores::Location;
use binspec_stores::for_commands::decompressed;
use binspec_stores::sharded::{self, Sharding, Store};
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the sharding spec, and each shard's file, size and number of keys
    #[command(after_help = "Example:\n  binspec sharded info volume/8_8_8")]
    Info(Folder),

    /// Print each key and its stored size as a line of JSON, reading only indexes
    #[command(after_help = "Example:\n  binspec sharded ls volume/8_8_8")]
    Ls(Folder),

    /// Print the decoded value of one key
    #[command(after_help = "Example:\n  binspec sharded get skeletons 12444647 > skeleton.bin")]
    Get {
        #[command(flatten)]
        folder: Folder,
        /// A decimal number of up to 64 bits
        key: u64,
    },

    /// Print each key and its decoded value, in hex, as a line of JSON
    #[command(after_help = "Example:\n  binspec sharded cat skeletons > skeletons.jsonl")]
    Cat(Folder),

    /// Write shards from lines such as {"key": 10, "value": "74656e"}, in any order, on standard input
    #[command(after_help = "Example:\n  binspec sharded cat old | binspec sharded write new --sharding sharding.json")]
    Write {
        #[command(flatten)]
        folder: Folder,
        /// Write the manifests of multi-resolution meshes, although their fragments are left out
        #[arg(long)]
        without_fragments: bool,
    },

    /// Check that every key is where its hash puts it, and that every value decodes
    #[command(after_help = "Example:\n  binspec sharded verify volume/8_8_8")]
    Verify(Folder),
}

#[derive(clap::Args)]
pub struct Folder {
    /// The folder of the shard files
    #[arg(value_parser = io::location())]
    dir: Location,
    /// A sharding spec, or JSON with a `sharding` member [default: from an `info` file in DIR or above it]
    #[arg(long, value_name = "FILE")]
    sharding: Option<PathBuf>,
}

impl Folder {
    fn open(self) -> Result<Store> {
        let Some(file) = self.sharding else { return Ok(Store::open(self.dir)?) };
        let read = || {
            let bytes = decompressed(io::read_bytes(&file)?).with_context(|| io::input_name(&file))?;
            io::parse_json(&io::text_of(Box::new(Cursor::new(bytes)), &file)?, &file)
        };
        let json = read().context("the sharding spec")?;
        Ok(Store::with_sharding(self.dir, Sharding::from_json(&json).with_context(|| io::input_name(&file))?))
    }
}

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Info(folder) => info(&folder.open()?),
        Command::Ls(folder) => ls(&folder.open()?),
        Command::Get { folder, key } => get(folder, key),
        Command::Cat(folder) => cat(folder),
        Command::Write { folder, without_fragments } => write(folder, without_fragments),
        Command::Verify(folder) => Ok(folder.open()?.verify()?),
    }
}

fn info(store: &Store) -> Result<()> {
    let shards = store.shards()?;
    let keys: u64 = shards.iter().map(|shard| shard.keys).sum();
    io::print_json(&serde_json::json!({ "sharding": store.sharding(), "keys": keys, "shards": shards }))
}

fn ls(store: &Store) -> Result<()> {
    let mut out = io::stdout();
    store.entries()?.try_for_each(|entry| out.json_line(&entry))?;
    out.finish()
}

fn get(folder: Folder, key: u64) -> Result<()> {
    let dir = folder.dir.clone();
    let value = folder.open()?.get(key)?.with_context(|| format!("{dir}: key {key} not found"))?;
    io::write_file(Path::new("-"), &value)
}

fn cat(folder: Folder) -> Result<()> {
    let dir = folder.dir.clone();
    let values = folder.open()?.values()?;
    if let bytes @ 1.. = values.unindexed_bytes() {
        io::warn(format_args!(
            "{dir}: {bytes} bytes lie outside the values, as the fragments of meshes do, and are left out"
        ));
    }
    let mut out = io::stdout();
    for (printed, pair) in values.enumerate() {
        let (key, value) = out.or_break_off(pair, printed > 0)?;
        writeln!(out, r#"{{"key":{key},"value":"{}"}}"#, const_hex::encode(value))?;
    }
    out.finish()
}

#[derive(Deserialize)]
#[serde(expecting = "an object with a key and a value")]
struct Line {
    key: u64,
    #[serde(deserialize_with = "hex")]
    value: Vec<u8>,
    #[serde(default, rename = "broken_off", deserialize_with = "broken_off")]
    _broken_off: (),
}

fn broken_off<'de, D: Deserializer<'de>>(_: D) -> Result<(), D::Error> {
    Err(D::Error::custom(io::broken_off::REFUSAL))
}

fn hex<'de, D: Deserializer<'de>>(json: D) -> Result<Vec<u8>, D::Error> {
    let (digits, not_hex) =
        (String::deserialize(json)?, |fault| D::Error::custom(format!("the value is not hex: {fault}")));
    // The decoder would pass over this.
    if digits.starts_with("0x") {
        return Err(not_hex("it starts with 0x".into()));
    }
    const_hex::decode(digits).map_err(|fault| not_hex(fault.to_string()))
}

fn write(folder: Folder, without_fragments: bool) -> Result<()> {
    let input = Path::new("-");
    anyhow::ensure!(
        folder.sharding.as_deref() != Some(input),
        "--sharding must be a file: standard input has the keys"
    );
    let (mut writer, mut lines) = (folder.open()?.writer()?, io::Lines::open(input)?);
    if without_fragments {
        writer = writer.without_fragments();
    }
    let progress = io::progress("keys", None);
    while let Some(Line { key, value, .. }) = lines.next_json()? {
        writer.insert(key, value)?;
        progress.inc(1);
    }
    progress.set_message("read; writing shards");
    match writer.finish() {
        Err(error @ sharded::Error::Fragments { .. }) => {
            bail!("{error}; copy the shard files instead, or go on with --without-fragments")
        }
        finished => finished?,
    }
    if progress.position() == 0 {
        io::warn("standard input has no keys, so the store has no shards");
    }
    Ok(())
}
