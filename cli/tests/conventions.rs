//! What holds for every command: `-`, closed pipes, paths and completions.
#![cfg(all(
    unix,
    feature = "arkimet",
    feature = "ctds",
    feature = "opensearch",
    feature = "sharded",
    feature = "tiledb"
))]

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use tempfile::TempDir;

const SHARD: &str = "opensearch/repo/NfiglJ5m7yyPhcothuTUjV/0";

/// A copy of the fixtures with a few more files, in a folder whose name has a space and an accent.
struct Folder(TempDir);

#[derive(Debug, PartialEq)]
struct Outcome {
    status: i32,
    out: Vec<u8>,
    errors: String,
}

impl Folder {
    fn new() -> Folder {
        let folder = Folder(TempDir::with_prefix("né w").unwrap());
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fixtures/.");
        assert!(Command::new("cp").arg("-R").args([&fixtures, folder.0.path()]).status().unwrap().success());
        fs::create_dir(folder.0.path().join("ds")).unwrap();
        for (name, text) in [
            ("a.bspec", "format a;\nimport \"pièce b.bspec\";\nstruct A { b: B }\nstruct N(n: u8) { x: u8[n] }\n"),
            ("pièce b.bspec", "format b; struct B { x: u8 }"),
            ("wide.bspec", "format a; struct A { b: { x: u16be } } struct N(n: u8) { x: u8[n] }"),
            ("tidy.bspec", "format b;\ntype B = u8;\n"),
            ("a.bin", "\x07"),
            ("long.bin", "\x07\x07"),
            ("a.json", r#"{"b": {"x": 7}}"#),
            ("n.json", "1"),
            ("table.json", r#"{"columns": [{"name": "A", "type": "int", "shap": [2]}]}"#),
            ("ds/config", "type = simple\nstep = daily\narchive age = 10\n"),
            ("empty", ""),
        ] {
            folder.write(name, text.as_bytes());
        }
        for (name, words) in [
            ("ckp.json", "opensearch show opensearch/translog/translog.ckp"),
            ("names.jsonl", &format!("opensearch ls {SHARD}")),
            ("array.json", "tiledb info tiledb/v22-dense"),
        ] {
            folder.write(name, &folder.run(words).out);
        }
        folder
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    /// `words` may end in `< FILE`. A word that names a file or folder is given as its whole path.
    fn run_into(&self, words: &str, out: Stdio) -> Outcome {
        let (words, input) = words.split_once(" < ").unwrap_or((words, "empty"));
        let mut command = Command::new(env!("CARGO_BIN_EXE_binspec"));
        for (index, word) in words.split(' ').enumerate() {
            let path = self.0.path().join(word);
            command.arg(if index > 0 && path.exists() { path } else { word.into() });
        }
        let input = fs::File::open(self.0.path().join(input)).unwrap();
        let output = command.current_dir(&self.0).stdin(input).stdout(out).output().unwrap();
        let errors = String::from_utf8(output.stderr).unwrap();
        Outcome { status: output.status.code().unwrap(), out: output.stdout, errors }
    }

    fn run(&self, words: &str) -> Outcome {
        self.run_into(words, Stdio::piped())
    }

    /// The status and messages when nobody reads the output.
    fn run_unread(&self, words: &str) -> (i32, String) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let outcome = self.run_into(words, writer.into());
        (outcome.status, outcome.errors)
    }
}

#[test]
fn a_dash_is_standard_input() {
    let folder = Folder::new();
    for (words, file) in [
        ("check FILE", "a.bspec"),
        ("fmt --check FILE", "tidy.bspec"),
        ("doc FILE", "wide.bspec"),
        ("diff FILE a.bspec", "a.bspec"),
        ("diff a.bspec FILE", "a.bspec"),
        ("sample FILE A --out -", "a.bspec"),
        ("decode FILE A a.bin", "a.bspec"),
        ("decode a.bspec A FILE", "a.bin"),
        ("decode a.bspec N a.bin --arg n=@FILE", "n.json"),
        ("explain a.bspec A FILE", "a.bin"),
        ("encode a.bspec A FILE --out -", "a.json"),
        ("arkimet show FILE", "arkimet/index/all.summary"),
        ("ctds multifile FILE table.f0", "ctds/multifile/table.mf"),
        ("opensearch show FILE", "opensearch/translog/translog-2.tlog"),
        ("sharded ls sharded/tiny --sharding FILE", "sharded/tiny/info"),
    ] {
        let [named, piped] = [words.replace("FILE", file), format!("{} < {file}", words.replace("FILE", "-"))]
            .map(|words| folder.run(&words));
        let renamed = String::from_utf8_lossy(&named.out).replace("`wide.bspec`", "`standard input`");
        // Both sides of a diff find the import in the same place.
        let shared =
            "warning: both specs read pièce b.bspec, so no change to it can show; give the old spec its own copy\n";
        let warning = if words.starts_with("diff") { shared } else { "" };
        let errors = piped.errors.replace(&format!("{}/", folder.0.path().display()), "");
        assert_eq!((piped.status, &*errors, named.status), (0, warning, 0), "{words}");
        assert_eq!(String::from_utf8_lossy(&piped.out), renamed, "{words}");
    }
    assert_eq!(folder.run("gen - --out made < a.bspec").status, 0);
    assert!(fs::read_to_string(folder.0.path().join("made/a.rs")).unwrap().contains("pub struct B"));
    folder.write("untidy", b"format b ;type B=u8;");
    assert_eq!(folder.run("fmt - < untidy").out, b"format b;\ntype B = u8;\n");
    let checkpoint = fs::read(folder.0.path().join("opensearch/translog/translog.ckp")).unwrap();
    assert_eq!(folder.run("opensearch write - < ckp.json").out, checkpoint);
}

#[test]
fn a_fault_in_standard_input_is_said_to_be_there() {
    let folder = Folder::new();
    for words in ["check -", "fmt -", "decode a.bspec A -", "arkimet show -", "ctds multifile -", "opensearch show -"] {
        let Outcome { status, errors, .. } = folder.run(&format!("{words} < long.bin"));
        assert!(status == 1 && errors.contains("standard input") && !errors.contains("tmp"), "{words}: {errors}");
    }
}

#[test]
fn a_dash_that_cannot_work_is_wrong_usage() {
    let folder = Folder::new();
    for words in [
        "check - - < a.bspec",
        "decode - A - < a.bspec",
        "ctds write new --info - < table.json",
        "tiledb write new --info - < array.json",
        "fuzz init - --out new < a.bspec",
        "arkimet import ds -",
    ] {
        let Outcome { status, errors, .. } = folder.run(words);
        assert!(status == 2 && errors.contains("`-`") && !folder.0.path().join("new").exists(), "{words}: {errors}");
    }
}

#[test]
fn a_closed_pipe_ends_printing_quietly() {
    let folder = Folder::new();
    assert_eq!(folder.run("arkimet import ds arkimet/messages/a.grib --now 1900-01-01T00:00:00Z").status, 0);
    let commands = format!(
        "--help;completions bash;fmt - < a.bspec;doc a.bspec;diff a.bspec a.bspec;fuzz init a.bspec --out fuzz;\
         decode a.bspec A a.bin;encode a.bspec A a.json --out -;sample a.bspec A --out -;\
         explain a.bspec A a.bin;explain a.bspec A a.bin --html -;\
         arkimet show arkimet/index/all.metadata;arkimet info ds;arkimet query ds;arkimet query ds --data;\
         arkimet query ds --summary;arkimet check ds --now 1900-01-01T00:00:00Z;arkimet repack ds --dry-run;\
         ctds info ctds/multifile;ctds cat ctds/multifile;ctds multifile ctds/multifile/table.mf table.f0;\
         opensearch show opensearch/translog/translog-2.tlog;opensearch write - < ckp.json;opensearch name < names.jsonl;\
         opensearch ls {SHARD};opensearch latest {SHARD};opensearch verify {SHARD};opensearch gc {SHARD} --keep 1;\
         opensearch restore {SHARD} restored --delta;\
         sharded info sharded/tiny;sharded ls sharded/tiny;sharded cat sharded/tiny;sharded get sharded/tiny 1;\
         tiledb info tiledb/v22-dense;tiledb cat tiledb/v22-dense"
    );
    for words in commands.split(';') {
        assert!(!folder.run(words).out.is_empty(), "{words}");
        assert_eq!(folder.run_unread(words), (0, String::new()), "{words}");
    }
}

#[test]
fn a_closed_pipe_hides_no_finding() {
    let folder = Folder::new();
    folder.write(&format!("{SHARD}/translog/data/1/translog-5.tlog"), b"damage");
    folder.write("arkimet/sqlite/2020/03-01.grib.metadata", b"MD");
    for words in [
        "diff a.bspec wide.bspec",
        "diff a.bspec wide.bspec --json",
        "explain a.bspec A long.bin",
        "explain a.bspec A long.bin --html -",
        "arkimet import ds arkimet/messages/a.grib",
        "arkimet check arkimet/sqlite",
        "arkimet fix arkimet/sqlite --dry-run",
        &format!("opensearch verify {SHARD}"),
    ] {
        let Outcome { status, out, errors } = folder.run(words);
        assert!(status == 1 && !out.is_empty(), "{words}: {errors}");
        assert_eq!(folder.run_unread(words), (1, errors), "{words}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let folder = Folder::new();
    for words in ["sharded cat sharded/tiny", "diff a.bspec a.bspec"] {
        let outcome = folder.run_into(words, fs::File::create("/dev/full").unwrap().into());
        assert!(outcome.status == 1 && outcome.errors.contains("standard output: No space"), "{outcome:?}");
    }
}

#[test]
fn json_that_is_not_as_meant_is_named() {
    let folder = Folder::new();
    let warning = folder.run("ctds write new --info table.json").errors;
    assert!(warning.ends_with("table.json: the unknown key \"columns.0.shap\" is ignored\n"), "{warning}");
    assert_eq!(folder.run("tiledb write array --info array.json").errors, "");
    folder.write("table.json", &folder.run("ctds info ctds/multifile").out);
    assert!(!folder.run("ctds write copy --info table.json").errors.contains("unknown key"));

    let checkpoint = fs::read_to_string(folder.0.path().join("ckp.json")).unwrap();
    folder.write("ckp.json", checkpoint.replace("-2", "null").as_bytes());
    folder.write("a.json", b"// seven\n{}");
    for (words, named) in [
        ("opensearch write - < ckp.json", "seq_no: invalid type: null"),
        ("encode a.bspec A a.json --out -", "JSON has no comments"),
        ("decode a.bspec N a.bin --arg n=seven", "a string needs quotes"),
    ] {
        let Outcome { status, errors, .. } = folder.run(words);
        assert!(status == 1 && errors.contains(named), "{errors}");
    }
}

#[test]
fn bash_completes_commands_and_flags() {
    let script = r#"source <("$0" completions bash)
        COMP_WORDS=(binspec "$@") COMP_CWORD=$#
        _binspec binspec "${COMP_WORDS[$#]}" "${COMP_WORDS[$# - 1]}"
        echo "${COMPREPLY[@]}""#;
    for (words, completed) in [("ope", "opensearch\n"), ("arkimet rep", "repack\n"), ("tiledb cat a --ra", "--range\n")]
    {
        let mut bash = Command::new("bash");
        let output = bash.args(["-c", script, env!("CARGO_BIN_EXE_binspec")]).args(words.split(' ')).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), completed, "{output:?}");
    }
}
