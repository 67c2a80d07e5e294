//! Reading metadata, and making sure that what it refers to is safe to use.

use super::error::{Error, Result};
use super::file::decode;
use super::lucene::Source;
use super::names::{MetadataName, is_plain};
use super::shard::Shard;
use super::translog::Generation;
use crate::Location;
use binspec_formats::opensearch::{SegmentMetadata, SegmentMetadataFile, TranslogMetadata, TranslogMetadataFile};
use std::collections::{BTreeMap, HashSet};

impl Shard {
    pub(super) fn metadata_file(&self, name: &MetadataName) -> Location {
        self.metadata_folder(name.kind).location.join(&name.name)
    }

    /// Reads segment metadata. It is corrupt unless each of its names is a plain file name.
    pub fn segment_metadata(&self, name: &MetadataName) -> Result<SegmentMetadata> {
        let file = self.metadata_file(name);
        let metadata = decode::<SegmentMetadataFile>(&Source::open(&file)?)?.metadata;
        check_segments(&metadata).map_err(|fault| Error::corrupt(&file, fault))?;
        Ok(metadata)
    }

    /// Reads translog metadata. It is corrupt unless it has one primary term for each generation that it needs.
    pub fn translog_metadata(&self, name: &MetadataName) -> Result<TranslogMetadata> {
        let file = self.metadata_file(name);
        let metadata = decode::<TranslogMetadataFile>(&Source::open(&file)?)?.metadata;
        check_translog(&metadata).map_err(|fault| Error::corrupt(&file, fault))?;
        Ok(metadata)
    }
}

pub(super) fn check_segments(metadata: &SegmentMetadata) -> Result<(), String> {
    let mut seen = HashSet::new();
    for file in &metadata.files {
        if let Some(name) = [&file.name, &file.uploaded_name].into_iter().find(|name| !is_plain(name)) {
            return Err(format!("{name:?} is not a plain file name"));
        }
        if !seen.insert(&file.name) {
            return Err(format!("{:?} is listed twice", file.name));
        }
    }
    if metadata.generation < 0 {
        return Err(format!("the generation is {}", metadata.generation));
    }
    Ok(())
}

fn check_translog(metadata: &TranslogMetadata) -> Result<(), String> {
    let mut terms = BTreeMap::new();
    for Generation { number, primary_term } in listed_generations(metadata) {
        if terms.insert(number, primary_term).is_some() {
            return Err(format!("generation {number} is listed twice"));
        }
    }
    let (oldest, newest) = (metadata.min_translog_generation, metadata.generation);
    if oldest > newest {
        return Err(format!("the oldest generation is {oldest}, and the newest {newest}"));
    }
    match (oldest..=newest).find(|&number| !u64::try_from(number).is_ok_and(|number| terms.contains_key(&number))) {
        Some(number) => Err(format!("generation {number} has no primary term")),
        None => Ok(()),
    }
}

pub(super) fn listed_generations(metadata: &TranslogMetadata) -> impl Iterator<Item = Generation> {
    metadata.generations.iter().map(|entry| Generation { number: entry.generation, primary_term: entry.primary_term })
}

/// Those that a recovery needs, oldest first.
pub(super) fn needed_generations(metadata: &TranslogMetadata) -> Vec<Generation> {
    let range = metadata.min_translog_generation.cast_unsigned()..=metadata.generation.cast_unsigned();
    let mut needed: Vec<_> = listed_generations(metadata).filter(|entry| range.contains(&entry.number)).collect();
    needed.sort_unstable();
    needed
}
