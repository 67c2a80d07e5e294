//! `binspec ctds`, as a user runs it.
#![cfg(feature = "ctds")]

use assert_cmd::Command;
use assert_cmd::assert::Assert;
use serde_json::{Value, json};
use std::path::Path;

fn ctds(words: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_binspec"));
    command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/ctds")).arg("ctds").args(words);
    command
}

fn write(folder: &Path, info: &Value, rows: impl Into<Vec<u8>>) -> Assert {
    std::fs::write(folder.join("info.json"), info.to_string()).unwrap();
    ctds(&["write", "table", "--info", "info.json"]).current_dir(folder).write_stdin(rows).assert()
}

#[track_caller]
fn says(outcome: Assert, words: &str) {
    let stderr = String::from_utf8_lossy(&outcome.get_output().stderr);
    assert!(stderr.contains(words), "{stderr}");
}

#[test]
fn rows_are_clipped_to_the_table() {
    let all = String::from_utf8(ctds(&["cat", "taql"]).unwrap().stdout).unwrap();
    let lines: Vec<_> = all.split_inclusive('\n').collect();
    for (rows, expected) in [("1:3", 1..3), (":1", 0..1), ("2:", 2..4), ("3:99", 3..4), ("9:", 0..0), ("3:1", 0..0)] {
        ctds(&["cat", "taql", "--rows", rows]).assert().success().stdout(lines[expected].concat());
    }
    says(ctds(&["cat", "taql", "--rows", "3"]).assert().code(2), "expected LO:HI");
}

#[test]
fn a_column_that_cannot_be_computed_does_not_stop_the_others() {
    let stored = ctds(&["cat", "taql", "--columns", "A,B"]).assert().success().stderr("").get_output().stdout.clone();
    says(ctds(&["cat", "taql"]).assert().success().stdout(stored), "column \"SUM\" cannot be read");
    says(ctds(&["cat", "taql", "--columns", "SUM"]).assert().code(1).stdout(""), "A + 2*B");
    says(ctds(&["cat", "taql", "--columns", "A,C"]).assert().code(2).stdout(""), "there is no column \"C\"");
}

#[test]
fn what_info_and_cat_print_can_be_written() {
    for table in ["multifile", "views/table", "compressed"] {
        let folder = tempfile::tempdir().unwrap();
        let info: Value = serde_json::from_slice(&ctds(&["info", table]).unwrap().stdout).unwrap();
        let rows = ctds(&["cat", table]).unwrap().stdout;
        write(folder.path(), &info, rows.clone()).success();
        ctds(&["cat", "table"]).current_dir(&folder).assert().success().stdout(rows);
        let copy: Value =
            serde_json::from_slice(&ctds(&["info", "table"]).current_dir(&folder).unwrap().stdout).unwrap();
        for key in ["rows", "info", "keywords", "keyword_types"] {
            assert_eq!(copy[key], info[key]);
        }
    }
}

fn columns() -> Value {
    json!({"columns": [
        {"name": "N", "type": "uchar"},
        {"name": "S", "type": "string", "max_length": 3},
        {"name": "UV", "type": "complex", "shape": [2]},
        {"name": "A", "type": "int", "ndim": 2},
        {"name": "R", "type": "record"},
    ]})
}

#[test]
fn missing_values_are_blank_or_undefined() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), &columns(), "\u{feff}{\"N\":null}\r\n{\"A\":[]}").success();
    let row = |a| format!("{{\"N\":0,\"S\":\"\",\"UV\":[[0.0,0.0],[0.0,0.0]],\"A\":{a},\"R\":{{}}}}\n");
    ctds(&["cat", "table"]).current_dir(&folder).assert().success().stdout(row("null") + &row("[]"));
}

