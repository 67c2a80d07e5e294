//! Makes random specs and their Rust. `OUT_DIR` also gets the specs, and in `refused/` those that did not pass the checker.

mod generator;

use binspec_codegen::{Config, extension_name};
use generator::{Files, Generator};
use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

const VARIABLE: &str = "BINSPEC_RANDOM_SPECS";
/// A seed, and how many specs to make from it.
const DEFAULT: &str = "1:12";
/// So many more are made, if need be, for the forms that have yet to occur.
const SPARE: usize = 6;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed={VARIABLE}");
    let wanted = env::var(VARIABLE).unwrap_or_else(|_| DEFAULT.to_owned());
    let parsed = wanted.split_once(':').and_then(|(seed, count)| seed.parse().ok().zip(count.parse().ok()));
    let (seed, count): (u64, usize) = parsed.ok_or(format!("{VARIABLE} must be SEED:COUNT, not `{wanted}`"))?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let folder = out.join("specs");
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }

    let (mut generator, mut code, mut specs) = (Generator::new(seed), String::new(), String::new());
    for index in 0..count + SPARE {
        if index >= count && generator.missing().is_empty() {
            break;
        }
        let name = format!("spec_{index}");
        let files = generator.spec(&name);
        save(&files, &folder)?;
        code += &modules(&name, index, &files, &folder)?;
        specs += &format!("&{name}::code::derived::SPEC, ");
    }
    for (index, (files, error)) in generator.refused.iter().enumerate() {
        let folder = folder.join(format!("refused/{index}"));
        save(files, &folder)?;
        fs::write(folder.join("error.txt"), error.to_string())?;
    }
    let (accepted, refused, missing) = (generator.accepted, generator.refused.len(), generator.missing());
    code += &format!(
        "pub static BATCH: Batch = Batch {{ folder: {folder:?}, specs: &[{specs}], accepted: {accepted}, refused: {refused}, \
         missing: &{missing:#?} }};\n"
    );
    Ok(fs::write(out.join("batch.rs"), code)?)
}

fn save(files: &Files, folder: &Path) -> std::io::Result<()> {
    fs::create_dir_all(folder)?;
    files.0.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))
}

/// A public module with all that can be generated, and for every other spec a private one that leaves something out.
fn modules(name: &str, index: usize, files: &Files, folder: &Path) -> Result<String, Box<dyn Error>> {
    let checked = files.check()?;
    let mut text = format!("pub mod {name} {{\n");
    for definition in &checked.spec.externs {
        text += &format!("    pub use crate::Scramble as {};\n", extension_name(&definition.name));
    }
    let lean = Config::new().writers(!index.is_multiple_of(4)).views(!index.is_multiple_of(3)).setters(index % 8 < 4);
    let configs = [("pub", "code", Config::new().arbitrary(true)), ("", "lean", lean)];
    for (visibility, module, config) in configs.into_iter().take(2 - index % 2) {
        let path = folder.join(format!("{name}_{module}.rs"));
        fs::write(&path, config.generate(&checked)?)?;
        text += &format!("    {visibility} mod {module} {{ include!({path:?}); }}\n");
    }
    Ok(text + "}\n")
}
