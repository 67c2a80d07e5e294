//! The spec, type and arguments that `decode`, `encode`, `explain` and `sample` work on.

use anyhow::{Context, Result};
use binspec_interpreter::{Arguments, Interpreter, Type};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Subject {
    /// The spec
    spec: PathBuf,
    /// The name of a struct or match in it
    #[arg(value_name = "TYPE")]
    name: String,
    /// A parameter of the type; repeat it for each. @FILE reads the JSON from a file. endian="big" sets a variable
    /// byte order
    #[arg(long = "arg", value_name = "NAME=JSON", value_parser = split_argument)]
    arguments: Vec<(String, String)>,
    /// The version that the type inherits; for `sample`, also the one that its `versions` field gets
    #[arg(long, value_name = "N")]
    version: Option<u64>,
}

impl Subject {
    /// Checks the spec, and calls `run` with the type and its arguments.
    pub fn run<T>(&self, run: impl FnOnce(Type<'_>, Arguments) -> Result<T>) -> Result<T> {
        let interpreter = Interpreter::new(binspec_codegen::check(&self.spec)?, binspec_formats::extensions());
        let ty = interpreter.find(&self.name).with_context(|| self.spec.display().to_string())?;
        let mut arguments = Arguments::default().with_version(self.version);
        for (name, json) in &self.arguments {
            let from_file = json.strip_prefix('@').map(|path| crate::io::read_text(path.as_ref())).transpose()?;
            ty.set_argument(&mut arguments, name, from_file.as_ref().unwrap_or(json)).context("--arg")?;
        }
        run(ty, arguments)
    }
}

fn split_argument(argument: &str) -> Result<(String, String), &'static str> {
    let (name, json) = argument.split_once('=').ok_or("expected NAME=JSON, such as count=3")?;
    Ok((name.to_owned(), json.to_owned()))
}
