//! `binspec diff`

mod witness;

use super::spec;
use crate::failure::Undecided;
use crate::io;
use anyhow::{Result, bail};
use binspec_codegen::{Change, Checked, Diff, Line};
use binspec_interpreter::Interpreter;
use serde_json::{Value, json};
use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use witness::Witness;

/// Of a longer list of breaks, the later ones get no sample.
const MOST_SAMPLES: usize = 8;
/// A longer sample is not printed.
const LONGEST_PRINTED: usize = 96;

#[derive(clap::Args)]
#[command(after_help = "Exits with 1 if bytes of a version that OLD supports are read differently by NEW, \
    and with 3 if the specs are too large to compare.\n\
    OLD needs its own copies of the files that it imports.\n\n\
    Examples:\n  binspec diff released/station.bspec station.bspec --api\n  \
    git show v1:station.bspec | binspec diff - station.bspec\n  \
    git worktree add ../v1 v1\n  binspec diff ../v1/spec/main.bspec spec/main.bspec")]
pub struct Args {
    /// The spec as it was released, or - for standard input
    old: PathBuf,
    /// The edited spec
    new: PathBuf,
    /// Also exit with 1 if the generated Rust API changed
    #[arg(long)]
    api: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write the files that the two specs read differently into this folder
    #[arg(long, value_name = "DIR")]
    samples: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let (old, new) = (spec::check(&args.old)?, spec::check(&args.new)?);
    for path in shared_imports(&args, [&old, &new]) {
        io::warn(format_args!(
            "both specs read {}, so no change to it can show; give the old spec its own copy",
            path.display()
        ));
    }
    let diff = binspec_codegen::diff(&old, &new).map_err(|error| Undecided(error.to_string()))?;
    let [old, new] = [old, new].map(|spec| Interpreter::new(spec, binspec_formats::extensions()));
    let mut samples = Vec::new();
    for (index, change) in diff.breaks.iter().take(MOST_SAMPLES).enumerate() {
        let witness = witness::find(&old, &new, change);
        let file = witness.as_ref().zip(args.samples.as_deref()).map(|(witness, folder)| save(witness, index, folder));
        samples.push(Sample { file: file.transpose()?, witness });
    }
    io::report(|out| if args.json { out.json(&as_json(&diff, &samples)) } else { print(out, &diff, &samples) })?;
    match (diff.breaks.len(), diff.api_changes.len()) {
        (1.., _) => bail!("the bytes of a released version have changed their meaning"),
        (0, 1..) if args.api => bail!("the generated API has changed"),
        _ => Ok(()),
    }
}

/// The files that are part of both specs, unless a spec is compared with itself.
fn shared_imports<'a>(args: &Args, [old, new]: [&'a Checked; 2]) -> Vec<&'a Path> {
    // The first path of a spec from standard input names no file.
    let files = |spec: &'a Checked, main: &Path| {
        let paths = spec.sources.paths().skip(usize::from(main == "-"));
        Vec::from_iter(paths.filter_map(|path| Some((path, path.canonicalize().ok()?))))
    };
    let (old, new) = (files(old, &args.old), files(new, &args.new));
    if args.old != Path::new("-")
        && args.new != Path::new("-")
        && old.first().map(|it| &it.1) == new.first().map(|it| &it.1)
    {
        return Vec::new();
    }
    let in_new: HashSet<_> = new.into_iter().map(|(_, file)| file).collect();
    old.into_iter().filter(|(_, file)| in_new.contains(file)).map(|(path, _)| path).collect()
}

struct Sample {
    witness: Option<Witness>,
    file: Option<PathBuf>,
}

fn save(witness: &Witness, index: usize, folder: &Path) -> Result<PathBuf> {
    io::create_folders(folder)?;
    let file = folder.join(format!("{}-{}.bin", index + 1, witness.type_name));
    io::write_file(&file, &witness.bytes).map(|()| file)
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn print(out: &mut io::Stdout, diff: &Diff, samples: &[Sample]) -> Result<()> {
    write!(out, "{diff}")?;
    let mut shown = Vec::new();
    for (witness, file) in samples.iter().filter_map(|sample| Some((sample.witness.as_ref()?, &sample.file))) {
        if shown.contains(&witness) {
            continue;
        }
        shown.push(witness);
        let version = witness.version.iter().map(|version| format!(" --version {version}"));
        let arguments = witness.arguments.iter().map(|(name, json)| format!(" --arg '{name}={json}'"));
        let (given, size) = (String::from_iter(version.chain(arguments)), witness.bytes.len());
        writeln!(out, "\nA file that the specs read differently ({}{given}, {size} bytes):", witness.type_name)?;
        match file {
            Some(file) => writeln!(out, "  {}", file.display())?,
            None if size <= LONGEST_PRINTED => writeln!(out, "  {}", hex(&witness.bytes))?,
            None => writeln!(out, "  {}... (--samples DIR writes it whole)", hex(&witness.bytes[..32]))?,
        }
        writeln!(out, "  old: {}\n  new: {}", witness.old, witness.new)?;
    }
    Ok(())
}

fn as_json(diff: &Diff, samples: &[Sample]) -> Value {
    let line = |line: &Option<Line>| {
        line.as_ref().map(|line| json!({"file": line.path.to_string_lossy(), "line": line.number, "text": line.text}))
    };
    let change = |it: &Change| {
        json!({
            "item": it.item, "field": it.field, "versions": Vec::from_iter(it.versions.iter()), "message": it.message,
            "old": line(&it.old), "new": line(&it.new),
        })
    };
    let sample = |Sample { witness, file }: &Sample| {
        witness.as_ref().map(|it| {
            json!({
                "type": it.type_name, "version": it.version, "arguments": it.arguments, "bytes": hex(&it.bytes),
                "file": file.as_ref().map(|file| file.to_string_lossy()), "old": it.old, "new": it.new,
            })
        })
    };
    let mut breaks: Vec<_> = diff.breaks.iter().map(change).collect();
    for (index, entry) in breaks.iter_mut().enumerate() {
        entry["sample"] = samples.get(index).and_then(sample).into();
    }
    json!({
        "versions": Vec::from_iter(diff.versions.iter()),
        "breaks": breaks,
        "api_changes": Vec::from_iter(diff.api_changes.iter().map(change)),
        "additions": Vec::from_iter(diff.additions.iter().map(change)),
    })
}
