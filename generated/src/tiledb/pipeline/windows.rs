//! Filters that store each window of integers relative to a base.

use super::{Outcome, Stage, Streams, all_used, int, sentence, size32, sized, take};
use crate::tiledb::algorithms::{Differences, Narrow, words};
use crate::tiledb::{
    BitWidthHeader, BitWidthHeaderParams, BitWidthWindow, PositiveDeltaHeader, PositiveDeltaHeaderParams,
    PositiveDeltaWindow, Primitive, has_windows, primitive,
};
use binspec_runtime::Extension;

fn applies(stage: &Stage<'_>) -> Outcome<bool> {
    has_windows(stage.datatype, stage.version).map_err(sentence)
}

fn is_signed(stage: &Stage<'_>) -> Outcome<bool> {
    let primitive = primitive(stage.datatype).map_err(sentence)?;
    Ok(matches!(primitive, Primitive::I8 | Primitive::I16 | Primitive::I32 | Primitive::I64))
}

/// Windows of whole values; only the last can be ragged.
fn cut<'a>(stage: &Stage<'_>, data: &'a [u8], max_window: u32) -> impl Iterator<Item = &'a [u8]> + use<'a> {
    let width = usize::from(stage.value_size);
    data.chunks((max_window as usize / width).max(1) * width)
}

pub(super) fn widen(stage: &Stage<'_>, streams: &mut Streams) -> Outcome {
    if stage.value_size == 1 || !applies(stage)? {
        return Ok(());
    }
    let header: BitWidthHeader = streams.pop_header(BitWidthHeaderParams::new(stage.value_size))?;
    let (width, signed) = (u32::from(stage.value_size), is_signed(stage)?);
    let (mut rest, mut data) = (&streams.data[..], Vec::new());
    for window in header.windows {
        let narrow = u32::from(window.bits / 8);
        if narrow >= width || !window.original_size.is_multiple_of(width) {
            data.extend_from_slice(take(&mut rest, window.original_size)?);
        } else {
            let stored = take(&mut rest, window.original_size / width * narrow)?;
            data.extend(Narrow.decode(
                stored,
                &[int(width), int(narrow), int(signed), int(window.base)],
                usize::MAX,
            )?);
        }
    }
    all_used(rest)?;
    streams.data = sized(data, header.original_size as usize)?;
    Ok(())
}

pub(super) fn narrow(stage: &Stage<'_>, streams: &mut Streams, max_window: u32) -> Outcome {
    if stage.value_size == 1 || !applies(stage)? {
        return Ok(());
    }
    let (width, signed) = (usize::from(stage.value_size), is_signed(stage)?);
    let (mut windows, mut data) = (Vec::new(), Vec::new());
    for window in cut(stage, &streams.data, max_window) {
        let number = |word| if signed { i128::from(words::signed(word, width)) } else { i128::from(word) };
        let values = words::read(window, width);
        let base = values.clone().min_by_key(|&word| number(word)).unwrap_or(0);
        let spread = values.map(|word| number(word) - number(base)).max().unwrap_or(0);
        let fits = |&size: &u8| size < stage.value_size && spread >> (8 * size - u8::from(signed)) == 0;
        let narrow = [1, 2, 4].into_iter().find(fits).filter(|_| window.len().is_multiple_of(width));
        match narrow {
            Some(size) => data.extend(Narrow.encode(window, &[stage.width(), int(size), int(signed), int(base)])?),
            None => data.extend_from_slice(window),
        }
        let bits = 8 * narrow.unwrap_or(stage.value_size);
        windows
            .push(BitWidthWindow::default().with_base(base).with_bits(bits).with_original_size(size32(window.len())?));
    }
    let header = BitWidthHeader::default().with_original_size(size32(streams.data.len())?).with_windows(windows);
    streams.data = data;
    streams.push_header(&header, BitWidthHeaderParams::new(stage.value_size))
}

pub(super) fn add_up(stage: &Stage<'_>, streams: &mut Streams) -> Outcome {
    if !applies(stage)? {
        return Ok(());
    }
    let header: PositiveDeltaHeader = streams.pop_header(PositiveDeltaHeaderParams::new(stage.value_size))?;
    let (mut rest, mut data) = (&streams.data[..], Vec::new());
    for window in header.windows {
        let stored = take(&mut rest, window.size)?;
        if window.size.is_multiple_of(stage.value_size.into()) {
            data.extend(Differences.decode(stored, &[stage.width(), int(window.base)], usize::MAX)?);
        } else {
            data.extend_from_slice(stored);
        }
    }
    all_used(rest)?;
    streams.data = data;
    Ok(())
}

/// TileDB's writer refuses a value below the one before it. Its reader adds with wrapping, so we need not.
pub(super) fn subtract(stage: &Stage<'_>, streams: &mut Streams, max_window: u32) -> Outcome {
    if !applies(stage)? {
        return Ok(());
    }
    let width = usize::from(stage.value_size);
    let (mut windows, mut data) = (Vec::new(), Vec::new());
    for window in cut(stage, &streams.data, max_window) {
        let base = words::read(window, width).next().unwrap_or(0);
        if window.len().is_multiple_of(width) {
            data.extend(Differences.encode(window, &[stage.width(), int(base)])?);
        } else {
            data.extend_from_slice(window);
        }
        windows.push(PositiveDeltaWindow::default().with_base(base).with_size(size32(window.len())?));
    }
    streams.data = data;
    let header = PositiveDeltaHeader::default().with_windows(windows);
    streams.push_header(&header, PositiveDeltaHeaderParams::new(stage.value_size))
}
