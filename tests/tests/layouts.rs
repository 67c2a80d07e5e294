//! Each construct against bytes written out in the test, in both directions.

use binspec_runtime::{Args, Codec};
use binspec_tests::{marks, names, places, shapes, values, versions};
use serde_json::{Value, json};
use std::io::Cursor;

fn hex(text: &str) -> Vec<u8> {
    let digits: Vec<u8> = text.chars().filter_map(|digit| digit.to_digit(16)).map(|digit| digit as u8).collect();
    digits.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect()
}

#[track_caller]
fn agrees<T>(bytes: &[u8], json: Value)
where
    T: for<'a> Codec<Params<'a> = ()> + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug,
    T: for<'a> binrw::BinRead<Args<'a> = Args> + for<'a> binrw::BinWrite<Args<'a> = Args>,
{
    let value = T::decode(bytes, Args::default()).unwrap();
    assert_eq!(serde_json::to_value(&value).unwrap(), json);
    assert_eq!(serde_json::from_value::<T>(json).unwrap(), value);
    assert_eq!(value.encode(Args::default()).unwrap(), bytes);
    assert_eq!(value.measure(Args::default()).unwrap(), bytes.len() as u64);

    let mut reader = Cursor::new(bytes);
    assert_eq!(T::read_le(&mut reader).unwrap(), value);
    assert_eq!(reader.position(), bytes.len() as u64);
    let mut writer = Cursor::new(Vec::new());
    value.write_le(&mut writer).unwrap();
    assert_eq!(writer.into_inner(), bytes);
}

#[test]
fn scalars() {
    agrees::<values::Scalars>(
        &hex("fe 01020304 3fc00000 000000000000f0ff ac02 00 02 0900 010203 ff"),
        json!({"small": -2, "swapped": 0x04030201, "ratio": 1.5, "precise": "-Infinity", "long": 300, "on": false,
               "colour": "Green", "code": 9, "odd": 0x010203, "level": null, "fallback": 0.0}),
    );
}

#[test]
fn zigzag_varints() {
    agrees::<values::Signed>(
        &hex("0e 00 01 02 7f 8001 feffffffffffffffff01 ffffffffffffffffff01 01"),
        json!({"numbers": [0, -1, 1, -64, 64, i64::MAX, i64::MIN], "length": -1, "key": null}),
    );
}

#[test]
fn bit_fields() {
    // 2020 in 14 bits, 3 in 4, 2 in 2, 1 in 1, -2 in 8, and 3 zeros.
    agrees::<values::Packed>(
        &hex("1f90eff0 0d10 0a 0502"),
        json!({"year": 2020, "month": 3, "mode": "Auto", "urgent": true, "offset": -2, "low": {"a": 5, "b": 513},
               "switches": [true, false, true, false, false, false, false, false, false, true]}),
    );
}

#[test]
fn strings_and_computed_integers() {
    agrees::<values::Strings>(
        &hex("02c3a9 01e9 03 41 eda0bd edb880 03 fffffe ff beef"),
        json!({"utf8": "é", "western": "é", "java": "A😀", "width": 3, "wide": -2, "from_one": 256, "tail": "beef"}),
    );
}

#[test]
fn byte_order_at_run_time() {
    let value = |big| json!({"big": big, "pair": {"first": 1, "fixed": 2}, "many": [3]});
    agrees::<values::Ordered>(&hex("01 0001 0002 01 0003"), value(true));
    agrees::<values::Ordered>(&hex("00 0100 0002 01 0300"), value(false));
}

#[test]
fn names_in_text() {
    let name = "part-9223372036854775800.n1_-12";
    agrees::<values::FileName>(name.as_bytes(), json!({"age": 7, "node": "n1", "suffix": {"Signed": -12}}));
    let parsed: values::FileName = name.parse().unwrap();
    assert_eq!(
        parsed.clone().with_suffix(values::FileNameSuffix::Hex(0xab)).to_string(),
        "part-9223372036854775800.n1_x00ab"
    );
    assert_eq!(
        parsed.with_node("a_b").to_bytes().unwrap_err().to_string(),
        r#"FileName.node: expected no "_", found "a_b""#
    );
    assert!("part-9223372036854775800.n1_012".parse::<values::FileName>().is_err());
}

#[test]
fn repetition() {
    agrees::<shapes::Repeats>(
        &hex("02 0100 0002 0200 0003 61 6263 0500 0103 0700 0008"),
        json!({"points": [{"x": 1, "y": 2}, {"x": 2, "y": 3}], "labels": ["a", "bc"], "ended": [5, 0], "runs": [1, 3],
               "rest": [{"x": 7, "y": 8}]}),
    );
}

