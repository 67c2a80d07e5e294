//! Input from a file, or from standard input if the path is `-`. Text may have a byte-order mark, CRLF or UTF-16.

use anyhow::{Context, Result, anyhow};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::de::DeserializeOwned;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

/// What to call an input in a message.
pub fn input_name(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}

fn open(path: &Path) -> io::Result<Box<dyn Read + Send>> {
    Ok(if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

/// Gives UTF-8 with no byte-order mark.
fn as_text(mut bytes: Box<dyn Read + Send>) -> io::Result<Box<dyn BufRead + Send>> {
    let mut head = Vec::new();
    bytes.by_ref().take(3).read_to_end(&mut head)?;
    let utf16 = match head[..] {
        [0xff, 0xfe, ..] | [1..0x80, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..0x80, ..] => Some(UTF_16BE),
        _ => None,
    };
    if head == "\u{feff}".as_bytes() {
        head.clear();
    }
    let bytes = Cursor::new(head).chain(bytes);
    Ok(match utf16 {
        None => Box::new(BufReader::with_capacity(1 << 16, bytes)),
        encoding => {
            Box::new(BufReader::new(DecodeReaderBytesBuilder::new().encoding(encoding).strip_bom(true).build(bytes)))
        }
    })
}

/// A whole binary input.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path).and_then(|mut input| input.read_to_end(&mut bytes)).with_context(|| input_name(path))?;
    Ok(bytes)
}

/// A whole text input, with LF line ends.
pub fn read_text(path: &Path) -> Result<String> {
    let text = open(path).and_then(as_text).and_then(io::read_to_string).with_context(|| input_name(path))?;
    Ok(if text.contains('\r') { text.replace("\r\n", "\n") } else { text })
}

/// An input that is one JSON value.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&read_text(path)?).with_context(|| input_name(path))
}

/// The lines of a text input that are not blank, read one at a time.
pub struct Lines {
    reader: Box<dyn BufRead + Send>,
    name: String,
    line: String,
    number: u64,
}

impl Lines {
    pub fn open(path: &Path) -> Result<Lines> {
        let reader = open(path).and_then(as_text).with_context(|| input_name(path))?;
        Ok(Lines { reader, name: input_name(path), line: String::new(), number: 0 })
    }

    /// The input and the line last read, for a message.
    pub fn place(&self) -> String {
        format!("{}, line {}", self.name, self.number)
    }

    /// The next line, without its line end.
    pub fn next_line(&mut self) -> Result<Option<&str>> {
        loop {
            self.line.clear();
            self.number += 1;
            if self.reader.read_line(&mut self.line).with_context(|| self.place())? == 0 {
                return Ok(None);
            }
            if !self.line.trim_start().is_empty() {
                return Ok(Some(self.line.trim_end_matches(['\r', '\n'])));
            }
        }
    }

    /// The next line, as JSON.
    pub fn next_json<T: DeserializeOwned>(&mut self) -> Result<Option<T>> {
        let Some(line) = self.next_line()? else { return Ok(None) };
        serde_json::from_str(line).map(Some).map_err(|error| {
            let message = error.to_string();
            let own_place = format!(" at line {} column {}", error.line(), error.column());
            anyhow!("{}, column {}: {}", self.place(), error.column(), message.trim_end_matches(&own_place))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_reads_alike_however_it_was_saved() {
        let text = "[\"é\"]\r\n\r\n  \n[]\n[oops";
        let marked = format!("\u{feff}{text}");
        let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let saved: [Vec<u8>; 6] =
            [text.into(), marked.clone().into(), little(text), little(&marked), big(text), big(&marked)];
        let file = tempfile::NamedTempFile::new().unwrap();
        for bytes in saved {
            std::fs::write(&file, bytes).unwrap();
            assert_eq!(read_text(file.path()).unwrap(), "[\"é\"]\n\n  \n[]\n[oops");
            let mut lines = Lines::open(file.path()).unwrap();
            assert_eq!(lines.next_json::<Vec<String>>().unwrap().unwrap(), ["é"]);
            assert_eq!(lines.next_line().unwrap(), Some("[]"));
            let error = lines.next_json::<Vec<String>>().unwrap_err().to_string();
            assert!(error.ends_with("line 5, column 2: expected value"), "{error}");
            assert_eq!(lines.next_line().unwrap(), None);
        }
    }
}
