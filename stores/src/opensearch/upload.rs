//! Uploading as a primary does: the data that the store lacks, then the metadata that makes it live.

use super::error::{Error, InFile, Result, if_intact};
use super::file::File;
use super::gc::now_millis;
use super::lucene::Source;
use super::names::{Kind, MetadataName};
use super::references::{check_segments, listed_generations};
use super::restore::CURRENT_CHECKPOINT;
use super::shard::Shard;
use super::translog::{Generation, TranslogReader, data_name, is_missing, is_same_translog, read_checkpoint};
use crate::Location;
use crate::storage::if_present;
use binspec_formats::opensearch::{
    CHECKPOINT_ATTRIBUTE_KEY, Checkpoint, CheckpointAttribute, CheckpointFile, GenerationTerm, SegmentFile,
    SegmentMetadata, SegmentMetadataFile, TranslogMetadata, TranslogPart, UploadedName,
};
use rayon::prelude::*;
use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::ops::RangeInclusive;

const TRANSLOG_METADATA_VERSION: u32 = 1;

/// Who uploads, and how.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Writer {
    /// What stands for the node in metadata names.
    pub node: String,
    /// The time in metadata names, in milliseconds since the epoch. The default is the time of the upload.
    pub timestamp: Option<u64>,
    /// Keep each checkpoint as metadata of its `.tlog` object, which saves a request, instead of in a `.ckp` file.
    pub checkpoint_as_metadata: bool,
}

impl Writer {
    /// The node with this id, which is hashed as OpenSearch does.
    pub fn new(node_id: &str) -> Writer {
        let java_hash = node_id.encode_utf16().fold(0i32, |hash, unit| hash.wrapping_mul(31).wrapping_add(unit.into()));
        Writer { node: java_hash.wrapping_add(31).to_string(), timestamp: None, checkpoint_as_metadata: false }
    }

    /// Sets [`timestamp`](Self::timestamp).
    #[must_use]
    pub fn with_timestamp(self, timestamp: u64) -> Writer {
        Writer { timestamp: Some(timestamp), ..self }
    }

    /// Sets [`checkpoint_as_metadata`](Self::checkpoint_as_metadata).
    #[must_use]
    pub fn with_checkpoint_as_metadata(self, checkpoint_as_metadata: bool) -> Writer {
        Writer { checkpoint_as_metadata, ..self }
    }
}

impl Shard {
    /// Uploads the Lucene files that `metadata` lists from the folder `index`, then the metadata.
    ///
    /// Of each file, give the `name` and `written_by_major`; the rest is filled in. A file that the newest metadata
    /// already has, by name, length and checksum, is not sent again. `translog_generation` goes into the name. An upload
    /// that would not be the newest, or would make multiple writers, is refused.
    pub fn upload_segments(
        &self,
        index: impl Into<Location>,
        mut metadata: SegmentMetadata,
        translog_generation: u64,
        writer: &Writer,
    ) -> Result<MetadataName> {
        let (index, data) = (index.into(), &self.data_folder(Kind::Segments)?.location);
        let refuse = |reason: String| Error::refused(&self.path.location, reason);
        let unsigned = |number: i64| u64::try_from(number).map_err(|_| refuse(format!("{number} is negative")));
        let (primary_term, previous) = (unsigned(metadata.primary_term)?, self.choose(Kind::Segments, None)?);
        let counter =
            previous.as_ref().filter(|name| name.primary_term == primary_term).and_then(|name| name.upload_counter);
        let fields = MetadataName {
            kind: Kind::Segments,
            primary_term,
            generation: unsigned(metadata.generation)?,
            translog_generation: Some(translog_generation),
            upload_counter: Some(counter.unwrap_or(0) + 1),
            version: metadata.version,
            ..MetadataName::default()
        };
        self.next_name(&fields, previous.as_ref(), writer)?;
        for file in &mut metadata.files {
            let id = format!("{:016x}", RandomState::new().hash_one(&file.name));
            file.uploaded_name = UploadedName::default().with_name(file.name.clone()).with_id(id).to_string().into();
        }
        check_segments(&metadata).map_err(refuse)?;
        SegmentMetadataFile::default().with_metadata(metadata.clone()).to_bytes().map_err(|e| refuse(e.to_string()))?;

        let known =
            previous.map(|name| self.segment_metadata(&name)).transpose()?.map(|old| old.files).unwrap_or_default();
        let known: HashMap<_, _> = known.iter().map(|file| (file.name.as_str(), file)).collect();
        data.concurrently(|| {
            metadata
                .files
                .par_iter_mut()
                .try_for_each(|file| upload_segment(&index, data, known.get(&*file.name).copied(), file))
        })?;
        self.publish(&fields, writer, File::SegmentMetadata(metadata))
    }

