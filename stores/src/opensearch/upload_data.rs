//! Sending one segment file or translog generation.

use super::error::{InFile, Result, if_intact};
use super::lucene::Source;
use super::translog::{
    CURRENT_CHECKPOINT, Generation, TranslogReader, data_name, is_missing, is_same_translog, read_checkpoint,
};
use super::upload::Writer;
use crate::Location;
use crate::storage::if_present;
use binspec_formats::opensearch::{
    CHECKPOINT_ATTRIBUTE_KEY, Checkpoint, CheckpointAttribute, CheckpointFile, SegmentFile, TranslogPart, UploadedName,
};

pub(super) fn name_for_upload(file: &mut SegmentFile, upload_id: u32) {
    let id = format!("{upload_id:08x}{:08x}", file.checksum);
    file.uploaded_name = UploadedName::default().with_name(file.name.clone()).with_id(id).to_string().into();
}

pub(super) fn upload_segment(
    index: &Location,
    data: &Location,
    known: Option<&SegmentFile>,
    upload_id: u32,
    file: &mut SegmentFile,
) -> Result<()> {
    let source = Source::open(&index.join(&file.name))?;
    (file.length, file.checksum) = (source.size, source.footer()?.checksum);
    if let Some(known) = known.filter(|known| (known.length, known.checksum) == (file.length, file.checksum)) {
        let stored = data.join(&known.uploaded_name);
        if if_present(stored.metadata()).in_file(&stored)?.is_some_and(|found| found.size == file.length) {
            file.uploaded_name = known.uploaded_name.clone();
            return Ok(());
        }
    }
    name_for_upload(file, upload_id);
    source.copy_checked(file, &data.join(&file.uploaded_name))
}

pub(super) fn local_generation(
    folder: &Location,
    number: u64,
    is_newest: bool,
) -> Result<(TranslogReader, Checkpoint)> {
    let mut checkpoint = read_checkpoint(&folder.join(&data_name(number, TranslogPart::Checkpoint)));
    if is_newest && is_missing(&checkpoint) {
        checkpoint = read_checkpoint(&folder.join(CURRENT_CHECKPOINT));
    }
    let (checkpoint, source) = (checkpoint?, Source::open(&folder.join(&data_name(number, TranslogPart::Operations)))?);
    Ok((TranslogReader::new(source, Some(&checkpoint))?, checkpoint))
}

/// How a generation in the store compares with a local one.
#[derive(PartialEq, Eq)]
pub(super) enum Stored {
    Same,
    Other,
    /// It is absent, or lacks a checkpoint.
    Incomplete,
}

pub(super) fn compare_generation(
    data: &Location,
    generation: Generation,
    local: &Source,
    checkpoint: &Checkpoint,
) -> Result<Stored> {
    let Some(stored) = if_intact(Source::open(&data.join(&generation.path(TranslogPart::Operations))))? else {
        return Ok(Stored::Incomplete);
    };
    if !is_same_translog(local, &stored)? {
        return Ok(Stored::Other);
    }
    let found = if_intact(generation.checkpoint(data, Some(&stored)).1)?;
    Ok(found.map_or(Stored::Incomplete, |found| if found == *checkpoint { Stored::Same } else { Stored::Other }))
}

pub(super) fn upload_generation(
    data: &Location,
    source: &Source,
    checkpoint: Checkpoint,
    wanted: Generation,
    writer: &Writer,
) -> Result<()> {
    let [target, own, stand_in] = [TranslogPart::Operations, TranslogPart::Checkpoint, TranslogPart::Attributes]
        .map(|part| data.join(&wanted.path(part)));
    let (file, mut upload) = (CheckpointFile::default().with_checkpoint(checkpoint), target.create().in_file(&target)?);
    if writer.checkpoint_as_metadata {
        // One from an upload that never finished would be read instead.
        if if_present(own.open()).in_file(&own)?.is_some() {
            own.delete().in_file(&own)?;
        }
        let text = CheckpointAttribute::default().with_file(file).to_string();
        if !upload.set_attribute(CHECKPOINT_ATTRIBUTE_KEY, &text) {
            stand_in
                .put(serde_json::json!({ CHECKPOINT_ATTRIBUTE_KEY: text }).to_string().as_bytes())
                .in_file(&stand_in)?;
        }
    } else {
        own.put(&file.to_bytes().in_file(&own)?).in_file(&own)?;
    }
    source.stream(source.size, |chunk| upload.write_all(chunk).in_file(&target))?;
    upload.commit().in_file(&target)
}
