use crate::spec;
use binspec_interpreter::Arguments;
use binspec_runtime::ErrorKind;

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
