//! Whether segments and a translog belong together. Each is chosen by itself, so once metadata has been deleted, the
//! two that are chosen for a time may be of different states.

use super::error::{Result, if_intact};
use super::lucene::Source;
use super::names::{Kind, MetadataName};
use super::references::needed_generations;
use super::shard::Shard;
use binspec_formats::opensearch::{Checkpoint, CommitFile, LOCAL_CHECKPOINT_KEY, SegmentMetadata, TranslogPart};
use std::fmt;

/// The translog generation that a node uploads when it creates a shard.
const FIRST_GENERATION: u64 = 2;

/// The sequence numbers of operations that are too new for the segments, and too old for the translog.
pub(super) struct LostOperations(i64, i64);

impl fmt::Display for LostOperations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "operations {} to {} are in neither the segments nor the translog", self.0, self.1)
    }
}

/// `None` too if the segment infos do not tell how far they go. The checkpoints are oldest first.
pub(super) fn lost_operations<'a>(
    segments: &SegmentMetadata,
    checkpoints: impl Iterator<Item = &'a Checkpoint> + Clone,
) -> Option<LostOperations> {
    let commit = CommitFile::from_bytes(&segments.segment_infos).ok()?.commit;
    let last_held: i64 = commit.user_data.iter().find(|datum| datum.key == LOCAL_CHECKPOINT_KEY)?.value.parse().ok()?;
    let acknowledged = checkpoints.clone().last()?.global_checkpoint;
    let first_logged = checkpoints.map(|checkpoint| checkpoint.min_seq_no).filter(|&number| number >= 0).min();
    let last_lost = first_logged.map_or(acknowledged, |first| acknowledged.min(first - 1));
    (last_lost > last_held).then(|| LostOperations(last_held + 1, last_lost))
}

/// What is left of the shard's state at a pinned time. A pin names no file, so only what remains can show a loss.
pub(super) enum Pinned {
    /// Nothing shows a loss.
    Sound,
    /// The metadata that is left is all later, and the shard's first is not among it.
    BeforeAll,
    /// Which half has lost its metadata, and what shows that.
    Gone(Kind, String),
}

impl Shard {
    pub(super) fn pinned(&self, time: u64, [segments, translogs]: &[Vec<MetadataName>; 2]) -> Result<Pinned> {
        let (segment, translog) = (chosen_for(time, segments), chosen_for(time, translogs));
        let is_first_segment = |name: &MetadataName| name.primary_term <= 1 && name.upload_counter <= Some(1);
        let Some(segment) = segment else {
            return Ok(match translog {
                _ if segments.last().is_none_or(is_first_segment) => Pinned::Sound,
                Some(translog) if translog.generation > FIRST_GENERATION => {
                    Pinned::Gone(Kind::Segments, "the shard had a translog then, but all its segments are later".into())
                }
                _ => Pinned::BeforeAll,
            });
        };
        // The segments' name has the generation that was open. The one before may have been on its way.
        let reached = segment.translog_generation.unwrap_or(0).saturating_sub(2);
        if translog.map_or(0, |name| name.generation) < reached && translog != translogs.first() {
            let evidence = format!("the translog had reached generation {reached} then, but none that is left had");
            return Ok(Pinned::Gone(Kind::Translog, evidence));
        }
        let Some(translog) = translog.filter(|_| Some(segment) != segments.first()) else { return Ok(Pinned::Sound) };
        // Damage to these files is reported by itself.
        let lost = if_intact(self.lost_between(segment, translog))?.flatten();
        Ok(lost.map_or(Pinned::Sound, |lost| Pinned::Gone(Kind::Segments, lost.to_string())))
    }

    fn lost_between(&self, segments: &MetadataName, translog: &MetadataName) -> Result<Option<LostOperations>> {
        let (data, mut checkpoints) = (&self.data_folder(Kind::Translog)?.location, Vec::new());
        for generation in needed_generations(&self.translog_metadata(translog)?) {
            let operations = Source::open(&data.join(&generation.path(TranslogPart::Operations)))?;
            checkpoints.push(generation.checkpoint(data, Some(&operations)).1?);
        }
        Ok(lost_operations(&self.segment_metadata(segments)?, checkpoints.iter()))
    }
}

fn chosen_for(time: u64, names: &[MetadataName]) -> Option<&MetadataName> {
    names.iter().find(|name| name.timestamp <= time)
}
