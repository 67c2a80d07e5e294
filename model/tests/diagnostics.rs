//! Each file of `faults/` is named after a code, and has faults of that code.

mod common;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use binspec_model::Analysis;
use common::{codes, faults_of, files_in, report_of};

/// The first needs bytes that are no text; the second is a guard that no known spec reaches.
const TESTED_ELSEWHERE: [&str; 2] = ["invalid-encoding", "formatter-fault"];

fn bad_specs() -> Vec<PathBuf> {
    files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults"), "bspec")
}

fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

#[test]
fn faults_are_shown_as_recorded() {
    for path in bad_specs() {
        let analysis = Analysis::of_texts(&[("spec.bspec", &std::fs::read_to_string(&path).unwrap())]);
        let (code, faults) = (stem(&path), report_of(&analysis));
        assert!(analysis.diagnostics.iter().any(|each| each.code == code), "{code} is not among:\n{faults}");
        insta::with_settings!({ snapshot_path => "faults", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(code, faults);
        });
    }
}

#[test]
fn every_code_has_a_bad_spec() {
    let mut raised = BTreeSet::new();
    for path in files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "rs") {
        let source = std::fs::read_to_string(path).unwrap();
        for call in ["Diagnostic::new(", "Diagnostic::warning(", ".fail(", ".fault("] {
            let first_arguments = source.split(call).skip(1).filter_map(|rest| rest.trim_start().strip_prefix('"'));
            raised.extend(first_arguments.filter_map(|rest| Some(rest.split_once('"')?.0.to_owned())));
        }
    }
    assert!(raised.contains("unknown-type"), "the search finds no codes");
    let specs = bad_specs();
    raised.retain(|code| !specs.iter().any(|path| stem(path) == code) && !TESTED_ELSEWHERE.contains(&code.as_str()));
    assert_eq!(raised, BTreeSet::new());
}

#[test]
fn a_long_line_is_trimmed_and_keeps_its_column() {
    let fields: String = (0..1000).map(|index| format!("f{index:03}: u8, ")).collect();
    let faults = faults_of(&format!("format long;\nstruct A {{ {fields}x: Nope, {} }}", fields.replace('f', "g")));
    assert!(faults.contains(".bspec:2:10015\n"), "{faults}");
    assert!(faults.contains("x: Nope") && faults.len() < 500, "{faults}");
}

#[test]
fn a_fault_in_a_generic_item_is_shown_once() {
    let faults = faults_of("format twice; struct Box<T> { a: T, b: Nope } struct A { a: Box<u8>, b: Box<i8> }");
    assert_eq!(codes(&faults), ["unknown-type"]);
}

#[test]
fn faults_of_syntax_names_and_versions_come_in_one_run() {
    let faults = faults_of(
        "format all; struct A { v: u8 versions 1..=2, a: u8[, b: Nope, c: u8 since 3, d: u8[a + b] }"
            .replace(", ", ",\n")
            .as_str(),
    );
    assert_eq!(codes(&faults), ["syntax", "unknown-type", "gate-out-of-range"], "{faults}");
}
