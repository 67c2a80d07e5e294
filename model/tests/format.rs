//! The formatter's style, and what it must never do.

use binspec_model::{format_file, format_text};
use std::fs;

#[track_caller]
fn formatted(text: &str) -> String {
    let once = format_text("a.bspec", text).unwrap();
    assert_eq!(format_text("a.bspec", &once).unwrap(), once, "formatting again changed it");
    once
}

#[track_caller]
fn assert_style(items: &str, expected: &str) {
    assert_eq!(formatted(&format!("format a;{items}")), format!("format a;\n{expected}\n"));
}

#[test]
fn spacing_follows_the_grammar() {
    assert_style(
        "struct A < T > ( n : [ u8 ] ){a:B<C<T>>( -1 , )[ .. ]size(n- 1)>>2 endian(n<3),b:u8 map|x|->u16 x|1}",
        "struct A<T>(n: [u8]) {\n    a: B<C<T>>(-1)[..] size (n - 1) >> 2 endian (n < 3),\n    b: u8 map |x| -> u16 x | 1,\n}",
    );
    assert_style(
        "type A=match peek<u8>( ){1 ..= 2|5 .. as B=>{x:( ),}_=>u8[for i in[1,2]]};struct E{\n}",
        "type A = match peek<u8>() { 1..=2 | 5.. as B => { x: () }, _ => u8[for i in [1, 2]] };\nstruct E {}",
    );
}

#[test]
fn comments_and_single_blank_lines_stay() {
    assert_style(
        "\n\n\n/// Doc.  \nstruct A{// head\n\n\ta:u8// tail\n,\n\n\n// own\nb:u8\n// why\nif a>1 // last\n// end\n\n}\n// bye",
        "\n/// Doc.\nstruct A { // head\n\n    a: u8 // tail\n        ,\n\n    // own\n    b: u8\n        // why\n        if a > 1, // last\n    // end\n}\n// bye",
    );
}

#[test]
fn a_broken_list_keeps_its_rows_and_gains_a_last_comma() {
    assert_style("enum A:u8{B,C,\nD}", "enum A: u8 {\n    B, C,\n    D,\n}");
    assert_style("const A = if b {\n1} else {2};", "const A = if b {\n    1\n} else {\n    2\n};");
}

#[test]
fn long_lines_break_at_the_loosest_place() {
    let [a, b, c] = ["a", "b", "c"].map(|letter| letter.repeat(50));
    assert_style(&format!("const LONG_ENOUGH_NAME = {a} + {b};"), &format!("const LONG_ENOUGH_NAME =\n    {a} + {b};"));
    assert_style(&format!("const A = {a} || {b} && {c};"), &format!("const A =\n    {a}\n    || {b} && {c};"));
    assert_style(
        &format!("fn f({a}: u8, {b}: u8, {c}: u8) -> u8 = 1;"),
        &format!("fn f(\n    {a}: u8, {b}: u8,\n    {c}: u8,\n) -> u8 = 1;"),
    );
    assert_style(
        &format!("struct A {{ {a}: {b} if {c} }}"),
        &format!("struct A {{\n    {a}: {b}\n        if {c},\n}}"),
    );
    assert_style(
        &format!("enum A: u8 {{ {a}, {b}, {c} }}"),
        &format!("enum A: u8 {{\n    {a},\n    {b},\n    {c},\n}}"),
    );
}

#[test]
fn squeezed_and_scattered_specs_keep_their_tokens_and_fit_the_margin() {
    let solid = |text: &str| text.replace(|c: char| c.is_whitespace() || c == ',', "");
    let mut count = 0;
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/specs")).unwrap() {
        let text = fs::read_to_string(entry.unwrap().path()).unwrap();
        let code: Vec<_> = text.lines().filter(|line| !line.contains("//")).collect();
        for variant in [text.clone(), code.join(" "), code.join("\n\n\t").replace(", ", "\n,\n")] {
            let result = formatted(&variant);
            assert_eq!(solid(&result), solid(&variant));
            assert!(result.lines().all(|line| line.len() <= 120 || line.contains("//")), "{result}");
            count += 1;
        }
    }
    assert!(count > 0);
}

#[test]
fn other_encodings_become_plain_utf8() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.bspec");
    let (plain, windows) = ("// é\nformat a;\n", "\u{feff}// é\r\nformat a;\r\n");
    let utf16 = |unit: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(unit).collect();
    for bytes in [plain.into(), Vec::from(windows), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        fs::write(&path, &bytes).unwrap();
        let result = format_file(&path).unwrap();
        assert_eq!((result.text.as_str(), result.changed), (plain, bytes != plain.as_bytes()));
    }
    fs::write(&path, b"format a; // \xff").unwrap();
    assert!(format_file(&path).unwrap_err().to_string().contains("not valid UTF-8"));
}

#[test]
fn a_syntax_error_is_refused_but_an_unknown_name_is_not() {
    let error = format_text("a.bspec", "format a;\nstruct A { a u8 }").unwrap_err().to_string();
    assert!(error.contains("a.bspec:2:14") && error.contains("expected `:`"), "{error}");
    assert_style("type A=Unknown;", "type A = Unknown;");
}
