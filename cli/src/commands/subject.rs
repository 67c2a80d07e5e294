//! The spec, type and arguments that `decode`, `encode`, `explain` and `sample` work on.

use crate::io;
use anyhow::{Context, Result, anyhow};
use binspec_interpreter::{Arguments, Interpreter, Type};
use binspec_runtime::Limits;
use std::path::PathBuf;

/// A level that takes no bytes still takes memory.
const DEEPEST: i64 = 256;
const QUOTING: &str = r#"; a string needs quotes that the shell keeps, as in name='"text"'"#;

#[derive(clap::Args)]
pub struct Subject {
    /// The spec, or - for standard input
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
    /// How deeply recursive types may nest, up to 256
    #[arg(long, value_name = "LEVELS", default_value_t = Limits::default().depth, value_parser = clap::value_parser!(u32).range(..=DEEPEST))]
    max_depth: u32,
    /// How much may come out of compressed regions, in all
    #[arg(long, value_name = "BYTES", default_value_t = Limits::default().decoded_size)]
    max_decoded: u64,
    /// How many list elements and large structs may take up no bytes, in all
    #[arg(long, value_name = "N", default_value_t = Limits::default().empty_elements)]
    max_empty: u64,
    /// How much work expressions and look-aheads may do, beyond 256 steps for each byte
    #[arg(long, value_name = "N", default_value_t = Limits::default().steps)]
    max_steps: u64,
}

impl Subject {
    /// Checks the spec, and calls `run` with the type and its arguments.
    pub fn run<T>(&self, run: impl FnOnce(Type<'_>, Arguments) -> Result<T>) -> Result<T> {
        let interpreter = Interpreter::new(super::spec::check(&self.spec)?, binspec_formats::extensions());
        let ty = interpreter.find(&self.name).with_context(|| io::input_name(&self.spec))?;
        let mut arguments = Arguments::default().with_version(self.version);
        arguments.limits = Limits::default()
            .with_depth(self.max_depth)
            .with_decoded_size(self.max_decoded)
            .with_empty_elements(self.max_empty)
            .with_steps(self.max_steps);
        for (name, json) in &self.arguments {
            let from_file = json.strip_prefix('@').map(|path| io::read_text(path.as_ref())).transpose()?;
            let json = from_file.as_ref().unwrap_or(json);
            ty.set_argument(&mut arguments, name, json)
                .or_else(|fault| {
                    let hint = if from_file.is_none() && json.starts_with(char::is_alphabetic) { QUOTING } else { "" };
                    io::check_json(json).map_err(|error| anyhow!("{name}: {error}{hint}")).and(Err(fault.into()))
                })
                .context("--arg")?;
        }
        run(ty, arguments).map_err(|error| match self.flag_for(&error) {
            Some(flag) => anyhow!("{error:#}; {flag} raises the limit"),
            None => error,
        })
    }

    /// The flag of the limit that an error ran into, unless it is as high as it goes.
    fn flag_for(&self, error: &anyhow::Error) -> Option<&'static str> {
        match error.downcast_ref::<binspec_runtime::Error>()?.limit()? {
            "depth" => (i64::from(self.max_depth) < DEEPEST).then_some("--max-depth"),
            "decoded_size" => Some("--max-decoded"),
            "empty_elements" => Some("--max-empty"),
            "steps" => Some("--max-steps"),
            _ => None,
        }
    }
}

fn split_argument(argument: &str) -> Result<(String, String), &'static str> {
    let (name, json) = argument.split_once('=').ok_or("expected NAME=JSON, such as count=3")?;
    Ok((name.to_owned(), json.to_owned()))
}
