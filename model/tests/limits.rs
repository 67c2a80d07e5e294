//! Specs that are deep, or that grow when expanded, are compiled or refused on a 2 MiB stack.

mod common;

use common::{codes, faults_of};

fn check(items: String) -> String {
    let text = format!("format limits;\nendian little;\n{items}");
    std::thread::Builder::new().stack_size(2 << 20).spawn(move || faults_of(&text)).unwrap().join().unwrap()
}

fn nest(depth: usize, open: &str, core: &str, close: &str) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

/// `link` with `$` for each number and `#` for the next, then `last` with `$` for the last.
fn chain(length: usize, link: &str, last: &str) -> String {
    let item = |text: &str, at: usize| text.replace('$', &at.to_string()).replace('#', &(at + 1).to_string()) + "\n";
    (0..length).map(|at| item(link, at)).chain([item(last, length)]).collect()
}

/// Ways to nest, each to a given depth.
fn nestings(depth: usize) -> Vec<String> {
    let types = [
        nest(depth, "(", "u8", ")"),
        nest(depth, "{ a: ", "u8", "}"),
        nest(depth, "{ yield a: ", "u8", "}"),
        nest(depth, "", "u8", "[1]"),
        nest(depth, "", "u8", " size u8"),
        nest(depth, "Box<", "u8", ">"),
        nest(depth, "match u8 { _ => ", "u8", "}"),
        nest(depth, "first { A => ", "u8", "}"),
        nest(depth, "if n > 0 { u8 } else ", "{ u8 }", ""),
        nest(depth / 3, "bytes[peek<", "bytes[1]", ">().len()]"),
    ];
    let exprs = [
        nest(depth, "(", "n", ")"),
        nest(depth, "-", "n", ""),
        nest(depth, "", "n", " * n"),
        nest(depth, "", "n", ".min(n)"),
        nest(depth, "", "n", " as u8"),
        nest(depth, "same(", "n", ")"),
        nest(depth, "if n > 0 { n } else ", "{ n }", ""),
        nest(depth, "match n { _ => ", "n", "}"),
        nest(depth / 3, "[n].map(|n| ", "n", ").sum()"),
    ];
    let fields = types.into_iter().chain(exprs.map(|expr| format!("u8[{expr}]")));
    let prelude = "struct Box<T> { a: T } fn same(n: u8) -> u8 = n;";
    let chains = [
        chain(depth, "type T$ = T#[1];", "type T$ = u8;"),
        chain(depth, "const C$ = C# + 1;", "const C$ = 0;"),
        chain(depth, "fn f$(n: u8) -> u8 = f#(n);", "fn f$(n: u8) -> u8 = n;"),
        chain(depth, "struct Y$ { yield a: Y# }", "struct Y$ { a: u8 }"),
        chain(depth, "struct M$ { a: M#, n: u8, b: u8[a.n] }", "struct M$ { n: u8 }"),
        chain(depth, "struct G$<T> { a: G#<T> }", "struct G$<T> { a: T } struct A { a: G0<u8> }"),
    ];
    fields.map(|ty| format!("{prelude} struct A {{ n: u8, a: {ty} }}")).chain(chains).collect()
}

#[test]
fn sixty_levels_compile() {
    for items in nestings(60) {
        assert_eq!(check(items.clone()), "", "{items}");
    }
}

#[test]
fn deeper_nesting_is_refused() {
    for items in [70, 5000].into_iter().flat_map(nestings) {
        let faults = check(items.clone());
        let codes = codes(&faults);
        let is_limit = |code: &&str| matches!(*code, "too-deep" | "endless-value");
        assert!(!codes.is_empty() && codes.iter().all(is_limit), "{}\n{faults}", &items[..items.len().min(200)]);
    }
}

#[test]
fn nesting_counts_across_items_and_chains() {
    let deep_link = format!("struct M$ {{ a: M#, n: u8, b: {} }}", nest(55, "{ b: ", "u8[a.n]", "}"));
    let generic_link = format!("struct M$ {{ a: M#, n: u8, b: {} }}", nest(55, "Box<", "u8[a.n]", ">"));
    let sums = nest(40, "(", "1", &format!("{})", " + 1".repeat(40)));
    for items in [
        chain(60, &deep_link, "struct M$ { n: u8 }"),
        chain(60, &generic_link, "struct M$ { n: u8 } struct Box<T> { a: T }"),
        format!("const C = {sums};"),
    ] {
        assert_eq!(codes(&check(items)), ["too-deep"]);
    }
}

#[test]
fn doubling_is_refused() {
    for items in [
        chain(40, "type T$ = if true { T# } else { T# };", "type T$ = u8;"),
        chain(40, "const C$ = [C#, C#];", "const C$ = 0;"),
        chain(30, "fn f$(n: u8) -> u8 = f#(n) + f#(n);", "fn f$(n: u8) -> u8 = n;"),
        chain(30, "struct G$<T> { a: G#<T>, b: G#<T> }", "struct G$<T> { a: T } struct A { n: u8, a: G0<u8[n]> }"),
        chain(30, "type G$<T>(n: u8) = G#<T>(n * n);", "type G$<T>(n: u8) = T[n]; struct A { n: u8, a: G0<u8>(n) }"),
    ] {
        assert_eq!(codes(&check(items.clone())), ["too-large"], "{items}");
    }
}

#[test]
fn operands_that_could_be_read_two_ways_are_not_tried_both_ways_at_each_level() {
    let items = format!("struct A {{ a: {} }}", nest(25, "u8[peek<", "?", ">()]"));
    assert_eq!(codes(&check(items)), ["invalid-token"]);
}

#[test]
fn wide_specs_compile() {
    let width = 20_000;
    for items in [
        chain(width, "struct S$ { a: u8 }", ""),
        format!("struct A {{ {} }}", chain(width, "n$: u8, a$: u8[n$],", "")),
        format!(
            "enum E: u32 {{ {} }} type U = match E {{ {} }};",
            chain(width, "V$,", ""),
            chain(width, "V$ => u8,", "")
        ),
    ] {
        assert_eq!(check(items), "");
    }
}

#[test]
fn a_flood_of_faults_is_counted() {
    let faults = check(chain(20_000, "struct S$ { a: Missing$ }", ""));
    assert_eq!(codes(&faults).len(), 200);
    assert!(faults.trim_end().ends_with("and 19800 more errors"));
}

#[test]
fn names_and_sets_of_versions_stop_at_their_limits() {
    let named = |length| check(format!("struct A {{ {}: u8 }}", "a".repeat(length)));
    let versioned = |last: u64| check(format!("struct A {{ version: u64 versions 1..={last} }}"));
    assert_eq!((named(128), versioned(4096)), Default::default());
    for length in [129, 1 << 20] {
        assert_eq!(codes(&named(length)), ["invalid-token"]);
    }
    for last in [4097, u64::MAX] {
        assert_eq!(codes(&versioned(last)), ["too-many-versions"]);
    }
}
