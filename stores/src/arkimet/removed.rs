//! Telling messages that were removed from those that were never indexed.
//!
//! `arki-check --remove` takes records out of the `.metadata`, and leaves their messages in the data until a repack.

use super::disk;
use super::error::Result;
use super::index::Row;
use super::manifest::Entry;
use super::segment::{Data, Layout, Part, Segment};
use super::time::Span;

/// Whether every record was removed. Without a line in the manifest to confirm it, the files' times must.
pub(super) fn was_emptied(segment: &Segment, entry: Option<&Entry>, data: &Data) -> Result<bool> {
    let is_confirmed = match entry {
        Some(entry) => entry.span == Span::NONE,
        None => is_index_current(segment, None, data)?,
    };
    Ok(is_confirmed
        && disk::status(&segment.path_of(Part::Metadata))?.is_some_and(|metadata| metadata.len() == 0)
        && !disk::exists(&segment.path_of(Part::Summary))?)
}

/// The offset up to which the data was there when `rows` were written, so that a message without a row was left out.
pub(super) fn left_out_before(segment: &Segment, entry: Option<&Entry>, data: &Data, rows: &[Row]) -> Result<u64> {
    let Some(last) = rows.iter().map(|row| row.place.offset).max() else { return Ok(0) };
    Ok(match &data.layout {
        _ if !is_index_current(segment, entry, data)? => last,
        Layout::Concat { size } => *size,
        Layout::Dir(folder) => folder.sequence.map_or(0, |number| number.saturating_add(1)).max(last),
    })
}

/// arkimet trusts a `.metadata` that is as new as the data. But data whose time went back was put there since.
fn is_index_current(segment: &Segment, entry: Option<&Entry>, data: &Data) -> Result<bool> {
    let has_gone_back = entry.is_some_and(|entry| data.modified < entry.modified);
    Ok(!has_gone_back && disk::modified(&segment.path_of(Part::Metadata))? >= Some(data.modified))
}
