//! Compiles each spec in `specs/`, and each example of the language reference.

use binspec_codegen::{Config, check_texts};
use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

const MANUAL: &str = "../docs/language.md";

fn main() -> Result<(), Box<dyn Error>> {
    let specs = ["copies", "corners", "marks", "names", "places", "shapes", "station", "values", "versions"]
        .map(|name| format!("specs/{name}.bspec"));
    Config::new().arbitrary(true).extensions("crate::algorithms").compile(&specs)?;
    Config::new().compile(&["specs/streams.bspec"])?;
    compile_manual()
}

/// Writes `manual.rs`, with a module for each example, named after its `format`.
fn compile_manual() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={MANUAL}");
    let mut modules = String::new();
    for block in fs::read_to_string(MANUAL)?.split("```").filter_map(|block| block.strip_prefix("bspec")) {
        let name = block.lines().find_map(|line| line.strip_prefix("format ")?.strip_suffix(';'));
        let code = Config::new().generate(&check_texts(&[("language.md", block)])?)?;
        modules += &format!("pub mod {} {{\n{code}}}\n", name.ok_or("an example has no `format` line")?);
    }
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("manual.rs"), modules)?)
}
