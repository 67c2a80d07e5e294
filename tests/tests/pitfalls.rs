//! Faults that users have met in other parsers and generators.

use binrw::{BinRead, BinWrite};
use binspec_runtime::{Args, Error, ErrorKind, Limits};
use binspec_tests::{places, shapes, station, values, versions};
use std::io::{Cursor, Read, Seek, SeekFrom};

#[track_caller]
fn fault<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.unwrap_err().to_string()
}

fn log(samples: usize) -> station::Log {
    let sample = station::Sample::default().with_value(station::SampleValue::Note("calm".into()));
    station::Log::default().with_version(3).with_height(1.0).with_samples(vec![sample; samples])
}

/// Counts what a codec asks of its reader.
#[derive(Default)]
struct Counting {
    inner: Cursor<Vec<u8>>,
    reads: usize,
    seeks: usize,
}

impl Read for Counting {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.reads += 1;
        self.inner.read(buffer)
    }
}

impl Seek for Counting {
    fn seek(&mut self, to: SeekFrom) -> std::io::Result<u64> {
        self.seeks += 1;
        self.inner.seek(to)
    }
}

#[test]
fn a_huge_count_reserves_nothing() {
    let bytes = b"\x00\x01\x00\xff\xff\xff\xff\xff\xff\xff\xff\x7f";
    assert_eq!(
        fault(values::Strings::from_bytes(&[0, 0, 0xff, 0xff, 0xff, 0xff, 0x0f])),
        "Strings.java at offset 2: expected 1 byte, found only 0"
    );
    assert!(values::Strings::read(&mut Cursor::new(bytes)).is_err());

    let chunk = b"junk\xff\xff\xff\xff\x00";
    let expected = "Chunk.body at offset 8: expected 4294967295 bytes, found only 1";
    assert_eq!(fault(shapes::Chunk::from_bytes(chunk)), expected);
    let through_binrw = shapes::Chunk::read(&mut Cursor::new(chunk)).unwrap_err();
    assert_eq!(through_binrw.custom_err::<Error>().unwrap().to_string(), expected);
    let unseekable = shapes::Chunk::read(&mut binrw::io::NoSeek::new(&chunk[..])).unwrap_err();
    assert_eq!(unseekable.custom_err::<Error>().unwrap().to_string(), expected);

    assert_eq!(shapes::Units::from_bytes(&[0xff; 8]).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn an_empty_element_does_not_repeat_for_ever() {
    let expected = "expected an element of at least one byte, found an empty one";
    assert_eq!(fault(shapes::Stubs::from_bytes(&[1, 9])), format!("Stubs.stubs[0] at offset 1: {expected}"));
    let value = shapes::Stubs::default().with_version(1).with_stubs([shapes::Nothing::default()]);
    assert_eq!(fault(value.to_bytes()), format!("Stubs.stubs[0]: {expected}"));
}

#[test]
fn depth_is_limited_both_ways() {
    let chain = |links: usize| [vec![1; links - 1], vec![0]].concat();
    let deepest = shapes::Chain::from_bytes(&chain(64)).unwrap();
    assert_eq!(deepest.to_bytes().unwrap(), chain(64));
    assert_eq!(shapes::Chain::from_bytes(&chain(1_000_000)).unwrap_err().kind(), ErrorKind::Limit);

    let deeper = shapes::Chain::default().with_next(deepest);
    assert_eq!(deeper.to_bytes().unwrap_err().kind(), ErrorKind::Limit);
    let roomy = Args::default().with_limits(Limits::default().with_depth(65));
    assert_eq!(shapes::Chain::decode(&deeper.encode(roomy).unwrap(), roomy).unwrap(), deeper);
}

#[test]
fn decoded_size_is_limited_both_ways() {
    let (value, size) = (log(100), 100 * 14);
    let at = |limit| Args::default().with_limits(Limits::default().with_decoded_size(limit));
    let bytes = value.encode(at(size)).unwrap();
    assert_eq!(station::Log::decode(&bytes, at(size)).unwrap(), value);
    assert_eq!(station::Log::decode(&bytes, at(size - 1)).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(value.encode(at(size - 1)).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn closed_enums_report_the_number_and_open_ones_keep_it() {
    assert_eq!(fault(shapes::Shape::from_bytes(&[9, 0])), "Shape.kind at offset 0: expected a known Kind, found 9");
    let value = values::Scalars::default().with_code(values::Code::Unlisted(77));
    assert_eq!(values::Scalars::from_bytes(&value.to_bytes().unwrap()).unwrap().code.value(), 77);
    let disguised = value.with_code(values::Code::Unlisted(1));
    assert_eq!(fault(disguised.to_bytes()), "Scalars.code: expected a number that Code does not list, found 1");
}

#[test]
fn arithmetic_is_checked_and_rounds_towards_zero() {
    let bytes = |a: i64, b: i64| shapes::Arithmetic::default().with_a(a).with_b(b).to_bytes();
    assert_eq!(bytes(-7, 2).unwrap()[16..], [(-3i64).to_le_bytes(), (-1i64).to_le_bytes()].concat());
    assert_eq!(fault(bytes(1, 0)), "Arithmetic.quotient: 1 / 0 divides by zero");
    assert_eq!(
        fault(bytes(i64::MIN, -1)),
        "Arithmetic.quotient: expected a value that fits in i64, found 9223372036854775808"
    );
}

#[test]
fn counts_follow_the_data_across_nesting() {
    let mut value = shapes::Nested::from_bytes(b"HD\x01\x07\x01\x00\x05\x00\x01\x00\x02\x00").unwrap();
    value.items.push(6);
    value.body.words.clear();
    assert_eq!(value.to_bytes().unwrap(), b"HD\x02\x07\x00\x00\x05\x00\x06\x00");
    value.body.words.push(1);
    assert_eq!(fault(value.to_bytes()), "Nested.body.words: expected 0 elements, found 1");
    assert_eq!(
        fault(value.with_items(vec![0; 256]).to_bytes()),
        "Nested.header: expected a value that fits in u8, found 256"
    );

    let grid = shapes::Grid::default().with_rows(2).with_columns(2).with_cells([1, 2, 3]);
    assert_eq!(fault(grid.to_bytes()), "Grid.cells: expected 4 bytes, found 3");
}

#[test]
fn offsets_move_with_their_targets() {
    let entry = places::Entry::default().with_body(*b"body");
    let mut value = places::Indexed::default().with_footer(places::Footer::default().with_entries([entry]));
    value.footer.title = "a longer title".into();
    let bytes = value.to_bytes().unwrap();
    assert_eq!(places::Indexed::from_bytes(&bytes).unwrap(), value);
    let view = places::Indexed::view(&bytes, Args::default()).unwrap();
    assert_eq!(view.footer.entries.get(0).unwrap().offset, 15);
}

#[test]
fn padding_is_checked_or_kept() {
    let bytes = b"\x01a\0\0\xde\xad\0\0";
    assert_eq!(values::Padded::from_bytes(bytes).unwrap().to_bytes().unwrap(), bytes);
    let expected = r#"Padded._ at offset 2: expected zeros, found "\x00\x01""#;
    assert_eq!(fault(values::Padded::from_bytes(b"\x01a\0\x01\xde\xad\0\0")), expected);
}

#[test]
fn floats_keep_their_bits() {
    // A signalling NaN, in a row that is widened to f64.
    let bytes = b"\x02\x00\x01\x00\x80\x7f\x04\x00\x07\x00";
    let value = versions::Document::from_bytes(bytes).unwrap();
    assert_eq!(value, value.clone());
    let through_json: versions::Document = serde_json::from_str(&serde_json::to_string(&value).unwrap()).unwrap();
    assert_eq!(through_json.to_bytes().unwrap(), bytes);
    assert_eq!(
        fault(value.with_scale(0.1).to_bytes()),
        "Document.scale: expected a value that f32 holds exactly, found 0.1"
    );

    let negative_zero = values::Scalars::default().with_fallback(-0.0);
    assert_ne!(negative_zero, values::Scalars::default());
    assert_eq!(negative_zero.to_bytes().unwrap_err().path(), "Scalars.fallback");
}

#[test]
fn a_matched_arm_is_final() {
    assert_eq!(
        fault(shapes::Note::from_bytes(b"\x01\x01\xff")),
        r#"Note.Text at offset 1: expected UTF-8, found "\xff""#
    );
}

#[test]
fn a_cut_last_element_is_an_error() {
    let bytes = b"\x00\x00\x04\x01\x00\x00\x02\x03\x00\x00";
    assert_eq!(
        fault(shapes::Repeats::from_bytes(bytes)),
        "Repeats.rest[1].y at offset 9: expected 2 bytes, found only 1"
    );
}

#[derive(BinRead, BinWrite, Debug)]
#[brw(little, magic = b"U")]
struct UserType {
    #[br(parse_with = binrw::helpers::until_eof)]
    notes: Vec<shapes::Note>,
}

#[test]
fn until_eof_sees_a_clean_end_and_no_other() {
    assert_eq!(UserType::read(&mut Cursor::new(b"U\x00\x01\x01a")).unwrap().notes.len(), 2);
    let error = UserType::read(&mut Cursor::new(b"U\x00\x01\x02a")).unwrap_err();
    assert_eq!(
        error.custom_err::<Error>().unwrap().to_string(),
        "Note.Text at offset 3: expected 2 bytes, found only 1"
    );
}

#[test]
fn small_records_cost_no_seek_and_long_lists_few_reads() {
    let mut reader = Counting { inner: Cursor::new(b"\x01\x02hi".repeat(100)), ..Counting::default() };
    for _ in 0..100 {
        shapes::Note::read(&mut reader).unwrap();
    }
    assert_eq!((reader.seeks, reader.inner.position()), (0, 400));

    let value =
        shapes::Repeats::default().with_ended([0]).with_runs([4]).with_rest(vec![shapes::Point::default(); 100_000]);
    let mut reader = Counting { inner: Cursor::new(value.to_bytes().unwrap()), ..Counting::default() };
    assert_eq!(shapes::Repeats::read(&mut reader).unwrap(), value);
    assert!(reader.reads < 40 && reader.seeks <= 3, "{} reads, {} seeks", reader.reads, reader.seeks);
}

#[test]
fn versions_are_refused_both_ways() {
    assert_eq!(fault(log(0).with_version(1).to_bytes()), "Log.height: version 1 has no `height`");
    let unknown = "expected a supported version (1 to 3), found version 4";
    assert_eq!(fault(log(0).with_version(4).to_bytes()), format!("Log.version: {unknown}"));
    assert_eq!(fault(station::Log::from_bytes(b"STLG\x04\0")), format!("Log.version at offset 4: {unknown}"));

    let mut value = log(1).with_version(2);
    value.samples[0].time = 1 << 32;
    assert_eq!(fault(value.to_bytes()), "Log.samples[0].time: expected a value that fits in u32, found 4294967296");
    value.height = None;
    value.samples.clear();
    assert_eq!(fault(value.to_bytes()), "Log.height: expected a value for `height`, found none");

    let document = versions::Document::default()
        .with_version(1)
        .with_old(0.0)
        .with_inner(versions::Inner::default().with_version(7));
    assert_eq!(fault(document.to_bytes()), "Document.priority: version 1 has no `priority`");
    let high = document.with_priority(4).with_level(versions::Level::High);
    assert_eq!(fault(high.to_bytes()), "Document.level: version 1 has no `Level::High`");
    assert_eq!(versions::Inherited::from_bytes(&[1]).unwrap_err().kind(), ErrorKind::Version);
    assert_eq!(versions::Inherited::decode(&[9], Args::default().with_version(1)).unwrap().id, 9);
}

#[test]
fn errors_name_the_place_through_compression() {
    let mut bytes = log(2).to_bytes().unwrap();
    bytes[11] = 3;
    let expected = "Log.samples[2].time at offset 19, decoded offset 28: expected 8 bytes, found only 0";
    assert_eq!(fault(station::Log::from_bytes(&bytes)), expected);
    bytes[11] = 2;
    bytes[7] ^= 1;
    assert_eq!(station::Log::from_bytes(&bytes).unwrap_err().path(), "Log.crc");
    assert_eq!(fault(station::Log::from_bytes(b"STLX")), r#"Log.magic at offset 0: expected "STLG", found "STLX""#);
}

#[test]
fn an_error_behind_a_pointer_has_the_offset_of_its_target() {
    let bytes = b"TB\x06\x00\x06\x00\x01\x00\x0b\x00\x02\x00";
    assert_eq!(
        fault(places::Table::from_bytes(bytes)),
        "Table.rows[0].value at offset 11: expected 2 bytes, found only 1"
    );
}