#[test]
fn a_wrong_value_names_its_line_and_column_and_leaves_no_table() {
    let folder = tempfile::tempdir().unwrap();
    for (row, fault) in [
        (r#"{"N":256}"#, ", column \"N\": expected a value of type uchar, found 256"),
        (r#"{"S":"four"}"#, ", column \"S\": expected a string of at most 3 bytes, found 4"),
        (r#"{"UV":[[1,2]]}"#, ", column \"UV\": expected shape [2], found shape [1]"),
        (r#"{"A":[1]}"#, ", column \"A\": expected 2 axes, found shape [1]"),
        (r#"{"A":[[1],[2,3]]}"#, ", column \"A\": expected a list of 1 like the first"),
        (r#"{"R":{"x":null}}"#, ", column \"R\": field \"x\": expected a value, found null"),
        (r#"{"Z":1}"#, ": there is no column \"Z\""),
    ] {
        says(write(folder.path(), &columns(), format!("{{}}\n\n{row}\n{{}}\n")).code(1), &format!("line 3{fault}"));
        assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1, "only info.json is left");
    }
}

#[test]
fn a_member_has_its_listed_size() {
    let listing: Value = serde_json::from_slice(&ctds(&["multifile", "multifile/table.mf"]).unwrap().stdout).unwrap();
    let member = &listing["files"][0];
    let bytes = ctds(&["multifile", "multifile/table.mf", member["name"].as_str().unwrap()]).unwrap().stdout;
    assert_eq!(member["size"], bytes.len());
    says(
        ctds(&["multifile", "multifile/table.mf", "other"]).assert().code(1),
        "table.mf: there is no member \"other\"",
    );
}

fn info_of(table: impl AsRef<Path>) -> Value {
    serde_json::from_slice(&ctds(&["info"]).arg(table.as_ref()).unwrap().stdout).unwrap()
}

#[test]
fn a_column_that_was_not_read_is_refused_or_left_out_but_never_zeroed() {
    let (plain, rows) = (info_of("taql"), ctds(&["cat", "taql"]).unwrap().stdout);
    // A view has no data managers, and the first release did not mark the column.
    let (mut view, mut unmarked) = (plain.clone(), plain.clone());
    view["data_managers"] = json!([]);
    unmarked["columns"].as_array_mut().unwrap().iter_mut().for_each(|column| column["unread"] = Value::Null);
    for info in [plain, view, unmarked] {
        let folder = tempfile::tempdir().unwrap();
        says(write(folder.path(), &info, rows.clone()).code(1), "line 1: the column \"SUM\" cannot be copied");
        says(write(folder.path(), &info, "{\"SUM\":1}\n{}").code(1), "line 2: the column \"SUM\" is missing");
        let mut go_on = ctds(&["write", "table", "--info", "info.json", "--allow-loss"]);
        says(go_on.current_dir(&folder).write_stdin(rows.clone()).assert().success(), "\"SUM\"");
        ctds(&["cat", "table"]).current_dir(&folder).assert().success().stdout(rows.clone());
    }
}

#[test]
fn what_a_copy_lacks_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let mut info = columns();
    (info["kind"], info["rows"], info["other_files"]) = (json!("ref"), json!(2), json!(["notes.txt"]));
    (info["keywords"], info["keyword_types"]) = (json!({"in": {"T": "SUB"}}), json!({"in": {"T": "table"}}));
    says(write(folder.path(), &info, "{\"S\":\"\u{fffd}\"}").code(1), "line 1, column \"S\": a string has U+FFFD");
    let outcome = write(folder.path(), &info, "{\"N\":1,\"A\":null}").success();
    let stderr = String::from_utf8_lossy(&outcome.get_output().stderr);
    for words in ["it has 1 rows", "rows of its own", "[\"S\", \"UV\", \"R\"]", "[\"SUB\"]", "notes.txt"] {
        assert!(stderr.contains(words), "{stderr}");
    }
    std::fs::write(folder.path().join("table/notes.txt"), "").unwrap();
    assert_eq!(info_of(folder.path().join("table"))["other_files"], json!(["notes.txt"]));
}

#[test]
fn comments_and_defaults_come_back() {
    let folder = tempfile::tempdir().unwrap();
    let comments = json!([{"path": ["ref"], "comment": "outer"}, {"path": ["ref", "x"], "comment": "é"}]);
    let info = json!({
        "keywords": {"ref": {"x": 1}},
        "keyword_comments": comments,
        "description": {"name": "gains", "version": "2", "comment": "per antenna"},
        "columns": [{"name": "G", "type": "complex", "default": [1.0, 0.5], "default_is_undefined": true,
            "keywords": {"ref": {"x": 1}}, "keyword_comments": comments}],
    });
    write(folder.path(), &info, "").success().stderr("");
    let read = info_of(folder.path().join("table"));
    for (given, read) in [(&info, &read), (&info["columns"][0], &read["columns"][0])] {
        for (key, value) in given.as_object().unwrap().iter().filter(|(key, _)| *key != "columns") {
            assert_eq!(read[key], *value, "{key}");
        }
    }
}

#[test]
fn the_rows_of_a_cat_that_broke_off_make_no_table() {
    let (old, new) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    // The line that marks the break must not be taken from a table that has such rows.
    let (info, row) = (json!({"columns": [{"name": "broken_off", "type": "bool"}]}), "{\"broken_off\":true}\n");
    write(tempfile::tempdir().unwrap().path(), &info, row).success();

    let info = json!({"columns": [{"name": "A", "type": "int", "ndim": 1}]});
    write(old.path(), &info, "{\"A\":[1,2,3]}\n".repeat(9)).success();
    let arrays = std::fs::File::options().write(true).open(old.path().join("table/table.f0i")).unwrap();
    arrays.set_len(arrays.metadata().unwrap().len() - 8).unwrap();
    let part = ctds(&["cat", "table"]).current_dir(&old).assert().code(1).get_output().stdout.clone();
    says(write(new.path(), &info, part).code(1), "line 9: the `cat` that printed these lines failed here");
    assert!(!new.path().join("table").exists());
}