#[test]
fn a_list_must_end_where_a_reader_would_end_it() {
    let valid = shapes::Repeats::default().with_ended([0]).with_runs([4]);
    assert!(valid.to_bytes().is_ok());
    let fault = |value: shapes::Repeats| value.to_bytes().unwrap_err().to_string();
    assert_eq!(fault(valid.clone().with_ended([0, 0])), "Repeats.ended[1]: expected the list to end here, found more");
    assert_eq!(fault(valid.with_runs([3])), "Repeats.runs: expected more elements, found the end");
}

#[test]
fn unions() {
    agrees::<shapes::Shape>(&hex("00 00"), json!({"body": "Dot", "note": null}));
    agrees::<shapes::Shape>(
        &hex("01 01 00002040 02 026869"),
        json!({"body": {"Circle": 2.5}, "note": {"Text": {"tag": 2, "value": "hi"}}}),
    );
    agrees::<shapes::Chunk>(b"nums\x02\0\0\0\x01\x01", json!({"body": {"Numbers": [257]}}));
    agrees::<shapes::Chunk>(b"junk\x01\0\0\0\xaa", json!({"body": {"Other": {"tag": "6a756e6b", "value": "aa"}}}));
}

#[test]
fn an_unknown_tag_is_reported_where_it_is_stored() {
    let error = shapes::Condition::from_bytes(&[1, 1, 7]).unwrap_err();
    assert_eq!(error.to_string(), "Condition.Not.Not at offset 2: expected a known tag, found 7");
}

#[test]
fn a_kept_tag_must_select_its_variant() {
    let error = shapes::Note::Other { tag: 1, value: vec![] }.to_bytes().unwrap_err();
    assert_eq!(error.to_string(), "Note: expected the variant for tag 1, found Other");
}

#[test]
fn recursion() {
    agrees::<shapes::Condition>(&hex("01 01 00 07"), json!({"Not": {"Not": {"Leaf": 7}}}));
    agrees::<shapes::Chain>(&hex("01 00"), json!({"next": {"next": null}}));
}

#[test]
fn envelopes_sizes_and_trailing_fields() {
    let bytes = "00000013 00000005 426c6f636b 01000000 0161 0500 02 0109";
    agrees::<shapes::Enveloped>(&hex(bytes), json!({"names": ["a"], "tail": [9], "optional": null}));
    agrees::<shapes::Enveloped>(&hex(&format!("{bytes} 04")), json!({"names": ["a"], "tail": [9], "optional": 4}));
}

#[test]
fn parameters() {
    let args = Args::new(shapes::WideParams::new(1, &[1, 2]));
    let bytes = hex("01 0500 aa bbcc 0102");
    let value = shapes::Wide::decode(&bytes, args).unwrap();
    assert_eq!((value.number, &value.blobs[1][..], &value.numbers[..]), (5, &[0xbb, 0xcc][..], &[1, 2][..]));
    assert_eq!(value.encode(args).unwrap(), bytes);
    let error = value.with_number(1 << 16).encode(args).unwrap_err();
    assert_eq!(error.to_string(), "Wide.number: expected a value that fits in u16, found 65536");
}

#[test]
fn pointers_deltas_and_columns() {
    agrees::<places::Table>(
        &hex("5442 0900 0c00 aa bbcc 0500 0200 0600 0000 0100 0200"),
        json!({"rows": [{"key": 5, "value": "aa"}, {"key": 7, "value": "bbcc"}]}),
    );
    agrees::<places::Table>(&hex("5442 0000 0000"), json!({"rows": null}));
    agrees::<places::Indexed>(
        &hex("026869 00000000 00 0500000000000000"),
        json!({"footer": {"title": "hi", "entries": []}}),
    );
}

#[test]
fn a_checksum_over_its_own_zeroed_field() {
    let bytes = places::Sealed::default().with_data([1, 2]).to_bytes().unwrap();
    assert_eq!(bytes[4..], hex("0300 585b58 03"));
    let crc = binspec_runtime::Crc::new(32, 0x04c11db7, 0xffffffff, false, 0xffffffff);
    assert_eq!(bytes[..4], (crc.of(&hex("00000000 0300 585b58 03")) as u32).to_le_bytes());
    agrees::<places::Sealed>(&bytes, json!({"data": "0102"}));
}

#[test]
fn every_compressor() {
    let content = vec![7; 5000];
    let value = places::Compressed::default()
        .with_deflated(content.clone())
        .with_gzipped("text")
        .with_zstandard([1, 2])
        .with_bzipped(content.clone())
        .with_lz4_block(content.clone())
        .with_lzo_block(content);
    let bytes = value.to_bytes().unwrap();
    assert!(bytes.len() < 400);
    assert_eq!(bytes[..4], 5000u32.to_le_bytes());
    assert_eq!(places::Compressed::from_bytes(&bytes).unwrap(), value);
}

