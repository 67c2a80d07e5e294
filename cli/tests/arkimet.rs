//! `binspec arkimet`: its output, its exit status and its memory.

#![cfg(feature = "arkimet")]

use binspec_formats::arkimet::Grib1Message;
use serde_json::{Value, json};
use std::fs;
use std::process::Command;
use tempfile::TempDir;

fn grib(hour: u8, padding: usize) -> Vec<u8> {
    let mut message = Grib1Message::default();
    let header = &mut message.sections.definition;
    (header.century, header.year_of_century, header.month, header.day, header.hour) = (21, 20, 3, 1, hour);
    message.sections.rest = vec![0; padding];
    message.to_bytes().unwrap()
}

/// With an empty dataset, `ds`.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("ds")).unwrap();
    fs::write(folder.path().join("ds/config"), "type = simple\nstep = daily\n").unwrap();
    folder
}

/// The exit status, the lines of JSON and the messages.
fn run(folder: &TempDir, words: &str) -> (i32, Vec<Value>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_binspec"));
    let output = command.arg("arkimet").args(words.split(' ')).current_dir(folder).output().unwrap();
    let values = serde_json::Deserializer::from_slice(&output.stdout).into_iter().map(Result::unwrap).collect();
    (output.status.code().unwrap(), values, String::from_utf8(output.stderr).unwrap())
}

#[test]
fn a_dataset_from_import_to_repair() {
    let (folder, segment) = (folder(), "2020/03-01.grib");
    let quietly = |value: Value| (0, vec![value], String::new());
    for hour in [6, 0] {
        fs::write(folder.path().join("in.grib"), grib(hour, 8)).unwrap();
        assert_eq!(run(&folder, "import ds in.grib"), quietly(json!({"imported": 1, "discarded": 0, "refused": 0})));
    }
    assert_eq!(run(&folder, "info ds").1[0]["segments"][0]["end"], "2020-03-01T06:00:00Z");
    assert_eq!(run(&folder, "query ds --from 2020-03-01T00:00:01Z").1.len(), 1);
    assert_eq!(run(&folder, "query ds --from 2020-03-01 --to 2020-03-01").1.len(), 2);
    assert_eq!(run(&folder, "query ds --to 2020-03-01T05").1.len(), 1);
    assert!(run(&folder, "query ds --from 2020-04 --to 2020-03").2.contains("ends before it begins"));
    assert_eq!(run(&folder, "query ds --summary").1.len(), 2);
    for words in ["repack ds --dry-run", "repack ds"] {
        let (status, lines, _) = run(&folder, "check ds");
        assert_eq!((status, &lines[0]["states"]), (1, &json!(["dirty"])));
        assert_eq!(run(&folder, words), quietly(json!({"segment": segment, "actions": ["repacked"]})));
    }
    assert_eq!(run(&folder, "check ds --accurate"), quietly(json!({"segment": segment, "states": ["ok"]})));

    fs::remove_file(folder.path().join("ds/MANIFEST")).unwrap();
    assert!(run(&folder, "query ds").2.starts_with("warning: ds: segments that are in no manifest are left out: 1"));
    fs::remove_file(folder.path().join("ds/2020/03-01.grib.metadata")).unwrap();
    let (status, lines, warning) = run(&folder, "fix ds");
    assert_eq!((status, &lines[0]["actions"]), (0, &json!(["rescanned"])));
    assert!(warning.starts_with("warning: 2020/03-01.grib: 2 of 2 records"), "{warning}");

    fs::write(folder.path().join("ds/2020/03-01.grib.metadata"), "MD").unwrap();
    for words in
        ["show ds/2020/03-01.grib.metadata", "query ds", "check ds", "fix ds", "repack ds", "import ds in.grib"]
    {
        let (status, _, message) = run(&folder, words);
        assert!(status == 1 && message.contains("03-01.grib.metadata") && message.contains("at offset 2"), "{message}");
    }
}

#[test]
fn wrong_usage_exits_with_2() {
    for words in ["query ds --from yesterday", "query ds --data --summary", "import ds"] {
        assert_eq!(run(&folder(), words).0, 2, "{words}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_segment_may_be_larger_than_memory() {
    let folder = folder();
    fs::write(folder.path().join("late.grib"), grib(6, 1 << 20).repeat(64)).unwrap();
    fs::write(folder.path().join("early.grib"), grib(0, 8)).unwrap();
    let script = r#"ulimit -d 32768
        "$0" arkimet import ds late.grib early.grib
        "$0" arkimet repack ds
        rm ds/2020/03-01.grib.metadata
        "$0" arkimet fix ds
        "$0" arkimet check ds --accurate
        "$0" arkimet query ds --data | wc -c"#;
    let mut shell = Command::new("sh");
    shell.args(["-ec", script, env!("CARGO_BIN_EXE_binspec")]).env("RAYON_NUM_THREADS", "2");
    let output = shell.current_dir(&folder).output().unwrap();
    let size = 64 * grib(6, 1 << 20).len() + grib(0, 8).len();
    assert!(String::from_utf8_lossy(&output.stdout).ends_with(&format!("\n{size}\n")), "{output:?}");
}
