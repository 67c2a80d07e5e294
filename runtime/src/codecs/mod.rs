//! The built-in transforms, for an [`Extension`] or a store that chooses one itself.
//!
//! Each compressor needs its cargo feature. In encoding, a first argument is the compression level.

#[cfg(feature = "zlib")]
mod deflate;

#[cfg(feature = "zlib")]
pub use deflate::{Deflate, Gzip, Zlib};

use crate::{Argument, Extension};

/// `columns(count, width)`: rows of `count` cells of `width` bytes, stored a column at a time.
#[derive(Debug, Clone, Copy)]
pub struct Columns;

impl Columns {
    fn transpose(bytes: &[u8], arguments: &[Argument<'_>], to_rows: bool) -> Result<Vec<u8>, String> {
        let (count, width): (usize, usize) = (Argument::int(arguments, 0)?, Argument::int(arguments, 1)?);
        let row = count.checked_mul(width).filter(|&row| row > 0).ok_or("a row must have a size")?;
        if !bytes.len().is_multiple_of(row) {
            return Err(format!("expected a multiple of {row} bytes, found {}", bytes.len()));
        }
        let (runs, cells) = if to_rows { (count, bytes.len() / row) } else { (bytes.len() / row, count) };
        let mut moved = vec![0; bytes.len()];
        for (index, cell) in bytes.chunks_exact(width).enumerate() {
            let at = (index % cells * runs + index / cells) * width;
            moved[at..at + width].copy_from_slice(cell);
        }
        Ok(moved)
    }
}

impl Extension for Columns {
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], _: usize) -> Result<Vec<u8>, String> {
        Columns::transpose(stored, arguments, true)
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Result<Vec<u8>, String> {
        Columns::transpose(content, arguments, false)
    }
}

#[cfg(any(feature = "zlib", feature = "zstd", feature = "bzip2"))]
mod stream {
    use super::Argument;
    use std::io::Read;

    /// Reads at most one byte past `limit`.
    pub fn drain(reader: impl Read, limit: usize) -> Result<Vec<u8>, String> {
        let mut content = Vec::new();
        reader.take((limit as u64).saturating_add(1)).read_to_end(&mut content).map_err(|error| error.to_string())?;
        Ok(content)
    }

    pub fn whole(content: Vec<u8>, unread: &[u8], limit: usize) -> Result<Vec<u8>, String> {
        if unread.is_empty() || content.len() > limit {
            return Ok(content);
        }
        Err(format!("expected the stream to fill its region, found {} more bytes", unread.len()))
    }