#[test]
fn gates() {
    agrees::<versions::Document>(
        &hex("01 01 0000803f 00000040 00 0809 aa 00"),
        json!({"version": 1, "old": 1.0, "scale": 2.0, "priority": 4, "level": "Low", "inner": {"version": 8, "note": 9},
               "items": [170], "extra": "Plain", "last": null}),
    );
    agrees::<versions::Document>(
        &hex("05 0100 0000000000000040 06 01 07 aa 01 02000000 03"),
        json!({"version": 5, "old": null, "scale": 2.0, "priority": 6, "level": "High",
               "inner": {"version": 7, "note": null}, "items": [170], "extra": {"Sized": 2}, "last": 3}),
    );
}

#[test]
fn a_header_gives_the_version_of_what_follows_it() {
    agrees::<versions::WithHeader>(b"PR\x01", json!({"preamble": {"version": 1}, "added": null}));
    agrees::<versions::WithHeader>(b"PR\x02\x09", json!({"preamble": {"version": 2}, "added": 9}));
}

#[test]
fn rust_keywords_and_prelude_names() {
    agrees::<names::Option>(
        &hex("01 0102 01 03 0405 00 06 02 01 00000000"),
        json!({"type": 1, "self": {"Ok": 1, "None": 2}, "output": 3, "value": [{"fn": 4, "gen": 5}], "read_option": "",
               "size": 6, "end": "Self", "match": {"Err": {}}, "crate": 0.0}),
    );
    let value = names::Option::default().with_type(1).with_end(names::Self_::Default);
    assert_eq!((value.r#type, value.self_.ok, value.end.value()), (1, 0, 3));
}

#[test]
fn a_size_comes_back_from_a_nested_struct() {
    agrees::<places::Directory>(b"\x02\x02\x01a\0", json!({"member": {"data": "a"}}));
}

#[test]
fn fill_under_look_ahead_is_always_written() {
    assert_eq!(places::Directory::from_bytes(b"\x02\x02\x01a").unwrap().to_bytes().unwrap(), b"\x02\x02\x01a\0");
}

#[test]
fn the_manuals_last_line_may_lack_its_newline() {
    use binspec_tests::manual::lines::Lines;
    for stored in ["a\n\nb\n", "a\n\nb"] {
        let read = Lines::from_bytes(stored.as_bytes()).unwrap();
        assert_eq!(read.lines, ["a", "", "b"]);
        assert_eq!(read.to_bytes().unwrap(), b"a\n\nb\n");
    }
}

#[test]
fn marked_fields() {
    agrees::<marks::Kept>(&hex("02 03 aabb ccddee"), json!({"count": 2, "first": "aabb", "both": "ccddee"}));
    let wrong: marks::Kept = serde_json::from_value(json!({"count": 1, "first": "aabb", "both": "ccdd"})).unwrap();
    assert_eq!(wrong.to_bytes().unwrap_err().path(), "Kept.first");

    agrees::<marks::Chained>(
        &hex("00 01 03 02 01 aabbccdd 010203 0900 07"),
        json!({"wide": false, "base": 1, "data": "aabbccdd", "items": [1, 2, 3], "body": {"Long": 9}, "extra": 7}),
    );
    agrees::<marks::Regions>(
        &hex("03 01 02 01 02 aabb cc 0102 61 6263"),
        json!({"first": "aabb", "second": "cc", "third": [1, 2], "name": {"text": "a"}, "note": {"text": "bc"}}),
    );
    agrees::<marks::Pointing>(&hex("00 02 09"), json!({"wide": false, "target": 9}));
}

#[test]
fn a_header_that_several_structs_use() {
    agrees::<marks::Bytes>(&hex("07 02 0506"), json!({"header": {"kind": 7}, "items": [5, 6]}));
    agrees::<marks::Pair>(
        &hex("07 01 48 02 08 02 0500 6162"),
        json!({"first": {"kind": 7}, "second": {"header": {"kind": 8}}, "words": [5], "text": "ab"}),
    );
    agrees::<marks::Twins>(
        &hex("07 01 08 02 aa bbcc"),
        json!({"left": {"kind": 7}, "right": {"kind": 8}, "first": "aa", "second": "bbcc"}),
    );
    agrees::<marks::Spans>(&hex("01 01 aa bbcc"), json!({"header": {}, "head": "aa", "whole": "bbcc"}));
}
