//! `binspec sharded`

use crate::io;
use anyhow::{Context, Result};
use binspec_stores::Location;
use binspec_stores::sharded::{Sharding, Store};
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use std::io::Write;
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
    Write(Folder),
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
        let json = io::read_json(&file).context("the sharding spec")?;
        Ok(Store::with_sharding(self.dir, Sharding::from_json(&json).with_context(|| io::input_name(&file))?))
    }
}

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Info(folder) => info(&folder.open()?),
        Command::Ls(folder) => ls(&folder.open()?),
        Command::Get { folder, key } => get(folder, key),
        Command::Cat(folder) => cat(&folder.open()?),
        Command::Write(folder) => write(folder),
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

fn cat(store: &Store) -> Result<()> {
    let mut out = io::stdout();
    for pair in store.values()? {
        let (key, value) = pair?;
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

fn write(folder: Folder) -> Result<()> {
    let input = Path::new("-");
    anyhow::ensure!(
        folder.sharding.as_deref() != Some(input),
        "--sharding must be a file: standard input has the keys"
    );
    let (mut writer, mut lines) = (folder.open()?.writer()?, io::Lines::open(input)?);
    let progress = io::progress("keys", None);
    while let Some(Line { key, value }) = lines.next_json()? {
        writer.insert(key, value)?;
        progress.inc(1);
    }
    progress.set_message("read; writing shards");
    Ok(writer.finish()?)
}
