//! Deflate in its three wrappings. A small value takes less time than setting up a state, so each thread keeps its own.

use super::stream;
use crate::{Argument, Extension};
use flate2::{Compress, Compression, Crc, Decompress, FlushCompress, FlushDecompress, Status};
use std::cell::Cell;

#[derive(Clone, Copy, PartialEq)]
enum Wrapping {
    Raw,
    Zlib,
    Gzip,
}

/// zlib counts what it is given at once in 32 bits, so it gets no more than this.
const PIECE: usize = if cfg!(test) { 1 << 10 } else { 1 << 30 };

fn piece(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(PIECE)]
}

thread_local! {
    static INFLATER: Cell<Option<Decompress>> = const { Cell::new(None) };
    static DEFLATER: Cell<Option<(Wrapping, Compression, Compress)>> = const { Cell::new(None) };
}

fn decode(wrapping: Wrapping, mut stored: &[u8], limit: usize) -> Result<Vec<u8>, String> {
    if stored.is_empty() {
        return Err("expected a stream, found no bytes".into());
    }
    let content = match (wrapping, stored) {
        // A state that reads gzip headers cannot be reset cheaply, but the usual header has nothing to read.
        (Wrapping::Gzip, [0x1f, 0x8b, 8, 0, _, _, _, _, _, _, body @ ..]) => {
            stored = body;
            let content = inflate(false, &mut stored, limit)?;
            if content.len() <= limit {
                stored = stored.strip_prefix(gzip_trailer(&content).as_flattened()).ok_or(BAD_TRAILER)?;
            }
            content
        }
        (Wrapping::Gzip, _) => stream::drain(flate2::bufread::GzDecoder::new(&mut stored), limit)?,
        _ => inflate(wrapping == Wrapping::Zlib, &mut stored, limit)?,
    };
    stream::whole(content, stored, limit)
}

const BAD_TRAILER: &str = "the stream does not end with the checksum and size of its content";

fn gzip_trailer(content: &[u8]) -> [[u8; 4]; 2] {
    let mut crc = Crc::new();
    content.chunks(PIECE).for_each(|piece| crc.update(piece));
    [crc.sum(), content.len() as u32].map(u32::to_le_bytes)
}

/// Consumes one stream, or enough of it to pass `limit`.
fn inflate(zlib: bool, stored: &mut &[u8], limit: usize) -> Result<Vec<u8>, String> {
    let mut state = INFLATER.try_with(Cell::take).ok().flatten().unwrap_or_else(|| Decompress::new(zlib));
    state.reset(zlib);
    let (mut content, mut room) = (Vec::new(), stored.len().saturating_mul(3).saturating_add(64));
    while content.len() <= limit {
        let (read, written) = (state.total_in() as usize, content.len());
        content.resize(room.min(written + PIECE).min(limit.saturating_add(1)), 0);
        let status = state.decompress(piece(&stored[read..]), &mut content[written..], FlushDecompress::None);
        let is_full = state.total_out() == content.len() as u64;
        content.truncate(state.total_out() as usize);
        match status.map_err(|error| error.to_string())? {
            Status::StreamEnd => break,
            _ if is_full => room = room.saturating_mul(2),
            _ if (state.total_in() as usize, content.len()) == (read, written) => {
                return Err("the stream is cut short".into());
            }
            _ => {}
        }
    }
    *stored = &stored[state.total_in() as usize..];
    let _ = INFLATER.try_with(|spare| spare.set(Some(state)));
    content.shrink_to_fit();
    Ok(content)
}

