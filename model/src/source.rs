//! Spec files and places in them.

use std::ops::Range;
use std::path::{Path, PathBuf};

/// A byte range of one source file's text.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// Its number, for [`Sources::file`].
    pub file: usize,
    /// An offset in [`Source::text`].
    pub start: usize,
    /// The offset after its last byte.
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

/// One file of a spec.
#[derive(Debug, Clone)]
pub struct Source {
    /// As it was given, or joined to the folder of the file that imports it.
    pub path: PathBuf,
    /// Without a byte-order mark, and with `\n` for each `\r\n`.
    pub text: String,
    /// False for a file that could not be opened, which is only here to be named in a diagnostic.
    pub was_read: bool,
    line_starts: Vec<usize>,
    /// The offsets of the bytes that begin no character.
    continuations: Vec<usize>,
}

/// A line and a column. They are the same in the file as it is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Position {
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl Source {
    fn new(path: &Path, text: String, was_read: bool) -> Source {
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let continuations = text.char_indices().flat_map(|(at, c)| at + 1..at + c.len_utf8()).collect();
        Source { path: path.to_owned(), text, was_read, line_starts, continuations }
    }

    /// Of a byte offset in the text.
    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let characters = |end: usize| end - self.continuations.partition_point(|&at| at < end);
        Position { line, column: 1 + characters(offset) - characters(self.line_starts[line - 1]) }
    }

    /// The bytes of a line, without its line break.
    pub fn line(&self, line: usize) -> Option<Range<usize>> {
        let start = *self.line_starts.get(line.checked_sub(1)?)?;
        Some(start..self.line_starts.get(line).map_or(self.text.len(), |next| next - 1))
    }
}

impl Sources {
    /// Adds a file, and returns its number for spans.
    pub(crate) fn add(&mut self, path: &Path, text: &str) -> usize {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        // Otherwise a comment in a file whose lines end in CR alone would hide all that follows.
        let text = text.replace(if text.trim_end().contains('\n') { "\r\n" } else { "\r" }, "\n");
        self.files.push(Source::new(path, text, true));
        self.files.len() - 1
    }

    pub(crate) fn add_unreadable(&mut self, path: &Path) -> usize {
        self.files.push(Source::new(path, String::new(), false));
        self.files.len() - 1
    }

    /// The file with this number. The main one is 0.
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
