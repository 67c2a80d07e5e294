//! Filters that compress the metadata as well as the data.

use super::{Outcome, Stage, Streams, all_used, append, int, sentence, size32, sized, take};
use crate::tiledb::algorithms::{DoubleDelta, RunLengths};
use crate::tiledb::{CompressorHeader, DeltaPart, DeltaPartParams, Filter, PartSizes};
use binspec_runtime::{Args, Argument, Extension, codecs};

/// TileDB takes any lower level of zstd for the default.
const LOWEST_ZSTD_LEVEL: i32 = -7;

/// A `DeltaPart`, in the shape of the other compressors.
struct Delta;

impl Extension for Delta {
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], _: usize) -> Outcome<Vec<u8>> {
        let args = Args::new(DeltaPartParams::new(Argument::int(arguments, 0)?));
        Ok(DeltaPart::decode(stored, args).map_err(sentence)?.values)
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Outcome<Vec<u8>> {
        let args = Args::new(DeltaPartParams::new(Argument::int(arguments, 0)?));
        DeltaPart::default().with_values(content).encode(args).map_err(sentence)
    }
}

fn codec(stage: &Stage<'_>) -> Outcome<(&'static dyn Extension, Argument<'static>)> {
    Ok(match *stage.filter {
        Filter::Gzip(level) => (&codecs::Zlib, int(level)),
        Filter::Zstd(level) => (&codecs::Zstd, int(if level < LOWEST_ZSTD_LEVEL { 3 } else { level })),
        Filter::Lz4(level) => (&codecs::Lz4, int(level)),
        Filter::Bzip2(level) => (&codecs::Bzip2, int(level)),
        Filter::Rle(_) => (&RunLengths, int(stage.cell_size as u64)),
        Filter::Delta(_) => (&Delta, stage.width()),
        Filter::DoubleDelta(_) => (&DoubleDelta, stage.width()),
        _ => return Err("it must be the first filter of a var-sized string field".into()),
    })
}

pub(super) fn decompress(stage: &Stage<'_>, streams: &mut Streams, limit: usize) -> Outcome {
    let (codec, argument) = codec(stage)?;
    let header: CompressorHeader = streams.pop_header(())?;
    all_used(&streams.metadata)?;
    let size: u64 = header.metadata.iter().chain(&header.data).map(|part| u64::from(part.original)).sum();
    if size > limit as u64 {
        return Err(format!("expected at most {limit} bytes in the parts, found {size}"));
    }
    let mut rest = &streams.data[..];
    let mut join = |parts: &[PartSizes]| -> Outcome<Vec<u8>> {
        let mut joined = Vec::new();
        for part in parts {
            let (stored, size) = (take(&mut rest, part.compressed)?, part.original as usize);
            if size > 0 {
                append(&mut joined, sized(codec.decode(stored, &[argument], size)?, size)?);
            }
        }
        Ok(joined)
    };
    let decoded = Streams { metadata: join(&header.metadata)?, data: join(&header.data)? };
    all_used(rest)?;
    *streams = decoded;
    Ok(())
}

pub(super) fn compress(stage: &Stage<'_>, streams: &mut Streams) -> Outcome {
    let (codec, argument) = codec(stage)?;
    let mut data = Vec::new();
    let mut part = |content: &[u8]| -> Outcome<Vec<PartSizes>> {
        if content.is_empty() {
            return Ok(Vec::new());
        }
        let stored = codec.encode(content, &[argument])?;
        let sizes = PartSizes::default().with_original(size32(content.len())?).with_compressed(size32(stored.len())?);
        append(&mut data, stored);
        Ok(vec![sizes])
    };
    let header = CompressorHeader::default().with_metadata(part(&streams.metadata)?).with_data(part(&streams.data)?);
    *streams = Streams { metadata: Vec::new(), data };
    streams.push_header(&header, ())
}
