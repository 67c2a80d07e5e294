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
