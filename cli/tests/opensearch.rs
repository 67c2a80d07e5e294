//! `binspec opensearch`

#![cfg(feature = "opensearch")]

use serde_json::{Value, json};
use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const SHARD: &str = "repo/NfiglJ5m7yyPhcothuTUjV/0";

fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures/opensearch").join(path)
}

fn run(command: &str, paths: &[&Path], input: &[u8]) -> Output {
    let mut stdin = tempfile::tempfile().unwrap();
    stdin.write_all(input).and_then(|()| stdin.rewind()).unwrap();
    Command::new(env!("CARGO_BIN_EXE_binspec")).args(["opensearch", command]).args(paths).stdin(stdin).output().unwrap()
}

fn stdout(output: Output) -> Vec<u8> {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
fn write_undoes_show() {
    let copy = tempfile::NamedTempFile::new().unwrap();
    let folders = ["translog".to_owned(), format!("{SHARD}/segments/metadata"), format!("{SHARD}/translog/metadata")];
    let files: Vec<_> = folders.iter().flat_map(|folder| fs::read_dir(fixture(folder)).unwrap()).collect();
    assert_eq!(files.len(), 18);
    for file in files.into_iter().map(|entry| entry.unwrap().path()) {
        stdout(run("write", &[copy.path()], &stdout(run("show", &[&file], b""))));
        assert_eq!(fs::read(&copy).unwrap(), fs::read(&file).unwrap(), "{file:?}");
    }
}

#[test]
fn show_undoes_write_and_a_bad_document_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("file");
    let index = json!({"op": "index", "format": 11, "id": "\u{1f600}\0", "source": "7b7d", "routing": null, "version": 1,
        "auto_id_timestamp": -1, "seq_no": 0, "primary_term": 1, "legacy_create": true});
    let good = json!({"kind": "translog", "version": 3, "uuid": "u", "primary_term": 1, "footer": true, "operations": [index]});
    for (pointer, value, named) in [
        ("/kind", json!("other"), "kind"),
        ("/version", json!(2), "version"),
        ("/operations/0/format", json!(10), "type"),
        ("/operations/0/source", json!("xy"), "operations[0]"),
    ] {
        let mut bad = good.clone();
        *bad.pointer_mut(pointer).unwrap() = value;
        let output = run("write", &[&file], bad.to_string().as_bytes());
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && message.contains(named) && !file.exists(), "{message}");
    }
    stdout(run("write", &[&file], good.to_string().as_bytes()));
    assert_eq!(serde_json::from_slice::<Value>(&stdout(run("show", &[&file], b""))).unwrap(), good);
}

#[test]
fn name_undoes_ls() {
    let names = |lines: &[u8]| -> Vec<Value> {
        serde_json::Deserializer::from_slice(lines)
            .into_iter::<Value>()
            .map(|line| line.unwrap()["name"].take())
            .collect()
    };
    let listed = stdout(run("ls", &[&fixture(SHARD)], b""));
    let anonymous = String::from_utf8(listed.clone()).unwrap().replace("metadata__", "");
    assert_eq!(names(&listed).len(), 10);
    assert_eq!(names(&stdout(run("name", &[], anonymous.as_bytes()))), names(&listed));
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() { copy(&from, &to) } else { fs::copy(from, to).map(drop).unwrap() }
    }
}

/// The exit status and the standard error.
fn run_in(folder: &Path, line: &str) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_binspec"));
    let output = command.arg("opensearch").args(line.split(' ')).current_dir(folder).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn a_path_may_start_with_a_dash_but_an_option_is_not_a_path() {
    let folder = tempfile::tempdir().unwrap();
    for (uuid, out) in [("-hQx", "-out/0"), ("--at", "out")] {
        copy(&fixture(SHARD), &folder.path().join(uuid).join("0"));
        for line in [
            format!("verify {uuid}/0 --translog {uuid}/0"),
            format!("restore --delta {uuid}/0 {out} --at 1800000000000"),
            format!("restore --delta -- {uuid}/0 -x"),
            format!("show {uuid}/0/translog/data/1/translog-5.tlog"),
        ] {
            assert_eq!(run_in(folder.path(), &line), (0, String::new()), "{line}");
        }
    }
    for line in
        ["verify --all", "write -x", "ls --translogs=a/0", "restore -hQx/0 --delat", "ls -hQx/0 --translog --at"]
    {
        assert_eq!(run_in(folder.path(), line).0, 2, "{line}");
    }
}

#[test]
fn a_translog_in_another_repository_is_missed_aloud_or_named() {
    let (folder, [segments, translog]) = (tempfile::tempdir().unwrap(), ["a", "b"].map(|top| format!("{top}/{SHARD}")));
    copy(&fixture(SHARD).join("segments"), &folder.path().join(&segments).join("segments"));
    copy(&fixture(SHARD).join("translog"), &folder.path().join(&translog).join("translog"));
    for (command, rest) in [("verify", ""), ("restore", " out --delta"), ("gc", " --keep 1")] {
        let (status, message) = run_in(folder.path(), &format!("{command} {segments}{rest}"));
        assert!(status == 0 && message.starts_with("warning: ") && message.contains("--translog"), "{message}");
        let whole = run_in(folder.path(), &format!("{command} {segments}{rest} --translog {translog}"));
        assert_eq!(whole, (0, String::new()));
    }
    assert!(folder.path().join("out/translog/translog.ckp").exists());
    assert_eq!(run_in(folder.path(), &format!("gc {translog} --keep 1 --apply")).0, 1);
}
