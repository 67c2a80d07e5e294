//! Reading from streams that cannot go back, that come in pieces, or that have more to come.

use binrw::io::NoSeek;
use binrw::{BinRead, BinResult, Endian};
use binspec_runtime::{Error, ErrorKind};
use binspec_tests::streams::{Line, Page, Request};
use std::io::{BufReader, Cursor, Read};

fn pages(size: usize) -> BinResult<Vec<Page>> {
    binrw::helpers::until_eof(&mut Cursor::new(vec![7; size]), Endian::Little, Default::default())
}

#[test]
fn a_large_value_that_is_cut_short_is_not_a_clean_end() {
    assert_eq!(pages(40_000).unwrap().len(), 2);
    for size in [40_001, 50_000, 59_999] {
        let error = pages(size).unwrap_err();
        let error = error.custom_err::<Error>().unwrap();
        assert_eq!(
            (error.kind(), error.path(), error.offset()),
            (ErrorKind::Truncated, "Page.data".into(), Some(40_000))
        );
    }
}

/// Gives at most `piece` bytes at a time, and fails where a socket would wait for more.
struct Socket<'a> {
    arrived: &'a [u8],
    piece: usize,
}

impl Read for Socket<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        if self.arrived.is_empty() && !buffer.is_empty() {
            return Err(std::io::ErrorKind::WouldBlock.into());
        }
        let size = buffer.len().min(self.piece);
        self.arrived.read(&mut buffer[..size])
    }
}

#[test]
fn until_takes_nothing_past_its_delimiter_from_a_stream_that_cannot_go_back() {
    let long = "x".repeat(40_000);
    let text = format!("hello\nworld\n\n{long}\nend\n");
    for piece in [1, 3, usize::MAX] {
        let mut socket = NoSeek::new(Socket { arrived: text.as_bytes(), piece });
        for expected in ["hello", "world", "", &long, "end"] {
            assert_eq!(Line::read(&mut socket).unwrap().text, expected);
        }
    }
}

#[test]
fn a_delimiter_that_begins_several_times_is_not_waited_for() {
    let heads = ["a\r\nb\r\r\nc\r\n\r", "", "\r"];
    let text = heads.map(|head| format!("{head}.\r\n\r\n")).concat();
    let mut socket = NoSeek::new(Socket { arrived: text.as_bytes(), piece: usize::MAX });
    for head in heads {
        assert_eq!(Request::read(&mut socket).unwrap().head, format!("{head}."));
    }
}

#[test]
fn a_stream_that_can_go_back_is_left_just_after_the_delimiter() {
    let text = format!("{}\nrest", "x".repeat(1000));
    let (mut reader, mut rest) = (BufReader::new(Cursor::new(text)), String::new());
    assert_eq!(Line::read(&mut reader).unwrap().text.len(), 1000);
    reader.read_to_string(&mut rest).unwrap();
    assert_eq!(rest, "rest");
}
