//! `binspec sharded`, as a user runs it.
#![cfg(feature = "sharded")]

use assert_cmd::Command;

const TINY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/sharded/tiny");
const LINES: &str =
    "{\"key\":1,\"value\":\"6f6e65\"}\n{\"key\":2,\"value\":\"74776f\"}\n{\"key\":10,\"value\":\"74656e\"}\n";

fn sharded(words: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_binspec"));
    command.arg("sharded").args(words);
    command
}

fn write(folder: &std::path::Path, input: impl Into<Vec<u8>>) -> assert_cmd::assert::Assert {
    sharded(&["write", "--sharding", &format!("{TINY}/info")]).arg(folder).write_stdin(input).assert()
}

#[test]
fn reads_a_store() {
    sharded(&["cat", TINY]).assert().success().stdout(LINES);
    let listing = "{\"key\":1,\"size\":3}\n{\"key\":2,\"size\":3}\n{\"key\":10,\"size\":3}\n";
    sharded(&["ls", TINY]).assert().success().stdout(listing);
    sharded(&["get", ".", "10"]).current_dir(TINY).assert().success().stdout("ten");
    sharded(&["get", TINY, "7"]).assert().code(1).stderr(format!("error: {TINY}: key 7 not found\n"));
    sharded(&["get", TINY, "18446744073709551616"]).assert().code(2);
}

#[test]
fn the_output_of_info_is_a_sharding_spec() {
    let info = sharded(&["info", TINY]).unwrap().stdout;
    sharded(&["info", TINY, "--sharding", "-"]).write_stdin(info.clone()).assert().success().stdout(info);
}

#[test]
fn writes_from_lines_as_windows_saves_them() {
    let folder = tempfile::tempdir().unwrap();
    let text = format!("\u{feff}{}", LINES.replace('\n', "\r\n\r\n"));
    let store = folder.path().join("né w");
    write(&store, Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))).success().stdout("").stderr("");
    assert_eq!(std::fs::read(store.join("0.shard")).unwrap(), std::fs::read(format!("{TINY}/0.shard")).unwrap());
}

#[test]
fn a_bad_line_is_named_and_nothing_is_written() {
    let folder = tempfile::tempdir().unwrap();
    for value in [r#"3,"value":"abc""#, r#"3,"value":"0x00""#, r#"-3,"value":"""#, "3"] {
        let failure = write(&folder.path().join("new"), format!("{LINES}{{\"key\":{value}}}")).code(1);
        let message = String::from_utf8_lossy(&failure.get_output().stderr);
        assert!(message.starts_with("error: standard input, line 4, column "), "{message}");
        assert!(!folder.path().join("new").exists());
    }
}
