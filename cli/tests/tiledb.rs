//! `binspec tiledb`, as a user runs it.
#![cfg(feature = "tiledb")]

use assert_cmd::Command;
use serde_json::{Value, json};
use std::fs;
use std::path::Path;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/tiledb");

fn tiledb(word: &str, array: impl AsRef<Path>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_binspec"));
    command.args(["tiledb", word]).arg(array.as_ref());
    command
}

fn cells(lines: &[u8]) -> Vec<Value> {
    let mut cells: Vec<Value> = serde_json::Deserializer::from_slice(lines).into_iter().map(Result::unwrap).collect();
    cells.sort_by_key(Value::to_string);
    cells
}

fn failure(command: &mut Command) -> String {
    String::from_utf8(command.assert().code(1).get_output().stderr.clone()).unwrap()
}

/// A `write` that creates `array` in `folder`.
fn create(folder: &Path) -> Command {
    let info = json!({"schema": {
        "array_type": "sparse",
        "dimensions": [{"name": "k=1", "type": "string_ascii"}, {"name": "f", "type": "float32", "domain": [0, 1]}],
        "attributes": [
            {"name": "n", "type": "uint64", "nullable": true},
            {"name": "text", "type": "string_utf8", "cell_val_num": "var"},
            {"name": "blob", "type": "blob", "cell_val_num": 2},
            {"name": "flags", "type": "bool", "cell_val_num": "var"},
            {"name": "pair", "type": "float64", "cell_val_num": 2},
        ],
    }});
    fs::write(folder.join("info.json"), info.to_string()).unwrap();
    let mut command = tiledb("write", folder.join("array"));
    command.arg("--info").arg(folder.join("info.json"));
    command
}

const LINES: &str = r#"{"k=1":"a","f":0.1,"n":18446744073709551615,"text":"é\u0000","blob":"00ff","flags":[true,false],"pair":["NaN",-0.0]}
{"k=1":"b:c","f":0.7,"n":null,"text":{"hex":"80"},"blob":"0102","flags":[],"pair":["-Infinity",1e-300]}
"#;

#[test]
fn prints_the_cells_that_tiledb_reads() {
    for name in ["v02-sparse", "v04-sparse-fragment-in-dense", "v15-sparse", "v22-dense", "deletes-consolidated"] {
        let printed = tiledb("cat", format!("{FIXTURES}/{name}")).unwrap().stdout;
        assert_eq!(cells(&printed), cells(&fs::read(format!("{FIXTURES}/{name}.jsonl")).unwrap()), "{name}");
    }
}

#[test]
fn info_and_cat_copy_an_array() {
    let (folder, old) = (tempfile::tempdir().unwrap(), format!("{FIXTURES}/v22-dense"));
    let (info, lines) = (tiledb("info", &old).unwrap().stdout, tiledb("cat", &old).unwrap().stdout);
    fs::write(folder.path().join("info.json"), &info).unwrap();
    tiledb("write", "new")
        .args(["--info", "info.json"])
        .current_dir(&folder)
        .write_stdin(lines.clone())
        .assert()
        .success()
        .stdout("");
    tiledb("cat", folder.path().join("new")).assert().success().stdout(lines);
    let schema = |info: &[u8]| serde_json::from_slice::<Value>(info).unwrap()["schema"].take();
    assert_eq!(schema(&tiledb("info", folder.path().join("new")).unwrap().stdout), schema(&info));
}

#[test]
fn every_spelling_survives_and_info_needs_no_data() {
    let folder = tempfile::tempdir().unwrap();
    let array = folder.path().join("array");
    create(folder.path()).args(["--at", "50"]).write_stdin(LINES).assert().success();
    tiledb("cat", &array).assert().success().stdout(LINES);
    tiledb("cat", &array).args(["--at", "49"]).assert().success().stdout("");
    let options = ["--range", "k=1=b:b:c", "--range", "f=0.7:0.7", "--attr", "n"];
    tiledb("cat", &array).args(options).assert().success().stdout("{\"k=1\":\"b:c\",\"f\":0.7,\"n\":null}\n");

    let info = tiledb("info", &array).arg("--tiles").unwrap().stdout;
    let fragment = fs::read_dir(array.join("__fragments")).unwrap().next().unwrap().unwrap().path();
    for file in
        fs::read_dir(fragment).unwrap().map(Result::unwrap).filter(|file| file.file_name() != "__fragment_metadata.tdb")
    {
        fs::remove_file(file.path()).unwrap();
    }
    tiledb("info", &array).arg("--tiles").assert().success().stdout(info);
}

#[test]
fn a_bad_cell_is_told_by_line_and_key() {
    for (good, bad, message) in [
        ("\"n\":null,", "", "the key \"n\" is missing"),
        ("null", "-1", "\"n\": -1 does not fit uint64"),
        ("null", "1.5", "\"n\": 1.5 does not fit uint64"),
        ("0102", "01", "\"blob\": expected 2 values, found 1"),
        ("[]", "null", "\"flags\": it cannot be null"),
        ("0.7", "1e60", "does not fit float32"),
        ("[]", "[],\"more\":1", "no field \"more\""),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let error = failure(create(folder.path()).write_stdin(LINES.replace(good, bad)));
        assert!(error.contains(message) && error.contains("line 2"), "{error}");
        assert!(!folder.path().join("array").exists());
    }
}

