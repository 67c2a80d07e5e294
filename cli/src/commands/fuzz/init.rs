//! `binspec fuzz init`

use crate::failure::Usage;
use anyhow::{Context, Result, bail};
use binspec_model::spec::{ExternRole, Spec};
use std::fs;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

/// The end of each target's name, and its `Kind`.
const KINDS: [(&str, &str); 4] =
    [("differential", "Differential"), ("raw", "Raw"), ("resealed", "Resealed"), ("round_trip", "RoundTrip")];

/// Write a cargo-fuzz package for a spec
#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec fuzz init station.bspec --out fuzz\n  binspec fuzz run fuzz --seconds 60")]
pub struct Command {
    /// A `.bspec` file. The package refers to it, and so follows its changes
    spec: PathBuf,
    /// The folder for the package
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(Command { spec: path, out }: Command) -> Result<()> {
    if *path == *"-" {
        bail!(Usage("the package refers to the spec, so that must be a file, not `-`".into()));
    }
    let spec = binspec_codegen::check(&path)?.spec;
    crate::io::create_folders(&out)?;
    let files = files(&spec, &relative(&out.canonicalize()?, &path.canonicalize()?))?;
    for (name, text) in &files {
        let file = out.join(name);
        match fs::read(&file) {
            Ok(old) if old != text.as_bytes() => {
                bail!("{} exists with other content; nothing was written", file.display())
            }
            Err(error) if error.kind() != ErrorKind::NotFound => {
                bail!("{}: {error}; nothing was written", file.display())
            }
            _ => {}
        }
    }
    for (name, text) in &files {
        let file = out.join(name);
        crate::io::create_folders(file.parent().unwrap_or(&out))?;
        crate::io::write_file(&file, text.as_bytes())?;
    }
    let mut stdout = crate::io::stdout();
    if !spec.externs.is_empty() {
        writeln!(stdout, "Supply the spec's externs in {}.", out.join("src/extensions.rs").display())?;
    }
    writeln!(stdout, "Start a campaign with: binspec fuzz run {}", out.display())?;
    stdout.finish()
}

fn files(spec: &Spec, spec_path: &Path) -> Result<Vec<(String, String)>> {
    let spec_path = spec_path.to_str().context("the spec's path is not UTF-8")?;
    let (name, module) = (&spec.name, binspec_codegen::module_name(&spec.name));
    let mut manifest = include_str!("manifest.toml.in").to_owned();
    for (key, value) in [
        ("= INTERPRETER", format!("= {}", dependency("interpreter"))),
        ("= RUNTIME", format!("= {}", dependency("runtime"))),
        ("= CODEGEN", format!("= {}", dependency("codegen"))),
        ("FORMAT", name.clone()),
    ] {
        manifest = manifest.replacen(key, &value, 1);
    }
    let mut files = Vec::new();
    for (ending, kind) in KINDS {
        let (target, file) = (format!("{name}_{ending}"), format!("fuzz_targets/{name}_{ending}.rs"));
        manifest += &format!("\n[[bin]]\nname = \"{target}\"\npath = \"{file}\"\ntest = false\ndoc = false\n");
        files.push((file, include_str!("target.rs.in").replace("KIND", kind).replace("MODULE", &module)));
    }
    let mut library = format!("pub mod {module} {{\n    include!(concat!(env!(\"OUT_DIR\"), \"/{name}.rs\"));\n}}\n");
    let mut config = "Config::new().arbitrary(true)".to_owned();
    if !spec.externs.is_empty() {
        library += "\n#[path = \"extensions.rs\"]\nmod spec_extensions;\n";
        config += ".extensions(\"crate::spec_extensions\")";
        files.push(("src/extensions.rs".to_owned(), extensions(spec)));
    }
    let build = format!(
        "fn main() -> Result<(), binspec_codegen::Error> {{\n    binspec_codegen::{config}.compile(&[{spec_path:?}])\n}}\n"
    );
    let ignored = "artifacts/\ncorpus/\ncoverage/\ntarget/\n".to_owned();
    let rest = [("Cargo.toml", manifest), ("build.rs", build), ("src/lib.rs", library), (".gitignore", ignored)];
    files.extend(rest.map(|(name, text)| (name.to_owned(), text)));
    Ok(files)
}

/// An outline of each extern's Rust side, which does not compile until it is filled in.
fn extensions(spec: &Spec) -> String {
    const CALL: &str = "call(&self, arguments: &[Argument<'_>]) -> Result<binspec_runtime::Answer, String>";
    const DECODE: &str =
        "decode(&self, stored: &[u8], arguments: &[Argument<'_>], limit: usize) -> Result<Vec<u8>, String>";
    const ENCODE: &str = "encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Result<Vec<u8>, String>";
    let mut text = "//! The spec's externs. Fill each in, or add your crate as a dependency and `pub use` its own.\n\n\
                    use binspec_runtime::{Argument, Extension};\n"
        .to_owned();
    for each in &spec.externs {
        let methods = if let ExternRole::Function(_) = each.role { &[CALL][..] } else { &[DECODE, ENCODE] };
        let method =
            |head| format!("    fn {head} {{\n        compile_error!(\"supply `{}` here\")\n    }}\n", each.name);
        let (name, methods) = (binspec_codegen::extension_name(&each.name), Vec::from_iter(methods.iter().map(method)));
        text += &format!("\npub struct {name};\n\nimpl Extension for {name} {{\n{}}}\n", methods.join("\n"));
    }
    text
}

/// One of our crates: from the checkout that this command was built in, if that is still there, or else this release.
fn dependency(folder: &str) -> String {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(folder);
    match source.to_str().filter(|_| source.join("Cargo.toml").is_file()) {
        // A JSON string is a TOML string too.
        Some(path) => format!("{{ path = {} }}", serde_json::Value::from(path)),
        None => format!("\"={}\"", env!("CARGO_PKG_VERSION")),
    }
}

/// The way from a folder to a file, both canonical.
fn relative(folder: &Path, file: &Path) -> PathBuf {
    let climbs = folder.ancestors().enumerate();
    let mut ways =
        climbs.filter_map(|(up, common)| Some(Path::new(&"../".repeat(up)).join(file.strip_prefix(common).ok()?)));
    ways.next().unwrap_or_else(|| file.to_owned())
}
