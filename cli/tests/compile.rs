//! `binspec check` and `binspec gen`.

use assert_cmd::Command;
use std::fs;
use tempfile::TempDir;

fn specs() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let write = |name, item| fs::write(folder.path().join(name), format!("format point;\nendian big;\n{item}\n"));
    write("good.bspec", "extern fn f(x: u8) -> u8;\nstruct Point { x: u8, y: u8 = f(x) }").unwrap();
    write("type.bspec", "struct Point { x: Pont }").unwrap();
    write("field.bspec", "struct Point { count: u8, x: u8[cuont] }").unwrap();
    folder
}

fn binspec(folder: &TempDir, words: &str) -> (Option<i32>, String) {
    let output =
        Command::new(env!("CARGO_BIN_EXE_binspec")).current_dir(folder).args(words.split(' ')).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "");
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn check_reports_the_faults_of_every_spec() {
    let folder = specs();
    assert_eq!(binspec(&folder, "check good.bspec"), (Some(0), String::new()));
    let (code, report) = binspec(&folder, "check type.bspec good.bspec absent.bspec field.bspec");
    assert_eq!(code, Some(1));
    for place in ["type.bspec:3:19", "absent.bspec", "field.bspec:3:33"] {
        assert!(report.contains(place), "{report}");
    }
    assert_eq!(binspec(&folder, "check").0, Some(2));
}

#[test]
fn gen_writes_a_file_named_after_the_format() {
    let folder = specs();
    let generated = || fs::read_to_string(folder.path().join("new/out/point.rs"));
    assert_eq!(binspec(&folder, "gen type.bspec --out new/out").0, Some(1));
    assert!(generated().is_err());
    assert_eq!(binspec(&folder, "gen good.bspec --out new/out"), (Some(0), String::new()));
    assert!(generated().is_ok_and(|code| code.contains("super::F") && !code.contains("Serialize")));
    assert_eq!(binspec(&folder, "gen good.bspec --out new/out --serde --extensions crate::mine").0, Some(0));
    assert!(generated().is_ok_and(|code| code.contains("crate::mine::F") && code.contains("Serialize")));
}

#[test]
fn check_shows_warnings_and_passes() {
    let folder = specs();
    fs::write(folder.path().join("odd.bspec"), "format odd; struct A { x: u8 at u8 null 0, h: heap }").unwrap();
    let (code, report) = binspec(&folder, "check odd.bspec");
    assert_eq!(code, Some(0));
    assert!(report.starts_with("warning[ambiguous-null]") && report.contains("odd.bspec:1:24"), "{report}");
}

#[test]
fn check_prints_a_line_of_json_for_each_diagnostic() {
    let folder = specs();
    fs::write(folder.path().join("odd.bspec"), "format odd;\r\nstruct Box<T> { a: Nope }").unwrap();
    let check = |specs: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_binspec"));
        let output = command.current_dir(&folder).args(["check", "--json"]).args(specs.split(' ')).output().unwrap();
        let lines = String::from_utf8(output.stdout).unwrap();
        (output.status.code(), lines.lines().map(|line| line.parse().unwrap()).collect::<Vec<serde_json::Value>>())
    };
    assert_eq!(check("good.bspec"), (Some(0), vec![]));

    let (code, lines) = check("odd.bspec");
    assert_eq!((code, lines.len()), (Some(0), 1));
    assert_eq!((&lines[0]["severity"], &lines[0]["related"][0]["column"]), (&"warning".into(), &8.into()));

    let (code, lines) = check("field.bspec good.bspec absent.bspec");
    let misspelt = serde_json::json!({
        "code": "unknown-name", "severity": "error", "message": "nothing is called `cuont` here", "file": "field.bspec",
        "line": 3, "column": 33, "end_line": 3, "end_column": 38, "help": "did you mean `count`?",
        "replacement": "count", "related": [],
    });
    assert_eq!((code, lines.len(), &lines[0]), (Some(1), 2, &misspelt));
    assert_eq!((&lines[1]["code"], &lines[1]["file"]), (&"unreadable-file".into(), &"absent.bspec".into()));
}
