use std::fs;
use std::path::Path;

use super::{LARGEST, load_file, load_texts};
use crate::report::render;
use crate::source::Sources;
use crate::syntax::File;

const SPEC: &str = "//! Größe → 大小\nformat sample;\n/// One.\n/// Two.\nstruct A {\n\ta: u8, // naïve\n\tb: ?,\n}\n";

fn load(path: &Path) -> (Vec<File>, Sources, String) {
    let (mut sources, mut faults) = (Sources::default(), Vec::new());
    let files = load_file(path, &[], &mut sources, &mut faults).files;
    let faults = render(&sources, &faults);
    (files, sources, faults)
}

fn load_bytes(bytes: &[u8]) -> (Vec<File>, String) {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("main.bspec");
    fs::write(&path, bytes).unwrap();
    let (files, _, faults) = load(&path);
    (files, faults.replace(&path.display().to_string(), "main.bspec"))
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn marks_line_ends_and_encodings_make_no_difference() {
    let (plain, faults) = load_bytes(SPEC.as_bytes());
    assert!(faults.contains("main.bspec:7:5\n"), "{faults}");
    assert_eq!((plain[0].doc.as_str(), plain[0].items[1].doc.as_str()), ("Größe → 大小", "One.\nTwo."));
    let from_windows = format!("\u{feff}{}", SPEC.replace('\n', "\r\n"));
    for text in [SPEC.to_owned(), format!("\u{feff}{SPEC}"), from_windows, SPEC.replace('\n', "\r")] {
        for bytes in [text.clone().into_bytes(), utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes)] {
            let (files, same) = load_bytes(&bytes);
            assert_eq!((format!("{files:?}"), same), (format!("{plain:?}"), faults.clone()));
        }
    }
}

#[test]
fn invalid_text_is_refused_where_it_begins() {
    let (files, faults) = load_bytes(b"format a;\n// Gr\xf6\xdfe\n");
    assert!(files.is_empty());
    assert!(faults.starts_with("error[invalid-encoding]: the text is not valid UTF-8"), "{faults}");
    assert!(faults.contains("main.bspec:2:6\n"), "{faults}");
    for ending in [&[0x41][..], &[0x00, 0xd8]] {
        let (_, faults) = load_bytes(&[&utf16("format a;", u16::to_le_bytes), ending].concat());
        assert!(faults.contains("not valid UTF-16") && faults.contains("main.bspec:1:10\n"), "{faults}");
    }
}

#[test]
fn an_empty_file_is_named() {
    let (_, faults) = load_bytes(b"");
    assert!(faults.starts_with("error[missing-format]") && faults.contains("main.bspec"), "{faults}");
}

#[test]
fn the_size_limit_is_exact() {
    let padded = |length: usize| format!("format a;{}", " ".repeat(length - 9));
    assert_eq!(load_bytes(padded(LARGEST).as_bytes()).1, "");
    let (files, faults) = load_bytes(padded(LARGEST + 1).as_bytes());
    assert!(files.is_empty() && faults.starts_with("error[too-large]") && faults.contains("main.bspec"), "{faults}");
}

#[test]
fn an_unreadable_file_is_named_and_not_listed() {
    let directory = tempfile::tempdir().unwrap();
    for (path, why) in
        [(directory.path().join("absent.bspec"), "no such file"), (directory.path().into(), "not a file")]
    {
        let (files, sources, faults) = load(&path);
        assert!(files.is_empty() && sources.paths().next().is_none());
        assert!(faults.starts_with("error[unreadable-file]") && faults.contains(why), "{faults}");
    }
}

const DIAMOND: [(&str, &str); 4] = [
    ("main.bspec", r#"format main; import "parts/left.bspec"; import "./parts/right.bspec";"#),
    ("parts/left.bspec", r#"format left; import "../base.bspec";"#),
    ("parts/right.bspec", r#"format right; import "../parts/../base.bspec"; import "left.bspec";"#),
    ("base.bspec", r#"format base; import "main.bspec"; import "base.bspec";"#),
];

#[test]
fn diamond_and_cyclic_imports_load_once() {
    let directory = tempfile::tempdir().unwrap();
    fs::create_dir(directory.path().join("parts")).unwrap();
    for (path, text) in DIAMOND {
        fs::write(directory.path().join(path), text).unwrap();
    }
    let (files, sources, faults) = load(&directory.path().join("main.bspec"));
    assert_eq!((files.len(), faults.as_str()), (4, ""));
    let texts: Vec<_> = sources.paths().map(|path| fs::read_to_string(path).unwrap()).collect();
    assert_eq!(texts, DIAMOND.map(|(_, text)| text));
}

#[test]
fn texts_import_each_other_and_nothing_from_the_disk() {
    let (mut sources, mut faults) = (Sources::default(), Vec::new());
    assert_eq!((load_texts(&DIAMOND, &mut sources, &mut faults).files.len(), faults.len()), (4, 0));
    assert!(Path::new("Cargo.toml").exists());
    load_texts(&[("main.bspec", r#"format main; import "Cargo.toml";"#)], &mut sources, &mut faults);
    assert_eq!(faults.iter().map(|fault| fault.code).collect::<Vec<_>>(), ["unreadable-file"]);
}
