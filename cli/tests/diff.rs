//! `binspec diff` and `binspec doc`.

use assert_cmd::Command;
use serde_json::{Value, json};
use std::fs;
use tempfile::TempDir;

const STATION: &str = include_str!("../../tests/specs/station.bspec");

fn specs(edits: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let edited = edits.iter().fold(STATION.to_owned(), |text, (from, to)| text.replace(from, to));
    assert_eq!(edited == STATION, edits.is_empty());
    fs::write(folder.path().join("old.bspec"), STATION).unwrap();
    fs::write(folder.path().join("new.bspec"), edited).unwrap();
    folder
}

fn binspec(folder: &TempDir, words: &str) -> (Option<i32>, String) {
    let output =
        Command::new(env!("CARGO_BIN_EXE_binspec")).current_dir(folder).args(words.split(' ')).output().unwrap();
    (output.status.code(), String::from_utf8(output.stdout).unwrap())
}

#[test]
fn the_exit_code_follows_the_group() {
    let codes = |edits| {
        let folder = specs(edits);
        ["", " --api"].map(|option| binspec(&folder, &format!("diff old.bspec new.bspec{option}")).0.unwrap())
    };
    assert_eq!(codes(&[]), [0, 0]);
    assert_eq!(codes(&[("1..=3", "1..=4"), ("count: u32,", "wind: u8 since 4, count: u32,")]), [0, 0]);
    assert_eq!(codes(&[("height", "altitude")]), [0, 1]);
    assert_eq!(codes(&[("since 2", "since 3")]), [1, 1]);
}

#[test]
fn a_break_comes_with_a_file_that_shows_it() {
    let folder = specs(&[("u16be", "u16")]);
    let (code, report) = binspec(&folder, "diff old.bspec new.bspec --json --samples found");
    let report: Value = serde_json::from_str(&report).unwrap();
    let found = &report["breaks"][0];
    assert_eq!((code, &found["item"], &found["field"]), (Some(1), &json!("Sample"), &json!("value")));
    assert_eq!(found["versions"], json!([1, 2, 3]));

    let file = found["sample"]["file"].as_str().unwrap();
    let [old, new] = ["old", "new"].map(|spec| binspec(&folder, &format!("decode {spec}.bspec Log {file}")));
    assert_eq!((old.0, new.0), (Some(0), Some(0)));
    assert_ne!(old.1, new.1);
    assert!(binspec(&folder, "diff old.bspec new.bspec").1.contains("\n  old: Log.samples["));
}

#[test]
fn specs_that_are_too_large_do_not_exit_as_a_break_does() {
    let folder = tempfile::tempdir().unwrap();
    let lets: String = (0..1000).map(|n| format!("let a{} = a{n} ^ a0,", n + 1)).collect();
    fs::write(folder.path().join("a.bspec"), format!("format f; struct S {{ a0: u8, {lets} x: bytes[a1000] }}"))
        .unwrap();
    assert_eq!(binspec(&folder, "diff a.bspec a.bspec"), (Some(3), String::new()));
}

#[test]
fn an_import_that_both_specs_read_gets_a_warning() {
    const MAIN: &str = "format f; import \"common.bspec\"; root struct R { c: C }";
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("v1")).unwrap();
    let common = "format f; struct C { a: u8 }";
    for (path, text) in [("main", MAIN), ("copy", MAIN), ("common", common), ("v1/main", MAIN), ("v1/common", common)] {
        fs::write(folder.path().join(path).with_extension("bspec"), text).unwrap();
    }
    let errors = |old: &str, new: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_binspec"));
        let output = command.current_dir(&folder).args(["diff", old, new]).write_stdin(MAIN).output().unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stderr).unwrap()
    };
    let warning =
        "warning: both specs read common.bspec, so no change to it can show; give the old spec its own copy\n";
    assert_eq!(errors("-", "main.bspec"), warning);
    assert_eq!(errors("main.bspec", "-"), warning);
    assert_eq!(errors("copy.bspec", "./main.bspec"), warning);
    assert_eq!(errors("v1/main.bspec", "main.bspec"), "");
    assert_eq!(errors("main.bspec", "./main.bspec"), "");
}

#[test]
fn doc_prints_one_version_or_all() {
    let folder = specs(&[]);
    assert!(binspec(&folder, "doc old.bspec").1.contains("| `height` | `f32` | 4 | since 2 |"));
    let (code, first) = binspec(&folder, "doc old.bspec --version 1");
    assert!(code == Some(0) && first.contains("`station`") && !first.contains("height"), "{first}");
    assert_eq!(binspec(&folder, "doc old.bspec --version 4"), (Some(1), String::new()));
}
