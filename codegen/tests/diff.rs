//! `diff`, on one edit at a time.

use binspec_codegen::{Change, Checked, Diff, check_texts, diff};

const STATION: &str = r#"
    struct Log {
        magic: bytes[4] = "STLG",
        version: u16 versions 1..=3,
        station: str[u8],
        height: f32 since 2,
        count: u32,
        packed: u32,
        samples: Sample[count] via zlib size packed,
        crc: u32 = crc32(magic..=samples),
    }
    struct Sample {
        time: u32 before 3, time: u64 since 3,
        kind: Kind,
        value: match kind { Celsius => f32, Gusts => u16be[u8], Note => str[varint] },
    }
    enum Kind: u8 { Celsius = 0, Gusts = 1, Note = 2 }
"#;

fn checked(items: &str) -> Checked {
    let endian = if items.contains("endian big;") { "" } else { "endian little;" };
    check_texts(&[("f.bspec", &format!("format f; {endian}\n{items}"))]).unwrap()
}

fn between(old: &str, new: &str) -> Diff {
    diff(&checked(old), &checked(new)).unwrap()
}

type Edits<'a> = &'a [(&'a str, &'a str)];

fn edited(old: &str, edits: Edits<'_>) -> Diff {
    let new = edits.iter().fold(old.to_owned(), |text, (from, to)| {
        assert!(text.contains(from), "no `{from}`");
        text.replace(from, to)
    });
    between(old, &new)
}

fn lines(changes: &[Change]) -> Vec<String> {
    changes.iter().map(ToString::to_string).collect()
}

