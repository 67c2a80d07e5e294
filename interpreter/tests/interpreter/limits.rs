use crate::spec;
use binspec_interpreter::Arguments;
use binspec_runtime::{ErrorKind, Limits};

#[test]
fn the_deepest_value_fits_a_test_thread_and_a_deeper_one_is_refused() {
    let spec = spec("struct Node { children: ((Node size u16) endian big)[u8] size u16 }");
    let (node, none) = (spec.find("Node").unwrap(), Arguments::default());
    let json = |depth: usize| r#"{"children":["#.repeat(depth) + &"]}".repeat(depth);
    let value = node.parse_json(&json(64)).unwrap();
    let bytes = node.encode(&value, &none).unwrap();
    assert_eq!(node.decode(&bytes, &none).unwrap(), value);
    assert!(node.explain(&bytes, &none).error.is_none());

    assert_eq!(node.encode(&node.parse_json(&json(65)).unwrap(), &none).unwrap_err().kind(), ErrorKind::Limit);
    assert!(node.parse_json(&json(100_000)).unwrap_err().message().contains("levels of nesting"));
}

#[test]
fn a_false_count_is_an_error() {
    let spec = spec("struct Numbers { numbers: u32[u64] }");
    let error = spec.find("Numbers").unwrap().decode(&[0xff; 8], &Arguments::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Truncated);
}

#[test]
fn a_missing_extern_is_refused_by_name() {
    let spec = spec("extern transform secret(); type File = first { Hidden => u8 via secret, Plain => u8 };");
    let (file, none) = (spec.find("File").unwrap(), Arguments::default());
    for error in [file.decode(&[1], &none).unwrap_err(), file.sample(0, &none).unwrap_err()] {
        assert!(error.message().contains("extern `secret`"), "{error}");
    }
}

#[test]
fn a_value_of_another_type_is_an_error() {
    let spec = spec("struct A { a: u8 } struct B { b: str[u8], c: u8 }");
    let value = spec.find("A").unwrap().parse_json(r#"{"a":1}"#).unwrap();
    assert!(spec.find("B").unwrap().encode(&value, &Arguments::default()).is_err());
}

#[test]
fn empty_elements_and_ranges_stop_at_their_limits() {
    let spec = spec("struct Units { units: ()[u64] } struct Range { n: u64 where (0..n).len() == n }");
    for (name, limit) in [("Units", 1_u64 << 20), ("Range", 1 << 16)] {
        let decode = |count: u64| spec.find(name).unwrap().decode(&count.to_le_bytes(), &Arguments::default());
        decode(limit).unwrap();
        for count in [limit + 1, u64::MAX] {
            assert_eq!(decode(count).unwrap_err().kind(), ErrorKind::Limit, "{name} of {count}");
        }
    }
}

fn with_steps(steps: u64) -> Arguments {
    let mut arguments = Arguments::default();
    arguments.limits = Limits::default().with_steps(steps);
    arguments
}

#[test]
fn nested_ranges_stop_at_the_limit_on_steps() {
    for field in [
        "b: bytes[(0..65536).map(|x| 0..65536 - a).len() * 0]",
        "b: bytes[(0..65536).map(|x| (0..65536).map(|y| y * a).sum()).sum()]",
    ] {
        let (spec, few) = (spec(&format!("struct R {{ a: u8, {field} }}")), with_steps(0));
        let ty = spec.find("R").unwrap();
        let value = ty.parse_json(r#"{"a":0,"b":""}"#).unwrap();
        for error in [ty.decode(&[0], &few).err(), ty.encode(&value, &few).err(), ty.sample(0, &few).err()] {
            assert_eq!(error.unwrap().limit(), Some("steps"), "{field}");
        }
    }
}

#[test]
fn all_tries_at_a_sample_share_the_limit_on_steps() {
    let slow = "(0..99).map(|x| (0..99).map(|y| y * a).sum()).sum()";
    let spec = spec(&format!("struct R {{ a: u8, b: u32 if a != a else {slow}, c: u8 where c != c }}"));
    let error = |steps| spec.find("R").unwrap().sample(0, &with_steps(steps)).unwrap_err();
    assert_eq!(error(0).limit(), Some("steps"));
    assert_eq!(error(1 << 28).path(), "R.c");
}

#[test]
fn structs_that_double_stop_at_the_limit_on_empty_elements() {
    let doubling: String = (0..40).map(|at| format!("struct S{at} {{ a: S{0}, b: S{0} }}", at + 1)).collect();
    let (spec, mut few) = (spec(&format!("{doubling} struct S40 {{}}")), Arguments::default());
    few.limits = few.limits.with_empty_elements(5000);
    assert_eq!(spec.find("S0").unwrap().decode(&[], &few).unwrap_err().limit(), Some("empty_elements"));
    assert_eq!(spec.find("S0").unwrap().sample(0, &few).unwrap_err().kind(), ErrorKind::Limit);
    let small = spec.find("S30").unwrap();
    assert_eq!(small.encode(&small.decode(&[], &few).unwrap(), &few).unwrap(), b"");
}

/// With no steps beyond those that the size of the data allows, searching the rest again for each line would fail.
#[test]
fn a_search_that_finds_nothing_is_not_repeated() {
    let spec = spec(r##"struct R { lines: { a: str[find("#").min(find("\n"))], b: str[..] until "\n" }[..] }"##);
    let (ty, bytes) = (spec.find("R").unwrap(), "hello world, no comment\n".repeat(20_000) + "a#b\n");
    let value = ty.decode(bytes.as_bytes(), &with_steps(0)).unwrap();
    assert!(serde_json::to_string(&ty.json(&value)).unwrap().ends_with(r##""b":""},{"a":"a","b":"#b"}]}"##));
    assert!(ty.encode(&value, &with_steps(0)).unwrap() == bytes.as_bytes());
}

/// Going over the list for each element would take 10^9 looks.
#[test]
fn a_long_list_is_passed_to_each_of_many_elements() {
    const COUNT: usize = 32_000;
    for (param, argument) in [("[u8]", "a"), ("[u32]", "a"), ("[i8]", "if a.len() > 0 { a } else { [0] }")] {
        let element = format!("struct E(t: {param}) {{ i: u8, d: bytes[t[i]] }}");
        let spec = spec(&format!("{element} struct R {{ a: u8[u32], x: E({argument})[..] }}"));
        let mut bytes = [&(COUNT as u32).to_le_bytes()[..], &[1], &[0; COUNT - 1], &[9; COUNT], &[0, 0xab]].concat();
        let (ty, none) = (spec.find("R").unwrap(), Arguments::default());
        let value = ty.decode(&bytes, &none).unwrap();
        assert!(serde_json::to_string(&ty.json(&value)).unwrap().ends_with(r#"{"i":9,"d":""},{"i":0,"d":"ab"}]}"#));
        assert!(ty.encode(&value, &none).unwrap() == bytes);
        bytes[COUNT] = 200;
        assert_eq!(ty.decode(&bytes, &none).is_ok(), param != "[i8]");
    }
}