    /// Uploads `generations` from the folder `translog`, then their metadata.
    ///
    /// Each has a `translog-N.tlog` and a `translog-N.ckp`, for which the newest may have `translog.ckp`. One that the
    /// newest metadata already has stays under its old term. An upload that would not be the newest, would make multiple
    /// writers, or would change a generation that was uploaded under this term, is refused.
    pub fn upload_translog(
        &self,
        translog: impl Into<Location>,
        primary_term: u64,
        generations: RangeInclusive<u64>,
        writer: &Writer,
    ) -> Result<MetadataName> {
        let (folder, data) = (translog.into(), &self.data_folder(Kind::Translog)?.location);
        let (oldest, newest, previous) = (*generations.start(), *generations.end(), self.choose(Kind::Translog, None)?);
        if oldest > newest {
            return Err(Error::refused(folder, "there are no generations to upload"));
        }
        let mut fields = MetadataName {
            kind: Kind::Translog,
            primary_term,
            generation: newest,
            min_translog_generation: Some(oldest),
            version: TRANSLOG_METADATA_VERSION,
            ..MetadataName::default()
        };
        // This also shows that the numbers fit an i64.
        self.next_name(&fields, previous.as_ref(), writer)?;

        let known = previous.map(|name| self.translog_metadata(&name)).transpose()?;
        let known: HashMap<_, _> = known.iter().flat_map(listed_generations).map(|old| (old.number, old)).collect();
        let upload = |number| {
            let (operations, checkpoint) = local_generation(&folder, number, number == newest)?;
            let wanted = Generation { number, primary_term };
            let kept = upload_generation(data, &operations, checkpoint, known.get(&number).copied(), wanted, writer)?;
            Ok(GenerationTerm::default().with_generation(number).with_primary_term(kept.primary_term))
        };
        let terms: Vec<_> = generations.map(upload).collect::<Result<_>>()?;
        fields.min_primary_term = terms.iter().map(|entry| entry.primary_term.cast_signed()).min();
        let metadata = TranslogMetadata::default()
            .with_version(TRANSLOG_METADATA_VERSION)
            .with_primary_term(primary_term.cast_signed())
            .with_generation(newest.cast_signed())
            .with_min_translog_generation(oldest.cast_signed())
            .with_generations(terms);
        self.publish(&fields, writer, File::TranslogMetadata(metadata))
    }

    /// Another primary may have taken over while the data was sent, so this looks again.
    fn publish(
        &self,
        fields: &MetadataName,
        writer: &Writer,
        file: File<binspec_formats::opensearch::Translog>,
    ) -> Result<MetadataName> {
        let name = self.next_name(fields, self.choose(fields.kind, None)?.as_ref(), writer)?;
        file.write(self.metadata_file(&name))?;
        Ok(name)
    }

    fn next_name(
        &self,
        fields: &MetadataName,
        previous: Option<&MetadataName>,
        writer: &Writer,
    ) -> Result<MetadataName> {
        let MetadataName { kind, primary_term, generation, version, .. } = *fields;
        let timestamp = writer.timestamp.unwrap_or_else(now_millis);
        let mut name = match previous.and_then(|previous| previous.file_gen) {
            // The proposal's names sort before all others, so a shard that has them keeps to them.
            Some(last) => {
                let file_gen = Some(last.saturating_add(1));
                MetadataName { kind, primary_term, generation, timestamp, file_gen, version, ..MetadataName::default() }
            }
            None => MetadataName { timestamp, node: Some(writer.node.clone()), ..fields.clone() },
        };
        name.name = name.spell()?;
        if let Some(previous) = previous {
            self.expect_one_writer(&[previous.clone(), name.clone()])?;
            if name.name >= previous.name {
                return Err(Error::refused(self.metadata_file(previous), format!("{} would not be newer", name.name)));
            }
        }
        Ok(name)
    }
}

fn upload_segment(
    index: &Location,
    data: &Location,
    known: Option<&SegmentFile>,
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
    source.copy_checked(file, &data.join(&file.uploaded_name))
}

fn local_generation(folder: &Location, number: u64, is_newest: bool) -> Result<(TranslogReader, Checkpoint)> {
    let mut checkpoint = read_checkpoint(&folder.join(&data_name(number, TranslogPart::Checkpoint)));
    if is_newest && is_missing(&checkpoint) {
        checkpoint = read_checkpoint(&folder.join(CURRENT_CHECKPOINT));
    }
    let (checkpoint, source) = (checkpoint?, Source::open(&folder.join(&data_name(number, TranslogPart::Operations)))?);
    Ok((TranslogReader::new(source, Some(&checkpoint))?, checkpoint))
}

/// Returns where the generation now is.
fn upload_generation(
    data: &Location,
    operations: &TranslogReader,
    checkpoint: Checkpoint,
    known: Option<Generation>,
    wanted: Generation,
    writer: &Writer,
) -> Result<Generation> {
    let source = operations.source();
    if let Some(known) = known
        && let Some(stored) = if_intact(Source::open(&data.join(&known.path(TranslogPart::Operations))))?
        && let Some(stored_checkpoint) = if_intact(known.checkpoint(data, Some(&stored)).1)?
    {
        if stored_checkpoint == checkpoint && is_same_translog(source, &stored)? {
            return Ok(known);
        }
        if known == wanted {
            return Err(Error::refused(stored.location, format!("it is in use, and differs from {}", source.location)));
        }
    }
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
    upload.commit().in_file(&target)?;
    Ok(wanted)
}