#[test]
fn a_break_names_its_type_field_and_versions() {
    let cases: &[(Edits<'_>, &[&str])] = &[
        (&[("count: u32,", "wind: u8, count: u32,")], &["Log.wind, versions 1 to 3: is now stored, and was not"]),
        (&[("since 2", "since 3")], &["Log.height, version 2: is no longer stored"]),
        (&[("f32 since 2", "f32")], &["Log.height, version 1: is now stored, and was not"]),
        (&[("u16be", "u16")], &["Sample.value, versions 1 to 3: was big-endian, and is now little-endian"]),
        (
            &[("u32 before 3, time: u64 since 3", "u64")],
            &["Sample.time, versions 1 to 2: the width in bits was 32, and is now 64"],
        ),
        (
            &[("u64 since", "i64 since"), ("u32 before", "i32 before")],
            &[
                "Sample.time, versions 1 to 2: was an unsigned integer, and is now a signed integer",
                "Sample.time, version 3: was an unsigned integer, and is now a signed integer",
            ],
        ),
        (
            &[("Celsius = 0, Gusts = 1", "Celsius = 1, Gusts = 0")],
            &[
                "Sample.kind, versions 1 to 3: `Kind::Celsius` was 0, and is now 1",
                "Sample.kind, versions 1 to 3: `Kind::Gusts` was 1, and is now 0",
                "Sample.value, versions 1 to 3: tag 0 was `Celsius`, and is now `Gusts`",
                "Sample.value, versions 1 to 3: tag 1 was `Gusts`, and is now `Celsius`",
            ],
        ),
        (
            &[("count: u32,\n        packed: u32", "packed: u32, count: u32")],
            &[
                "Log.count, versions 1 to 3: its bytes are now read as `packed`",
                "Log.packed, versions 1 to 3: its bytes are now read as `count`",
            ],
        ),
        (&[("magic..=", "version..=")], &["Log.crc, versions 1 to 3: `=` has changed"]),
        (&[(" = crc32(magic..=samples)", "")], &["Log.crc, versions 1 to 3: `=` was removed"]),
        (&[("STLG", "STLH")], &["Log.magic, versions 1 to 3: `=` has changed"]),
        (&[("1..=3", "2..=3")], &["Log.version, version 1: the version was dropped"]),
        (&[("zlib", "gzip")], &["Log.samples, versions 1 to 3: was stored via zlib, and is now stored via gzip"]),
        (&[("str[u8]", "latin1[u8]")], &["Log.station, versions 1 to 3: was UTF-8 text, and is now Latin-1 text"]),
        (&[("str[u8]", "str[u8] where station.len() < 9")], &["Log.station, versions 1 to 3: `where` was added"]),
        (&[("Note = 2", "Note = 2 since 2")], &["Sample.kind, version 1: 2 was `Note`, and is now refused"]),
    ];
    for (edits, expected) in cases {
        assert_eq!(lines(&edited(STATION, edits).breaks), *expected, "{edits:?}");
    }
}

#[test]
fn another_spelling_is_no_change_at_all() {
    let cases: &[Edits<'_>] = &[
        &[("struct Log", "/// A log.\n// Really.\nstruct Log")],
        &[("u32", "u32le"), ("f32", "f32le")],
        &[
            ("struct Log", "endian big; struct Log"),
            ("u32", "u32le"),
            ("f32", "f32le"),
            ("u64", "u64le"),
            ("u16 ", "u16le "),
        ],
        &[("station: str[u8]", "length: u8, station: str[length]")],
        &[("station: str[u8]", "station: str[..] size u8")],
        &[("packed: u32,", ""), ("size packed", "size u32")],
        &[("count", "total")],
        &[("f32 since 2,", "f32 since 2 before 3, height: f32 since 3,")],
        &[("str[u8]", "Name"), ("struct Sample", "type Name = str[u8]; struct Sample")],
        &[("bytes[4]", "bytes[2 + 2]"), ("Sample[count]", "Sample[count * 1 + 0]")],
        &[("Celsius = 0, Gusts = 1, Note = 2", "Celsius, Gusts, Note")],
        &[("Gusts => u16be[u8], Note => str[varint]", "Note => str[varint], Gusts => u16be[u8]")],
    ];
    for edits in cases {
        let diff = edited(STATION, edits);
        assert_eq!(diff.to_string(), "No change to the bytes of versions 1 to 3.\n", "{edits:?}");
    }
}

#[test]
fn a_new_version_is_an_addition() {
    let diff = edited(
        STATION,
        &[
            ("1..=3", "1..=4"),
            ("count: u32,", "wind: u8 since 4 else 0, count: u32,"),
            ("Note = 2", "Note = 2, Rain = 3 since 4"),
            ("Note =>", "Rain => u16, Note =>"),
        ],
    );
    assert!(diff.breaks.is_empty() && diff.api_changes.is_empty(), "{diff}");
    assert_eq!(
        lines(&diff.additions),
        [
            "Log.version, version 4: a new version",
            "Kind.Rain: a new variant",
            "Log.wind: a new field, `u8`",
            "SampleValue.Rain: a new variant",
        ]
    );
}

#[test]
fn a_variant_without_a_gate_says_which_versions_it_reaches() {
    let diff = edited(STATION, &[("Note = 2", "Note = 2, Rain = 3"), ("Note =>", "Rain => u16, Note =>")]);
    assert!(diff.breaks.is_empty() && diff.api_changes.is_empty(), "{diff}");
    assert_eq!(lines(&diff.additions)[0], "Sample.kind, versions 1 to 3: now also accepts 3, as `Rain`");
}

#[test]
fn what_only_a_program_notices_is_an_api_change() {
    let cases: &[(Edits<'_>, &[&str])] = &[
        (&[("height", "altitude")], &["Log.height: was renamed to `altitude`"]),
        (&[("Sample", "Reading")], &["Sample: was renamed to `Reading`", "SampleValue: was renamed to `ReadingValue`"]),
        (&[("Log", "Day")], &["Log: was renamed to `Day`"]),
        (&[("Note", "Remark")], &["SampleValue.Note: was renamed to `Remark`"]),
        (&[("station", "Station")], &["Log.station: is now `Station` in JSON"]),
        (
            &[("1..=3", "1..=4"), ("f32 since 2", "f32 since 2 before 4, height: f64 since 4")],
            &["Log.height: was `Option<f32>`, and is now `Option<f64>`"],
        ),
        (
            &[("1..=3", "1..=4"), ("str[u8]", "str[u8] before 4")],
            &["Log.station: was `Text`, and is now `Option<Text>`"],
        ),
    ];
    for (edits, expected) in cases {
        let diff = edited(STATION, edits);
        assert!(diff.breaks.is_empty(), "{edits:?}\n{diff}");
        let found = lines(&diff.api_changes).into_iter().filter(|line| !line.starts_with("Kind."));
        assert_eq!(Vec::from_iter(found), *expected, "{edits:?}");
    }
    let pairs = [
        (
            "struct A { n: u8 where n == 5 }",
            "struct A { n: u8 = 5 }",
            "A.n: is now derived, so it is no longer a field",
        ),
        (
            "struct A(n: u8) { x: u16[n] }",
            "struct A(n: u8, m: u8) { x: u16[n] }",
            "A: took the parameters (n), and now takes (n, m)",
        ),
        ("enum E: u8 { A, B } struct S { x: u8 }", "enum E: u8 { A } struct S { x: u8 }", "E.B: was removed"),
        (
            "open enum E: u8 { A } struct S { e: E }",
            "open enum E: u8 { A, B } struct S { e: E }",
            "S.e: 1 was `Unlisted`, and is now `B`",
        ),
        ("struct S { x: u8[4] }", "struct S { x: bytes[4] }", "S.x: is now hex in JSON"),
        (
            "struct S { x: match u8 { 1 as B => u8 } }",
            "struct S { x: match u8 { 0 as A => u8, 1 as B => u8 } }",
            "Sx.default(): was `B`, and is now `A`",
        ),
        ("const N = 1; struct S { x: u8 }", "const N = 2; struct S { x: u8 }", "N: was 1, and is now 2"),
        (
            "fn f(x: u8) -> u64 = x + 1; struct S {}",
            "fn f(x: u8) -> u64 = x + 2; struct S {}",
            "f: may give other results",
        ),
        (
            "root text struct S { x: u8 decimal }",
            "root struct S { x: u8 decimal }",
            "S: no longer has `FromStr` and `Display`",
        ),
        (
            "struct A { v: u8 versions 1..=1, b: B } struct B { x: u8 }",
            "struct A { v: u8 versions 1..=2, b: B } struct B { x: u8, y: u8 since 2 }",
            "B: by itself, it now needs a version in its `Args`",
        ),
        (
            "struct A { b: B, y: u8 } struct B { x: u8 }",
            "struct A { b: B } struct B { x: u8, y: u8 }",
            "B: by itself, it now reads other bytes",
        ),
    ];
    for (old, new, expected) in pairs {
        let diff = between(old, new);
        assert!(diff.breaks.is_empty() && lines(&diff.api_changes).contains(&expected.to_string()), "{new}\n{diff}");
    }
}

#[test]
fn the_same_bytes_are_no_break_however_they_are_grouped() {
    let pairs = [
        ("struct A { x: u8, y: u16, z: u8 }", "struct A { x: u8, rest: B } struct B { y: u16, z: u8 }"),
        ("struct A { n: u8, x: u16[n] }", "struct A { n: u8, b: B(n) } struct B(k: u8) { x: u16[k] }"),
        ("struct A { n: u8, f: u8, x: u16[n] }", "struct A { h: H, x: u16[h.n] } struct H { n: u8, f: u8 }"),
        (
            "struct A { _: \"A\", version: u8 versions 1..=2, x: u8 since 2, y: u8 since 2, sum: u32 = crc32(x..=y) }",
            "struct A { h: H, x: u8 since 2, y: u8 since 2, sum: u32 = crc32(x..=y) } struct H { _: \"A\", version: u8 versions 1..=2 }",
        ),
        (
            "struct A { m: u8, version: u8 versions 1..=2, x: u8 since 2, z: u8 }",
            "struct A { m: u8, b: B, z: u8 } struct B { version: u8 versions 1..=2, x: u8 since 2 }",
        ),
        (
            "struct A { p: P[u8], s: bytes[q.n][for q in p] } struct P { n: u8, m: u8 }",
            "struct A { p: P[u8], s: bytes[r.i.n][for r in p] } struct P { i: { n: u8 }, m: u8 }",
        ),
        (
            "struct A { k: u8, v: match k { 0 as X => u8, 1 as Y => u16 } }",
            "struct A { v: match u8 { 1 as Y => u16, 0 as X => u8 } }",
        ),
        (
            "type T = match u8 { 1 | 2 | 3 as X => u8 }; root struct A { t: T }",
            "type T = match u8 { 1..=3 as X => u8 }; root struct A { t: T }",
        ),
        ("struct A { x: u24, y: u8[4] }", "struct A { x: uint(3), y: bytes[4] }"),
        (
            "struct A { a: u8, b: u8, x: bytes[a * b] }",
            "fn area(w: u8, h: u8) -> u64 = h * w; struct A { a: u8, b: u8, x: bytes[area(a, b)] }",
        ),
        ("struct A { a: u8, b: u8, x: bytes[a / b] }", "struct A { a: u8, b: u8, let n = a / b, x: bytes[n] }"),
        ("struct A { a: u8, x: u8 if a > 3 }", "struct A { a: u8, x: u8 if !(a <= 3) && true }"),
        ("struct A { a: bool, x: if a { u8 } else { u16 } }", "struct A { a: bool, x: if !a { u16 } else { u8 } }"),
        (
            "struct A { version: u8 versions 1..=3, x: u8 before 3, x: u16 since 3 }",
            "struct A { version: u8 versions 1..=3, x: if version < 3 { u8 } else { u16 } }",
        ),
        (
            "struct A { version: u8 versions 1..=3, x: u8 before 3, x: u8 since 3 }",
            "struct A { version: u8 versions 1..=3, x: u8 }",
        ),
        ("struct Tree { v: u8, kids: Tree[u8] }", "struct Node { v: u8, n: u8, children: Node[n] }"),
        (
            "struct Tree { v: u8, kids: Tree[u8] }",
            "root struct Tree { v: u8, kids: Kids } struct Kids { all: Tree[u8] }",
        ),
        (
            "struct A { t: T, x: bytes[t.n * t.n] } struct T { n: u8, kids: T[u8] }",
            "struct A { t: T, x: bytes[t.m * t.m] } struct T { m: u8, kids: T[u8] }",
        ),
        ("struct A { p: P endian big } struct P endian variable { x: u16 }", "struct A { x: u16be }"),
        ("struct A { x: u8, y: u8 }", "struct A { p: Pair<u8> } struct Pair<T> { x: T, y: T }"),
    ];
    for (old, new) in pairs {
        for diff in [between(old, new), between(new, old)] {
            assert!(diff.breaks.is_empty(), "{old}\n{new}\n{diff}");
        }
    }
}

#[test]
fn a_format_can_grow() {
    let pairs = [
        ("struct A { _: u32 = 1, x: u8 }", "struct A { version: u32 versions 1..=2, x: u8, y: u8 since 2 }"),
        (
            "struct A { version: u8 versions 1..=2, x: bytes[match version { 1 => 4, _ => 8 }] }",
            "struct A { version: u8 versions 1..=3, x: bytes[match version { 1 => 4, 2 => 8, _ => 9 }] }",
        ),
        (
            "enum K: u8 { A, B } struct S { version: u8 versions 1..=1, k: K, x: bytes[match k { A => 1, _ => 2 }] }",
            "enum K: u8 { A, B, C since 2 } struct S { version: u8 versions 1..=2, k: K, x: bytes[match k { A | C => 1, _ => 2 }] }",
        ),
        (
            "struct S { version: u8 versions 1..=1, x: match u8 { 0 as A => u8, _ => u16 } }",
            "struct S { version: u8 versions 1..=2, x: match u8 { 0 as A => u8, 1 since 2 as B => (), _ => u16 } }",
        ),
        ("struct S { x: first { A => u8 decimal } }", "struct S { x: first { A => u8 decimal, B => str[..] } }"),
    ];
    for (old, new) in pairs {
        assert!(between(old, new).breaks.is_empty(), "{new}\n{}", between(old, new));
        assert!(!between(new, old).breaks.is_empty(), "{new}");
    }
}

#[test]
fn a_subtle_change_is_a_break_both_ways() {
    let pairs = [
        ("struct A { x: u8, y: u8 }", "struct A { y: u8, x: u8 }"),
        ("struct A { x: u8, y: u8 }", "struct A { p: { y: u8, x: u8 } }"),
        ("struct A { from: P, to: P } struct P { x: u8 }", "struct A { to: P, from: P } struct P { x: u8 }"),
        (
            "struct A { v: u8 versions 1..=2, a: u8 before 2, b: u8 since 2 }",
            "struct A { v: u8 versions 1..=2, b: u8 before 2, a: u8 since 2 }",
        ),
        (
            "struct A { v: u8 versions 1..=2, x: u8 since 2 else 4 }",
            "struct A { v: u8 versions 1..=2, x: u8 since 2 else 5 }",
        ),
        (
            "struct A { v: u8 versions 1..=2, x: u8 since 2 else 4 }",
            "struct A { v: u8 versions 1..=2, y: u8 since 2 else 5 }",
        ),
        ("struct A { n: u8, m: u8, a: u16[n], b: u16[m] }", "struct A { n: u8, m: u8, a: u16[m], b: u16[n] }"),
        (
            "struct A { v: u8 versions 1..=2, a: u8 before 2, b: u8 since 2 }",
            "struct A { v: u8 versions 1..=2, a: u8 }",
        ),
        ("struct A { x: u8 null 255 }", "struct A { x: u8 null 0 }"),
        ("struct A { x: u8 map |x| -> u16 x + 1 }", "struct A { x: u8 map |x| -> u16 x + 2 }"),
        ("struct A { x: u8 }", "struct A { x: bool }"),
        ("struct A { x: u1, y: u7 }", "struct A { x: flag, y: u7 }"),
        ("struct A { a: u3, b: u5 }", "struct A endian big { a: u3, b: u5 }"),
        ("struct A { p: P[u8] } struct P { x: u8 delta }", "struct A { p: P[u8] } struct P { x: u8 }"),
        ("struct A { x: u8, y: u8, _: align(4) }", "struct A { x: u8, b: { y: u8, _: align(4) } }"),
        ("struct A { x: u8, p: u8 at u8, h: heap }", "struct A { x: u8, b: { p: u8 at u8, h: heap } }"),
        (
            "struct A { x: u8, y: bytes[remaining / 2], z: bytes[..] }",
            "struct A { x: u8, y: bytes[remaining / 3], z: bytes[..] }",
        ),
        (
            "struct S { x: match u8 { 0 as A => u8, _ => u16 } }",
            "struct S { x: match u8 { 0 as A => u8, 1 as B => u16, _ => u16 } }",
        ),
        (
            "struct S { x: match u8 { 0 as A => u8, 1 as B => u8 } }",
            "struct S { x: match u8 { 0 as B => u8, 1 as A => u8 } }",
        ),
        (
            "struct S { x: match str[u8] { \"a\".. as A => u8, _ => u16 } }",
            "struct S { x: match str[u8] { \"a\" as A => u8, _ => u16 } }",
        ),
        (
            "struct S { x: first { A => u8 decimal, B => str[..] } }",
            "struct S { x: first { B => str[..], A => u8 decimal } }",
        ),
        (
            "enum E: u8 { X } struct S { x: first { A => E, B => u8 } }",
            "enum E: u8 { X, Y } struct S { x: first { A => E, B => u8 } }",
        ),
        ("struct T { v: u8, kids: T[u8] }", "root struct T { v: u8, kids: U[u8] } struct U { v: u16, kids: T[u8] }"),
        (
            "fn f(x: u8) -> u64 = x + 1; struct S { n: u8, x: bytes[f(n)] }",
            "fn f(x: u8) -> u64 = x + 2; struct S { n: u8, x: bytes[f(n)] }",
        ),
        ("struct S(a: u8, b: u8) { x: bytes[a - b] }", "struct S(a: u8, b: u8) { x: bytes[b - a] }"),
        ("struct S { x: u8[until |x| x == 0] }", "struct S { x: u8[until |x| x == 1] }"),
        ("struct S { x: str[..] until \";\" }", "struct S { x: str[..] until \",\" }"),
    ];
    for (old, new) in pairs {
        assert!(!between(old, new).breaks.is_empty() && !between(new, old).breaks.is_empty(), "{old}\n{new}");
    }
}

#[test]
fn refusing_what_was_read_is_a_break() {
    let pairs = [
        ("struct A { a: u8, b: u8 }", "struct A { a: u8, b: u8, let ratio = a / b }"),
        ("struct A { n: u16, x: bytes[n] }", "struct A { n: u16, b: B(n) } struct B(n: u8) { x: bytes[n] }"),
        ("open enum E: u8 { A } struct S { e: E }", "enum E: u8 { A } struct S { e: E }"),
        (
            "open enum E: u8 { A } struct S { v: u8 versions 1..=1, e: E }",
            "open enum E: u8 { A, B since 2 } struct S { v: u8 versions 1..=2, e: E }",
        ),
        ("root struct A { x: u8 } root struct B { y: u16 }", "root struct A { x: u8 }"),
        ("struct A versions 1..=2 { x: u8 }", "struct A versions 2..=2 { x: u8 }"),
    ];
    for (old, new) in pairs {
        assert!(!between(old, new).breaks.is_empty(), "{old}\n{new}");
    }
}

#[test]
fn a_change_in_an_import_is_shown_at_its_line() {
    let spec = |part| {
        let main =
            "format f; endian little; import \"part.bspec\"; root struct A { v: u8 versions 1..=2, p: P since 2 }";
        check_texts(&[
            ("f.bspec", main),
            ("part.bspec", &format!("format f; endian little;\nstruct P {{\n    {part}\n}}")),
        ])
    };
    let expected = "Changes to the bytes of released versions:
  P.x, version 2: was little-endian, and is now big-endian
    - part.bspec:3: x: u16,
    + part.bspec:3: x: u16be,
";
    assert_eq!(diff(&spec("x: u16,").unwrap(), &spec("x: u16be,").unwrap()).unwrap().to_string(), expected);
}

#[test]
fn structs_that_multiply_are_not_expanded() {
    let level = |n| format!("struct S{n} {{ a: S{}, b: S{} }}\n", n + 1, n + 1);
    let spec: String = (0..50).map(level).chain(["struct S50 { x: u8 }".to_owned()]).collect();
    assert_eq!(
        lines(&edited(&spec, &[("u8", "i8")]).breaks),
        ["S50.x: was an unsigned integer, and is now a signed integer"]
    );
}

#[test]
fn a_spec_past_the_limits_is_refused() {
    let lets: String = (0..1000).map(|n| format!("let a{} = a{n} ^ a0,", n + 1)).collect();
    let spec = checked(&format!("struct S {{ a0: u8, {lets} x: bytes[a1000] }}"));
    assert!(diff(&spec, &spec).unwrap_err().to_string().starts_with("the specs are too large to compare"));
}

#[test]
fn a_field_that_is_no_longer_derived_is_an_api_change() {
    let header = "struct H { count: u8, k: u8 } root struct A { h: H, items: u8[h.count] }";
    let pairs = [
        (header, &*format!("{header} root struct B {{ h: H }}"), "H.count"),
        ("struct A { n: u8 = 5 }", "struct A { n: u8 where n == 5 }", "A.n"),
        ("struct A { _: u8 = 5 }", "struct A { five: u8 where five == 5 }", "A.five"),
        ("struct A { s: str[u8] }", "struct A { n: u8, s: str[n] } fn f(a: A) -> u8 = a.n;", "A.n"),
        (
            "struct A { p: P[u8] } struct P { n: u8, s: str[n] }",
            "struct A { p: P[u8] } struct P { size: u8, s: str[size] } fn f(p: P) -> u8 = p.size;",
            "P.size",
        ),
    ];
    for (old, new, field) in pairs {
        let diff = between(old, new);
        let expected = format!("{field}: is no longer derived, so a program must now set it");
        assert!(diff.breaks.is_empty() && lines(&diff.api_changes).contains(&expected), "{new}\n{diff}");
        assert!(!lines(&diff.additions).iter().any(|line| line.starts_with(field)), "{new}\n{diff}");
    }
}

#[test]
fn a_value_without_bytes_is_compared() {
    let condition = ["R.a: is now present under another condition"];
    for ty in ["{}", "()", "{ b: {} }"] {
        let old = format!("struct R {{ f: u8, a: {ty} if f == 0 }}");
        assert_eq!(lines(&edited(&old, &[("==", "!=")]).breaks), condition);
        assert_eq!(lines(&edited(&old, &[(" if f == 0", "")]).breaks), condition);
        assert!(edited(&old, &[("f == 0", "!(0 != f)")]).breaks.is_empty());
    }
    let gated = "struct R { v: u8 versions 1..=3, a: {} since 2 }";
    assert_eq!(
        lines(&edited(gated, &[("2 }", "3 }")]).breaks),
        ["R.a, version 2: is now present under another condition"]
    );
    let nested = "struct R { f: u8, p: { x: u8, a: {} if f == 0 }[2] }";
    assert_eq!(edited(nested, &[("f == 0", "f == 1")]).breaks.len(), 1);
    let renamed = "struct R { f: u8, p: { x: u8, a: {} if f == 0 } }";
    assert_eq!(edited(renamed, &[("f == 0", "f == 1"), ("p:", "q:")]).breaks.len(), 1);
    let computed = "struct Next(n: u8) { yield next: u16 if false else n + 1 }";
    for ty in
        ["Next(f)", "Next(f)[2]", "if f == 0 { Next(f) } else { Next(3) }", "match f { 0 as A => Next(f), _ => () }"]
    {
        let old = format!("root struct R {{ f: u8, a: {ty} }} {computed}");
        assert!(!edited(&old, &[("Next(f)", "Next(f / 2)")]).breaks.is_empty(), "{ty}");
        assert!(edited(&old, &[("n + 1", "1 + n")]).breaks.is_empty(), "{ty}");
    }
}

#[test]
fn it_does_not_matter_what_refuses_a_number() {
    let spellings = [
        "struct R { m: match u8 { 0 as A => u8, 1 as B => u16 } }",
        "enum K: u8 { A, B } struct R { m: match K { A => u8, B => u16 } }",
        "struct R { m: match bool { false as A => u8, true as B => u16 } }",
        "struct R { k: u8 where k < 2, m: match k { 0 as A => u8, _ as B => u16 } }",
        "struct R { k: u8 where k == 1 || k == 0, m: match k { 0 as A => u8, 1..=9 as B => u16 } }",
        "open enum K: u8 { A, B } struct R { m: match K { A => u8, B => u16 } }",
    ];
    for (old, new) in spellings.iter().flat_map(|old| spellings.map(|new| (old, new))) {
        let diff = between(old, new);
        assert!(diff.breaks.is_empty() && !diff.to_string().contains("accepts"), "{old}\n{new}\n{diff}");
    }
    let wider = "struct R { m: match u8 { 0 as A => u8, 1 | 2 as B => u16 } }";
    for new in spellings.iter().filter(|new| !new.contains("1..=9")) {
        assert!(!between(wider, new).breaks.is_empty(), "{new}");
    }
    let conditional = "struct R { f: bool, k: u8, m: match k { 0 as A => u8, 1 as B => u16 } if f }";
    assert!(!edited(conditional, &[("k: u8", "k: u8 where k < 2")]).breaks.is_empty());
}

#[test]
fn a_tag_may_leave_an_arm_that_refused_it() {
    let refusing = [
        "{ x: u8 where false }",
        "{ let known = false where known }",
        "{ x: u8 where k == 9 }",
        "{ x: u8 where false } size u8",
        "if k > 7 { Never } else { Never }",
    ];
    let spec = |arm: &str| {
        format!(
            "struct R {{ k: u8, m: match k {{ 0 as A => u8, _ => {arm} }} }} struct Never {{ x: u8 where x > 255 }}"
        )
    };
    let added = [("_ =>", "1 as B => u16, _ =>")];
    for arm in refusing {
        let diff = edited(&spec(arm), &added);
        assert!(diff.breaks.is_empty(), "{arm}\n{diff}");
        assert_eq!(lines(&diff.additions)[0], "R.m: now also accepts tag 1, as `B`");
        assert!(!between(&spec(arm).replace(added[0].0, added[0].1), &spec(arm)).breaks.is_empty(), "{arm}");
    }
    for arm in ["{ x: u8 where k == 1 }", "Never[u8]", "{ x: Never if k == 2 }"] {
        assert_eq!(lines(&edited(&spec(arm), &added).breaks), ["R.m: tag 1 was `Other`, and is now `B`"], "{arm}");
    }
}

#[test]
fn names_may_not_trade_places_across_any_boundary() {
    let inner = [
        "{ lon: u8 } size u8",
        "{ lon: u8 }[2]",
        "{ lon: u8 } if remaining > 0",
        "match u8 { 0 as A => { lon: u8 } }",
        "first { A => { lon: u8 } }",
        "Tree",
    ];
    for inner in inner {
        let old = format!("root struct R {{ lat: u8, q: {inner} }} struct Tree {{ lon: u8, kids: Tree[u8] }}");
        let diff = edited(&old, &[("lat", "was_x"), ("lon", "lat"), ("was_x", "lon")]);
        assert_eq!(
            lines(&diff.breaks).iter().filter(|it| it.contains("its bytes are now read as")).count(),
            2,
            "{diff}"
        );
        assert!(edited(&old, &[("lat", "north"), ("lon", "east")]).breaks.is_empty(), "{inner}");
    }
    let unrelated = "root struct A { size: u8 } root struct B { count: u8 }";
    assert!(edited(unrelated, &[("size", "length"), ("count", "size")]).breaks.is_empty());
}

#[test]
fn a_new_version_may_add_a_difference_before_an_old_one() {
    let old = "struct A { v: u8 versions 1..=1, p: P[u8] } struct P { x: u8 delta, y: u8 delta }";
    assert!(edited(old, &[("1..=1", "1..=2"), ("x: u8", "w: u8 since 2 delta, x: u8")]).breaks.is_empty());
    assert!(!edited(old, &[("x: u8 delta", "x: u8 delta(y)")]).breaks.is_empty());
}

#[test]
fn a_look_ahead_is_compared_by_what_it_reads() {
    let old = "enum K: u8 { A, B }
        struct R { w: bool, x: u8 if peek<if w { u16 } else { u8 }>(1) > 3, y: u8 if peek<K>() == K::A, z: bytes[..] }";
    for edit in [("u16", "u16be"), ("u16", "i16"), ("(1)", "(2)"), ("if w", "if !w"), ("A, B", "A")] {
        assert!(!edited(old, &[edit]).breaks.is_empty(), "{edit:?}");
    }
    for edit in [("u16", "uint(2)"), ("A, B", "A, B, C"), ("if w { u16 } else { u8 }", "if !w { u8 } else { u16 }")] {
        assert!(edited(old, &[edit]).breaks.is_empty(), "{edit:?}");
    }
}

#[test]
fn a_field_that_gains_a_default_keeps_its_bytes() {
    for clause in ["since 2", "if v == 2", "if remaining > 0"] {
        let old = format!("struct R {{ v: u8 versions 1..=2, x: u8 {clause} }}");
        let diff = edited(&old, &[(clause, &format!("{clause} else 7"))]);
        assert!(diff.breaks.is_empty() && diff.api_changes.len() == 1, "{diff}");
    }
}

#[test]
fn a_thousand_versions_of_a_thousand_fields_are_compared() {
    let fields: String = (1..=1000).map(|n| format!("f{n}: u8 since {n},")).collect();
    let old = format!("struct S {{ v: u16 versions 1..=1000, {fields} }}");
    let diff = edited(&old, &[("1..=1000", "1..=1001"), ("f990: u8", "f990: i8")]);
    assert_eq!(
        lines(&diff.breaks),
        ["S.f990, versions 990 to 1000: was an unsigned integer, and is now a signed integer"]
    );
}

#[test]
fn five_thousand_arms_are_compared() {
    for (tag, quote) in [("u16", ""), ("str[u8]", "\"")] {
        let arms: String = (0..5000).map(|n| format!("{quote}{n}{quote} as V{n} => u8,")).collect();
        let diff = edited(&format!("struct S {{ m: match {tag} {{ {arms} }} }}"), &[("V4321 => u8", "V4321 => i8")]);
        assert_eq!(lines(&diff.breaks), ["S.m: was an unsigned integer, and is now a signed integer"]);
    }
}
