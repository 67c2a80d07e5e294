//! Runs a tile through a list of filters, in either direction.
//!
//! An error is a sentence that names the chunk and the filter; the caller knows the file and the offset.

mod checksums;
mod compressors;
mod parts;
mod strings;
mod windows;

use super::{Chunk, Datatype, Filter, Tile};
use binspec_runtime::{Args, Argument, Codec};

type Outcome<T = ()> = Result<T, String>;

/// The most bytes that a writer puts in a chunk, unless one cell has more.
pub const MAX_CHUNK_SIZE: u32 = 1 << 16;

/// The name that TileDB's users know a filter by.
pub fn filter_name(filter: &Filter) -> &'static str {
    match filter {
        Filter::None => "none",
        Filter::Gzip(_) => "gzip",
        Filter::Zstd(_) => "zstd",
        Filter::Lz4(_) => "lz4",
        Filter::Rle(_) => "rle",
        Filter::Bzip2(_) => "bzip2",
        Filter::DoubleDelta(_) => "double_delta",
        Filter::BitWidthReduction(_) => "bit_width_reduction",
        Filter::Bitshuffle => "bitshuffle",
        Filter::Byteshuffle => "byteshuffle",
        Filter::PositiveDelta(_) => "positive_delta",
        Filter::Encryption(_) => "encryption",
        Filter::ChecksumMd5 => "checksum_md5",
        Filter::ChecksumSha256 => "checksum_sha256",
        Filter::Dictionary(_) => "dictionary",
        Filter::ScaleFloat(_) => "scale_float",
        Filter::Xor => "xor",
        Filter::Webp(_) => "webp",
        Filter::Delta(_) => "delta",
    }
}

/// A pipeline, bound to the cells that go through it.
#[derive(Debug, Clone)]
pub struct Filters<'a> {
    stages: Vec<Stage<'a>>,
    cell_size: usize,
}

/// One filter, and what it is given.
#[derive(Debug, Clone)]
struct Stage<'a> {
    filter: &'a Filter,
    /// The type that the filter works on, as earlier filters and its own options leave it.
    datatype: Datatype,
    value_size: u8,
    cell_size: usize,
    version: u32,
}

/// A chunk between two filters.
struct Streams {
    metadata: Vec<u8>,
    data: Vec<u8>,
}

