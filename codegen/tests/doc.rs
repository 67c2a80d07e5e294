//! `document`.

use binspec_codegen::{check_texts, document};

const SPEC: &str = r#"//! A log.
format log;
endian little;

const LIMIT: u8 = 9;

/// The whole file.
root struct Log {
    _: "LG",
    version: u8 versions 1..=3,
    /// Metres, or `|x|`.
    height: f32 since 2 else 0.0,
    count: u8 where count <= LIMIT,
    samples: Sample[count],
    note: Note since 3,
    pad: zeros[if version >= 2 { 2 } else { 1 }],
}

struct Sample {
    time: u32 before 3,
    time: u64 since 3,
    old: u8 before 2,
    flags: { urgent: flag, level: u7 },
    kind: Kind,
}

enum Kind: u8 { Dry, Wet since 2 }

type Note = match u8 {
    0 | 1 as Text => str[u8], // Never empty.
    /// Kept as it is.
    _ => bytes[u8],
};
"#;

fn page(spec: &str, version: Option<u64>) -> Result<String, String> {
    document(&check_texts(&[("log.bspec", spec)]).unwrap(), version).map_err(|error| error.to_string())
}

#[test]
fn every_version() {
    insta::assert_snapshot!(page(SPEC, None).unwrap());
}

#[test]
fn one_version_has_only_what_it_holds() {
    let first = page(SPEC, Some(1)).unwrap();
    for absent in ["height", "Note", "Wet", "u64"] {
        assert!(!first.contains(absent), "{absent}:\n{first}");
    }
    assert!(first.contains("### Sample\n\n7 bytes.") && first.contains("`old`"), "{first}");
    let last = page(SPEC, Some(3)).unwrap();
    assert!(last.contains("### Sample\n\n10 bytes.") && last.contains("### Note") && !last.contains("`old`"), "{last}");
    assert_eq!(page(SPEC, Some(4)).unwrap_err(), "`log` has no version 4; it has versions 1 to 3");
}

#[test]
fn text_from_the_spec_stays_text() {
    let spec = "format f;\n/// # <script>[a](b) `<b>`\n///\n/// ```\nstruct S {\n/// <i>|`\n_: \"`|<u>\" }";
    let page = page(spec, None).unwrap();
    assert!(page.contains("\\# &lt;script>\\[a\\](b) `<b>`\n\n\\`\\`\\`\n"), "{page}");
    assert!(page.contains("| `_` | `` \"`\\|<u>\" `` | 5 | &lt;i>\\|\\` |"), "{page}");
}

#[test]
fn marks_are_put_in_words() {
    let spec = "format marks; struct A { n: u8 stored, m: u8 derived, d: bytes[n + m] } struct B<T> { k: T derived }";
    let page = document(&check_texts(&[("marks.bspec", spec)]).unwrap(), None).unwrap();
    let row = |name: &str| page.lines().find(|line| line.starts_with(&format!("| `{name}` |"))).unwrap();
    assert!(row("n").ends_with("| Kept in the value, and checked on writing. |"), "{page}");
    assert!(row("m").ends_with("| Derived. |") && row("k").ends_with("| Derived. |"), "{page}");
}
