//! JSON files that people may have edited.

use std::io;

/// A byte-order mark is passed over. UTF-16 is named, since the formats' own software would not read it either.
pub(crate) fn parse(bytes: &[u8]) -> io::Result<serde_json::Value> {
    match bytes {
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'{', 0, ..] | [0, b'{', ..] => {
            Err(io::Error::other("expected UTF-8, found UTF-16"))
        }
        [0xef, 0xbb, 0xbf, json @ ..] | json => Ok(serde_json::from_slice(json)?),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_mark_is_passed_over_and_utf16_is_named() {
        assert_eq!(super::parse("\u{feff}{\"a\": 1}\r\n".as_bytes()).unwrap()["a"], 1);
        assert!(super::parse(b"\xff\xfe{\0}\0").unwrap_err().to_string().ends_with("found UTF-16"));
    }
}
