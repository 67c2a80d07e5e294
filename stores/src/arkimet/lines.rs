//! Text files as editors leave them.

use super::error::{Error, InFile, Result};
use crate::text;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

/// In bytes, with the line's end.
pub(super) const LONGEST_LINE: u64 = 64 << 10;

/// Visits each line that is not blank, with its offset, and without a byte-order mark or the line's end.
pub(super) fn for_each_line(file: File, path: &Path, mut visit: impl FnMut(u64, &[u8]) -> Result<()>) -> Result<()> {
    let (mut reader, mut buffer, mut offset) = (BufReader::new(file), Vec::new(), 0);
    loop {
        buffer.clear();
        let size = reader.by_ref().take(LONGEST_LINE + 1).read_until(b'\n', &mut buffer).in_file(path)? as u64;
        if size == 0 {
            return Ok(());
        }
        if offset == 0 {
            refuse_foreign_form(&buffer).map_err(|fault| Error::invalid(path, fault))?;
        }
        if size > LONGEST_LINE {
            return Err(Error::invalid(path, format!("the line at offset {offset} is over {LONGEST_LINE} bytes long")));
        }
        // Files that were joined have a mark on any line.
        let mut line = text::without_byte_order_mark(&buffer);
        let start = offset + size - line.len() as u64;
        while let [rest @ .., b'\r' | b'\n'] = line {
            line = rest;
        }
        if !line.trim_ascii().is_empty() {
            visit(start, line)?;
        }
        offset += size;
    }
}

/// Refuses what a file's first line shows of a form that arkimet does not read either.
fn refuse_foreign_form(line: &[u8]) -> std::result::Result<(), &'static str> {
    text::refuse_utf16(line)?;
    if !line.ends_with(b"\n") && line.trim_ascii().contains(&b'\r') {
        return Err("expected lines that end in LF or CRLF, found CR alone");
    }
    Ok(())
}
