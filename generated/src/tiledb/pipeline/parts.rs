//! Filters that transform each part of the data by itself.

use super::{Outcome, Stage, Streams, all_used, append, int, size32, take};
use crate::tiledb::algorithms::{Bitshuffle, Byteshuffle, ScaleFloat, Xor};
use crate::tiledb::{Filter, PartsHeader};
use binspec_runtime::{Argument, Extension};

fn transform(stage: &Stage<'_>) -> (&'static dyn Extension, Vec<Argument<'static>>) {
    match stage.filter {
        Filter::ScaleFloat(options) => {
            let (scale, offset) = (int(options.scale.to_bits()), int(options.offset.to_bits()));
            (&ScaleFloat, vec![stage.width(), int(options.byte_width), scale, offset])
        }
        Filter::Bitshuffle => (&Bitshuffle, vec![stage.width()]),
        Filter::Byteshuffle => (&Byteshuffle, vec![stage.width()]),
        _ => (&Xor, vec![stage.width()]),
    }
}

pub(super) fn undo(stage: &Stage<'_>, streams: &mut Streams) -> Outcome {
    let (transform, arguments) = transform(stage);
    let header: PartsHeader = streams.pop_header(())?;
    let (mut rest, mut data) = (&streams.data[..], Vec::new());
    for size in header.sizes {
        append(&mut data, transform.decode(take(&mut rest, size)?, &arguments, usize::MAX)?);
    }
    all_used(rest)?;
    streams.data = data;
    Ok(())
}

pub(super) fn apply(stage: &Stage<'_>, streams: &mut Streams) -> Outcome {
    let (transform, arguments) = transform(stage);
    // Bitshuffle leaves a ragged part unchanged, so its tail becomes a part of its own.
    let tail = if *stage.filter == Filter::Bitshuffle { streams.data.len() % 8 } else { 0 };
    let (body, tail) = streams.data.split_at(streams.data.len() - tail);
    let (mut sizes, mut data) = (Vec::new(), Vec::new());
    for part in [body, tail].into_iter().filter(|part| !part.is_empty()) {
        let stored = transform.encode(part, &arguments)?;
        sizes.push(size32(stored.len())?);
        append(&mut data, stored);
    }
    streams.data = data;
    streams.push_header(&PartsHeader::default().with_sizes(sizes), ())
}
