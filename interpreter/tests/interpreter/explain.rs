use crate::spec;
use binspec_interpreter::Arguments;

const FILE: &str = "
    struct File {
        name: str[u8] at u8,
        pairs: Pair[..] via columns(2, 1) size u8,
        data: heap at 6,
    }
    struct Pair { a: u8, b: u8 where b < 10 }";

fn table(bytes: &[u8]) -> (Vec<String>, Option<String>) {
    let trace = spec(FILE).find("File").unwrap().explain(bytes, &Arguments::default());
    let lines = trace.to_string().lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    (lines, trace.error.map(|error| error.to_string()))
}

#[test]
fn targets_and_decoded_regions_have_their_own_offsets() {
    let expected = [
        "offset length path = value",
        "0 9 File",
        r#"0 1 File.name = "h\n""#,
        "0 1 File.name.offset = 6",
        r#"6 3 File.name (target) = "h\n""#,
        "6 1 File.name (prefix) = 2",
        "1 5 File.pairs",
        "1 1 File.pairs (prefix) = 4",
        "2>0 4 File.pairs (via columns)",
        "2>0 2 File.pairs[0]",
        "2>0 1 File.pairs[0].a = 1",
        "2>1 1 File.pairs[0].b = 3",
        "2>2 2 File.pairs[1]",
        "2>2 1 File.pairs[1].a = 2",
        "2>3 1 File.pairs[1].b = 4",
        "6 3 File.data",
    ];
    assert_eq!(table(b"\x06\x04\x01\x02\x03\x04\x02h\n"), (expected.map(String::from).to_vec(), None));
}

#[test]
fn a_damaged_file_is_shown_up_to_the_fault() {
    let (lines, error) = table(b"\x06\x04\x01\x02\x03\x63\x02h\n");
    assert_eq!(
        lines[lines.len() - 3..],
        ["2>2 2 File.pairs[1] (unfinished)", "2>2 1 File.pairs[1].a = 2", "2>3 1 File.pairs[1].b = 99"]
    );
    assert_eq!(error.unwrap(), "File.pairs[1].b at offset 2, decoded offset 3: expected `b < 10`, found 99");
}
