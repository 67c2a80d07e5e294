//! `binspec fuzz init`, and that `fuzz/` is what it writes for each shipped spec.

use assert_cmd::Command;
use assert_cmd::assert::Assert;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn init(spec: &Path, out: &Path) -> Assert {
    Command::new(env!("CARGO_BIN_EXE_binspec")).args(["fuzz", "init"]).arg(spec).arg("--out").arg(out).assert()
}

fn names(folder: &Path) -> BTreeSet<String> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

fn read(path: PathBuf) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

#[test]
fn the_fuzz_package_is_in_step_with_the_shipped_specs() {
    let manifest = read(repository("fuzz/Cargo.toml"));
    let mut expected = BTreeSet::from(["compiler".to_owned()]);
    for system in names(&repository("spec")) {
        let out = tempfile::tempdir().unwrap();
        let spec = format!("spec/{system}/{system}.bspec");
        init(&repository(&spec), out.path()).success();
        let advice = format!("copy the targets and their [[bin]] tables from what `binspec fuzz init {spec}` writes");
        for target in names(&out.path().join("fuzz_targets")) {
            let [ours, written] =
                [&repository("fuzz"), out.path()].map(|root| read(root.join("fuzz_targets").join(&target)));
            assert_eq!(ours, written, "{advice}");
            expected.insert(target);
        }
        for table in read(out.path().join("Cargo.toml")).split("[[bin]]").skip(1) {
            assert!(manifest.contains(table.trim()), "{advice}");
        }
    }
    assert_eq!(names(&repository("fuzz/fuzz_targets")), expected);
    assert_eq!(manifest.matches("[[bin]]").count(), expected.len());
}

#[test]
fn a_package_refers_to_its_spec_and_edits_are_not_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let (spec, out) = (folder.path().join("a \"b\".bspec"), folder.path().join("deep/fuzz"));
    fs::write(&spec, "format type; extern transform turn(); struct A { a: bytes[..] via turn }").unwrap();
    init(&spec, &out).success();
    assert!(read(out.join("build.rs")).contains(r#"&["../../a \"b\".bspec"]"#));
    assert!(read(out.join("src/lib.rs")).starts_with("pub mod r#type {"));
    assert!(read(out.join("src/extensions.rs")).contains("impl Extension for Turn {\n    fn decode("));

    init(&spec, &out).success();
    fs::write(out.join("src/extensions.rs"), "mine").unwrap();
    init(&spec, &out).code(1);
    assert_eq!(read(out.join("src/extensions.rs")), "mine");
}

#[test]
fn a_faulty_spec_makes_no_package() {
    let folder = tempfile::tempdir().unwrap();
    init(&repository("model/tests/faults/unknown-type.bspec"), &folder.path().join("fuzz")).code(1);
    assert!(names(folder.path()).is_empty());
}
