//! What the model says of a struct as a whole.

mod common;

use binspec_model::spec::Fidelity;
use common::{analysis_of, report_of};

fn fidelity(fields: &str) -> Fidelity {
    let analysis = analysis_of(&format!("struct L(n: i8) {{ x: u8[for i in 0..n] }} struct A {{ {fields} }}"));
    assert_eq!(report_of(&analysis), "");
    analysis.spec[analysis.spec.find("A").unwrap()].facts.fidelity
}

#[test]
fn a_type_that_reads_two_inputs_as_one_value_is_not_exact() {
    for fields in [
        "x: u8 null 255 if remaining > 0",
        "x: u8 if remaining > 0 else 3",
        "x: { y: u8 null 255 if peek<u8>() != 1 }",
        "n: u8, x: u8 size n null 0 if n != 0",
        "n: i8, x: u8[for i in 0..n]",
        "n: u8, x: u8[for i in 0..n - 1]",
        "n: i8, x: L(n)",
        "x: bytes[varint]",
    ] {
        assert_eq!(fidelity(fields), Fidelity::Canonicalising, "{fields}");
    }
    for fields in [
        "x: u8 if remaining > 0",
        "c: bool, x: u8 null 255 if c",
        "n: u8, x: u8 size n null 0",
        "n: u8, x: u8[for i in 0..n + 1]",
        "a: u8[u8], let n = a.len() - 1, x: u8[for i in 0..n]",
        "n: i8 stored, x: u8[for i in 0..n]",
    ] {
        assert_eq!(fidelity(fields), Fidelity::Exact, "{fields}");
    }
}

#[test]
fn every_cycle_counts_towards_the_depth_limit_once() {
    for items in [
        "struct A { a: { b: { c: A[u8] } } }",
        "struct L<T> { a: { b: L<T>[u8] } } struct A { l: L<u8> }",
        "struct L<T> { a: M<T>[u8] } struct M<T> { b: L<T> } struct A { l: L<u8> }",
        "struct Y { yield v: u8, _: \"x\" if peek<Y>() > 0 } struct A { y: Y }",
    ] {
        let analysis = analysis_of(items);
        assert_eq!(report_of(&analysis), "");
        assert_eq!(analysis.spec.structs.iter().filter(|record| record.facts.recursive).count(), 1, "{items}");
    }
}