#[test]
fn wrong_requests_are_explained() {
    let dense = format!("{FIXTURES}/v22-dense");
    assert!(failure(tiledb("cat", &dense).args(["--range", "z=1:2"])).contains("it has [\"row\", \"col\"]"));
    assert!(failure(tiledb("cat", &dense).args(["--range", "row=1:x"])).contains("expected int16, found \"x\""));
    assert!(failure(tiledb("cat", &dense).args(["--range", "row=2:1"])).contains("2 to 1 is not a range"));
    assert!(failure(tiledb("cat", &dense).args(["--attr", "z"])).contains("no attribute \"z\""));
    tiledb("cat", &dense).args(["--range", "row"]).assert().code(2);
    assert!(failure(&mut tiledb("info", FIXTURES)).contains("not a TileDB array"));
    assert!(failure(&mut tiledb("write", FIXTURES)).contains("--info"));
    assert!(failure(&mut tiledb("write", format!("{FIXTURES}/v15-sparse"))).contains("version 22 only, not 15"));
}

#[test]
fn an_array_that_exists_must_have_the_schema_of_info() {
    let folder = tempfile::tempdir().unwrap();
    create(folder.path()).assert().success();
    create(folder.path()).write_stdin(LINES).assert().success().stderr("");
    let (mut command, file) = (create(folder.path()), folder.path().join("info.json"));
    fs::write(&file, fs::read_to_string(&file).unwrap().replace("uint64", "int8")).unwrap();
    assert!(failure(&mut command).contains("schema.attributes[0].type is \"uint64\", not \"int8\""));
}

#[test]
fn metadata_survives_in_every_spelling() {
    const META: &str = r#"{"key":"","type":"bool","value":[true]}
{"key":"a","type":"float32","value":[0.1,"NaN"]}
{"key":"b","type":"int8","value":[]}
{"key":{"hex":"ff"},"type":"char","value":{"hex":"80"}}
"#;
    let folder = tempfile::tempdir().unwrap();
    let (array, file) = (folder.path().join("array"), folder.path().join("meta.jsonl"));
    for (lines, message) in [
        (META.repeat(2), "line 5: \"\": an earlier line has this key"),
        (META.replace("[]", "[128]"), "line 3: \"b\": 128 does not fit int8"),
        (META.replace("\"int8\",\"value\":[]", "\"any\",\"value\":\"\""), "no metadata of type `any`"),
    ] {
        fs::write(&file, lines).unwrap();
        let error = failure(create(folder.path()).arg("--meta").arg(&file));
        assert!(error.contains(message) && !array.exists(), "{error}");
    }
    fs::write(&file, META).unwrap();
    create(folder.path()).arg("--meta").arg(&file).assert().success();
    tiledb("meta", &array).assert().success().stdout(META);
    let stored = fs::read_dir(array.join("__meta")).unwrap().next().unwrap().unwrap().path();
    fs::write(&stored, "cut").unwrap();
    assert!(failure(&mut tiledb("meta", &array)).contains(&*stored.to_string_lossy()));
    tiledb("cat", &array).assert().success();
}

#[test]
fn an_odd_enumeration_is_copied_and_a_damaged_one_does_not_stop_the_cells() {
    let folder = tempfile::tempdir().unwrap();
    let (array, file) = (folder.path().join("array"), folder.path().join("info.json"));
    let write = |values: &Value| {
        let info = json!({"schema": {
            "array_type": "sparse",
            "dimensions": [{"name": "x", "type": "int8", "domain": [0, 9]}],
            "attributes": [{"name": "a", "type": "int8", "enumeration": "odd"}],
            "enumerations": [{"name": "odd", "type": "int32", "cell_val_num": "var", "values": values}],
        }});
        fs::write(&file, info.to_string()).unwrap();
        let mut command = tiledb("write", &array);
        command.arg("--info").arg(&file).write_stdin("{\"x\":1,\"a\":0}");
        command
    };
    assert!(failure(&mut write(&json!([[1], [2], [1]]))).contains("index 2 repeats"));
    let split = json!([{"hex": "010000"}, {"hex": "0002000000"}]);
    write(&split).assert().success();
    let info: Value = serde_json::from_slice(&tiledb("info", &array).unwrap().stdout).unwrap();
    assert_eq!(info["schema"]["enumerations"][0]["values"], split);
    fs::remove_dir_all(array.join("__schema/__enumerations")).unwrap();
    tiledb("cat", &array).assert().success().stdout("{\"x\":1,\"a\":0}\n");
    assert!(failure(&mut tiledb("info", &array)).contains("the enumeration \"odd\" is left out: it is missing"));
}

#[test]
fn the_cells_of_a_cat_that_broke_off_make_no_array() {
    let folder = tempfile::tempdir().unwrap();
    let [old, new, file] = ["old", "new", "info.json"].map(|name| folder.path().join(name));
    let info = json!({"schema": {
        "array_type": "sparse",
        "capacity": 10,
        "dimensions": [{"name": "x", "type": "int32", "domain": [0, 99_999]}],
        "attributes": [{"name": "a", "type": "int32", "filters": [{"type": "checksum_md5"}]}],
    }});
    fs::write(&file, info.to_string()).unwrap();
    let lines: String = (0..20_000).map(|x| format!("{{\"x\":{x},\"a\":1}}\n")).collect();
    tiledb("write", &old).arg("--info").arg(&file).write_stdin(lines).assert().success();
    let data = fs::read_dir(old.join("__fragments")).unwrap().next().unwrap().unwrap().path().join("a0.tdb");
    let mut bytes = fs::read(&data).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    fs::write(&data, bytes).unwrap();

    let part = tiledb("cat", &old).assert().code(1).get_output().stdout.clone();
    assert!(failure(tiledb("write", &new).arg("--info").arg(&file).write_stdin(part)).contains("failed here"));
    assert!(!new.exists());
}