impl<'a> Filters<'a> {
    /// Binds `filters` to cells of `cell_size` bytes (one value's, if they are var-sized) in a fragment of `version`.
    /// Encryption and WebP are refused.
    pub fn new(filters: &'a [Filter], mut datatype: Datatype, cell_size: usize, version: u32) -> Outcome<Filters<'a>> {
        let mut stages = Vec::with_capacity(filters.len());
        for filter in filters {
            datatype = match filter {
                Filter::Encryption(_) | Filter::Webp(_) => {
                    return Err(format!("the {} filter is not supported", filter_name(filter)));
                }
                Filter::Delta(options) if options.reinterpret != Datatype::Any => options.reinterpret,
                Filter::DoubleDelta(options) if options.reinterpret != Datatype::Any => options.reinterpret,
                _ => datatype,
            };
            let value_size = super::value_size(datatype).map_err(sentence)?;
            stages.push(Stage { filter, datatype, value_size, cell_size, version });
            datatype = match filter {
                Filter::ScaleFloat(options) => signed_integer(options.byte_width)?,
                Filter::Xor => signed_integer(value_size.into())?,
                _ => datatype,
            };
        }
        Ok(Filters { stages, cell_size: cell_size.max(1) })
    }

    /// Each filter, with the type of the values that it works on.
    pub fn stages(&self) -> impl Iterator<Item = (&'a Filter, Datatype)> {
        self.stages.iter().map(|stage| (stage.filter, stage.datatype))
    }

    /// Whether a var-sized field's cells go through [`decode_strings`](Self::decode_strings) and
    /// [`encode_strings`](Self::encode_strings), which leave its offsets file with empty tiles.
    pub fn encodes_strings(&self) -> bool {
        self.stages.first().is_some_and(|stage| match stage.filter {
            Filter::Rle(_) => super::rle_encodes_strings(stage.datatype, stage.version).unwrap_or(false),
            filter => matches!(filter, Filter::Dictionary(_)),
        })
    }

    /// The content of a tile, which is refused if it has more than `limit` bytes.
    pub fn decode(&self, tile: Tile, limit: usize) -> Outcome<Vec<u8>> {
        let size: u64 = tile.chunks.iter().map(|chunk| u64::from(chunk.original_size)).sum();
        if size > limit as u64 {
            return Err(format!("expected at most {limit} bytes in the chunks, found {size}"));
        }
        let mut content = Vec::new();
        for (index, chunk) in tile.chunks.into_iter().enumerate() {
            let size = chunk.original_size as usize;
            let data = undo(&self.stages, chunk, size).and_then(|streams| streams.finish(size));
            append(&mut content, data.map_err(|fault| format!("chunks[{index}]: {fault}"))?);
        }
        Ok(content)
    }

    /// Cuts `content` into chunks of whole cells and filters them. `starts` has the byte at which each var-sized cell
    /// starts.
    pub fn encode(&self, content: &[u8], starts: Option<&[u64]>) -> Outcome<Tile> {
        let (most, mut chunks, mut start) = (MAX_CHUNK_SIZE as usize, Vec::new(), 0);
        while start < content.len() {
            let end = match starts {
                _ if content.len() - start <= most => content.len(),
                None => start + (most / self.cell_size).max(1) * self.cell_size,
                Some(starts) => {
                    let (fitting, beyond) = starts.split_at(starts.partition_point(|&at| at <= (start + most) as u64));
                    let end = fitting.last().filter(|&&at| at > start as u64).or(beyond.first());
                    end.map_or(content.len(), |&at| at as usize)
                }
            };
            let data = content.get(start..end).filter(|data| !data.is_empty()).ok_or("a cell runs past the tile")?;
            chunks.push(apply(&self.stages, Streams { metadata: Vec::new(), data: data.to_vec() }, data.len())?);
            start = end;
        }
        Ok(Tile::default().with_chunks(chunks))
    }
}

/// Runs `stages` backwards over a chunk that stands for about `size` bytes.
fn undo(stages: &[Stage<'_>], chunk: Chunk, size: usize) -> Outcome<Streams> {
    // Filters can expand what they are given, but no useful pipeline by this much.
    let limit = size.saturating_mul(32).saturating_add(1 << 16);
    let mut streams = Streams { metadata: chunk.metadata, data: chunk.data };
    for stage in stages.iter().rev() {
        let outcome = match stage.filter {
            Filter::None => Ok(()),
            Filter::ChecksumMd5 | Filter::ChecksumSha256 => checksums::verify(stage, &mut streams),
            Filter::Bitshuffle | Filter::Byteshuffle | Filter::Xor | Filter::ScaleFloat(_) => {
                parts::undo(stage, &mut streams)
            }
            Filter::BitWidthReduction(_) => windows::widen(stage, &mut streams),
            Filter::PositiveDelta(_) => windows::add_up(stage, &mut streams),
            _ => compressors::decompress(stage, &mut streams, limit),
        };
        let bounded =
            || if streams.data.len() > limit { Err(format!("it gives more than {limit} bytes")) } else { Ok(()) };
        outcome.and_then(|()| bounded()).map_err(|fault| stage.blame(&fault))?;
    }
    Ok(streams)
}

fn apply(stages: &[Stage<'_>], mut streams: Streams, original_size: usize) -> Outcome<Chunk> {
    for stage in stages {
        let outcome = match *stage.filter {
            Filter::None => Ok(()),
            Filter::ChecksumMd5 | Filter::ChecksumSha256 => checksums::add(stage, &mut streams),
            Filter::Bitshuffle | Filter::Byteshuffle | Filter::Xor | Filter::ScaleFloat(_) => {
                parts::apply(stage, &mut streams)
            }
            Filter::BitWidthReduction(window) => windows::narrow(stage, &mut streams, window),
            Filter::PositiveDelta(window) => windows::subtract(stage, &mut streams, window),
            _ => compressors::compress(stage, &mut streams),
        };
        outcome.map_err(|fault| stage.blame(&fault))?;
    }
    let chunk = Chunk::default().with_original_size(size32(original_size)?);
    Ok(chunk.with_metadata(streams.metadata).with_data(streams.data))
}

impl Stage<'_> {
    fn blame(&self, fault: &str) -> String {
        format!("{}: {fault}", filter_name(self.filter))
    }

    fn width(&self) -> Argument<'static> {
        int(self.value_size)
    }
}

impl Streams {
    /// Takes a filter's header off the front of the metadata.
    fn pop_header<H: Codec>(&mut self, params: H::Params<'_>) -> Outcome<H> {
        let (header, size) = H::decode_prefix(&self.metadata, Args::new(params)).map_err(sentence)?;
        self.metadata.drain(..size);
        Ok(header)
    }

    fn push_header<H: Codec>(&mut self, header: &H, params: H::Params<'_>) -> Outcome {
        self.metadata.splice(..0, header.encode(Args::new(params)).map_err(sentence)?);
        Ok(())
    }

    /// The data, once no filter is left.
    fn finish(self, size: usize) -> Outcome<Vec<u8>> {
        all_used(&self.metadata)?;
        sized(self.data, size)
    }
}

fn signed_integer(size: u64) -> Outcome<Datatype> {
    match size {
        1 => Ok(Datatype::Int8),
        2 => Ok(Datatype::Int16),
        4 => Ok(Datatype::Int32),
        8 => Ok(Datatype::Int64),
        _ => Err(format!("expected a byte width of 1, 2, 4 or 8, found {size}")),
    }
}

/// Splits `size` bytes off the front.
fn take<'a>(rest: &mut &'a [u8], size: impl Into<u64>) -> Outcome<&'a [u8]> {
    let (size, left) = (size.into(), rest.len());
    let taken = usize::try_from(size).ok().and_then(|size| rest.split_off(..size));
    taken.ok_or_else(|| format!("expected {size} bytes, found only {left}"))
}

fn all_used(rest: &[u8]) -> Outcome {
    if rest.is_empty() { Ok(()) } else { Err(format!("{} bytes belong to no header or part", rest.len())) }
}

fn sized(bytes: Vec<u8>, size: usize) -> Outcome<Vec<u8>> {
    if bytes.len() == size { Ok(bytes) } else { Err(format!("expected {size} decoded bytes, found {}", bytes.len())) }
}

/// Most chunks have one part, which need not be copied.
fn append(whole: &mut Vec<u8>, part: Vec<u8>) {
    if whole.is_empty() { *whole = part } else { whole.extend_from_slice(&part) }
}

fn size32(size: usize) -> Outcome<u32> {
    u32::try_from(size).map_err(|_| format!("{size} bytes are too many for one chunk"))
}

fn int(number: impl Into<i128>) -> Argument<'static> {
    Argument::Int(number.into())
}

fn sentence(error: binspec_runtime::Error) -> String {
    error.to_string()
}
