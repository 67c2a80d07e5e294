//! The formatter. It moves only white space and optional commas, so it works on tokens, not on the tree.

mod layout;
mod piece;
mod wrap;

use std::path::Path;

use crate::diagnostic::{self, Diagnostic};
use crate::error::Error;
use crate::source::{Sources, Span};
use crate::{load, report};
use layout::Layout;

/// A spec file in the standard style.
#[derive(Debug)]
#[non_exhaustive]
pub struct Formatted {
    /// To be saved as UTF-8. Lines end with `\n`, and there is no byte-order mark.
    pub text: String,
    /// Whether that differs from the bytes of the file.
    pub changed: bool,
}

/// Formats the file at `path`, without writing it or reading its imports. It must parse, but need not pass the checks.
pub fn format_file(path: impl AsRef<Path>) -> Result<Formatted, Error> {
    let (mut sources, mut faults) = (Sources::default(), Vec::new());
    let bytes = load::load_alone(path.as_ref(), &mut sources, &mut faults);
    let text = format(&sources, faults)?;
    Ok(Formatted { changed: text.as_bytes() != bytes, text })
}

/// As [`format_file`], for a text that errors call `name`.
pub fn format_text(name: &str, text: &str) -> Result<String, Error> {
    let mut sources = Sources::default();
    sources.add(Path::new(name), text);
    format(&sources, Vec::new())
}

fn format(sources: &Sources, mut faults: Vec<Diagnostic>) -> Result<String, Error> {
    let text = sources.file(0).map_or("", |source| &source.text);
    let pieces = if faults.is_empty() { piece::split(text, &mut faults) } else { Vec::new() };
    if faults.is_empty() {
        let formatted = Layout::new(&pieces).print();
        let again = piece::split(&formatted, &mut faults);
        if faults.is_empty() && again.iter().map(piece::Piece::meaning).eq(pieces.iter().map(piece::Piece::meaning)) {
            return Ok(formatted);
        }
        let fault = Diagnostic::new("formatter-fault", Span::default(), "formatting would change what this file means");
        faults = vec![fault.help("this is a fault in binspec; the file is left as it is")];
    }
    diagnostic::sort(&mut faults);
    Err(Error::new(report::render(sources, &faults)))
}
