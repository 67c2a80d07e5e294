//! Output files: never over an input, and never at a path made of a URL.
#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

const FILES: [(&str, &str); 5] = [
    ("a.bspec", "format a; import \"b.bspec\"; struct A(n: u8) { b: B[n] }"),
    ("b.bspec", "format a; struct B { x: u8 }"),
    ("a.bin", "\x07"),
    ("a.json", r#"{"b": [{"x": 7}]}"#),
    ("n.json", "1"),
];

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    FILES.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// The exit status and the messages. Standard input is `a.bin`.
fn run(folder: &Path, words: &str) -> (Option<i32>, String) {
    let input = Stdio::from(fs::File::open(folder.join("a.bin")).unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_binspec"));
    let output = command.args(words.split(' ')).current_dir(folder).stdin(input).output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn no_output_overwrites_an_input() {
    let folder = folder();
    let path = folder.path();
    std::os::unix::fs::symlink("a.bin", path.join("soft")).unwrap();
    std::os::unix::fs::symlink("a.bspec", path.join("a.rs")).unwrap();
    fs::hard_link(path.join("a.bin"), path.join("hard")).unwrap();
    for words in [
        "explain a.bspec A --arg n=1 a.bin --html a.bin",
        "explain a.bspec A --arg n=1 a.bin --html soft",
        "explain a.bspec A --arg n=1 soft --html ./a.bin",
        "explain a.bspec A --arg n=1 a.bin --html hard",
        "explain a.bspec A --arg n=1 - --html a.bin",
        "explain a.bspec A --arg n=1 a.bin --html a.bspec",
        "encode a.bspec A --arg n=1 a.json --out a.json",
        "encode a.bspec A --arg n=1 a.json --out b.bspec",
        "sample a.bspec A --arg n=@n.json --out n.json",
        "gen a.bspec --out .",
    ] {
        let (status, message) = run(path, words);
        assert!(status == Some(1) && message.contains("would overwrite an input"), "{words}: {message}");
    }
    FILES.iter().for_each(|(name, text)| assert_eq!(fs::read_to_string(path.join(name)).unwrap(), *text));
    assert_eq!(run(path, "encode a.bspec A --arg n=1 a.json --out a.bin"), (Some(0), String::new()));
}

#[test]
#[cfg(feature = "opensearch")]
fn a_file_made_from_json_does_not_replace_that_json() {
    let folder = folder();
    let checkpoint = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/opensearch/translog/translog.ckp");
    let json = Command::new(env!("CARGO_BIN_EXE_binspec")).args(["opensearch", "show", checkpoint]).output().unwrap();
    fs::write(folder.path().join("a.bin"), &json.stdout).unwrap();
    let (status, message) = run(folder.path(), "opensearch write a.bin");
    assert!(status == Some(1) && message.contains("would overwrite an input"), "{message}");
    assert_eq!(fs::read(folder.path().join("a.bin")).unwrap(), json.stdout);
    assert_eq!(run(folder.path(), "opensearch write new.ckp").0, Some(0));
}

#[test]
fn a_local_argument_takes_no_url_but_a_file_url() {
    let folder = folder();
    for words in [
        "gen a.bspec --out gcs://b/a",
        "fuzz init a.bspec --out s3://b/a",
        "diff a.bspec b.bspec --samples hdfs://b/a",
        "sample b.bspec B --out azure://b/a",
        "decode b.bspec B precomputed://gs://b/a",
        "sample a.bspec A --arg n=@s3://b/a --out -",
    ] {
        let (status, message) = run(folder.path(), words);
        assert!(
            status == Some(1) && message.ends_with("://b/a: expected a local file or folder, found a URL\n"),
            "{message}"
        );
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), FILES.len());
    let url = format!("file://{}/new%20folder", folder.path().to_str().unwrap().replace(' ', "%20"));
    assert_eq!(run(folder.path(), &format!("gen a.bspec --out {url}")).0, Some(0));
    assert!(folder.path().join("new folder/a.rs").is_file());
}
