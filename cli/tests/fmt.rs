//! `binspec fmt` on files.

use std::fs;
use std::process::Command;

#[test]
fn it_rewrites_what_parses_and_check_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (untidy, broken) = ("format a ;type A=u8;", "format b; struct {");
    fs::write(folder.path().join("a.bspec"), untidy).unwrap();
    fs::write(folder.path().join("b.bspec"), broken).unwrap();
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    let fmt = |args: &[&str]| {
        let output = Command::new(env!("CARGO_BIN_EXE_binspec")).current_dir(&folder).arg("fmt").args(args).output();
        let output = output.unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
    };

    assert_eq!(fmt(&["--check", "a.bspec"]), (1, "error: a.bspec is not formatted; run `binspec fmt` on it\n".into()));
    assert_eq!(read("a.bspec"), untidy);

    let (code, errors) = fmt(&["b.bspec", "missing.bspec", "a.bspec"]);
    assert!(code == 1 && errors.contains("b.bspec:1:18") && errors.contains("missing.bspec"), "{errors}");
    assert_eq!(read("a.bspec"), "format a;\ntype A = u8;\n");
    assert_eq!(read("b.bspec"), broken);
    assert_eq!(fmt(&["--check", "a.bspec"]), (0, String::new()));
}
