//! Keys that are no paths: with an empty name (`a//b`), a name of `.` or `..`, or a control character.
//!
//! `object_store` cannot ask for one, and fails a whole page of a listing that has one. No format here has such a name.

use object_store::path::Path;

/// A page of a listing, in the XML of S3, Google or Azure, with each such key made the empty path.
pub(super) fn blanked(page: &[u8]) -> Vec<u8> {
    let mut pieces = Vec::new();
    for piece in page.split(|&byte| byte == b'<') {
        let blank = ["Key>", "Prefix>", "Name>"].into_iter().find_map(|tag| {
            let key = str::from_utf8(piece.strip_prefix(tag.as_bytes())?).ok()?;
            is_odd(key).then(|| format!("{tag}/").into_bytes())
        });
        pieces.push(blank.unwrap_or_else(|| piece.to_vec()));
    }
    pieces.join(&b'<')
}

fn is_odd(text: &str) -> bool {
    let mut references = text.split("&#").skip(1).filter_map(|rest| {
        let number = rest.split_once(';')?.0;
        number.strip_prefix('x').map_or_else(|| number.parse(), |digits| u8::from_str_radix(digits, 16)).ok()
    });
    Path::parse(text).is_err() || references.any(|code: u8| code.is_ascii_control())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_keys_that_are_no_paths_are_blanked() {
        for (key, kept) in [
            ("a/b", true),
            ("a/b/", true),
            ("it&#39;s &amp;#1;", true),
            ("a//", false),
            ("a/../", false),
            ("a/.", false),
            ("a/b\tc", false),
            ("a/b&#xD;", false),
            ("a/b&#1;", false),
        ] {
            let page = |key| format!("<Token>x//y</Token><Key>{key}</Key><Prefix>{key}</Prefix><Name>{key}</Name>");
            assert_eq!(blanked(page(key).as_bytes()), page(if kept { key } else { "/" }).as_bytes(), "{key}");
        }
    }
}
