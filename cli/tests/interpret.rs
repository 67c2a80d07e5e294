//! `decode`, `encode`, `explain` and `sample`.

use std::fs;
use std::process::{Command, Output};
use tempfile::TempDir;

const SPEC: &str = "format demo; endian little;
    root struct File { magic: bytes[2] = \"DM\", version: u8 versions 1..=2, name: str[u8], size: u64 since 2 }
    struct Words(count: u8) versions 1..=2 { words: u8[count] before 2, words: u16[count] since 2 }";
const FILE: &[u8] = b"DM\x02\x02hi\xff\xff\xff\xff\xff\xff\xff\xff";

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        for (name, bytes) in files.iter().chain(&[("demo.bspec", SPEC.as_bytes())]) {
            fs::write(folder.0.path().join(name), bytes).unwrap();
        }
        folder
    }

    /// The exit status, standard output and standard error of a command on the spec.
    fn run(&self, command: &str, words: &str) -> (Option<i32>, String, String) {
        let mut binspec = Command::new(env!("CARGO_BIN_EXE_binspec"));
        binspec.current_dir(&self.0).args([command, "demo.bspec"]).args(words.split_whitespace());
        let Output { status, stdout, stderr } = binspec.output().unwrap();
        (status.code(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
    }

    fn read(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.0.path().join(name)).ok()
    }
}

#[test]
fn what_is_decoded_encodes_as_it_was() {
    let (status, json, _) = Folder::with(&[("a", FILE)]).run("decode", "File a");
    assert_eq!(status, Some(0));
    assert_eq!(json, "{\n  \"version\": 2,\n  \"name\": \"hi\",\n  \"size\": 18446744073709551615\n}\n");
    let folder = Folder::with(&[("a.json", json.as_bytes())]);
    assert_eq!(folder.run("encode", "File a.json --out b").0, Some(0));
    assert_eq!(folder.read("b").unwrap(), FILE);
}

#[test]
fn wrong_json_leaves_the_output_alone() {
    let folder = Folder::with(&[("a.json", br#"{"version": 1, "name": "hi", "size": 3}"#), ("old", b"kept")]);
    for out in ["old", "new"] {
        let (status, _, error) = folder.run("encode", &format!("File a.json --out {out}"));
        assert_eq!((status, error.as_str()), (Some(1), "error: a.json: File.size: version 1 has no `size`\n"));
    }
    assert_eq!((folder.read("old"), folder.read("new")), (Some(b"kept".to_vec()), None));
}

#[test]
fn a_cut_file_is_explained_up_to_the_cut() {
    let (status, table, error) = Folder::with(&[("a", &FILE[..8])]).run("explain", "File a");
    assert_eq!(status, Some(1));
    assert!(table.contains("     3       3  File.name = \"hi\"\n"), "{table}");
    assert_eq!(error, "error: a: File.size at offset 6: expected 8 bytes, found only 2\n");
}

#[test]
fn a_sample_follows_its_version_and_seed() {
    let folder = Folder::with(&[]);
    let [first, again, other] = [7, 7, 8].map(|seed| {
        assert_eq!(folder.run("sample", &format!("File --version 1 --seed {seed} --out a")).0, Some(0));
        folder.read("a").unwrap()
    });
    assert!(first.starts_with(b"DM\x01") && first == again && first != other);
    assert!(folder.run("sample", "File --version 3 --out b").2.contains("supported version (1 to 2)"));
}

#[test]
fn a_sample_tells_the_options_that_decode_it() {
    let folder = Folder::with(&[]);
    let (_, _, options) = folder.run("sample", "Words --out a");
    assert!(options.starts_with("--version 2\n--arg count="), "{options}");
    assert_eq!(folder.run("decode", &format!("Words a {options}")).0, Some(0));
    assert!(folder.run("decode", "Words a --version 2").2.contains("the argument `count`"));
}

#[test]
fn a_limit_names_the_flag_that_raises_it() {
    for (field, file, flag, low) in [
        ("R[u8]", &[1, 1, 1, 0][..], "--max-depth", 3),
        ("bytes[..] via deflate", b"\x01\x02\x00\xfd\xffhi", "--max-decoded", 1),
        ("()[u8]", &[9], "--max-empty", 8),
        ("u8 where (0..50).all(|i| (0..50).sum() > a)", &[0], "--max-steps", 0),
    ] {
        let folder = Folder::with(&[("a", file)]);
        fs::write(folder.0.path().join("demo.bspec"), format!("format a; struct R {{ a: {field} }}")).unwrap();
        for command in ["decode", "explain"] {
            let (status, _, error) = folder.run(command, &format!("R a {flag} {low}"));
            assert!(status == Some(1) && error.starts_with("error: a: R.a"), "{error}");
            assert!(error.ends_with(&format!("found more; {flag} raises the limit\n")), "{error}");
            assert_eq!(folder.run(command, "R a").0, Some(0));
        }
    }
}

#[test]
fn the_deepest_value_is_decoded_encoded_and_explained() {
    let file = [vec![1; 255], vec![0]].concat();
    let (folder, field) = (Folder::with(&[("a", &file)]), ["{ a: ".repeat(9), "R[u8]".into(), " }".repeat(9)].concat());
    fs::write(folder.0.path().join("demo.bspec"), format!("format a; struct R {{ a: {field} }}")).unwrap();
    fs::write(folder.0.path().join("a.json"), folder.run("decode", "R a --max-depth 256").1).unwrap();
    assert_eq!(folder.run("encode", "R a.json --out b --max-depth 256").0, Some(0));
    assert_eq!(folder.read("b").unwrap(), file);
    let (status, page, _) = folder.run("explain", "R a --html - --max-depth 256");
    assert_eq!((status, page.matches(r#"["(prefix)",0,"#).count()), (Some(0), 256));
}
