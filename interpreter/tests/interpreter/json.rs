use crate::spec;
use binspec_interpreter::Arguments;

const RECORD: &str = "
    open enum Code: u8 { Start = 1 }
    struct Record {
        big: u64,
        low: i64,
        nan: f32,
        code: Code,
        count: u8,
        items: { raw: bytes[1], note: match u8 { 0 as Empty => (), 1 | 2 as Text => str[u8] } }[count],
        level: u8 null 255,
    }";
const JSON: &str = r#"{"big":18446744073709551615,"low":-9223372036854775808,"nan":"NaN:0x7f800001","code":7,"items":[{"raw":"ab","note":"Empty"},{"raw":"00","note":{"Text":{"tag":2,"value":"hi"}}}],"level":null}"#;
const BYTES: &[u8] = b"\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\0\0\0\0\x80\x01\0\x80\x7f\x07\x02\xab\0\0\x02\x02hi\xff";

#[test]
fn every_bit_survives_json() {
    let (spec, none) = (spec(RECORD), Arguments::default());
    let record = spec.find("Record").unwrap();
    assert_eq!(serde_json::to_string(&record.json(&record.decode(BYTES, &none).unwrap())).unwrap(), JSON);
    for json in [JSON.to_owned(), JSON.replace(r#","level":null"#, "")] {
        assert_eq!(record.encode(&record.parse_json(&json).unwrap(), &none).unwrap(), BYTES);
    }
}

#[test]
fn wrong_json_is_refused_with_its_path() {
    let spec = spec(RECORD);
    for (right, wrong, path, words) in [
        ("18446744073709551615", "18446744073709551616", "Record.big", "fits in u64"),
        ("-9223372036854775808", "1.5", "Record.low", "fits in i64"),
        (r#""code":7"#, r#""code":"Stop""#, "Record.code", "one of Start"),
        (r#""code":7"#, r#""code":1"#, "Record.code", "another number"),
        (r#""code":7"#, r#""code":7,"count":2"#, "Record.count", "unknown key"),
        (r#""code":7"#, r#""code":7,"code":7"#, "Record.code", "again"),
        (r#""raw":"00","#, "", "Record.items[1].raw", "missing"),
        (r#""ab""#, r#""abc""#, "Record.items[0].raw", "hex digits"),
        (r#""Empty""#, r#""Text""#, "Record.items[0].note", "Empty, Text"),
        (r#""hi""#, "null", "Record.items[1].note.Text.value", "a string"),
        ("null}", "null} 1", "Record", "trailing"),
    ] {
        let error = spec.find("Record").unwrap().parse_json(&JSON.replace(right, wrong)).unwrap_err();
        assert_eq!(error.path(), path, "{error}");
        assert!(error.message().contains(words), "{error}");
    }
}

#[test]
fn arguments_are_set_by_name() {
    let spec = spec("struct Words(count: u8) endian variable { words: u16[count] }");
    let (words, mut arguments) = (spec.find("Words").unwrap(), Arguments::default());
    let decode = |arguments: &Arguments| {
        words.decode(&[1, 0], arguments).map(|value| serde_json::to_string(&words.json(&value)).unwrap())
    };
    assert!(decode(&arguments).unwrap_err().message().contains("the argument `count`"));
    words.set_argument(&mut arguments, "count", "1").unwrap();
    assert_eq!(decode(&arguments).unwrap(), r#"{"words":[1]}"#);
    words.set_argument(&mut arguments, "endian", r#""big""#).unwrap();
    assert_eq!(decode(&arguments).unwrap(), r#"{"words":[256]}"#);
    assert_eq!(words.set_argument(&mut arguments, "count", "256").unwrap_err().path(), "count");
    assert!(words.set_argument(&mut arguments, "size", "1").unwrap_err().message().ends_with("it has count"));
}

#[test]
fn a_unit_that_is_there_differs_from_one_that_is_not() {
    let (spec, none) = (spec("struct R { f: bool, x: () if f }"), Arguments::default());
    let ty = spec.find("R").unwrap();
    for (byte, json) in [(1, r#"{"x":{}}"#), (0, r#"{"x":null}"#)] {
        assert_eq!(serde_json::to_string(&ty.json(&ty.decode(&[byte], &none).unwrap())).unwrap(), json);
        assert_eq!(ty.encode(&ty.parse_json(json).unwrap(), &none).unwrap(), [byte]);
    }
}