fn encode(wrapping: Wrapping, content: &[u8], arguments: &[Argument<'_>]) -> Result<Vec<u8>, String> {
    let level = Compression::new(stream::level(arguments, 0..=9, 6).unsigned_abs());
    let mut state = match DEFLATER.try_with(Cell::take) {
        Ok(Some((its_wrapping, its_level, mut state))) if (its_wrapping, its_level) == (wrapping, level) => {
            state.reset();
            state
        }
        _ if wrapping == Wrapping::Gzip => Compress::new_gzip(level, 15),
        _ => Compress::new(level, wrapping == Wrapping::Zlib),
    };
    let mut stored = Vec::new();
    loop {
        let rest = &content[state.total_in() as usize..];
        // Finishing ends the stream after what is given, so it must wait for the last piece.
        let flush = if rest.len() <= PIECE { FlushCompress::Finish } else { FlushCompress::None };
        stored.reserve((rest.len() / 2 + 256).max(stored.len()).min(PIECE));
        let status = state.compress_vec(piece(rest), &mut stored, flush);
        if status.map_err(|error| error.to_string())? == Status::StreamEnd {
            let _ = DEFLATER.try_with(|spare| spare.set(Some((wrapping, level, state))));
            if wrapping == Wrapping::Gzip {
                // The header's operating system is "unknown", so that every platform writes the same bytes.
                stored[9] = 0xff;
            }
            return Ok(stored);
        }
    }
}

macro_rules! codecs {
    ($($(#[$doc:meta])* $name:ident = $wrapping:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy)]
        pub struct $name;

        impl Extension for $name {
            fn decode(&self, stored: &[u8], _: &[Argument<'_>], limit: usize) -> Result<Vec<u8>, String> {
                decode(Wrapping::$wrapping, stored, limit)
            }

            fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Result<Vec<u8>, String> {
                encode(Wrapping::$wrapping, content, arguments)
            }
        }
    )*};
}

codecs! {
    /// A raw deflate stream.
    Deflate = Raw;
    /// One zlib stream.
    Zlib = Zlib;
    /// One gzip member.
    Gzip = Gzip;
}

#[cfg(test)]
mod tests {
    use super::*;
    use flate2::read::{DeflateDecoder, GzDecoder, ZlibDecoder};

    const CODECS: [&dyn Extension; 3] = [&Deflate, &Zlib, &Gzip];

    fn content(size: usize) -> Vec<u8> {
        (0..size).map(|index| (index * index / 977) as u8).collect()
    }

    #[test]
    fn a_state_that_is_used_again_gives_what_a_new_one_does() {
        for (size, level) in [(100_000, 6), (0, 6), (200, 6), (200, 0), (70_000, 1)] {
            let content = content(size);
            let encode = |codec: &dyn Extension| codec.encode(&content, &[Argument::Int(level)]).unwrap();
            let [raw, zlib, gzip] = CODECS.map(|codec| {
                let stored = encode(codec);
                codec.encode(&[7; 3000], &[Argument::Int(level)]).unwrap();
                assert_eq!(encode(codec), stored);
                assert_eq!(codec.decode(&stored, &[], size).unwrap(), content);
                stored
            });
            assert_eq!(stream::drain(DeflateDecoder::new(&raw[..]), size).unwrap(), content);
            assert_eq!(stream::drain(ZlibDecoder::new(&zlib[..]), size).unwrap(), content);
            assert_eq!(stream::drain(GzDecoder::new(&gzip[..]), size).unwrap(), content);
        }
    }

    #[test]
    fn the_bytes_are_those_of_flate2s_own_encoders() {
        use flate2::bufread::{DeflateEncoder, GzEncoder, ZlibEncoder};
        for content in [0, 1, 40, 200, 5000].map(content) {
            let (content, level) = (&content[..], Compression::new(6));
            let expected = [
                stream::drain(DeflateEncoder::new(content, level), usize::MAX),
                stream::drain(ZlibEncoder::new(content, level), usize::MAX),
                stream::drain(GzEncoder::new(content, level), usize::MAX),
            ];
            assert_eq!(CODECS.map(|codec| codec.encode(content, &[])), expected);
        }
    }

    /// A piece is small in tests, so this is what happens past 4 GiB.
    #[test]
    fn content_of_many_pieces_is_kept_whole() {
        for size in [PIECE - 1, PIECE, PIECE + 1, 9 * PIECE + 5] {
            let content: Vec<u8> = (0..size).map(|index| (index.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
            for level in [0, 6] {
                let [raw, ..] = CODECS.map(|codec| {
                    let stored = codec.encode(&content, &[Argument::Int(level)]).unwrap();
                    assert_eq!(codec.decode(&stored, &[], size).unwrap(), content);
                    stored
                });
                assert_eq!(stream::drain(DeflateDecoder::new(&raw[..]), size).unwrap(), content);
            }
        }
    }

    #[test]
    fn a_stream_must_be_whole_and_alone() {
        for codec in CODECS {
            let stored = codec.encode(&content(300), &[]).unwrap();
            assert!((0..stored.len()).all(|cut| codec.decode(&stored[..cut], &[], 1000).is_err()));
            assert!(codec.decode(&stored.repeat(2), &[], 1000).is_err());
        }
    }

    #[test]
    fn decoding_stops_just_past_the_limit() {
        for codec in CODECS {
            assert_eq!(codec.decode(&codec.encode(&[0; 1 << 16], &[]).unwrap(), &[], 5000).unwrap().len(), 5001);
        }
    }

    #[test]
    fn a_gzip_header_may_have_a_name() {
        let named = flate2::GzBuilder::new().filename("a").read(&b"text"[..], Compression::fast());
        assert_eq!(Gzip.decode(&stream::drain(named, 100).unwrap(), &[], 100).unwrap(), b"text");
    }
}
