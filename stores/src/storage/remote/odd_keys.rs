//! Keys that are no paths: with an empty name (`a//b`), a name of `.` or `..`, or a control character.
//!
//! `object_store` cannot ask for one, and fails a whole page of a listing that has one, so they pass through it in
//! disguise.

use object_store::path::Path;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const DISGUISE: &str = ".binspec-odd-key-";

/// The key that a listed path stands for, as the XML spelled it, if it is one in disguise.
pub(super) fn revealed(path: &Path) -> Option<String> {
    Some(percent_decode_str(path.as_ref().strip_prefix(DISGUISE)?).decode_utf8_lossy().into_owned())
}

/// A page of a listing, in the XML of S3, Google or Azure, with each such key made a path.
pub(super) fn disguised(page: &[u8]) -> Vec<u8> {
    let mut pieces = Vec::new();
    for piece in page.split(|&byte| byte == b'<') {
        let disguise = ["Key>", "Prefix>", "Name>"].into_iter().find_map(|tag| {
            let key = str::from_utf8(piece.strip_prefix(tag.as_bytes())?).ok()?;
            is_odd(key).then(|| format!("{tag}{DISGUISE}{}", utf8_percent_encode(key, NON_ALPHANUMERIC)).into_bytes())
        });
        pieces.push(disguise.unwrap_or_else(|| piece.to_vec()));
    }
    pieces.join(&b'<')
}

fn is_odd(text: &str) -> bool {
    let mut references = text.split("&#").skip(1).filter_map(|rest| {
        let number = rest.split_once(';')?.0;
        number.strip_prefix('x').map_or_else(|| number.parse(), |digits| u8::from_str_radix(digits, 16)).ok()
    });
    // `parse` would drop an empty first name.
    text.starts_with('/') || Path::parse(text).is_err() || references.any(|code: u8| code.is_ascii_control())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_keys_that_are_no_paths_are_disguised() {
        for (key, kept) in [
            ("a/b", true),
            ("a/b/", true),
            ("it&#39;s &amp;#1;", true),
            ("a//", false),
            ("/", false),
            ("a/../", false),
            ("a/.", false),
            ("a/b\tc", false),
            ("a/b&#xD;", false),
            ("a/b&#1;", false),
        ] {
            for tag in ["Key", "Prefix", "Name"] {
                let start = format!("<Token>x//y</Token><{tag}>");
                let page = String::from_utf8(disguised(format!("{start}{key}</{tag}>").as_bytes())).unwrap();
                let listed = page.strip_prefix(&start).unwrap().strip_suffix(&format!("</{tag}>")).unwrap();
                assert_eq!(listed == key, kept, "{key}");
                assert_eq!(revealed(&Path::parse(listed).unwrap()).as_deref(), (!kept).then_some(key));
            }
        }
    }
}
