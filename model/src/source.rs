//! Spec files and places in them.

use std::path::{Path, PathBuf};

/// A byte range of one source file's text.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.end), ..self }
    }
}

/// The files of one spec.
#[derive(Debug, Clone, Default)]
pub struct Sources {
    files: Vec<Source>,
}

#[derive(Debug, Clone)]
pub struct Source {
    pub path: PathBuf,
    /// Without a byte-order mark, and with `\n` for each `\r\n`.
    pub text: String,
    /// False for a file that could not be opened, which is only here to be named in a diagnostic.
    pub was_read: bool,
}

impl Sources {
    /// Adds a file, and returns its number for spans.
    pub(crate) fn add(&mut self, path: &Path, text: &str) -> usize {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        // Otherwise a comment in a file whose lines end in CR alone would hide all that follows.
        let text = text.replace(if text.trim_end().contains('\n') { "\r\n" } else { "\r" }, "\n");
        self.files.push(Source { path: path.to_owned(), text, was_read: true });
        self.files.len() - 1
    }

    pub(crate) fn add_unreadable(&mut self, path: &Path) -> usize {
        self.files.push(Source { path: path.to_owned(), text: String::new(), was_read: false });
        self.files.len() - 1
    }

    pub fn file(&self, file: usize) -> Option<&Source> {
        self.files.get(file)
    }

    /// The files that were read, the main one first.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter(|file| file.was_read).map(|file| file.path.as_path())
    }

    /// The same, each with its text.
    pub fn texts(&self) -> impl Iterator<Item = (&Path, &str)> {
        self.files.iter().filter(|file| file.was_read).map(|file| (file.path.as_path(), file.text.as_str()))
    }

    /// The text at `span`; empty if it is not a place in these files.
    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).and_then(|file| file.text.get(span.start..span.end)).unwrap_or("")
    }
}