    pub fn level(arguments: &[Argument<'_>], range: std::ops::RangeInclusive<i32>, default: i32) -> i32 {
        Argument::int(arguments, 0).ok().filter(|level| range.contains(level)).unwrap_or(default)
    }
}

/// One bzip2 stream.
#[cfg(feature = "bzip2")]
#[derive(Debug, Clone, Copy)]
pub struct Bzip2;

#[cfg(feature = "bzip2")]
impl Extension for Bzip2 {
    fn decode(&self, mut stored: &[u8], _: &[Argument<'_>], limit: usize) -> Result<Vec<u8>, String> {
        if stored.is_empty() {
            return Err("expected a stream, found no bytes".into());
        }
        let content = stream::drain(bzip2::bufread::BzDecoder::new(&mut stored), limit)?;
        stream::whole(content, stored, limit)
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Result<Vec<u8>, String> {
        let level = bzip2::Compression::new(stream::level(arguments, 1..=9, 6).unsigned_abs());
        stream::drain(bzip2::bufread::BzEncoder::new(content, level), usize::MAX)
    }
}

/// One Zstandard frame.
#[cfg(feature = "zstd")]
#[derive(Debug, Clone, Copy)]
pub struct Zstd;

#[cfg(feature = "zstd")]
impl Zstd {
    /// A frame's own word for its size is believed up to this.
    const SMALL_FRAME: usize = 1 << 20;

    /// Decodes a small frame that tells its size, in one step. `None` for any other, and for a damaged one.
    fn decode_small(stored: &[u8], limit: usize) -> Option<Vec<u8>> {
        use zstd::zstd_safe::{DCtx, find_frame_compressed_size, get_frame_content_size};
        thread_local! {
            /// Making one costs more than a small frame does.
            static CONTEXT: std::cell::Cell<Option<DCtx<'static>>> = const { std::cell::Cell::new(None) };
        }
        let size = usize::try_from(get_frame_content_size(stored).ok()??).ok()?;
        if size > limit.min(Zstd::SMALL_FRAME) || find_frame_compressed_size(stored) != Ok(stored.len()) {
            return None;
        }
        let mut context = CONTEXT.try_with(std::cell::Cell::take).ok()?.or_else(DCtx::try_create)?;
        let mut content = Vec::with_capacity(size);
        context.decompress(&mut content, stored).ok()?;
        CONTEXT.set(Some(context));
        Some(content)
    }
}

#[cfg(feature = "zstd")]
impl Extension for Zstd {
    fn decode(&self, mut stored: &[u8], _: &[Argument<'_>], limit: usize) -> Result<Vec<u8>, String> {
        if let Some(content) = Zstd::decode_small(stored, limit) {
            return Ok(content);
        }
        let decoder = zstd::Decoder::with_buffer(&mut stored).map_err(|error| error.to_string())?;
        let content = stream::drain(decoder.single_frame(), limit)?;
        stream::whole(content, stored, limit)
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Result<Vec<u8>, String> {
        let level = stream::level(arguments, zstd::compression_level_range(), zstd::DEFAULT_COMPRESSION_LEVEL);
        zstd::bulk::compress(content, level).map_err(|error| error.to_string())
    }
}

/// Decodes a block that does not tell its size, into a buffer that doubles each time `decode` finds it too small.
#[cfg(any(feature = "lz4", feature = "lzo"))]
fn grow_to_fit(
    stored: &[u8],
    limit: usize,
    decode: impl Fn(&mut [u8]) -> Result<Option<usize>, String>,
) -> Result<Vec<u8>, String> {
    let mut room = stored.len().saturating_mul(4).max(64);
    loop {
        let mut content = vec![0; room.min(limit.saturating_add(1))];
        match decode(&mut content)? {
            Some(size) => content.truncate(size),
            None if content.len() <= limit => {
                room = room.saturating_mul(2);
                continue;
            }
            None => {}
        }
        return Ok(content);
    }
}

/// The block compressors keep positions in 32 bits. This is the most that LZ4 allows.
#[cfg(any(feature = "lz4", feature = "lzo"))]
fn one_block(content: &[u8]) -> Result<&[u8], String> {
    const LARGEST: usize = 0x7e00_0000;
    let fault = || format!("expected at most {LARGEST} bytes for one block, found {}", content.len());
    (content.len() <= LARGEST).then_some(content).ok_or_else(fault)
}

/// A raw LZ4 block.
#[cfg(feature = "lz4")]
#[derive(Debug, Clone, Copy)]
pub struct Lz4;

#[cfg(feature = "lz4")]
impl Extension for Lz4 {
    fn decode(&self, stored: &[u8], _: &[Argument<'_>], limit: usize) -> Result<Vec<u8>, String> {
        grow_to_fit(stored, limit, |content| match lz4_flex::block::decompress_into(stored, content) {
            Err(lz4_flex::block::DecompressError::OutputTooSmall { .. }) => Ok(None),
            result => result.map(Some).map_err(|error| error.to_string()),
        })
    }

    fn encode(&self, content: &[u8], _: &[Argument<'_>]) -> Result<Vec<u8>, String> {
        Ok(lz4_flex::block::compress(one_block(content)?))
    }
}

/// A raw LZO1X stream.
#[cfg(feature = "lzo")]
#[derive(Debug, Clone, Copy)]
pub struct Lzo;

#[cfg(feature = "lzo")]
impl Extension for Lzo {
    fn decode(&self, stored: &[u8], _: &[Argument<'_>], limit: usize) -> Result<Vec<u8>, String> {
        grow_to_fit(stored, limit, |content| match lzokay::decompress::decompress(stored, content) {
            Err(lzokay::Error::OutputOverrun) => Ok(None),
            result => result.map(Some).map_err(|error| format!("corrupt stream ({error:?})")),
        })
    }

    fn encode(&self, content: &[u8], _: &[Argument<'_>]) -> Result<Vec<u8>, String> {
        // For no bytes, lzokay puts a literal run of length 0 before the end mark, which no decoder reads.
        if content.is_empty() {
            return Ok(vec![0x11, 0, 0]);
        }
        lzokay::compress::compress(one_block(content)?).map_err(|error| format!("{error:?}"))
    }
}

/// Defines `$require!()`, which generated code calls so that a missing feature is reported by name.
macro_rules! features {
    ($($require:ident $feature:literal $message:literal)*) => {$(
        #[cfg(feature = $feature)]
        #[doc(hidden)]
        #[macro_export]
        macro_rules! $require {
            () => {};
        }

        #[cfg(not(feature = $feature))]
        #[doc(hidden)]
        #[macro_export]
        macro_rules! $require {
            () => {
                compile_error!($message);
            };
        }
    )*};
}

features! {
    require_bzip2 "bzip2" "this spec needs the `bzip2` feature of binspec-runtime"
    require_crc "crc" "this spec needs the `crc` feature of binspec-runtime"
    require_lz4 "lz4" "this spec needs the `lz4` feature of binspec-runtime"
    require_lzo "lzo" "this spec needs the `lzo` feature of binspec-runtime"
    require_serde "serde" "`Config::serde` needs the `serde` feature of binspec-runtime"
    require_zlib "zlib" "this spec needs the `zlib` feature of binspec-runtime"
    require_zstd "zstd" "this spec needs the `zstd` feature of binspec-runtime"
}
