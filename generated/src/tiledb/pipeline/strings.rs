//! `rle` and `dictionary` on whole strings, which store the cells' boundaries with their bytes.

use super::{Filters, Outcome, Stage, Streams, all_used, apply, sentence, size32, sized, undo};
use crate::tiledb::{
    DictionaryIndexes, DictionaryIndexesParams, Filter, StringRun, StringRuns, StringRunsParams, StringsHeader,
    StringsHeaderParams, Tile,
};
use binspec_runtime::Args;
use std::collections::HashMap;

const OFFSET_SIZE: usize = size_of::<u64>();

impl Filters<'_> {
    /// The bytes of a tile of `cells` strings, `size` in all, and the byte at which each starts.
    pub fn decode_strings(&self, tile: Tile, cells: usize, size: usize) -> Outcome<(Vec<u8>, Vec<u64>)> {
        let (first, others) = self.stages.split_first().ok_or("no filter encodes the strings")?;
        let found = tile.chunks.len();
        let chunk = match <[_; 1]>::try_from(tile.chunks) {
            Ok([chunk]) => chunk,
            Err(_) if found == 0 && size == 0 => return Ok((Vec::new(), vec![0; cells])),
            Err(_) => return Err(format!("expected the strings in one chunk, found {found}")),
        };
        let streams = undo(others, chunk, size.saturating_add(cells.saturating_mul(OFFSET_SIZE)));
        let strings =
            streams.and_then(|streams| expand(first, streams, cells, size).map_err(|fault| first.blame(&fault)));
        strings.map_err(|fault| format!("chunks[0]: {fault}"))
    }

    /// A tile of the strings that start at these bytes of `content`.
    pub fn encode_strings(&self, content: &[u8], starts: &[u64]) -> Outcome<Tile> {
        let (first, others) = self.stages.split_first().ok_or("no filter encodes the strings")?;
        let ends = starts.iter().skip(1).map(|&end| end as usize).chain([content.len()]);
        let strings: Option<Vec<_>> =
            starts.iter().zip(ends).map(|(&start, end)| content.get(start as usize..end)).collect();
        let strings = strings.ok_or("a cell runs past the tile")?;
        let streams = condense(first, &strings, content.len()).map_err(|fault| first.blame(&fault))?;
        Ok(Tile::default().with_chunks([apply(others, streams, content.len())?]))
    }
}

fn has_dictionary(stage: &Stage<'_>) -> bool {
    matches!(stage.filter, Filter::Dictionary(_))
}

fn expand(stage: &Stage<'_>, mut streams: Streams, cells: usize, size: usize) -> Outcome<(Vec<u8>, Vec<u64>)> {
    let header: StringsHeader = streams.pop_header(StringsHeaderParams::new(has_dictionary(stage)))?;
    all_used(&streams.metadata)?;
    let (mut content, mut starts) = (Vec::new(), Vec::new());
    let mut push = |text: &[u8]| {
        if starts.len() == cells || text.len() > size - content.len() {
            return Err(format!("expected {cells} strings of {size} bytes in all, found more"));
        }
        starts.push(content.len() as u64);
        content.extend_from_slice(text);
        Ok(())
    };
    if let Some(words) = &header.dictionary {
        let args = Args::new(DictionaryIndexesParams::new(header.number_width));
        for index in DictionaryIndexes::decode(&streams.data, args).map_err(sentence)?.indexes {
            let word = usize::try_from(index).ok().and_then(|index| words.get(index));
            push(word.ok_or_else(|| format!("expected an index below {}, found {index}", words.len()))?)?;
        }
    } else {
        let args = Args::new(StringRunsParams::new(header.number_width, header.length_width));
        for run in StringRuns::decode(&streams.data, args).map_err(sentence)?.runs {
            (0..run.count).try_for_each(|_| push(&run.text))?;
        }
    }
    if starts.len() != cells {
        return Err(format!("expected {cells} strings, found {}", starts.len()));
    }
    Ok((sized(content, size)?, starts))
}

/// The least of 1, 2, 4 and 8 bytes that holds `most`.
fn width_for(most: u64) -> u8 {
    [1, 2, 4].into_iter().find(|width| most >> (8 * width) == 0).unwrap_or(8)
}

fn condense(stage: &Stage<'_>, strings: &[&[u8]], size: usize) -> Outcome<Streams> {
    let mut header = StringsHeader::default().with_original_size(size32(size)?);
    header.offsets_size = size32(strings.len() * OFFSET_SIZE)?;
    header.length_width = width_for(strings.iter().map(|text| text.len() as u64).max().unwrap_or(0));
    let data = if has_dictionary(stage) {
        let (mut words, mut known) = (Vec::new(), HashMap::new());
        let indexes = strings.iter().map(|&text| {
            *known.entry(text).or_insert_with(|| {
                words.push(text.to_vec());
                words.len() as u64 - 1
            })
        });
        let indexes = DictionaryIndexes::default().with_indexes(indexes.collect::<Vec<_>>());
        (header.number_width, header.dictionary) = (width_for(strings.len() as u64), Some(words));
        indexes.encode(Args::new(DictionaryIndexesParams::new(header.number_width)))
    } else {
        let run = |same: &[&[u8]]| StringRun::default().with_count(same.len() as u64).with_text(same[0]);
        let runs: Vec<_> = strings.chunk_by(|one, other| one == other).map(run).collect();
        header.number_width = width_for(runs.iter().map(|run| run.count).max().unwrap_or(0));
        let args = Args::new(StringRunsParams::new(header.number_width, header.length_width));
        StringRuns::default().with_runs(runs).encode(args)
    };
    let mut streams = Streams { metadata: Vec::new(), data: data.map_err(sentence)? };
    header.encoded_size = size32(streams.data.len())?;
    streams.push_header(&header, StringsHeaderParams::new(has_dictionary(stage)))?;
    Ok(streams)
}
