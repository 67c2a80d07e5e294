//! The transforms and functions that the spec names.

mod deltas;
mod escapes;
mod scaling;
mod shuffles;
pub(super) mod words;

pub use deltas::{Differences, DoubleDelta, Xor};
pub use escapes::PercentEscapes;
pub use scaling::{Narrow, ScaleFloat};
pub use shuffles::{Bitshuffle, Byteshuffle};

use super::pipeline::Filters;
use super::{Datatype, Filter, Tile};
use binspec_runtime::{Answer, Argument, Extension};
use sha2::Digest;

type Outcome<T = Vec<u8>> = Result<T, String>;

/// `chunks(compressor)`: the content of a generic tile.
pub struct Chunks;

impl Chunks {
    fn filter(arguments: &[Argument<'_>]) -> Outcome<Filter> {
        match Argument::int::<u8>(arguments, 0)? {
            0 => Ok(Filter::None),
            1 => Ok(Filter::Gzip(1)),
            2 => Ok(Filter::Zstd(1)),
            3 => Ok(Filter::Lz4(1)),
            5 => Ok(Filter::Bzip2(1)),
            other => Err(format!("expected a general-purpose compressor, found {other}")),
        }
    }

    /// No compressor depends on the format version.
    fn filters(filter: &Filter) -> Outcome<Filters<'_>> {
        Filters::new(std::slice::from_ref(filter), Datatype::Char, 1, 1)
    }
}

impl Extension for Chunks {
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], limit: usize) -> Outcome {
        let tile = Tile::from_bytes(stored).map_err(|error| error.to_string())?;
        Chunks::filters(&Chunks::filter(arguments)?)?.decode(tile, limit)
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Outcome {
        let tile = Chunks::filters(&Chunks::filter(arguments)?)?.encode(content, None)?;
        tile.to_bytes().map_err(|error| error.to_string())
    }
}

/// `run_lengths(cell_size)`.
pub struct RunLengths;

impl RunLengths {
    fn cell_size(arguments: &[Argument<'_>]) -> Outcome<usize> {
        let size: usize = Argument::int(arguments, 0)?;
        if (1..=usize::MAX - 2).contains(&size) { Ok(size) } else { Err(format!("a cell cannot have {size} bytes")) }
    }
}

impl Extension for RunLengths {
    fn decode(&self, stored: &[u8], arguments: &[Argument<'_>], limit: usize) -> Outcome {
        let size = RunLengths::cell_size(arguments)?;
        words::count(stored, size + 2)?;
        let mut content = Vec::new();
        for run in stored.chunks_exact(size + 2) {
            let count = usize::from(u16::from_be_bytes([run[size], run[size + 1]]));
            if size.saturating_mul(count) > limit - content.len() {
                return Err(format!("the runs come to more than {limit} bytes"));
            }
            match &run[..size] {
                &[byte] => content.resize(content.len() + count, byte),
                cell => (0..count).for_each(|_| content.extend_from_slice(cell)),
            }
        }
        Ok(content)
    }

    fn encode(&self, content: &[u8], arguments: &[Argument<'_>]) -> Outcome {
        let size = RunLengths::cell_size(arguments)?;
        words::count(content, size)?;
        let (mut stored, mut cells) = (Vec::new(), content.chunks_exact(size).peekable());
        while let Some(cell) = cells.next() {
            let mut count = 1;
            while count < u16::MAX && cells.next_if_eq(&cell).is_some() {
                count += 1;
            }
            stored.extend_from_slice(cell);
            stored.extend(count.to_be_bytes());
        }
        Ok(stored)
    }
}

/// `md5(data)`.
pub struct Md5;

impl Extension for Md5 {
    fn call(&self, arguments: &[Argument<'_>]) -> Outcome<Answer> {
        Ok(Answer::Bytes(md5::Md5::digest(Argument::bytes(arguments, 0)?).to_vec()))
    }
}

/// `sha256(data)`.
pub struct Sha256;

impl Extension for Sha256 {
    fn call(&self, arguments: &[Argument<'_>]) -> Outcome<Answer> {
        Ok(Answer::Bytes(sha2::Sha256::digest(Argument::bytes(arguments, 0)?).to_vec()))
    }
}
