//! Warnings: what raises each, what does not, and that a spec which has them still passes.

mod common;

use binspec_model::Analysis;
use common::{analysis_of, files_in, report_of};
use std::path::Path;

#[track_caller]
fn warnings(items: &str) -> Vec<&'static str> {
    let analysis = analysis_of(items);
    let (report, codes) = (report_of(&analysis), analysis.warnings().map(|each| each.code).collect::<Vec<_>>());
    let checked = analysis.into_checked().unwrap_or_else(|_| panic!("{items}\n{report}"));
    assert_eq!(checked.warnings().count(), codes.len());
    codes
}

#[track_caller]
fn each(prelude: &str, cases: &[&str], expected: &[&str]) {
    for fields in cases {
        assert_eq!(warnings(&format!("{prelude} struct A {{ {fields} }}")), expected, "{fields}");
    }
}

#[test]
fn null_after_a_pointer_or_a_size() {
    let prelude = "type Far = u8 at u8;";
    let doubtful = ["x: u8 at u8 null 0, h: heap", "o: u8, x: u8 at o null 0, h: heap", "x: Far null 0, h: heap"];
    each(prelude, &doubtful, &["ambiguous-null"]);
    each("", &["x: u8 size u8 null 0"], &["ambiguous-null"]);
    each("", &["o: u8, x: u8 at o if o != 0, h: heap", "x: { value: u8 null 0 } at u8, h: heap", "x: u8 null 0"], &[]);
}

#[test]
fn a_range_of_fields_taken_for_their_bytes() {
    let prelude = "fn total(all: [u8]) -> u64 = all.sum();";
    let doubtful = [
        "a: u8, b: u8, c: u8 = (0 - (a..=b).sum()) as u8",
        "a: u8, b: u8, c: u8 = total(a..=b)",
        "a: u8, b: u8, c: u8 = (a..=b).len()",
        "a: u8, b: u8, c: u8 where c == (a..=b).sum()",
    ];
    each(prelude, &doubtful, &["range-of-fields"]);
    let meant = [
        "a: u8, b: u8, c: u8 = (a..b + 1).sum()",
        "a: u8, b: u8, c: u8[for i in a..=b]",
        "a: u8, c: u32 = crc32(a..=a)",
    ];
    each(prelude, &meant, &[]);
}

#[test]
fn no_bytes_left() {
    let prelude = "struct B { d: bytes[..] } type U = match u8 { 0 as X => B, 1 as Y => u8 };";
    let starved = [
        "items: B[u8], end: u8",
        "b: B, end: u8",
        "b: (B endian big), end: u8",
        "u: U, end: u8",
        "c: bool, d: bytes[..] if c, end: u8",
        "d: bytes[remaining], end: u8",
        "v: u8 versions 1..=2, d: bytes[..] since 2, end: u8",
    ];
    each(prelude, &starved, &["unreachable-field"]);
    each(prelude, &["items: B[u8]", "items: B[..]", "items: (u8 via zlib)[2]"], &["unreachable-element"]);
    let bounded = [
        "b: B size u8, end: u8",
        "items: (B until \";\")[u8], end: u8",
        "items: U[..]",
        "c: bool, d: bytes[..] if c, end: u8 if !c",
        "v: u8 versions 1..=2, d: bytes[..] since 2, end: u8 before 2",
    ];
    each(prelude, &bounded, &[]);
}

#[test]
fn unknown_names_in_a_generic_item_fail_only_once_it_is_used() {
    let generic = "struct Box<T> { a: Nope, c: u8[missing], d: u8 via nothing, e: u8 = no(1) }";
    assert_eq!(warnings(generic), ["unknown-type", "unknown-name", "unknown-codec", "unknown-function"]);
    let used = analysis_of(&format!("{generic} struct A {{ b: Box<u8> }}"));
    assert_eq!((used.errors().count(), used.warnings().count()), (4, 0));
    let sound = "enum K: u8 { X } struct Box<T>(n: u8) { k: K = X, t: T, a: u8[t.count + n] }";
    assert_eq!(warnings(sound), [""; 0]);
}

#[test]
fn a_generic_struct_that_never_ends() {
    assert_eq!(warnings("struct L<T> { a: L<T> } struct A { l: L<u8>[u8] }"), ["endless-type"]);
}

#[test]
fn a_warning_is_one_line_for_a_build_script() {
    let checked = analysis_of("struct Box<T> { a: Nope }").into_checked().unwrap();
    let lines: Vec<_> = checked.warnings().collect();
    assert_eq!(lines, ["spec.bspec:3:20: warning[unknown-type]: there is no type `Nope`"]);
}

#[test]
fn the_shipped_specs_have_none() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let specs: Vec<_> = ["spec", "examples"].iter().flat_map(|it| files_in(&root.join(it), "bspec")).collect();
    let analyses = specs.iter().map(|path| Analysis::of_file(path, &[]));
    // A file that is only ever imported may not pass by itself.
    let whole: Vec<_> = analyses.filter(|analysis| analysis.errors().next().is_none()).collect();
    assert!(whole.len() >= 8, "the specs were not found");
    assert_eq!(whole.iter().map(report_of).collect::<String>(), "");
}
