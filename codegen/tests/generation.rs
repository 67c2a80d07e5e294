//! The generated text, and the files that `Config::compile` writes. The `tests` package compiles and runs such code.

#[path = "../../model/tests/common/mod.rs"]
mod common;

use binspec_codegen::{Config, check_texts};
use std::fs;

const HEAD: &str = "format sample;\nendian little;\n";

fn generated(items: &str) -> String {
    Config::new().generate(&check_texts(&[("sample.bspec", &format!("{HEAD}{items}"))]).unwrap()).unwrap()
}

#[test]
fn versions_unions_compression_and_checksums() {
    let text = include_str!("../../tests/specs/station.bspec");
    insta::assert_snapshot!(Config::new().generate(&check_texts(&[("station.bspec", text)]).unwrap()).unwrap());
}

#[test]
fn records_pointers_and_views() {
    insta::assert_snapshot!(generated(
        "struct File { points: Point[u8] at u32, data: heap } struct Point { x: u8, y: f32be }"
    ));
}

#[test]
fn comments_stay_text() {
    let code = generated("/// */ fn injected() {} <img src=x> \u{202e}\n/// ```\nstruct A { a: u8 }");
    assert!(code.contains("/// */ fn injected() {} &lt;img src=x>\n/// '''\n"), "{code}");
}

#[test]
fn every_documented_spec_generates() {
    for (page, text) in common::documented_specs() {
        let code = Config::new().serde(true).generate(&check_texts(&[("page.bspec", &text)]).unwrap());
        assert!(code.is_ok_and(|code| code.contains("pub struct")), "{}", page.display());
    }
}

#[test]
fn unchanged_output_is_left_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let (spec, out) = (folder.path().join("any name.bspec"), folder.path().join("sample.rs"));
    let compile = |items: &str| {
        fs::write(&spec, format!("{HEAD}{items}")).unwrap();
        Config::new().out_dir(folder.path()).compile(&[&spec])
    };
    compile("struct A { a: u8 }").unwrap();
    fs::File::options().write(true).open(&out).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    let is_untouched = || fs::metadata(&out).unwrap().modified().unwrap() == std::time::UNIX_EPOCH;

    compile("// A comment.\nstruct A { a: u8 }").unwrap();
    assert!(is_untouched());
    assert!(compile("struct A { a: Missing }").unwrap_err().to_string().contains("any name.bspec:3:15"));
    assert!(is_untouched());
    compile("struct A { a: u16 }").unwrap();
    assert!(!is_untouched());
}

#[test]
fn two_specs_cannot_share_an_output() {
    let folder = tempfile::tempdir().unwrap();
    let specs = ["a.bspec", "b.bspec"].map(|name| folder.path().join(name));
    specs.iter().for_each(|spec| fs::write(spec, HEAD).unwrap());
    let error = Config::new().out_dir(folder.path()).compile(&specs).unwrap_err();
    assert!(error.to_string().ends_with("are both `format sample`"), "{error}");
}

#[test]
fn what_a_crate_does_not_use_can_be_left_out() {
    let spec = check_texts(&[("sample.bspec", &format!("{HEAD}struct File {{ points: u16[u32] }}"))]).unwrap();
    let parts = ["FileView", "with_points", "write_file"];
    let configs = [Config::new().views(false), Config::new().setters(false), Config::new().writers(false)];
    for (left_out, config) in parts.into_iter().zip(configs) {
        let code = config.generate(&spec).unwrap();
        assert_eq!(parts.map(|part| code.contains(part)), parts.map(|part| part != left_out), "{code}");
    }
    let error = Config::new().writers(false).derived_tests(true).generate(&spec).unwrap_err();
    assert_eq!(error.to_string(), "`arbitrary` and `derived_tests` write values, so they need `writers`");
}

#[test]
fn text_from_a_spec_is_not_broken_across_lines() {
    let text = r#"a, && b\", {, (, || c; "#.repeat(12);
    let code = generated(&format!("struct A {{ a: str[u8] where a != \"{text}\" && a.len() < 200 }}"));
    assert!(code.contains(&format!("\"{text}\".as_bytes()")), "{code}");
}
