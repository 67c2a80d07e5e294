//! Input from a file, or from standard input if the path is `-`. Text may have a byte-order mark, CRLF or UTF-16.

use super::json::slip;
use super::overwrite::note_input;
use super::progress::LINES_READ;
use crate::failure::Usage;
use anyhow::{Context, Result, anyhow, bail};
use binspec_stores::for_commands::{local_path, shown};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::de::DeserializeOwned;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

const NOT_UTF8: &str = "the text is not UTF-8 or UTF-16; save it as UTF-8";

/// What to call an input in a message.
pub fn input_name(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}

pub fn open(path: &Path) -> Result<Box<dyn Read + Send>> {
    static STDIN_IS_TAKEN: AtomicBool = AtomicBool::new(false);
    if path != "-" {
        let path = local_path(path).with_context(|| shown(path))?;
        note_input(&path);
        return Ok(Box::new(File::open(&path).with_context(|| input_name(&path))?));
    }
    note_input(path);
    if STDIN_IS_TAKEN.swap(true, Ordering::Relaxed) {
        bail!(Usage("only one input can come from standard input; give a file in place of `-`".into()));
    }
    Ok(Box::new(io::stdin()))
}

/// For a reader that needs a file by its path. Standard input is copied to a temporary one.
pub fn with_file<T>(path: &Path, read: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
    if path != "-" {
        return read(path);
    }
    let mut copy = tempfile::NamedTempFile::new().context("a temporary file")?;
    io::copy(&mut open(path)?, &mut copy).context("copying standard input to a temporary file")?;
    read(copy.path())
        .map_err(|error| anyhow!(crate::failure::describe(&error).replace(&input_name(copy.path()), &input_name(path))))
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
    open(path)?.read_to_end(&mut bytes).with_context(|| input_name(path))?;
    Ok(bytes)
}

/// A whole text input, with LF line ends.
pub fn read_text(path: &Path) -> Result<String> {
    text_of(open(path)?, path)
}

/// The same, of what was read from `path`.
pub fn text_of(input: Box<dyn Read + Send>, path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    as_text(input).and_then(|mut text| text.read_to_end(&mut bytes)).with_context(|| input_name(path))?;
    let text = String::from_utf8(bytes).map_err(|error| {
        let lines = error.as_bytes()[..error.utf8_error().valid_up_to()].split(|&byte| byte == b'\n');
        anyhow!("{}, line {}: {NOT_UTF8}", input_name(path), lines.count())
    })?;
    Ok(if text.contains('\r') { text.replace("\r\n", "\n") } else { text })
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
        let reader = as_text(open(path)?).with_context(|| input_name(path))?;
        Ok(Lines { reader, name: input_name(path), line: String::new(), number: 0 })
    }

    /// The input and the line last read, for a message.
    pub fn place(&self) -> String {
        format!("{}, line {}", self.name, self.number)
    }

    /// The next line, without its line end.
    fn next_line(&mut self) -> Result<Option<&str>> {
        loop {
            self.line.clear();
            self.number += 1;
            match self.reader.read_line(&mut self.line) {
                Ok(0) => return Ok(None),
                Ok(_) => LINES_READ.store(self.number, Ordering::Relaxed),
                Err(error) if error.kind() == io::ErrorKind::InvalidData => bail!("{}: {NOT_UTF8}", self.place()),
                Err(error) => return Err(error).with_context(|| self.place()),
            }
            // Files that were joined have a mark on any line.
            if self.line.starts_with('\u{feff}') {
                self.line.remove(0);
            }
            if !self.line.trim_start().is_empty() {
                return Ok(Some(self.line.trim_end_matches(['\r', '\n'])));
            }
        }
    }

    /// The next line, as JSON.
    pub fn next_json<T: DeserializeOwned>(&mut self) -> Result<Option<T>> {
        let Some(line) = self.next_line()? else { return Ok(None) };
        let error = match serde_json::from_str(line) {
            Ok(value) => return Ok(Some(value)),
            Err(error) => error,
        };
        let slip = slip(line, &error).or(match line.trim() {
            line if line.contains('\r') => Some("lines must end in LF or CRLF, not in CR alone"),
            line if line.starts_with('[') => {
                Some("expected an object on each line, which `jq -c '.[]'` makes of a list")
            }
            "{" => Some("expected each object on one line, as `jq -c` prints them"),
            _ => None,
        });
        let (message, own_place) = (error.to_string(), format!(" at line {} column {}", error.line(), error.column()));
        let slip = slip.map_or_else(String::new, |slip| format!("; {slip}"));
        bail!("{}, column {}: {}{slip}", self.place(), error.column().max(1), message.trim_end_matches(&own_place))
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
            assert!(error.contains("line 5, column 2: expected value"), "{error}");
            assert_eq!(lines.next_line().unwrap(), None);
        }
    }

    #[test]
    fn what_is_not_json_lines_is_named() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for (rest, named) in [
            (&b"{\"a\":\"\xe9\"}"[..], NOT_UTF8),
            (b"{}\r{}\r", "CR alone"),
            (b"[{},\n{}]", "of a list"),
            (b"{\n}", "on one line"),
            (b"{\"a\":NaN}", "as strings"),
        ] {
            std::fs::write(&file, [b"{}\n\xef\xbb\xbf{}\n", rest].concat()).unwrap();
            let mut lines = Lines::open(file.path()).unwrap();
            let mut objects = std::iter::from_fn(|| lines.next_json::<serde_json::Map<_, _>>().transpose());
            let error = objects.find_map(Result::err).unwrap().to_string();
            assert!(error.contains("line 3") && error.contains(named), "{error}");
        }
        std::fs::write(&file, b"\n\xe9").unwrap();
        assert!(read_text(file.path()).unwrap_err().to_string().ends_with(&format!("line 2: {NOT_UTF8}")));
    }
}
