//! Which fields are derived, by the rule in the manual.

mod common;

use binspec_model::spec::Origin;
use common::{analysis_of, report_of};

/// The fields that a value of `owner` holds.
#[track_caller]
fn held(items: &str, owner: &str) -> String {
    let analysis = analysis_of(items);
    assert_eq!(report_of(&analysis), "", "{items}");
    let record = &analysis.spec[analysis.spec.find(owner).unwrap()];
    let held = record.fields.iter().filter(|field| field.origin == Origin::Stored);
    held.map(|field| field.name.as_str()).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn refused(items: &str, words: &str) {
    let analysis = analysis_of(items);
    let report = report_of(&analysis);
    assert!(analysis.errors().next().is_some() && report.contains(words), "{items}\n{report}");
}

fn lets(count: usize) -> String {
    let links: String = (1..=count).map(|index| format!("let l{index} = l{} + 1, ", index - 1)).collect();
    format!("struct A {{ l0: u8 MARK, {links} d: bytes[l{count}] }}")
}

fn nested(depth: usize) -> String {
    let links: String = (1..depth).map(|at| format!("struct S{at}(n: u8) {{ s: S{}(n) }} ", at + 1)).collect();
    format!("{links} struct S{depth}(n: u8) {{ d: bytes[n] }} struct A {{ n: u8 MARK, d: S1(n) }}")
}

#[test]
fn the_automatic_rule_derives_these_and_a_mark_decides_either_way() {
    for items in [
        "struct A { n: u8 MARK, d: bytes[n] }",
        "struct A { n: u8 MARK, d: u16[2 * (9 - n) ^ 1] }",
        "struct A { n: u8 MARK, d: u8[for i in 0..n] }",
        "struct A { n: u8 MARK, d: u8[..] size n << 2 }",
        "struct A { n: bool MARK, d: u8 if !n }",
        "struct A { n: u8 MARK, d: bytes[n] if n != 0 }",
        "struct A { n: str[2] MARK, d: match n { \"ab\" => u8, _ => () } }",
        "type T(n: u8) = bytes[n]; struct A { n: u8 MARK, d: T(n) }",
        "struct T(n: u8) { d: u8[..] size n } struct A { n: u8 MARK, d: T(n) }",
        "struct A versions 1..=2 { n: u8 MARK, d: bytes[n] before 2, d: bytes[n + 1] since 2 }",
        &lets(3),
        &nested(4),
    ] {
        assert_eq!(held(&items.replace("MARK", ""), "A"), "d", "{items}");
        assert_eq!(held(&items.replace("MARK", "derived"), "A"), "d", "{items}");
        assert_eq!(held(&items.replace("MARK", "stored"), "A").split(' ').count(), 2, "{items}");
    }
}

#[test]
fn only_a_mark_derives_these() {
    for items in [
        "type W(wide: bool) = if wide { u16 } else { u8 }; struct A { n: W(true) MARK, d: bytes[n] }",
        "struct A { n: { _: \"N\", yield v: u8 } MARK, d: bytes[n] }",
        "struct A { n: bool MARK, let m = n, d: u8 if m }",
        "struct T(n: u8) { let m = n * 2, d: bytes[m] } struct A { n: u8 MARK, d: T(n) }",
        "struct T(n: bool) { d: u8 if n } struct A { n: bool MARK, d: T(n) }",
        "type T(n: u8) = u8[..] size n; struct A { n: u8 MARK, d: T(n - 1) }",
        "type T(n: u8) = u8[..] size n; type U(n: u8) = T(n); struct A { n: u8 MARK, d: U(n) } struct B { t: T(1) }",
        "struct T(n: u8) { _: \"T\", yield d: u8[..] size n } struct A { n: u8 MARK, d: T(n) } struct B { t: T(1) }",
        "struct A { n: u8 MARK, d: match u8 { 0 as X => bytes[n], 1 as Y => u16[n + 1] } }",
        "struct A(c: bool) { n: u8 MARK, d: if c { u8[n] } else { u8[2 * n] } }",
        &lets(4),
        &lets(3000),
        &nested(5),
        &nested(60),
    ] {
        assert_eq!(held(&items.replace("MARK", ""), "A").split(' ').count(), 2, "{items}");
        assert_eq!(held(&items.replace("MARK", "derived"), "A"), "d", "{items}");
    }
}

#[test]
fn a_mark_changes_no_other_field() {
    let of = |fields: &str| held(&format!("struct A {{ {fields} }}"), "A");
    assert_eq!(of("a: u8, b: u8, d: bytes[a + b]"), "a b d");
    assert_eq!(of("a: u8 stored, b: u8, d: bytes[a + b]"), "a b d");
    assert_eq!(of("a: u8 derived, b: u8, d: bytes[a + b]"), "b d");
    assert_eq!(of("a: u8, b: u8, d: bytes[a + b], e: bytes[a]"), "d e");
    assert_eq!(of("a: u8 stored, b: u8, d: bytes[a + b], e: bytes[a]"), "a d e");
}

#[test]
fn marked_fields_wait_for_each_other() {
    let byte = "{ yield v: u8 } derived";
    let items = format!("struct A {{ a: {byte}, b: {byte}, d: bytes[a + b], e: bytes[b] }}");
    assert_eq!(held(&items, "A"), "d e");
}

#[test]
fn offsets_and_fields_beside_a_yield_need_no_mark() {
    let word = "type W(wide: bool) = if wide { u16 } else { u8 };";
    assert_eq!(held(&format!("{word} struct A {{ at: W(true), d: u8 at at, h: heap at 2 }}"), "A"), "d");
    assert_eq!(held(&format!("{word} struct A {{ d: {{ n: W(true), yield v: bytes[n] }} }}"), "A"), "d");
    assert_eq!(held("struct A { a: u8, b: u8 derived, d: u8 at a + b, h: heap }", "A"), "a d");
}

#[test]
fn a_header_loses_its_field_if_it_has_one_user_or_a_mark() {
    let one = "struct H { k: u8, n: u8 MARK } struct A { h: H, d: bytes[h.n] }";
    let two = &format!("{one} struct B {{ h: H size u8, d: u16[h.n + 1] }}");
    let wrapped = "struct H { k: u8, n: u8 MARK } struct W { h: { yield h: H } } struct A { w: W, d: bytes[w.h.n] }";
    for (items, unmarked) in [(one, "k"), (two, "k n"), (wrapped, "k n")] {
        assert_eq!(held(&items.replace("MARK", ""), "H"), unmarked, "{items}");
        assert_eq!(held(&items.replace("MARK", "derived"), "H"), "k", "{items}");
        assert_eq!(held(&items.replace("MARK", "stored"), "H"), "k n", "{items}");
    }
    assert_eq!(held("struct H { n: u8 } struct A { h: H, m: u8, d: bytes[h.n + m] }", "H"), "n");
}

#[test]
fn a_mark_that_cannot_hold_is_an_error_that_says_why() {
    for (fields, words) in [
        ("n: u8 derived", "a later count"),
        ("n: u8 derived, d: bytes[n / 2]", "cannot be solved for it"),
        ("n: u8 derived, d: bytes[n + n]", "cannot be solved for it"),
        ("n: u8 derived, d: bytes[n][2]", "cannot be solved for it"),
        ("n: u8 derived, d: bytes[remaining - n]", "cannot be solved for it"),
        ("n: u8 derived, c: bool, d: bytes[n] if c", "not always there"),
        ("v: u8 versions 1..=2, n: u8 derived, d: bytes[n] since 2", "not always there"),
        ("n: u8 derived, m: u8 derived, d: bytes[n + m]", "`m` is not known here either"),
        ("n: { yield v: u8 } derived, m: u8, d: bytes[n + m]", "mark the other field `stored`"),
        ("n: u8 derived null 9, d: bytes[n]", "it may be null"),
        ("n: u8 derived versions 1..=2, d: bytes[n]", "it is a version"),
        ("n: u8 derived stored, d: bytes[n]", "not both"),
        ("n: u8 stored = 3", "cannot be `stored`"),
        ("n: zeros[2] stored", "cannot be `stored`"),
        ("n: u8 stored, yield d: bytes[n]", "`n` is `stored`"),
        ("n: u8 stored, d: u8 at n, h: heap", "cannot fill in the offset"),
    ] {
        refused(&format!("struct A {{ {fields} }}"), words);
    }
    let header = "struct H { n: u8 derived } struct A { h: H, d: bytes[h.n] }";
    refused(&format!("{header} struct B {{ h: H }}"), "`B` must derive it");
    refused(&format!("{header} struct B {{ h: H[2] }}"), "not for this use");
    refused(&format!("{header} fn count(h: H) -> u8 = h.n;"), "does not hold it");
    refused(&format!("root {header}"), "written by itself");
    let sized = "struct T(n: u8) { d: u8[..] size n } struct A { n: u8 derived, t: T(n) } struct B { n: u8, t: T(n) }";
    refused(sized, "this one does not");
    assert_eq!(held(&sized.replace("n: u8, t", "n: u8 derived, t"), "B"), "t");
}

#[test]
fn a_count_is_derived_only_if_every_arm_has_it() {
    let spec = |second: &str| {
        format!(
            "type Values(wide: bool, n: u8) = match wide {{ false as Narrow => bytes[n], true as Wide => {second} }};
            struct A(wide: bool) {{ n: u8, yield values: Values(wide, n) }}"
        )
    };
    assert_eq!(held(&spec("u32[n]"), "A"), "values");
    refused(&spec("u32[2]"), "`n` cannot be derived");
}

#[test]
fn the_help_for_a_size_that_is_used_too_early_works() {
    let spec = |field: &str, size: &str| format!("struct A {{ n: u8 {field}, d: u8[..] size {size} }}");
    refused(&spec("= size_of(d) + 1", "n - 1"), "write `derived` in place of the `=`");
    assert_eq!(held(&spec("derived", "n - 1"), "A"), "d");
    refused(&spec("= 2 * size_of(d)", "n / 2"), "compute `n` from values");
    assert_eq!(held(&spec("= 2 * d.len()", "n / 2"), "A"), "d");
    refused(&spec("= crc32(d) as u8", "n"), "compute `n` from values");

    let varying = "struct A { n: varint = 2 * size_of(d), d: u8[..] size n / 2 }";
    assert_eq!(analysis_of(varying).errors().count(), 1);
    refused("struct A { n: varint = size_of(d), d: u8[..] }", "put `size` on the region");
    assert_eq!(held("struct A { n: varint derived, d: u8[..] size n }", "A"), "d");
}

#[test]
fn the_new_words_are_still_names() {
    let items = "type derived = u8; const stored = 2; struct zigzag { a: u8 } fn twice(derived: u8) -> u8 = derived;
        struct A { stored: derived stored, derived: u8 derived, zigzag: zigzag, d: bytes[stored], e: u8[derived] }";
    assert_eq!(held(items, "A"), "stored zigzag d e");
}
