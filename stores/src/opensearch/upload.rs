//! Uploading as a primary does: the data that the store lacks, then the metadata that makes it live.

use super::busy::now_millis;
use super::error::{Error, InFile, Result};
use super::file::File;
use super::names::{Kind, MetadataName};
use super::references::{check_segments, listed_generations};
use super::shard::Shard;
use super::translog::Generation;
use super::upload_data::{
    Stored, compare_generation, local_generation, name_for_upload, upload_generation, upload_segment,
};
use crate::Location;
use binspec_formats::opensearch::{
    GenerationTerm, SegmentMetadata, SegmentMetadataFile, TranslogMetadata, TranslogPart,
};
use rayon::prelude::*;
use std::collections::HashMap;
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
    /// that would not be the newest, or would make multiple writers, is refused. Repeating the last upload, whether or
    /// not it was finished, stores nothing twice.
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
        self.expect_next(&fields, previous.as_ref(), writer)?;
        // A second try at this upload gives a file the same name, and no other upload does.
        let after = previous.as_ref().map_or("", |name| &name.name);
        let upload_id = crc32fast::hash(format!("{after}/{}/{primary_term}", writer.node).as_bytes());
        metadata.files.iter_mut().for_each(|file| name_for_upload(file, upload_id));
        check_segments(&metadata).map_err(refuse)?;
        SegmentMetadataFile::default().with_metadata(metadata.clone()).to_bytes().map_err(|e| refuse(e.to_string()))?;

        let known =
            previous.map(|name| self.segment_metadata(&name)).transpose()?.map(|old| old.files).unwrap_or_default();
        let known: HashMap<_, _> = known.iter().map(|file| (file.name.as_str(), file)).collect();
        data.concurrently(|| {
            metadata
                .files
                .par_iter_mut()
                .try_for_each(|file| upload_segment(&index, data, known.get(&*file.name).copied(), upload_id, file))
        })?;
        self.publish(&fields, writer, File::SegmentMetadata(metadata))
    }

    /// Uploads `generations` from the folder `translog`, then their metadata.
    ///
    /// Each has a `translog-N.tlog` and a `translog-N.ckp`, for which the newest may have `translog.ckp`. One that the
    /// newest metadata already has stays under its old term. An upload that would not be the newest, would make multiple
    /// writers, or would change a generation that was uploaded under this term, is refused. Repeating the last upload,
    /// whether or not it was finished, stores nothing twice.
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
        self.expect_next(&fields, previous.as_ref(), writer)?;
        // Snapshots may need these, though the newest metadata does not.
        let published = previous.as_ref().filter(|name| name.primary_term == primary_term).map(|name| name.generation);

        let known = previous.map(|name| self.translog_metadata(&name)).transpose()?;
        let known: HashMap<_, _> = known.iter().flat_map(listed_generations).map(|old| (old.number, old)).collect();
        let upload = |number| {
            let (operations, checkpoint) = local_generation(&folder, number, number == newest)?;
            let wanted = Generation { number, primary_term };
            let entry = |kept: Generation| {
                GenerationTerm::default().with_generation(number).with_primary_term(kept.primary_term)
            };
            let compare = |stored| compare_generation(data, stored, operations.source(), &checkpoint);
            if let Some(&known) = known.get(&number).filter(|&&known| known != wanted)
                && compare(known)? == Stored::Same
            {
                return Ok(entry(known));
            }
            match compare(wanted)? {
                Stored::Same if published >= Some(number) => {}
                Stored::Other if published >= Some(number) => {
                    let reason = format!("it is in use, and differs from {}", operations.source().location);
                    return Err(Error::refused(data.join(&wanted.path(TranslogPart::Operations)), reason));
                }
                _ => upload_generation(data, operations.source(), checkpoint, wanted, writer)?,
            }
            Ok(entry(wanted))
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
        let previous = self.choose(fields.kind, None)?;
        let bytes = file.into_bytes().map_err(|error| Error::refused(&self.path.location, error))?;
        if let Some(previous) = previous.as_ref().filter(|previous| may_repeat(fields, previous, writer)) {
            let stored = self.metadata_file(previous);
            if stored.read().in_file(&stored)? == bytes {
                return Ok(previous.clone());
            }
        }
        let name = self.next_name(fields, previous.as_ref(), writer)?;
        let target = self.metadata_file(&name);
        target.put(&bytes).in_file(&target)?;
        Ok(name)
    }

    /// Refuses before anything is sent.
    fn expect_next(&self, fields: &MetadataName, previous: Option<&MetadataName>, writer: &Writer) -> Result<()> {
        self.next_name(fields, previous.filter(|previous| !may_repeat(fields, previous, writer)), writer).map(drop)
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

/// Whether this upload would have made `previous`, as far as names tell.
fn may_repeat(fields: &MetadataName, previous: &MetadataName, writer: &Writer) -> bool {
    fields.claim() == previous.claim()
        && previous.node.as_ref() == Some(&writer.node)
        && writer.timestamp.is_none_or(|timestamp| timestamp == previous.timestamp)
}
