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

fn errors(outcome: assert_cmd::assert::Assert) -> String {
    String::from_utf8_lossy(&outcome.get_output().stderr).into()
}

fn words(numbers: &[u64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn store_of(shard: &[u8]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(format!("{TINY}/info"), folder.path().join("info")).unwrap();
    std::fs::write(folder.path().join("0.shard"), shard).unwrap();
    folder
}

#[test]
fn a_copy_of_meshes_names_the_fragments_and_is_refused() {
    // One level of detail, with one fragment of 5 bytes.
    let manifest = [0u32, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5].map(u32::to_le_bytes).concat();
    let old = store_of(&[words(&[69, 93]), b"draco".into(), manifest, words(&[7, 5, 64])].concat());
    let printed = sharded(&["cat"]).arg(old.path()).unwrap();
    assert!(String::from_utf8_lossy(&printed.stderr).contains("5 bytes lie outside the values"));
    let new = old.path().join("new");
    let message = errors(write(&new, printed.stdout.clone()).code(1));
    assert!(message.contains("5 bytes of fragments") && message.contains("--without-fragments") && !new.exists());
    let mut told = sharded(&["write", "--without-fragments", "--sharding", &format!("{TINY}/info")]);
    told.arg(&new).write_stdin(printed.stdout).assert().success();
    assert!(new.join("0.shard").exists());
}

#[test]
fn a_cat_that_fails_part_of_the_way_makes_no_copy() {
    let tiny = std::fs::read(format!("{TINY}/0.shard")).unwrap();
    let old = store_of(&[&tiny[..89], &words(&[1000])].concat());
    let printed = sharded(&["cat"]).arg(old.path()).assert().code(1).get_output().stdout.clone();
    let new = old.path().join("new");
    let message = errors(write(&new, printed).code(1));
    assert!(message.contains("line 3") && message.contains("`cat`") && !new.exists(), "{message}");
    assert!(errors(sharded(&["verify"]).arg(old.path()).assert().code(1)).contains("0.shard: key 10"));
    sharded(&["verify", TINY]).assert().success().stdout("").stderr("");
    assert!(errors(write(&new, "").success()).contains("no keys"));
}

#[test]
#[cfg(unix)]
fn a_url_is_understood_or_refused_but_is_never_a_relative_path() {
    let folder = tempfile::tempdir().unwrap();
    let file_url = format!("file://{}", TINY.replace('%', "%25"));
    let spec = format!("{file_url}/info");
    sharded(&["cat", &format!("precomputed://{file_url}"), "--sharding", &spec]).assert().success().stdout(LINES);
    for url in ["hdfs://b/a", "file://b/a", "precomputed://b/a"] {
        let mut write = sharded(&["write", url, "--sharding", &spec]);
        assert!(errors(write.current_dir(&folder).write_stdin(LINES).assert().code(1)).contains(url));
    }
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
}
