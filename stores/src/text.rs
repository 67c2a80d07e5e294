//! Text files of a dataset, which people may have edited.

/// Refuses the start of a file if it is UTF-16, since the formats' own software would not read that either.
pub(crate) fn refuse_utf16(start: &[u8]) -> Result<(), &'static str> {
    match start {
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..0x80, 0, 1..0x80, 0, ..] | [0, 1..0x80, 0, 1..0x80, ..] => {
            Err("expected UTF-8, found UTF-16")
        }
        _ => Ok(()),
    }
}

pub(crate) fn without_byte_order_mark(text: &[u8]) -> &[u8] {
    text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text)
}

/// Text that may be in gzip. Its first bytes tell, since a name or a header may have been lost or added on its way.
#[cfg(feature = "sharded")]
pub fn decompressed(bytes: Vec<u8>) -> std::io::Result<Vec<u8>> {
    use binspec_runtime::Extension;
    const LONGEST: usize = 64 << 20;
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let reason = match binspec_runtime::codecs::Gzip.decode(&bytes, &[], LONGEST) {
        Ok(text) if text.len() <= LONGEST => return Ok(text),
        Ok(_) => format!("expected at most {} MiB of text", LONGEST >> 20),
        Err(reason) => reason,
    };
    Err(std::io::Error::new(std::io::ErrorKind::InvalidData, format!("gzip: {reason}")))
}

#[cfg(any(feature = "opensearch", feature = "sharded"))]
pub(crate) fn parse_json(bytes: &[u8]) -> std::io::Result<serde_json::Value> {
    refuse_utf16(bytes).map_err(std::io::Error::other)?;
    Ok(serde_json::from_slice(without_byte_order_mark(bytes))?)
}

#[cfg(all(test, any(feature = "opensearch", feature = "sharded")))]
mod tests {
    use super::parse_json;

    #[test]
    fn a_mark_is_passed_over_and_utf16_is_named() {
        assert_eq!(parse_json("\u{feff}{\"a\": 1}\r\n".as_bytes()).unwrap()["a"], 1);
        for utf16 in [&b"\xff\xfe{\0}\0"[..], b"\xfe\xff\0{\0}", b"{\0\n\0}\0", b"\0{\0\n\0}"] {
            assert!(parse_json(utf16).unwrap_err().to_string().ends_with("found UTF-16"));
        }
    }
}
