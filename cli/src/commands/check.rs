//! `binspec check`

use crate::{failure, io};
use anyhow::Result;
use binspec_model::{Analysis, Diagnostic, Position, Sources, Span};
use serde::Serialize;
use std::io::Write;
use std::path::{Path, PathBuf};

/// Report every error and warning of specs, with its file, line and column
#[derive(clap::Args)]
#[command(after_help = "Example:\n  binspec check station.bspec")]
pub struct Command {
    /// `.bspec` files, or - for standard input; each is checked with all that it imports
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<PathBuf>,
    /// Print a line of JSON for each error and warning, on standard output
    #[arg(long)]
    json: bool,
}

pub fn run(Command { specs, json }: Command) -> Result<()> {
    failure::all(specs.iter().map(|path| {
        let analysis = analyse(path)?;
        if json { print_json(path, &analysis) } else { print_text(analysis) }
    }))
}

fn analyse(path: &Path) -> Result<Analysis> {
    Ok(if path == "-" {
        Analysis::of_stream(&io::input_name(path), io::open(path)?)
    } else {
        Analysis::of_file(path, &[])
    })
}

fn print_text(analysis: Analysis) -> Result<()> {
    let warnings = binspec_model::render(&analysis.sources, analysis.warnings());
    if !warnings.is_empty() {
        // The verdict stands even if nobody reads this.
        _ = writeln!(std::io::stderr(), "{warnings}");
    }
    Ok(analysis.into_checked().map(drop)?)
}

fn print_json(path: &Path, analysis: &Analysis) -> Result<()> {
    let mut lines = analysis.diagnostics.iter().map(|diagnostic| Line::new(&analysis.sources, diagnostic));
    io::report(|out| lines.try_for_each(|line| out.json_line(&line)))?;
    match analysis.errors().count() {
        0 => Ok(()),
        count => anyhow::bail!("{}: {count} error{}", io::input_name(path), if count == 1 { "" } else { "s" }),
    }
}

#[derive(Serialize)]
struct Line<'a> {
    code: &'a str,
    severity: String,
    message: &'a str,
    #[serde(flatten)]
    place: Place,
    help: Option<&'a str>,
    replacement: Option<&'a str>,
    related: Vec<Related<'a>>,
}

#[derive(Serialize)]
struct Related<'a> {
    message: &'a str,
    #[serde(flatten)]
    place: Place,
}

#[derive(Serialize, Default)]
struct Place {
    file: String,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

impl<'a> Line<'a> {
    fn new(sources: &Sources, diagnostic: &'a Diagnostic) -> Line<'a> {
        let related = |(span, message): &'a (Span, String)| Related { message, place: Place::new(sources, *span) };
        Line {
            code: diagnostic.code,
            severity: diagnostic.severity.to_string(),
            message: &diagnostic.message,
            place: Place::new(sources, diagnostic.span),
            help: diagnostic.help.as_deref(),
            replacement: diagnostic.replacement.as_deref(),
            related: diagnostic.related.iter().map(related).collect(),
        }
    }
}

impl Place {
    fn new(sources: &Sources, span: Span) -> Place {
        let Some(source) = sources.file(span.file) else { return Place::default() };
        let (Position { line, column }, end) = (source.position(span.start), source.position(span.end));
        Place { file: source.path.display().to_string(), line, column, end_line: end.line, end_column: end.column }
    }
}
